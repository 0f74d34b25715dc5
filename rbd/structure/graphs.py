"""From a graph of blocks to an expression: series, parallel and vote steps, then meshes."""

from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import islice
from typing import Any

from rbd.model.blocks import needs_of
from rbd.model.diagram import Diagram
from rbd.model.wiring import IN, OUT, topological
from rbd.structure.expression import ALWAYS, Expression, Mesh, gate

SOURCE, SINK = 0, 1


def reduce_graph(diagram: Diagram, operands: Sequence[Expression]) -> Expression:
    """The expression of a linked diagram whose parts have these expressions."""
    graph = _Graph(diagram, operands)
    graph.simplify(list(graph.needs))
    while len(graph.needs) > 2:
        if not graph.extract_meshes():
            graph.extract(SOURCE, SINK, graph.order()[1:-1])
    return graph.bundle(SOURCE, SINK)[0]


class _Graph:
    """Blocks as edges between joints, a form in which every reduction is local.

    A plain link is an edge that always passes. Edges between the same joints share a list.
    """

    def __init__(self, diagram: Diagram, operands: Sequence[Expression]) -> None:
        self.needs = {SOURCE: 1, SINK: 1}
        self.out: dict[int, dict[int, list[Expression]]] = defaultdict(dict)
        self.into: dict[int, dict[int, list[Expression]]] = defaultdict(dict)

        # Blocks with the same inputs start at one joint, and those with the same outputs end at
        # one. That is what turns stages joined all-to-all into parallel edges.
        starts: dict[tuple[frozenset[int], int], int] = {}
        start, feeds = {}, defaultdict(list)
        for node, tails in islice(diagram._inputs.items(), 1, None):
            key = frozenset(tails), 1 if node == OUT else needs_of(diagram._parts[node])
            if key not in starts:
                starts[key] = joint = self._new_joint(key[1])
                for tail in tails:
                    feeds[tail].append(joint)
            start[node] = starts[key]
        votes = {joint for joint, needs in self.needs.items() if needs > 1}
        self.connect(start[OUT], SINK, [ALWAYS])
        ends: dict[object, int] = {}
        for node in (IN, *range(len(operands))):
            heads = feeds[node]
            shared = tuple(heads) if node != IN and votes.isdisjoint(heads) else node
            if shared not in ends:
                ends[shared] = SOURCE if node == IN else self._new_joint(1)
                for head in heads:
                    self.connect(ends[shared], head, [ALWAYS])
            if node != IN:
                self.connect(start[node], ends[shared], [operands[node]])

    def _new_joint(self, needs: int) -> int:
        self.needs[len(self.needs)] = needs
        return len(self.needs) - 1

    def connect(self, tail: int, head: int, edges: list[Expression]) -> None:
        if head in self.out[tail]:
            self.out[tail][head] += edges
        else:
            self.into[head][tail] = self.out[tail][head] = edges

    def bundle(self, tail: int, head: int) -> list[Expression]:
        """The edges between two joints: one in all, unless each has a say in a vote."""
        edges = self.out[tail][head]
        if len(edges) > 1 and self.needs[head] == 1:
            edges[:] = [gate(1, edges)]
        return edges

    def remove(self, joint: int) -> None:
        for tail in self.into.pop(joint):
            del self.out[tail][joint]
        for head in self.out.pop(joint):
            del self.into[head][joint]
        del self.needs[joint]

    def simplify(self, joints: list[int]) -> None:
        """Apply the local reductions at these joints, and wherever that leads."""
        while joints:
            joint = joints.pop()
            if joint in (SOURCE, SINK) or joint not in self.needs:
                continue
            into, out = self.into[joint], self.out[joint]
            if len(into) > 1 and len(out) > 1:
                continue
            tail, head = next(iter(into)), next(iter(out))
            before, after = self.bundle(tail, joint), self.bundle(joint, head)
            if len(into) == 1 and self.needs[joint] > 1:
                before[:], self.needs[joint] = [gate(self.needs[joint], before)], 1
                joints.append(tail)
            if len(into) == 1 and len(out) == 1 and len(after) == 1:
                new = [(tail, head, [gate(2, before + after)])]
            elif len(into) == 1 and before == [ALWAYS]:
                new = [(tail, head, edges) for head, edges in out.items()]
            elif len(out) == self.needs[joint] == self.needs[head] == 1 and after == [ALWAYS]:
                new = [(tail, head, edges) for tail, edges in into.items()]
            else:
                continue
            self.remove(joint)
            for tail, head, edges in new:
                self.connect(tail, head, edges)
                joints += [tail, head]

    def order(self) -> list[int]:
        waiting = {joint: len(tails) for joint, tails in self.into.items()}
        return topological(SOURCE, self.out, waiting)

    def extract_meshes(self) -> bool:
        """Turn each region with one way in and one way out into an edge, innermost first."""
        order = self.order()
        place = {joint: i for i, joint in enumerate(order)}
        above, below = _dominators(order, self.into), _dominators(order[::-1], self.out)
        tried: dict[tuple[int, int], set[int]] = defaultdict(set)
        found = False
        for seed in sorted(order[1:-1], key=lambda j: place[below[j]] - place[above[j]]):
            first, last = above[seed], below[seed]
            if seed in tried[first, last] or not all(j in self.needs for j in (seed, first, last)):
                continue
            region, queue = {seed}, deque([seed])
            while queue and place[first] < place[queue[0]] < place[last]:
                joint = queue.popleft()
                beside = {*self.into[joint], *self.out[joint]} - region - {first, last}
                region |= beside
                queue += beside
            tried[first, last] |= region
            if not queue and self.extract(first, last, sorted(region, key=place.__getitem__)):
                found = True
        return found

    def extract(self, first: int, last: int, region: list[int]) -> bool:
        """Replace a closed, ordered region by one edge, unless it has only some of a vote."""
        into = {j: {tail: self.bundle(tail, j) for tail in self.into[j]} for j in region}
        into[last] = {j: self.bundle(j, last) for j in region if last in self.out[j]}
        needs = {first: 1, **{joint: self.needs[joint] for joint in region}, last: 1}
        if self.needs[last] > 1 and sum(map(len, into[last].values())) > 1:
            if len(self.into[last]) > len(into[last]) + (first in self.into[last]):
                return False
            if first in self.into[last]:
                del self.out[first][last]
                into[last][first] = self.into[last].pop(first)
            needs[last], self.needs[last] = self.needs[last], 1
        edges = [(t, h, e) for h, tails in into.items() for t, es in tails.items() for e in es]
        for joint in region:
            self.remove(joint)
        self.connect(first, last, [_mesh(edges, needs)])
        self.simplify([first, last])
        return True


