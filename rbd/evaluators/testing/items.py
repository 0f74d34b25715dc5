"""The tested items of a system, together: they fill their rows of its program at any moments."""

from collections.abc import Callable, Collection
from typing import TypeAlias

import numpy as np

from rbd.evaluators.lifetime.survival import Survival
from rbd.evaluators.maintenance import Maintenance, require_random
from rbd.evaluators.service import Cause, ItemStates
from rbd.evaluators.testing.blocks import CalendarBlock
from rbd.evaluators.testing.drifting import DriftingBlock
from rbd.evaluators.testing.groups import GroupInService, group_in_service
from rbd.evaluators.testing.states import Course, Moments, TestedItem, check_has_intensity
from rbd.evaluators.timetables import Schedule, Timetable
from rbd.lives.levels import Levels, Slot, Spread, at_extreme
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array, distinct

# Fills the rows of being up and down, and gives what finds how often each cause strikes.
Filler: TypeAlias = Callable[[Moments, Array, Array], Callable[[], list[Array]]]


class RenewedItems:
    """Items that instant tests renew, so that their age is the time since the last of those."""

    is_convolved = False

    def __init__(self, life: Survival, timetables: Collection[Timetable]) -> None:
        require_random(life, "A proof test")
        self._life, self.timetables = life, list(timetables)
        self._schedules = [Schedule([timetable]) for timetable in timetables]
        self.spread, self.slots = life.spread, life.slots()
        self.non_monotone = life.slots(non_monotone=True)
        self.doubtful_slots: list[Slot] = []

    def delays(self, at: Levels) -> Array:
        return np.zeros((0, len(at.parameter)))

    def course(self, at: Levels, from_new: bool) -> Course:
        def states(moments: Moments) -> ItemStates:
            since = np.min([each.phase(moments.start).since for each in self._schedules], axis=0)
            age, here = moments.after(since), at.take(moments.each(moments.case))
            up, down = (rows[: len(self._life.row)] for rows in self._life.leaves(age, here))

            def failing() -> Array:
                check_has_intensity(self._life)
                return self._life.densities(age, here)

            return ItemStates(up, down, failing)

        return states


class TestedItems:
    """The blocks in the `drifting` rows have cycles of their own. The others keep to timetables."""

    def __init__(self, maintenance: Maintenance, drifting: Collection[int]) -> None:
        self._rows: dict[TestedItem, list[int]] = {}
        self.scheduled: list[RenewedItems | CalendarBlock | GroupInService] = []
        self._doubts: list[Callable[[], None]] = []
        for timetables, (life, rows) in maintenance.ageing.items():
            if timetables:
                self.scheduled.append(renewed := RenewedItems(life, timetables))
                self._rows[renewed] = rows
        for row, tested in maintenance.tested_blocks.items():
            block = DriftingBlock(tested, row) if row in drifting else CalendarBlock(tested, row)
            self._rows[block] = [row]
            self._doubts.append(block.raise_doubts)
            self.scheduled += [block] if isinstance(block, CalendarBlock) else []
        cause_rows = [row for rows in self._rows.values() for row in rows]
        self.is_detected = [False] * len(cause_rows)  # For each cause.
        for row, safety_group in maintenance.groups.items():
            self.scheduled.append(group := group_in_service(safety_group))
            self._rows[group] = [row]
            self._doubts.append(group.raise_doubts)
            cause_rows += [row, row]
            self.is_detected += [False, True]

        blocks = list(maintenance.items.values())
        self.causes = [Cause(row, blocks[row].name) for row in cause_rows]
        self.spread = Spread.of(self._rows)
        self.slots = [slot for item in self._rows for slot in item.slots]
        self.non_monotone = [slot for item in self._rows for slot in item.non_monotone]
        self.doubtful_slots = [slot for item in self._rows for slot in item.doubtful_slots]

    def raise_doubts(self) -> None:
        for raise_doubts in self._doubts:
            raise_doubts()

    def in_the_long_run(self, at: Levels) -> Filler:
        courses = [(rows, item.course(at, from_new=False)) for item, rows in self._rows.items()]

        def fill(moments: Moments, up: Array, down: Array) -> Callable[[], list[Array]]:
            found = []
            for rows, course in courses:
                up[rows], down[rows], failing = course(moments)
                found.append(failing)
            return lambda: [failing() for failing in found]

        return fill

    def fill_from_new(self, t: Array, at: Levels, up: Array, down: Array) -> None:
        """At one time the system hangs on each item alone, so each takes its own extreme."""
        for item, rows in self._rows.items():

            def measures(t: Array, at: Levels, item: TestedItem = item) -> Measures:
                case, firsts = distinct([at.parameter, *at.fixed.values()])
                states = item.course(at.take(firsts), from_new=True)(Moments.at(t, case))
                return Measures(states.up, states.down)

            # With a repair, one shape must serve for the last cycle and for this one.
            is_repaired = isinstance(item, CalendarBlock) and item.has_repair
            searched = item.doubtful_slots + item.non_monotone * is_repaired
            up[rows], down[rows] = at_extreme(measures, t, at, searched, may_be_inside=True)
