"""The units and the switch of a standby group, and the rule by which they take over."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from rbd.lives.levels import Levels, Slot
from rbd.lives.life import Life
from rbd.lives.measures import Measures
from rbd.lives.traits import Traits
from rbd.model.base import own_name, walk
from rbd.model.blocks import Block, Component, Junction
from rbd.model.diagram import Diagram
from rbd.model.standby import Standby, Switch
from rbd.numerics.arrays import Array

# A changeover at the very time of the switch's death is missed. This keeps it so despite rounding.
LATE = 1 + 1e-11


class Part(Protocol):
    """A unit or a switch, compiled. A unit may be any block, so this is a `Survival`."""

    traits: Traits

    @property
    def is_memoryless(self) -> bool: ...
    @property
    def is_costly(self) -> bool: ...
    def slots(self, non_monotone: bool = False) -> list[Slot]: ...
    def measures(self, t: Array, at: Levels) -> Measures: ...
    def density(self, t: Array, at: Levels) -> Array: ...
    def life(self, at: Levels) -> Array: ...
    def belief_steps(self, t: Array, at: Levels) -> list[Array]: ...
    def belief_thresholds(self, at: Levels) -> list[Array]: ...


class Solver(Protocol):
    def measures(self, t: Array, at: Levels) -> Measures: ...
    def density(self, t: Array, at: Levels) -> Array: ...


@dataclass(frozen=True)
class GroupParts:
    block: Standby
    units: list[Part]
    demand: Part | None  # Works if a changeover succeeds.
    series_switch: Part | None  # Its failure ends the group.
    blocking_switch: Part | None  # Its failure only stops later changeovers.

    @staticmethod
    def of(block: Standby, compiled: Callable[[Block], Part]) -> "GroupParts":
        def switch_part(role: str, life: Life | None) -> Part | None:
            return compiled(Component(f"{block.name}'s switch ({role})", life)) if life else None

        switch = block.switch or Switch()
        ageing = switch_part("life", switch.life)
        return GroupParts(
            block,
            units=[compiled(unit) for unit in block.units],
            demand=switch_part("per demand", switch.per_demand),
            series_switch=ageing if switch.in_series else None,
            blocking_switch=None if switch.in_series else ageing,
        )

    def with_only(self, places: Sequence[int]) -> "GroupParts":
        """A cold group of just these units, with a perfect switch."""
        block = Standby(self.block.name, [self.block.units[i] for i in places])
        return GroupParts(block, [self.units[i] for i in places], None, None, None)

    @cached_property
    def traits(self) -> Traits:
        return Traits.joint(part.traits for part in self.all)

    @cached_property
    def kinds(self) -> tuple[int, ...]:
        """For each unit, the first of the same design."""
        return first_alike([_design(unit) for unit in self.block.units])

    def kinds_at(self, at: Levels) -> tuple[int, ...]:
        """The same, but units whose parameters are fixed at other places in the box differ."""
        if not at.fixed:
            return self.kinds
        places = [
            tuple(at.fixed[slot].tobytes() if slot in at.fixed else None for slot in unit.slots())
            for unit in self.units
        ]
        return first_alike(list(zip(self.kinds, places, strict=True)))

    @property
    def lives_add_up(self) -> bool:
        """Whether the group lasts as long as the sum of the units that it gets to use."""
        return self.block.needs == 1 and not self.block.dormancy and not self.blocking_switch

    @property
    def spares(self) -> int:
        return len(self.units) - self.block.needs

    @property
    def all(self) -> list[Part]:
        switches = (self.demand, self.series_switch, self.blocking_switch)
        return [*self.units, *(part for part in switches if part)]

    @property
    def racing_units(self) -> list[Part]:
        """The units for which a longer life can do harm, by outlasting the switch."""
        is_race = self.spares and self.blocking_switch and self.blocking_switch.traits.is_timed
        return [unit for unit in self.units[:-1] if unit.traits.is_timed] if is_race else []

    def slots(self, non_monotone: bool = False) -> list[Slot]:
        own = [slot for part in self.all for slot in part.slots(non_monotone)]
        racing = [slot for unit in self.racing_units for slot in unit.slots()]
        return list(dict.fromkeys(own + racing))

    def stage_ends(self, lives: Sequence[Array]) -> list[Array]:
        """When each stage ends, if the first units have these lives."""
        needs, dormancy = self.block.needs, self.block.dormancy
        on_duty = np.array(np.broadcast_arrays(*lives[:needs]))  # When each will fail.
        ends = [on_duty.min(axis=0)]
        for life in lives[needs:]:
            spared = (1 - dormancy) * ends[-1] if dormancy < 1 else 0
            fails = np.maximum(ends[-1], spared + life)  # The spare may have died while it waited.
            if needs == 1:
                ends.append(fails)
                continue
            np.put_along_axis(on_duty, on_duty.argmin(0)[None], fails, 0)
            ends.append(on_duty.min(axis=0))
        return ends


def first_alike(keys: Sequence[Hashable]) -> tuple[int, ...]:
    """For each key, the place of the first that equals it."""
    first: dict[Hashable, int] = {}
    return tuple(first.setdefault(key, i) for i, key in enumerate(keys))


def _design(unit: Block) -> Hashable:
    """All that a unit is, but for its names. It is equal for copies."""
    place: dict[object, int] = {}
    rows: list[tuple[object, ...]] = []
    for block in walk(unit):
        if not isinstance(block, Component | Diagram | Junction | Standby):
            return id(unit)
        settings = [
            value.tobytes() if isinstance(value, np.ndarray) else value
            for key, value in block._settings().items()
            if key not in ("name", "label")
        ]
        inputs = [place[own_name(part) or id(part)] for part in block._parts]
        place.setdefault(own_name(block) or id(block), len(rows))
        rows.append((type(block), *settings, *inputs))
    return tuple(rows)


def last_stage_reached(ends: Sequence[Array], succeeds: Callable[[Array], Array]) -> Array:
    """The end of the last stage reached. `succeeds` says if a changeover at a time does."""
    life, is_alive = ends[0], np.ones(ends[0].shape, bool)
    for end in ends[1:]:
        is_alive = is_alive & succeeds(life * LATE)
        life = np.where(is_alive, end, life)
    return life


def life_at_belief(parts: GroupParts, at: Levels) -> Array:
    """The life of a group in which nothing is random: every part's life is then a constant."""
    ends = parts.stage_ends([unit.life(at) for unit in parts.units])
    deadline = np.full_like(ends[0], np.inf)
    # A switch that is not believed to work on demand has the life zero.
    for switch in (parts.demand, parts.blocking_switch):
        if switch:
            deadline = np.minimum(deadline, switch.life(at))
    life = last_stage_reached(ends, lambda when: when < deadline)
    return np.minimum(life, parts.series_switch.life(at)) if parts.series_switch else life
