"""The distributions of Liu's uncertainty theory."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np

from rbd.errors import ModelError
from rbd.lives.life import (
    HELPS,
    NON_MONOTONE,
    POSITIVE,
    REAL,
    SHARE,
    Parameter,
    Params,
    Quantity,
    Value,
    number,
    parameter,
    span,
    spell,
)
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array, Pair


@dataclass(frozen=True, repr=False)
class Polyline(Quantity):
    """A distribution of straight lines: it reaches `_beliefs[i]` at the i-th parameter."""

    _beliefs: ClassVar[tuple[float, ...]]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self._is_uncertain:
            self._check_ranges(self)  # It is spelled out only if the check fails.

    def _check_ranges(self, owner: object) -> None:
        for left, right in pairwise(self._parameters()):
            if span(left.value)[1] > span(right.value)[0]:
                raise ModelError(
                    f"{owner}: {left.name} = {spell(left.value)} must not exceed {right.name} = "
                    f"{spell(right.value)}. Give values that rise from left to right."
                )

    def _range(self) -> tuple[float, float]:
        values = self._values
        return span(values[0])[0], span(values[-1])[1]

    @property
    def _has_jumps(self) -> bool:
        pieces = zip(pairwise(self._values), pairwise(self._beliefs), strict=True)
        return any(a == b and high > low for (a, b), (low, high) in pieces)

    def _pieces(self, p: Params) -> Iterator[tuple[Pair, tuple[float, float]]]:
        return zip(pairwise(p), pairwise(self._beliefs), strict=True)

    def _measures(self, t: Array, p: Params) -> Measures:
        left, failed = np.zeros(()), np.zeros(())
        for (a, b), (low, high) in self._pieces(p):
            over = t >= b  # This also settles a piece of no width.
            left = left + (high - low) * np.where(over, 0, np.minimum((b - t) / (b - a), 1))
            failed = failed + (high - low) * np.where(over, 1, np.maximum((t - a) / (b - a), 0))
        # The shares of the pieces may add up to one only within rounding.
        return Measures(np.where(failed == 0, 1.0, left), np.where(left == 0, 1.0, failed))

    def _density(self, t: Array, p: Params) -> Array:
        slopes = (
            np.where((a <= t) & (t < b), (high - low) / (b - a), 0)
            for (a, b), (low, high) in self._pieces(p)
        )
        return sum(slopes, np.zeros(()))

    def _quantile(self, z: Array, p: Params) -> Array:
        level, x = 1 / (1 + np.exp(-z)), p[0]
        for (a, b), (low, high) in self._pieces(p):
            if high - low == 1:
                x = x + (b - a) * level
            elif high > low:
                x = x + (b - a) * np.clip((level - low) / (high - low), 0, 1)
            else:
                x = x + (b - a) * np.heaviside(level - low, 0.5)
        return x


@dataclass(frozen=True, repr=False)
class Linear(Polyline):
    """Surely between `a` and `b`, with belief rising evenly from one to the other.

    >>> rbd.reliability(rbd.Component("seal", rbd.uncertain.Linear(100, 300)), 150)
    0.75
    """

    _beliefs = (0, 1)
    a: Value = parameter(REAL, HELPS)
    b: Value = parameter(REAL, HELPS)


@dataclass(frozen=True, repr=False)
class Zigzag(Polyline):
    """At least `a`, at most `c`, and as likely below `b` as above it.

    >>> rbd.reliability(rbd.Component("seal", rbd.uncertain.Zigzag(100, 150, 400)), 150)
    0.5
    """

    _beliefs = (0, 0.5, 1)
    a: Value = parameter(REAL, HELPS)
    b: Value = parameter(REAL, HELPS)
    c: Value = parameter(REAL, HELPS)


@dataclass(frozen=True, repr=False)
class Trapezoid(Polyline):
    """At least `a` and at most `d`, with belief resting at one half from `b` to `c`.

    >>> rbd.reliability(rbd.Component("seal", rbd.uncertain.Trapezoid(1, 2, 3, 4)), [2, 3])
    array([0.5, 0.5])
    """

    _beliefs = (0, 0.5, 0.5, 1)
    a: Value = parameter(REAL, HELPS)
    b: Value = parameter(REAL, HELPS)
    c: Value = parameter(REAL, HELPS)
    d: Value = parameter(REAL, HELPS)


@dataclass(frozen=True, repr=False)
class Empirical(Polyline):
    """Straight lines through an expert's `answers`: pairs of x and the belief in "at most x".

    Belief that is left over below the first answer, or above the last, rests on that answer.

    >>> seal = rbd.uncertain.Empirical([(100, 0), (200, 0.25), (400, 1)])
    >>> rbd.unreliability(rbd.Component("seal", seal), 300)
    0.625
    """

    answers: Sequence[tuple[float, float]]

    def __post_init__(self) -> None:
        answers = checked_answers(self.answers)
        vars(self).update(
            answers=answers,
            _values=tuple(x for x, _ in (answers[0], *answers, answers[-1])),
            _beliefs=(0.0, *(belief for _, belief in answers), 1.0),
        )

    def _parameters(self) -> list[Parameter]:
        return [Parameter("answer", x, REAL, HELPS) for x in self._values]

    def _form(self) -> Hashable:
        return Empirical, self._beliefs

    def __repr__(self) -> str:
        pairs = ", ".join(f"({spell(x)}, {spell(belief)})" for x, belief in self.answers)
        return f"{self._family}([{pairs}])"


def checked_answers(answers: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """An expert's (value, belief) answers, in rising order."""
    try:
        pairs = [(x, belief) for x, belief in answers]
    except (TypeError, ValueError):
        pairs = []
    if len(pairs) < 2:
        raise ModelError(
            f"The answers are {answers!r}. Give at least two (value, belief) pairs, "
            "such as [(1000, 0.1), (5000, 0.9)]."
        )
    pairs = sorted(
        (number(x, "An answer's value", REAL), number(belief, f"The belief at {x!r}", SHARE))
        for x, belief in pairs
    )
    for one, other in pairwise(pairs):
        if one[0] == other[0] or one[1] > other[1]:
            first, second = (f"({spell(x)}, {spell(belief)})" for x, belief in (one, other))
            raise ModelError(
                f"The answers {first} and {second} are not increasing. Each value needs one "
                "belief, and belief in 'at most x' cannot fall as x grows. Ask again about these."
            )
    return tuple(pairs)


