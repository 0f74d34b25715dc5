"""Standby groups with any random lives, solved by numerical convolution.

Each stage's curve follows from the one before and the next spare's (`taken_over`). It is then
put in a table, so that the next stage does not have to integrate inside an integral.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.standby.cases import Cases, case_facts
from rbd.evaluators.standby.curves import Curve, constant_curve, expectation, tabulated, taken_over
from rbd.evaluators.standby.exponential import MOST_STATES
from rbd.evaluators.standby.parts import GroupParts, Part
from rbd.evaluators.standby.switches import (
    density_with_series_switch,
    last_stage_shares,
    log_all_made,
    miss_probability,
    with_series_switch,
)
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.model.standby import has_jumps
from rbd.numerics.arrays import Array
from rbd.numerics.slopes import density_from


class ConvolutionSolver:
    def __init__(self, parts: GroupParts) -> None:
        self._parts = parts
        self._tables: dict[object, dict[bytes, Array]] = defaultdict(dict)

    def measures(self, t: Array, at: Levels) -> Measures:
        parts = self._parts
        cases = Cases(parts.all, t, at)
        units, stages = self._curves(cases.levels)
        if parts.blocking_switch:
            both = self._with_blocking(parts.blocking_switch, units, stages, cases)
        else:
            both = np.zeros((2, len(cases.t)))
            for j, share in last_stage_shares(parts, cases.levels).items():
                both += share[cases.case] * np.array(stages[j].measures(cases.t, cases.case))
        return with_series_switch(parts, Measures(*both[:, cases.pair_of_column]), t, at)

    def density(self, t: Array, at: Levels) -> Array:
        """Differences cope with any life, but lose a slope that is tiny beside the unreliability.
        The formula keeps that, but holds only for lives with no jumps.
        """
        found = density_from(lambda t, i: self.measures(t, at.take(i)), t)
        lost = np.flatnonzero(found.is_lost)
        if not len(lost) or self._parts.blocking_switch or has_jumps(self._parts.block):
            return found.warned()
        found.density[lost] = self._density_by_formula(t[lost], at.take(lost))
        return found.warned(of_rounding=False)

    def _curves(self, at: Levels) -> tuple[list[Curve], list[Curve]]:
        """The curve of each unit, and that of each stage."""
        parts, block = self._parts, self._parts.block
        if block.needs > 1 and any(unit.traits.has_random for unit in parts.units):
            raise UnsupportedError(
                f"The standby group {block.name!r} has needs={block.needs}. That is exact for "
                f"belief units, and for Exponential units and switches with up to {MOST_STATES} "
                "states. Use simulate for other random lives."
            )
        units = [self._unit_curve(unit, at) for unit in parts.units]
        constants = []
        for unit in units:
            if unit.constant is None:
                break
            constants.append(unit.constant)
        stages = list(map(constant_curve, parts.stage_ends(constants))) if constants else units[:1]
        for j in range(max(len(constants), 1), len(units)):
            if units[j].constant is None or parts.blocking_switch:
                stages[-1] = self._in_table(stages[-1], j, parts.units[:j], at)
            stages.append(taken_over(stages[-1], units[j], block.dormancy))
        return units, stages

    def _unit_curve(self, unit: Part, at: Levels) -> Curve:
        if not unit.traits.has_random:
            return constant_curve(unit.life(at))
        curve = Curve(lambda t, case: unit.measures(t, at.take(case)), is_costly=unit.is_costly)
        return self._in_table(curve, unit, [unit], at)

    def _in_table(self, curve: Curve, key: object, units: Sequence[Part], at: Levels) -> Curve:
        if not curve.is_costly:
            return curve
        case_keys = [facts.tobytes() for facts in np.array(case_facts(units, at)).T]
        return tabulated(curve, case_keys, self._tables[key])

    def _with_blocking(
        self, switch: Part, units: list[Curve], stages: list[Curve], cases: Cases
    ) -> Array:
        """Add up, over j, the probabilities that stage j is on at t with its changeovers all made
        (the group works) or not (it has failed). Past the last stage it has failed anyway.
        """
        t, case, dormancy = cases.t, cases.case, self._parts.block.dormancy
        miss = miss_probability(self._parts, cases.levels)[case]
        first, last = stages[0].measures(t, case), stages[-1].measures(t, case)
        total = np.array([first.reliability, last.unreliability])
        for j in range(1, len(stages)):

            def is_on(start: Array, rest: Array, i: Array, j: int = j) -> Array:
                if stages[j].constant is None:
                    lasts = units[j].measures(dormancy * start + rest, case[i]).reliability
                else:
                    lasts = stages[j].measures(t[i], case[i]).reliability
                alive, dead = switch.measures(start, cases.levels.take(case[i]))
                log_made = log_all_made(miss[i], j)
                made, missed = np.exp(log_made), -np.expm1(log_made)
                return np.array([lasts * made * alive, lasts * (missed + made * dead)])

            total = expectation(is_on, stages[j - 1], t, case, total)
        return total

    def _density_by_formula(self, t: Array, at: Levels) -> Array:
        """Stage j ends at t if its spare does, or if stage j - 1 does and finds the spare dead."""
        parts, dormancy = self._parts, self._parts.block.dormancy
        columns, (units, stages) = np.arange(len(t)), self._curves(at)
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
