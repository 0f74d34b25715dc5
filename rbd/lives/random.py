"""Random lives. Each is declared by its cumulative hazard H, which keeps both measures precise."""

from collections.abc import Hashable
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from rbd.errors import ModelError
from rbd.lives.life import (
    HELPS,
    HURTS,
    NON_MONOTONE,
    POSITIVE,
    REAL,
    Kind,
    Life,
    Params,
    Value,
    parameter,
    span,
)
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array


def _special() -> ModuleType:
    import scipy.special  # It doubles the start-up time, and most models do not need it.

    return scipy.special


@dataclass(frozen=True, repr=False)
class RandomLife(Life):
    """A life with a probability distribution: R(t) = exp(-H(t))."""

    _kind = Kind.RANDOM

    def _cumulative(self, t: Array, p: Params) -> Array:
        raise NotImplementedError

    def _hazard(self, t: Array, p: Params) -> Array:
        raise NotImplementedError

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        """The inverse of `_cumulative`."""
        raise NotImplementedError

    def _measures(self, t: Array, p: Params) -> Measures:
        exponent = -self._cumulative(t, p)
        failed = -np.expm1(exponent)
        # The complement is precise unless it is small, and saves a third of the time.
        return Measures(np.exp(exponent, out=np.asarray(1 - failed), where=failed > 0.9), failed)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, int], p: Params) -> Array:
        return self._time_at(rng.standard_exponential(shape), p)

    def _density(self, t: Array, p: Params) -> Array:
        survival = np.exp(-self._cumulative(t, p))
        return np.where(survival > 0, survival * self._hazard(t, p), 0.0)


@dataclass(frozen=True, repr=False, kw_only=True)
class Exponential(RandomLife):
    """A life that does not age: R = exp(-rate·t). Give the failure `rate` or the `mean` life.

    >>> rbd.mttf(rbd.Component("relay", rbd.Exponential(rate=0.002)))
    500.0...
    """

    rate: Value | None = parameter(POSITIVE, HURTS, None)
    mean: Value | None = parameter(POSITIVE, HELPS, None)

    def __post_init__(self) -> None:
        if (self.rate is None) == (self.mean is None):
            raise ModelError("Exponential takes either rate= or mean=. Give exactly one.")
        super().__post_init__()

    @property
    def _is_memoryless(self) -> bool:
        return True

    def _form(self) -> Hashable:
        return Exponential, self.rate is None

    def _hazard(self, t: Array, p: Params) -> Array:
        return 1 / p[0] if self.rate is None else p[0]

    def _cumulative(self, t: Array, p: Params) -> Array:
        return t * self._hazard(t, p)

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return cumulative / self._hazard(cumulative, p)


