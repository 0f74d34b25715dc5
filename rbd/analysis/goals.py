"""What a design is judged by, and which bounds hold for each goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from rbd.analysis.arguments import level_logit
from rbd.analysis.availability import availability, unavailability
from rbd.analysis.lifetime import mttf, reliability, unreliability
from rbd.analysis.proof_tests import pfd
from rbd.analysis.steady_state import steady_state
from rbd.errors import ModelError, did_you_mean, listed
from rbd.evaluators.design import cells
from rbd.evaluators.design.problem import Problem, Worth
from rbd.evaluators.design.search import Target
from rbd.evaluators.design.tables import Table, structure_table, weakest_part_table
from rbd.lives.life import NON_NEGATIVE, POSITIVE, SHARE, number
from rbd.model.base import Model
from rbd.model.blocks import Block
from rbd.numerics.arrays import Array, logit

GOALS = ("reliability", "mttf", "availability", "pfd")
_LAST_DIGIT = 4e-16  # Two parts of 0.7 in parallel meet 0.91, however that is rounded.


@dataclass(frozen=True)
class Goal:
    name: str
    t: float | None
    level: float | None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name not in GOALS:
            hint = did_you_mean(str(self.name), GOALS)
            raise ModelError(f"goal is {self.name!r}. Choose from {listed(GOALS)}.{hint}")
        if self.t is not None:
            if self.name in ("mttf", "pfd"):
                raise ModelError(f"The goal {self.name!r} is a mean over time. Give no time t.")
            object.__setattr__(self, "t", number(self.t, "The time t", NON_NEGATIVE))
        level_logit(self.level)

    @property
    def title(self) -> str:
        return {"mttf": "MTTF", "pfd": "PFD"}.get(self.name, self.name)

    def worth(self, system: Model) -> Worth:
        """The ordinary analysis of a design."""
        if self.name == "mttf":
            value = mttf(system, level=self.level)
            return Worth(value, math.nan, self._score(value))
        if self.name == "pfd":
            value = pfd(system, level=self.level)
            return Worth(value, value, self._score(value))
        up, down = self._up_and_down(system)
        return Worth(up, down, _log_odds(up, down))

    def target(self, value: float) -> Target:
        """A value to reach: at most this for a PFD, and otherwise at least."""
        what = f"The target for the {self.title}"
        value = number(value, what, POSITIVE if self.name == "mttf" else SHARE)
        sign = -1 if self.name == "pfd" else 1

        def is_met(worth: Worth) -> bool:
            if value == 1 and self.name in ("reliability", "availability"):
                return worth.shortfall == 0
            return sign * worth.value >= sign * value - _LAST_DIGIT * value

        surely_short = min(value * (1 - sign * 1e-14), math.inf if self.name == "mttf" else 1)
        return Target(self._score(surely_short) - 1e-6, is_met)

    def table(self, problem: Problem, spare: Array) -> Table:
        """The tightest bounds that are sure to hold."""

        def survey(blocks: Sequence[Block]) -> cells.Survey | None:
            level = level_logit(self.level)
            if self.name == "reliability":
                return cells.reliability_survey(blocks, self.t, level)
            if self.name == "availability":
                return cells.availability_survey(blocks, self.t, level)
            ends = [
                tuple(int(extreme(own[:, 0])) for own in problem.amounts)
                for extreme in (np.argmin, np.argmax)
            ]
            typical = [self.worth(problem.design(picks)).value for picks in ends]
            return cells.mean_life_survey(blocks, typical, level)

        # Tests tie the unavailabilities of blocks together in time, so PFDs do not combine.
        if self.name != "pfd" and (
            table := structure_table(problem, survey, self.name == "availability", spare)
        ):
            return table
        return weakest_part_table(problem, self.worth, spare)

    def _score(self, value: float) -> float:
        if self.name == "mttf":
            return math.log(value) if value > 0 else -math.inf
        return _log_odds(1 - value, value) if self.name == "pfd" else _log_odds(value, 1 - value)

    def _up_and_down(self, system: Model) -> tuple[float, float]:
        # Every result is low at a low level, so the measure of failure is at the opposite one.
        opposite = None if self.level is None else min(1 - self.level, 1 - 1e-16)
        if self.name == "availability" and self.t is None:
            found = steady_state(system, level=self.level)
            other = found if opposite is None else steady_state(system, level=opposite)
            return found.availability, other.unavailability
        is_repaired = self.name == "availability"
        works, fails = (
            (availability, unavailability) if is_repaired else (reliability, unreliability)
        )
        when = cast(float, self.t)  # Only reliability is asked with none.
        up = works(system, when, level=self.level)
        return up, 1 - up if up < 0.999 else fails(system, when, level=opposite)


@np.errstate(divide="ignore")
def _log_odds(up: float, down: float) -> float:
    return float(logit(np.array(up), np.array(down)))
