"""When tests fall, and how long it takes for a pattern of tests to repeat."""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rbd.errors import UnsupportedError
from rbd.model.maintained import ProofTested
from rbd.model.safety import ProofTest
from rbd.numerics.arrays import Array

MOST_TESTS = 200_000  # Before the pattern of tests repeats.
_ROUNDING = 1e-14  # Times that differ by less than this share of their size are the same.


class Timetable(NamedTuple):
    """Tests start at `first`, and then after each `interval`."""

    first: float
    interval: float

    @staticmethod
    def of(tested: ProofTested) -> "Timetable":
        """Off the calendar, the interval leaves the test out, and repairs are taken as instant."""
        if tested.first is None:
            return Timetable(tested.interval, tested.interval + tested.duration)
        return Timetable(tested.first, tested.interval)

    @staticmethod
    def of_channel(test: ProofTest, channel: int, channels: int) -> "Timetable":
        turn = (channel + 1) / channels if test.staggered else 1
        return Timetable(test.interval * turn, test.interval)

    def around(self, start: float, end: float) -> Array:
        """The tests up to `end`, from the last one before `start` on."""
        earliest = max(math.floor((start - self.first) / self.interval) - 1, 0)
        latest = math.floor((end - self.first) / self.interval) + 1
        times = self.first + np.arange(earliest, latest + 1) * self.interval
        return times[times <= end]


class Phase(NamedTuple):
    test: Array  # The number of the last test, from 0. Before the first it is -1.
    since: Array  # The time since that test started, or since the block was new.


class Schedule:
    """The tests of several timetables as one pattern, which repeats from the first test on."""

    def __init__(self, timetables: Collection[Timetable], owner: str = "") -> None:
        self.first, self._period = min(timetables)
        self._starts = np.zeros(1)
        if len(timetables) > 1:
            self._period = required_period(timetables, owner)
            self._starts = distinct_times(
                [each.around(0, self.first + self._period) for each in timetables],
                self.first,
                self.first + self._period,
            )[:-1] - self.first  # fmt: skip
        self.gaps = np.diff(self._starts, append=self._period)
        if np.ptp(self.gaps) <= _ROUNDING * self._period:  # Evenly spread after all.
            self._period /= len(self.gaps)
            self._starts, self.gaps = np.zeros(1), np.array([self._period])

    def phase(self, t: Array) -> Phase:
        if (t > 1e11 * self.gaps.min()).any():
            raise UnsupportedError(
                f"The time {t.max():g} is too many tests away to say where in a cycle it falls. "
                "Use pfd for the long-run mean."
            )
        elapsed = t * (1 + _ROUNDING) - self.first
        periods = np.floor(elapsed / self._period)
        rest = np.maximum(elapsed - periods * self._period, 0)
        place = np.searchsorted(self._starts, rest, "right") - 1
        is_new = periods < 0
        last_test = self.first + periods * self._period + self._starts[place]
        return Phase(
            np.where(is_new, -1, periods * len(self._starts) + place).astype(np.int64),
            np.where(is_new, t, np.maximum(rounded_off(t - last_test, t), 0)),
        )


def rounded_off(difference: Array, t: Array) -> Array:
    """A difference between times near t, which is zero if it is only rounding."""
    return np.where(np.abs(difference) <= _ROUNDING * t, 0, difference)


def distinct_times(times: list[Array], start: float, end: float) -> Array:
    """`start`, the times after it and before `end`, and `end`, with no two the same."""
    every = np.unique(np.concatenate([[start], *times]))
    every = np.append(every[(every >= start) & (every < end * (1 - _ROUNDING))], end)
    is_new = np.append(True, np.diff(every) > _ROUNDING / 2 * every[1:])
    return np.compress(is_new, every)


def common_period(intervals: Collection[float]) -> float | None:
    """The time after which tests with these intervals repeat, unless that takes too long."""
    shortest = min(intervals)
    ratios = {x: Fraction(x / shortest).limit_denominator(MOST_TESTS) for x in intervals}
    tests = math.lcm(*(ratio.numerator for ratio in ratios.values()))
    is_exact = all(math.isclose(r * shortest, x, rel_tol=1e-15) for x, r in ratios.items())
    return tests * shortest if is_exact and tests <= MOST_TESTS else None


def required_period(timetables: Collection[Timetable], owner: str) -> float:
    if (period := common_period({timetable.interval for timetable in timetables})) is None:
        raise UnsupportedError(
            f"The tests of {owner} repeat only after more than {MOST_TESTS:,} of them. "
            "Round the intervals to multiples of a common step."
        )
    return period


def are_unrelated(one: float, other: float) -> bool:
    """Whether two intervals bear no usable ratio, so that in the long run every lag between their
    tests is equally common. A ratio close to a simple one never counts.
    """
    ratio = max(one, other) / min(one, other)
    simple = Fraction(ratio).limit_denominator(30)
    return common_period({one, other}) is None and abs(ratio - simple) > 1e-5
