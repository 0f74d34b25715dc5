"""From a fault tree to its dual: a gate that fails with any input is a series diagram."""

from typing import Any

from rbd.errors import ModelError, UnsupportedError, did_you_mean, listed, warn
from rbd.formats.openpsa import expressions
from rbd.formats.openpsa.elements import (
    EVENTS,
    JUNCTION,
    NAME,
    NAMED,
    TIME_UNIT,
    Definitions,
    Element,
    descendants,
    members_of,
    parse,
    unsupported,
)
from rbd.formats.reading import inputs_first
from rbd.lives.fixed import Probability
from rbd.lives.life import SHARE, number
from rbd.model.blocks import Block, Component, Junction
from rbd.model.compose import vote
from rbd.model.edit import common_cause

_CONNECTIVES = ("and", "or", "atleast")
_FORMULAS = (*_CONNECTIVES, *EVENTS, "constant")


def read_tree(files: list[tuple[str, bytes]], top: str | None) -> Block:
    [(_, data)] = files
    definitions = Definitions(parse(data))
    return _Reader(definitions, _top_gate(definitions, top)).block()


def _top_gate(definitions: Definitions, top: str | None) -> Element:
    gates = {event.name: event for event in definitions.events if event.tag == "define-gate"}
    if not gates:
        raise ModelError("The file has no gate. Add a fault tree with a <define-gate>.")
    below: dict[Element, list[Element]] = {gate: [] for gate in gates.values()}
    for gate, events in below.items():
        for element in descendants(gate):
            if element.tag in EVENTS:
                with element.at():
                    events.append(definitions.find(element))
    used = {event for events in below.values() for event in events}
    if unused := [e.name for e in definitions.events if e not in used and e.name not in gates]:
        warn(f"No gate uses {listed(unused)}. Put each under a gate, or remove it.")
    tops = [name for name, gate in gates.items() if gate not in used]
    if top is not None:
        known = {gate.notes.get(NAME, name): gate for name, gate in gates.items()} | gates
        if top not in known:
            hint = did_you_mean(top, known) or f" Its top gates are {listed(tops)}."
            raise ModelError(f"The file has no gate {top!r}.{hint}")
        return known[top]
    if len(tops) > 1:
        raise ModelError(
            f"The file has {len(tops)} top gates: {listed(tops, 20)}. "
            f"Choose one with top={tops[0]!r}, or with --top on the command line."
        )
    # Gates in a cycle use one another, so they could otherwise be left out unnoticed.
    list(inputs_first(below, lambda event: below.get(event, ()), _title))
    return gates[tops[0]]


def _title(element: Element) -> str | None:
    return repr(element.name) if element.name else None


