"""The life of a standby group.

Stage j is the life that the group would have with j spares and a perfect switch. The j-th
changeover falls at the end of stage j - 1, and the group lasts to the first one that is missed.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from rbd.analysis.chains import chain_curve
from rbd.analysis.curves import Curve, expectation, point_curve, tabulated, taken_over
from rbd.errors import TooLargeError, UnsupportedError
from rbd.lives.batch import MOST_FLIPS
from rbd.lives.levels import Setting, Slot, Spread, at_extreme_corner
from rbd.lives.life import Kind, Life
from rbd.model.blocks import Block, Component
from rbd.model.standby import Standby, Switch
from rbd.numerics.arrays import FAR, Array, Pair, expit, logit
from rbd.numerics.roots import first_true

if TYPE_CHECKING:
    from rbd.analysis.survival import Survival

Compiler: TypeAlias = Callable[[Block], "Survival"]
_FEW_STATES, _MOST_STATES = 24, 200


def stage_ends(lives: Sequence[Array], needs: int, dormancy: float) -> list[Array]:
    """When each stage ends, if the units have these lives."""
    working = np.array(np.broadcast_arrays(*lives)[:needs])
    ends = [working.min(axis=0)]
    for life in lives[needs:]:
        saved = (1 - dormancy) * ends[-1] if dormancy < 1 else 0
        # The maximum is a spare that died while it waited.
        np.put_along_axis(working, working.argmin(0)[None], np.maximum(ends[-1], saved + life), 0)
        ends.append(working.min(axis=0))
    return ends


def switched(ends: Sequence[Array], succeeds: Callable[[Array], Array]) -> Array:
    """The end of the last stage reached. `succeeds` says if a changeover at a time does."""
    life, is_alive = ends[0], np.True_
    for end in ends[1:]:
        is_alive = is_alive & succeeds(life)
        life = np.where(is_alive, end, life)
    return life


class Group:
    """One standby group, or several `names` that have the same life."""

    def __init__(self, block: Standby, names: list[str], compiled: Compiler) -> None:
        def part(role: str, life: Life | None) -> "Survival | None":
            return life and compiled(Component(f"{block.name}'s switch ({role})", life))

        self.block, self.names = block, names
        switch = block.switch or Switch()
        self.units = [compiled(unit) for unit in block.units]
        self.demand = part("per demand", switch.per_demand)
        self.in_series = part("life", switch.life if switch.in_series else None)
        self.blocking = part("life", None if switch.in_series else switch.life)
        self._parts = [p for p in (*self.units, self.demand, self.in_series, self.blocking) if p]
        self.kinds = {kind for part_ in self._parts for kind in part_.kinds}
        self.is_timed = any(part_.timed for part_ in self._parts)
        self.spread = Spread()
        for part_ in self._parts:
            self.spread |= part_.spread
        lives = {unit.life if isinstance(unit, Component) else None for unit in block.units}
        self._is_uniform = len(lives) == 1 and None not in lives
        self._tables: dict[object, dict[bytes, Array]] = defaultdict(dict)

    def slots(self, only_flips: bool = False) -> list[Slot]:
        return [slot for part in self._parts for slot in part.slots(only_flips)]

    def tails(self, t: Array, at: Setting) -> Pair:
        if self.kinds == {Kind.BELIEF}:
            return self._belief_tails(t, at)
        if len(flips := self.slots(only_flips=True)) > MOST_FLIPS:
            raise TooLargeError(
                f"The standby group {self.block.name!r} has over {MOST_FLIPS} uncertain shapes or "
                "spreads, and each doubles the work. Fix some, and keep the scales uncertain."
            )
        return at_extreme_corner(lambda at: self._random_tails(t, at), flips, at)

    def quantile(self, z: Array, at: Setting) -> Array:
        """The life at the belief levels z, if nothing in the group is random."""
        units = self.units[:1] if self._is_uniform and not at.pins else self.units
        lives = [unit.life(z, at) for unit in units] * (len(self.units) // len(units))
        # A switch that is not believed to work on demand has the life zero.
        limits = [part.life(z, at) for part in (self.demand, self.blocking) if part]
        limit = np.min([np.full_like(z, np.inf), *limits], axis=0)
        life = switched(self._stage_ends(lives), lambda when: when < limit)
        return np.minimum(life, self.in_series.life(z, at)) if self.in_series else life

    def steps(self, t: Array, at: Setting) -> list[Array]:
        """Rows of belief levels at which the group's reliability may jump."""
        if len(self.kinds) == 1:
            return [logit(*self.tails(t, at)[::-1])]
        return [logit(*p.tails(t, at)[::-1]) for p in self._parts if p.is_belief]

    def _stage_ends(self, lives: Sequence[Array]) -> list[Array]:
        return stage_ends(lives, self.block.needs, self.block.dormancy)

    def _belief_tails(self, t: Array, at: Setting) -> Pair:
        at = at._replace(belief=None)
        if self.blocking or at.pins or not self._is_uniform:
            end = np.full_like(t, FAR)
            z = first_true(lambda z: self.quantile(z[0], at)[None] > t, -end, end)
            z = np.where(np.abs(z) > FAR - 1, z * np.inf, z)
            return expit(-z), expit(z)
        # Like units stretch the life of one by a fixed factor.
        stretch = self._stage_ends([np.ones(1)] * len(self.units))[-1]
        up, down = self.units[0].tails(t / stretch, at)
        if self.demand:
            (works, misses), (first, gone) = self.demand.tails(t, at), self.units[0].tails(t, at)
            up, down = (
                np.maximum(first, np.minimum(works, up)),
                np.minimum(gone, np.maximum(misses, down)),
            )
        if self.in_series:
            works, gone = self.in_series.tails(t, at)
            up, down = np.minimum(up, works), np.maximum(down, gone)
        return up, down

    def _random_tails(self, t: Array, at: Setting) -> Pair:
        # Many columns share a setting or a time, and each distinct one costs integrals.
        facts = [
            at.level * self.spread.is_uncertain,
            *(at.pins[s] for s in self.slots() if s in at.pins),
        ]
        facts += [at.belief] if at.belief is not None and Kind.BELIEF in self.kinds else []
        who, firsts = _distinct(facts)
        back, cases = _distinct([who, t])
        up, down = _Stages(self, at.take(firsts), self._tables).tails(t[cases], who[cases])
        return up[back], down[back]


