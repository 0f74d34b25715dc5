"""Standby groups with any random lives, solved by numerical convolution.

Each stage's curve follows from the one before and the next spare's (`taken_over`). It is then
put in a table, so that the next stage does not have to integrate inside an integral.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.standby.cases import Cases, case_facts
from rbd.evaluators.standby.curves import (
    Curve,
    constant_curve,
    expectation,
    mixture,
    tabulated,
    taken_over,
)
from rbd.evaluators.standby.doubling import ColdSum
from rbd.evaluators.standby.exponential import MOST_STATES
from rbd.evaluators.standby.parts import LATE, GroupParts, Part
from rbd.evaluators.standby.switches import (
    density_with_series_switch,
    last_stage_shares,
    log_all_made,
    miss_probability,
    with_series_switch,
)
from rbd.lives.batch import Batch
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.model.blocks import Component
from rbd.model.standby import has_jumps
from rbd.numerics.arrays import Array
from rbd.numerics.slopes import density_from
from rbd.progress import track

_WORTH_A_TABLE = 600  # Times asked of one case.


class ConvolutionSolver:
    def __init__(self, parts: GroupParts) -> None:
        self._parts = parts
        self._has_jumps = has_jumps(parts.block)
        # Hot spares need no integral, and so no tables, unless a switch can block them.
        self._is_parallel = parts.block.dormancy == 1 and not parts.blocking_switch
        self._tables: dict[Hashable, dict[bytes, Array]] = defaultdict(dict)

    def measures(self, t: Array, at: Levels) -> Measures:
        parts = self._parts
        cases = Cases(parts.all, t, at)
        life = self._group_curve(cases.levels)
        if len(cases.t) > _WORTH_A_TABLE * len(cases.levels.parameter) and not self._has_jumps:
            life = self._in_table(life, "group", parts.all, cases.levels)
        both = life.measures(cases.t, cases.case).take(cases.pair_of_column)
        return with_series_switch(parts, both, t, at)

    def density(self, t: Array, at: Levels) -> Array:
        """Differences cope with any life, but lose a slope that is tiny beside the unreliability.
        The formula keeps that, but holds only for lives with no jumps.
        """
        found = density_from(lambda t, i: self.measures(t, at.take(i)), t)
        lost = np.flatnonzero(found.is_lost)
        if not len(lost) or self._parts.blocking_switch or self._has_jumps:
            return found.warned()
        found.density[lost] = self._density_by_formula(t[lost], at.take(lost))
        return found.warned(of_rounding=False)

    def _group_curve(self, at: Levels) -> Curve:
        """The curve of the whole group, but for a switch in series."""
        parts = self._parts
        units = self._unit_curves(at)
        if parts.spares and parts.lives_add_up and all(unit.constant is None for unit in units):
            return self._cold_sum(units, at)
        stages = self._stage_curves(units, at)
        if switch := parts.blocking_switch:
            return Curve(partial(self._with_blocking, switch, units, stages, at), is_costly=True)
        shares = last_stage_shares(parts, at)
        return mixture([stages[j] for j in shares], list(shares.values()))

    def _unit_curves(self, at: Levels) -> list[Curve]:
        parts, block = self._parts, self._parts.block
        if block.needs > 1 and any(unit.traits.has_random for unit in parts.units):
            raise UnsupportedError(
                f"The standby group {block.name!r} has needs={block.needs}. That is exact for "
                f"belief units, and for Exponential units and switches with up to {MOST_STATES:,} "
                "states. Use simulate for other random lives."
            )
        kinds = parts.kinds_at(at)
        of_kind = {kind: self._unit_curve(kind, at) for kind in set(kinds)}
        return [of_kind[kind] for kind in kinds]

    def _unit_curve(self, place: int, at: Levels) -> Curve:
        unit, block = self._parts.units[place], self._parts.block.units[place]
        if not unit.traits.has_random:
            return constant_curve(unit.life(at))
        if isinstance(block, Component) and block.life:
            return Curve(Batch([block.name], [block.life]).in_cases(at))
        curve = Curve(lambda t, case: unit.measures(t, at.take(case)), is_costly=unit.is_costly)
        return curve if self._is_parallel else self._in_table(curve, ("unit", place), [unit], at)

    def _stage_curves(self, units: list[Curve], at: Levels) -> list[Curve]:
        parts = self._parts
        constants = []
        for unit in units:
            if unit.constant is None:
                break
            constants.append(unit.constant)
        stages = list(map(constant_curve, parts.stage_ends(constants))) if constants else units[:1]
        for j in track(range(max(len(constants), 1), len(units)), "Adding spares"):
            is_integrated = units[j].constant is None or parts.blocking_switch
            # What comes before the first belief unit is the same at every belief level.
            is_shared = parts.units[j].traits.has_beliefs and not any(
                unit.traits.has_beliefs for unit in parts.units[:j]
            )
            if (is_integrated or is_shared) and not self._is_parallel:
                stages[-1] = self._in_table(stages[-1], j, parts.units[:j], at, similar=j - 1)
            stages.append(taken_over(stages[-1], units[j], parts.block.dormancy))
        return stages

    def _cold_sum(self, units: list[Curve], at: Levels) -> Curve:
        parts = self._parts

        def in_table(curve: Curve, places: tuple[int, ...], role: Hashable) -> Curve:
            lives = tuple(parts.kinds[i] for i in places)
            used = [parts.units[i] for i in places] + ([parts.demand] if parts.demand else [])
            return self._in_table(curve, (role, lives), used, at)

        return ColdSum(units, miss_probability(parts, at), in_table).of(parts.kinds_at(at))

    def _in_table(
        self,
        curve: Curve,
        key: Hashable,
        used: Sequence[Part],
        at: Levels,
        similar: Hashable = None,
    ) -> Curve:
        """The curve, which depends on the parts `used`, from the tables under this key."""
        if not curve.is_costly:
            return curve
        case_keys = [facts.tobytes() for facts in np.array(case_facts(used, at)).T]
        return tabulated(curve, case_keys, self._tables[key], self._tables.get(similar))

    def _with_blocking(
        self,
        switch: Part,
        units: list[Curve],
        stages: list[Curve],
        at: Levels,
        t: Array,
        case: Array,
    ) -> Measures:
        """Add up, over j, the probabilities that stage j is on at t with its changeovers all made
        (the group works) or not (it has failed). Past the last stage it has failed anyway.
        """
        dormancy, miss = self._parts.block.dormancy, miss_probability(self._parts, at)[case]
        first, last = stages[0].measures(t, case), stages[-1].measures(t, case)
        total = np.array([first.reliability, last.unreliability])
        late = 1.0 if switch.traits.has_random else LATE
        dies = [] if switch.traits.has_random else [switch.life(at)[case] / late]
        for j in track(range(1, len(stages)), "Adding spares"):

            def is_on(start: Array, rest: Array, i: Array, j: int = j) -> Array:
                if stages[j].constant is None:
                    lasts = units[j].measures(dormancy * start + rest, case[i]).reliability
                else:
                    lasts = stages[j].measures(t[i], case[i]).reliability
                alive, dead = switch.measures(start * late, at.take(case[i]))
                log_made = log_all_made(miss[i], j)
                made, missed = np.exp(log_made), -np.expm1(log_made)
                return np.array([lasts * made * alive, lasts * (missed + made * dead)])

            spare = units[j].constant if dormancy < 1 else None
            lasts_from = [] if spare is None else [(t - spare[case]) / (1 - dormancy)]
            total = expectation(is_on, stages[j - 1], t, case, total, window=dies + lasts_from)
        return Measures(*total)

    def _density_by_formula(self, t: Array, at: Levels) -> Array:
        """Stage j ends at t if its spare does, or if stage j - 1 does and finds the spare dead."""
        parts, dormancy = self._parts, self._parts.block.dormancy
        columns, units = np.arange(len(t)), self._unit_curves(at)
        stages = self._stage_curves(units, at)
        densities = [parts.units[0].density(t, at)]
        for j, spare in enumerate(parts.units[1:], 1):

            def spare_ends(start: Array, rest: Array, i: Array, spare: Part = spare) -> Array:
                age = np.maximum(dormancy * start + rest, 1e-17 * t[i])  # It may have a pole at 0.
                return spare.density(age, at.take(i))[None]

            found_dead = densities[-1] * units[j].measures(dormancy * t, columns).unreliability
            densities.append(
                expectation(spare_ends, stages[j - 1], t, columns, found_dead[None])[0]
            )
        reliability, density = np.zeros((2, len(t)))
        for j, share in last_stage_shares(parts, at).items():
            reliability += share * stages[j].measures(t, columns).reliability
            density += share * densities[j]
        return density_with_series_switch(parts, reliability, density, t, at)
