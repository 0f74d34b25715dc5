"""The life of a standby group.

Stage j is the life that the group would have with j spares and a perfect switch. The j-th
changeover falls at the end of stage j - 1, and the group lasts to the first one that is missed.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from rbd.errors import TooLargeError
from rbd.evaluators.standby.convolution import Stages
from rbd.lives.batch import MOST_NON_MONOTONE
from rbd.lives.levels import Levels, Slot, Spread, at_extreme_corner
from rbd.lives.life import Kind, Life
from rbd.model.blocks import Block, Component
from rbd.model.standby import Standby, Switch
from rbd.numerics.arrays import Array, Pair, distinct, logit, shares
from rbd.numerics.roots import first_true_anywhere
from rbd.numerics.slopes import density_from

if TYPE_CHECKING:
    from rbd.evaluators.lifetime.survival import Survival

Compiler: TypeAlias = Callable[[Block], "Survival"]


def switched(ends: Sequence[Array], succeeds: Callable[[Array], Array]) -> Array:
    """The end of the last stage reached. `succeeds` says if a changeover at a time does."""
    life, is_alive = ends[0], np.ones(ends[0].shape, bool)
    for end in ends[1:]:
        is_alive = is_alive & succeeds(life)
        life = np.where(is_alive, end, life)
    return life


class Group:
    """One standby group, or several `names` that have the same life."""

    def __init__(self, block: Standby, names: list[str], compiled: Compiler) -> None:
        def switch_part(role: str, life: Life | None) -> "Survival | None":
            return compiled(Component(f"{block.name}'s switch ({role})", life)) if life else None

        self.block, self.names = block, names
        switch = block.switch or Switch()
        self.units = [compiled(unit) for unit in block.units]
        self.demand = switch_part("per demand", switch.per_demand)
        self.in_series = switch_part("life", switch.life if switch.in_series else None)
        self.blocking = switch_part("life", None if switch.in_series else switch.life)
        self._parts = [p for p in (*self.units, self.demand, self.in_series, self.blocking) if p]
        self.kinds: set[Kind] = set().union(*(part.kinds for part in self._parts))
        self.spread: Spread = Spread.of(self._parts)
        self.is_timed: bool = any(part.timed for part in self._parts)
        self.has_density: bool = len(self.kinds) < 2 and not self.spread.is_uncertain
        self.has_bounded_beliefs: bool = all(part.has_bounded_beliefs for part in self._parts)
        # Whether its life moves smoothly with β, as opposed to in steps or not at all.
        self.is_continuous_in_belief: bool = any(
            source.is_continuous_in_belief for p in self._parts for source, _ in p.sources
        )
        lives = {unit.life if isinstance(unit, Component) else None for unit in block.units}
        self._is_uniform = len(lives) == 1 and None not in lives
        # Like belief units stretch the life of one by a fixed factor at each stage.
        self._stretches = self.stage_ends([np.ones(1)] * len(self.units))
        self.tables: dict[object, dict[bytes, Array]] = defaultdict(dict)

    def slots(self, non_monotone: bool = False) -> list[Slot]:
        return [slot for part in self._parts for slot in part.slots(non_monotone)]

    def measures(self, t: Array, at: Levels) -> Pair:
        if self.kinds == {Kind.BELIEF}:
            return self._belief_tails(t, at)
        if len(flips := self.slots(non_monotone=True)) > MOST_NON_MONOTONE:
            raise TooLargeError(
                f"The standby group {self.block.name!r} has over {MOST_NON_MONOTONE} uncertain "
                "shapes or spreads, and each doubles the work. Fix some, and keep the scales uncertain."
            )
        return at_extreme_corner(lambda at: self._random_tails(t, at), flips, at)

    def quantile(self, z: Array, at: Levels) -> Array:
        """The life at the belief levels z, if nothing in the group is random."""
        if self._is_uniform and not at.fixed:
            one = self.units[0].life(z, at)
            ends = [stretch * one for stretch in self._stretches]
        else:
            ends = self.stage_ends([unit.life(z, at) for unit in self.units])
        # A switch that is not believed to work on demand has the life zero.
        limits = [part.life(z, at) for part in (self.demand, self.blocking) if part]
        limit = np.min([np.full_like(z, np.inf), *limits], axis=0)
        life = switched(ends, lambda when: when < limit)
        return np.minimum(life, self.in_series.life(z, at)) if self.in_series else life

    def steps(self, t: Array, at: Levels) -> list[Array]:
        """Rows of belief levels at which the group's reliability may jump."""
        if len(self.kinds) == 1:
            return [logit(*self.measures(t, at)[::-1])]
        return [step for part in self._parts for step in part.steps(t, at)]

    def density(self, t: Array, at: Levels) -> Array:
        """For a group that `has_density`: one kind of life, with plain parameters."""
        times, back = np.unique(t, return_inverse=True)
        return density_from(lambda t: np.array(self.measures(t, Levels(parameter=0 * t))), times)[
            back
        ]

    def stage_ends(self, lives: Sequence[Array]) -> list[Array]:
        """When each stage ends, if the units have these lives."""
        needs, dormancy = self.block.needs, self.block.dormancy
        working = np.array(np.broadcast_arrays(*lives)[:needs])
        ends = [working.min(axis=0)]
        for life in lives[needs:]:
            saved = (1 - dormancy) * ends[-1] if dormancy < 1 else 0
            lasts = np.maximum(ends[-1], saved + life)  # The spare may have died while it waited.
            np.put_along_axis(working, working.argmin(0)[None], lasts, 0)
            ends.append(working.min(axis=0))
        return ends

    def _belief_tails(self, t: Array, at: Levels) -> Pair:
        at = at.believing(None)
        if self.blocking or at.fixed or not self._is_uniform:
            z = first_true_anywhere(lambda z: self.quantile(z[0], at)[None] > t, len(t))
            return shares(-z)
        [unit] = self.units[0].batches

        def one(t: Array) -> list[Array]:
            return [np.broadcast_to(tail, (1, len(t)))[0] for tail in unit.measures(t, at)]

        up, down = one(t / self._stretches[-1])
        if self.demand:
            (works, misses), (first, gone) = self.demand.measures(t, at), one(t)
            up, down = (
                np.maximum(first, np.minimum(works, up)),
                np.minimum(gone, np.maximum(misses, down)),
            )
        if self.in_series:
            works, gone = self.in_series.measures(t, at)
            up, down = np.minimum(up, works), np.maximum(down, gone)
        return up, down

    def _random_tails(self, t: Array, at: Levels) -> Pair:
        # Many columns share a setting or a time, and each distinct one costs integrals.
        facts = [
            at.parameter * self.spread.is_uncertain,
            *(at.fixed[s] for s in self.slots() if s in at.fixed),
        ]
        if at.belief is not None and self.is_continuous_in_belief:
            facts.append(at.belief)
        elif at.belief is not None and Kind.BELIEF in self.kinds:
            facts += [at.belief > step for step in np.vstack(self.steps(t, at.believing(None)))]
        who, firsts = distinct(facts)
        back, cases = distinct([who, t])
        up, down = Stages(self, at.take(firsts)).measures(t[cases], who[cases])
        return up[back], down[back]


def groups(blocks: Sequence[Standby], compiled: Compiler) -> list[Group]:
    """The groups, with copies that have plain parameters worked out once."""
    alike: dict[object, list[Standby]] = defaultdict(list)
    for block in blocks:
        lives = [unit.life for unit in block.units if isinstance(unit, Component)]
        switch = block.switch or Switch()
        is_plain = len(lives) == len(block.units) and not any(
            life and life._is_uncertain for life in (*lives, switch.life, switch.per_demand)
        )
        alike[(*lives, switch, block.dormancy, block.needs) if is_plain else block.name].append(
            block
        )
    return [Group(same[0], [block.name for block in same], compiled) for same in alike.values()]
