"""A system with proof-tested blocks, averaged over the period in which its tests repeat."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from rbd.errors import UnsupportedError, warn
from rbd.evaluators.bounds import Box
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import Maintenance, drifts, is_instant, maintenance_of
from rbd.evaluators.service import ItemStates, Question
from rbd.evaluators.testing.groups import GroupInService
from rbd.evaluators.testing.items import TestedItems
from rbd.evaluators.testing.states import Moments
from rbd.evaluators.testing.untested import UntestedItems
from rbd.evaluators.timetables import (
    Timetable,
    are_unrelated,
    common_period,
    distinct_times,
    required_period,
)
from rbd.lives.levels import Levels
from rbd.model.base import Model, remembered, title, walk
from rbd.model.blocks import Block
from rbd.model.maintained import ProofTested
from rbd.model.safety import SafetyGroup
from rbd.numerics.arrays import Array, sums_by
from rbd.numerics.chunks import in_chunks
from rbd.numerics.lobatto import integrate_from_zero

_STRETCHES_AT_ONCE = 1 << 15
_SEARCH_BUDGET = 200  # Tests in a period times parameters that are searched at every level.


def tests_in(model: Model) -> list[ProofTested]:
    """The tested blocks. A safety group counts as one for each interval of its tests."""
    tests: list[ProofTested] = []
    for block in walk(model):
        if isinstance(block, SafetyGroup):
            tests += [ProofTested(block, test.interval, calendar=True) for test in block.tests]
        elif isinstance(block, ProofTested):
            tests.append(block)
    return list(dict.fromkeys(tests))


def on_demand_of(system: Block) -> "OnDemand":
    return remembered(system, "on demand", lambda: OnDemand(system))


class OnDemand:
    """A `Service` whose items are either in step with its tests, or independent of them."""

    def __init__(self, system: Block) -> None:
        self._system, tests = system, tests_in(system)
        self.maintenance, self._out_of_step = maintenance_of(system), _out_of_step(tests)
        if self._out_of_step:
            self.maintenance = Maintenance(system, kept_whole=self._out_of_step)
        whole = self.maintenance.tested_blocks
        if len(tests) > 1 and (drifting := next(filter(drifts, whole.values()), None)):
            raise UnsupportedError(
                f"{title(drifting)} has a repair time or renew='on failure', so its cycle drifts "
                "against the other tests. Give its test calendar = true, so that repairs do not "
                "put tests off. Or test the system as one block, or use simulate."
            )
        alone = [row for row, t in whole.items() if drifts(t) or t in self._out_of_step]
        self._untested = UntestedItems(self.maintenance)
        self._tested = TestedItems(self.maintenance, alone)
        self.spread = self._untested.spread | self._tested.spread
        self.causes = self._tested.causes + self._untested.causes

        timetables = {each for item in self._tested.scheduled for each in item.timetables}
        # The period that is averaged over starts once every block has had its first test.
        self._start = max((timetable.first for timetable in timetables), default=0.0)
        self._period = required_period(timetables, title(system)) if timetables else None
        self._tests = {each: each.around(self._start, self._end) for each in timetables}
        self._test_count = max(sum(map(len, self._tests.values())), 16)
        is_convolved = any(item.is_convolved for item in self._tested.scheduled)
        self._tolerance = 1e-7 if is_convolved else 1e-9
        self._pfd_box = Box(self._pfd_at, self._tested.doubtful_slots, self._tested.non_monotone)

    def raise_doubts(self) -> None:
        survival_of(self._system).raise_doubts()
        self._untested.raise_doubts()
        self._tested.raise_doubts()
        if self._out_of_step:
            warn(
                f"The tests of {', '.join(map(title, self._out_of_step))} never fall into step "
                "with the others, so they count as independent. Round the intervals if they should."
            )

    def mean(self, question: Question, level: Array, columns: Array) -> Array:
        return self._over_period(question, self._pfd_box.extreme(-level))

    def pfd(self, level: Array) -> Array:
        """The mean unavailability, which is high at high levels."""
        return self._pfd_at(self._pfd_box.extreme(level))

    def mean_pfd(self, level: float | None) -> Array:
        return self._by_rule_3(self._pfd_at, self._pfd_box, level)

    def mean_pfh(self, level: float | None, trip_on_detection: bool) -> Array:
        """The mean over the period of the sum of Birnbaum importance times failure intensity."""
        program, rows = self.maintenance.program, [cause.row for cause in self.causes]
        is_detected = self._tested.is_detected + [True] * len(self._untested.causes)
        counts = ~(np.array(is_detected, bool) & trip_on_detection)

        def intensity(states: ItemStates) -> Array:
            program.probability(states.up, states.down)
            by_cause = program.birnbaum(states.up, states.down)[rows] * states.failing()
            return np.asarray(by_cause[counts].sum(axis=0, keepdims=True))

        def pfh(at: Levels) -> Array:
            return self._over_period(intensity, at).ravel()

        # No parameter has a sure direction: a system that is down cannot fail.
        box = Box(pfh, self._tested.slots + self._untested.slots, self._tested.non_monotone)
        return self._by_rule_3(pfh, box, level)

    def shares(self, level: float | None) -> dict[str, float]:
        """Each named item's share of the PFD: its Fussell-Vesely importance, scaled to sum to 1.

        For items in series, these are in the ratio of their own PFDs.
        """
        program, blocks = self.maintenance.program, self.maintenance.items.values()

        def failed_cuts(states: ItemStates) -> Array:
            program.probability(states.up, states.down)
            return program.cut_probability(states.up, states.down, np.arange(len(blocks)))

        found = self._by_rule_3(partial(self._over_period, failed_cuts), self._pfd_box, level)
        shares = (found / (found.sum() or 1)).tolist()
        return {item.name: share for item, share in zip(blocks, shares, strict=True) if item.name}

    @property
    def _end(self) -> float:
        return self._start + (self._period or 0)

    def _by_rule_3(self, f: Callable[[Levels], Array], box: Box, level: float | None) -> Array:
        return box.mean(f, self.spread, level, self._tolerance, _SEARCH_BUDGET / self._test_count)

    def _pfd_at(self, at: Levels) -> Array:
        def unavailability(states: ItemStates) -> Array:
            _, down = self.maintenance.program.probability(states.up, states.down)
            return down[None]

        return self._smooth_over_period(unavailability, at).ravel()

    def _over_period(self, question: Question, at: Levels) -> Array:
        """A narrow peak of an intensity can hide between the points of an integral. The step that
        it leaves in its item's unavailability cannot, and draws the points to it.
        """
        if all(isinstance(item, GroupInService) for item in self._tested.scheduled):
            return self._smooth_over_period(question, at)  # Constant rates have no peaks.

        def with_steps(states: ItemStates) -> Array:
            items_down = states.down[: len(self.maintenance.items)].sum(axis=0)
            return np.vstack([items_down, question(states)])

        return self._smooth_over_period(with_steps, at)[1:]

    def _smooth_over_period(self, question: Question, at: Levels) -> Array:
        width = max(_STRETCHES_AT_ONCE // self._test_count, 1)
        return in_chunks(lambda part: self._mean(question, at.take(part)), len(at.parameter), width)

    def _mean(self, question: Question, at: Levels) -> Array:
        untested, fill_tested = self._untested.states(at), self._tested.in_the_long_run(at)
        cases = np.arange(len(at.parameter))

        def answer(moments: Moments) -> Array:
            case = moments.each(moments.case)
            up, down = untested.up.take(case, axis=1), untested.down.take(case, axis=1)
            failing = fill_tested(moments, up, down)
            return question(
                ItemStates(up, down, lambda: np.vstack([*failing(), untested.failing()[:, case]]))
            )

        if self._period is None:
            return answer(Moments.at(np.zeros(len(cases)), cases))
        # Between two jumps of some item, the system's state moves smoothly.
        jumps = self._jumps(at)
        start = np.concatenate([times[:-1] for times in jumps])
        length = np.concatenate([np.diff(times) for times in jumps])
        case = cases.repeat([len(times) - 1 for times in jumps])

        def integrals(part: slice) -> Array:
            def integrand(offset: Array, i: Array) -> Array:
                return answer(Moments(start[part][i], offset, case[part][i]))

            return integrate_from_zero(integrand, length[part], self._tolerance)

        width = min(max((1 << 17) // self.maintenance.program.size, 1), 4096)
        return sums_by(case, in_chunks(integrals, len(start), width), len(cases)) / self._period

    def _jumps(self, at: Levels) -> list[Array]:
        """For each case, when a test starts or ends or a repair ends, through one period."""
        items = self._tested.scheduled
        delays = [item.delays(at) for item in items]
        known: dict[bytes, Array] = {}
        keys = [column.tobytes() for column in np.vstack(delays).T]
        for case, key in enumerate(keys):
            if key not in known:
                shifted = {
                    (timetable, delay)
                    for item, its_delays in zip(items, delays, strict=True)
                    for timetable in item.timetables
                    for delay in {0.0, *its_delays[:, case].tolist()}
                }
                times = [self._tests[timetable] + delay for timetable, delay in shifted]
                known[key] = distinct_times(times, self._start, self._end)
        return [known[key] for key in keys]


def _out_of_step(tests: Sequence[ProofTested]) -> list[ProofTested]:
    """The instant tests whose interval bears no usable ratio to that of any other."""
    intervals = {tested: Timetable.of(tested).interval for tested in tests}
    if len(tests) < 2 or common_period(set(intervals.values())) is not None:
        return []

    def is_unrelated(tested: ProofTested) -> bool:
        others = (interval for other, interval in intervals.items() if other is not tested)
        return all(are_unrelated(intervals[tested], interval) for interval in others)

    blocks = (tested for tested in tests if not isinstance(tested.block, SafetyGroup))
    return [tested for tested in blocks if is_instant(tested) and is_unrelated(tested)]
