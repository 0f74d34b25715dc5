"""The time to the first failure of a system, from new, with its repairs and tests going on.

Parts in series that share no block and no crew fail first independently, so their reliabilities
multiply. Each part goes to the simplest method that holds for it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rbd.errors import UnsupportedError, warn
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.evaluators.maintenance import (
    check_independent,
    check_lives,
    component_names,
    crews_of,
    is_leaf,
    maintained_blocks,
)
from rbd.evaluators.repair import vesely
from rbd.evaluators.repair.extrapolation import check_error
from rbd.evaluators.repair.markov import markov_models
from rbd.evaluators.repair.process import RepairProcess
from rbd.evaluators.repair.rates import ageing_member
from rbd.evaluators.testing.first_failure import RenewedByTests, timetable_of
from rbd.evaluators.timetables import Timetable
from rbd.lives.levels import Levels, Spread, over_levels, over_steps
from rbd.lives.measures import Measures
from rbd.model.base import remembered, title
from rbd.model.blocks import Block
from rbd.model.maintained import ProofTested, Repairable, SharedRepair
from rbd.model.safety import SafetyGroup
from rbd.model.standby import Standby
from rbd.numerics.arrays import Array
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import TOLERANCE, integrate_falling
from rbd.structure.expression import Expression
from rbd.structure.families import SetGraph
from rbd.structure.reducer import reduce_block
from rbd.structure.series import in_series, names_in, series_operands


class SeriesPart(NamedTuple):
    root: Expression
    items: dict[str, Block]


@np.errstate(all="ignore")
def first_failure_of(system: Block) -> "FirstFailure":
    return remembered(system, "first failure", lambda: FirstFailure(system))


class FirstFailure:
    def __init__(self, system: Block) -> None:
        check_lives(system)
        self._system, self.timed = system, title(system).strip("'\"")
        plain: list[str] = []  # Components whose repairs come too late to matter.
        tested: dict[Timetable, list[str]] = defaultdict(list)
        exponential: list[RepairProcess] = []
        self._ageing: list[vesely.Vesely] = []
        for part, crews in _series_parts(system):
            items = list(part.items.values())
            if any(isinstance(item, ProofTested | SafetyGroup) for item in items):
                timetable = timetable_of(items)
                (tested[timetable] if timetable else plain).extend(_components(items))
            elif _repairs_come_too_late(items):
                plain += _components(items)
            else:
                check_independent(items)
                process = RepairProcess(part.root, part.items, crews)
                if process.crews and not _can_queue_while_up(process):
                    process = RepairProcess(part.root, part.items, {})
                if ageing_member(process) and not process.crews and not process.groups:
                    self._ageing.append(vesely.Vesely(process))
                else:
                    exponential.append(process)
        self._plain = survival_of(system).series_part(plain) if plain else None
        self._chains = markov_models(exponential, ends_at_failure=True)
        self._tested = [
            RenewedByTests(survival_of(system).series_part(names), timetable)
            for timetable, names in tested.items()
        ]
        self.spread = Spread.of([*self._others, *self._chains])
        self.tolerance = 1e-4 if self._ageing else TOLERANCE
        self._chains_have_beliefs = any(chain.parameters.has_beliefs for chain in self._chains)

    @property
    def _others(self) -> "list[Survival | vesely.Vesely | RenewedByTests]":
        return [*filter(None, [self._plain]), *self._ageing, *self._tested]

    def measures(self, t: Array, at: Levels, tolerance: float = TOLERANCE) -> Measures:
        return self._measures(t, at, is_in_integral=False)

    def mean_life(self, at: Levels) -> Array:
        if self._chains_have_beliefs and at.belief is None and self._is_rest_exponential:
            return self._over_belief(lambda at, _: self.mean_life(at)[None], None, at).ravel()
        if self._plain and len(self._others) == 1 and not self._chains:
            return self._plain.mean_life(at)
        parts = sum(len(chain.processes) for chain in self._chains) + len(self._tested)
        if parts == 1 and not self._ageing and self._is_rest_exponential:
            zero = np.zeros_like(at.parameter)
            rest = self._plain.density(zero, at) if self._plain else zero
            return (self._chains or self._tested)[0].mean_life(at, rest).ravel()

        def chunk(part: slice) -> Array:
            def reliability(t: Array, columns: Array) -> Array:
                here = at.take(part).take(columns)
                return self._measures(t, here, is_in_integral=True).reliability[None]

            return integrate_falling(reliability, len(at.parameter[part]), self.tolerance).ravel()

        return in_chunks(chunk, len(at.parameter), 256)

    def raise_doubts(self, t: Array | None = None) -> None:
        """Say how far off the result at these times, or the mean, may be."""
        survival_of(self._system).raise_doubts()
        chains = [chain for chain in self._chains if not chain.is_exact or chain.errors(t).any()]
        if not chains and not self._ageing:
            return
        # Each part's error counts by its share of the system's cumulative hazard.
        when = self._typical_time() if t is None else t
        at = Levels(parameter=np.zeros_like(when), belief=np.full_like(when, 600))
        total = np.maximum(self._measures(when, at, t is None).cumulative_hazard, 1e-300)

        def weighted(part: Measures, errors: Array) -> float:
            share = np.where(np.isfinite(total), part.cumulative_hazard / total, 0)
            return float(np.max(np.sum(np.atleast_2d(share * errors), axis=0), initial=0))

        by_chain = {
            chain: weighted(Measures(*chain.at_times(when, at, t is None)), chain.errors(t))
            for chain in chains
        }
        by_rate = {part: weighted(part.measures(when, at), part.errors(t)) for part in self._ageing}
        if by_rate:
            worst = max(by_rate, key=by_rate.__getitem__).process.title
            _check_vesely(sum(by_rate.values()) + sum(by_chain.values()), worst)
        else:
            roughest = max(by_chain, key=by_chain.__getitem__)
            what = f"The first failure with repair of {roughest.processes[0].title}"
            check_error(sum(by_chain.values()), what, roughest.is_exact)

    @property
    def _is_rest_exponential(self) -> bool:
        return self._plain is None or self._plain.is_memoryless

    def _typical_time(self) -> Array:
        times = np.logspace(-30, 90, 241)
        at = Levels(parameter=np.zeros_like(times), belief=np.full_like(times, 600))
        hazard = self._measures(times, at, is_in_integral=True).cumulative_hazard
        gained = np.minimum(hazard, 10) - min(hazard[0], 10)
        return times[[np.argmax(gained >= min(0.3, gained[-1] / 2))]]

    def _measures(self, t: Array, at: Levels, is_in_integral: bool) -> Measures:
        if self._chains_have_beliefs and at.belief is None:

            def at_belief(at: Levels, columns: Array) -> Array:
                return np.array(self._measures(t[columns], at, is_in_integral))

            return Measures(*self._over_belief(at_belief, t, at))
        hazard = sum(
            (part.measures(t, at).cumulative_hazard for part in self._others), np.zeros_like(t)
        )
        for chain in self._chains:
            hazard += Measures(*chain.at_times(t, at, is_in_integral)).cumulative_hazard.sum(axis=0)
        return Measures.from_hazard(hazard)

    def _over_belief(
        self, f: Callable[[Levels, Array], Array], t: Array | None, at: Levels
    ) -> Array:
        """Rule 2, where a chain has a `Belief` in it and so shares β with the other parts."""
        steps = [rows for chain in self._chains for rows in chain.parameters.belief_thresholds(at)]
        if self._plain and t is not None:
            steps += self._plain.belief_steps(t, at)
        mean = over_levels if self._plain and self._plain.has_mixed_groups else over_steps
        return mean(lambda belief, i: f(at.take(i).believing(belief), i), np.vstack(steps).T)


def _check_vesely(error: float, what: str) -> None:
    if not error <= vesely.MOST_ERROR:
        raise UnsupportedError(
            f"Blocks age in {what}, and Vesely's approximation of its first failure could be off "
            f"by {error:.1%}, since repairs are not short beside lives, or wear-out is very "
            "sharp. Use simulate."
        )
    warn(
        f"Blocks age in {what}, so its first failure with repair is an approximation (Vesely's "
        f"rate), with an estimated relative error of {max(error, 1e-4):.0e}."
    )


def _components(items: Sequence[Block]) -> list[str]:
    return [name for item in items for name in component_names(item)]


def _repairs_come_too_late(items: Sequence[Block]) -> bool:
    """Whether nothing is repaired before the part has failed."""
    if len(items) > 1 or isinstance(items[0], Standby):
        return not any(map(maintained_blocks, items))
    return not any(maintained_blocks(inner) for inner in items[0]._parts)


def _can_queue_while_up(process: RepairProcess) -> bool:
    """A pair on one crew, for one, has failed by the time that a repair has to wait."""
    if process.groups or any(part.is_large for part in process.program.parts):
        return True
    paths = SetGraph(process.program, cuts=False)
    most_down = len(process.members) - paths.sizes[paths.root]
    return any(crews.size < most_down for crews in process.crews)


def _series_parts(system: Block) -> Iterator[tuple[SeriesPart, Mapping[Block, SharedRepair]]]:
    """The independent parts in series, each with the crews that hold in it."""
    blocks = [system]
    while blocks:
        block = blocks.pop()
        root, items = reduce_block(block, is_leaf)
        crews = crews_of(block)
        for part in _independent(series_operands(root), items, crews):
            first, *others = part.items.values()
            # Its repair as a whole comes too late, but those inside it do not.
            if isinstance(first, Repairable) and not others and maintained_blocks(first.block):
                blocks.append(first.block)
            else:
                yield part, crews


def _independent(
    operands: Sequence[Expression], items: Mapping[str, Block], crews: Mapping[Block, SharedRepair]
) -> list[SeriesPart]:
    """Join the operands that share a component or a crew."""
    leader: dict[object, object] = {}

    def find(key: object) -> object:
        while (above := leader.setdefault(key, key)) != key:
            leader[key] = leader[above]
            key = leader[key]
        return key

    alone = {operand.name for operand in operands if operand.operator == "block"}
    for operand in operands:
        for name in names_in(operand):
            leader[find(name)] = find(operand)
    for name, item in items.items():
        shared: list[object] = list(component_names(item)) if item._parts else []
        # A block in series never has a crew before the system has failed.
        if crews and item in crews and not (name in alone and _repairs_come_too_late([item])):
            shared.append(crews[item])
        for key in shared:
            leader[find(key)] = find(name)
    joined: dict[object, list[Expression]] = defaultdict(list)
    for operand in operands:
        joined[find(operand)].append(operand)
    parts = {key: SeriesPart(in_series(its), {}) for key, its in joined.items()}
    for name, item in items.items():
        if (key := find(name)) in parts:
            parts[key].items[name] = item
    return [part for part in parts.values() if part.items]
