"""A goal as a weighted sum over cells, in each of which independent blocks combine simply.

A cell is a range of time, of the parameter level α and of the belief level β. Reliability never
rises with the first, nor falls with the others. So its value at a cell's most hopeful corner
bounds it in the whole cell, and the sum is an upper bound for every design. Where nothing changes
within any cell, the sum is exact.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbd.evaluators.downtime import service_of, system_states
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.lives.fixed import Belief
from rbd.lives.levels import Levels, Spread, steps_of
from rbd.lives.life import Life, Quantity
from rbd.lives.measures import Measures
from rbd.lives.traits import Traits
from rbd.model.base import Model, walk
from rbd.model.blocks import Block, Component
from rbd.model.standby import lives_in
from rbd.numerics.arrays import FOR_EVER, Array, logit, rises, shares

_CELLS = 384  # Along the only axis.
_COARSE_TIMES, _COARSE_LEVELS = 96, 20  # Along each of several.
_TOP_PARAMETER, _TOP_BELIEF = 400.0, 750.0  # The logits that stand for the level 1.


@dataclass(frozen=True, kw_only=True)
class Cells:
    weights: Array
    is_exact: bool
    is_min_max: bool = False  # Blocks combine by min and max, and not as probabilities.
    is_mean_life: bool = False

    def score(self, hazard: Array) -> Array:
        """The score of systems with these cumulative hazards, whose last axis is the cell."""
        up, down = Measures.from_hazard(hazard)
        if self.is_mean_life:  # The last cell has no end.
            return np.where(up[..., -1] > 0, np.inf, np.log(up @ self.weights))
        return logit(up @ self.weights, down @ self.weights)


class Survey(NamedTuple):
    """Cells, and how to find a block's measures in them."""

    cells: Cells
    measures: Callable[[Block], Measures]


class _Axis(NamedTuple):
    corners: Array
    weights: Array


def reliability_survey(
    blocks: Sequence[Block], t: float | None, level: float | None
) -> Survey | None:
    """For the reliability at t of any system that is made of these blocks."""
    lives = [survival_of(block) for block in blocks]
    if t is None and any(life.timed for life in lives):
        return None
    return _lifetime_survey(lives, _point(min(t or 0.0, FOR_EVER)), level)


def mean_life_survey(
    blocks: Sequence[Block], typical: Sequence[float], level: float | None
) -> Survey | None:
    """For the MTTF. The cells are finest around the `typical` mean lives."""
    lives = [survival_of(block) for block in blocks]
    traits = Traits.joint(life.traits for life in lives)
    is_averaged = level is None and traits.spread.is_uncertain
    if (is_averaged and not traits.spread.is_bounded) or not all(0 < m < 1e200 for m in typical):
        return None
    count = _COARSE_TIMES if is_averaged or traits.is_mixed else _CELLS
    fine = np.linspace(np.log(min(typical) / 20), np.log(max(typical) * 8), count)
    ever_wider = fine[-1] + np.cumsum(0.1 * 1.3 ** np.arange(32))
    starts = np.append(0, np.exp([*fine, *ever_wider[ever_wider < 600], 600]))
    return _lifetime_survey(lives, _Axis(starts, np.diff(starts, append=starts[-1])), level)


def availability_survey(
    blocks: Sequence[Block], t: float | None, level: float | None
) -> Survey | None:
    """For the availability at t, or in the long run."""
    if any(_needs_belief_level(inner, t) for block in blocks for inner in walk(block)):
        return None
    times = None if t is None else np.array([min(t, FOR_EVER)])
    services = {id(block): service_of(block, times) for block in blocks}
    levels = _parameter_axis(Spread.of(services.values()), level, _CELLS)

    def measures(block: Block) -> Measures:
        service, columns = services[id(block)], np.zeros(len(levels.corners), int)
        return Measures(*service.mean(system_states(service), levels.corners, columns))

    return Survey(Cells(weights=levels.weights, is_exact=len(levels.weights) == 1), measures)


def _needs_belief_level(block: Model, t: float | None) -> bool:
    """In the long run, the plain belief times of a repaired component count as parameters."""

    def is_parameter(life: Life) -> bool:
        is_repaired = isinstance(block, Component) and block.repair is not None
        return t is None and is_repaired and not life._is_uncertain

    if block._parts and not isinstance(block, Component) and lives_in(block):
        # A block that is repaired as a whole, or has a switch, ties the lives inside it together.
        inner = (life for part in walk(block) for life in lives_in(part))
        return any(isinstance(life, Belief | Quantity) for life in inner)
    return any(
        isinstance(life, Belief) or (isinstance(life, Quantity) and not is_parameter(life))
        for life in lives_in(block)
    )


def _lifetime_survey(lives: list[Survival], times: _Axis, level: float | None) -> Survey | None:
    if any(life.has_mixed_groups for life in lives):
        return None  # Their parameters take their extremes only after the mean over β.
    traits, is_mean_life = Traits.joint(life.traits for life in lives), len(times.corners) > 1
    is_coarse = is_mean_life or traits.is_mixed
    levels = _parameter_axis(traits.spread, level, _COARSE_LEVELS if is_coarse else _CELLS)
    is_exact = not is_mean_life and len(levels.corners) == 1
    beliefs = _point(0.0)
    if traits.is_mixed and is_mean_life:
        beliefs = _up_to(_even_levels(_COARSE_LEVELS), _TOP_BELIEF)
    elif traits.is_mixed:
        at = Levels(parameter=np.array([level or 0.0]))
        steps = np.unique(np.vstack([s for x in lives for s in x.belief_steps(times.corners, at)]))
        steps = steps[np.isfinite(steps)]
        most = _CELLS if is_exact else 2 * _COARSE_LEVELS
        if is_exact := is_exact and len(steps) <= most:
            beliefs = _Axis(*(column.ravel() for column in steps_of(steps[:, None])))
        else:
            edges = np.union1d(steps[:: len(steps) // most + 1], _even_levels(_COARSE_LEVELS))
            beliefs = _up_to(edges, _TOP_BELIEF)

    axes = (times, levels, beliefs)
    t, parameter, belief = (x.ravel() for x in np.meshgrid(*(a[0] for a in axes), indexing="ij"))
    corners = Levels(parameter=parameter, belief=belief if traits.is_mixed else None)
    cells = Cells(
        weights=np.einsum("i,j,k", *(axis.weights for axis in axes)).ravel(),
        is_exact=is_exact,
        is_min_max=traits.is_belief,
        is_mean_life=is_mean_life,
    )
    return Survey(cells, lambda block: survival_of(block).measures(t, corners))


def _point(value: float) -> _Axis:
    return _Axis(np.array([value]), np.ones(1))


def _parameter_axis(spread: Spread, level: float | None, count: int) -> _Axis:
    if level is not None or not spread.is_uncertain:
        return _point(level or 0.0)
    return _up_to(_even_levels(count), _TOP_PARAMETER)


def _even_levels(count: int) -> Array:
    """Logits of levels, closer together at the low ones, where most failures come from."""
    levels = (np.arange(1, count) / count) ** 1.5
    return logit(levels, 1 - levels)


def _up_to(edges: Array, top: float) -> _Axis:
    """The cells between these logits, each taken at its upper end."""
    ends = np.concatenate([[-np.inf], edges, [np.inf]])
    return _Axis(np.append(edges, top), rises(*shares(ends)))
