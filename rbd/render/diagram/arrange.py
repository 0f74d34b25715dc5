"""Pieces put together: in a row, between rails, behind a switch or in a frame."""

import math
from collections.abc import Sequence

from rbd.render.diagram.sketch import SMALL, Shape, Sketch, Text, height_of, widest

GAP = 18  # Of wire between two pieces
ROW_GAP = 14  # Between stacked pieces
PAD = 10  # Inside a frame
RADIUS = 14  # Of a vote or a switch
PAGE = 900  # The width at which a chain wraps


def row(pieces: Sequence[Sketch]) -> Sketch:
    sketch = Sketch().put(pieces[0], 0, 0)
    for piece in pieces[1:]:
        x = sketch.width + GAP
        sketch.wire((sketch.width, 0), (x, 0)).put(piece, x, 0)
    return sketch


def chain(pieces: Sequence[Sketch], ends: tuple[Sketch, Sketch] | None = None) -> Sketch:
    """Pieces in series. A long chain wraps as text does, and then climbs back to its first line.

    With `ends` it runs from the one to the other instead, and stops where its last line does.
    """
    lines = [row(line) for line in _wrapped(pieces)]
    if len(lines) == 1:
        return row([ends[0], *lines, ends[1]]) if ends else lines[0]
    sketch = Sketch().put(ends[0], 0, 0) if ends else Sketch()
    left = sketch.width + GAP * (2 if ends else 1.5)
    right = left + max(line.width for line in lines) + GAP
    sketch.wire((sketch.width, 0), (left, 0)).put(lines[0], left, 0)
    x, y = left + lines[0].width, 0.0
    for line in lines[1:]:
        lane = sketch.bottom + ROW_GAP
        below = lane + ROW_GAP - line.top
        turn = (right, y), (right, lane), (left - GAP, lane), (left - GAP, below)
        sketch.wire((x, y), *turn, (left, below), arrow=line.width > 0).put(line, left, below)
        x, y = left + line.width, below
    if ends:
        return sketch.wire((x, y), (x + GAP, y)).put(ends[1], x + GAP, y)
    return sketch.wire((x, y), (right + PAD, y), (right + PAD, 0), (right + 2 * PAD, 0))


def _wrapped(pieces: Sequence[Sketch]) -> list[list[Sketch]]:
    """Lines of about equal length, no wider than a page unless that would make a tower."""
    total = sum(piece.width + GAP for piece in pieces)
    if total <= 1.25 * PAGE:  # A little too wide is better than one piece left over.
        return [list(pieces)]
    area = sum((piece.width + GAP) * (piece.height + 2 * ROW_GAP) for piece in pieces)
    share = total / math.ceil(total / max(PAGE, math.sqrt(1.5 * area)))
    lines: list[list[Sketch]] = [[]]
    used = 0.0
    for piece in pieces:
        if lines[-1] and used + 0.1 * piece.width > share:
            lines.append([])
            used = 0
        lines[-1].append(piece)
        used += piece.width + GAP
    return lines


def stacked(pieces: Sequence[Sketch], gap: float = ROW_GAP) -> list[float]:
    """The heights of pieces set one under another, with the middle of them at zero."""
    heights, floor = [], 0.0
    for piece in pieces:
        # A bare wire takes the room of a small box, so that it clears a circle on the rail.
        heights.append(floor + max(-piece.top, RADIUS))
        floor = heights[-1] + max(piece.bottom, RADIUS) + gap
    middle = (heights[len(pieces) // 2] + heights[(len(pieces) - 1) // 2]) / 2
    return [y - middle for y in heights]


def branches(pieces: Sequence[Sketch], vote: Sketch | None = None) -> Sketch:
    """Pieces stacked between two rails. The circle of a `vote` sits on the second."""
    heights, room = stacked(pieces), max(piece.width for piece in pieces)
    radius = vote.width / 2 if vote else 0
    right = room + 2 * GAP + radius
    sketch = Sketch().wire((0, heights[0]), (0, heights[-1])).joint(0, 0)
    for piece, y in zip(pieces, heights, strict=True):
        x, end = GAP + (room - piece.width) / 2, right if y else right - radius
        sketch.wire((0, y), (x, y)).put(piece, x, y).wire((x + piece.width, y), (end, y))
    if not vote:
        return sketch.wire((right, heights[0]), (right, heights[-1])).joint(right, 0)
    sketch.wire((right, heights[0]), (right, -RADIUS)).wire((right, heights[-1]), (right, RADIUS))
    return sketch.put(vote, right - radius, 0)


def switched(units: Sequence[Sketch], roles: Sequence[str], active: int) -> Sketch:
    """Units stacked behind a switch. The wires to all but the first `active` are dashed."""
    captions = [Text(role, SMALL) for role in roles]
    heights, room = stacked(units), max(unit.width for unit in units)
    left = 2 * RADIUS + widest(captions) + PAD
    right = left + room + GAP
    sketch = Sketch().add(Shape("switch", RADIUS, 0, 2 * RADIUS, 2 * RADIUS))
    sketch.write([Text("S")], RADIUS, 0)
    if len(units) > 1:
        last_active = max(heights[active - 1], RADIUS)
        sketch.wire((RADIUS, -RADIUS), (RADIUS, heights[0]))
        sketch.wire((RADIUS, RADIUS), (RADIUS, last_active))
        sketch.wire((RADIUS, heights[-1]), (RADIUS, last_active), dashed=True)
    for i, (unit, caption, y) in enumerate(zip(units, captions, heights, strict=True)):
        sketch.wire((RADIUS if y else 2 * RADIUS, y), (left, y), dashed=i >= active)
        sketch.put(unit, left, y).wire((left + unit.width, y), (right, y))
        sketch.write([caption], 2 * RADIUS + 4, y - 8, flush_left=True)
    return sketch.wire((right, heights[0]), (right, heights[-1])).joint(right, 0)


def framed(piece: Sketch, heading: list[Text], frame: Shape, wired: bool = True) -> Sketch:
    """A piece under a heading, inside a shape like `frame`."""
    width = max(piece.width + 2 * GAP, widest(heading) + 2 * PAD)
    top, bottom = piece.top - height_of(heading) - 1.5 * PAD, piece.bottom + PAD
    x = (width - piece.width) / 2
    outline = frame._replace(x=width / 2, y=(top + bottom) / 2, width=width, height=bottom - top)
    sketch = Sketch().add(outline)
    sketch.write(heading, PAD, top + 0.6 * PAD + height_of(heading) / 2, flush_left=True)
    sketch.put(piece, x, 0)
    return sketch.wire((0, 0), (x, 0)).wire((x + piece.width, 0), (width, 0)) if wired else sketch


def column(pieces: Sequence[Sketch], gap: float = ROW_GAP) -> Sketch:
    """Unconnected pieces one under another, flush left."""
    sketch = Sketch().put(pieces[0], 0, 0)
    for piece in pieces[1:]:
        sketch.put(piece, 0, sketch.bottom + gap - piece.top)
    return sketch
