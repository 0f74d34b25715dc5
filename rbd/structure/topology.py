"""The shape of a network with no names in it, and what reaches its terminals."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

T = TypeVar("T")
NEVER_FAILS = -1


class Span(NamedTuple):
    """A link between two numbered sites."""

    start: int
    end: int
    is_two_way: bool
    operand: int  # Its place among the network's operands, or NEVER_FAILS.


class Topology(NamedTuple):
    """A network that works while site 0 reaches the other `terminals`, none of which can fail.

    Sites are numbered by their distance from site 0.
    """

    sites: tuple[int, ...]  # The operand of each, or NEVER_FAILS.
    links: tuple[Span, ...]
    terminals: frozenset[int]

    def fold(self, operands: Sequence[T], at_least: Callable[[int, list[T]], T]) -> T:
        """The network's value from its operands', by Bellman and Ford's method.

        A site's value is the best, over the ways to it, of the weakest operand on the way.
        Improvements are passed on, outwards and inwards in turn, until there are none.
        """
        leaving: list[list[tuple[int, int]]] = [[] for _ in self.sites]
        for start, end, is_two_way, operand in self.links:
            leaving[start].append((end, operand))
            if is_two_way:
                leaving[end].append((start, operand))

        def through(value: T, operand: int) -> T:
            return value if operand == NEVER_FAILS else at_least(2, [value, operands[operand]])

        def best(values: list[T]) -> T:
            return values[0] if len(values) == 1 else at_least(1, values)

        reached: dict[int, T] = {}
        news: list[dict[tuple[int, int], None]] = [{} for _ in self.sites]  # Site and operand.
        for site, operand in leaving[0]:
            news[site][0, operand] = None
        reached[0] = at_least(0, [])
        order = range(1, len(self.sites))
        for _ in self.sites:  # No way has more links than this.
            for site in order:
                if not news[site]:
                    continue
                arriving = [through(reached[start], operand) for start, operand in news[site]]
                news[site].clear()
                value = through(best(arriving), self.sites[site])
                if site in reached:
                    value = best([reached[site], value])
                    if _are_equal(value, reached[site]):
                        continue
                reached[site] = value
                for end, operand in leaving[site]:
                    news[end][site, operand] = None
            if not any(news[1:]):
                break
            order = order[::-1]
        ends = [reached[site] for site in self.terminals if site]
        return ends[0] if len(ends) == 1 else at_least(len(ends), ends)


def _are_equal(a: Any, b: Any) -> bool:
    """Values are numbers, arrays or tuples of arrays."""
    return all(map(np.array_equal, a, b)) if isinstance(a, tuple) else np.array_equal(a, b)
