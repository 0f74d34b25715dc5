"""A `ProofTested` block on the calendar, with a constant or a random repair."""

import numpy as np

from rbd.errors import ModelError, UnsupportedError, warn
from rbd.evaluators.lifetime.survival import Survival, survival_of, survival_of_life
from rbd.evaluators.maintenance import require_random, takes_repair
from rbd.evaluators.standby.curves import Curve, expectation
from rbd.evaluators.testing.calendar import Ageing, CalendarCycle, Repair
from rbd.evaluators.testing.states import Course
from rbd.evaluators.timetables import Schedule, Timetable
from rbd.lives.fixed import Constant
from rbd.lives.levels import Levels
from rbd.lives.life import Life, Quantity, span
from rbd.lives.measures import Measures
from rbd.model.base import title
from rbd.model.maintained import ProofTested
from rbd.numerics.arrays import Array, distinct

# The probabilities that a repair outlasts the next test, past which we warn and refuse.
_NEGLIGIBLE, _MOST_OVERRUN = 1e-7, 1e-4


class CalendarBlock:
    """A `ProofTested` block that each test renews. Off the calendar, its repair is left out."""

    def __init__(self, tested: ProofTested, row: int) -> None:
        self._tested, self._life = tested, survival_of(tested)
        require_random(self._life, "A proof test")
        self.timetables = [Timetable.of(tested)]
        self._schedule = Schedule(self.timetables)
        self._repair: Survival | None = None
        self._is_repair_random, self._overrun = False, 0.0
        self.spread, self.non_monotone = self._life.spread, self._life.slots(non_monotone=True)
        self.doubtful_slots = []
        if tested.calendar and tested.repair and takes_repair(tested):
            repair = self._checked(tested.repair)
            self._repair = survival_of_life(repair, f"the repair of {title(tested)} ({row})")
            require_random(self._repair, "A proof test")
            self.spread |= self._repair.spread
            self.doubtful_slots = self._repair.slots()
            self._is_repair_random = self._repair.traits.has_random
            self._check_overrun(self._repair)
        self.slots = self._life.slots() + self.doubtful_slots

    @property
    def has_repair(self) -> bool:
        return self._repair is not None

    @property
    def is_convolved(self) -> bool:
        """Whether its states come from a numerical integral."""
        lives = [self._life, *filter(None, [self._repair])]
        return self._is_repair_random and not all(life.is_memoryless for life in lives)

    def delays(self, at: Levels) -> Array:
        """Rows of the times after the start of a test at which the state jumps."""
        test_ends = np.full_like(at.parameter, self._tested.duration)
        return np.array([test_ends, test_ends + self._repair_time(at)])

    def course(self, at: Levels, from_new: bool) -> Course:
        life, repair = Ageing.of(self._life, at), None
        if self._repair:
            then = self._after_random(self._repair, at) if self._is_repair_random else life
            repair = Repair(self._repair_time(at), then)
        cycle = CalendarCycle(self._schedule, self._tested.duration, life, repair)
        return lambda moments: cycle.states(moments, from_new)

    def raise_doubts(self) -> None:
        if self._overrun > _NEGLIGIBLE:
            warn(
                f"A repair of {title(self._tested)} outlasts the next test with the probability "
                f"{self._overrun:.0e}, and is then taken to start again. The result may be off by "
                "about that share of itself."
            )

    def _repair_time(self, at: Levels) -> Array:
        if not self._repair or self._is_repair_random:
            return np.zeros_like(at.parameter)
        return self._repair.life(_opposite(at))

    def _after_random(self, repair: Survival, at: Levels) -> Ageing:
        """From the start of a random repair, and on through the life that follows it."""
        if not self.is_convolved:
            zero = np.zeros_like(at.parameter)
            rates = self._life.density(zero, at), repair.density(zero, _opposite(at))
            return _after_exponential(*rates)
        life, mending = Ageing.of(self._life, at), Curve(Ageing.of(repair, _opposite(at)).measures)

        def measures(t: Array, case: Array) -> Measures:
            number, first = distinct([t, case])  # Each cycle asks for the same times.
            t, case = t[first], case[first]

            def of_life(_: Array, age: Array, column: Array) -> Array:
                return np.array(life.measures(age, case[column]))

            in_repair = np.array([np.zeros_like(t), mending.measures(t, case).reliability])
            return Measures(*expectation(of_life, mending, t, case, in_repair)).take(number)

        def intensity(t: Array, case: Array) -> Array:
            number, first = distinct([t, case])
            t, case = t[first], case[first]

            def of_life(_: Array, age: Array, column: Array) -> Array:
                return np.where(age > 0, life.intensity(age, case[column]), 0)[None]

            return expectation(of_life, mending, t, case, np.zeros((1, len(t)))).ravel()[number]

        return Ageing(measures, intensity)

    def _checked(self, repair: Life) -> Life:
        """A believed repair time is a constant that we are unsure of."""
        if not isinstance(repair, Quantity) or repair._is_uncertain:
            return repair
        if (longest := self._tested.duration + span(repair)[1]) > self._tested.interval:
            raise ModelError(
                f"The test of {title(self._tested)} and a repair may take {longest:g}, but the "
                f"next test is due after {self._tested.interval:g}. Give the repair a bound."
            )
        return Constant(repair)

    def _check_overrun(self, repair: Survival) -> None:
        """An exponential repair that outlasts a test is like a new one, so that is exact."""
        if self._is_repair_random and not repair.is_memoryless:
            available = np.array([self._tested.interval - self._tested.duration])
            slowest = Levels(parameter=np.array([9.0]))
            self._overrun = float(repair.measures(available, slowest).reliability[0])
        if self._overrun > _MOST_OVERRUN:
            raise UnsupportedError(
                f"A repair of {title(self._tested)} outlasts the next test with the probability "
                f"{self._overrun:.1g}, which has a formula only if it is Exponential. Use that, a "
                "constant repair time, or simulate."
            )


def _after_exponential(failure_rate: Array, repair_rate: Array) -> Ageing:
    def up(t: Array, case: Array) -> Array:
        """μ(exp(-λt) - exp(-μt))/(μ - λ), in a form that also holds where the rates meet."""
        fails, mends = failure_rate[case], repair_rate[case]
        apart = np.maximum(np.abs(mends - fails) * t, 1e-300)
        slower = np.exp(-np.minimum(fails, mends) * t)
        return np.asarray(mends * t * slower * -np.expm1(-apart) / apart)

    def measures(t: Array, case: Array) -> Measures:
        works = up(t, case)
        return Measures(works, np.maximum(1 - works, 0))

    return Ageing(measures, lambda t, case: failure_rate[case] * up(t, case))


def _opposite(at: Levels) -> Levels:
    """A repair is short where a life is long."""
    return Levels(parameter=-at.parameter, fixed=at.fixed)
