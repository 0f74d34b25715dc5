"""The distribution of a standby group that has something random in it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.standby.curves import Curve, expectation, point_curve, tabulated, taken_over
from rbd.evaluators.standby.exponential import chain_curve
from rbd.lives.levels import Levels
from rbd.lives.life import Kind
from rbd.numerics.arrays import Array, Computed, Pair

if TYPE_CHECKING:
    from rbd.evaluators.lifetime.survival import Survival
    from rbd.evaluators.standby.group import Group

_FEW_STATES = 110  # Past this, convolution is quicker than a Markov chain, where it applies.
_MOST_STATES = 200


class Stages:
    """The stages of a group under each of some settings, in which belief lives are constants."""

    def __init__(self, group: "Group", at: Levels) -> None:
        self.group, self.at = group, at
        self.spares = len(group.units) - group.block.needs
        self.zero = np.zeros_like(at.parameter)
        self.units: list[Curve] = []  # Only convolutions need them.

    def measures(self, t: Array, who: Array) -> Pair:
        group = self.group
        misses = group.demand.measures(self.zero, self.at)[1][who] if group.demand else 0 * t
        # The logarithm of the probability that the first j changeovers succeed.
        made = [0 * t, *(j * np.log1p(-misses) for j in range(1, self.spares + 1))]
        chains = self._chains()
        stages = chains or self._convolutions()
        if group.blocking and not chains:
            up, down = self._blocked(group.blocking, stages, made, t, who)
        else:
            up, down = np.exp(made[-1]) * np.array(stages[-1].measures(t, who))
            for j in range(self.spares if group.demand else 0):
                up, down = (up, down) + np.exp(made[j]) * misses * np.array(
                    stages[j].measures(t, who)
                )
        if group.in_series:
            works, gone = group.in_series.measures(t, self.at.take(who))
            up, down = up * works, down + up * gone
        return np.clip(up, 0, 1), np.clip(down, 0, 1)

    def _curve(self, unit: "Survival") -> Curve:
        if Kind.RANDOM not in unit.kinds:
            belief = self.zero if self.at.belief is None else self.at.belief
            return point_curve(unit.life(belief, self.at))
        is_costly = bool(unit.groups) or len(unit.row) > 12
        curve = Curve(lambda t, who: unit.measures(t, self.at.take(who)), is_costly=is_costly)
        return self._cheap(curve, unit, [unit])

    def _cheap(self, curve: Curve, key: object, units: Sequence["Survival"]) -> Curve:
        if not curve.is_costly:
            return curve
        at, slots = self.at, [slot for unit in units for slot in unit.slots()]
        facts = [at.parameter * bool(slots), *(at.fixed.get(slot, self.zero - 1) for slot in slots)]
        if at.belief is not None and any(Kind.BELIEF in unit.kinds for unit in units):
            facts.append(at.belief)
        keys = [row.tobytes() for row in np.array(facts).T]
        return tabulated(curve, keys, self.group.tables[key])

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
                f"belief units, and for Exponential units and switches with up to {_MOST_STATES} "
                "states. Use simulate for other random lives."
            )
        self.units = [self._curve(unit) for unit in group.units]
        leading = next((i for i, u in enumerate(self.units) if u.point is None), len(self.units))
        lives = [unit.point for unit in self.units[:leading] if unit.point is not None]
        stages = [point_curve(end) for end in group.stage_ends(lives)] if lives else self.units[:1]
        for j in range(max(leading, 1), len(self.units)):
            if self.units[j].point is None or group.blocking:
                stages[-1] = self._cheap(stages[-1], j, group.units[:j])
            stages.append(taken_over(stages[-1], self.units[j], block.dormancy))
        return stages

    def _blocked(
        self, switch: "Survival", stages: list[Curve], made: list[Array], t: Array, who: Array
    ) -> Array:
        """Add up the chances that stage j is on at t, with its changeovers made or missed."""
        dormancy = self.group.block.dormancy
        total = np.array([stages[0].measures(t, who)[0], stages[-1].measures(t, who)[1]])
        for j in range(1, len(stages)):

            def is_on(s: Array, rest: Array, i: Array, j: int = j) -> Computed:
                if stages[j].point is None:
                    lasts = self.units[j].measures(rest + dormancy * s, who[i])[0]
                else:
                    lasts = stages[j].measures(t[i], who[i])[0]
                works, gone = switch.measures(s, self.at.take(who[i]))
                rest_made = np.exp(made[j][i])
                return lasts * [rest_made * works, rest_made * gone - np.expm1(made[j][i])]

            total = expectation(is_on, stages[j - 1], t, who, total)
        return total
