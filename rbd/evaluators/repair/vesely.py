"""The first failure of a part whose blocks age and are repaired independently, by Vesely's rate.

That rate is the intensity of system failure over the availability. It counts a failure that comes
soon after another as if it were a first one, so it errs by about a repair time over a life.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import product

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.means import Means
from rbd.evaluators.lifetime.survival import Survival, survival_of, survival_of_life
from rbd.evaluators.maintenance import require_random
from rbd.evaluators.repair.long_run import time_shares
from rbd.evaluators.repair.markov import MarkovModel
from rbd.evaluators.repair.process import RepairProcess
from rbd.evaluators.repair.renewal import Renewal
from rbd.lives.fixed import Probability
from rbd.lives.levels import Levels, Spread
from rbd.lives.life import Life
from rbd.lives.measures import Measures
from rbd.lives.random import Exponential
from rbd.model.blocks import Block, Component
from rbd.model.standby import has_jumps
from rbd.numerics.arrays import Array
from rbd.numerics.quadrature import integrate_falling

MOST_ERROR = 0.01
_POINTS_A_DECADE = 60
_MOST_UNTIMED = 6
_CELLS = 2048
_CAUTIOUS_LEVEL = -2.2


class Vesely:
    """The mean over the states of the blocks that work or not from the start."""

    def __init__(self, process: RepairProcess) -> None:
        self.process, members = process, process.members
        rows = [i for i, member in enumerate(members) if not member.is_timed]
        if len(rows) > _MOST_UNTIMED:
            raise UnsupportedError(
                f"Blocks age in {process.title}, beside over {_MOST_UNTIMED} that do not depend on "
                "time. Use simulate for its first failure with repair."
            )
        self._chances = [_compiled(members[i].life, members[i].title) for i in rows]
        for chance in self._chances:
            require_random(chance, "The first failure with repair")
        self._cases: dict[tuple[bool, ...], _AgeingPart] = {}
        for works in product((True, False), repeat=len(rows)):
            if self._weight(works, Levels.median(1)).any():
                sure = {
                    i: members[i]._replace(life=Probability(1.0 * up))
                    for i, up in zip(rows, works, strict=True)
                }
                self._cases[works] = _AgeingPart(
                    process.with_members([sure.get(i, m) for i, m in enumerate(members)])
                )
        self.spread = Spread.of([*self._chances, *self._cases.values()])

    def measures(self, t: Array, at: Levels) -> Measures:
        each = [
            self._weight(works, at) * np.array(part.measures(t, at))
            for works, part in self._cases.items()
        ]
        return Measures(*np.sum(each, axis=0))

    def errors(self, t: Array | None) -> Array:
        return np.asarray(
            np.max(np.broadcast_arrays(*(part.errors(t) for part in self._cases.values())), axis=0)
        )

    def _weight(self, works: tuple[bool, ...], at: Levels) -> Array:
        weight = np.ones_like(at.parameter)
        for chance, is_up in zip(self._chances, works, strict=True):
            found = chance.measures(np.zeros_like(weight), at)
            weight = weight * (found.reliability if is_up else found.unreliability)
        return weight


class _AgeingPart:
    """A part whose blocks are all repaired, or else surely up or down."""

    def __init__(self, process: RepairProcess) -> None:
        self.process = process
        self._cycles: dict[tuple[Life | Block, Life], list[int]] = {}  # The items that have each.
        self._held: dict[int, float] = {}
        self._lives = [_compiled(member.life, member.title) for member in process.members]
        self._in_series = self._single_points()
        for member, life in zip(process.members, self._lives, strict=True):
            require_random(life, "The first failure with repair")
            block = (
                member.life if isinstance(member.life, Block) else Component("life", member.life)
            )
            works = float(life.measures(np.zeros(1), Levels.median(1)).reliability[0])
            if member.item in self._in_series:
                self._held[member.item] = 1
            elif member.repair and not has_jumps(block) and not life.slots(non_monotone=True):
                self._cycles.setdefault((member.life, member.repair), []).append(member.item)
            elif not member.is_timed:
                self._held[member.item] = works
            else:
                raise UnsupportedError(
                    f"Blocks age in {process.title}, so its first failure with repair needs each "
                    f"of them to have a repair, and a life with no jumps and a plain shape, which "
                    f"{member.title} has not. Use simulate."
                )
        self._means = Means([time for cycle in self._cycles for time in cycle])
        self.spread = Spread.of([self._means, *self._lives])
        self._rates: dict[float, tuple[Array, Array]] = {}

    def measures(self, t: Array, at: Levels) -> Measures:
        return Measures.from_hazard(self._hazard(t, at, stride=1))

    def errors(self, t: Array | None) -> Array:
        """The relative error of the method, and of the grid of times."""
        if not self._can_fail_by_rate:
            return np.zeros(1)
        t = np.exp(self._log_times[-1:]) if t is None else t
        fine, coarse = (self._hazard(t, Levels.median(len(t)), stride) for stride in (1, 2))
        return np.asarray(self._error_of_method + np.nan_to_num(np.abs(coarse / fine - 1)) / 3)

    @cached_property
    def _can_fail_by_rate(self) -> bool:
        all_down = np.array([[bool(self._held.get(row))] for row in range(len(self._lives))])
        return not self.process.works(all_down).item()

    def _single_points(self) -> list[int]:
        """The blocks whose failure alone ends the part. Those are not rare events, and need no
        rate: their repairs come too late, so their own lives count.
        """
        at = Levels.median(1)
        is_up = np.array([life.measures(np.zeros(1), at).reliability > 0 for life in self._lives])
        with_one_down = is_up & ~np.eye(len(is_up), dtype=bool)
        return np.flatnonzero(~self.process.works(with_one_down)).tolist()

    def _hazard(self, t: Array, at: Levels, stride: int) -> Array:
        by_rate, levels = np.zeros_like(t), at.parameter * self._means.spread.is_uncertain
        for level in np.unique(levels).tolist() if self._can_fail_by_rate else ():
            by_rate[levels == level] = self._cumulative(level, stride)(t[levels == level])
        up, down = self.process.program.both_rows(len(t))
        for row, life in enumerate(self._lives):
            up[row], down[row] = life.measures(t, at)
        rows = self._in_series
        own = Measures(up[rows], down[rows]).cumulative_hazard.sum(axis=0)
        up[rows], down[rows] = 1, 0
        # Repairs only help. This keeps a zero before the first block can fail, between grid times.
        without_repair = Measures(*self.process.program.probability(up, down)).cumulative_hazard
        return np.asarray(own + np.minimum(by_rate, without_repair))

    @cached_property
    def _log_times(self) -> Array:
        """The grid, which is the finer the more sharply blocks wear out."""
        lives, repairs = self._means.at(np.zeros(1)).reshape(-1, 2).T
        first, last = 1e-3 * np.append(lives, repairs[repairs > 0]).min(), 300 * lives.max()
        if not 0 < first < last < np.inf or last > 1e30 * first:
            raise UnsupportedError(
                f"A life in {self.process.title} has no finite mean. Use simulate."
            )
        least = min(_variation(_compiled(life, "life"), 0) for life, _ in self._cycles)
        density = _POINTS_A_DECADE * np.clip(0.5 / np.sqrt(least), 1, 6)
        steps = 4 * int(np.log10(last / first) * density / 4)
        return np.linspace(np.log(first), np.log(last), steps + 1)

    def _cumulative(self, level: float, stride: int) -> Callable[[Array], Array]:
        """The integral of the rate. Before the grid it follows a power, and after it a line."""
        from scipy.integrate import cumulative_simpson
        from scipy.interpolate import PchipInterpolator

        at_start, rate = self._rate(level)
        x, rate = self._log_times[::stride], np.maximum(rate[::stride], 1e-250)
        slope = np.exp(x) * rate
        power = max(np.log(slope[1] / slope[0]) / (x[1] - x[0]), 0.01)
        sums = slope[0] / power + cumulative_simpson(slope, x=x, initial=0)
        logs = PchipInterpolator(x, np.log(np.maximum.accumulate(sums)))

        def cumulative(t: Array) -> Array:
            inside = np.exp(logs(np.clip(np.log(t), x[0], x[-1])))
            before = np.minimum(t / np.exp(x[0]), 1) ** power
            after = np.maximum(t - np.exp(x[-1]), 0) * rate[-1] * (rate[-1] > 1e-250)
            return np.asarray(at_start + np.where(inside > 1e-200, inside * before, 0) + after)

        return cumulative

    def _rate(self, level: float) -> tuple[Array, Array]:
        """Minus the logarithm of the reliability at time zero, and the rate on the grid."""
        if level not in self._rates:
            program, t = self.process.program, np.append(0, np.exp(self._log_times))
            up, down = program.both_rows(len(t))
            failing = np.zeros((len(self.process.items), len(t)))
            for (life, repair), rows in self._cycles.items():
                name = self.process.members[rows[0]].title
                renewal = Renewal(_compiled(life, name), _compiled(repair, name), name, level)
                up[rows], down[rows], failing[rows] = renewal.course(t, _CELLS)
            for row, works in self._held.items():
                up[row], down[row] = works, 1 - works
            available, unavailable = program.probability(up, down)
            intensity = np.sum(program.birnbaum(up, down)[:, 1:] * failing[:, 1:], axis=0)
            rate = np.where(available[1:] > 0, intensity / available[1:], 0)
            self._rates[level] = -np.log1p(-unavailable[0]), rate
        return self._rates[level]

    @cached_property
    def _error_of_method(self) -> float:
        """What the rate misses for exponential times of the same means, where that is known
        exactly, and more for lives that are very regular, very irregular or often short, and for
        repairs that are very irregular.
        """
        level = np.array([_CAUTIOUS_LEVEL * self.spread.is_uncertain])
        lives, repairs = self._means.at(level)[::2, 0], self._means.at(-level)[1::2, 0]
        repairs = np.maximum(repairs, 1e-12 * lives)
        members, program = list(self.process.members), self.process.program
        up, down = program.both_rows(1)
        failing, worse = np.zeros(len(members)), [1.0]
        for ((life, mending), rows), mean, repair in zip(
            self._cycles.items(), lives, repairs, strict=True
        ):
            up[rows], down[rows] = time_shares(mean, repair)
            failing[rows] = 1 / (mean + repair)
            by_life = _worse_than_exponential(_compiled(life, "life"), level.item(), mean, repair)
            by_repair = (1 + _variation(_compiled(mending, "repair"), -level.item())) / 2
            worse.append(max(by_life, 1) * max(by_repair, 1))
            for row in rows:
                members[row] = members[row]._replace(
                    life=Exponential(mean=mean), repair=Exponential(mean=repair)
                )
        for row, works in self._held.items():
            up[row], down[row] = works, 1 - works
            members[row] = members[row]._replace(life=Probability(works), repair=None)
        available = program.probability(up, down)[0][0]
        by_rate = available / (program.birnbaum(up, down)[:, 0] @ failing)
        twin = self.process.with_members(members)
        exact = MarkovModel([twin], ends_at_failure=True).mean_life(Levels.median(1), np.zeros(1))
        return float(np.nan_to_num(abs(exact.item() / by_rate - 1))) * max(worse)


def _worse_than_exponential(life: Survival, level: float, mean: float, repair: float) -> float:
    variation, at = _variation(life, level), Levels(parameter=np.array([level]))
    fails_again = life.measures(np.array([repair]), at).unreliability.item() / (repair / mean)
    return float(max(variation, 0.3 / np.sqrt(variation), fails_again))


def _variation(time: Survival, level: float) -> float:
    """The variance over the square of the mean, which is 1 for an exponential time."""

    def exceeds(x: Array, _: Array) -> Array:
        at = Levels(parameter=np.full_like(x, level))
        return np.array([time.measures(x**power, at).reliability for power in (1, 0.5)])

    mean, square = integrate_falling(exceeds, 1).ravel()
    return float(max(np.nan_to_num(square / mean**2 - 1), 1e-12))


def _compiled(life: Life | Block, name: str) -> Survival:
    return (
        survival_of_life(life, name.strip("'\"")) if isinstance(life, Life) else survival_of(life)
    )
