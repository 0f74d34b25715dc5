"""The geometry of a figure, in points, with y growing downwards."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self, TypeAlias

from rbd.render.lettering import width_of

Point: TypeAlias = tuple[float, float]
Role: TypeAlias = Literal[
    "random", "belief", "hybrid", "inlay", "folded", "demand", "vote", "switch", "operator",
    "frame", "standby", "protection", "terminal", "joint", "shared", "swatch",
    "lifeless", "safety", "network", "site", "station",
]  # fmt: skip

TITLE, LARGE, SMALL = 13.0, 11.0, 9.0  # Sizes of type
LEADING = 1.25


class Shape(NamedTuple):
    role: Role
    x: float  # Of the centre
    y: float
    width: float
    height: float
    shade: float = 0  # From 0 to 1
    highlighted: bool = False
    is_terminal: bool = False  # The outer ring of a site that must be reached


class Text(NamedTuple):
    """One line."""

    words: str
    size: float = LARGE
    x: float = 0  # Of the centre, or of the start if `flush_left`
    y: float = 0
    flush_left: bool = False

    @property
    def width(self) -> float:
        return width_of(self.words, self.size)

    @property
    def height(self) -> float:
        return LEADING * self.size


class Wire(NamedTuple):
    points: tuple[Point, ...]
    arrow: bool = False
    dashed: bool = False
    highlighted: bool = False


@dataclass
class Sketch:
    """A piece of a figure. Its line enters at (0, 0) and leaves at (width, 0)."""

    width: float = 0
    top: float = 0
    bottom: float = 0
    shapes: list[Shape] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    is_box: bool = False  # Whether a wire may meet it anywhere on its outline

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def cover(self, right: float, top: float, bottom: float) -> Self:
        """Grow, if need be, to reach this far."""
        self.width = max(self.width, right)
        self.top, self.bottom = min(self.top, top), max(self.bottom, bottom)
        return self

    def add(self, shape: Shape) -> Self:
        self.shapes.append(shape)
        half = shape.height / 2
        return self.cover(shape.x + shape.width / 2, shape.y - half, shape.y + half)

    def joint(self, x: float, y: float) -> Self:
        """The dot that tells wires which meet from wires which cross."""
        self.shapes.append(Shape("joint", x, y, 3.5, 3.5))
        return self

    def wire(self, *points: Point, arrow: bool = False, dashed: bool = False) -> Self:
        corners = tuple(dict.fromkeys(points))
        if len(corners) > 1:
            self.wires.append(Wire(corners, arrow, dashed))
        xs, ys = zip(*points, strict=True)
        return self.cover(max(xs), min(ys), max(ys))

    def write(self, lines: list[Text], x: float, y: float, flush_left: bool = False) -> Self:
        """Set lines one under another, with their middle at the height y."""
        y -= height_of(lines) / 2
        for line in lines:
            self.texts.append(Text(line.words, line.size, x, y + line.height / 2, flush_left))
            self.cover(x + line.width / (1 if flush_left else 2), y, y + line.height)
            y += line.height
        return self

    def put(self, piece: "Sketch", x: float, y: float) -> Self:
        """Copy in a piece, with its entry at (x, y)."""
        self.shapes += [s._replace(x=s.x + x, y=s.y + y) for s in piece.shapes]
        self.texts += [t._replace(x=t.x + x, y=t.y + y) for t in piece.texts]
        for wire in piece.wires:
            self.wires.append(wire._replace(points=tuple((a + x, b + y) for a, b in wire.points)))
        return self.cover(x + piece.width, y + piece.top, y + piece.bottom)


def height_of(lines: list[Text]) -> float:
    return sum(line.height for line in lines)


def widest(lines: list[Text]) -> float:
    return max((line.width for line in lines), default=0)
