"""One proof-tested block: its mean unavailability, and its state within a cycle."""

from collections.abc import Mapping

import numpy as np

from rbd.errors import TooLargeError, UnsupportedError, warn
from rbd.evaluators.lifetime.means import Means
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import Maintenance, require_random
from rbd.lives.levels import Levels, extreme
from rbd.model.base import title
from rbd.model.maintained import ProofTested
from rbd.numerics.arrays import FOR_EVER, Array, Pair
from rbd.numerics.periods import mean_wait
from rbd.numerics.quadrature import integrate

TOLERANCE = 1e-11
_MOST_PERIODS = 20_000


class Cycle:
    """A tested block with a cycle of its own."""

    def __init__(self, tested: ProofTested) -> None:
        self._tested, self._life = tested, survival_of(tested)
        require_random(self._life, "A proof test")
        self._is_rough = False
        self._repair = Means([tested.repair])
        self.spread = self._life.spread | self._repair.spread

    def pfd(self, z: Array) -> Array:
        """The mean unavailability, which is high at high levels."""
        is_always = self._tested.renew == "always"
        formula = self._renewed_always if is_always else self._renewed_on_failure
        # Renewed on failure, even a longer life can do harm, by ending just after a test.
        slots, repair = self._life.slots(non_monotone=is_always), self._repair.at(z)[0]
        return extreme(
            lambda places, i: formula(Levels(parameter=-z[i]).fixing(slots, places), repair[i]),
            len(slots),
            z,
        )

    def raise_doubts(self) -> None:
        if self._is_rough:
            warn(
                f"The tests of {title(self._tested)} are long beside the time that a failure stays "
                "hidden. The formula for renew='on failure' counts a test in which the block fails "
                "as partly up, so the PFD may be too low by over 0.1%. Check it with simulate."
            )

    def _renewed_always(self, at: Levels, repair: Array) -> Array:
        interval, duration, count = self._tested.interval, self._tested.duration, len(repair)
        panels = np.zeros(count), np.full(count, interval), np.arange(count)
        hidden = integrate(
            lambda t, i: self._life.measures(t, at.take(i)).unreliability[None],
            *panels,
            count,
            tolerance=TOLERANCE,
        )[0]
        found = self._life.measures(np.full(count, interval + duration), at)[1]
        mending = np.where(found > 0, found * repair, 0)
        return _share(hidden + duration + mending, interval - hidden)

    def _renewed_on_failure(self, at: Levels, repair: Array) -> Array:
        tested, life = self._tested, self._life
        period = tested.interval + tested.duration
        if life.measures(np.array([FOR_EVER]), Levels(parameter=np.zeros(1)))[0] > 1e-100:
            raise UnsupportedError(
                f"{title(tested)} may never fail, so with renew='on failure' its cycle may never "
                "end. Use renew='always', or give every path a life that depends on time."
            )
        mean = life.mean_life(at)
        hidden = period * mean_wait(
            lambda x, i: np.array(life.measures(x * period, at.take(i))), len(repair), TOLERANCE
        )
        self._is_rough |= bool((tested.duration > 0.06 * hidden).any())
        tests = np.maximum((mean + hidden) / period - 1, 0)
        share = _share(repair + hidden + tested.duration * tests, mean - tested.duration * tests)
        return np.where(np.isinf(mean), tested.duration / period, share)


def _share(down: Array, up: Array) -> Array:
    return 1 / (1 + np.maximum(up, 0) / down)


def fill_tested(
    maintenance: Maintenance,
    whole: Mapping[int, ProofTested],
    start: Array,
    offset: Array | float,
    at: Levels,
    up: Array,
    down: Array,
) -> None:
    """Set the rows of tested items at `start` + `offset`, where no test falls within the offset."""
    for intervals, (survival, rows) in maintenance.ageing.items():
        if intervals:
            age = np.min([_phase(start, interval) for interval in intervals], axis=0)
            up[rows], down[rows] = (x[: len(rows)] for x in survival.leaves(age + offset, at))
    for row, tested in whole.items():
        up[row], down[row] = _state(tested, start, offset, at)


def _phase(t: Array, period: float) -> Array:
    """The time since the last multiple of the period, forgiving of rounding at one."""
    if (t > 1e11 * period).any():
        raise UnsupportedError(
            f"The time {t.max():g} is too many tests away to say where in a cycle it falls. "
            "Use pfd for the long-run mean."
        )
    phase = t % period
    return np.where(np.minimum(phase, period - phase) <= 1e-14 * t, 0, phase)


def _state(tested: ProofTested, start: Array, offset: Array | float, at: Levels) -> Pair:
    life, period = survival_of(tested), tested.interval + tested.duration
    phase = _phase(start, period)
    if tested.renew == "always":
        up, down = life.measures(phase + offset, at)
    elif life.spread.is_uncertain:
        raise UnsupportedError(
            f"{title(tested)} is renewed on failure and has uncertain parameters, so its course "
            "in time is not available. Use pfd for its mean."
        )
    else:
        up, down = _since_last_failure(tested, np.round((start - phase) / period), phase + offset)
    is_off = (phase >= tested.interval - 1e-14 * start) & (tested.duration > 0)
    return np.where(is_off, 0, up), np.where(is_off, 1, down)


def _since_last_failure(tested: ProofTested, periods: Array, phase: Array) -> Pair:
    """Sum over the test at which the block was last renewed."""
    if periods.max() > _MOST_PERIODS:
        raise TooLargeError(
            f"That time is over {_MOST_PERIODS:,} tests of {title(tested)} away. Use pfd."
        )
    life, count = survival_of(tested), int(periods.max()) + 1
    ages = np.arange(count) * (tested.interval + tested.duration)
    failed = life.measures(ages, Levels(parameter=0 * ages))[1] * (ages > 0)
    found, renewed = np.diff(failed), np.ones(count)
    for m in range(1, count):
        renewed[m] = renewed[:m] @ found[m - 1 :: -1]
    up, down = np.zeros_like(phase), np.zeros_like(phase)
    for m in np.unique(periods).astype(int):
        now = periods == m
        t = (ages[: m + 1, None] + phase[now]).ravel()
        left, gone = np.reshape(life.measures(t, Levels.median(len(t))), (2, m + 1, -1))
        up[now], down[now] = renewed[m::-1] @ left, renewed[m::-1] @ (gone - failed[: m + 1, None])
    return up, np.maximum(down, 0)
