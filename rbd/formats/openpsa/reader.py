"""From the files of a fault tree to its dual diagram."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

from rbd.errors import ModelError, RBDError, did_you_mean, listed, warn
from rbd.formats.openpsa import common_causes, expressions, gates, laws, units
from rbd.formats.openpsa.definitions import Definitions, members_of
from rbd.formats.openpsa.elements import (
    EVENTS,
    JUNCTION,
    NAME,
    NAMED,
    TIME_UNIT,
    Element,
    parse,
    unsupported,
)
from rbd.formats.openpsa.values import Repaired, Tested
from rbd.formats.reading import inputs_first, located
from rbd.lives.events import opposite_name
from rbd.model.base import building
from rbd.model.blocks import Block, Component, Junction
from rbd.model.compose import vote
from rbd.model.diagram import Diagram
from rbd.model.edit import changed
from rbd.model.names import inside

_FORMULAS = frozenset((*gates.CONNECTIVES, *gates.CONSTANTS, *EVENTS))
_LIKELY_FORMULAS = ("and", "or", "atleast", "constant", *EVENTS)


def read_tree(files: Sequence[tuple[str, bytes]], top: str | None) -> Block:
    """The gate `top` of the model in these files, each given by its name and its contents."""
    with building():
        roots = []
        for name, data in files:
            with located(name) if len(files) > 1 else nullcontext():
                roots.append(parse(data, name if len(files) > 1 else ""))
        reader = _Reader(Definitions(roots, [name for name, _ in files]))
        return reader.block(reader.top_gate(top))


def _title(element: Element) -> str | None:
    return repr(element.name) if element.name else None


class _Reader:
    """Works out each element after those that it rests on: a block, a law or a number."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._gates = gates.Gates()
        self._meant: dict[Element, Element] = {}  # By each reference to an event.
        self._inputs: dict[Element, list[Element]] = {}
        self._named: dict[str, Element] = {}
        self._top: Element | None = None

    def top_gate(self, top: str | None) -> Element:
        events = self._definitions.events
        named = {event.name: event for event in events if event.tag == "define-gate"}
        if not named:
            raise ModelError("The model has no gate. Add a fault tree with a <define-gate>.")
        below = {gate: self._events_under(gate) for gate in named.values()}
        used = set(self._meant.values())
        if unused := [e.name for e in events if e not in used and e.name not in named]:
            warn(f"No gate uses {listed(unused)}. Put each under a gate, or remove it.")
        tops = [name for name, gate in named.items() if gate not in used]
        if top is not None:
            known = {gate.notes.get(NAME, name): gate for name, gate in named.items()} | named
            if top not in known:
                hint = did_you_mean(top, known) or f" Its top gates are {listed(tops)}."
                raise ModelError(f"The model has no gate {top!r}.{hint}")
            return known[top]
        if len(tops) > 1:
            raise ModelError(
                f"The model has {len(tops)} top gates: {listed(tops, 20)}. "
                f"Choose one with top={tops[0]!r}, or with --top on the command line."
            )
        # Gates in a cycle use one another, so they could otherwise be left out unnoticed.
        list(inputs_first(below, lambda gate: filter(below.__contains__, below[gate]), _title))
        return named[tops[0]]

    def _events_under(self, gate: Element) -> list[Element]:
        events = []
        try:  # A `with` for each reference would take a tenth of the time of reading.
            for element in gate.descendants():
                if element.tag in EVENTS:
                    _check_empty(element)
                    events.append(self._definitions.find(element))
                    self._meant[element] = events[-1]
        except RBDError:
            with element.at():
                raise
        return events

    def block(self, top: Element) -> Block:
        self._top = top
        values: dict[Element, Any] = {}
        for element in inputs_first([top], self._find_inputs, _title):
            with element.at():
                values[element] = self._value(element, [values[e] for e in self._inputs[element]])
        block: Block = values[top]
        _say_how_it_was_read(values, block)
        if isinstance(block, Diagram) and any(map(units.converted_unit, values.values())):
            block = changed(block, time_unit="h")
        return block

    def _find_inputs(self, element: Element) -> list[Element]:
        with element.at():
            written = self._written_inputs(element)
        meant = self._meant
        inputs = self._inputs[element] = [meant.get(e) or self._resolved(e) for e in written]
        return inputs

    def _written_inputs(self, element: Element) -> list[Element]:
        match element.tag:
            case "define-gate":
                formula = element.only_child("formula")
                return formula.children if formula.tag in gates.CONNECTIVES else [formula]
            case "define-basic-event" if element in self._definitions.group_of:
                return [self._definitions.group_of[element]]
            case "define-basic-event" if not element.children:
                return []
            case "define-basic-event" | "define-parameter":
                return [element.only_child("expression, such as <float value='0.01'/>")]
            case "define-CCF-group":
                return common_causes.inputs_of(element)
            case "define-house-event":
                return []
            case "parameter":
                _check_empty(element)
                return [self._definitions.find(element)]
        return expressions.arguments_of(element)

    def _resolved(self, element: Element) -> Element:
        """An input that is no reference to an event, checked for its place."""
        if element.name:
            return element
        with element.at():
            if element.definition.tag != "define-gate":
                expressions.check_tag(element)
            elif element.tag not in _FORMULAS:
                raise unsupported(element, _LIKELY_FORMULAS, "Use <and>, <or> or <atleast>.")
            elif element.tag in gates.CONSTANTS:
                _check_empty(element)
        return element

    def _value(self, element: Element, arguments: list[Any]) -> Any:
        match element.tag:
            case "define-gate":
                return self._gate(element, arguments)
            case "define-basic-event" if element in self._definitions.group_of:
                return arguments[0][element]
            case "define-basic-event" if arguments:
                return laws.block_of(arguments[0], self._name(element), element.label)
            case "define-basic-event":
                return Component(self._name(element), label=element.label)
            case "define-house-event":
                return self._house_event(element)
            case "define-CCF-group":
                return self._group(element, arguments)
            case "define-parameter" | "parameter":
                return units.with_unit(arguments[0], element.optional("unit"))
        if element.definition.tag != "define-gate":
            return expressions.value_of(element, arguments)
        if element.tag in gates.CONSTANTS:
            return gates.constant(expressions.truth_of(element))
        return self._gates.dual(element, arguments)

    def _name(self, element: Element, name: str | None = None) -> str:
        # Equal components under one name would count as one, so a copied note must not pass.
        name = element.notes.get(NAME, name or element.name)
        if element is not self._top and self._named.setdefault(name, element) is not element:
            other = self._named[name].position
            raise ModelError(f"The name {name!r} is also given on {other}. Change one.")
        return name

    def _optional_name(self, element: Element) -> str | None:
        return None if element.notes.get(NAMED) == "false" else self._name(element)

    def _gate(self, gate: Element, parts: list[Block]) -> Block:
        name = self._optional_name(gate)
        titles = {"name": name, "label": gate.label, "time_unit": gate.notes.get(TIME_UNIT)}
        if gate.children[0].tag in gates.CONNECTIVES:
            return self._gates.dual(gate.children[0], parts, **titles)
        return vote(1, parts, **titles) if any(titles.values()) else parts[0]

    def _house_event(self, event: Element) -> Block:
        is_true = False
        if event.children:
            constant = event.only_child("<constant>")
            if constant.tag not in gates.CONSTANTS:
                raise unsupported(constant, ["constant"], "A house event holds a <constant>.")
            is_true = expressions.truth_of(constant)
        if JUNCTION in event.notes and not is_true:
            return Junction(self._optional_name(event), label=event.label)
        return gates.house_event(self._name(event), is_true, event.label)

    def _group(self, group: Element, arguments: list[Any]) -> dict[Element, Block]:
        members = members_of(group)
        for member in members:
            self._name(member)
        # Groups have names of their own, but the cause becomes a block among the events.
        is_taken = self._definitions.has_event(group.name)
        name = self._name(group, f"{group.name} (common cause)" if is_taken else None)
        blocks = common_causes.member_blocks(group, name, arguments[0], arguments[1:])
        return dict(zip(members, blocks, strict=True))


