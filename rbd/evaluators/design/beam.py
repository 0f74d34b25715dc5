"""Branch and bound, breadth first: all partial designs take their next choice together.

One goes if it cannot fit the limits, if its bound is below a floor, or if another beats it. Of the
rest only the `width` most promising stay. A narrow sweep finds a good design quickly, and a sweep
that had to drop nothing of promise proves it the best.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from rbd.evaluators.design.dominance import unbeaten
from rbd.evaluators.design.problem import ROUNDING, Picks, Problem
from rbd.evaluators.design.relaxation import Rest, Staircase, Upgrades, upgrades
from rbd.evaluators.design.stages import Choices, Stage, combined, ranks_alone
from rbd.evaluators.design.tables import Table
from rbd.numerics.arrays import Array
from rbd.progress import track

_NUMBERS_AT_ONCE = 1 << 16
_ANALYSIS_ERROR = 1e-6  # A bound must hold for the ordinary analysis, with its numerical error.


class Floor(NamedTuple):
    """A design is wanted if it scores above `high`, or from `low` on and costs below `price`."""

    low: float = -np.inf
    high: float = -np.inf
    price: float = np.inf


class Sweep(NamedTuple):
    """The complete designs that were left, most promising first."""

    bounds: Array
    prices: Array
    trail: list[tuple[Choices, Array, Array]]  # For each step: each row's choice, and its parent.
    dropped_bound: float  # The best that a design dropped for lack of width may have been.
    dropped_price: float  # Infinite if none was dropped.
    work: int

    def picks(self, row: int) -> Picks:
        found: dict[int, int] = {}
        for choices, rows, parents in reversed(self.trail):
            found.update(zip(choices.places, choices.picks[rows[row]].tolist(), strict=True))
            row = parents[row]
        return tuple(found[place] for place in range(len(found)))


class _Designs(NamedTuple):
    """Partial designs, a row each."""

    used: Array
    hazard: Array  # Of the stages that are settled.
    rows: Array  # The choices so far in the stage at hand. The last column is the latest.
    parents: Array
    bounds: Array

    def take(self, rows: Array) -> "_Designs":
        return _Designs(*(own[rows] for own in self))


class _Step(NamedTuple):
    stage: int
    position: int  # Among the sets of choices of that stage.
    choices: Choices
    stairs: list[Staircase]  # One for each direction.
    least_after: Array  # In each direction, what the later steps must use.


class Beam:
    """Several resources are bounded along `directions`: each alone, and all of them together."""

    def __init__(self, problem: Problem, table: Table, limits: Array) -> None:
        self.cells, self._stages, self._most = table.cells, table.stages, problem.most
        self._directions = np.eye(len(limits))
        if len(limits) > 1:
            spare = np.minimum(limits, problem.most) - problem.least
            together = np.where(spare > 1e-6 * problem.most, 1 / spare, 0)
            self._directions = np.column_stack([self._directions, together])

        self._steps: list[list[_Step]] = [[] for _ in self._stages]
        later = np.zeros(self._directions.shape[1])
        for number, stage in reversed(list(enumerate(self._stages))):
            for position, choices in reversed(list(enumerate(stage.choices.values()))):
                loads = choices.used @ self._directions
                least = loads.min(axis=0)
                stairs = [Staircase.of(own, choices.hazard) for own in (loads - least).T]
                self._steps[number].insert(0, _Step(number, position, choices, stairs, later))
                later = later + least
        self._upgrades = list(map(self._upgrades_of, self._stages, self._steps))
        self._rest_after = lru_cache(None if len(self.cells.weights) == 1 else 24)(self._rest)

        count = sum(map(len, self._steps))
        numbers = len(self.cells.weights) + len(limits) + max(map(len, self._steps))
        self.widest = max(min((1 << 23) // numbers, (1 << 25) // count), 1)  # For the memory.

    def sweep(self, limits: Array, floor: Floor, width: int) -> Sweep:
        room = np.minimum(limits, self._most) * (1 + ROUNDING) @ self._directions
        nothing = np.zeros((1, len(self.cells.weights)))
        no_rows = np.zeros((1, 0), np.int32)
        designs = _Designs(np.zeros((1, len(limits))), nothing, no_rows, no_rows, np.zeros(1))
        trail, dropped_bound, dropped_price, work = [], -np.inf, np.inf, 0
        for step in track([step for own in self._steps for step in own], "Searching designs"):
            gates = len(self._stages[step.stage].gates) and len(self._steps[step.stage])
            work += designs.hazard.size * len(step.choices.used) * (1 + gates // 2)
            kept: list[_Designs] = []
            for batch, is_last in self._extended(designs, step, room, floor):
                kept.append(batch)
                if is_last or sum(len(own.bounds) for own in kept) > 2 * width + _NUMBERS_AT_ONCE:
                    ranked = self._ranked(kept, step)
                    if len(ranked.bounds) > width:
                        price = ranked.used[width:, 0].min() + step.least_after[0]
                        dropped_bound = max(dropped_bound, ranked.bounds[width])
                        dropped_price = min(dropped_price, price)
                    kept = [ranked.take(np.arange(min(width, len(ranked.bounds))))]
            [designs] = kept
            trail.append((step.choices, designs.rows[:, -1].copy(), designs.parents))
            if not len(designs.bounds):
                break
        return Sweep(designs.bounds, designs.used[:, 0], trail, dropped_bound, dropped_price, work)

    def _extended(
        self, designs: _Designs, step: _Step, room: Array, floor: Floor
    ) -> Iterator[tuple[_Designs, bool]]:
        """The designs with each next choice that is still wanted, in batches, and which is last."""
        count, size = len(designs.bounds), len(step.choices.used)
        at_once = max(_NUMBERS_AT_ONCE * (1 if ranks_alone(self.cells) else 8) // size, 1)
        at_once = max(at_once // len(self.cells.weights), 1)
        left = room - step.least_after - designs.used @ self._directions
        loads = step.choices.used @ self._directions
        for start in range(0, count, at_once):
            rooms = left[start : start + at_once].T
            fits = [own[:, None] >= load for own, load in zip(rooms, loads.T, strict=True)]
            parents, rows = (x.astype(np.int32) for x in np.nonzero(reduce(np.logical_and, fits)))
            parents += start
            used = designs.used[parents] + step.choices.used[rows]
            chosen = np.column_stack([designs.rows[parents, : step.position], rows])
            rooms = (left[parents] - loads[rows]).T
            hazard, bounds = self._bounded(designs.hazard[parents], chosen, step, rooms)
            is_cheaper = used[:, 0] + step.least_after[0] < floor.price
            is_wanted = (bounds > floor.high) | ((bounds >= floor.low) & is_cheaper)
            batch = _Designs(used, hazard, chosen, parents, bounds)
            yield batch.take(np.flatnonzero(is_wanted)), start + at_once >= count

    def _bounded(
        self, settled: Array, rows: Array, step: _Step, rooms: Array
    ) -> tuple[Array, Array]:
        """The hazard of the settled stages after this step, and the best score within reach."""
        steps = self._steps[step.stage]
        hazards = [own.choices.hazard[column] for own, column in zip(steps, rows.T, strict=False)]
        hazards += [_tightest(own.stairs, rooms) for own in steps[step.position + 1 :]]
        own = self._stages[step.stage].hazard(hazards, self.cells)
        hopeful = combined("min", [settled, own], self.cells)
        if step is steps[-1]:
            settled = hopeful
        if step.stage + 1 < len(self._stages):
            rest = _tightest(self._rest_after(step.stage), rooms)
            hopeful = combined("min", [hopeful, rest], self.cells)
        return settled, self.cells.score(hopeful) + (0 if self.cells.is_exact else _ANALYSIS_ERROR)

    def _ranked(self, batches: list[_Designs], step: _Step) -> _Designs:
        designs = _Designs(*map(np.concatenate, zip(*batches, strict=True)))
        if ranks_alone(self.cells) and step is self._steps[step.stage][-1]:
            designs = designs.take(unbeaten(designs.used, designs.hazard[:, 0]))
        return designs.take(np.lexsort((designs.used[:, 0], -designs.bounds)))

    def _upgrades_of(self, stage: Stage, steps: list[_Step]) -> list[Upgrades]:
        stairs = steps[0].stairs
        if stage.gates:  # Take it to have its best choices for the price of its cheapest.
            best = stage.hazard([step.stairs[0].hazards[-1:] for step in steps], self.cells)
            stairs = [Staircase(np.zeros(1), best)] * len(stairs)
        return [upgrades(own, self.cells.is_min_max) for own in stairs]

    def _rest(self, stage: int) -> list[Rest]:
        by_direction = zip(*self._upgrades[stage + 1 :], strict=True)
        return [Rest(own, self.cells.is_min_max) for own in by_direction]


def _tightest(bounds: Sequence[Staircase | Rest], rooms: Array) -> Array:
    hazards = [bound.within(room) for bound, room in zip(bounds, rooms, strict=True)]
    return np.asarray(reduce(np.maximum, hazards))
