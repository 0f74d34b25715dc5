"""Repair processes with exponential lives: their long run, their course and their first failure.

With exponential repairs the Markov chain is exact. Other repairs become rows of m phases, and
the results for a few m are extrapolated to 1/m = 0. The `depth` of a result is how many m it took.
With the depth grows the number of values that stand for a repair time that is not constant.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from rbd.errors import TooLargeError
from rbd.evaluators.repair.chain_solver import MOST_ERROR, ChainSolver
from rbd.evaluators.repair.extrapolation import error_left, extrapolated, relative_change
from rbd.evaluators.repair.phases import Resolution
from rbd.evaluators.repair.process import RepairProcess
from rbd.evaluators.repair.quantities import Quantity, course_at, in_the_long_run, mean_life_with
from rbd.evaluators.repair.rates import (
    Box,
    Free,
    Parameters,
    Rates,
    ageing_member,
    not_markov,
    phases_of,
)
from rbd.evaluators.repair.rules import Rules
from rbd.evaluators.repair.search import shared_extreme_places
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array, distinct
from rbd.numerics.quadrature import PROMISE
from rbd.structure.parts import Part

_PHASES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
_POINTS = 4  # Of the polynomial in 1/m.
_VALUES = (2, 3, 4, 5, 6, 8, 10, 13, 16)
_GOAL = 1e-4  # For the estimated error of an extrapolation.
_FEW_STATES = 100_000
_FAR_LEVEL, _BAND_LEVEL = 14.0, 2.2


class MarkovModel:
    """Processes of one shape. Results have the axes (row, process, column)."""

    def __init__(self, processes: Sequence[RepairProcess], ends_at_failure: bool) -> None:
        self.processes, self._ends_at_failure = processes, ends_at_failure
        if member := ageing_member(processes[0]):
            raise not_markov(processes[0], member)
        self._rules, self.parameters = Rules(processes[0]), Parameters(processes)
        self.spread = self.parameters.spread
        self.is_exact = all(phases.each for phases in self.parameters.phases)
        # A quicker repair can even hurt, by making more demands on a switch.
        self.is_monotone = not (processes[0].groups or processes[0].crews)
        self._solvers: dict[Resolution, ChainSolver | TooLargeError] = {}
        self._depths: dict[float, tuple[int, Array]] = {}

    def long_run(self, at: Levels, places: Array | None = None) -> Array:
        """Availability, unavailability and the failure frequency due to each item, at the extreme
        of the availability or at these `places` in the box.
        """
        return self._plain(self._solve(in_the_long_run, at, self._long_run_depth[0], places))

    def at_times(self, t: Array, at: Levels, is_in_integral: bool = False) -> Array:
        """The same at the times t. Inside an integral, early times need no finer phases."""
        depths = self._time_depths(t)[0] if not is_in_integral else self._long_run_depth[0] + 0 * t
        pieces, order = [], np.argsort(depths, kind="stable")
        for depth in np.unique(depths).astype(int):
            mine = depths == depth
            pieces.append(self._solve(self._course(t[mine]), at.take(mine), depth, t=t[mine]))
        return self._plain(np.concatenate(pieces, axis=-1)[..., np.argsort(order)])

    def mean_life(self, at: Levels, other_rate: Array) -> Array:
        """The mean time to the first failure, in series with a life of the `other_rate`."""
        return np.asarray(
            np.exp(self._solve(mean_life_with(other_rate), at, self._long_run_depth[0])[0])
        )

    def box_dims(self) -> int:
        return sum(map(len, self._free))

    def errors(self, t: Array | None) -> Array:
        """Each process's relative error at these times, or in the long run."""
        of_phases = self._long_run_depth[1] if t is None else self._time_depths(t)[1]
        return of_phases + self._solver(self._coarse).error

    def _course(self, t: Array) -> Quantity:
        return course_at(t, self._ends_at_failure)

    def _plain(self, logarithms: Array) -> Array:
        if self._ends_at_failure:
            return np.array(Measures.from_hazard(np.exp(-logarithms[0])))
        members, kind = self.processes[0].members, self.parameters.kind
        share = np.zeros((len(self.processes[0].items), kind.max() + 1))  # Of a kind, for an item.
        np.add.at(share, (np.array([m.item for m in members]), kind), 1 / np.bincount(kind)[kind])
        by_item = np.tensordot(share, np.exp(logarithms[2:]), 1)
        by_item *= np.exp(logarithms[1]) / np.maximum(by_item.sum(axis=0), 1e-300)
        return np.concatenate([Measures.from_log_odds(logarithms[0]), by_item])

    def _resolutions(self, depth: int) -> list[Resolution]:
        values = 1 if self._has_only_constants else _VALUES[depth - 1]
        return [Resolution(m, values) for m in _PHASES[:depth][-_POINTS:]]

    def _solve(
        self,
        quantity: Quantity,
        at: Levels,
        depth: int,
        places: Array | None = None,
        t: Array | None = None,
    ) -> Array:
        resolutions = self._resolutions(depth)
        found = np.array([self._at(quantity, at, each, places, t) for each in resolutions])
        return extrapolated(found, np.array([each.phases for each in resolutions]))

    def _at(
        self,
        quantity: Quantity,
        at: Levels,
        resolution: Resolution,
        places: Array | None,
        t: Array | None,
    ) -> Array:
        """A case is one process in one column of `at`."""
        solver, count, believed = self._solver(resolution), len(at.parameter), []
        if self.parameters.has_beliefs:
            thresholds = self.parameters.belief_thresholds
            both = (thresholds(Levels(parameter=sign * at.parameter)) for sign in (1, -1))
            believed = list(at.belief_level > np.vstack([rows for side in both for rows in side]))
        level, firsts = distinct([at.parameter * self.spread.is_uncertain, *believed])
        process, columns = np.divmod(np.arange(len(self.processes) * count), count)
        cases = process * len(firsts) + level[columns]  # Among those with distinct levels.
        if places is None and (self.is_monotone or not self.spread.is_uncertain):
            rates = self.parameters.at(at.take(firsts), resolution).take(cases)
        else:
            box = Box(*self._ends(at.take(firsts), resolution), self._free)

            def value(places: Array, i: Array) -> Array:
                found = quantity(solver, box.at(places, cases[i]), columns[i])
                return np.asarray(np.clip(found[0], -700, 700))

            if places is None:
                facts = [row[columns] for row in (*believed, *([] if t is None else [t]))]
                family = distinct([process, *facts])[0]
                places = shared_extreme_places(
                    value, self.box_dims(), at.parameter[columns], family
                )
            rates = box.at(places, cases)
        found = quantity(solver, rates, columns)
        return found.reshape(len(found), -1, count)

    def _ends(self, at: Levels, resolution: Resolution) -> tuple[Rates, Rates]:
        low, high = (Levels(parameter=s * np.abs(at.parameter), belief=at.belief) for s in (-1, 1))
        return self.parameters.at(low, resolution), self.parameters.at(high, resolution)

    @cached_property
    def _free(self) -> Free:
        beliefs = np.linspace(-12, 12, 241) if self.parameters.has_beliefs else np.zeros(1)
        far = Levels(parameter=np.full_like(beliefs, _FAR_LEVEL), belief=beliefs)
        return Free.between(*self._ends(far, self._coarse))

    @property
    def _coarse(self) -> Resolution:
        if self._has_only_constants:
            return Resolution(1 if self.is_exact else 2, 1)
        return Resolution(1, _VALUES[1])

    def _solver(self, resolution: Resolution) -> ChainSolver:
        if resolution not in self._solvers:
            try:
                self._solvers[resolution] = self._new_solver(resolution)
            except TooLargeError as error:
                self._solvers[resolution] = error
        if isinstance(solver := self._solvers[resolution], TooLargeError):
            raise solver
        return solver

    def _new_solver(self, resolution: Resolution) -> ChainSolver:
        """All chains leave out the same states as a coarse one, whose repairs vary too much.
        That error is then smooth in the number of phases, and extrapolation does not magnify it.
        """
        solver = ChainSolver(self._rules, self.parameters, resolution, self._ends_at_failure)
        coarse = self._coarse
        if resolution != coarse:
            solver.grow_to(self._solver(coarse).most_down)
            solver.error = self._solver(coarse).error
            return solver
        beliefs = np.array([600.0, -600] if self.parameters.has_beliefs else [0.0])
        far = Levels(parameter=np.full_like(beliefs, -_FAR_LEVEL), belief=beliefs)
        tolerance, comfortable = (
            (PROMISE / 2, solver.most_states) if self.is_exact else (_GOAL / 3, _FEW_STATES // 8)
        )
        solver.grow(self.parameters.at(far, resolution), tolerance, comfortable)
        return solver

    @property
    def _has_only_constants(self) -> bool:
        return all(phases.stretches for phases in self.parameters.phases)

    def _is_worth_refining(self, errors: Array, depth: int, is_in_time: bool) -> Array:
        """A large chain is built only for a result that would be refused without it."""
        few, most = _FEW_STATES, (3 if is_in_time else 12) * _FEW_STATES
        if is_in_time and not self._has_only_constants:  # Short stretches make such a chain stiff.
            few, most = _FEW_STATES // 50, _FEW_STATES // 10
        size = self._size_at(depth)
        return np.asarray((size <= few) | ((errors > MOST_ERROR / 2) & (size < most)))

    def _size_at(self, depth: int) -> float:
        """About how many states the chain of this depth has, from the two before it."""
        finest = [self._resolutions(each)[-1] for each in (depth - 2, depth - 1, depth)]
        earlier, last, coming = (np.log(phases * values) for phases, values in finest)
        earlier_size, size = (np.log(self._solver(each).size) for each in finest[:2])
        return float(np.exp(size + (size - earlier_size) * (coming - last) / (last - earlier)))

    @cached_property
    def _probes(self) -> Levels:
        """The levels at which errors are estimated. `Belief` blocks work there."""
        levels = np.array([0, -_BAND_LEVEL, _BAND_LEVEL] if self.spread.is_uncertain else [0.0])
        return Levels(parameter=levels, belief=np.full_like(levels, 600))

    @property
    def _headline(self) -> Quantity:
        return mean_life_with(np.zeros(3)) if self._ends_at_failure else in_the_long_run

    @cached_property
    def _long_run_depth(self) -> tuple[int, Array]:
        depth, errors = self._refined(lambda _: self._headline, 1, is_in_time=False)
        return int(depth[0]), errors

    def _time_depths(self, t: Array) -> tuple[Array, Array]:
        """Each time has its own depth, so that no result depends on the other times asked."""
        if self.is_exact:
            return np.ones(len(t), int), np.zeros((len(self.processes), len(t)))
        times, back = np.unique(t, return_inverse=True)
        if len(new := np.array([x for x in times.tolist() if x not in self._depths])):
            probes = len(self._probes.parameter)
            depths, errors = self._refined(
                lambda i: self._course(new[i].repeat(probes)), len(new), is_in_time=True
            )
            self._depths |= zip(
                new.tolist(), zip(depths.tolist(), errors.T, strict=True), strict=True
            )
        known = [self._depths[x] for x in times.tolist()]
        return np.array([d for d, _ in known])[back], np.array([e for _, e in known]).T[:, back]

    def _refined(
        self, quantity_for: Callable[[Array], Quantity], count: int, is_in_time: bool
    ) -> tuple[Array, Array]:
        """For each of `count` questions, the depth that settles it and each process's error."""
        depths, errors = np.ones(count, int), np.zeros((len(self.processes), count))
        open_, probes = np.arange(0 if self.is_exact else count), len(self._probes.parameter)
        last_change = errors.copy()
        for depth in range(2, len(_PHASES if self._has_only_constants else _VALUES) + 1):
            if len(open_) and depth > 2:
                open_ = open_[
                    self._is_worth_refining(errors[:, open_].max(axis=0), depth, is_in_time)
                ]
            if not len(open_):
                break
            at = self._probes.take(np.tile(np.arange(probes), len(open_)))
            try:
                both = [self._solve(quantity_for(open_), at, d) for d in (depth, depth - 1)]
            except TooLargeError:
                if depth == 2:
                    raise
                break
            change = relative_change(*both).reshape(-1, len(open_), probes).max(axis=2)
            may_be_slow = depth > 2 and (is_in_time or not self._has_only_constants)
            errors[:, open_] = error_left(change, last_change[:, open_], may_be_slow)
            depths[open_], last_change[:, open_] = depth, change
            open_ = open_[errors[:, open_].max(axis=0) > (_GOAL if depth > 2 else _GOAL / 100)]
        return depths, errors


def markov_models(processes: Iterable[RepairProcess], ends_at_failure: bool) -> list[MarkovModel]:
    """Models for these processes, with those of one shape together, as they share their chain."""
    alike = defaultdict(list)
    for process in processes:
        steps = tuple(
            (
                step.operator.circuit if isinstance(step.operator, Part) else step.operator,
                step.inputs.tobytes(),
            )
            for step in process.program.steps
        )
        members = tuple(
            (m.item, m.repair is None, m.is_timed, m.is_memoryless) for m in process.members
        )
        couplings = tuple(process.crews), tuple(process.groups)
        alike[
            steps, process.program.root, members, couplings, process.like, phases_of(process)
        ].append(process)
    return [MarkovModel(same, ends_at_failure) for same in alike.values()]
