"""The repaired items of a tested system, and those that time does not change, in the long run."""

from functools import cached_property

import numpy as np

from rbd.errors import UnsupportedError, listed
from rbd.evaluators.bounds import between
from rbd.evaluators.lifetime.means import Means
from rbd.evaluators.maintenance import Maintenance
from rbd.evaluators.repair.coupled import CoupledItems
from rbd.evaluators.repair.long_run import LongRun, time_shares
from rbd.evaluators.service import ItemStates
from rbd.lives.levels import Levels, Slot
from rbd.numerics.arrays import Array


class UntestedItems:
    """Their hopeful corner serves the PFD. A frequency also needs other places in their box."""

    def __init__(self, maintenance: Maintenance) -> None:
        self._maintenance, self._long_run = maintenance, LongRun(maintenance)
        if lost := self._long_run.lost():
            raise UnsupportedError(
                f"{listed(lost)}: a block that is neither tested nor repaired is down in the long "
                "run. Wrap it in ProofTested, with the mission time as its interval if need be."
            )
        self.spread, self.causes = self._long_run.spread, self._long_run.causes
        self.raise_doubts = self._long_run.raise_doubts
        self._bare_rows = maintenance.ageing[()].rows if () in maintenance.ageing else []

    @cached_property
    def slots(self) -> list[Slot]:
        if not self.spread.is_uncertain:
            return []
        low, high = self._values(np.array([-9.0, 9.0])).T
        own = [("\0value", int(i)) for i in np.flatnonzero(low != high)]
        return own + [("\0chain", i) for i in range(self._coupled.dims)]

    def states(self, at: Levels) -> ItemStates:
        """The program's rows, with a column for each case."""
        states = self._hopeful(at.parameter)
        if not at.fixed or not any(slot in at.fixed for slot in self.slots):
            return states
        size, repaired = np.abs(at.parameter), list(self._maintenance.repaired)
        values, high = self._values(-size), self._values(size)
        for kind, i in self.slots:
            if kind == "\0value":
                values[i] = between(values[i], high[i], at.fixed[kind, i])
        up_time, down_time, bare = np.split(values, [len(repaired), 2 * len(repaired)])
        up, down, _ = states
        up[repaired], down[repaired] = time_shares(up_time, down_time)
        up[self._bare_rows], down[self._bare_rows] = 1 - bare, bare
        places = [at.fixed[slot] for slot in self.slots if slot[0] == "\0chain"]
        in_chains = np.reshape(places, (-1, len(size)))
        coupled = self._coupled.fill_long_run(Levels(parameter=size), in_chains, up, down)
        return ItemStates(up, down, lambda: np.vstack([1 / (up_time + down_time), coupled]))

    def _hopeful(self, level: Array) -> ItemStates:
        up, down = np.zeros((2, self._maintenance.program.size, len(level)))
        return self._long_run.fill(level, up, down)

    def _values(self, level: Array) -> Array:
        """Rows of mean up times, mean down times, and the other items' unavailabilities."""
        return np.vstack([self._means.at(level), self._hopeful(-level).down[self._bare_rows]])

    @cached_property
    def _means(self) -> Means:
        repaired = self._maintenance.repaired.values()
        return Means([*(item.block for item in repaired), *(item.repair for item in repaired)])

    @cached_property
    def _coupled(self) -> CoupledItems:
        return CoupledItems(self._maintenance)
