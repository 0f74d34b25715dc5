"""A block, compiled to answer questions about its life with repairs and tests left out.

Every method works on columns: an array of times, each with its own `Levels`. The sources give the
items' measures, and the program of the structure combines them.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from copy import copy
from functools import cached_property
from threading import get_ident

import numpy as np
from numpy.typing import ArrayLike

from rbd.errors import listed, warn
from rbd.evaluators.channels import GroupLife
from rbd.evaluators.lifetime.beliefs import Question, Staircase
from rbd.evaluators.lifetime.density import system_density
from rbd.evaluators.lifetime.sources import Lifeless, Source
from rbd.evaluators.standby.group import groups
from rbd.lives.batch import batches
from rbd.lives.events import HouseEvent
from rbd.lives.levels import (
    Levels,
    Slot,
    Spread,
    at_extreme,
    averaged,
    extreme,
    over_bounded_levels,
    over_levels,
)
from rbd.lives.life import Life
from rbd.lives.measures import Measures
from rbd.lives.traits import Traits
from rbd.model.base import Model, building, remembered, walk
from rbd.model.blocks import Block, Component
from rbd.model.safety import SafetyGroup
from rbd.model.standby import Standby
from rbd.numerics.arrays import Array, Pair, logit
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import TOLERANCE, integrate_falling
from rbd.progress import track
from rbd.structure.expression import Expression
from rbd.structure.families import SetGraph
from rbd.structure.program import Program
from rbd.structure.reducer import reduce_block
from rbd.structure.series import in_series, names_in, series_operands
from rbd.structure.settling import settled

_ROWS_AT_ONCE = 256
_MOST_CELLS = 1 << 25


def survival_of(system: Block) -> "Survival":
    return remembered(system, "survival", lambda: Survival(*reduce_block(system, _is_item)))


def survival_of_life(life: Life, name: str) -> "Survival":
    """A life that is not a block's, such as a repair time, compiled as if it were."""
    return survival_of(Component(name, life))


def house_events(items: Mapping[str, Block]) -> dict[str, bool]:
    """Whether each house event among these items works."""
    lives = {name: item.life for name, item in items.items() if isinstance(item, Component)}
    return {name: life.works == 1 for name, life in lives.items() if isinstance(life, HouseEvent)}


def _is_item(block: Model) -> bool:
    return isinstance(block, (Component, Standby, SafetyGroup))