@dataclass(frozen=True, repr=False, kw_only=True)
class Weibull(RandomLife):
    """R = exp(-((t - location)/scale)^shape). A shape above 1 is wear, below 1 early failure.

    Give the `scale`, or the `mean` life in its place.

    >>> round(rbd.unreliability(rbd.Component("fan", rbd.Weibull(shape=2, scale=900)), 900), 3)
    0.632
    """

    shape: Value = parameter(POSITIVE, NON_MONOTONE)
    scale: Value | None = parameter(POSITIVE, HELPS, None)
    mean: Value | None = parameter(POSITIVE, HELPS, None)
    location: Value = parameter(REAL, HELPS, 0.0)

    def __post_init__(self) -> None:
        if (self.scale is None) == (self.mean is None):
            raise ModelError("Weibull takes either scale= or mean=. Give exactly one.")
        super().__post_init__()
        if self.mean is None:
            return
        # At a set mean, the extreme of R(t) over shapes or locations lies at no corner of the box.
        if not (isinstance(self.shape, float) and isinstance(self.location, float)):
            raise ModelError(
                "Weibull: with mean=, the shape and the location must be plain numbers. "
                "Give scale= instead if they are uncertain."
            )
        if span(self.mean)[0] <= self.location != 0:
            raise ModelError("Weibull: the mean must be above the location. Check both.")
        if self.shape < 0.01:  # The scale would underflow.
            raise ModelError("Weibull: with mean=, the shape must be 0.01 or more. Give scale=.")

    def _form(self) -> Hashable:
        return Weibull, self.mean is None

    def _with_scale(self, p: Params) -> Params:
        if self.mean is None:
            return p
        shape, mean, location = p
        return shape, (mean - location) / _special().gamma(1 + 1 / shape), location

    @property
    def _has_moving_start(self) -> bool:
        return not isinstance(self.location, float)

    def _cumulative(self, t: Array, p: Params) -> Array:
        shape, scale, location = self._with_scale(p)
        age = np.maximum(t - location, 0) if location.any() else t
        return np.asarray(np.exp(shape * (np.log(age) - np.log(scale))))

    def _hazard(self, t: Array, p: Params) -> Array:
        shape, scale, location = self._with_scale(p)
        return np.where(t < location, 0.0, shape / scale * ((t - location) / scale) ** (shape - 1))

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        shape, scale, location = self._with_scale(p)
        return location + scale * cumulative ** (1 / shape)


@dataclass(frozen=True, repr=False, kw_only=True)
class Normal(RandomLife):
    """A bell curve of lives. The share below zero counts as failed from the start.

    >>> rbd.reliability(rbd.Component("lamp", rbd.Normal(mean=1000, sd=50)), 1000)
    0.5
    """

    mean: Value = parameter(REAL, HELPS)
    sd: Value = parameter(POSITIVE, NON_MONOTONE)

    def _cumulative(self, t: Array, p: Params) -> Array:
        return _normal_cumulative(t, p)

    def _hazard(self, t: Array, p: Params) -> Array:
        return _normal_hazard(t, p)

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return _normal_time_at(cumulative, p)


@dataclass(frozen=True, repr=False, kw_only=True)
class Lognormal(RandomLife):
    """A life whose natural logarithm is normal, with mean `mu` and standard deviation `sigma`.

    >>> rbd.reliability(rbd.Component("weld", rbd.Lognormal(mu=0, sigma=0.5)), 1)
    0.5
    """

    mu: Value = parameter(REAL, HELPS)
    sigma: Value = parameter(POSITIVE, NON_MONOTONE)

    def _cumulative(self, t: Array, p: Params) -> Array:
        return _normal_cumulative(np.log(t), p)

    def _hazard(self, t: Array, p: Params) -> Array:
        return np.where(t > 0, _normal_hazard(np.log(t), p) / t, 0.0)

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return np.exp(_normal_time_at(cumulative, p))

    def _draw(self, rng: np.random.Generator, shape: tuple[int, int], p: Params) -> Array:
        return np.exp(p[0] + p[1] * rng.standard_normal(shape))  # Spares the costly inverse.


def _normal_cumulative(x: Array, p: Params) -> Array:
    return np.asarray(-_special().log_ndtr((p[0] - x) / p[1]))


def _normal_hazard(x: Array, p: Params) -> Array:
    return np.asarray(np.sqrt(2 / np.pi) / p[1] / _special().erfcx((x - p[0]) / p[1] / np.sqrt(2)))


def _normal_time_at(cumulative: Array, p: Params) -> Array:
    return np.asarray(p[0] - p[1] * _special().ndtri_exp(-cumulative))


