"""The series, parallel and vote parts of a diagram, however it was entered.

The reducer finds these too, but a figure needs what it drops: order, junctions and places.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rbd.model.blocks import Block, Junction, needs_of
from rbd.model.compose import vote
from rbd.model.diagram import Diagram, operands
from rbd.model.wiring import IN, OUT, Link, Wiring, neighbours

BARE_WIRE = Junction(None)


class Group(NamedTuple):
    """Parts of which `needs` must work or, if there are `links`, a mesh of them."""

    parts: Sequence[Block]
    needs: int = 0
    links: Sequence[Link] = ()
    junction: Block | None = None  # The node that holds the vote


def regrouped(diagram: Diagram) -> Group:
    """The outermost grouping of a diagram. Its parts can be regrouped in their turn."""
    if diagram._needs is not None:
        parts = operands(diagram)
        return Group(parts, len(parts) if diagram._needs == len(diagram._parts) else diagram._needs)
    wiring = diagram._wiring
    if len(stages := _stages(wiring)) > 1:
        parts = [_block_of(wiring, links) for links in stages]
        parts = [part for part in parts if not is_bare(part)] or [BARE_WIRE]
        return Group(parts, len(parts))
    if len(wiring.links) == len(wiring.blocks) + 1 <= 2:
        return Group(wiring.blocks or [BARE_WIRE], 1)
    if len(strands := _strands(wiring.links)) > 1:
        return Group([_block_of(wiring, links) for links in strands], 1)
    return _vote(wiring) or _mesh(wiring)


def is_bare(block: Block) -> bool:
    """Whether a block is only a point on a wire."""
    return isinstance(block, Junction) and block == BARE_WIRE


def _stages(wiring: Wiring) -> list[list[Link]]:
    """The links of each stage in series: a stage ends where all before feed all after."""
    inputs = wiring.inputs()
    outputs = neighbours(wiring.links)[1]
    stages: list[list[Link]] = [[]]
    crossing = {head: [IN] for head in outputs[IN]}  # From the nodes passed to those ahead
    tails = Counter({IN: len(crossing)})
    count = len(crossing)
    for node in (node for node in inputs if node >= 0):
        for tail in crossing.pop(node):
            stages[-1].append((tail, node))
            count -= 1
            tails[tail] -= 1
            if not tails[tail]:
                del tails[tail]
        for head in outputs[node]:
            crossing.setdefault(head, []).append(node)
        tails[node] = len(outputs[node])
        count += tails[node]
        if count == len(tails) * len(crossing) and (
            len(tails) == 1 or not any(_votes(wiring, head) for head in crossing)
        ):
            stages[-1] += [(tail, OUT) for tail in tails]
            stages.append([])
            crossing = {head: [IN] for head in crossing}
            tails, count = Counter({IN: len(crossing)}), len(crossing)
    return stages[:-1]


def _strands(links: Sequence[Link]) -> list[list[Link]]:
    """The links of each branch that meets the others only at the ends, in the order given."""
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph([link for link in links if min(link) >= 0])
    leader = {node: min(nodes) for nodes in nx.connected_components(graph) for node in nodes}
    strands = defaultdict(list)
    for link in links:
        strands[leader.get(max(link), max(link))].append(link)
    return list(strands.values())


def _vote(wiring: Wiring) -> Group | None:
    """The wiring as separate branches into a last junction that votes, if it is that."""
    last, *others = (tail for tail, head in wiring.links if head == OUT)
    if others or not _votes(wiring, last):
        return None
    links = [(tail, OUT if head == last else head) for tail, head in wiring.links if tail != last]
    strands = _strands(links)
    if len(strands) != sum(head == OUT for _, head in links):
        return None
    junction = wiring.blocks[last]
    return Group(
        [_block_of(wiring, strand) for strand in strands], needs_of(junction), (), junction
    )


def _mesh(wiring: Wiring) -> Group:
    """The wiring with each run of blocks, and each set of twins, drawn together as one node."""
    blocks, links = dict(enumerate(wiring.blocks)), list(wiring.links)
    while True:
        before, after = neighbours(links)
        plain = [node for node in blocks if not _votes(wiring, node)]
        twins = defaultdict(list)
        for node in plain:
            if not any(_votes(wiring, head) for head in after[node]):
                twins[frozenset(before[node]), frozenset(after[node])].append(node)
        onward = {
            n: after[n][0] for n in plain if before[after[n][0]] == [n] and len(after[n]) == 1
        }
        sets = [nodes for nodes in twins.values() if len(nodes) > 1]
        runs = [] if sets else _runs({tail: head for tail, head in onward.items() if head != OUT})
        if not sets and not runs:
            parts, renumbered = _renumbered(blocks, links)
            return Group(parts, links=renumbered)
        merged = {node: nodes[0] for nodes in sets or runs for node in nodes}
        for nodes in sets or runs:
            members = [blocks[nodes[0]], *map(blocks.pop, nodes[1:])]
            blocks[nodes[0]] = vote(1 if sets else len(members), members)
        moved = ((merged.get(tail, tail), merged.get(head, head)) for tail, head in links)
        links = [(tail, head) for tail, head in dict.fromkeys(moved) if tail != head]


def _runs(onward: dict[int, int]) -> list[list[int]]:
    followers = set(onward.values())
    runs = [[node] for node in onward if node not in followers]
    for run in runs:
        while run[-1] in onward:
            run.append(onward[run[-1]])
    return runs


def _votes(wiring: Wiring, node: int) -> bool:
    return node >= 0 and needs_of(wiring.blocks[node]) > 1


def _block_of(wiring: Wiring, links: Sequence[Link]) -> Block:
    """What these links of a wiring make between `IN` and `OUT`."""
    nodes = sorted({head for _, head in links} - {OUT})
    parts, links = _renumbered({node: wiring.blocks[node] for node in nodes}, links)
    if len(links) == len(parts) + 1 <= 2:
        return parts[0] if parts else BARE_WIRE
    return Diagram._assemble(parts, {"_links": links})


def _renumbered(blocks: dict[int, Block], links: Sequence[Link]) -> Wiring:
    place = {IN: IN, OUT: OUT} | {node: i for i, node in enumerate(blocks)}
    return Wiring(tuple(blocks.values()), tuple((place[a], place[b]) for a, b in links))
