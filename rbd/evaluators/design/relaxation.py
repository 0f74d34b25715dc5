"""The least hazard that the choices still to be made can have, with the resources that are left.

Each function here knows of one resource only, and of each cell apart. Both only make it more
hopeful, so it stays a bound. A `load` is how much more than the least a choice uses; a `room` is
how much of such load there may be in all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rbd.numerics.arrays import Array


class Staircase(NamedTuple):
    """For one set of choices: rising loads, and the least hazard up to each, by cell."""

    loads: Array
    hazards: Array

    @staticmethod
    def of(loads: Array, hazard: Array) -> "Staircase":
        order = np.argsort(loads, kind="stable")
        return Staircase(loads[order], np.minimum.accumulate(hazard[order]))

    def within(self, room: Array) -> Array:
        return np.asarray(self.hazards[np.searchsorted(self.loads, room, side="right") - 1])


class Upgrades(NamedTuple):
    """Steps from the cheapest choice of a stage to its best, with the axes (step, cell)."""

    loads: Array
    gains: Array  # By how much the hazard falls; or under min and max, from what hazard.
    best: Array  # The hazard after all of them.


def upgrades(stairs: Staircase, is_min_max: bool) -> Upgrades:
    loads, hazards = stairs
    if is_min_max:
        return Upgrades(np.diff(loads)[:, None] + 0 * hazards[1:], hazards[:-1], hazards[-1])
    # The lower convex hull: from each point, go to the one that gains the most for its load.
    cells = np.arange(hazards.shape[1])
    here = np.zeros(len(cells), int)
    steps = [np.zeros((2, len(cells)))]
    while (hazards[here, cells] > hazards[-1]).any():
        load, gain = loads[:, None] - loads[here], hazards[here, cells] - hazards
        rate = np.where(gain > 0, gain / load, -1)
        there = np.where(rate.max(axis=0) < 0, here, rate.argmax(axis=0))
        steps.append(np.array([load[there, cells], gain[there, cells]]))
        here = there
    step_loads, gains = np.swapaxes(steps, 0, 1)
    return Upgrades(step_loads, gains, hazards[-1])


class Rest:
    """Stages in series, whose upgrades are bought in the best order until the room is used up.

    Where hazards add, the last may be bought in part: the linear relaxation of a knapsack. Under
    min and max, the weakest stage is always upgraded next.
    """

    def __init__(self, stages: Sequence[Upgrades], is_min_max: bool) -> None:
        self._is_min_max = is_min_max
        loads, gains, best = (np.vstack(own) for own in zip(*stages, strict=True))
        urgency = gains if is_min_max else np.where(gains > 0, gains / loads, 0)
        order = np.argsort(-urgency, axis=0, kind="stable")
        loads, gains = (np.take_along_axis(own, order, axis=0) for own in (loads, gains))
        nothing = np.zeros((1, loads.shape[1]))
        gains = np.vstack([gains, nothing])
        if is_min_max:
            hazards = np.maximum(gains, best.max(axis=0))
        else:  # Adding up what is not bought keeps the digits of a tiny hazard.
            hazards = np.cumsum(gains[::-1], axis=0)[::-1] + best.sum(axis=0)
        self._loads = np.vstack([nothing, np.cumsum(loads, axis=0)]).T.copy()
        self._hazards = hazards.T.copy()

    def within(self, room: Array) -> Array:
        rooms, which = np.unique(room, return_inverse=True)
        by_cell = zip(self._loads, self._hazards, strict=True)
        if self._is_min_max:
            found = [h[np.searchsorted(loads, rooms, side="right") - 1] for loads, h in by_cell]
        else:
            found = [np.interp(rooms, loads, hazards) for loads, hazards in by_cell]
        return np.asarray(np.array(found).T[which])
