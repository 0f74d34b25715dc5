"""From a diagram to its dual: a fault tree whose top event is the diagram's failure."""

import re
import unicodedata
from collections import Counter
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rbd.errors import UnsupportedError, listed, warn
from rbd.formats.openpsa.elements import JUNCTION, NAME, NAMED, TIME_UNIT
from rbd.lives.fixed import Probability
from rbd.lives.life import Value, spell
from rbd.lives.random import Exponential, Weibull
from rbd.model.base import Model, own_name, title, walk
from rbd.model.blocks import Component, Junction, needs_of
from rbd.model.diagram import Diagram
from rbd.model.maintained import Repairable
from rbd.model.wiring import IN, OUT

Event = tuple[str, str]  # The tag that refers to it, and its identifier.

_IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_]*(?:-[A-Za-z0-9_]+)*"
_NOT_XML = r"[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_REMEDY = "Save the model as .toml or .json, which hold all of it."


def write_tree(system: Model) -> bytes:
    first: dict[str, Model] = {}

    def is_repeat(model: Model) -> bool:
        """Equal blocks need not be the same object."""
        name = _shared_name(model, system)
        return name is not None and first.setdefault(name, model) is not model

    models = list(walk(system, closed=is_repeat))
    root = _Writer(models).document()
    indent(root)
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
    if odd := re.search(_NOT_XML, text):
        before = text[odd.start() - 20 : odd.end()]
        raise UnsupportedError(f"XML cannot hold the last character of {before!r}. {_REMEDY}")
    if repaired := [m.name or "a diagram" for m in models if getattr(m, "repair", None)]:
        warn(f"The fault tree leaves out the repair of {listed(repaired)}. {_REMEDY}")
    return text.encode()


def _shared_name(model: Model, system: Model) -> str | None:
    """A name that means one block throughout, as that of the whole system need not."""
    return None if model is system else own_name(model)


