"""From a diagram to its dual: a fault tree whose top event is the diagram's failure."""

import re
import unicodedata
from collections import Counter
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rbd.errors import UnsupportedError, listed, warn
from rbd.formats.openpsa.elements import JUNCTION, LABEL, NAME, NAMED, TIME_UNIT
from rbd.formats.openpsa.written_laws import REMEDY, Laws
from rbd.lives.events import HouseEvent
from rbd.model.base import Model, own_name, title, walk
from rbd.model.blocks import Component, Junction, needs_of
from rbd.model.diagram import Diagram
from rbd.model.maintained import Maintained, ProofTested, Repairable, SharedRepair, is_repaired
from rbd.model.time_units import HOURS_IN, hours_in
from rbd.model.wiring import IN, OUT

Event = tuple[str, str]  # The tag that refers to it, and its identifier.

_IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_]*(?:-[A-Za-z0-9_]+)*"
_NOT_XML = r"[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"


def write_tree(system: Model) -> bytes:
    first: dict[str, Model] = {}

    def is_repeat(model: Model) -> bool:
        """Equal blocks need not be the same object."""
        name = _shared_name(model, system)
        return name is not None and first.setdefault(name, model) is not model

    models = list(walk(system, closed=is_repeat))
    writer = _Writer(models)
    root = writer.document()
    indent(root)
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
    if odd := re.search(_NOT_XML, text):
        before = text[odd.start() - 20 : odd.end()]
        raise UnsupportedError(f"XML cannot hold the last character of {before!r}. {REMEDY}")
    lost = (m for m in models if is_repaired(m) and id(m) not in writer.repairs_written)
    if repaired := [model.name or "a diagram" for model in lost]:
        warn(f"The fault tree leaves out the repair of {listed(repaired)}. {REMEDY}")
    return text.encode()


def _hours_in_unit(models: list[Model]) -> float:
    """Open-PSA counts in hours. A model that names no unit is taken to do so too."""
    units = list(dict.fromkeys(model.time_unit for model in models if model.time_unit))
    hours = {hours_in(unit) or unit for unit in units} or {HOURS_IN["h"]}
    if len(hours) > 1:
        raise UnsupportedError(
            f"The model has the time units {listed(units)}, so its times cannot be put in hours. "
            "Give it one."
        )
    if isinstance(only := hours.pop(), str):
        warn(f"Open-PSA counts in hours, but {only!r} cannot be converted. Times stay as they are.")
        return 1.0
    return float(only)


def _tests(models: list[Model]) -> dict[str, ProofTested]:
    """The test of each component that has one. An event has one law, wherever it stands."""
    tests: dict[str, ProofTested] = {}
    for test in models:
        if isinstance(test, ProofTested):
            if not isinstance(test.block, Component):
                raise UnsupportedError(
                    f"{title(test)} is tested as a whole, but a fault tree tests only its basic "
                    f"events. {REMEDY}"
                )
            tests[test.block.name] = test
    for whole in models if tests else ():
        for part in whole._parts:
            if isinstance(part, Component) and tests.get(part.name, whole) != whole:
                raise UnsupportedError(
                    f"{part.name!r} is not under the same test everywhere, which a fault tree "
                    f"cannot hold. {REMEDY}"
                )
    return tests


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
        self._hours = _hours_in_unit(models)
        self._laws = Laws(self._hours)
        self._tests = _tests(models)
        # A tree with tests gives an unavailability, so then repairs count. Others give the
        # unreliability. Repairs that wait for a crew, or are part of a larger one, have no law.
        are_simple = not any(isinstance(m, Repairable | SharedRepair) for m in models)
        self._writes_repairs = bool(self._tests) and are_simple
        self.repairs_written: set[int] = set()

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
        if isinstance(model, Maintained):
            return inputs[0]
        if isinstance(model, Component):
            return self._primary_event(model)
        if isinstance(model, Junction):
            return self._house_event(model)
        if not isinstance(model, Diagram):
            what = f"{title(model)} is a {type(model).__name__}"
            raise UnsupportedError(f"{what}, which a fault tree cannot hold. {REMEDY}")
        if model._needs is None:
            return self._gate(1, self._ends(model, inputs), model)
        return self._gate(model._needs, inputs, model)

    def _primary_event(self, component: Component) -> Event:
        if isinstance(component.life, HouseEvent):
            return self._house_event(component, is_true=not component.life.works)
        event = self._definition("define-basic-event", component)
        repaired = self._laws.repaired(component) if self._writes_repairs else None
        if test := self._tests.get(component.name):
            event.append(self._laws.tested(component, test))
        elif repaired is not None:
            event.append(repaired)
            self.repairs_written.add(id(component))
        elif component.life is not None:
            event.append(self._laws.life(component))
        self._data.append(event)
        return "basic-event", event.attrib["name"]

    def _ends(self, diagram: Diagram, blocks: list[Event]) -> list[Event]:
        """What feeds "out". A node is cut off if its block fails, or too many of its inputs are."""
        inputs = diagram._wiring.inputs()
        cut_off: dict[int, Event] = {}

        def feeding(node: int) -> list[Event]:
            return [
                self._house_event(None) if tail == IN else cut_off[tail] for tail in inputs[node]
            ]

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

    def _house_event(self, model: Component | Junction | None, is_true: bool = False) -> Event:
        event = self._definition("define-house-event", model)
        SubElement(event, "constant", value=str(is_true).lower())
        self._data.append(event)
        return "house-event", event.attrib["name"]

    def _definition(self, tag: str, model: Model | None) -> Element:
        name, label, unit = (model.name, model.label, model.time_unit) if model else [None] * 3
        identifier = self._identifier(name, "gate" if tag == "define-gate" else "never")
        definition = Element(tag, name=identifier)
        if label and label.strip():
            SubElement(definition, "label").text = label
        notes = {NAMED: "false"} if name is None else {NAME: name} if name != identifier else {}
        if label and label != " ".join(label.split()):  # A <label> keeps no line breaks.
            notes[LABEL] = label
        if unit:
            notes[TIME_UNIT] = unit if self._hours == 1 else "h"
        if tag == "define-house-event" and not isinstance(model, Component):
            notes[JUNCTION] = "true"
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
