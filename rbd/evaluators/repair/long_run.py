"""The long run of a repaired system, block by block: each item is up for its own share of time.

The parameter level α is outside the belief level β here as everywhere. A plain belief life or
repair time counts as a parameter; `Belief` blocks, and belief lives that have parameters, use β.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rbd.errors import warn
from rbd.evaluators.lifetime.means import Means
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import Maintenance, require_random, untimed_repair
from rbd.evaluators.repair.coupled import CoupledItems
from rbd.evaluators.repair.search import shared_extreme_places
from rbd.evaluators.service import Cause, ItemStates, Question
from rbd.lives.levels import Levels, Spread, extreme, over_levels, steps_of
from rbd.model.base import title
from rbd.model.blocks import Component
from rbd.numerics.arrays import FOR_EVER, Array, Pair
from rbd.numerics.chunks import in_chunks

_FEW_PARAMETERS = 8  # Up to so many, every corner of the box is tried.
_FREQUENCY, _UP_TIME, _DOWN_TIME = 2, 3, 4  # Rows of the indices.


class BeliefSteps(NamedTuple):
    """Belief levels and their weights in a mean, with the axes (step, column)."""

    levels: Array
    weights: Array


class LongRun:
    """A column of `values` has the mean up times, the mean down times, and the unavailabilities of
    the items that are left alone.
    """

    def __init__(self, maintenance: Maintenance) -> None:
        maintenance.check_flat()
        self.maintenance, self._program = maintenance, maintenance.program
        self._repaired = list(maintenance.repaired)
        pairs = maintenance.repaired.values()
        for block, _ in pairs:
            life = block.life if isinstance(block, Component) else None
            if not (life._is_timed if life else survival_of(block).timed):
                raise untimed_repair(title(block))
        self._means = Means([*(block for block, _ in pairs), *(repair for _, repair in pairs)])
        self._coupled = CoupledItems(maintenance)
        left_alone = maintenance.ageing.get(())
        self._bare = left_alone.survival if left_alone else None
        self._bare_rows = left_alone.rows if left_alone else []
        self.spread = Spread.of([self._means, self._coupled, *filter(None, [self._bare])])
        self.causes = [Cause(row, block.name) for row, (block, _) in maintenance.repaired.items()]
        self.causes += self._coupled.causes
        # Whether a larger value raises the availability.
        self._helps = np.arange(2 * len(pairs) + len(self._bare_rows)) < len(pairs)

    def lost(self) -> list[str]:
        """The items that fail in time and are never repaired."""
        sources = self._bare.sources if self._bare else []
        alone = [name for source, _ in sources if source.traits.is_timed for name in source.names]
        return alone + self._coupled.lost()

    def raise_doubts(self) -> None:
        self._coupled.raise_doubts()

    def fill(self, level: Array, up: Array, down: Array) -> ItemStates:
        """Set the rows of the items that are not tested, none of which may depend on β."""
        self._coupled.require_random("A PFD")
        if self._bare:
            require_random(self._bare, "A PFD")
        at = Levels(parameter=level)
        return self._states(self._hopeful_values(at), at, None, (up, down))

    def mean(self, question: Question, level: Array, columns: Array) -> Array:
        def over_steps(level: Array, steps: BeliefSteps) -> Array:
            at = Levels(parameter=np.tile(level, len(steps.levels)), belief=steps.levels.ravel())

            def chunk(part: slice) -> Array:
                return question(self._states(self._hopeful_values(at.take(part)), at.take(part)))

            return _weighted(in_chunks(chunk, len(at.parameter), self._width), steps.weights)

        return self._over_belief(over_steps, level)

    def indices(self, level: Array) -> Array:
        """Availability, unavailability, failure frequency, and the mean up and down times. Each is
        low at low levels.
        """
        columns = np.arange(len(level))
        if not self.spread.is_uncertain and not self._means.belief_rows:
            return self.mean(self._indices, level, columns)
        up, down = (self.mean(self._indices, sign * level, columns) for sign in (1, -1))

        def searched(level: Array, steps: BeliefSteps) -> Array:
            return np.array(
                [self._searched(i, level, steps) for i in (_FREQUENCY, _UP_TIME, _DOWN_TIME)]
            )

        return np.vstack([up[0], down[1], self._over_belief(searched, level)])

    @property
    def _width(self) -> int:
        return max((1 << 18) // self._program.size, 32)

    def _over_belief(self, f: Callable[[Array, BeliefSteps], Array], level: Array) -> Array:
        """The mean over β: a finite sum for `Belief` blocks, and an integral for belief lives."""
        ends = [Levels(parameter=sign * level) for sign in (1, -1)[: 1 + self.spread.is_uncertain]]
        thresholds = []
        for at in ends:
            thresholds += self._means.belief_thresholds(at) + self._coupled.belief_thresholds(at)
            thresholds += self._bare.belief_thresholds(at) if self._bare else []
        edges = np.vstack([np.zeros((0, len(level))), *thresholds])
        if not self._means.belief_rows:
            return f(level, BeliefSteps(*steps_of(edges)))

        def at_belief(belief: Array, columns: Array) -> Array:
            return f(level[columns], BeliefSteps(belief[None], np.ones((1, len(belief)))))

        return over_levels(at_belief, edges.T)

    def _searched(self, index: int, level: Array, steps: BeliefSteps) -> Array:
        """An index that need not be monotone, at the extreme of the box."""
        count, size = len(steps.levels), np.tile(np.abs(level), len(steps.levels))
        belief, rises = steps.levels.ravel(), self._rises_with_belief[index]
        low, high = (
            self._values(Levels(parameter=sign * size, belief=belief), True, rises)
            for sign in (-1, 1)
        )
        free = np.flatnonzero((low != high).any(axis=1))
        has_two_values = np.isin(free - 2 * len(self._repaired), self._believed_bare)[:, None]

        def value(places: Array, columns: Array) -> Array:
            def chunk(part: slice) -> Array:
                cells = (np.arange(count)[:, None] * len(level) + columns[part]).ravel()
                own, coupled = np.split(np.tile(places[:, part], count), [len(free)])
                own = np.where(has_two_values, np.round(own), own)
                values, start, end = low[:, cells], low[free][:, cells], high[free][:, cells]
                between = start + own * (end - start)
                values[free] = np.where(own == 0, start, np.where(own == 1, end, between))
                at = Levels(parameter=size[cells], belief=belief[cells])
                found = self._indices(self._states(values, at, coupled))
                return np.asarray(_weighted(found, steps.weights[:, columns[part]])[index])

            return in_chunks(chunk, len(columns), max(self._width // count, 1))

        dims = len(free) + self._coupled.dims
        if self._coupled.dims and count == 1 and not self._means.belief_rows:
            places = shared_extreme_places(value, dims, level, np.zeros_like(level))
            return value(places, np.arange(len(level)))
        return extreme(value, dims, level, max(2**dims, 81) if dims <= _FEW_PARAMETERS else 16)

    @property
    def _believed_bare(self) -> list[int]:
        """Among the items that are left alone, those that are simply up or down at a level β."""
        return self._bare.belief_rows.tolist() if self._bare else []

    @cached_property
    def _rises_with_belief(self) -> dict[int, Array]:
        """For each searched index, whether it rises with each value that depends on β."""
        rises = {index: np.ones_like(self._helps) for index in (_FREQUENCY, _UP_TIME, _DOWN_TIME)}
        if not (rows := self._means.belief_rows):
            return rises
        # The slopes at the middle, and at some corners, of the range of these values.
        low, middle, high = (
            self._values(Levels(parameter=np.array([z]), belief=np.array([z])), True, True)
            for z in (-3.0, 0.0, 3.0)
        )
        corners = np.where(np.random.default_rng(0).random((len(low), 16)) < 0.5, low, high)
        points = np.hstack([middle, corners])
        at = Levels(parameter=np.zeros(17), belief=np.full(17, 600.0))
        points[2 * len(self._repaired) :] = self._values(at, True, True)[2 * len(self._repaired) :]
        before = self._indices(self._states(points, at))
        for row in rows:
            nudged = points.copy()
            nudged[row] *= 1.01
            change = self._indices(self._states(nudged, at)) / before - 1
            for index in rises:
                rises[index][row] = not change[index, 0] < 0
                if (change[index] > 1e-9).any() and (change[index] < -1e-9).any():
                    warn(
                        "The failure frequency or a mean up or down time is approximate, as it "
                        "both rises and falls with a belief life that has uncertain parameters. "
                        "The availability is exact. Use a random life with an uncertain mean."
                    )
        return rises

    def _hopeful_values(self, at: Levels) -> Array:
        """The values that give a high availability at high levels."""
        return self._values(at, self._helps, self._helps)

    def _values(self, at: Levels, with_level: Array | bool, with_belief: Array | bool) -> Array:
        """Each row rises with the parameter level if `with_level`, and else falls; likewise β."""
        count = 2 * len(self._repaired)
        by_level, by_belief = (
            np.broadcast_to(x, self._helps.shape) for x in (with_level, with_belief)
        )
        values = np.empty((len(self._helps), len(at.parameter)))
        for level_rises, belief_rises in set(zip(by_level[:count], by_belief[:count], strict=True)):
            rows = np.flatnonzero((by_level == level_rises) & (by_belief == belief_rises))
            rows = rows[rows < count]
            belief = at.belief if at.belief is None or belief_rises else -at.belief
            values[rows] = self._means.at(at.parameter if level_rises else -at.parameter, belief)[
                rows
            ]
        if self._bare:  # A `Belief` block works from its level on, whatever the index.
            level = -at.parameter if by_level[-1] else at.parameter
            for_ever = np.full_like(level, FOR_EVER)
            up, down = self._bare.leaves(for_ever, Levels(parameter=level, belief=at.belief))
            values[count:] = np.where(up > 0, down, 1)[: len(self._bare_rows)]
        return values

    def _states(
        self, values: Array, at: Levels, places: Array | None = None, room: Pair | None = None
    ) -> ItemStates:
        up, down = room or self._program.both_rows(values.shape[1])
        count = len(self._repaired)
        life, repair, bare = np.split(values, [count, 2 * count])
        up[self._repaired], down[self._repaired] = time_shares(life, repair)
        up[self._bare_rows], down[self._bare_rows] = 1 - bare, bare
        coupled = self._coupled.fill_long_run(at, places, up, down)
        return ItemStates(up, down, lambda: np.vstack([1 / (life + repair), coupled]))

    def _indices(self, states: ItemStates) -> Array:
        works, fails = self._program.probability(states.up, states.down)
        birnbaum = self._program.birnbaum(states.up, states.down)
        frequency = np.sum(
            birnbaum[[cause.row for cause in self.causes]] * states.failing(), axis=0
        )
        spells = [np.where(share > 0, share / frequency, 0) for share in (works, fails)]
        return np.array([works, fails, frequency, *spells])


def time_shares(up_time: Array, down_time: Array) -> Pair:
    """The shares of the time that an item is up and down. Either time may be infinite."""
    return 1 / (1 + down_time / up_time), 1 / (1 + up_time / down_time)


def _weighted(rows: Array, weights: Array) -> Array:
    """The mean over steps, of rows whose columns run through each step in turn."""
    by_step = rows.reshape(len(rows), *weights.shape)
    return np.asarray(np.where(weights > 0, by_step * weights, 0).sum(axis=1))
