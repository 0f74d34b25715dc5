"""An order for the edges of a mesh that keeps few joints open at a time.

The size of a decision diagram is exponential in that number, so the order matters more than
the engine. Several orders are drawn from the graph's shape, and the narrowest is kept.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import TypeAlias

Edge: TypeAlias = tuple[int, int, bool]  # The tail, the head, and whether it is a plain link.
_NARROW_ENOUGH = 200  # States an edge.


def narrow_order(edges: list[Edge]) -> list[int]:
    """The positions of the edges, each after all the edges into its tail."""
    into, out = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for i, (tail, head, _) in enumerate(edges):
        out[tail].append(i)
        into[head].append(i)
    tails = {joint: [edges[i][0] for i in into[joint]] for joint in {*into, *out}}
    heads = {joint: [edges[i][1] for i in out[joint]] for joint in tails}
    best: tuple[float, list[int]] = (float("inf"), [])
    for ranking in _rankings(edges, tails, heads):
        joints = _topological(ranking, tails)
        place = {joint: i for i, joint in enumerate(joints)}
        order: dict[int, None] = {}
        opened = set()
        for joint in joints:
            order |= dict.fromkeys(sorted(into[joint], key=lambda i: place[edges[i][0]]))
            # A block waits until it is needed, unless it goes to a hub and opens no more joints.
            for i in out[joint]:
                _, head, is_link = edges[i]
                if is_link or (len(into[head]) > 2 and (head in opened or len(out[joint]) == 1)):
                    order[i] = None
                    opened.add(head)
        best = min(best, (_cost(edges, order), list(order)))
        if best[0] < _NARROW_ENOUGH * len(edges):
            break
    return best[1]


def _rankings(
    edges: list[Edge], tails: dict[int, list[int]], heads: dict[int, list[int]]
) -> Iterator[list[int]]:
    [source] = [joint for joint in tails if not tails[joint]]
    [sink] = [joint for joint in heads if not heads[joint]]
    beside = {joint: tails[joint] + heads[joint] for joint in tails}
    inner = {joint: [j for j in beside[joint] if j not in (source, sink)] for joint in beside}
    starts = [joint for joint in inner if joint not in (source, sink)]
    yield _by_depth(edges, _topological([sink], tails), beside)

    # A front that moves sideways, for meshes that are wide and short.
    for _ in range(2):
        starts = breadth_first(starts, inner)[::-1]
        yield [source, *starts, sink]
    yield [source, *breadth_first(starts, inner), sink]
    yield [sink]  # One branch at a time.


def _by_depth(edges: list[Edge], joints: list[int], beside: dict[int, list[int]]) -> list[int]:
    """A front that moves from source to sink, and crosses each rank from one side to the other."""
    place = {joint: i for i, joint in enumerate(joints)}
    depth = dict.fromkeys(joints, 0)
    for tail, head, is_link in sorted(edges, key=lambda edge: place[edge[0]]):
        depth[head] = max(depth[head], depth[tail] + (not is_link))
    ranks = defaultdict(list)
    for joint in joints:
        ranks[depth[joint]].append(joint)
    order: list[int] = []
    for rank in (ranks[d] for d in range(len(ranks))):
        # Joints of one rank are neighbours if they meet in this rank or the next.
        d = depth[rank[0]]
        reach = {*rank, *(j for joint in rank for j in beside[joint] if depth[j] == d + 1)}
        near = {joint: [j for j in beside[joint] if j in reach] for joint in reach}
        order += [j for j in breadth_first(breadth_first(rank, near)[::-1], near) if depth[j] == d]
    return order


def breadth_first(starts: list[int], beside: dict[int, list[int]] | list[list[int]]) -> list[int]:
    """Cuthill and McKee's order: by distance, with the neighbours of earlier joints first."""
    order: list[int] = []
    seen: set[int] = set()
    for start in starts:
        if start not in seen:
            seen.add(start)
            queue = [start]
            for joint in queue:
                new = {j: None for j in beside[joint] if j not in seen}
                seen.update(new)
                queue += sorted(new, key=lambda j: len(beside[j]))
            order += queue
    return order


def _topological(ranking: list[int], tails: dict[int, list[int]]) -> list[int]:
    """The ranking, with whatever a joint depends on moved up in front of it."""
    rank = {joint: i for i, joint in enumerate(ranking)}
    done: dict[int, None] = {}
    stack = ranking[::-1]
    while stack:
        if waiting := [tail for tail in tails[stack[-1]] if tail not in done]:
            stack += sorted(waiting, key=lambda joint: rank.get(joint, 0), reverse=True)
        else:
            done[stack.pop()] = None
    return list(done)


def _cost(edges: list[Edge], order: Iterable[int]) -> float:
    """A bound on the number of states in a sweep."""
    opened: dict[int, int] = {}
    closed: dict[int, int] = {}
    for step, i in enumerate(order):
        opened.setdefault(edges[i][1], step)
        closed[edges[i][0]] = step
    change = [0] * len(edges)
    for joint, step in opened.items():
        change[step] += 1
        change[closed.get(joint, -1)] -= 1
    widths = zip(accumulate(change, initial=0), order, strict=False)
    return sum(2.0 ** min(width, 900) for width, i in widths if not edges[i][2])
