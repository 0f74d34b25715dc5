"""Standby groups with no random part, solved by their inverse distribution.

At the belief level β every life is a constant, and so is the group's. That rises with β, so the
belief of failure by t is the level at which it passes t.
"""

import numpy as np

from rbd.evaluators.standby.parts import GroupParts, life_at_belief
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.model.blocks import Component
from rbd.numerics.arrays import Array
from rbd.numerics.roots import first_true_anywhere
from rbd.numerics.slopes import density_from


class BeliefSolver:
    def __init__(self, parts: GroupParts) -> None:
        self._parts = parts
        lives = {unit.life if isinstance(unit, Component) else None for unit in parts.block.units}
        self._stretch: Array | None = None  # How many times longer like units last than one.
        if len(lives) == 1 and None not in lives and not parts.blocking_switch:
            self._stretch = parts.stage_ends([np.ones(1)] * len(parts.units))[-1]

    def measures(self, t: Array, at: Levels) -> Measures:
        """The beliefs over all β, whatever belief level `at` has."""
        if self._stretch is not None and not at.fixed:
            return self._of_like_units(t, self._stretch, at.believing(None))

        def outlasts(belief: Array) -> Array:
            return life_at_belief(self._parts, at.believing(belief[0]))[None] > t

        return Measures.from_log_odds(-first_true_anywhere(outlasts, len(t)))

    def density(self, t: Array, at: Levels) -> Array:
        # Beliefs do not add up, so a flat stretch is truly flat and hides no small slope.
        return density_from(lambda t, i: self.measures(t, at.take(i)), t).warned(of_rounding=False)

    def _of_like_units(self, t: Array, stretch: Array, at: Levels) -> Measures:
        parts, unit = self._parts, self._parts.units[0]
        up, down = unit.measures(t / stretch, at)
        if parts.demand:  # Either the first stage lasts, or the switch works and the last does.
            first, switch = unit.measures(t, at), parts.demand.measures(t, at)
            up = np.maximum(first.reliability, np.minimum(switch.reliability, up))
            down = np.minimum(first.unreliability, np.maximum(switch.unreliability, down))
        if parts.series_switch:
            switch = parts.series_switch.measures(t, at)
            up, down = np.minimum(up, switch.reliability), np.maximum(down, switch.unreliability)
        return Measures(up, down)


def belief_kinks(parts: GroupParts, t: Array, at: Levels) -> list[Array]:
    """The belief levels from which the belief units, on their own, outlast the wait or t.

    Beside random parts, the reliability bends or jumps there. Knowing where only saves a search.
    """
    dormancy = parts.block.dormancy
    believed = [kind for kind in parts.kinds_at(at) if parts.units[kind].traits.is_belief]
    waiting = [parts.units[kind] for kind in set(believed) if dormancy]
    kinks = [rows for unit in waiting for rows in unit.belief_steps(dormancy * t, at)]
    if (last := len(believed) - parts.block.needs) < 1:
        return kinks
    stages = np.arange(last + 1) if parts.demand else np.array([last])  # Those that can end it.
    stage, column = stages.repeat(len(t)), np.tile(np.arange(len(t)), len(stages))

    def outlasts(belief: Array) -> Array:
        here = at.take(column).believing(belief[0])
        lives = {kind: parts.units[kind].life(here) for kind in set(believed)}
        ends = np.array(parts.stage_ends([lives[kind] for kind in believed]))
        return np.take_along_axis(ends, stage[None], axis=0) > t[column]

    return [*kinks, first_true_anywhere(outlasts, len(stage)).reshape(len(stages), len(t))]
