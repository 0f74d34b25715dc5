"""From a graph of blocks to an expression: series, parallel and vote steps, then meshes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from rbd.model.blocks import needs_of
from rbd.model.diagram import Diagram
from rbd.model.wiring import IN
from rbd.numerics.arrays import grouped
from rbd.structure.expression import ALWAYS, Expression, Mesh, gate

SOURCE = 0


def reduce_graph(diagram: Diagram, operands: Sequence[Expression]) -> Expression:
    """The expression of a linked diagram whose parts have these expressions."""
    graph = _Graph(diagram, operands)
    graph.simplify(list(graph.needs))
    while len(graph.needs) > 2:
        if not graph.extract_meshes():
            graph.extract(SOURCE, graph.sink, sorted(graph.needs)[1:-1])
    return graph.bundle(SOURCE, graph.sink)[0]


class _Graph:
    """Blocks as edges between joints, a form in which every reduction is local.

    A plain link is an edge that always passes. Edges between the same joints share a list.
    Every edge goes to a joint with a higher number.
    """

    def __init__(self, diagram: Diagram, operands: Sequence[Expression]) -> None:
        count = len(operands)
        self.sink = 2 * count + 2
        self.needs = {SOURCE: 1, self.sink: 1}
        self.out: dict[int, dict[int, list[Expression]]] = defaultdict(dict)
        self.into: dict[int, dict[int, list[Expression]]] = defaultdict(dict)

        # Blocks with the same inputs start at one joint, and those with the same outputs end at
        # one. That is what turns stages joined all-to-all into parallel edges.
        tails, heads = diagram._links.T % (count + 2)
        needs = [*map(needs_of, diagram._parts), 1]
        starts: dict[tuple[int, ...], int] = {}
        start = []
        feeds: list[list[int]] = [[] for _ in range(count + 2)]
        for node, inputs in enumerate(grouped(heads, tails, count + 2)[:IN]):
            start.append(joint := starts.setdefault((needs[node], *inputs), 2 * node + 1))
            if joint not in self.needs:
                self.needs[joint] = needs[node]
                for tail in inputs:
                    feeds[tail].append(joint)
        votes = {joint for joint, needs in self.needs.items() if needs > 1}
        self.connect(start[count], self.sink, [ALWAYS])
        ends: dict[object, int] = {}
        for node in reversed(range(count)):
            end, *others = fed = feeds[node]
            if others:
                end = ends.setdefault(tuple(fed) if votes.isdisjoint(fed) else node, 2 * node + 2)
                if end not in self.needs:
                    self.needs[end] = 1
                    for head in fed:
                        self.connect(end, head, [ALWAYS])
            self.connect(start[node], end, [operands[node]])
        for head in feeds[IN]:
            self.connect(SOURCE, head, [ALWAYS])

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
            if not SOURCE < joint < self.sink or joint not in self.needs:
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

    def extract_meshes(self) -> bool:
        """Turn each region with one way in and one way out into an edge, innermost first."""
        order = sorted(self.needs)
        above, below = _dominators(order, self.into), _dominators(order[::-1], self.out)
        tried: dict[tuple[int, int], set[int]] = defaultdict(set)

        def is_closed(region: list[int], first: int, last: int) -> bool:
            """Grow a region up to these two joints, or until it finds a way round one of them."""
            seen = {first, last, *region}
            for joint in region:
                for other in (*self.into[joint], *self.out[joint]):
                    if other not in seen:
                        if above[other] < first or below[other] > last:
                            return False
                        seen.add(other)
                        region.append(other)
            return True

        found = False
        for seed in sorted(order[1:-1], key=lambda joint: below[joint] - above[joint]):
            first, last = above[seed], below[seed]
            is_left = seed in self.needs and first in self.needs and last in self.needs
            if is_left and seed not in tried.get((first, last), ()):
                region = [seed]
                if is_closed(region, first, last) and self.extract(first, last, sorted(region)):
                    found = True
                elif len(region) > 1:
                    tried[first, last].update(region)
        return found

    def extract(self, first: int, last: int, region: list[int]) -> bool:
        """Replace a closed, ordered region by one edge, unless it has only some of a vote."""
        arriving = {j: self.bundle(j, last) for j in region if last in self.out[j]}
        last_needs = 1
        if self.needs[last] > 1 and sum(map(len, arriving.values())) > 1:
            if len(self.into[last]) > len(arriving) + (first in self.into[last]):
                return False
            if first in self.into[last]:
                del self.out[first][last]
                arriving[first] = self.into[last].pop(first)
            last_needs, self.needs[last] = self.needs[last], 1

        number = {joint: i for i, joint in enumerate([first, *region, last])}
        needs = (1, *(self.needs[joint] for joint in region), last_needs)
        ends, operands = [], []
        for head in (*region, last):
            for tail in arriving if head == last else self.into.pop(head):
                for operand in arriving[tail] if head == last else self.bundle(tail, head):
                    ends.append((number[tail], number[head]))
                    operands.append(operand)
        for joint in region:
            del self.out[joint], self.needs[joint]
            self.out[first].pop(joint, None)
            self.into[last].pop(joint, None)
        mesh = Expression("mesh", operands)
        mesh._mesh = Mesh(tuple(ends), needs)
        self.connect(first, last, [mesh])
        self.simplify([first, last])
        return True


def _dominators(order: list[int], into: Mapping[int, Iterable[int]]) -> list[int]:
    """The last joint that every way to each joint goes through.

    In topological order one pass is enough. NetworkX's general method climbs one step at a
    time, which is quadratic on a ladder, and importing it would slow the command's start.
    """
    # Myers's skew-binary jumps make the climb to a common ancestor logarithmic.
    size = max(order[0], order[-1]) + 1
    above, jump, depth = [order[0]] * size, [order[0]] * size, [0] * size
    for joint in order[1:]:
        a, *others = into[joint]
        for b in others:
            while a != b:
                a, b = (a, b) if depth[a] >= depth[b] else (b, a)
                if depth[a] > depth[b]:
                    a = jump[a] if depth[jump[a]] >= depth[b] else above[a]
                else:
                    a, b = (jump[a], jump[b]) if jump[a] != jump[b] else (above[a], above[b])
        is_even = depth[a] - depth[jump[a]] == depth[jump[a]] - depth[jump[jump[a]]]
        above[joint], depth[joint] = a, depth[a] + 1
        jump[joint] = jump[jump[a]] if is_even else a
    return above
