"""A standby group as one item of a structure: the choice of its solver, and rule 3 around it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from rbd.errors import TooLargeError, warn
from rbd.evaluators.standby.belief import BeliefSolver, belief_kinks
from rbd.evaluators.standby.convolution import ConvolutionSolver
from rbd.evaluators.standby.corners import Corners
from rbd.evaluators.standby.delayed import DelayedSolver
from rbd.evaluators.standby.exponential import ExponentialSolver
from rbd.evaluators.standby.interpolated import Interpolated
from rbd.evaluators.standby.monotony import check_rises_with_belief
from rbd.evaluators.standby.parts import GroupParts, Part, Solver, life_at_belief
from rbd.lives.batch import MOST_NON_MONOTONE
from rbd.lives.levels import Levels, Slot, at_extreme, envelope
from rbd.lives.measures import Measures
from rbd.model.blocks import Block, Component
from rbd.model.standby import Standby, Switch, has_jumps
from rbd.numerics.arrays import Array, rises

# Constant lives that add up to within this share of t count as ending at t. It is far above what
# rounding and tables can move a jump by, and far below the precision of any data.
_JUST_AFTER = 1e-11


def choose_solver(parts: GroupParts) -> Solver:
    check_rises_with_belief(parts)
    if parts.traits.is_belief:
        return BeliefSolver(parts)
    if (chain := ExponentialSolver(parts)).applies():
        return chain
    if (delayed := DelayedSolver(parts, choose_solver)).applies():
        return delayed
    convolution = ConvolutionSolver(parts)
    interpolated = Interpolated(parts, convolution)
    return interpolated if interpolated.applies() else convolution


class Group:
    """One standby group, or several `names` that have the same life."""

    def __init__(self, parts: GroupParts, names: list[str]) -> None:
        self.parts, self.names = parts, names
        joint = parts.traits
        self.traits = replace(
            joint,
            has_density=not joint.is_mixed and not joint.spread.is_uncertain,
            has_inner_extremes=joint.has_inner_extremes
            or any(unit.traits.spread.is_uncertain for unit in parts.racing_units),
        )

    @cached_property
    def _solver(self) -> Solver:
        return choose_solver(self.parts)

    def slots(self, non_monotone: bool = False) -> list[Slot]:
        return self.parts.slots(non_monotone)

    def measures(self, t: Array, at: Levels) -> Measures:
        if self.traits.is_belief:
            return self._right_continuous(t, at)
        slots = self.slots(non_monotone=True)
        # A mixed group's corner is chosen further up, after the mean over β, among all corners.
        is_plain = not (self.traits.has_inner_extremes or self.traits.is_mixed or at.fixed)
        corners = Corners(self.parts, by_symmetry=is_plain)
        if corners.count > 2**MOST_NON_MONOTONE:
            raise TooLargeError(
                f"The standby group {self.names[0]!r} has over {MOST_NON_MONOTONE} uncertain "
                "parameters that may either help or hurt, such as shapes, and each doubles the "
                "work. Make some of them plain numbers."
            )
        if self._may_hide_extreme:
            warn(
                f"In {self.names[0]!r}, a life that is uncertain but has little scatter races the "
                "switch. Its worst and best values were searched for, and a narrow range of them "
                "may have been missed. Check the result with plain numbers near the switch's life."
            )
        if not is_plain:
            return at_extreme(self._right_continuous, t, at, slots, self.traits.has_inner_extremes)
        return envelope((self._right_continuous(t, x) for x in corners.of(at)), at.parameter)

    def density(self, t: Array, at: Levels) -> Array:
        """For a group that `has_density`: one kind of life, with plain parameters."""
        times, column = np.unique(t, return_inverse=True)
        if not self.traits.is_timed:
            return np.zeros_like(t)
        return self._solver.density(times, Levels.median(len(times)))[column]

    def life(self, at: Levels) -> Array:
        """The life at the belief level, if nothing in the group is random."""
        _ = self._solver  # Choosing it checks that this life means something.
        return life_at_belief(self.parts, at)

    def belief_steps(self, t: Array, at: Levels) -> list[Array]:
        """Rows of belief levels at which the group's reliability at t may jump."""
        if self.traits.is_belief:
            return [-self.measures(t, at).log_odds[None]]
        steps = [rows for part in self.parts.all for rows in part.belief_steps(t, at)]
        return steps + self.belief_thresholds(at) + belief_kinks(self.parts, t, at)

    def belief_thresholds(self, at: Levels) -> list[Array]:
        return [rows for part in self.parts.all for rows in part.belief_thresholds(at)]

    @cached_property
    def _may_hide_extreme(self) -> bool:
        return any(map(_is_sharp, self.parts.racing_units))

    @cached_property
    def _has_jumps(self) -> bool:
        return has_jumps(self.parts.block)

    def _right_continuous(self, t: Array, at: Levels) -> Measures:
        """Where constant lives add up to t, the group has failed at t, as a `Constant` has."""
        now = self._solver.measures(t, at)
        if not self._has_jumps:
            return now
        soon, later = (self._solver.measures(t * (1 + k * _JUST_AFTER), at) for k in (1, 2))
        up, down = np.stack([now, soon, later], axis=1)
        first_rise, second_rise = rises(down, up)
        # Rounding may also have put the two measures on different sides of the jump.
        is_torn = np.abs(now.reliability + now.unreliability - 1) > 1e-9
        return soon.where(is_torn | (first_rise > 1000 * np.abs(second_rise)), now)


def _is_sharp(unit: Part) -> bool:
    """Whether one step of a search through the box moves the life by far more than its scatter."""
    if not unit.traits.spread.is_uncertain:
        return False
    low, high = 1e-12, 1e15
    for _ in range(6):  # Close in on the steepest fall of the reliability.
        t = np.geomspace(low, high, 33)
        steepest = np.diff(unit.measures(t, Levels.median(len(t))).reliability).argmin()
        low, high = t[steepest : steepest + 2]
    worse, better = unit.measures(np.full(2, low), Levels(parameter=np.array([-0.5, 0.5])))[0]
    return bool(better - worse > 0.9 * unit.measures(np.zeros(1), Levels.median(1))[0][0])


def groups(blocks: Sequence[Standby], compiled: Callable[[Block], Part]) -> list[Group]:
    """The groups, with copies that have plain parameters worked out once."""
    alike: dict[object, list[Standby]] = defaultdict(list)
    for block in blocks:
        lives = [unit.life for unit in block.units if isinstance(unit, Component) and unit.life]
        switch = block.switch or Switch()
        is_plain = len(lives) == len(block.units) and not any(
            life and life._is_uncertain for life in (*lives, switch.life, switch.per_demand)
        )
        key = (*lives, switch, block.dormancy, block.needs) if is_plain else block.name
        alike[key].append(block)
    return [
        Group(GroupParts.of(same[0], compiled), [block.name for block in same])
        for same in alike.values()
    ]
