"""Lives without a spread: a set duration, and blocks that work or not from the start."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from rbd.errors import ModelError
from rbd.lives.life import HELPS, HURTS, NON_NEGATIVE, SHARE, Kind, Life, Params, Value, parameter
from rbd.lives.measures import Measures
from rbd.lives.random import RandomLife
from rbd.numerics.arrays import Array, logit


@dataclass(frozen=True, repr=False)
class Constant(Life):
    """A duration of exactly `value`. As a life, it works before that time and not from then on.

    >>> rbd.reliability(rbd.Component("battery", rbd.Constant(4)), [3.9, 4])
    array([1., 0.])
    """

    _kind = Kind.SURE
    value: Value = parameter(NON_NEGATIVE, HELPS)

    @property
    def _has_moving_start(self) -> bool:
        return self._is_uncertain

    @property
    def _has_jumps(self) -> bool:
        return True

    def _measures(self, t: Array, p: Params) -> Measures:
        return Measures.sure(t < p[0])

    def _density(self, t: Array, p: Params) -> Array:
        return np.zeros_like(t)

    def _quantile(self, z: Array, p: Params) -> Array:
        return p[0] + np.zeros_like(z)


@dataclass(frozen=True, repr=False)
class Probability(RandomLife):
    """Works for ever with probability `works`. Give `fails` to keep a tiny complement exact.

    >>> rbd.unreliability(rbd.Component("disc", rbd.Probability(fails=1e-20)))
    1e-20
    """

    works: Value | None = parameter(SHARE, HELPS, None)
    fails: Value | None = parameter(SHARE, HURTS, None, kw_only=True)

    def __post_init__(self) -> None:
        if (self.works is None) == (self.fails is None):
            raise ModelError("Probability takes either works or fails=. Give exactly one.")
        super().__post_init__()

    @property
    def _is_timed(self) -> bool:
        return False

    def _form(self) -> Hashable:
        return Probability, self.works is None

    def _measures(self, t: Array, p: Params) -> Measures:
        return Measures(1 - p[0], p[0]) if self.works is None else Measures(p[0], 1 - p[0])

    def _cumulative(self, t: Array, p: Params) -> Array:
        return -(np.log1p(-p[0]) if self.works is None else np.log(p[0]))

    def _hazard(self, t: Array, p: Params) -> Array:
        return np.zeros_like(t)

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return np.where(cumulative > self._cumulative(cumulative, p), np.inf, 0.0)


@dataclass(frozen=True, repr=False)
class Belief(Life):
    """Believed, to the degree `works`, to work for ever. Beliefs combine by min and max.

    >>> a, b = rbd.Component("a", rbd.Belief(0.9)), rbd.Component("b", rbd.Belief(0.8))
    >>> rbd.reliability(a >> b)
    0.8
    """

    _kind = Kind.BELIEF
    works: Value = parameter(SHARE, HELPS)

    @property
    def _is_timed(self) -> bool:
        return False

    def _measures(self, t: Array, p: Params) -> Measures:
        return Measures(p[0], 1 - p[0])

    def _density(self, t: Array, p: Params) -> Array:
        return np.zeros_like(t)

    def _quantile(self, z: Array, p: Params) -> Array:
        return np.where(z > logit(1 - p[0], p[0]), np.inf, 0.0)
