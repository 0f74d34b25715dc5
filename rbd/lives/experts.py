"""From opinions to distributions: a fit to one expert's answers, and a pool of several."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rbd.errors import ModelError
from rbd.lives.life import NON_NEGATIVE, Params, Quantity, number
from rbd.lives.measures import Measures
from rbd.lives.uncertain import Linear, Lognormal, Normal, Zigzag, checked_answers
from rbd.numerics.arrays import Array, logit
from rbd.numerics.roots import first_true


class Fit(NamedTuple):
    """A fitted `life`, and its `misfit`: the root mean square of its errors in belief."""

    life: Quantity
    misfit: float


@np.errstate(all="ignore")
def fit(family: type[Quantity], answers: Iterable[tuple[float, float]]) -> Fit:
    """Fit `Linear`, `Zigzag`, `Normal` or `Lognormal` to (value, belief) answers.

    This is Liu's principle of least squares: it minimises Σ (Φ(value) - belief)². The result
    has the `.life`, and the root mean square of those differences as its `.misfit`.

    >>> answers = [(1, 0.15), (2, 0.45), (3, 0.55), (4, 0.85), (5, 0.95)]
    >>> life, misfit = rbd.uncertain.fit(rbd.uncertain.Linear, answers)
    >>> round(life.a, 4), round(life.b, 4), round(misfit, 3)
    (0.2273, 4.7727, 0.046)
    """
    from scipy.optimize import least_squares

    if family not in (Linear, Zigzag, Normal, Lognormal):
        raise ModelError(
            f"Cannot fit {family!r}. Pass uncertain.Linear, Zigzag, Normal or Lognormal."
        )
    x, belief = np.array(checked_answers(answers)).T
    if len(set(belief)) < (3 if family is Zigzag else 2):
        raise ModelError(
            f"Too few different beliefs to fit a {family.__name__}. Ask about more values."
        )
    if family is Lognormal and x[0] <= 0:
        raise ModelError(f"A Lognormal cannot fit the value {x[0]:g}. Give positive values.")
    axis = np.log(x) if family is Lognormal else x
    width = axis[-1] - axis[0]

    def life(free: Array) -> Quantity:
        """The free numbers are a place and logarithms of widths, so any of them is valid."""
        place, widths = axis[0] + width * free[0], width * np.exp(np.clip(free[1:], -30, 30))
        if family in (Linear, Zigzag):
            return family(*(place + np.cumsum([0, *widths])))
        return family(place, *widths)

    def errors(free: Array) -> Array:
        fitted = life(free)
        return np.asarray(fitted._measures(x, fitted._numbers())[1] - belief)

    # Straight pieces leave local minima, so start from each stretch of the answers.
    marks = np.unique(np.quantile((axis - axis[0]) / width, np.linspace(0, 1, 5)))
    spans = combinations([-0.25, *marks, 1.25], 3 if family is Zigzag else 2)
    starts = [[ends[0], *np.log(np.diff(ends))] for ends in spans]
    tries = (least_squares(errors, start, xtol=1e-14, ftol=1e-14, gtol=1e-14) for start in starts)
    best = min(tries, key=lambda result: result.cost)
    return Fit(life(best.x), math.sqrt(2 * best.cost / len(x)))


@dataclass(frozen=True, repr=False)
class Pool(Quantity):
    """The weighted mean of several experts' distributions. The `weights` are relative.

    >>> one, other = rbd.uncertain.Linear(100, 300), rbd.uncertain.Linear(200, 400)
    >>> pool = rbd.uncertain.Pool([one, other], weights=[3, 1])
    >>> rbd.unreliability(rbd.Component("seal", pool), 200), pool.disagreement
    (0.375, 0.5)
    """

    experts: Sequence[Quantity]
    weights: Sequence[float] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        experts = tuple(self.experts) if isinstance(self.experts, Iterable) else ()
        if not experts or not all(isinstance(e, Quantity) and not e._is_uncertain for e in experts):
            raise ModelError(
                f"A Pool takes a list of uncertain or fuzzy distributions with plain parameters, "
                f"not {self.experts!r}. Wrap each expert's answers in uncertain.Empirical."
            )
        vars(self).update(experts=experts, _values=())
        if self.weights is not None:
            given = self.weights if isinstance(self.weights, Iterable) else ()
            weights = tuple(number(weight, "Pool: a weight", NON_NEGATIVE) for weight in given)
            if len(weights) != len(experts) or not 0 < sum(weights) < math.inf:
                raise ModelError(f"Pool: give {len(experts)} weights, not all of them zero.")
            object.__setattr__(self, "weights", weights)

    @property
    @np.errstate(all="ignore")
    def disagreement(self) -> float:
        """The widest gap between two experts' beliefs in "at most x": 0 is accord, 1 is none."""
        heard = [expert for _, expert in self._shares()]
        levels = np.linspace(0, 1, 2001)
        z = np.clip(logit(levels, 1 - levels), -40, 40)
        x = np.concatenate([[*e._quantile(z, e._numbers()), *e._numbers()] for e in heard])
        x = np.concatenate([x, np.nextafter(x, -np.inf)])
        beliefs = [e._measures(x, e._numbers())[1] for e in heard]
        return float(np.ptp(np.nan_to_num(beliefs), axis=0).max())

    def _shares(self) -> list[tuple[float, Quantity]]:
        weights = self.weights or [1.0] * len(self.experts)
        return [(w / sum(weights), e) for w, e in zip(weights, self.experts, strict=True) if w]

    def _form(self) -> Hashable:
        return self

    def _range(self) -> tuple[float, float]:
        lows, highs = zip(*(expert._range() for _, expert in self._shares()), strict=True)
        return min(lows), max(highs)

    def _measures(self, t: Array, p: Params) -> Measures:
        left, failed = np.zeros(()), np.zeros(())
        for share, expert in self._shares():
            up, down = expert._measures(t, expert._numbers())
            left, failed = left + share * up, failed + share * down
        return Measures(np.where(failed == 0, 1.0, left), np.where(left == 0, 1.0, failed))

    def _density(self, t: Array, p: Params) -> Array:
        return sum((w * e._density(t, e._numbers()) for w, e in self._shares()), np.zeros(()))

    def _quantile(self, z: Array, p: Params) -> Array:
        def reached(y: Array) -> Array:
            left, failed = self._measures(np.sinh(y) * 1e-150, p)
            return logit(failed, left) >= z

        # Searching on an asinh scale keeps relative precision at any size and either sign.
        each = np.array([e._quantile(z, e._numbers()) for _, e in self._shares()])
        ends = np.arcsinh(np.clip(each, -1e150, 1e150) * 1e150)
        return np.sinh(first_true(reached, ends.min(0), ends.max(0))) * 1e-150
