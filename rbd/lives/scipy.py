"""Frozen scipy.stats distributions as random lives. This never imports scipy.stats itself."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rbd.errors import ModelError
from rbd.lives.life import Params, spell
from rbd.lives.random import RandomLife
from rbd.numerics.arrays import Array


@dataclass(frozen=True, repr=False)
class ScipyLife(RandomLife):
    """A frozen distribution. Those do not compare by value, so `spelling` and `marks` do."""

    frozen: Any = field(compare=False)
    spelling: str
    marks: tuple[float, ...]  # Some quantiles: they tell apart histograms and custom classes.

    def __repr__(self) -> str:
        return self.spelling

    def _form(self) -> Hashable:
        return self

    def _cumulative(self, t: Array, p: Params) -> Array:
        failed = self.frozen.cdf(t)
        cumulative = np.where(failed < 0.5, -np.log1p(-failed), -self.frozen.logsf(t))
        # Many of scipy's formulas overflow into NaN far out in a tail.
        beyond = np.where(t > self.marks[len(self.marks) // 2], np.inf, 0.0)
        return np.where(np.isnan(cumulative), beyond, cumulative)

    def _hazard(self, t: Array, p: Params) -> Array:
        if not hasattr(self.frozen.dist, "pdf"):  # A discrete life fails in jumps only.
            return np.zeros_like(t)
        return np.exp(self.frozen.logpdf(t) + self._cumulative(t, p))

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        return np.asarray(self.frozen.isf(np.exp(-cumulative)))


def from_scipy(frozen: Any) -> ScipyLife | None:
    """The life for a frozen scipy.stats distribution, or None for anything else."""
    if not all(hasattr(frozen, name) for name in ("dist", "args", "kwds", "logsf")):
        return None
    words = [spell(np.asarray(value, float).tolist()) for value in frozen.args]
    words += [f"{k}={spell(np.asarray(v, float).tolist())}" for k, v in sorted(frozen.kwds.items())]
    spelling = f"scipy.stats.{frozen.dist.name}({', '.join(words)})"
    if np.ndim(frozen.median()) or np.isnan(frozen.median()):
        raise ModelError(f"{spelling} is not one valid distribution. Check its parameters.")
    return ScipyLife(frozen, spelling, tuple(frozen.ppf(np.linspace(0.01, 0.99, 15)).tolist()))
