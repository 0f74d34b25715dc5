"""A network as a map: sites, and links between them with their blocks threaded on like beads.

Points are complex numbers here, x + iy. A beaded link is straight unless something is in its way.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from rbd.numerics.arrays import Array
from rbd.render.diagram.arrange import GAP, PAD
from rbd.render.diagram.sketch import Shape, Sketch, Text, Wire, height_of, widest

_MARGIN = 4  # Kept clear around a site or a bead
_RING = 3  # Between the two outlines of a terminal
_ALONG = (0.5, 0.4, 0.6, 0.3, 0.7)  # Where on a link its beads may sit
_DETOURS = (0, -0.5, 0.5, -1, 1, -1.5, 1.5, -2, 2, -3, 3)  # And how many breadths beside it
_ZOOMS = (1.15, 1.3, 1.5, 1.75, 2, 2.5)
_MOST_ROUTES = 6000  # Past this no larger scale is tried, since none would untangle the map.
# What spoils a map. A wire across a site or a box suggests a link that is not there.
_COST_OF_OVERLAP, _COST_OF_CUT, _COST_OF_BEND, _COST_OF_ZOOM = 20, 6, 2, 0.5


class Strand(NamedTuple):
    """A link to draw, between two places in the list of sites."""

    start: int
    end: int
    beads: Sequence[Sketch]
    is_one_way: bool
    is_highlighted: bool


def site(name: list[Text], is_terminal: bool, block: Sketch | None) -> Sketch:
    """An oval with a name in it or, if the site can fail, a panel around its block."""
    if block is None:
        height = 1.2 * height_of(name) + 10
        width = max(height, (1.15 if len(name) == 1 else 1.35) * widest(name) + 10)
        outline, inner = Shape("site", 0, 0, width, height), Sketch().write(name, 0, 0)
    else:
        width = max(block.width, widest(name)) + 1.4 * PAD
        height = block.height + height_of(name) + 1.4 * PAD
        outline = Shape("station", 0, 0, width, height)
        inner = Sketch().write(name, 0, (height_of(name) - height) / 2 + 0.4 * PAD)
        inner.put(block, -block.width / 2, height / 2 - 0.7 * PAD - block.bottom)
    sketch = Sketch()
    ring = 2 * _RING * is_terminal
    middle = (width + ring) / 2
    if is_terminal:
        outer = outline._replace(x=middle, width=width + ring, height=height + ring)
        sketch.add(outer._replace(is_terminal=True))
    return sketch.add(outline._replace(x=middle)).put(inner, middle, 0)


def network_map(sites: Sequence[Sketch], strands: Sequence[Strand], plan: Array) -> Sketch:
    """The figure, on a scale at which little or nothing is in the way of anything else."""
    spots = _fitted(sites, strands, plan)
    best = _Map(sites, strands, spots)
    least, effort = best.faults, best.routes_tried
    for zoom in _ZOOMS:
        smallness = (zoom - 1) * len(strands) * _COST_OF_ZOOM  # Of the type, once it fits a page.
        if smallness >= least or effort > _MOST_ROUTES:
            break
        tried = _Map(sites, strands, zoom * spots)
        effort += tried.routes_tried
        if tried.faults + smallness < least:
            best, least = tried, tried.faults + smallness
    return best.sketch()


def _half(piece: Sketch) -> complex:
    """Half the diagonal of a rectangle that holds a piece, and has its line in the middle."""
    return complex(piece.width / 2, max(-piece.top, piece.bottom))


def _reach(half: complex, direction: complex) -> float:
    """How far it is from the middle of a rectangle to its outline, in this unit direction."""
    across, down = max(abs(direction.real), 1e-9), max(abs(direction.imag), 1e-9)
    return min(half.real / across, half.imag / down)


def _unit(step: complex) -> complex:
    return step / abs(step) if step else 1


def _fitted(sites: Sequence[Sketch], strands: Sequence[Strand], plan: Array) -> Array:
    """The plan in points. Most links have room for their beads."""
    spots: Array = plan @ [1, 1j]
    scales = []
    for start, end, beads, _, _ in strands:
        step = spots[end] - spots[start]
        reaches = [
            _reach(_half(p), _unit(step)) for p in (sites[start], sites[end], *beads, *beads)
        ]
        scales.append((sum(reaches) + GAP * (max(len(beads), 1) + 1)) / max(abs(step), 0.1))
    return spots * float(np.quantile(scales, 0.9))


class _Map:
    """One try at placing the beads. `faults` is the cost of all that spoils it."""

    def __init__(self, sites: Sequence[Sketch], strands: Sequence[Strand], spots: Array) -> None:
        self.sites, self.strands = sites, strands
        self.routes_tried = 0
        self.spots: list[complex] = spots.tolist()
        # Everything solid, as its middle and half its diagonal. The sites come first.
        self._middles, self._halves = spots, np.array([_half(piece) for piece in sites])
        self.routes = [[self.spots[s.start], self.spots[s.end]] for s in strands]
        # The two ends of each stretch of wire. Until a link is placed, it counts as straight.
        self._wires = np.array(self.routes)
        self._bundles = defaultdict(list)
        for i, strand in enumerate(strands):
            self._bundles[frozenset(strand[:2])].append(i)
        overlaps = _overlap(spots[:, None] - spots, self._halves[:, None] + self._halves)
        self.faults = _COST_OF_OVERLAP * float(overlaps.sum() - len(sites))
        for i in sorted(range(len(strands)), key=lambda i: abs(np.diff(self.routes[i])[0])):
            self._place(i)

    def _place(self, i: int) -> None:
        strand = self.strands[i]
        halves = np.array([_half(bead) for bead in strand.beads] or [0j])
        bundle = self._bundles[frozenset(strand[:2])]
        self._wires[bundle] = 0  # A stretch of no length is in nothing's way.
        least = math.inf
        for detour, route in self._routes(strand, halves.tolist(), bundle.index(i), len(bundle)):
            if _COST_OF_BEND * detour >= least:
                break
            self.routes_tried += 1
            faults = _COST_OF_BEND * detour + self._faults(strand, np.array(route), halves)
            if faults < least:
                least, self.routes[i] = faults, route
        self.faults += least
        route = self.routes[i]
        self._middles = np.append(self._middles, route[1:-1])
        self._halves = np.append(self._halves, halves)
        self._wires = np.concatenate([self._wires, list(pairwise(route))])

    def _routes(
        self, strand: Strand, halves: list[complex], place: int, parallel: int
    ) -> Iterator[tuple[float, list[complex]]]:
        """The ways to try, straightest first: a detour, and the points from start to end."""
        start, end = self.spots[strand.start], self.spots[strand.end]
        ahead = _unit(end - start)
        reaches = np.array([_reach(half, ahead) + GAP / 3 for half in halves])
        offsets = 2 * reaches.cumsum() - reaches - reaches.sum()
        first = start + ahead * _reach(_half(self.sites[strand.start]), ahead)
        last = end - ahead * _reach(_half(self.sites[strand.end]), ahead)
        breadth = GAP + 2 * max(
            half.real * abs(ahead.imag) + half.imag * abs(ahead.real) for half in halves
        )
        # Parallel links fan out in the order given, a bead's breadth apart.
        own = (place - (parallel - 1) / 2) * (1 if ahead.real + ahead.imag / 1000 > 0 else -1)
        for detour, along in product(_DETOURS, _ALONG):
            aside = (own + detour) * max(breadth, 1.5 * GAP)
            middle = first + along * (last - first) + 1j * ahead * aside
            yield abs(detour), [start, *(middle + ahead * offsets).tolist(), end]

    def _faults(self, strand: Strand, route: Array, halves: Array) -> int:
        beads, clear = route[1:-1, None], halves[:, None] + complex(_MARGIN, _MARGIN)
        on_solids = _overlap(beads - self._middles, clear + self._halves + complex(PAD, PAD) / 2)
        on_wires = _cut(self._wires[:, 0], self._wires[:, 1], beads, clear) & bool(strand.beads)
        padded = self._halves + complex(_MARGIN, _MARGIN)
        through = _cut(route[:-1, None], route[1:, None], self._middles, padded)
        through[0, strand.start] = through[-1, strand.end] = False
        through[:, self._halves == 0] = False
        cuts = on_wires.sum() + through.sum() + 2 * through[:, : len(self.sites)].sum()
        return int(_COST_OF_OVERLAP * on_solids.sum() + _COST_OF_CUT * cuts)

    def sketch(self) -> Sketch:
        pieces = list(zip(self.sites, self.spots, strict=True))
        wires = []
        for strand, route in zip(self.strands, self.routes, strict=True):
            pieces += zip(strand.beads, route[1:-1], strict=False)
            between: Sequence[Sketch | None] = strand.beads or (None,)
            stops = [self.sites[strand.start], *between, self.sites[strand.end]]
            legs = list(pairwise(zip(stops, route, strict=True)))
            for i, ((before, a), (after, b)) in enumerate(legs, 1):
                ends = _outline(before, a, b), _outline(after, b, a)
                points = tuple((point.real, point.imag) for point in ends)
                has_arrow = strand.is_one_way and i == len(legs) and ends[0] != ends[1]
                wires.append(Wire(points, has_arrow, highlighted=strand.is_highlighted))
        corners = [at + sign * _half(piece) for piece, at in pieces for sign in (-1, 1)]
        corners += [point for route in self.routes for point in route]
        xs, ys = np.real(corners), np.imag(corners)
        whole = Sketch(float(xs.max()), float(ys.min()), float(ys.max()), wires=wires)
        for piece, at in pieces:
            whole.put(piece, at.real - piece.width / 2, at.imag)
        return Sketch().put(whole, -float(xs.min()), -float(ys.min() + ys.max()) / 2)


def _outline(piece: Sketch | None, middle: complex, towards: complex) -> complex:
    """Where a wire from the middle of a piece comes out of it."""
    if piece is None:
        return middle
    direction, half = _unit(towards - middle), _half(piece)
    if piece.shapes[0].role == "site":
        stretched = complex(direction.real / half.real, direction.imag / half.imag)
        return middle + direction / abs(stretched)
    depth = piece.bottom if direction.imag > 0 else -piece.top
    return middle + direction * _reach(complex(half.real, depth), direction)


def _overlap(apart: Array, halves: Array) -> Array:
    """Whether rectangles overlap, from the step between them and the sum of their halves."""
    return np.logical_and(abs(apart.real) < halves.real, abs(apart.imag) < halves.imag)


def _cut(starts: Array, ends: Array, middles: Array, halves: Array) -> Array:
    """Whether lines cut rectangles: no axis, and no direction across the line, parts them."""
    half_line, apart = (ends - starts) / 2, (starts + ends) / 2 - middles
    across, down = abs(half_line.real), abs(half_line.imag)
    is_near: Array = (
        abs((apart * half_line.conj()).imag) < halves.real * down + halves.imag * across
    )
    is_near &= _overlap(apart, halves + across + 1j * down)
    return is_near
