"""The boxes of a figure, all of one size, and the legend that explains their marks."""

import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field

from rbd.model.blocks import Block, Component
from rbd.model.names import by_name
from rbd.model.safety import SafetyGroup
from rbd.render import captions
from rbd.render.diagram.arrange import GAP, PAD, column
from rbd.render.diagram.sketch import LARGE, SMALL, Role, Shape, Sketch, Text, height_of, widest
from rbd.render.lettering import lines_of

_KINDS: dict[Role, str] = {
    "random": "random life",
    "belief": "belief life",
    "hybrid": "random life with uncertain parameters",
    "lifeless": "no life given",
    "folded": "folded part",
}
_ALWAYS_NAMED = {"folded", "lifeless"}


@dataclass(frozen=True)
class Marks:
    """What is shown on top of the structure."""

    unit: str | None = None
    parameters: bool = False
    repeated: Set[str] = frozenset()
    highlighted: Set[str] = frozenset()
    reliabilities: Mapping[int, str] = field(default_factory=dict)  # By the id of a block
    shades: Mapping[str, float] = field(default_factory=dict)
    darkest: str | None = None  # The criticality of the darkest shade
    footnote: str | None = None

    def shade(self, names: Iterable[str]) -> float:
        """A folded part is as dark as the darkest block in it."""
        return max((self.shades.get(name, 0) for name in names), default=0)


@dataclass(frozen=True)
class Card:
    """What one box holds."""

    role: Role
    lines: list[Text]
    shade: float = 0
    highlighted: bool = False
    repeated: bool = False


def lettered(title: str | None, notes: Iterable[str] = (), ems: float = 13) -> list[Text]:
    """A title in large type, over notes in small."""
    lines = [Text(line, LARGE) for line in lines_of(title or "", ems)]
    return lines + [Text(line, SMALL) for note in notes for line in lines_of(note, ems + 8)]


def card_of(block: Block, marks: Marks) -> Card:
    """The card of a component, or of a larger block that is folded."""
    title = block.label or block.name
    role: Role = "folded"
    if isinstance(block, Component):
        role = captions.kind_of(block.life) if block.life else "lifeless"
        notes = captions.parameters_of(block, marks.unit) if marks.parameters else []
    else:
        notes = captions.contents(block)
    if id(block) in marks.reliabilities:
        notes.append(marks.reliabilities[id(block)])
    names = by_name(block) if marks.shades or marks.highlighted else {}
    return Card(
        role,
        lettered(title or notes.pop(0), notes),
        shade=marks.shade(names),
        highlighted=not marks.highlighted.isdisjoint(names),
        repeated=block.name in marks.repeated,
    )


def safety_cards(group: SafetyGroup, marks: Marks) -> tuple[list[Card], list[Card]]:
    """The cards of a group's channels, and that of its common cause if it has one."""
    channels = []
    for i, channel in enumerate(group.channels, 1):
        notes = captions.channel_notes(channel, marks.unit, marks.parameters)
        channels.append(Card(captions.kind_of_channel(channel), lettered(f"channel {i}", notes)))
    shares = captions.common_cause_notes(group)
    return channels, [Card(channels[0].role, lettered("common cause", shares))] if shares else []


class Boxes:
    """Draws cards in boxes that are large enough for any of them."""

    def __init__(self, cards: Iterable[Card]) -> None:
        texts = [card.lines for card in cards]
        self.width = 2 * math.ceil(max([36, *map(widest, texts)]) / 2) + 2 * PAD
        self.height = 2 * math.ceil(max([18, *map(height_of, texts)]) / 2) + 14

    def box(self, card: Card) -> Sketch:
        x = self.width / 2
        shape = Shape(card.role, x, 0, self.width, self.height, card.shade, card.highlighted)
        sketch = _outlined(shape).write(card.lines, x, 0)
        return mark_repeated(sketch) if card.repeated else sketch


def _outlined(shape: Shape) -> Sketch:
    """A hybrid box has the corners of both a random box and a belief box."""
    sketch = Sketch(is_box=True).add(shape)
    if shape.role == "hybrid":
        sketch.add(Shape("inlay", shape.x, shape.y, shape.width - 6, shape.height - 6))
    return sketch


def mark_repeated(sketch: Sketch) -> Sketch:
    """Put the mark of a repeated item on the upper edge of a box or a frame."""
    sketch.shapes.append(Shape("shared", sketch.width - 15, sketch.top, 9, 9))
    return sketch


def legend(figure: Sketch, marks: Marks) -> list[Sketch]:
    """Lines that explain the marks of a figure. Kinds of life are named only if they are mixed."""
    roles = {shape.role for shape in figure.shapes}
    kinds = [role for role in _KINDS if role in roles]
    entries = []
    for role in kinds:
        if role in _ALWAYS_NAMED or len({*kinds} - _ALWAYS_NAMED) > 1:
            entries.append(_entry(Shape(role, 13, 0, 26, 16), _KINDS[role]))
    if any(shape.is_terminal for shape in figure.shapes):
        ring = _entry(Shape("site", 8, 0, 16, 16, is_terminal=True), "terminal")
        entries.append(ring.add(Shape("site", 8, 0, 10, 10)))
    if "shared" in roles:
        entries.append(_entry(Shape("shared", 4.5, 0, 9, 9), "one item in several places"))
    if marks.highlighted:
        entries.append(_entry(Shape("swatch", 13, 0, 26, 14, highlighted=True), "highlighted"))
    if marks.footnote:
        entries.append(Sketch().write([Text(marks.footnote, SMALL)], 0, 0, flush_left=True))
    if marks.darkest:
        entries.append(_scale(marks.darkest))
    lines: list[Sketch] = []
    for entry in entries:
        if lines and lines[-1].width + GAP + entry.width <= max(figure.width, 300):
            lines[-1].put(entry, lines[-1].width + GAP, 0)
        else:
            lines.append(entry)
    return [column(lines, gap=6)] if lines else []


def _entry(sample: Shape, meaning: str) -> Sketch:
    return _outlined(sample).write([Text(meaning, SMALL)], sample.width + 6, 0, flush_left=True)


def _scale(darkest: str) -> Sketch:
    sketch = Sketch().write([Text("criticality: 0", SMALL)], 0, 0, flush_left=True)
    for i in range(5):
        sketch.add(Shape("swatch", sketch.width + 6, 0, 12, 10, shade=i / 4))
    return sketch.write([Text(darkest, SMALL)], sketch.width + 5, 0, flush_left=True)
