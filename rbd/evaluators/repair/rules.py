"""What happens when something fails or is repaired. Markov chains and simulation both read this.

A `status` array has a row for each member of a process, and a column for each state or history.
Events change it in place. `who` is the member that the event befalls, in each column.
"""

from collections.abc import Sequence

import numpy as np

from rbd.evaluators.repair.process import RepairProcess, StandbyRule
from rbd.numerics.arrays import Array, Pair

# A member that waits for a crew has minus its place in the queue.
WORKING = 0
SPARE = 1
DEAD_SPARE = 2  # Never repaired, and yet to cost the changeover that finds that out.
DEAD = 3
IN_REPAIR = 4  # A Markov chain adds the phase of the repair to this.


def is_up(status: Array) -> Array:
    return np.asarray((status == WORKING) | (status == SPARE))


class Rules:
    def __init__(self, process: RepairProcess) -> None:
        self.process = process
        self.has_repair = np.array([member.repair is not None for member in process.members])
        self._item = np.array([member.item for member in process.members])
        self.group = np.full(len(process.members), -1)  # Of which it is a unit or the switch.
        self._is_unit = np.zeros(len(process.members), bool)
        self._dormancy = np.zeros(len(process.members))
        for number, group in enumerate(process.groups):
            self.group[self._item == group.item] = number
            self._is_unit[list(group.units)] = True
            self._dormancy[list(group.units)] = group.dormancy

    def new(self, columns: int) -> Array:
        kind = np.int16 if len(self._item) < 30_000 else np.int32
        status = np.full((len(self._item), columns), WORKING, kind)
        for group in self.process.groups:
            status[list(group.units[group.needs :])] = SPARE
        return status

    def ageing_speed(self, status: Array, who: Array) -> Array:
        """How fast members with this status age. They do so while the system is down, too."""
        return np.where(status == SPARE, self._dormancy[who], 1.0 * (status == WORKING))

    def items_up(self, status: Array) -> Array:
        """A row for each item of the structure: a block, or a whole standby group."""
        if not self.process.groups:
            return np.asarray(status == WORKING)
        up = np.empty((len(self.process.items), status.shape[1]), bool)
        up[self._item] = status == WORKING
        for group in self.process.groups:
            up[group.item] = np.sum(status[list(group.units)] == WORKING, axis=0) >= group.needs
            if group.switch is not None and group.in_series:
                up[group.item] &= status[group.switch] == WORKING
        return up

    def demands(self, status: Array, who: Array) -> Array:
        """How many demands on the switch must succeed, if `who` were to fail now."""
        needed = np.zeros(len(who), np.int16)
        for number, group in enumerate(self.process.groups):
            if group.has_demand:
                columns, spare = self._changeovers(number, status, who)
                needed[columns] = 1 + _passed(group, status, columns, spare).sum(axis=0)
        return needed

    def fail(self, status: Array, who: Array, is_made: Array) -> None:
        """`is_made` says whether the demands succeed, where this failure makes any."""
        everywhere = np.arange(len(who))
        after = np.where(self.has_repair[who], IN_REPAIR, DEAD)
        for number, group in enumerate(self.process.groups):
            if group.has_demand:
                waited = (self.group[who] == number) & (status[who, everywhere] == SPARE)
                after[waited & (after == DEAD)] = DEAD_SPARE
            # The first live waiting unit takes over. If the demand fails, the gap stays.
            columns, spare = self._changeovers(number, status, who)
            units = np.array(group.units)
            place, column = np.nonzero(_passed(group, status, columns, spare))
            status[units[place], columns[column]] = DEAD
            made = is_made[columns]
            status[units[spare[made]], columns[made]] = WORKING
        for size, members in self.process.crews:  # First come, first served.
            columns = np.flatnonzero(np.isin(who, members))
            served = status[_cells(members, columns)]
            is_free = np.count_nonzero(served >= IN_REPAIR, axis=0) < size
            after[columns] = np.where(is_free, IN_REPAIR, np.minimum(served.min(axis=0), 0) - 1)
        status[who, everywhere] = after

    def end_repair(self, status: Array, who: Array) -> None:
        status[who, np.arange(len(who))] = np.where(self._is_unit[who], SPARE, WORKING)
        for _, members in self.process.crews:  # The crew takes the head of the queue.
            cells = _cells(members, np.flatnonzero(np.isin(who, members)))
            served = status[cells]
            status[cells] = np.where(served == -1, IN_REPAIR, served + (served < 0))
        # Someone is there, and fills the gaps from the live units in order, with no miss.
        for number, group in enumerate(self.process.groups):
            cells = _cells(group.units, np.flatnonzero(self.group[who] == number))
            units = status[cells]
            if group.switch_back:
                units[units == WORKING] = SPARE
            gaps = group.needs - np.sum(units == WORKING, axis=0)
            units[(units == SPARE) & (np.cumsum(units == SPARE, axis=0) <= gaps)] = WORKING
            status[cells] = units

    def _changeovers(self, number: int, status: Array, who: Array) -> Pair:
        """The columns in which this group tries a changeover, and the place of the spare."""
        group = self.process.groups[number]
        columns = np.flatnonzero((self.group[who] == number) & self._is_unit[who])
        is_spare = status[_cells(group.units, columns)] == SPARE
        is_tried = (status[who[columns], columns] == WORKING) & is_spare.any(axis=0)
        if group.switch is not None:
            is_tried &= status[group.switch, columns] == WORKING
        return columns[is_tried], is_spare.argmax(axis=0)[is_tried]


def _cells(members: Sequence[int], columns: Array) -> Pair:
    """The index of these members' rows in these columns."""
    return np.array(members)[:, None], columns


def _passed(group: StandbyRule, status: Array, columns: Array, spare: Array) -> Array:
    """The dead spares that a changeover comes to first. One that is being repaired is known."""
    is_earlier = np.arange(len(group.units))[:, None] < spare
    return np.asarray((status[_cells(group.units, columns)] == DEAD_SPARE) & is_earlier)