def _dominators(order: list[int], into: dict[int, Any]) -> dict[int, int]:
    """The last joint that every way to each joint goes through.

    In topological order one pass is enough. NetworkX's general method climbs one step at a
    time, which is quadratic on a ladder, and importing it would slow the command's start.
    """
    place = {joint: i for i, joint in enumerate(order)}
    # Myers's skew-binary jumps make the climb to a common ancestor logarithmic.
    above, jump, depth = [0], [0], [0]
    for joint in order[1:]:
        a, *others = (place[tail] for tail in into[joint])
        for b in others:
            while a != b:
                a, b = (a, b) if depth[a] >= depth[b] else (b, a)
                if depth[a] > depth[b]:
                    a = jump[a] if depth[jump[a]] >= depth[b] else above[a]
                else:
                    a, b = (jump[a], jump[b]) if jump[a] != jump[b] else (above[a], above[b])
        is_even = depth[a] - depth[jump[a]] == depth[jump[a]] - depth[jump[jump[a]]]
        above.append(a)
        jump.append(jump[jump[a]] if is_even else a)
        depth.append(depth[a] + 1)
    return {joint: order[i] for joint, i in zip(order, above, strict=True)}


def _mesh(edges: list[tuple[int, int, Expression]], needs: dict[int, int]) -> Expression:
    number = {joint: i for i, joint in enumerate(needs)}
    mesh = Expression("mesh", [operand for *_, operand in edges])
    ends = tuple([(number[tail], number[head]) for tail, head, _ in edges])
    mesh._mesh = Mesh(ends, tuple(needs.values()))
    return mesh
