"""Rule 3: uncertain parameters span a box at each level, and results are averaged last.

Levels are carried as logits, so that 1e-100 and 1 - 1e-100 are both there to be had.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array, Pair, logit, rises, shares, sums_by
from rbd.numerics.quadrature import TOLERANCE, Integrand, integrate, integrate_weighted
from rbd.numerics.search import least
from rbd.progress import track

Slot: TypeAlias = tuple[str, int]  # One use of a parameter: its block's name, and its position.

_EDGES = np.array([-400, -300, -100, -40, -18, -7, -2.5, 0, 2.5, 7, 18, 40, 100, 300, 400])
_OWNERS_AT_ONCE = 512
_SURE = 700.0  # Log odds past which a measure is 0 or 1.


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

    @property
    def belief_level(self) -> Array:
        """β, for lives that are constants at it. Only sure lives may go without."""
        return np.zeros_like(self.parameter) if self.belief is None else self.belief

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
    def of(parts: Iterable["HasSpread"]) -> "Spread":
        """The joint spread of things that each have one."""
        return reduce(Spread.__or__, (part.spread for part in parts), Spread())


class HasSpread(Protocol):
    @property
    def spread(self) -> Spread: ...


CERTAIN = Spread(False, True)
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
        over = over_bounded_levels if spread.is_bounded else over_levels
        return over(lambda z, i: f(z, i + first), np.zeros((n, 0)), tolerance, noise)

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


def over_bounded_levels(
    f: Integrand, steps: Array, tolerance: float = TOLERANCE, noise: float = 0.0
) -> Array:
    """The same where nothing runs off at the far levels, which takes far fewer values.

    It runs on the distance from the nearer end, which is negative for the upper half.
    """

    def by_distance_from_end(x: Array, owner: Array) -> Array:
        return f(np.sign(x) * logit(np.abs(x), 1 - np.abs(x)), owner)

    distances = np.where(steps > 0, -1, 1) * shares(np.minimum(np.abs(steps), _SURE))[1]
    distances[~(np.abs(steps) < _SURE)] = 0
    edges = np.sort(np.hstack([np.tile([-0.5, 0, 0.5], (len(steps), 1)), distances]))
    owner, panel = np.nonzero(np.diff(edges) > 0)
    panels = edges[owner, panel], edges[owner, panel + 1], owner
    return integrate(by_distance_from_end, *panels, len(steps), tolerance=tolerance, noise=noise)


def within_reach(f: Integrand, count: int) -> Integrand:
    """For measures, which lie in (0, 1) and are monotone in the level: `f`, but never asked about
    levels that are too far out to move their mean. Parameters are absurd there, and costly.
    """
    least = f(np.zeros(count), np.arange(count)).min(axis=0)  # The mean is at least half of this.
    needed = np.minimum(-np.log(least * TOLERANCE), _EDGES[-1])
    reach = _EDGES[np.searchsorted(_EDGES[:-1], needed)]
    return lambda z, owner: f(np.clip(z, -reach[owner], reach[owner]), owner)


def over_steps(f: Integrand, steps: Array) -> Array:
    """Like `over_levels`, for an `f` that is constant between the steps: a finite sum."""
    middles, widths = steps_of(steps.T)
    step, owner = np.nonzero(widths > 0)
    return sums_by(owner, f(middles[step, owner], owner) * widths[step, owner], len(steps))


def steps_of(edges: Array) -> Pair:
    """A level inside each stretch between these rows of levels, and the stretch's width."""
    ends = np.full((1, edges.shape[1]), np.inf)
    edges = np.vstack([-ends, np.sort(np.unique(edges, axis=0), axis=0), ends])
    finite = np.clip(edges, -_SURE, _SURE)
    return (finite[:-1] + finite[1:]) / 2, rises(*shares(edges))


def at_extreme(
    measures: Callable[[Array, Levels], Measures],
    t: Array,
    at: Levels,
    slots: Sequence[Slot],
    may_be_inside: bool,
) -> Measures:
    """The measures at the extreme of these parameters, as far as they are not fixed already.

    That is at a corner of their box, unless it `may_be_inside`: then the box is searched.
    """
    free = [slot for slot in slots if slot not in at.fixed]
    if free and may_be_inside:

        def log_odds(places: Array, columns: Array) -> Array:
            found = measures(t[columns], at.take(columns).fixing(free, places))
            return np.clip(found.log_odds, -_SURE, _SURE)

        best = extreme(log_odds, len(free), at.parameter, probes=max(2 ** len(free), 9))
        return Measures.from_log_odds(np.where(np.abs(best) < _SURE, best, best * np.inf))
    corners = product([np.zeros_like(t), np.ones_like(t)], repeat=len(free))
    return envelope((measures(t, at.fixing(free, corner)) for corner in corners), at.parameter)


def envelope(candidates: Iterator[Measures], level: Array) -> Measures:
    """The least reliable of several candidates below level one half, and the most above."""
    up, down = next(candidates)
    for other_up, other_down in candidates:
        up, down = better(up, other_up, level), better(down, other_down, -level)
    return Measures(up, down)


def better(one: Array, other: Array, level: Array) -> Array:
    return np.where(level > 0, np.maximum(one, other), np.minimum(one, other))


def extreme(f: Callable[[Array, Array], Array], dims: int, level: Array, probes: int = 16) -> Array:
    """For a result that need not be monotone: its least value over the box at each level below
    one half, and its greatest above. `f` takes places in the box, and the columns they are for.
    """
    sign = np.where(level > 0, -1.0, 1.0)
    return sign * least(lambda places, i: sign[i] * f(places, i), dims, len(level), probes)[0]


def extreme_places(f: Callable[[Array, Array], Array], dims: int, level: Array) -> Array:
    """Where in the box that extreme lies, with the axes (dimension, column)."""
    sign = np.where(level > 0, -1.0, 1.0)
    return least(lambda places, i: sign[i] * f(places, i), dims, len(level), 16)[1]