@dataclass(frozen=True, repr=False, kw_only=True)
class Gamma(RandomLife):
    """The time until `shape` shocks have come, at `rate` a unit of time. The mean is shape/rate.

    >>> round(rbd.mttf(rbd.Component("seal", rbd.Gamma(shape=3, rate=0.01))), 6)
    300.0
    """

    shape: Value = parameter(POSITIVE, HELPS)
    rate: Value = parameter(POSITIVE, HURTS)

    def _cumulative(self, t: Array, p: Params) -> Array:
        (shape, x), special = np.broadcast_arrays(p[0], np.minimum(p[1] * t, 1e300)), _special()
        result, is_early = np.empty(x.shape), x < shape
        result[is_early] = -np.log1p(-special.gammainc(shape[is_early], x[is_early]))
        result[~is_early] = -np.log(special.gammaincc(shape[~is_early], x[~is_early]))
        # Where the tail underflows, the first terms of its continued fraction take over.
        shape, x = shape[is_far := np.isinf(result)], x[is_far]
        fraction = x + 1 - shape + (shape - 1) / (x + 3 - shape)
        result[is_far] = x - shape * np.log(x) + special.gammaln(shape) + np.log(fraction)
        return result

    def _hazard(self, t: Array, p: Params) -> Array:
        shape, x, special = p[0], p[1] * t, _special()
        log_density = special.xlogy(shape - 1, x) - x - special.gammaln(shape)
        return np.asarray(p[1] * np.exp(log_density + self._cumulative(t, p)))

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return np.asarray(_special().gammainccinv(p[0], np.exp(-cumulative)) / p[1])


@dataclass(frozen=True, repr=False, kw_only=True)
class ExtremeValue(RandomLife):
    """The Gumbel law of minima, R = exp(-exp((t - location)/scale)), as of a weakest link.

    >>> pipe = rbd.Component("pipe", rbd.ExtremeValue(location=30, scale=2))
    >>> round(rbd.unreliability(pipe, 30), 3)
    0.632
    """

    location: Value = parameter(REAL, HELPS)
    scale: Value = parameter(POSITIVE, NON_MONOTONE)

    def _cumulative(self, t: Array, p: Params) -> Array:
        return np.asarray(np.exp((t - p[0]) / p[1]))

    def _hazard(self, t: Array, p: Params) -> Array:
        return self._cumulative(t, p) / p[1]

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return np.asarray(p[0] + p[1] * np.log(cumulative))


@dataclass(frozen=True, repr=False, kw_only=True)
class Bathtub(RandomLife):
    """R = exp(1 - exp((t/scale)^shape)). With a shape below 1 the hazard falls and then rises.

    >>> drive = rbd.Component("drive", rbd.Bathtub(shape=0.5, scale=20))
    >>> rbd.hazard(drive, [1, 20, 200]).round(2)
    array([0.14, 0.07, 0.19])
    """

    shape: Value = parameter(POSITIVE, NON_MONOTONE)
    scale: Value = parameter(POSITIVE, HELPS)

    def _cumulative(self, t: Array, p: Params) -> Array:
        return np.expm1((t / p[1]) ** p[0])

    def _hazard(self, t: Array, p: Params) -> Array:
        shape, scale = p
        return np.asarray(shape / scale * (t / scale) ** (shape - 1) * np.exp((t / scale) ** shape))

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return p[1] * np.log1p(cumulative) ** (1 / p[0])


@dataclass(frozen=True, repr=False, kw_only=True)
class CoxLewis(RandomLife):
    """A life with the hazard exp(a + b·t). With a negative `b`, some items never fail.

    >>> round(rbd.hazard(rbd.Component("gear", rbd.CoxLewis(a=-2, b=0.1)), 20), 9)
    1.0
    """

    a: Value = parameter(REAL, HURTS)
    b: Value = parameter(REAL, HURTS)

    def _cumulative(self, t: Array, p: Params) -> Array:
        a, b = p
        return np.asarray(np.exp(a + np.log(np.where(b == 0, t, np.expm1(b * t) / b))))

    def _hazard(self, t: Array, p: Params) -> Array:
        return np.asarray(np.exp(p[0] + p[1] * t))

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        b, plain = p[1], cumulative * np.exp(-p[0])
        return np.where(b == 0, plain, np.log1p(np.maximum(b * plain, -1)) / b)
