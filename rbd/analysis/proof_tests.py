"""The mean probability of failure on demand of a system with proof-tested blocks."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from rbd.analysis.arguments import as_measure, block_of, level_logit
from rbd.analysis.steady_state import LongRun
from rbd.errors import UnsupportedError, listed, warn
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import (
    Maintenance,
    is_instant,
    maintained_blocks,
    maintenance_of,
    takes_repair,
)
from rbd.evaluators.testing.cycles import TOLERANCE, Cycle, fill_tested, require_random
from rbd.evaluators.transient import course
from rbd.lives.levels import Levels, Spread, averaged, extreme
from rbd.model.base import Model, remembered, title
from rbd.model.blocks import Block
from rbd.model.maintained import ProofTested
from rbd.numerics.arrays import Array, Computed
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import integrate

_MOST_TESTS = 200_000  # Before the pattern of tests repeats.


def pfd(tested: Model, *, level: float | None = None) -> float:
    """The mean probability of failure on demand (PFDavg): the long-run share of time down.

    `tested` is a `ProofTested` block, or a diagram of several whose tests all start together.
    The system's unavailability is averaged over time, not the blocks'. With uncertain
    parameters, the cautious bound is at a high `level`.

    >>> channels = [rbd.ProofTested(channel, 2190) for channel in rbd.copies(valve, 2)]
    >>> print(f"{rbd.pfd(rbd.parallel(channels)):.3e}")
    1.573e-04
    """
    system = block_of(tested, "pfd")
    if not tests_in(system) and survival_of(system).timed:
        raise UnsupportedError(
            f"Nothing in {title(system)} is proof-tested. Wrap it in ProofTested(block, interval), "
            "or use steady_state if its failures show at once."
        )
    return on_demand_of(system).mean(level)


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
        self._maintenance, self._long_run = maintenance, LongRun(maintenance)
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

    def raise_doubts(self) -> None:
        survival_of(self._system).raise_doubts()
        for cycle in self._cycles.values():
            cycle.raise_doubts()
        if self._drifting:
            warn(
                f"The tests of {', '.join(map(title, self._drifting))} never fall into step with the "
                "others, so they count as independent. Round the intervals if they should."
            )

    @np.errstate(all="ignore")
    def mean(self, level: float | None) -> float:
        # Where a parameter flips, the extreme moves about the box and leaves many kinks.
        tolerance = 1e-7 if survival_of(self._system).slots(non_monotone=True) else 1e-9
        mean = averaged(
            lambda z, _: self.pfd(z)[None], 1, self.spread, level_logit(level), tolerance=tolerance
        )
        self.raise_doubts()
        return float(as_measure(mean, "The PFD")[0, 0])

    def pfd(self, z: Array) -> Array:
        """The mean unavailability, which is high at high levels."""
        program, spans = self._maintenance.program, np.diff(self._marks)
        up, down = program.both_rows(len(z))
        self._long_run.fill(-z, up, down)
        for row, cycle in self._cycles.items():
            down[row] = cycle.pfd(z)
            up[row] = 1 - down[row]

        def mean(places: Array, columns: Array) -> Computed:
            at = Levels(parameter=-z[columns]).fixing(self._non_monotone, places)

            def spells(part: slice) -> Computed:
                each = np.arange(len(columns) * len(spans))[part]
                case, span = np.divmod(each, len(spans))

                def unavailability(offset: Array, i: Array) -> Any:
                    p, q = up[:, columns[case[i]]], down[:, columns[case[i]]]
                    start, here = self._marks[span[i]], at.take(case[i])
                    fill_tested(self._maintenance, self._in_step, start, offset, here, p, q)
                    return program.probability(p, q)[1][None]

                panels = 0 * spans[span], spans[span], np.arange(len(span))
                return integrate(unavailability, *panels, len(span), tolerance=TOLERANCE)[0]

            width = max((1 << 16) // program.size, 1)
            total = in_chunks(spells, len(columns) * len(spans), width)
            return total.reshape(len(columns), -1).sum(axis=1) / self._marks[-1]

        return extreme(mean, len(self._non_monotone), z)


def _marks(timetable: Collection[tuple[float, float]]) -> Computed | None:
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


def sawtooth(system: Model) -> tuple[Array, Array]:
    """Times and the unavailability at them over some test cycles, with repairs taken as instant."""
    block = block_of(system, "A saw-tooth")
    if not (tests := tests_in(block)):
        raise UnsupportedError(f"Nothing in {title(block)} is proof-tested. Use ProofTested.")
    periods = [tested.interval + tested.duration for tested in tests]
    cycles = 10 if any(tested.renew != "always" for tested in tests) else 3
    end = min(cycles * max(periods), 400 * min(periods))
    ends = [np.arange(1, end * (1 + 1e-9) // p + 1) * p for p in periods]
    jumps = np.concatenate(ends + [e - t.duration for e, t in zip(ends, tests, strict=True)])
    t = np.unique(np.concatenate([np.linspace(0, end, 601), jumps, jumps * (1 - 1e-9)]))
    return t[t < end], course(maintenance_of(block), t[t < end])[1]


def sil_band(mean_pfd: float) -> int:
    """The low-demand safety integrity level of IEC 61508 whose band holds this PFD, or 0."""
    return sum(mean_pfd < limit for limit in (1e-1, 1e-2, 1e-3, 1e-4))
