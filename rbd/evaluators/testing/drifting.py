"""A tested block whose repairs put its later tests off, so that it drifts against any calendar."""

from typing import NamedTuple

import numpy as np

from rbd.errors import TooLargeError, UnsupportedError, warn
from rbd.evaluators.bounds import placed
from rbd.evaluators.lifetime.means import Means
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import require_random
from rbd.evaluators.service import ItemStates
from rbd.evaluators.testing.states import Course, Moments
from rbd.evaluators.timetables import Schedule, Timetable, rounded_off
from rbd.lives.levels import Levels, Slot
from rbd.lives.measures import Measures
from rbd.model.base import title
from rbd.model.maintained import ProofTested
from rbd.numerics.arrays import FOR_EVER, Array
from rbd.numerics.periods import mean_wait
from rbd.numerics.quadrature import integrate

_TOLERANCE = 1e-11
_MOST_PERIODS = 20_000


class _Cycle(NamedTuple):
    """The means over one cycle, from one renewal to the next."""

    up_time: Array
    down_time: Array
    failures: Array


class DriftingBlock:
    """In the long run it is in step with nothing, so only its mean state counts."""

    def __init__(self, tested: ProofTested, row: int) -> None:
        self._tested, self._life = tested, survival_of(tested)
        require_random(self._life, "A proof test")
        self._is_rough = False
        self._repair, self._repair_slot = Means([tested.repair]), ("\0repair", row)
        self.spread = self._life.spread | self._repair.spread
        self.slots = self._life.slots() + [self._repair_slot] * self._repair.spread.is_uncertain
        # Renewed on failure, even a longer life can do harm, by ending just after a test.
        self.non_monotone = self._life.slots(non_monotone=tested.renew == "always")
        self.doubtful_slots: list[Slot] = []

    def course(self, at: Levels, from_new: bool) -> Course:
        """From new, it must be renewed on failure, and its repairs are taken as instant."""
        if from_new:
            return self._since_new
        repair = placed(lambda level: self._repair.at(level)[0], self._repair_slot, at)
        is_always = self._tested.renew == "always"
        cycle = (self._renewed_always if is_always else self._renewed_on_failure)(at, repair)
        up_time, down_time = np.maximum(cycle.up_time, 0), cycle.down_time
        up, down = 1 / (1 + down_time / up_time), 1 / (1 + up_time / down_time)
        frequency = cycle.failures / (up_time + down_time)

        def states(moments: Moments) -> ItemStates:
            case = moments.each(moments.case)
            return ItemStates(up[case], down[case], lambda: frequency[None, case])

        return states

    def raise_doubts(self) -> None:
        if self._is_rough:
            warn(
                f"The tests of {title(self._tested)} are long beside the time that a failure stays "
                "hidden. The formula for renew='on failure' counts a test in which the block fails "
                "as partly up, so the PFD may be too low by over 0.1%. Check it with simulate."
            )

    def _renewed_always(self, at: Levels, repair: Array) -> _Cycle:
        interval, duration, count = self._tested.interval, self._tested.duration, len(repair)
        panels = np.zeros(count), np.full(count, interval), np.arange(count)
        hidden = integrate(
            lambda t, i: self._life.measures(t, at.take(i)).unreliability[None],
            *panels,
            count,
            tolerance=_TOLERANCE,
        ).ravel()
        fails_running, found = (
            self._life.measures(np.full(count, t), at).unreliability
            for t in (interval, interval + duration)
        )
        in_repair = np.where(found > 0, found * repair, 0)
        return _Cycle(interval - hidden, hidden + duration + in_repair, fails_running)

    def _renewed_on_failure(self, at: Levels, repair: Array) -> _Cycle:
        tested, life = self._tested, self._life
        period = tested.interval + tested.duration
        if life.measures(np.array([FOR_EVER]), Levels.median(1)).reliability > 1e-100:
            raise UnsupportedError(
                f"{title(tested)} may never fail, so with renew='on failure' its cycle may never "
                "end. Use renew='always', or give every path a life that depends on time."
            )
        mean = life.mean_life(at)
        hidden = period * mean_wait(
            lambda x, i: np.array(life.measures(x * period, at.take(i))), len(repair), _TOLERANCE
        )
        self._is_rough |= bool((tested.duration > 0.06 * hidden).any())
        in_tests = tested.duration * np.maximum((mean + hidden) / period - 1, 0)
        is_endless = np.isinf(mean)  # Then one period stands for all.
        return _Cycle(
            np.where(is_endless, tested.interval, mean - in_tests),
            np.where(is_endless, tested.duration, repair + hidden + in_tests),
            1.0 * ~is_endless,
        )

    def _since_new(self, moments: Moments) -> ItemStates:
        tested, t = self._tested, moments.start
        if self._life.spread.is_uncertain:
            raise UnsupportedError(
                f"{title(tested)} is renewed on failure and has uncertain parameters, so its "
                "course in time is not available. Use pfd for its mean."
            )
        ends_of_tests = Timetable(0, tested.interval + tested.duration)
        periods, since = Schedule([ends_of_tests]).phase(t)
        is_off = (rounded_off(since - tested.interval, t) >= 0) & (tested.duration > 0)
        up, down = Measures.sure(~is_off).where(is_off, self._since_last_failure(periods, since))
        return ItemStates(up, down, lambda: np.full((1, len(t)), np.nan))

    def _since_last_failure(self, periods: Array, since: Array) -> Measures:
        """Sum over the test at which the block was last renewed."""
        tested, life, count = self._tested, self._life, int(periods.max()) + 1
        if count > _MOST_PERIODS + 1:
            raise TooLargeError(
                f"That time is over {_MOST_PERIODS:,} tests of {title(tested)} away. Use pfd."
            )
        ages = np.arange(count) * (tested.interval + tested.duration)
        failed = life.measures(ages, Levels.median(count)).unreliability * (ages > 0)
        found, renewed = np.diff(failed), np.ones(count)
        for m in range(1, count):
            renewed[m] = renewed[:m] @ found[m - 1 :: -1]
        up, down = np.zeros_like(since), np.zeros_like(since)
        for m in np.unique(periods):
            now = periods == m
            t = (ages[: m + 1, None] + since[now]).ravel()
            left, gone = np.reshape(life.measures(t, Levels.median(len(t))), (2, m + 1, -1))
            up[now] = renewed[m::-1] @ left
            down[now] = renewed[m::-1] @ (gone - failed[: m + 1, None])
        return Measures(up, np.maximum(down, 0))