def _check_empty(element: Element) -> None:
    if element.children:
        raise ModelError(f"<{element.tag}> takes no arguments. Close it with />.")


def _say_how_it_was_read(values: dict[Element, Any], block: Block) -> None:
    deviates: dict[str, None] = {}
    maintained: dict[str, None] = {}
    converted: dict[str, None] = {}
    negated = []
    names = inside(block).table
    for element, value in values.items():
        if element.tag == "define-house-event":
            negated += [value.name] if value.name and opposite_name(value.name) in names else []
        elif element.tag in expressions.DEVIATES:
            deviates[element.definition.name] = None
        elif element.tag in laws.TAGS and isinstance(value, Repaired | Tested):
            maintained[element.definition.name] = None
        elif unit := units.converted_unit(value):
            converted[unit.text] = None
    if deviates:
        warn(f"The random deviates of {listed(list(deviates))} are replaced by their means.")
    if maintained:
        warn(
            f"With the repairs or tests of {listed(list(maintained))}, the probability of the top "
            "event is the unavailability. The unreliability leaves them out."
        )
    if converted:
        warn(
            f"Values in {listed(list(converted))} are converted to hours, so ask about times in "
            "hours. Some tools, such as SCRAM, only show a unit and take the number as it stands."
        )
    if negated:
        warn(
            f"The negation of {listed(negated)} is a house event of its own, such as "
            f"{opposite_name(negated[0])!r}. `given` changes both, but with `replace` change its "
            "opposite too."
        )
