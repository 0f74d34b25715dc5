"""A bridge, or several in a row: two lines of blocks with ties between them."""

from collections.abc import Sequence
from itertools import permutations, product
from typing import NamedTuple

from rbd.model.wiring import IN, OUT, Link, neighbours
from rbd.render.diagram.arrange import GAP, PAD
from rbd.render.diagram.sketch import Sketch

_LEAD = 26  # Of wire between a tie and each line


class Rung(NamedTuple):
    """A tie, or a bare wire if None, and the upper and lower blocks that follow it."""

    tie: int | None
    down: bool
    up: bool
    following: tuple[int, int]


def ladder(pieces: Sequence[Sketch], links: Sequence[Link]) -> Sketch | None:
    """The figure of a mesh, if it is a ladder."""
    before, after = neighbours(links)
    if len(after[IN]) != 2 or any(before[node] != [IN] for node in after[IN]):
        return None
    pairs, rungs = [(min(after[IN]), max(after[IN]))], []
    while any(after[node] != [OUT] for node in pairs[-1]):
        rung = _rung(pairs[-1], before, after)
        if rung is None:
            return None
        if rung.down and rung.up and not (rung.tie is not None and pieces[rung.tie].is_box):
            return None  # Only a box can be entered from either side.
        rungs.append(rung)
        pairs.append(rung.following)
    return _drawn(pieces, pairs, rungs)


def _rung(
    pair: tuple[int, int], before: dict[int, list[int]], after: dict[int, list[int]]
) -> Rung | None:
    """The rung that accounts for every link out of this pair and into the next."""
    upper, lower = pair
    ahead = sorted({*after[upper], *after[lower]})
    if OUT in ahead or len(ahead) not in (2, 3):
        return None
    found = {(tail, head) for head in ahead for tail in before[head]}
    for (d, e, *middle), down, up in product(permutations(ahead), (True, False), (True, False)):
        ways = [(upper, *middle, e)] * down + [(lower, *middle, d)] * up
        wanted = {(upper, d), (lower, e)} | {(w[i - 1], w[i]) for w in ways for i in (1, -1)}
        if ways and found == wanted and all({*after[tie]} <= {d, e} for tie in middle):
            return Rung(middle[0] if middle else None, down, up, (d, e))
    return None


def _drawn(pieces: Sequence[Sketch], pairs: list[tuple[int, int]], rungs: list[Rung]) -> Sketch:
    ties = [Sketch() if rung.tie is None else pieces[rung.tie] for rung in rungs]
    # The lines clear each other's blocks, and leave each tie its leads.
    half = _LEAD + max(
        *(max(-tie.top, tie.bottom) for tie in ties),
        *(max(pieces[upper].bottom, -pieces[lower].top) - _LEAD + PAD for upper, lower in pairs),
    )
    sketch = Sketch().wire((0, -half), (0, half)).joint(0, 0)
    x = 0.0
    for i, pair in enumerate(pairs):
        room = max(pieces[node].width for node in pair) + 2 * GAP
        end = x + room + (ties[i].width if i < len(ties) else 0)
        for node, y in zip(pair, (-half, half), strict=True):
            start = x + (room - pieces[node].width) / 2
            sketch.wire((x, y), (start, y)).put(pieces[node], start, y)
            sketch.wire((start + pieces[node].width, y), (end, y))
        if i < len(ties):
            sketch.put(_tied(ties[i], rungs[i], half), x + room, 0)
        x = end
    return sketch.wire((x, -half), (x, half)).joint(x, 0)


def _tied(tie: Sketch, rung: Rung, half: float) -> Sketch:
    """A tie with its leads. They have arrows if it passes only one way."""
    one_way, sign = rung.down != rung.up, -1 if rung.down else 1
    source, target = sign * half, -sign * half
    sketch = Sketch().put(tie, 0, 0)
    if tie.is_box:
        start = end = tie.width / 2
        sketch.wire((start, source), (start, sign * tie.bottom), arrow=one_way)
        sketch.wire((end, -sign * tie.bottom), (end, target), arrow=one_way)
    else:
        start, end = (-GAP / 2, tie.width + GAP / 2) if tie.width else (0, 0)
        sketch.wire((start, source), (start, 0), (0, 0))
        sketch.wire((tie.width, 0), (end, 0), (end, target), arrow=one_way)
    return sketch.joint(start, source).joint(end, target)
