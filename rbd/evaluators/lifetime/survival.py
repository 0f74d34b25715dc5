"""A block, compiled to answer questions about its life with repairs and tests left out.

Every method works on columns: arrays of times, each with its own `Levels`.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from copy import copy
from threading import get_ident
from typing import Any, TypeAlias

import numpy as np

from rbd.errors import listed, warn
from rbd.evaluators.lifetime.beliefs import Question, Staircase, belief_order
from rbd.evaluators.standby.group import Group, groups
from rbd.lives.batch import Batch, batches
from rbd.lives.levels import (
    Levels,
    Slot,
    Spread,
    at_extreme_corner,
    averaged,
    extreme,
    over_levels,
)
from rbd.lives.life import Kind
from rbd.model.base import Model, remembered
from rbd.model.blocks import Block, Component
from rbd.model.standby import Standby
from rbd.numerics.arrays import Array, Computed, Pair, logit, rises
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import TOLERANCE, integrate_falling
from rbd.structure.program import Program
from rbd.structure.reducer import reduce_block

Source: TypeAlias = Batch | Group
_ROWS_AT_ONCE = 256
_MOST_CELLS = 1 << 25


def survival_of(system: Block) -> "Survival":
    return remembered(system, "survival", lambda: Survival(system))


def _is_item(block: Model) -> bool:
    return isinstance(block, (Component, Standby))


class Survival:
    """A program, and the sources that fill the rows of its items."""

    def __init__(self, system: Block) -> None:
        self.expression, self.items = reduce_block(system, _is_item)
        self.batches = batches(
            (name, item.life) for name, item in self.items.items() if isinstance(item, Component)
        )
        standbys = [item for item in self.items.values() if isinstance(item, Standby)]
        self.groups = groups(standbys, survival_of)
        sources: list[Source] = [part for b in self.batches for part in b.parts(_ROWS_AT_ONCE)]
        sources += self.groups
        self.sources: list[tuple[Source, slice]] = []
        names: list[str] = []
        for source in sources:
            self.sources.append((source, slice(len(names), len(names) + len(source.names))))
            names += source.names
        self.program = Program(self.expression, names)
        self.row = self.program.row
        size = self.program.size  # Enough columns to hide Python's cost, in bounded memory.
        self._width = max(min(max((1 << 17) // size, 128), _MOST_CELLS // size), 1)

        self.kinds = {kind for source in sources for kind in source.kinds}
        self.spread = Spread.of(sources)
        self.has_density = all(source.has_density for source in sources)
        self.has_bounded_beliefs = all(source.has_bounded_beliefs for source in sources)
        is_belief = np.zeros(len(names), bool)
        for source, rows in self.sources:
            is_belief[rows] = source.kinds == {Kind.BELIEF}
        self.belief_rows = np.flatnonzero(is_belief)
        self.is_belief = self.kinds == {Kind.BELIEF}
        # A group that mixes both kinds has no single step in β, and needs a real integral.
        self._mixed = [group for group in self.groups if len(group.kinds) > 1]
        self._held: dict[int, bool] = {}

    @property
    def timed(self) -> str | None:
        """The name of some item that depends on time."""
        return next((source.names[0] for source, _ in self.sources if source.is_timed), None)

    @property
    def has_mixed_groups(self) -> bool:
        return bool(self._mixed)

    @property
    def is_memoryless(self) -> bool:
        """Whether the life is exponential: a series of exponential components."""
        is_series = all(step.operator == "min" and step.inputs.size for step in self.program.steps)
        return is_series and not self.groups and all(b.form._is_memoryless for b in self.batches)

    @property
    def _cores(self) -> int:
        """How many chunks `tails` takes at once. Threads pay only if the steps are large."""
        cells = self.program.size * self._width
        # Groups keep tables, staircases need more memory, and large parts use threads themselves.
        if self.groups or len(self.kinds) > 1 or any(p.is_large for p in self.program.parts):
            return 1
        return _MOST_CELLS // cells if cells > 30_000 * len(self.program.steps) else 1

    def slots(self, non_monotone: bool = False) -> list[Slot]:
        return [slot for source, _ in self.sources for slot in source.slots(non_monotone)]

    def holding(self, states: Mapping[str, bool]) -> "Survival":
        """The same system with these items held up or down."""
        held = copy(self)
        held._held = {self.row[name]: state for name, state in states.items()}
        return held

    def raise_doubts(self) -> None:
        if idle := self.program.idle_items():
            warn(
                f"{listed(idle)} can never matter: the system works or fails regardless. "
                "Check the links, or leave such blocks out."
            )

    def leaves(self, t: Array, at: Levels, room: Pair | None = None) -> Pair:
        """The program's rows, with each item's measures of working and of having failed."""
        up, down = (rows[:, : len(t)] for rows in room or self.program.both_rows(len(t)))
        for source, rows in self.sources:
            up[rows], down[rows] = source.measures(t, at)
        for row, state in self._held.items():
            up[row], down[row] = state, not state
        if at.belief is not None:
            believed = self.belief_rows
            works = at.belief > logit(down[believed], up[believed])
            up[believed], down[believed] = works, ~works
        return up, down

    def measures(self, t: Array, at: Levels, tolerance: float = TOLERANCE) -> Array:
        """Two rows: the system's reliability and its unreliability."""
        # A thread's chunks share their room, as fresh memory costs as much as the arithmetic.
        rooms: dict[int, Pair] = defaultdict(
            lambda: self.program.both_rows(min(len(t), self._width))
        )

        def chunk(t: Array, at: Levels) -> Any:
            if self._mixed:
                return self.mean(lambda p, q, _: self.program.probability(p, q), t, at, tolerance)
            up, down = self.leaves(t, at, rooms[get_ident()])
            if self.is_belief:
                return self.program.extremes(up), self.program.extremes(down, negated=True)
            if at.belief is not None or not len(self.belief_rows):
                return self.program.probability(up, down)
            stairs = Staircase(self.program, up, down, self.belief_rows)
            return np.sum(stairs.heights(negligible=tolerance / 1000) * stairs.widths, axis=1)

        both = at_extreme_corner(
            lambda at: self.by_columns(chunk, t, at, self._cores), self.undecided(at), at
        )
        return np.minimum(both, 1)

    def undecided(self, at: Levels) -> list[Slot]:
        """The parameters whose corner can be chosen only after the mean over β."""
        mixed = self._mixed if at.belief is None else []
        return [slot for group in mixed for slot in group.slots(True) if slot not in at.fixed]

    def mean(self, question: Question, t: Array, at: Levels, tolerance: float = TOLERANCE) -> Any:
        """The mean over β of a question about the classical model that is left at each β."""
        if at.belief is not None or Kind.BELIEF not in self.kinds:
            return question(*self.leaves(t, at), np.arange(len(t)))
        if not self._mixed:
            return Staircase(self.program, *self.leaves(t, at), self.belief_rows).mean(question)

        def at_level(z: Array, i: Array) -> Array:
            def chunk(i: Array, at: Levels) -> Any:
                return question(*self.leaves(t[i], at), i)

            return self.by_columns(chunk, i, at.take(i).believing(z))

        return over_levels(at_level, np.vstack(self.steps(t, at)).T, tolerance)

    def steps(self, t: Array, at: Levels) -> list[Array]:
        """Rows of belief levels at which an item may turn from failed to working."""
        believed = (source for source, _ in self.sources if Kind.BELIEF in source.kinds)
        return [step for source in believed for step in source.steps(t, at)]

    def density(self, t: Array, at: Levels) -> Array:
        """Each item's density, weighted by how much the system hangs on it."""
        return self.by_columns(self._density, t, at)

    def _density(self, t: Array, at: Levels) -> Computed:
        up, down = self.leaves(t, at)
        density = np.zeros((len(self.row), len(t)))
        for source, rows in self.sources:
            density[rows] = source.density(t, at)
        density[list(self._held)] = 0
        if self.is_belief:  # One item is the weakest link of the strongest path.
            order = belief_order(up[: len(density)], down[: len(density)], density)
            up[: len(density)] = len(density) - np.argsort(order, axis=0)
            place = np.maximum(len(density) - self.program.extremes(up), -1).astype(int)
            columns = np.arange(len(t))
            return np.where(place < 0, 0, density[order[place, columns], columns])

        random = density.copy()
        random[self.belief_rows] = 0

        def flow(up: Array, down: Array, columns: Array) -> Computed:
            self.program.probability(up, down)
            return np.sum(self.program.birnbaum(up, down) * random[:, columns], 0, keepdims=True)

        if not len(self.belief_rows):
            return flow(up, down, np.arange(len(t)))[0]
        stairs = Staircase(self.program, up, down, self.belief_rows, density)
        speeds = np.take_along_axis(density[self.belief_rows], stairs.order, axis=0)
        return stairs.mean(flow)[0] + np.sum(rises(*stairs.heights()) * speeds, axis=0)

    def life(self, z: Array, at: Levels) -> Array:
        """The life at the belief levels z, if nothing in the system is random."""

        def chunk(z: Array, at: Levels) -> Array:
            lives = self.program.rows(len(z))
            for source, rows in self.sources:
                lives[rows] = source.quantile(z, at)
            for row, state in self._held.items():
                lives[row] = np.inf if state else 0
            return self.program.extremes(lives)

        return self.by_columns(chunk, z, at)

    def mean_life(self, at: Levels) -> Array:
        """The integral of the reliability over all time."""
        return in_chunks(lambda part: self._mean_life(at.take(part)), len(at.parameter), 1024)

    def _mean_life(self, at: Levels) -> Computed:
        count = len(at.parameter)
        if Kind.RANDOM not in self.kinds and (at.belief is not None or not self.kinds):
            return self.life(at.parameter if at.belief is None else at.belief, at)
        # Where lives glide with β, it is cheaper to take the mean over β last.
        is_continuous_in_belief = any(
            group.is_continuous_in_belief for group in self._mixed
        ) and not self.undecided(at)
        if at.belief is None and (self.is_belief or is_continuous_in_belief):

            def at_belief(z: Array, i: Array) -> Array:
                return self.mean_life(at.take(i).believing(z))[None]

            return averaged(at_belief, count, Spread(True, self.has_bounded_beliefs))[0]
        return integrate_falling(lambda t, i: self.measures(t, at.take(i))[:1], count)[0]

    def extreme_mean_life(self, at: Levels) -> Array:
        """The mean life at the extreme of the box. It differs from `mean_life` only if some
        parameter helps at some times and hurts at others, as it cannot then switch sides.
        """
        flips = self.slots(non_monotone=True)
        return extreme(
            lambda x, i: self.mean_life(at.take(i).fixing(flips, x)), len(flips), at.parameter
        )

    def by_columns(
        self, f: Callable[[Array, Levels], Any], x: Array, at: Levels, cores: int = 1
    ) -> Array:
        """f(x, at), a few columns at a time."""
        return in_chunks(lambda part: f(x[part], at.take(part)), len(x), self._width, cores)
