"""SciPy's other kinds of distribution, given the methods of a frozen one."""

from typing import Any

import numpy as np

from rbd.numerics.arrays import Array

_MOST_TERMS = 1 << 20


def is_new_style(given: object) -> bool:
    """Whether this is an object such as `scipy.stats.Normal(mu=5, sigma=1)`."""
    has_methods = all(hasattr(given, name) for name in ("logccdf", "iccdf", "support"))
    return has_methods and not isinstance(given, type)


class NewStyle:
    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        bases = {base.__name__ for base in type(distribution).__mro__}
        self.is_discrete = "DiscreteDistribution" in bases

    def cdf(self, t: Array) -> Array:
        return np.asarray(self._distribution.cdf(self._last_value(t)))

    def logsf(self, t: Array) -> Array:
        return np.asarray(self._distribution.logccdf(self._last_value(t)))

    def logpdf(self, t: Array) -> Array:
        return np.asarray(self._distribution.logpdf(t))

    def isf(self, share: Array) -> Array:
        return np.asarray(self._distribution.iccdf(share))

    def _last_value(self, t: Array) -> Array:
        """SciPy interpolates a discrete distribution between its whole numbers."""
        return np.floor(t) if self.is_discrete else t


def must_be_summed(frozen: Any) -> bool:
    """Whether SciPy would find the cdf at t by adding t terms, which never ends at far times."""
    family = getattr(frozen, "dist", None)
    if not hasattr(family, "pmf") or np.isinf(frozen.support()).tolist() != [False, True]:
        return False
    return bool(type(family)._cdf.__qualname__ == "rv_discrete._cdf")  # type: ignore[union-attr]


class Summed:
    """A discrete distribution as a table of sums, continued as a power law past its end."""

    def __init__(self, frozen: Any) -> None:
        self._first = float(frozen.support()[0])
        size = 1 << 10
        while (masses := frozen.pmf(self._first + np.arange(size)))[-1] and size < _MOST_TERMS:
            size *= 4
        self._power, beyond = 1.0, 0.0
        if masses[-1]:
            self._power = max(np.log2(masses[size // 2 - 1] / masses[-1]) - 1, 1e-9)
            beyond = masses[-1] * (size / self._power - 0.5)  # Euler and Maclaurin's sum.
        # Entry k is for the times at which k values have passed.
        self._failed = np.append(0, np.cumsum(masses))
        self._left = beyond + np.append(np.cumsum(masses[::-1])[::-1], 0)

    def cdf(self, t: Array) -> Array:
        passed, size = self._passed(t), len(self._left) - 1
        tabled = self._failed[np.minimum(passed, size).astype(int)]
        return np.where(passed > size, -np.expm1(self.logsf(t)), tabled)

    def logsf(self, t: Array) -> Array:
        passed, size = self._passed(t), len(self._left) - 1
        overshoot = np.log(np.maximum((passed + 0.5) / (size + 0.5), 1))
        tabled = self._left[np.minimum(passed, size).astype(int)]
        return np.asarray(np.log(tabled) - self._power * overshoot)

    def isf(self, share: Array) -> Array:
        size = len(self._left) - 1
        passed = np.searchsorted(-self._left, -share)
        beyond = np.ceil((size + 0.5) * (self._left[-1] / share) ** (1 / self._power) - 0.5)
        return np.where(passed > size, beyond, np.maximum(passed, 1)) + self._first - 1

    def _passed(self, t: Array) -> Array:
        return np.asarray(np.maximum(np.floor(t - self._first) + 1, 0))
