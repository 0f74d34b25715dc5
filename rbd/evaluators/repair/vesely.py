"""The first failure of a part whose blocks age and are repaired independently, by Vesely's rate.

That rate is the intensity of system failure over the availability. It counts a failure that comes
soon after another as if it were a first one, so it errs by about a repair time over a life.
"""

from collections.abc import Callable
from copy import copy
from functools import cached_property

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.means import Means
from rbd.evaluators.lifetime.survival import Survival, survival_of, survival_of_life
from rbd.evaluators.maintenance import require_random
from rbd.evaluators.repair.long_run import time_shares
from rbd.evaluators.repair.markov import MarkovModel
from rbd.evaluators.repair.process import RepairProcess
from rbd.evaluators.repair.renewal import Renewal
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
_CELLS = 2048
_CAUTIOUS_LEVEL = -2.2


class Vesely:
    def __init__(self, process: RepairProcess) -> None:
        self.process = process
        self._cycles: dict[tuple[Life | Block, Life], list[int]] = {}  # The items that have each.
        self._held: dict[int, float] = {}
        for member in process.members:
            life = _compiled(member.life, member.title)
            require_random(life, "The first failure with repair")
            block = (
                member.life if isinstance(member.life, Block) else Component("life", member.life)
            )
            works = float(life.measures(np.zeros(1), Levels.median(1)).reliability[0])
            if member.repair and not has_jumps(block) and not life.slots(non_monotone=True):
                self._cycles.setdefault((member.life, member.repair), []).append(member.item)
            elif not member.is_timed and works in (0, 1) and not life.spread.is_uncertain:
                self._held[member.item] = works
            else:
                raise UnsupportedError(
                    f"Blocks age in {process.title}, so its first failure with repair needs each "
                    f"of them to have a repair, and a life with no jumps and a plain shape, which "
                    f"{member.title} has not. Use simulate."
                )
        self._means = Means([time for cycle in self._cycles for time in cycle])
        self.spread: Spread = self._means.spread
        lives, repairs = self._means.at(np.zeros(1)).reshape(-1, 2).T
        first, last = 1e-3 * np.append(lives, repairs[repairs > 0]).min(), 300 * lives.max()
        if not 0 < first < last < np.inf or last > 1e30 * first:
            raise UnsupportedError(f"A life in {process.title} has no finite mean. Use simulate.")
        steps = 4 * int(np.log10(last / first) * _POINTS_A_DECADE / 4)
        self._log_times = np.linspace(np.log(first), np.log(last), steps + 1)
        self._rates: dict[float, tuple[Array, Array]] = {}

    def measures(self, t: Array, at: Levels) -> Measures:
        hazard, levels = np.zeros_like(t), at.parameter * self.spread.is_uncertain
        for level in np.unique(levels).tolist():
            hazard[levels == level] = self._cumulative(level, 1)(t[levels == level])
        return Measures.from_hazard(hazard)

    def errors(self, t: Array | None) -> Array:
        """The relative error of the method, and of the grid of times."""
        t = np.exp(self._log_times[-1:]) if t is None else t
        fine, coarse = (self._cumulative(0.0, stride)(t) for stride in (1, 2))
        return np.asarray(self._error_of_method + np.nan_to_num(np.abs(coarse / fine - 1)) / 3)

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
        exactly, and more for lives that are very regular, very irregular or often short.
        """
        level = np.array([_CAUTIOUS_LEVEL * self.spread.is_uncertain])
        lives, repairs = self._means.at(level)[::2, 0], self._means.at(-level)[1::2, 0]
        repairs = np.maximum(repairs, 1e-12 * lives)
        twin, program = copy(self.process), self.process.program
        twin.members, (up, down) = list(twin.members), program.both_rows(1)
        failing, worse = np.zeros(len(twin.items)), [1.0]
        for ((life, _), rows), mean, repair in zip(
            self._cycles.items(), lives, repairs, strict=True
        ):
            up[rows], down[rows] = time_shares(mean, repair)
            failing[rows] = 1 / (mean + repair)
            worse.append(_worse_than_exponential(_compiled(life, "life"), level, mean, repair))
            for row in rows:
                times = {"life": Exponential(mean=mean), "repair": Exponential(mean=repair)}
                twin.members[row] = twin.members[row]._replace(**times)  # type: ignore[arg-type]
        for row, works in self._held.items():
            up[row], down[row] = works, 1 - works
        available = program.probability(up, down)[0][0]
        by_rate = available / (program.birnbaum(up, down)[:, 0] @ failing)
        exact = MarkovModel([twin], ends_at_failure=True).mean_life(Levels.median(1), np.zeros(1))
        return float(np.nan_to_num(abs(exact.item() / by_rate - 1))) * max(worse)


def _worse_than_exponential(life: Survival, level: Array, mean: float, repair: float) -> float:
    def measures(t: Array) -> Measures:
        return life.measures(t, Levels(parameter=level.repeat(len(t))))

    square = integrate_falling(lambda x, _: measures(np.sqrt(x)).reliability[None], 1).item()
    variation = max(square / mean**2 - 1, 1e-12)
    fails_again = measures(np.array([repair])).unreliability.item() / (repair / mean)
    return float(max(variation, 0.3 / np.sqrt(variation), fails_again))


def _compiled(life: Life | Block, name: str) -> Survival:
    return (
        survival_of_life(life, name.strip("'\"")) if isinstance(life, Life) else survival_of(life)
    )