class _Reader:
    """Works out each element after those that it rests on: a block, a life or a number."""

    def __init__(self, definitions: Definitions, top: Element) -> None:
        self._definitions = definitions
        self._inputs: dict[Element, list[Element]] = {}
        self._top = top
        self._named: dict[str, Element] = {}

    def block(self) -> Block:
        values: dict[Element, Any] = {}
        for element in inputs_first([self._top], self._find_inputs, _title):
            with element.at():
                values[element] = self._value(element, [values[e] for e in self._inputs[element]])
        deviates = (element for element in values if element.tag in expressions.DEVIATES)
        if owners := list(dict.fromkeys(deviate.definition.name for deviate in deviates)):
            warn(f"The random deviates of {listed(owners)} are replaced by their means.")
        block: Block = values[self._top]
        return block

    def _find_inputs(self, element: Element) -> list[Element]:
        with element.at():
            written = self._written_inputs(element)
        inputs = self._inputs[element] = []
        for child in written:
            with child.at():
                inputs.append(child if child.name else self._resolved(child))
        return inputs

    def _written_inputs(self, element: Element) -> list[Element]:
        if element in self._definitions.group_of:
            return [self._definitions.group_of[element]]
        if element.tag == "define-CCF-group":
            return _group_inputs(element)
        if element.tag == "define-gate":
            formula = element.only_child("formula")
            return formula.children if formula.tag in _CONNECTIVES else [formula]
        if element.tag == "define-house-event":
            return []
        if element.name:
            return [element.only_child("expression, such as <float value='0.01'/>")]
        return element.children

    def _resolved(self, element: Element) -> Element:
        """The element itself or, for a reference, its definition."""
        if element.definition.tag != "define-gate":
            expressions.check_tag(element)
        elif element.tag not in _FORMULAS:
            remedy = "A block diagram is coherent: use only <and>, <or> and <atleast>."
            raise unsupported(element, _FORMULAS, remedy)
        if element.tag not in (*EVENTS, "parameter", "constant"):
            return element
        if element.children:
            raise ModelError(f"<{element.tag}> takes no arguments. Close it with />.")
        return element if element.tag == "constant" else self._definitions.find(element)

    def _value(self, element: Element, arguments: list[Any]) -> Any:
        match element.tag:
            case "define-basic-event" if element in self._definitions.group_of:
                return arguments[0][element]
            case "define-basic-event":
                return self._component(element, expressions.life_of(arguments[0]))
            case "define-gate":
                return self._gate(element, arguments)
            case "and" | "or" | "atleast":
                return _dual(element, arguments)
            case "define-house-event":
                return self._house_event(element)
            case "constant":
                has_failed = expressions.truth_of(element)
                return Component(f"constant {has_failed}".lower(), Probability(1 - has_failed))
            case "define-CCF-group":
                return self._group(element, *arguments)
            case "define-parameter":
                expressions.check_unit(element)
                return arguments[0]
        return expressions.value_of(element, arguments)

    def _name(self, element: Element) -> str:
        # Equal components under one name would count as one, so a copied note must not pass.
        name = element.notes.get(NAME, element.name)
        if element is not self._top and self._named.setdefault(name, element) is not element:
            line = self._named[name].line
            raise ModelError(f"The name {name!r} is also given on line {line}. Change one.")
        return name

    def _optional_name(self, element: Element) -> str | None:
        return None if element.notes.get(NAMED) == "false" else self._name(element)

    def _component(self, element: Element, life: object) -> Component:
        return Component(self._name(element), life, label=element.label)

    def _gate(self, gate: Element, parts: list[Block]) -> Block:
        name = self._optional_name(gate)
        titles = {"name": name, "label": gate.label, "time_unit": gate.notes.get(TIME_UNIT)}
        if gate.children[0].tag in _CONNECTIVES:
            return _dual(gate.children[0], parts, **titles)
        return vote(1, parts, **titles) if any(titles.values()) else parts[0]

    def _house_event(self, event: Element) -> Block:
        has_failed = False
        if event.children:
            constant = event.only_child("<constant>")
            if constant.tag != "constant":
                raise unsupported(constant, ["constant"], "A house event holds a <constant>.")
            has_failed = expressions.truth_of(constant)
        if JUNCTION in event.notes and not has_failed:
            return Junction(self._optional_name(event), label=event.label)
        return self._component(event, Probability(1 - has_failed))

    def _group(self, group: Element, total: Any, beta: Any) -> dict[Element, Block]:
        """The block of each member: its own share of the failures, in series with the cause."""
        members, life = members_of(group), expressions.life_of(total)
        beta = number(beta, "The beta factor", SHARE)
        if life._is_timed:
            warn(
                f"The beta factor of {group.name!r} is read as a share of the hazard. Open-PSA "
                "shares out the probability, which is the same only to first order."
            )
            alike = [self._component(member, life) for member in members]
            split = common_cause(vote(1, alike), self._name(group), alike, beta)
            return dict(zip(members, split._parts, strict=True))
        fails = total if isinstance(total, float) else 0.0  # Else it is a law of zero rate.
        cause = self._component(group, Probability(fails=beta * fails))
        own = Probability(fails=(1 - beta) * fails)
        return {member: vote(2, [self._component(member, own), cause]) for member in members}


def _dual(formula: Element, parts: list[Block], **titles: str | None) -> Block:
    if not parts:
        raise ModelError(f"<{formula.tag}> has no arguments. Give it at least one.")
    distinct = list({id(part): part for part in parts}.values())
    if formula.tag != "atleast":
        return vote(1 if formula.tag == "and" else len(distinct), distinct, **titles)
    text = formula.get("min")
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(parts)):
        raise ModelError(f"<atleast> has min={text!r}. Give a number from 1 to {len(parts)}.")
    return vote(len(parts) - int(text) + 1, parts, **titles)


def _group_inputs(group: Element) -> list[Element]:
    """The expressions for a group's total probability and its beta factor."""
    if (model := group.get("model")) != "beta-factor":
        raise UnsupportedError(f"The model {model!r} is not supported. Use 'beta-factor'.")
    tags = [part.tag.removesuffix("s") for part in group.children]
    if sorted(tags) != ["distribution", "factor", "member"] or len(members_of(group)) < 2:
        raise ModelError("Give it two or more <members>, one <distribution> and one <factor>.")
    parts = dict(zip(tags, group.children, strict=True))
    factor = parts["factor"]
    if factor.tag == "factors":
        factor = factor.only_child("<factor>")
    size = str(len(members_of(group)))
    if factor.attributes.get("level", size).strip() != size:
        raise ModelError(f"A beta factor strikes all members. Give it level={size!r}, or none.")
    return [parts["distribution"].only_child("expression"), factor.only_child("expression")]
