"""A block whose tests keep to the calendar, whatever its repairs take.

Each test finds the block either working, and it is new when the test ends, or failed, and it is
new when the repair ends. So its whole past is one number: the probability that the last test found
it failed. That follows a linear recurrence from test to test.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.survival import Survival
from rbd.evaluators.service import ItemStates
from rbd.evaluators.testing.states import Moments, check_has_intensity
from rbd.evaluators.timetables import Schedule, rounded_off
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array


class Ageing(NamedTuple):
    """How a block fares when left alone. Each function takes times, and the case of each."""

    measures: Callable[[Array, Array], Measures]
    intensity: Callable[[Array, Array], Array]

    @staticmethod
    def of(life: Survival, at: Levels) -> "Ageing":
        def density(t: Array, case: Array) -> Array:
            check_has_intensity(life)
            return life.density(t, at.take(case))

        return Ageing(lambda t, case: life.measures(t, at.take(case)), density)

    @staticmethod
    def at_rate(rate: Array) -> "Ageing":
        return Ageing(
            lambda t, case: Measures.from_hazard(rate[case] * t),
            lambda t, case: rate[case] * np.exp(-rate[case] * t),
        )


class Repair(NamedTuple):
    """A block that was found failed is down for the `time` of its case, and `then` fares so.

    A random repair is all in `then`.
    """

    time: Array
    then: Ageing


class CalendarCycle:
    def __init__(
        self, schedule: Schedule, duration: float, life: Ageing, repair: Repair | None
    ) -> None:
        self._schedule, self._duration, self._life, self._repair = schedule, duration, life, repair
        if repair is None:
            return
        # The next test finds it failed with the probability if_passed + carried·p, if this one did
        # with p. These have a row for each case, and a column for each gap of the pattern.
        cases, running = np.arange(len(repair.time)), schedule.gaps - duration
        case, age = cases.repeat(len(running)), np.tile(running, len(cases))
        if_passed = life.measures(age, case).unreliability
        if_failed = repair.then.measures(np.maximum(age - repair.time[case], 0), case).unreliability
        self._carried = (if_failed - if_passed).reshape(len(cases), -1)
        self._settled = _periodic_solution(if_passed.reshape(len(cases), -1), self._carried)
        self._at_first = life.measures(np.full(len(cases), schedule.first), cases).unreliability

    def states(self, moments: Moments, from_new: bool) -> ItemStates:
        test, since = self._schedule.phase(moments.start)
        running = np.where(test < 0, since, rounded_off(since - self._duration, moments.start))
        # Each way to have left the last test: its probability, its clock, and how it fares.
        branches = [(1.0 * (running >= 0), running, self._life)]
        surely_down = 1.0 * (running < 0)
        if self._repair:
            found = self._found_failed(test, moments.case, from_new) * (running >= 0)
            repaired = rounded_off(running - self._repair.time[moments.case], moments.start)
            surely_down += found * (repaired < 0)
            branches = [
                ((running >= 0) - found, running, self._life),
                (found * (repaired >= 0), repaired, self._repair.then),
            ]
        case = moments.each(moments.case)
        clocks = [
            (moments.each(weight), moments.after(np.maximum(elapsed, 0)), ageing)
            for weight, elapsed, ageing in branches
        ]
        up, down = sum(
            (weight * np.array(ageing.measures(age, case)) for weight, age, ageing in clocks),
            np.zeros((2, 1)),
        )

        def failing() -> Array:
            rates = [weight * ageing.intensity(age, case) for weight, age, ageing in clocks]
            return np.asarray(np.sum(rates, axis=0, keepdims=True))

        return ItemStates(up, down + moments.each(surely_down), failing)

    def _found_failed(self, test: Array, case: Array, from_new: bool) -> Array:
        gaps = self._settled.shape[1]
        periods = np.maximum(test, 0) // gaps
        place = np.maximum(test, 0) - periods * gaps
        found = self._settled[case, place]
        if from_new:  # The first test differs from the long run, and that difference dies away.
            left = np.cumprod(np.insert(self._carried, 0, 1, axis=1), axis=1)
            difference = self._at_first - self._settled[:, 0]
            found = found + difference[case] * left[case, -1] ** periods * left[case, place]
        return np.where(test < 0, 0, np.clip(found, 0, 1))


def _periodic_solution(added: Array, carried: Array) -> Array:
    """The p that repeats along each row, where p[k + 1] = added[k] + carried[k]·p[k].

    Each round doubles the number of earlier tests that are taken into account.
    """
    for power in range(50):
        if not (np.abs(carried) > 1e-17).any():
            return np.roll(added, 1, axis=1)
        shift = (1 << power) % added.shape[1]
        added = added + carried * np.roll(added, shift, axis=1)
        carried = carried * np.roll(carried, shift, axis=1)
    raise UnsupportedError(
        "A tested block is sure to fail before every second test, so its cycle does not follow "
        "the calendar. Give its life some spread, or use simulate."
    )
