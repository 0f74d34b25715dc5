"""SciPy's distributions as random lives. This never imports scipy.stats itself."""

import hashlib
import sys
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rbd.errors import ModelError, warn
from rbd.lives.life import Params, spell
from rbd.lives.random import RandomLife
from rbd.lives.scipy_adapters import NewStyle, Summed, is_new_style, must_be_summed
from rbd.numerics.arrays import Array

_FAR = 16.0  # The cumulative hazard from which SciPy's formulas are not taken on trust.


class FarTail(NamedTuple):
    """From the time `start` on, R falls from exp(-`cumulative`) as t to the -`power`."""

    start: float
    cumulative: float
    power: float  # Zero if the tail is no power law.


@dataclass(frozen=True, repr=False)
class ScipyLife(RandomLife):
    """A frozen distribution. Those do not compare by value, so its `spelling` does."""

    frozen: Any = field(compare=False)
    spelling: str
    is_discrete: bool
    far_tail: FarTail

    def __repr__(self) -> str:
        return self.spelling

    def _form(self) -> Hashable:
        return self

    @property
    def _has_jumps(self) -> bool:
        return self.is_discrete

    def _cumulative(self, t: Array, p: Params) -> Array:
        failed = self.frozen.cdf(t)
        cumulative = np.where(failed < 0.5, -np.log1p(-failed), -self.frozen.logsf(t))
        # Far out, many of scipy's formulas lose their digits, or overflow to NaN or back to 1.
        start, at_start, power = self.far_tail
        if power:
            beyond = at_start + power * np.log(t / start)
        else:
            beyond = np.where(cumulative > 0.9 * _FAR, cumulative, np.inf)
        return np.where(t > start, beyond, np.where(np.isnan(cumulative), 0, cumulative))

    def _hazard(self, t: Array, p: Params) -> Array:
        if self.is_discrete:  # It fails in jumps only.
            return np.zeros_like(t)
        start, _, power = self.far_tail
        hazard: Array = np.exp(self.frozen.logpdf(t) + self._cumulative(t, p))
        return np.where(t > start, power / t, hazard) if power else hazard

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return np.asarray(self.frozen.isf(np.exp(-cumulative)))


@np.errstate(all="ignore")
def from_scipy(given: Any) -> ScipyLife | None:
    """The life for a scipy.stats distribution, frozen or new-style, or None for anything else."""
    if hasattr(given, "freeze") and not _is_built_in(given) and not given.numargs:
        given = given.freeze()  # A histogram, or a table of values, is whole as it stands.
    frozen: Any
    if is_new_style(given):
        frozen = NewStyle(given)
        spelling, is_discrete, is_named = " ".join(repr(given).split()), frozen.is_discrete, False
    elif all(hasattr(given, name) for name in ("dist", "args", "kwds", "logsf")):
        frozen, spelling = given, _spelling(given)
        is_discrete, is_named = not hasattr(given.dist, "pdf"), _is_built_in(given.dist)
    else:
        return None
    if np.ndim(lowest := given.support()[0]) or np.isnan(lowest):
        raise ModelError(f"{spelling} is not one valid distribution. Check its parameters.")
    if must_be_summed(given):
        frozen = Summed(given)
    if not is_named:  # Its name and arguments do not say what it is.
        points = frozen.isf(np.linspace(0, 1, 129)[1:-1])
        mark = hashlib.blake2b(np.append(points, frozen.cdf(points)).tobytes(), digest_size=8)
        spelling = f"<{type(getattr(given, 'dist', given)).__name__} {mark.hexdigest()}>"
    start = float(np.nan_to_num(frozen.isf(np.exp(-_FAR)), nan=np.inf))
    power_tail = None if is_discrete else _power_tail(frozen, start, spelling)
    return ScipyLife(frozen, spelling, is_discrete, power_tail or FarTail(start, _FAR, 0.0))


def _spelling(frozen: Any) -> str:
    words = [spell(np.asarray(value, float).tolist()) for value in frozen.args]
    words += [f"{k}={spell(np.asarray(v, float).tolist())}" for k, v in sorted(frozen.kwds.items())]
    return f"scipy.stats.{frozen.dist.name}({', '.join(words)})"


def _power_tail(frozen: Any, start: float, spelling: str) -> FarTail | None:
    """The tail, if it is a power law. The power comes from the density, which keeps its digits."""
    rough_power = start * np.exp(frozen.logpdf(start) + _FAR)
    if not (0 < start < np.inf and 0 < rough_power < 20):  # A steeper tail adds nothing to a mean.
        return None
    reach = min(300 / rough_power, 300 / (1 + rough_power), 300 - np.log(start))  # In log t.
    log_times = np.log(start) + reach * np.array([0.6, 0.8, 1])
    nearer, power = -np.diff(frozen.logpdf(np.exp(log_times))) / np.diff(log_times) - 1
    if not abs(nearer - power) < 1e-8 * power:
        return None
    # SciPy's own formula serves up to where it agrees best with the pure power law.
    times = start * np.exp(np.linspace(0, reach, 200))
    cumulatives = -frozen.logsf(times)
    gaps = np.abs(times * np.exp(frozen.logpdf(times) + cumulatives) / power - 1)
    best = np.argmin(np.maximum(np.nan_to_num(gaps, nan=np.inf), 1e-12))
    if gaps[best] > 1e-6:
        warn(
            f"SciPy loses the digits of the far tail of {spelling}. Reliabilities below 1e-7, and "
            f"means, may be off by {gaps[best]:.0e} of their size."
        )
    return FarTail(float(times[best]), float(cumulatives[best]), float(power))


def _is_built_in(family: Any) -> bool:
    return type(getattr(sys.modules.get("scipy.stats"), str(family.name), None)) is type(family)
