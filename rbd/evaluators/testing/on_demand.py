"""The mean probability of failure on demand of a system with proof-tested blocks."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from rbd.errors import UnsupportedError, listed, warn
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import (
    Maintenance,
    is_instant,
    maintained_blocks,
    maintenance_of,
    require_random,
    takes_repair,
)
from rbd.evaluators.repair.long_run import LongRun
from rbd.evaluators.service import Cause, Question
from rbd.evaluators.testing.cycles import TOLERANCE, Cycle, fill_tested
from rbd.lives.levels import Levels, Spread, extreme
from rbd.model.base import Model, remembered, title
from rbd.model.blocks import Block
from rbd.model.maintained import ProofTested
from rbd.numerics.arrays import Array
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import integrate

_MOST_TESTS = 200_000  # Before the pattern of tests repeats.


def tests_in(model: Model) -> list[ProofTested]:
    return list(dict.fromkeys(b for b in maintained_blocks(model) if isinstance(b, ProofTested)))


def on_demand_of(system: Block) -> "OnDemand":
    return remembered(system, "on demand", lambda: OnDemand(system))


class OnDemand:
    """A system whose items are either in step with its tests, or independent of them."""

    def __init__(self, system: Block) -> None:
        self._system, tests = system, tests_in(system)
        maintenance, self._drifting = maintenance_of(system), _drifting(tests)
        if self._drifting:
            maintenance = Maintenance(system, kept_whole=self._drifting)
        # Tested blocks that are in step with no other count by their own mean.
        alone = {
            r: t for r, t in maintenance.tested.items() if len(tests) == 1 or t in self._drifting
        }
        self._cycles = {row: Cycle(tested) for row, tested in alone.items()}
        self.maintenance, self._long_run = maintenance, LongRun(maintenance)
        self._in_step = {row: t for row, t in maintenance.tested.items() if row not in alone}
        for tested in self._in_step.values():
            if takes_repair(tested) or tested.renew != "always":
                raise UnsupportedError(
                    f"{title(tested)} has a repair time or renew='on failure', so its cycle drifts "
                    "against the other tests. Test the system as one block, or take the pfd of "
                    "each block (for a series, their sum is an upper bound), or use simulate."
                )
        if lost := self._long_run.lost():
            raise UnsupportedError(
                f"{listed(lost)}: a block that is neither tested nor repaired is down in the long "
                "run. Wrap it in ProofTested, with the mission time as its interval if need be."
            )
        lives = [survival for key, (survival, _) in maintenance.ageing.items() if key]
        lives += map(survival_of, self._in_step.values())
        self._non_monotone = [
            slot for survival in lives for slot in survival.slots(non_monotone=True)
        ]
        self.spread = Spread.of([self._long_run, *lives, *self._cycles.values()])
        for survival in (*lives, *(items.survival for items in maintenance.ageing.values())):
            require_random(survival, "A PFD")
        timetable = [(interval, 0.0) for key in maintenance.ageing for interval in key]
        timetable += [(t.interval, t.duration) for t in self._in_step.values()]
        if (marks := _marks(set(timetable))) is None:
            raise UnsupportedError(
                f"The tests of {title(system)} repeat only after more than {_MOST_TESTS:,} of "
                "them. Round the intervals to multiples of a common step."
            )
        self._marks = marks
        self.causes: list[Cause] = []
        # Where a parameter may help or hurt, the extreme moves about the box and leaves kinks.
        self.tolerance = 1e-7 if survival_of(system).slots(non_monotone=True) else 1e-9

    def raise_doubts(self) -> None:
        survival_of(self._system).raise_doubts()
        self._long_run.raise_doubts()
        for cycle in self._cycles.values():
            cycle.raise_doubts()
        if self._drifting:
            warn(
                f"The tests of {', '.join(map(title, self._drifting))} never fall into step with "
                "the others, so they count as independent. Round the intervals if they should."
            )

    def mean(self, question: Question, level: Array, columns: Array) -> Array:
        raise UnsupportedError("Importance by PFD is not available. Give a time t.")

    def pfd(self, z: Array) -> Array:
        """The mean unavailability, which is high at high levels."""
        program, spans = self.maintenance.program, np.diff(self._marks)
        up, down = program.both_rows(len(z))
        self._long_run.fill(-z, up, down)
        for row, cycle in self._cycles.items():
            down[row] = cycle.pfd(z)
            up[row] = 1 - down[row]

        def mean(places: Array, columns: Array) -> Array:
            at = Levels(parameter=-z[columns]).fixing(self._non_monotone, places)

            def spells(part: slice) -> Array:
                each = np.arange(len(columns) * len(spans))[part]
                case, span = np.divmod(each, len(spans))

                def unavailability(offset: Array, i: Array) -> Any:
                    p, q = up[:, columns[case[i]]], down[:, columns[case[i]]]
                    start, here = self._marks[span[i]], at.take(case[i])
                    fill_tested(self.maintenance, self._in_step, start, offset, here, p, q)
                    return program.probability(p, q)[1][None]

                panels = 0 * spans[span], spans[span], np.arange(len(span))
                return integrate(unavailability, *panels, len(span), tolerance=TOLERANCE)[0]

            width = max((1 << 16) // program.size, 1)
            total = in_chunks(spells, len(columns) * len(spans), width)
            return total.reshape(len(columns), -1).sum(axis=1) / self._marks[-1]

        return extreme(mean, len(self._non_monotone), z)


def _marks(timetable: Collection[tuple[float, float]]) -> Array | None:
    """When tests start and end, until their pattern repeats. None if that takes too long."""
    if not timetable:
        return np.array([0.0, 1.0])
    periods = [interval + duration for interval, duration in timetable]
    shortest = min(periods)
    ratios = [Fraction(period / shortest).limit_denominator(_MOST_TESTS) for period in periods]
    whole = math.lcm(*(ratio.numerator for ratio in ratios))
    is_exact = np.allclose(np.array(ratios, float) * shortest, periods, rtol=1e-15, atol=0)
    if whole > _MOST_TESTS or not is_exact:
        return None
    ends = [np.arange(int(whole / ratio) + 1) * p for ratio, p in zip(ratios, periods, strict=True)]
    starts = [e[1:] - duration for e, (_, duration) in zip(ends, timetable, strict=True)]
    marks = np.unique(np.concatenate(ends + starts))
    return marks[np.append(True, np.diff(marks) > 4e-15 * marks[1:])]


def _drifting(tests: Sequence[ProofTested]) -> list[ProofTested]:
    """The instant tests whose interval bears no usable ratio to any other, so that in the long
    run every lag between them is equally common. A ratio close to a simple one never counts.
    """

    def is_unrelated(one: ProofTested, other: ProofTested) -> bool:
        low, high = sorted(t.interval + t.duration for t in (one, other))
        simple = Fraction(high / low).limit_denominator(30)
        return _marks({(low, 0), (high, 0)}) is None and abs(high / low - simple) > 1e-5

    if len(tests) < 2 or _marks({(t.interval, t.duration) for t in tests}) is not None:
        return []
    instant = filter(is_instant, tests)
    return [t for t in instant if all(other is t or is_unrelated(t, other) for other in tests)]
