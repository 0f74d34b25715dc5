"""Any mesh, in columns, with right-angled wires in the channels between them.

No wire may suggest a link that is not there. So the wires from one source form a net with an
upright track of its own, and nets never meet: each ends in its own arrow at the next block.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import networkx as nx

from rbd.model.wiring import IN, OUT, Link, Wiring, neighbours
from rbd.render.diagram.arrange import GAP, ROW_GAP
from rbd.render.diagram.sketch import Sketch

_SPACING = 10  # Between tracks, and between the arrows at one block
_SWEEPS = 8


class Net(NamedTuple):
    """Every source feeds every target."""

    sources: tuple[int, ...]
    targets: tuple[int, ...]


def mesh(pieces: Sequence[Sketch], links: Sequence[Link], votes: set[int]) -> Sketch:
    """The figure of any mesh. The nodes in `votes` get an arrow for each input."""
    columns, links = _columns(len(pieces), links)
    before, after = neighbours(links)
    columns = _untangled(columns, before, after)
    step = min((piece.height for piece in pieces if piece.height), default=0) / 2 + ROW_GAP
    sketch, exits = Sketch(), {IN: (0.0, 0.0)}
    wires: set[int] = set()  # The nodes of the last column that are only a wire
    for sources, targets in pairwise(columns):
        nets = _nets(sources, after, votes)
        feeds: dict[int, list[Net]] = {target: [] for target in targets}
        for net in nets:
            for target in net.targets:
                feeds[target].append(net)
        own = {n: pieces[n] if 0 <= n < len(pieces) else Sketch() for n in targets}
        fed = {n: _with_inlets(own[n], len(feeds[n])) for n in targets}
        order: nx.DiGraph[Net] = nx.DiGraph()  # Which tracks must be left of which
        order.add_nodes_from(nets)
        heights = _heights(fed, feeds, {n: exits[n][1] for n in sources}, step, order)
        inlets: dict[Net, dict[int, float]] = {net: {} for net in nets}
        for target in targets:
            for net, offset in zip(feeds[target], _offsets(len(feeds[target])), strict=True):
                inlets[net][target] = heights[target] + offset
        spans = {net: [*(exits[n][1] for n in net.sources), *inlets[net].values()] for net in nets}
        left = sketch.width + (0 if sources == [IN] else GAP)
        tracks = {net: left + _SPACING * track for net, track in _tracks(spans, order).items()}
        right = max(tracks.values()) + (0 if targets == [OUT] else GAP + 4)
        for net, x in tracks.items():
            for source in net.sources:
                # With no block in the way, only an arrow keeps the others from running back.
                is_open = source in wires and len(net.sources) > 1
                sketch.wire(exits[source], (x, exits[source][1]), arrow=is_open)
            for target, y in inlets[net].items():
                sketch.wire((x, y), (right, y), arrow=bool(fed[target].width) and sources != [IN])
            _draw_track(sketch, x, spans[net])
        for target in targets:
            sketch.put(fed[target], right, heights[target])
            exits[target] = right + fed[target].width, heights[target]
        wires = {target for target in targets if not fed[target].width}
    return sketch


def _columns(size: int, links: Sequence[Link]) -> tuple[list[list[int]], list[Link]]:
    """Nodes by their longest way from `IN`. Added nodes carry a wire across a column."""
    rank: dict[int, int] = {}
    for node, inputs in Wiring((), tuple(links)).inputs().items():
        rank[node] = max((rank[tail] + 1 for tail in inputs), default=0)
    columns: list[list[int]] = [[] for _ in range(rank[OUT] + 1)]
    for node in sorted(rank):
        columns[rank[node]].append(node)
    carriers: dict[tuple[int, int], int] = {}
    short: dict[Link, None] = {}
    for tail, head in links:
        last = tail
        for i in range(rank[tail] + 1, rank[head]):
            if (tail, i) not in carriers:
                carriers[tail, i] = size + len(carriers)
                columns[i].append(carriers[tail, i])
            short[last, carriers[tail, i]] = None
            last = carriers[tail, i]
        short[last, head] = None
    return columns, list(short)


def _untangled(
    columns: list[list[int]], before: dict[int, list[int]], after: dict[int, list[int]]
) -> list[list[int]]:
    """Sort each column by where its neighbours are, to and fro, so that few wires cross."""
    place = {node: i for column in columns for i, node in enumerate(column)}
    forwards, backwards = (columns[1:], before), (columns[-2::-1], after)
    for sweep, near in [forwards, backwards] * (_SWEEPS // 2) + [forwards]:
        for column in sweep:
            pull = {node: fmean(place[other] for other in near[node]) for node in column}
            column.sort(key=pull.__getitem__)
            place.update({node: i for i, node in enumerate(column)})
    return columns


def _nets(sources: list[int], after: dict[int, list[int]], votes: set[int]) -> list[Net]:
    """Sources with the same targets share a net, unless a vote has to count them."""
    alike = defaultdict(list)
    for source in sources:
        targets = tuple(sorted(after[source]))
        alike[targets, None if votes.isdisjoint(targets) else source].append(source)
    return [Net(tuple(group), targets) for (targets, _), group in alike.items()]


def _offsets(inlets: int) -> list[float]:
    return [_SPACING * (i - (inlets - 1) / 2) for i in range(inlets)]


def _with_inlets(piece: Sketch, inlets: int) -> Sketch:
    """The piece, behind a bar to take its arrows if it has no side that they fit on."""
    reach = _offsets(inlets)[-1] + _SPACING / 2
    if (piece.is_box and reach <= piece.bottom) or (inlets == 1 and not piece.shapes):
        return piece
    sketch = Sketch().wire((0, 0), (_SPACING, 0)).put(piece, _SPACING, 0)
    return sketch.wire((0, -reach), (0, reach)) if inlets > 1 else sketch


def _heights(
    pieces: dict[int, Sketch],
    feeds: dict[int, list[Net]],
    exits: dict[int, float],
    step: float,
    order: "nx.DiGraph[Net]",
) -> dict[int, float]:
    """Set the pieces of a column near what feeds them, in order, on multiples of `step`."""
    if OUT in pieces:
        return {OUT: 0}
    # Pool neighbours that would overlap, and centre each pool on what its members want.
    depths, floor = [], 0.0
    for piece in pieces.values():
        depths.append(_ceiling(floor - piece.top, step))
        floor = depths[-1] + piece.bottom + ROW_GAP
    pools: list[list[float]] = []
    for node, depth in zip(pieces, depths, strict=True):
        pools.append([fmean(exits[n] for net in feeds[node] for n in net.sources) - depth])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    shifts = [step * round(fmean(pool) / step) for pool in pools for _ in pool]

    def keeps_clear(y: float, net: Net) -> bool:
        """Any other wire that leaves at this height must turn off before this inlet starts."""
        for other in order:
            if other != net and any(abs(y - exits[n]) < _SPACING / 2 for n in other.sources):
                if nx.has_path(order, net, other):
                    return False
                order.add_edge(other, net)
        return True

    heights, least = {}, shifts[0]
    for node, depth, shift in zip(pieces, depths, shifts, strict=True):
        least = max(least, shift)
        inlets = list(zip(_offsets(len(feeds[node])), feeds[node], strict=True))
        while not all(keeps_clear(depth + least + offset, net) for offset, net in inlets):
            least += step
        heights[node] = depth + least
    return heights


def _ceiling(y: float, step: float) -> float:
    return -step * (-y // step)


def _tracks(spans: dict[Net, list[float]], order: "nx.DiGraph[Net]") -> dict[Net, int]:
    """Number the tracks from the left. Nets share one if they keep clear of each other."""

    def turn(net: Net) -> float:
        """Of nets that go down the lowest turns first, and of those that go up the highest."""
        start, end = fmean(spans[net][: len(net.sources)]), fmean(spans[net][len(net.sources) :])
        return -start if end > start else start

    reach = {net: (min(span) - 4, max(span) + 4) for net, span in spans.items()}
    tracks: dict[Net, int] = {}
    for net in nx.lexicographical_topological_sort(order, key=turn):
        top, bottom = reach[net]
        met = (other for other in tracks if reach[other][0] < bottom and top < reach[other][1])
        tracks[net] = max((tracks[other] + 1 for other in met), default=0)
    return tracks


def _draw_track(sketch: Sketch, x: float, span: list[float]) -> None:
    top, bottom = min(span), max(span)
    sketch.wire((x, top), (x, bottom))
    for y in dict.fromkeys(span):
        if span.count(y) + (y > top) + (y < bottom) > 2:
            sketch.joint(x, y)
