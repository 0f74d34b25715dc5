"""Cold groups in which some units are random, and the others are constants at each level.

Cold lives add up in any order. So a stage is the sum of its random units, delayed by the sum of
its constant ones, and that random sum is the same at every belief level.
"""

from collections.abc import Callable

import numpy as np

from rbd.evaluators.standby.parts import GroupParts, Solver
from rbd.evaluators.standby.switches import last_stage_shares, with_series_switch
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array
from rbd.numerics.slopes import density_from


class DelayedSolver:
    def __init__(self, parts: GroupParts, solver_of: Callable[[GroupParts], Solver]) -> None:
        self._parts, self._solver_of = parts, solver_of
        self._random = [i for i, unit in enumerate(parts.units) if unit.traits.has_random]
        self._random_sums: dict[int, Solver] = {}

    def applies(self) -> bool:
        """With plain constants there is only one case, and convolution has a better density."""
        parts = self._parts
        varies = parts.traits.is_mixed or parts.traits.spread.is_uncertain
        return parts.lives_add_up and varies and 0 < len(self._random) < len(parts.units)

    def measures(self, t: Array, at: Levels) -> Measures:
        parts = self._parts
        shares, both = last_stage_shares(parts, at), np.zeros((2, len(t)))
        delay, random_units = np.zeros_like(t), 0
        for j, unit in enumerate(parts.units):
            if unit.traits.has_random:
                random_units += 1
            else:
                delay = delay + unit.life(at)
            if j in shares:
                both += shares[j] * self._stage(random_units, t - delay, at)
        return with_series_switch(parts, Measures(*both), t, at)

    def density(self, t: Array, at: Levels) -> Array:
        return density_from(lambda t, i: self.measures(t, at.take(i)), t).warned()

    def _stage(self, random_units: int, rest: Array, at: Levels) -> Array:
        """The measures that the first so many random units last the `rest` of the time."""
        both = np.array(Measures.sure(rest < 0))
        if random_units and len(due := np.flatnonzero(rest >= 0)):
            if random_units not in self._random_sums:
                alone = self._parts.with_only(self._random[:random_units])
                self._random_sums[random_units] = self._solver_of(alone)
            both[:, due] = self._random_sums[random_units].measures(rest[due], at.take(due))
        return both
