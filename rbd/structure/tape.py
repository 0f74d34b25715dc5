"""A core with no network in it as a tape of small steps that keep few values in hand at a time."""

from collections import Counter
from collections.abc import Generator, Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

from rbd.structure.expression import ALWAYS, Expression, Mesh
from rbd.structure.ordering import narrow_order

_TRUE, _FALSE = -1, -2


class Instruction(NamedTuple):
    """Ask about a `variable`, or join two earlier values. Its position is the value it makes."""

    kind: Literal["ask", "and", "or"]
    used: tuple[int, ...] = ()
    variable: int = -1


class Tape:
    def __init__(self, body: Expression, operands: Sequence[Expression]) -> None:
        self.steps: list[Instruction] = []
        self.largest_mesh = 0
        variable = {operand: i for i, operand in enumerate(operands)}
        values = {ALWAYS: _TRUE}
        # Each node is a generator that asks for its operands, so deep cores need no recursion.
        stack = [(body, self._record(body))]
        value: int | None = None
        while stack:
            try:
                wanted = stack[-1][1].send(value)  # type: ignore[arg-type]
            except StopIteration as done:
                value = values[stack.pop()[0]] = done.value
                continue
            if wanted in variable and wanted not in values:
                values[wanted] = self._add(Instruction("ask", variable=variable[wanted]))
            if (value := values.get(wanted)) is None:
                stack.append((wanted, self._record(wanted)))
        self.result = values[body]

        # The values that each step is the last to need.
        last_use = {i: i for i in range(len(self.steps))}
        last_use |= {i: at for at, step in enumerate(self.steps) for i in step.used}
        last_use.pop(self.result, None)
        self.spent: list[list[int]] = [[] for _ in self.steps]
        for i, at in last_use.items():
            self.spent[at].append(i)

    def most_states(self) -> float:
        """A bound on the number of states in a sweep."""
        widths = accumulate(1 - len(spent) for spent in self.spent)
        return sum(2.0 ** min(width, 900) for width in widths)

    def _record(self, node: Expression) -> Generator[Expression, int, int]:
        """A tally has, at place k, the value of "at least k of the inputs so far have passed"."""
        if not isinstance(node._mesh, Mesh):
            tally = [_TRUE] + [_FALSE] * node.needs
            for i, operand in enumerate(node.operands, 1):
                self._count(tally, (yield operand), i, len(node.operands) - i)
            return tally[-1]
        edges, needs = node._mesh
        self.largest_mesh = max(self.largest_mesh, len(edges))
        tallies = [[_TRUE]] + [[_TRUE] + [_FALSE] * k for k in needs[1:]]
        total, seen = Counter(head for _, head in edges), Counter[int]()
        for i in narrow_order(
            [(*e, x is ALWAYS) for e, x in zip(edges, node.operands, strict=True)]
        ):
            tail, head = edges[i]
            passes = self._join("and", tallies[tail][-1], (yield node.operands[i]))
            seen[head] += 1
            self._count(tallies[head], passes, seen[head], total[head] - seen[head])
        return tallies[-1][-1]

    def _count(self, tally: list[int], value: int, seen: int, left: int) -> None:
        needs = len(tally) - 1
        for k in range(min(needs, seen), max(needs - left - 1, 0), -1):
            tally[k] = self._join("or", tally[k], self._join("and", tally[k - 1], value))

    def _join(self, kind: Literal["and", "or"], a: int, b: int) -> int:
        if a >= 0 and b >= 0:
            return self._add(Instruction(kind, (a, b)))
        constant, other = (a, b) if a < 0 else (b, a)
        return other if (constant == _TRUE) == (kind == "and") else constant

    def _add(self, step: Instruction) -> int:
        self.steps.append(step)
        return len(self.steps) - 1