class Survival:
    """A program, and the sources that fill the rows of its items."""

    tolerance = TOLERANCE

    def __init__(self, expression: Expression, items: dict[str, Block]) -> None:
        self.expression, self.items = expression, items
        components = [item for item in self.items.values() if isinstance(item, Component)]
        standbys = [item for item in self.items.values() if isinstance(item, Standby)]
        self.batches = batches((item.name, item.life) for item in components if item.life)
        self.groups = groups(standbys, survival_of)
        self.lifeless = [item.name for item in components if item.life is None]
        sources: list[Source] = [part for b in self.batches for part in b.parts(_ROWS_AT_ONCE)]
        sources += self.groups
        sources += [GroupLife(item) for item in items.values() if isinstance(item, SafetyGroup)]
        sources += [Lifeless(self.lifeless)] if self.lifeless else []

        self.sources: list[tuple[Source, slice]] = []
        names: list[str] = []
        for source in sources:
            self.sources.append((source, slice(len(names), len(names) + len(source.names))))
            names += source.names
        self.program = Program(self.expression, names)
        self.row = self.program.row
        size = self.program.size  # Enough columns to hide Python's cost, in bounded memory.
        self._width = max(min(max((1 << 17) // size, 128), _MOST_CELLS // size), 1)

        self.traits = Traits.joint(source.traits for source in sources)
        self.spread = self.traits.spread
        is_belief = np.zeros(len(names), bool)
        for source, rows in self.sources:
            is_belief[rows] = source.traits.is_belief
        self.belief_rows = np.flatnonzero(is_belief)
        # A group that mixes both kinds has no single step in β, and needs a real integral.
        self._mixed = [source for source in sources if source.traits.is_mixed]
        self._held: dict[int, bool] = {}
        self._minimal_sets: dict[bool, SetGraph] = {}

    @property
    def timed(self) -> str | None:
        """The name of some item that depends on time."""
        return next((s.names[0] for s, _ in self.sources if s.traits.is_timed), None)

    @property
    def has_density(self) -> bool:
        return self.traits.has_density

    @property
    def has_mixed_groups(self) -> bool:
        return bool(self._mixed)

    @property
    def is_memoryless(self) -> bool:
        """Whether the life is exponential: a series of exponential components."""
        is_series = all(step.operator == "min" and step.inputs.size for step in self.program.steps)
        exponential = sum(len(batch.names) for batch in self.batches if batch.form._is_memoryless)
        return is_series and exponential == len(self.row)

    @property
    def is_costly(self) -> bool:
        """Whether a table of its curve is worth making, for use inside an integral."""
        return bool(self.groups) or len(self.row) > 12

    @property
    def is_slow(self) -> bool:
        """Whether one time costs so much that a long curve is worth interpolating."""
        is_large = len(self.row) > _ROWS_AT_ONCE or any(p.is_large for p in self.program.parts)
        has_integrals = bool(self.groups) or self.spread.is_uncertain
        # Beliefs alone are cheap, and their curves are full of kinks.
        return is_large or (has_integrals and self.traits.has_random)

    @cached_property
    def settled_program(self) -> Program:
        """The program for minimal paths and cuts, once house events have switched."""
        return settled(self.program, house_events(self.items))

    def minimal_sets(self, cuts: bool) -> SetGraph:
        if cuts not in self._minimal_sets:
            with building():
                self._minimal_sets[cuts] = SetGraph(self.settled_program, cuts)
        return self._minimal_sets[cuts]

    def slots(self, non_monotone: bool = False) -> list[Slot]:
        return [slot for source, _ in self.sources for slot in source.slots(non_monotone)]

    def holding(self, states: Mapping[str, bool]) -> "Survival":
        """The same system with these items held up or down."""
        held = copy(self)
        held._held = {self.row[name]: state for name, state in states.items()}
        return held

    def series_part(self, components: Collection[str]) -> "Survival":
        """The part that holds these components, which is in series with the rest."""
        wanted = set(components)
        names = {
            name for name, item in self.items.items() if any(m.name in wanted for m in walk(item))
        }
        operands = [o for o in series_operands(self.expression) if names.issuperset(names_in(o))]
        items = {name: self.items[name] for operand in operands for name in names_in(operand)}
        return Survival(in_series(operands), items)

    def raise_doubts(self, t: Array | None = None) -> None:
        if idle := self.program.idle_items():
            warn(
                f"{listed(idle)} can never matter: the system works or fails regardless. "
                "Check the links, or leave such blocks out."
            )

    def measures(self, t: Array, at: Levels, tolerance: float = TOLERANCE) -> Measures:
        """The system's reliability and unreliability."""
        # A thread's chunks share their room, as fresh memory costs as much as the arithmetic.
        rooms: dict[int, Pair] = defaultdict(lambda: self.program.both_rows(0))

        def chunk(t: Array, at: Levels) -> ArrayLike:
            if self._mixed:
                return self.mean(lambda p, q, _: self.program.probability(p, q), t, at, tolerance)
            if rooms[get_ident()][0].shape[1] < len(t):
                rooms[get_ident()] = self.program.both_rows(len(t))
            up, down = self.leaves(t, at, rooms[get_ident()])
            if self.traits.is_belief:
                return self.program.extremes(up), self.program.extremes(down, negated=True)
            if at.belief is not None or not len(self.belief_rows):
                return self.program.probability(up, down)
            stairs = Staircase(self.program, up, down, self.belief_rows)
            heights = stairs.heights(negligible=tolerance / 1000)
            return np.asarray(np.sum(heights * stairs.widths, axis=1))

        def at_fixed_parameters(t: Array, at: Levels) -> Measures:
            return Measures(*np.minimum(self.by_columns(chunk, t, at, self._cores), 1))

        undecided = self.undecided(at)
        return at_extreme(at_fixed_parameters, t, at, undecided, self.traits.has_inner_extremes)

    def leaves(self, t: Array, at: Levels, room: Pair | None = None) -> Pair:
        """The program's rows, with each item's measures of working and of having failed."""
        up, down = (rows[:, : len(t)] for rows in room or self.program.both_rows(len(t)))
        for source, rows in track(self.sources, "Evaluating"):
            up[rows], down[rows] = source.measures(t, at)
        for row, state in self._held.items():
            up[row], down[row] = state, not state
        if at.belief is not None:
            believed = self.belief_rows
            works = at.belief > logit(down[believed], up[believed])
            up[believed], down[believed] = works, ~works
        return up, down

    def undecided(self, at: Levels) -> list[Slot]:
        """The parameters whose extreme can be chosen only after the mean over β."""
        mixed = self._mixed if at.belief is None else []
        slots = [slot for group in mixed for slot in group.slots(non_monotone=True)]
        return [slot for slot in slots if slot not in at.fixed]

    def mean(self, question: Question, t: Array, at: Levels, tolerance: float = TOLERANCE) -> Array:
        """The mean over β of a question about the classical model that is left at each β."""
        if at.belief is not None or not self.traits.has_beliefs:
            return np.asarray(question(*self.leaves(t, at), np.arange(len(t))))
        if not self._mixed:
            return Staircase(self.program, *self.leaves(t, at), self.belief_rows).mean(question)

        def at_belief(belief: Array, columns: Array) -> Array:
            def chunk(columns: Array, at: Levels) -> ArrayLike:
                return question(*self.leaves(t[columns], at), columns)

            return self.by_columns(chunk, columns, at.take(columns).believing(belief))

        mean = over_bounded_levels if self.traits.has_bounded_beliefs else over_levels
        return mean(at_belief, np.vstack(self.belief_steps(t, at)).T, tolerance)

    def belief_steps(self, t: Array, at: Levels) -> list[Array]:
        believed = (source for source, _ in self.sources if source.traits.has_beliefs)
        return [rows for source in believed for rows in source.belief_steps(t, at)]

    def belief_thresholds(self, at: Levels) -> list[Array]:
        believed = (source for source, _ in self.sources if source.traits.has_beliefs)
        return [rows for source in believed for rows in source.belief_thresholds(at)]

    def densities(self, t: Array, at: Levels) -> Array:
        """A row for each item."""
        densities = np.zeros((len(self.row), len(t)))
        for source, rows in track(self.sources, "Evaluating"):
            densities[rows] = source.density(t, at)
        densities[list(self._held)] = 0
        return densities

    def density(self, t: Array, at: Levels) -> Array:
        def chunk(t: Array, at: Levels) -> Array:
            (up, down), densities = self.leaves(t, at), self.densities(t, at)
            return system_density(self.program, up, down, densities, self.traits, self.belief_rows)

        return self.by_columns(chunk, t, at)

    def life(self, at: Levels) -> Array:
        """The life at the belief level, if nothing in the system is random."""

        def chunk(columns: Array, at: Levels) -> Array:
            lives = self.program.rows(len(columns))
            for source, rows in self.sources:
                lives[rows] = source.life(at)
            for row, state in self._held.items():
                lives[row] = np.inf if state else 0
            return self.program.extremes(lives)

        return self.by_columns(chunk, at.parameter, at)

    def mean_life(self, at: Levels) -> Array:
        """The integral of the reliability over all time."""
        return in_chunks(lambda part: self._mean_life(at.take(part)), len(at.parameter), 1024)

    def _mean_life(self, at: Levels) -> Array:
        count, traits = len(at.parameter), self.traits
        if not traits.has_random and (at.belief is not None or not traits.has_beliefs):
            return self.life(at)
        # Where lives move smoothly with β, it is cheaper to take the mean over β last.
        is_smooth = any(group.traits.is_continuous_in_belief for group in self._mixed)
        if at.belief is None and (traits.is_belief or (is_smooth and not self.undecided(at))):

            def at_belief(belief: Array, columns: Array) -> Array:
                return self.mean_life(at.take(columns).believing(belief))[None]

            means = averaged(at_belief, count, Spread(True, traits.has_bounded_beliefs))
        else:
            means = integrate_falling(
                lambda t, columns: self.measures(t, at.take(columns)).reliability[None], count
            )
        return means.ravel()

    def extreme_mean_life(self, at: Levels) -> Array:
        """The mean life at the extreme of the box. It differs from `mean_life` only if some
        parameter helps at some times and hurts at others, as it cannot then switch sides.
        """
        slots = self.slots(non_monotone=True)

        def mean(places: Array, columns: Array) -> Array:
            return self.mean_life(at.take(columns).fixing(slots, places))

        return extreme(mean, len(slots), at.parameter)

    def by_columns(
        self, f: Callable[[Array, Levels], ArrayLike], x: Array, at: Levels, cores: int = 1
    ) -> Array:
        """f(x, at), a few columns at a time."""
        return in_chunks(lambda part: f(x[part], at.take(part)), len(x), self._width, cores)

    @property
    def _cores(self) -> int:
        """How many chunks `measures` takes at once. Threads pay only if the steps are large."""
        cells = self.program.size * self._width
        # Groups keep tables, staircases need more memory, and large parts use threads themselves.
        if self.groups or self.traits.is_mixed or any(p.is_large for p in self.program.parts):
            return 1
        return _MOST_CELLS // cells if cells > 30_000 * len(self.program.steps) else 1