class _Writer:
    def __init__(self, models: list[Model]) -> None:
        self._models = models
        self._gates: list[Element] = []
        self._data = Element("model-data")
        self._taken: set[str] = set()
        self._stems: Counter[str] = Counter()
        self._names = {model.name for model in models}

    def document(self) -> Element:
        events: dict[int, Event] = {}
        named: dict[str, Event] = {}
        system = self._models[-1]
        for model in self._models:
            name = _shared_name(model, system)
            event = named.get(name or "") or self._event(
                model, [events[id(p)] for p in model._parts]
            )
            events[id(model)] = event
            if name:
                named[name] = event
        top = events[id(system)]
        if top[0] != "gate":
            top = self._gate(1, [top])
        root = Element("opsa-mef")
        SubElement(root, "define-fault-tree", name=top[1]).extend(reversed(self._gates))
        root.append(self._data)
        return root

    def _event(self, model: Model, inputs: list[Event]) -> Event:
        """The event that a block fails, given those of its parts."""
        if isinstance(model, Repairable):
            return inputs[0]
        if isinstance(model, Component):
            event = self._definition("define-basic-event", model)
            event.append(_law(model))
            self._data.append(event)
            return "basic-event", event.attrib["name"]
        if isinstance(model, Junction):
            return self._never(model)
        if not isinstance(model, Diagram):
            what = f"{title(model)} is a {type(model).__name__}"
            raise UnsupportedError(f"{what}, which a fault tree cannot hold. {_REMEDY}")
        if model._needs is None:
            return self._gate(1, self._ends(model, inputs), model)
        return self._gate(model._needs, inputs, model)

    def _ends(self, diagram: Diagram, blocks: list[Event]) -> list[Event]:
        """What feeds "out". A node is cut off if its block fails, or too many of its inputs are."""
        inputs = diagram._wiring.inputs()
        cut_off: dict[int, Event] = {}

        def feeding(node: int) -> list[Event]:
            return [self._never() if tail == IN else cut_off[tail] for tail in inputs[node]]

        for node in (node for node in inputs if node >= 0):
            if inputs[node] == [IN]:
                cut_off[node] = blocks[node]
                continue
            feeds = feeding(node)
            unfed = self._gate(needs_of(diagram._parts[node]), feeds) if feeds[1:] else feeds[0]
            cut_off[node] = self._gate(2, [unfed, blocks[node]])
        return feeding(OUT)

    def _gate(self, needs: int, inputs: list[Event], diagram: Diagram | None = None) -> Event:
        """The event that fewer than `needs` of the inputs' blocks work."""
        if needs in (1, len(inputs)):
            formula = Element("and" if needs == 1 else "or")
            inputs = list(dict.fromkeys(inputs))
        else:
            formula = Element("atleast", min=str(len(inputs) - needs + 1))
            # Here a repeat counts, but the format wants it to be another event.
            first = {event: i for i, event in reversed(list(enumerate(inputs)))}
            inputs = [e if first[e] == i else self._gate(1, [e]) for i, e in enumerate(inputs)]
        formula.extend([Element(tag, name=name) for tag, name in inputs])
        gate = self._definition("define-gate", diagram)
        gate.append(formula if len(inputs) > 1 else formula[0])
        self._gates.append(gate)
        return "gate", gate.attrib["name"]

    def _never(self, junction: Junction | None = None) -> Event:
        event = self._definition("define-house-event", junction)
        SubElement(event, "constant", value="false")
        self._data.append(event)
        return "house-event", event.attrib["name"]

    def _definition(self, tag: str, model: Model | None) -> Element:
        name, label, unit = (model.name, model.label, model.time_unit) if model else [None] * 3
        identifier = self._identifier(name, "gate" if tag == "define-gate" else "never")
        definition = Element(tag, name=identifier)
        if label and label.strip():
            SubElement(definition, "label").text = label
        notes = {NAMED: "false"} if name is None else {NAME: name} if name != identifier else {}
        notes |= {TIME_UNIT: unit} if unit else {}
        notes |= {JUNCTION: "true"} if tag == "define-house-event" else {}
        if notes:
            attributes = SubElement(definition, "attributes")
            for key, value in notes.items():
                SubElement(attributes, "attribute", name=key, value=value)
        return definition

    def _identifier(self, name: str | None, unnamed: str) -> str:
        """The name if the format allows it, and else one like it that nothing else has."""
        plain = unicodedata.normalize("NFKD", name or "").encode("ascii", "ignore").decode()
        stem = "_".join(re.findall(r"\w+", plain)) or unnamed
        if name and re.fullmatch(_IDENTIFIER, name):
            stem = name
        identifier = stem = f"_{stem}" if stem[0].isdigit() else stem
        while identifier in self._taken or (identifier != name and identifier in self._names):
            self._stems[stem] += 1
            identifier = f"{stem}-{self._stems[stem]}"
        self._taken.add(identifier)
        return identifier


def _law(component: Component) -> Element:
    life, time = component.life, Element("system-mission-time")
    if not life._is_uncertain:
        if isinstance(life, Probability):
            return _formula("sub", 1.0, life.works) if life.fails is None else _float(life.fails)
        if isinstance(life, Exponential):
            return _formula("exponential", life.rate or _formula("div", 1.0, life.mean), time)
        if isinstance(life, Weibull) and isinstance(life.location, float) and life.location >= 0:
            return _formula("Weibull", life.scale, life.shape, life.location, time)
    raise UnsupportedError(
        f"{component.name!r} has the life {life!r}. Open-PSA has only Probability, Exponential "
        f"and Weibull, with plain parameters that are not negative. {_REMEDY}"
    )


def _formula(tag: str, *arguments: Element | Value | None) -> Element:
    formula = Element(tag)
    formula.extend([a if isinstance(a, Element) else _float(a) for a in arguments])
    return formula


def _float(value: Value | None) -> Element:
    return Element("float", value=spell(value))
