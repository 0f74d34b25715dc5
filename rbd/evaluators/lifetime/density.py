"""The density of a system's life: each item's, weighted by how much the system hangs on it."""

from typing import Protocol

import numpy as np

from rbd.evaluators.lifetime.beliefs import Staircase, belief_order
from rbd.lives.levels import Levels, Spread, averaged
from rbd.lives.measures import Measures
from rbd.lives.traits import Traits
from rbd.numerics.arrays import Array, rises
from rbd.numerics.slopes import density_from
from rbd.structure.program import Program


class HasDensity(Protocol):
    spread: Spread

    @property
    def has_density(self) -> bool: ...
    def measures(self, t: Array, at: Levels, tolerance: float = ...) -> Measures: ...
    def density(self, t: Array, at: Levels) -> Array: ...


def mean_density(life: HasDensity, t: Array) -> Array:
    """The density of the final reliability, which is the mean over parameter levels."""

    def at_level(level: Array, columns: Array) -> Array:
        at = Levels(parameter=level)
        values = _with_limits(life, t[columns], at)[None]
        # The measures come along so that the search for their drop finds a narrow peak of density.
        return (
            np.vstack([values, life.measures(t[columns], at)])
            if life.spread.is_uncertain
            else values
        )

    def final_measures(t: Array, _: Array) -> Measures:
        def at_level(level: Array, columns: Array) -> Array:
            return np.array(life.measures(t[columns], Levels(parameter=level), 1e-12))

        return Measures(*averaged(at_level, len(t), life.spread, tolerance=1e-12))

    if not len(t):
        return t
    if life.has_density:
        return np.asarray(averaged(at_level, len(t), life.spread)[0])
    return density_from(final_measures, t).warned()


def _with_limits(life: HasDensity, t: Array, at: Levels) -> Array:
    """The density, as a limit where an infinite one meets a weight of zero."""
    values = life.density(t, at)
    if len(odd := np.flatnonzero(np.isnan(values))):
        nudges = np.maximum(t[odd] * 1e-14, 1e-150), np.maximum(t[odd] * 1e-10, 1e-100)
        near, far = (life.density(t[odd] + nudge, at.take(odd)) for nudge in nudges)
        values[odd] = np.where(near > 1.01 * far, np.inf, np.where(near < 0.99 * far, 0, near))
    return values


def system_density(
    program: Program, up: Array, down: Array, densities: Array, traits: Traits, belief_rows: Array
) -> Array:
    """`up` and `down` are the program's rows, and `densities` has a row for each item."""
    if traits.is_belief:
        return _of_deciding_item(program, up, down, densities)
    of_random_items = densities.copy()
    of_random_items[belief_rows] = 0

    def flow(up: Array, down: Array, columns: Array) -> Array:
        program.probability(up, down)
        weighted = program.birnbaum(up, down) * of_random_items[:, columns]
        return np.asarray(weighted.sum(axis=0, keepdims=True))

    if not len(belief_rows):
        return flow(up, down, np.arange(up.shape[1])).ravel()
    # A belief item adds the height of its step, times the speed at which that step moves.
    stairs = Staircase(program, up, down, belief_rows, densities)
    speeds = np.take_along_axis(densities[belief_rows], stairs.order, axis=0)
    by_beliefs: Array = np.sum(rises(*stairs.heights()) * speeds, axis=0)
    return stairs.mean(flow).ravel() + by_beliefs


def _of_deciding_item(program: Program, up: Array, down: Array, densities: Array) -> Array:
    """Under belief alone, one item is the weakest link of the strongest path."""
    count, columns = len(densities), np.arange(up.shape[1])
    order = belief_order(up[:count], down[:count], densities)
    up[:count] = count - np.argsort(order, axis=0)
    place = np.maximum(count - program.extremes(up), -1).astype(int)
    return np.where(place < 0, 0, densities[order[place, columns], columns])
