"""Rule 3: uncertain parameters span a box at each level, and results are averaged last.

Levels are carried as logits, so that 1e-100 and 1 - 1e-100 are both there to be had.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rbd.numerics.arrays import Array, Pair, logit, shares
from rbd.numerics.quadrature import TOLERANCE, Integrand, integrate, integrate_weighted
from rbd.numerics.search import least
from rbd.progress import track

Slot: TypeAlias = tuple[str, int]  # One use of a parameter: its block's name, and its position.

_EDGES = np.array([-400, -300, -100, -40, -18, -7, -2.5, 0, 2.5, 7, 18, 40, 100, 300, 400])
_OWNERS_AT_ONCE = 512


@dataclass(frozen=True, kw_only=True)
class Levels:
    """The levels at which each column of a calculation is worked out.

    `parameter` is α of rule 3. Its size sets the box, and its sign says whether each block takes
    its least or its most reliable corner, except for the parameters that are `fixed` at a place
    from 0 to 1 across the box. `belief` is β of rule 2, at which belief lives are constants.
    Without it, a result is the mean over β. The two levels are never the same variable.
    """

    parameter: Array
    belief: Array | None = None
    fixed: Mapping[Slot, Array] = field(default_factory=dict)

    @staticmethod
    def median(columns: int) -> "Levels":
        """Every uncertain parameter at its median. This also serves if there is none."""
        return Levels(parameter=np.zeros(columns))

    def take(self, columns: Array | slice) -> "Levels":
        return Levels(
            parameter=self.parameter[columns],
            belief=None if self.belief is None else self.belief[columns],
            fixed={slot: places[columns] for slot, places in self.fixed.items()},
        )

    def believing(self, belief: Array | None) -> "Levels":
        return replace(self, belief=belief)

    def fixing(self, slots: Sequence[Slot], places: Iterable[Array]) -> "Levels":
        return replace(self, fixed={**self.fixed, **dict(zip(slots, places, strict=True))})


class Spread(NamedTuple):
    """Whether anything is uncertain, and whether all of it keeps well within its domain."""

    is_uncertain: bool = False
    is_bounded: bool = True

    def __or__(self, other: "Spread") -> "Spread":
        return Spread(self.is_uncertain or other.is_uncertain, self.is_bounded and other.is_bounded)

    @staticmethod
    def of(parts: Iterable[Any]) -> "Spread":
        """The joint spread of things that each have one."""
        return reduce(Spread.__or__, (part.spread for part in parts), Spread())


UNBOUNDED = Spread(True, False)


def averaged(
    f: Integrand,
    count: int,
    spread: Spread,
    level: float | None = None,
    *,
    tolerance: float = TOLERANCE,
    noise: float = 0.0,
    rows: int = 1,
) -> Array:
    """The mean of f(level, owner) over all levels, or its value at the one `level` given.

    Say how many `rows` f gives if they are many, so that memory stays bounded.
    """
    owners = np.arange(count)
    if level is not None or not spread.is_uncertain:
        return f(np.full(count, level or 0.0), owners)

    def mean(first: int, n: int) -> Array:
        if not spread.is_bounded:
            return over_levels(lambda z, i: f(z, i + first), np.zeros((n, 0)), tolerance, noise)

        def by_distance_from_end(x: Array, i: Array) -> Array:
            return f(np.sign(x) * logit(np.abs(x), 1 - np.abs(x)), i + first)

        low = np.tile([-0.5, 0], n)
        panels = low, low + 0.5, np.arange(n).repeat(2)
        return integrate(by_distance_from_end, *panels, n, tolerance=tolerance, noise=noise)

    size = max(_OWNERS_AT_ONCE // rows, 1)
    starts = track(range(0, count, size), "Averaging over levels")
    return np.hstack([mean(start, min(size, count - start)) for start in starts])


def over_levels(
    f: Integrand, steps: Array, tolerance: float = TOLERANCE, noise: float = 0.0
) -> Array:
    """The mean of `f` over levels. Each owner has a row of `steps`, where `f` is known to jump."""
    edges = np.hstack([np.tile(_EDGES, (len(steps), 1)), np.clip(steps, -299, 299)])
    return integrate_weighted(
        f, lambda z: np.multiply(*shares(z)), np.sort(edges), tolerance=tolerance, noise=noise
    )


def at_extreme_corner(
    tails: Callable[[Levels], Pair | Array], slots: Sequence[Slot], at: Levels
) -> Pair:
    """Reliability and unreliability at the extreme corner of these parameters, unless pinned."""
    free = [slot for slot in slots if slot not in at.fixed]
    corners = product([np.zeros_like(at.parameter), np.ones_like(at.parameter)], repeat=len(free))
    return envelope((tails(at.fixing(free, corner)) for corner in corners), at.parameter)


def envelope(candidates: Iterator[Pair | Array], level: Array) -> Pair:
    """The least reliable of several pairs of tails below level one half, and the most above."""
    up, down = next(candidates)
    for other_up, other_down in candidates:
        up, down = better(up, other_up, level), better(down, other_down, -level)
    return up, down


def better(one: Array, other: Array, level: Array) -> Array:
    return np.where(level > 0, np.maximum(one, other), np.minimum(one, other))


def extreme(f: Callable[[Array, Array], Array], dims: int, level: Array, probes: int = 16) -> Array:
    """For a result that need not be monotone: its least value over the box at each level below
    one half, and its greatest above. `f` takes places in the box, and the columns they are for.
    """
    sign = np.where(level > 0, -1.0, 1.0)
    return sign * least(lambda places, i: sign[i] * f(places, i), dims, len(level), probes)
