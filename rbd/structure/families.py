"""All minimal paths or cuts of a structure, held in a form that is counted and searched."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import count
from operator import add
from typing import Any, TypeVar

import numpy as np

from rbd.errors import TooLargeError
from rbd.structure.parts import Part
from rbd.structure.program import Program

T = TypeVar("T")
NOTHING, EMPTY_SET = 0, 1
_MOST_OPEN = 1_000_000


class SetGraph:
    """Families of sets. Node 0 has no sets, node 1 the empty set, and then each item has its own.

    Every later node is a rule (first, rest, other): each set of `first` joined to each of
    `rest`, together with the sets of `other`.
    """

    def __init__(self, program: Program, cuts: bool) -> None:
        self.items = len(program.names)
        self.rules: list[tuple[int, int, int]] = []
        node = list(range(2, 2 + self.items))
        for operator, inputs, _ in program.steps:
            for used in inputs.T.tolist():
                operands = [node[i] for i in used]
                if isinstance(operator, Part):
                    node.append(self._add_part(operator, operands, cuts))
                else:
                    node.append(self._add_gate(operands, takes_all=(operator == "max") == cuts))
        self.root = node[program.root]

    def _add_gate(self, operands: list[int], takes_all: bool) -> int:
        last = EMPTY_SET if takes_all else NOTHING
        for operand in reversed(operands):
            self.rules.append((operand, last, NOTHING) if takes_all else (operand, EMPTY_SET, last))
            last = 1 + self.items + len(self.rules)
        return last

    def _add_part(self, part: Part, operands: list[int], cuts: bool) -> int:
        if not part.decisions().variables:
            return NOTHING if cuts else EMPTY_SET
        sets, offset = part.minimal_sets(cuts), self.items + len(self.rules)
        first = np.repeat([operands[i] for i in sets.variables], np.diff(sets.starts))
        rest, other = (np.where(c < 2, c, c + offset)[2:].tolist() for c in (sets.high, sets.low))
        self.rules += zip(first.tolist(), rest, other, strict=True)
        return 1 + self.items + len(self.rules)

    def count(self, max_size: int | None = None) -> int:
        counts = [0, 1, *[1] * self.items]
        for first, rest, other in self.rules:
            counts.append(counts[first] * counts[rest] + counts[other])
        if max_size is None or max_size >= self.items:
            return counts[self.root]
        # Count by size with polynomials, each packed into one integer of wide digits.
        digit = counts[self.root].bit_length() + 1
        mask = (1 << digit * (max_size + 1)) - 1
        counts = [0, 1, *[1 << digit & mask] * self.items]
        for first, rest, other in self.rules:
            counts.append(counts[first] * counts[rest] + counts[other] & mask)
        return counts[self.root] % ((1 << digit) - 1)

    def best(
        self, unit: T, items: Sequence[T], join: Callable[[T, T], T], better: Callable[[T, T], T]
    ) -> list[T]:
        """For each node, a bound on the score of its sets. Node 0 never counts."""
        scores = [unit, unit, *items]
        for first, rest, other in self.rules:
            joined = join(scores[first], scores[rest])
            scores.append(joined if other == NOTHING else better(joined, scores[other]))
        return scores

    @cached_property
    def sizes(self) -> list[int]:
        """For each node, the size of its smallest set."""
        return self.best(0, [1] * self.items, add, min)

    def smallest_first(self, max_size: int | None = None) -> Iterator[list[int]]:
        return self.search(self.sizes, add, int, max_size or np.inf)

    def search(
        self, scores: list[T], join: Callable[[T, T], T], cost: Callable[[T], Any], max_size: float
    ) -> Iterator[list[int]]:
        """The sets as lists of items, cheapest first: an A* search bounded by `best` scores."""
        sizes = self.sizes

        def push(node: int, todo: Any) -> Any:
            """The nodes still to open are a linked list, with running totals."""
            return node, todo, join(scores[node], todo[2]), sizes[node] + todo[3]

        def offer(todo: Any, chosen: Any) -> None:
            if todo[3] + chosen[3] <= max_size:
                heapq.heappush(heap, (cost(join(todo[2], chosen[2])), -next(clock), todo, chosen))

        heap: list[Any] = []
        clock, end = count(), (None, None, scores[EMPTY_SET], 0)
        if self.root != NOTHING:
            offer(push(self.root, end), end)
        while heap:
            _, _, todo, chosen = heapq.heappop(heap)
            while todo is not end:
                node, todo = todo[:2]
                if node >= 2 + self.items:
                    first, rest, other = self.rules[node - 2 - self.items]
                    taken = push(first, push(rest, todo))
                    if other != NOTHING:
                        # Among equal costs the newest goes first, so offer the smaller last.
                        for branch in sorted([push(other, todo), taken], key=lambda b: -b[3]):
                            offer(branch, chosen)
                        break
                    todo = taken
                elif node != EMPTY_SET:
                    chosen = push(node, chosen)
            else:
                found = []
                while chosen is not end:
                    found.append(chosen[0] - 2)
                    chosen = chosen[1]
                yield found
            if len(heap) > _MOST_OPEN + len(self.rules):
                raise TooLargeError(
                    "There are too many sets to put in order. Ask for fewer, set max_order, "
                    "or use .count, which lists nothing."
                )