_SPREAD = math.sqrt(3) / math.pi


@dataclass(frozen=True, repr=False)
class Normal(Quantity):
    """Liu's normal distribution, a logistic curve with mean `e` and standard deviation `sigma`.

    >>> rbd.reliability(rbd.Component("seal", rbd.uncertain.Normal(500, 40)), 500)
    0.5
    """

    _is_spelled_with_keywords = True
    e: Value = parameter(REAL, HELPS)
    sigma: Value = parameter(POSITIVE, NON_MONOTONE)

    def _range(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _measures(self, t: Array, p: Params) -> Measures:
        return _logistic(t, p)

    def _density(self, t: Array, p: Params) -> Array:
        return np.multiply(*_logistic(t, p)) / (_SPREAD * p[1])

    def _quantile(self, z: Array, p: Params) -> Array:
        return p[0] + _SPREAD * p[1] * z


@dataclass(frozen=True, repr=False)
class Lognormal(Quantity):
    """A quantity whose logarithm is `Normal(e, sigma)`. From sigma = π/√3 its mean is infinite.

    >>> rbd.mttf(rbd.Component("seal", rbd.uncertain.Lognormal(2, 1.9)))
    inf
    """

    _is_spelled_with_keywords = True
    e: Value = parameter(REAL, HELPS)
    sigma: Value = parameter(POSITIVE, NON_MONOTONE)

    def _range(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _measures(self, t: Array, p: Params) -> Measures:
        return _logistic(np.log(np.maximum(t, 0)), p)

    def _density(self, t: Array, p: Params) -> Array:
        power, median = 1 / (_SPREAD * p[1]), np.exp(p[0])
        left, failed = self._measures(t, p)
        return np.where(t > 0, power * left * failed / t, power / median * 0.0 ** (power - 1))

    def _quantile(self, z: Array, p: Params) -> Array:
        return np.exp(p[0] + _SPREAD * p[1] * z)


def _logistic(x: Array, p: Params) -> Measures:
    return Measures.from_log_odds((p[0] - x) * (1 / (_SPREAD * p[1])))
