"""Frozen scipy.stats distributions as random lives. This never imports scipy.stats itself."""

import hashlib
import sys
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rbd.errors import ModelError
from rbd.lives.life import Params, spell
from rbd.lives.random import RandomLife
from rbd.numerics.arrays import Array

_FAR = 16.0  # The cumulative hazard at which the far tail starts.


@dataclass(frozen=True, repr=False)
class ScipyLife(RandomLife):
    """A frozen distribution. Those do not compare by value, so its `spelling` does."""

    frozen: Any = field(compare=False)
    spelling: str
    far_tail: tuple[float, float]  # Where it starts, and its power if it is a power law, else 0.

    def __repr__(self) -> str:
        return self.spelling

    def _form(self) -> Hashable:
        return self

    def _cumulative(self, t: Array, p: Params) -> Array:
        failed = self.frozen.cdf(t)
        cumulative = np.where(failed < 0.5, -np.log1p(-failed), -self.frozen.logsf(t))
        # Far out, many of scipy's formulas lose their digits, or overflow to NaN or back to 1.
        start, power = self.far_tail
        beyond = (
            _FAR + power * np.log(t / start)
            if power
            else np.where(cumulative > 0.9 * _FAR, cumulative, np.inf)
        )
        return np.where(t > start, beyond, np.where(np.isnan(cumulative), 0, cumulative))

    def _hazard(self, t: Array, p: Params) -> Array:
        if not hasattr(self.frozen.dist, "pdf"):  # A discrete life fails in jumps only.
            return np.zeros_like(t)
        start, power = self.far_tail
        hazard = np.exp(self.frozen.logpdf(t) + self._cumulative(t, p))
        return np.where(t > start, power / t, hazard) if power else hazard

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return np.asarray(self.frozen.isf(np.exp(-cumulative)))


@np.errstate(all="ignore")
def from_scipy(frozen: Any) -> ScipyLife | None:
    """The life for a frozen scipy.stats distribution, or None for anything else."""
    if hasattr(frozen, "freeze") and not _is_built_in(frozen) and not frozen.numargs:
        frozen = frozen.freeze()  # A histogram, or a table of values, is whole as it stands.
    if not all(hasattr(frozen, name) for name in ("dist", "args", "kwds", "logsf")):
        return None
    words = [spell(np.asarray(value, float).tolist()) for value in frozen.args]
    words += [f"{k}={spell(np.asarray(v, float).tolist())}" for k, v in sorted(frozen.kwds.items())]
    spelling = f"scipy.stats.{frozen.dist.name}({', '.join(words)})"
    if np.ndim(frozen.median()) or np.isnan(frozen.median()):
        raise ModelError(f"{spelling} is not one valid distribution. Check its parameters.")
    if not _is_built_in(frozen.dist):  # Its name and arguments do not say what it is.
        points = frozen.ppf(np.linspace(0, 1, 129))
        mark = hashlib.blake2b(np.append(points, frozen.cdf(points)).tobytes(), digest_size=8)
        spelling = f"<{type(frozen.dist).__name__} {mark.hexdigest()}>"
    left = np.exp([-_FAR, 2 - _FAR])
    t = frozen.isf(left)
    powers = t * frozen.pdf(t) / left if hasattr(frozen.dist, "pdf") else np.zeros(2)
    power = float(powers[0]) if abs(powers[0] - powers[1]) < 1e-5 * powers[0] else 0.0
    return ScipyLife(frozen, spelling, (float(np.nan_to_num(t[0], nan=np.inf)), power))


def _is_built_in(family: Any) -> bool:
    return type(getattr(sys.modules.get("scipy.stats"), str(family.name), None)) is type(family)
