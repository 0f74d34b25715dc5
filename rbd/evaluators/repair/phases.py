"""A repair time as a row of exponential phases, which is what a Markov chain can hold.

A constant time is the limit of ever more phases in a row (Erlang). Any other time is first put
on a few values, so that it is a row of constant stretches, after each of which it may end.
"""

from typing import NamedTuple

import numpy as np

from rbd.errors import UnsupportedError
from rbd.lives.batch import Batch
from rbd.lives.fixed import Constant
from rbd.lives.levels import Levels
from rbd.lives.life import Kind, Life
from rbd.lives.random import Gamma
from rbd.numerics.arrays import Array, Pair, rises
from rbd.numerics.discrete import gauss_rule

_MOST_EXACT_PHASES = 8
_EDGES = np.append(0, np.logspace(-8, 10, 6500))  # Of the cells of a distribution, in means.


class Resolution(NamedTuple):
    phases: int  # For each constant stretch.
    values: int  # That stand for a distribution.


class Phases(NamedTuple):
    """So many `stretches`, of `each` phases. Zero stands for as many as the resolution says."""

    stretches: int
    each: int

    @staticmethod
    def of(repair: Life | None, owner: str) -> "Phases":
        if repair is None or repair._is_memoryless:
            return Phases(1, 1)
        if repair == Constant(0):
            raise UnsupportedError(
                f"The repair of {owner} takes no time, which a Markov chain cannot hold. Give it "
                "a short time, hold the block up with given=, or use simulate."
            )
        if repair._kind is Kind.BELIEF or Batch([""], [repair]).slots(non_monotone=True):
            raise UnsupportedError(
                f"The repair of {owner} is {repair!r}. With crews, standby or the first failure, "
                "only its scale or mean may be uncertain. Make the rest plain numbers."
            )
        shape = repair.shape if isinstance(repair, Gamma) else None
        if isinstance(shape, float) and shape.is_integer() and shape <= _MOST_EXACT_PHASES:
            return Phases(1, int(shape))
        return Phases(1 if isinstance(repair, Constant) else 0, 0)

    def at(self, resolution: Resolution) -> "Phases":
        return Phases(self.stretches or resolution.values, self.each or resolution.phases)

    @property
    def total(self) -> int:
        return self.stretches * self.each


def stretches_of(repair: Life, count: int, mean: Array, levels: Array) -> Pair:
    """Each stretch's length, and the probability that the repair outlasts it if it gets so far.

    Both have the axes (stretch, level). The values come from Gauss's rule for the square root of
    the time, which keeps the low moments exact, and yet copes with a long tail.
    """
    batch, middles = Batch([""], [repair]), np.sqrt(_EDGES[:-1] * _EDGES[1:])
    lengths, outlasts = np.zeros((2, count, len(levels)))
    for i, level in enumerate(levels):
        at = Levels(parameter=np.full_like(_EDGES[1:], level))
        lasts, ended = (row.ravel() for row in batch.measures(_EDGES[1:] * mean[i], at))
        weights = np.maximum(rises(np.append(0, ended), np.append(1, lasts)), 0)
        if lasts[-1] * _EDGES[-1] ** 2 > 1e-4:
            raise UnsupportedError(
                f"The repair time {repair!r} has too heavy a tail to be put in a Markov chain. "
                "Use simulate."
            )
        roots, masses = gauss_rule(np.sqrt(middles), weights, count)
        times = roots**2 * mean[i] / (masses @ roots**2)
        lengths[:, i] = np.maximum(np.diff(times, prepend=0), 1e-9 * mean[i])
        from_here = np.cumsum(masses[::-1])[::-1]
        outlasts[:-1, i] = from_here[1:] / np.maximum(from_here[:-1], 1e-300)
    return lengths, outlasts