def _distinct(rows: list[Array]) -> Pair:
    """The number of each column among the distinct ones, and a column for each number."""
    number = np.zeros(len(rows[0]), int)
    for row in rows:
        _, firsts, number = np.unique(number + 1j * row, return_index=True, return_inverse=True)
    return number, firsts


class _Stages:
    """The stages of a group that has something random in it, under each of some settings."""

    def __init__(self, group: Group, at: Setting, tables: dict[object, dict[bytes, Array]]) -> None:
        self.group, self.at, self._tables = group, at, tables
        self.spares = len(group.units) - group.block.needs
        self.zero = np.zeros_like(at.level)

    def tails(self, t: Array, who: Array) -> Pair:
        group = self.group
        misses = group.demand.tails(self.zero, self.at)[1][who] if group.demand else 0 * t
        # The logarithm of the probability that the first j changeovers succeed.
        made = [0 * t, *(j * np.log1p(-misses) for j in range(1, self.spares + 1))]
        chains = self._chains()
        stages = chains or self._convolutions()
        if group.blocking and not chains:
            up, down = self._blocked(stages, made, t, who)
        else:
            up, down = np.exp(made[-1]) * np.array(stages[-1].tails(t, who))
            for j in range(self.spares if group.demand else 0):
                up, down = (up, down) + np.exp(made[j]) * misses * np.array(stages[j].tails(t, who))
        if group.in_series:
            works, gone = group.in_series.tails(t, self.at.take(who))
            up, down = up * works, down + up * gone
        return np.clip(up, 0, 1), np.clip(down, 0, 1)

    def _curve(self, unit: "Survival") -> Curve:
        if Kind.RANDOM not in unit.kinds:
            return point_curve(
                unit.life(self.zero if self.at.belief is None else self.at.belief, self.at)
            )
        is_costly = bool(unit.groups) or len(unit.row) > 12
        curve = Curve(lambda t, who: unit.tails(t, self.at.take(who)), is_costly=is_costly)
        return self._cheap(curve, unit, [unit])

    def _cheap(self, curve: Curve, key: object, units: Sequence["Survival"]) -> Curve:
        if not curve.is_costly:
            return curve
        at, slots = self.at, [slot for unit in units for slot in unit.slots()]
        facts = [at.level * bool(slots), *(at.pins.get(slot, self.zero - 1) for slot in slots)]
        if at.belief is not None and any(Kind.BELIEF in unit.kinds for unit in units):
            facts.append(at.belief)
        return tabulated(curve, [row.tobytes() for row in np.array(facts).T], self._tables[key])

    def _chains(self) -> list[Curve] | None:
        """The stages that `tails` needs as Markov chains, switch included, if that is feasible."""
        group, block = self.group, self.group.block
        parts = [*group.units, group.blocking] if group.blocking else group.units
        if not all(part.is_memoryless for part in parts):
            return None
        rates = [part.density(self.zero, self.at) for part in parts]
        switch = rates.pop() if group.blocking else None
        most = _FEW_STATES if block.needs == 1 else _MOST_STATES
        wanted = range(0 if group.demand else self.spares, self.spares + 1)
        chains = [
            chain_curve(rates[: block.needs + j], switch, block.needs, block.dormancy, most)
            for j in wanted
        ]
        return [chain for chain in chains if chain] if all(chains) else None

    def _convolutions(self) -> list[Curve]:
        group, block = self.group, self.group.block
        if block.needs > 1 and any(Kind.RANDOM in unit.kinds for unit in group.units):
            raise UnsupportedError(
                f"The standby group {block.name!r} has needs={block.needs}. That is exact for "
                f"belief units, and for exponential units and switches with up to {_MOST_STATES} "
                "states. Use simulate for other random lives."
            )
        self.units = [self._curve(unit) for unit in group.units]
        leading = next((i for i, u in enumerate(self.units) if u.point is None), len(self.units))
        lives = [unit.point for unit in self.units[:leading] if unit.point is not None]
        stages = [point_curve(end) for end in group._stage_ends(lives)] if lives else self.units[:1]
        for j in range(max(leading, 1), len(self.units)):
            if self.units[j].point is None or group.blocking:
                stages[-1] = self._cheap(stages[-1], j, group.units[:j])
            stages.append(taken_over(stages[-1], self.units[j], block.dormancy))
        return stages

    def _blocked(self, stages: list[Curve], made: list[Array], t: Array, who: Array) -> Array:
        """Add up the chances that stage j is on at t, with its changeovers made or missed."""
        switch, dormancy = self.group.blocking, self.group.block.dormancy
        total = np.array([stages[0].tails(t, who)[0], stages[-1].tails(t, who)[1]])
        for j in range(1, len(stages) if switch else 0):

            def is_on(s: Array, rest: Array, i: Array, j: int = j) -> Array:
                if stages[j].point is None:
                    lasts = self.units[j].tails(rest + dormancy * s, who[i])[0]
                else:
                    lasts = stages[j].tails(t[i], who[i])[0]
                works, gone = switch.tails(s, self.at.take(who[i]))
                rest_made = np.exp(made[j][i])
                return np.multiply(
                    lasts, [rest_made * works, rest_made * gone - np.expm1(made[j][i])]
                )

            total = expectation(is_on, stages[j - 1], t, who, total)
        return total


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
