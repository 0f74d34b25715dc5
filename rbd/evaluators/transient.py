"""The course in time of a system that starts new, with its repairs and tests going on."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from rbd.errors import UnsupportedError, warn
from rbd.evaluators.lifetime.survival import Survival, survival_of, survival_of_life
from rbd.evaluators.maintenance import Maintenance, Repaired, require_random, untimed_repair
from rbd.evaluators.repair.coupled import CoupledItems
from rbd.evaluators.repair.renewal import Renewal
from rbd.evaluators.service import Cause, ItemStates, Question
from rbd.evaluators.testing.items import TestedItems
from rbd.evaluators.timetables import Timetable
from rbd.lives.levels import CERTAIN, Levels, Spread
from rbd.lives.measures import Measures
from rbd.model.base import title
from rbd.model.blocks import Component
from rbd.model.maintained import ProofTested
from rbd.numerics.arrays import Array
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import PROMISE

_QUESTION = "Availability in time"


class _Cycle(Protocol):
    """The failures and repairs of one kind of block, at the times numbered `columns`."""

    spread: Spread

    def states(self, level: Array, columns: Array) -> Measures: ...
    def failing(self, level: Array, columns: Array) -> Array: ...


class Transient:
    """A repair that would put later tests off is taken to be instant."""

    def __init__(self, maintenance: Maintenance, t: Array) -> None:
        maintenance.check_flat()
        self.maintenance, self._t = maintenance, t
        lives = [items.survival for items in maintenance.ageing.values()]
        for survival in lives:
            require_random(survival, _QUESTION)
        self._tested = _tested_items(maintenance)
        self._coupled = CoupledItems(maintenance)
        self._coupled.require_random(_QUESTION)
        self._cycles = [
            (rows, _cycle(maintenance.repaired[rows[0]], t))
            for rows in distinct_cycles(maintenance)
        ]
        bare = maintenance.ageing.get(())
        self._bare = bare.survival if bare else None
        self._bare_rows = bare.rows if bare else []
        cycles = (cycle for _, cycle in self._cycles)
        self.spread = Spread.of([*lives, self._tested, self._coupled, *cycles])
        items = list(maintenance.items.values())
        rows = [*(row for rows, _ in self._cycles for row in rows), *self._bare_rows]
        self.causes = [Cause(row, items[row].name) for row in rows] + self._coupled.causes

    def mean(self, question: Question, level: Array, columns: Array) -> Array:
        def chunk(part: slice) -> Array:
            return question(self._states(level[part], columns[part]))

        return in_chunks(chunk, len(level), max((1 << 21) // self.maintenance.program.size, 16))

    def raise_doubts(self) -> None:
        self._tested.raise_doubts()
        self._coupled.raise_doubts(self._t)
        solved = [(rows, c) for rows, c in self._cycles if isinstance(c, _RenewalCycle)]
        if not any(cycle.is_rough for _, cycle in solved):
            return
        # A block's error counts only as far as the system hangs on that block.
        program = self.maintenance.program
        up, down, _ = self._states(np.zeros_like(self._t), np.arange(len(self._t)))
        smaller = np.minimum(*program.probability(up, down))
        birnbaum = program.birnbaum(up, down)
        misses = [birnbaum[rows].sum(axis=0) * cycle.error for rows, cycle in solved]
        miss = np.sum(misses, axis=0)
        relative = miss / np.maximum(smaller, 1e-300)
        if relative[worst := relative.argmax()] > PROMISE:
            name = solved[int(np.argmax([each[worst] for each in misses]))][1].name
            warn(
                f"The renewal equation of {name} missed its tolerance: at t = {self._t[worst]:g} "
                f"the result may be off by {miss[worst]:.0e}. Lives with jumps do this, and "
                "so do tiny values between two wear-outs. Use simulate as a check."
            )

    def _states(self, level: Array, columns: Array) -> ItemStates:
        maintenance, t, at = self.maintenance, self._t[columns], Levels(parameter=level)
        up, down = maintenance.program.both_rows(len(t))
        self._tested.fill_from_new(t, at, up, down)
        if self._bare:
            leaves = self._bare.leaves(t, at)
            up[self._bare_rows], down[self._bare_rows] = (x[: len(self._bare_rows)] for x in leaves)
        for rows, cycle in self._cycles:
            up[rows], down[rows] = cycle.states(level, columns)
        coupled = self._coupled.fill_at_times(t, at, up, down)

        def failing() -> Array:
            if maintenance.is_tested:
                raise UnsupportedError(
                    "The failure shares of a tested system are means over its tests. Leave t out."
                )
            repaired = [
                np.tile(c.failing(level, columns), (len(rows), 1)) for rows, c in self._cycles
            ]
            return np.vstack(
                [*repaired, *([self._bare.densities(t, at)] if self._bare else []), coupled]
            )

        return ItemStates(up, down, failing)


def sawtooth_times(maintenance: Maintenance, tests: Sequence[ProofTested]) -> Array:
    """Times through some test cycles, with both sides of every jump."""
    timetables = [Timetable.of(tested) for tested in tests]
    shortest, longest = (f(each.interval for each in timetables) for f in (min, max))
    cycles = 10 if any(tested.renew != "always" for tested in tests) else 3
    # Many tests in one cycle of the rarest are shown for that one cycle, or a part of it.
    end = min(longest * (cycles if longest <= 12 * shortest else 1.1), 400 * shortest)
    end += max(max(each.first - each.interval, 0) for each in timetables)
    starts = [(each, tested.duration) for each, tested in zip(timetables, tests, strict=True)]
    for item in _tested_items(maintenance).scheduled:
        delays = item.delays(Levels.median(1)).ravel().tolist()
        starts += [(each, delay) for each in item.timetables for delay in delays]
    shifted = {*starts, *((each, 0.0) for each, _ in starts)}
    jumps = np.concatenate(
        [each.around(0, min(end, each.first + 2000 * each.interval)) + d for each, d in shifted]
    )
    t = np.unique(np.concatenate([np.linspace(0, end, 601), jumps, jumps * (1 - 1e-9)]))
    return t[t < end]


def _tested_items(maintenance: Maintenance) -> TestedItems:
    blocks = maintenance.tested_blocks
    on_failure = [row for row, tested in blocks.items() if tested.renew != "always"]
    return TestedItems(maintenance, on_failure)


def distinct_cycles(maintenance: Maintenance) -> list[list[int]]:
    """The rows of the repaired items, with those of the same life and repair together."""
    alike = defaultdict(list)
    for row, (block, repair) in maintenance.repaired.items():
        alike[block.life if isinstance(block, Component) else row, repair].append(row)
    return list(alike.values())


def _cycle(repaired: Repaired, t: Array) -> _Cycle:
    name, life = title(repaired.block), survival_of(repaired.block)
    repair = survival_of_life(repaired.repair, f"the repair of {name}")
    for survival in (life, repair):
        require_random(survival, _QUESTION)
    if life.is_memoryless and repair.is_memoryless:
        return _ExponentialCycle(life, repair, t)
    if not life.timed:
        raise untimed_repair(name)
    if life.spread.is_uncertain or repair.spread.is_uncertain:
        raise UnsupportedError(
            f"{name} has an uncertain parameter, so its availability in time needs both its life "
            "and its repair to be Exponential. Or use steady_state."
        )
    return _RenewalCycle(life, repair, t, name)


class _ExponentialCycle:
    def __init__(self, life: Survival, repair: Survival, t: Array) -> None:
        self._life, self._repair, self._t = life, repair, t
        self.spread = life.spread | repair.spread

    def states(self, level: Array, columns: Array) -> Measures:
        fails, mends = _rate(self._life, level), _rate(self._repair, -level)
        exponent = -(fails + mends) * self._t[columns]
        up, down = mends + fails * np.exp(exponent), -fails * np.expm1(exponent)
        return Measures(up / (fails + mends), down / (fails + mends))

    def failing(self, level: Array, columns: Array) -> Array:
        return np.asarray(_rate(self._life, level) * self.states(level, columns).reliability)


class _RenewalCycle:
    spread = CERTAIN

    def __init__(self, life: Survival, repair: Survival, t: Array, name: str) -> None:
        self._life, self._t, self.name = life, t, name
        self._renewal = Renewal(life, repair, name)
        self._up, self._down, self.error = self._renewal.states(t)
        self.is_rough = bool((self.error > PROMISE * np.minimum(self._up, self._down)).any())

    def states(self, level: Array, columns: Array) -> Measures:
        return Measures(self._up[columns], self._down[columns])

    def failing(self, level: Array, columns: Array) -> Array:
        if self._life.is_memoryless:
            return np.asarray(_rate(self._life, level) * self._up[columns])
        return self._intensity[columns]

    @cached_property
    def _intensity(self) -> Array:
        coarse, fine = (self._renewal.course(self._t, cells)[2] for cells in (1 << 15, 1 << 16))
        if (np.abs(fine - coarse) > PROMISE * fine).any():
            warn(
                f"The failure intensity of {self.name} may be off by "
                f"{np.nanmax(np.abs(coarse / fine - 1)):.0e} of its size at that time."
            )
        return np.asarray(fine)


def _rate(exponential: Survival, level: Array) -> Array:
    return exponential.density(np.zeros_like(level), Levels(parameter=level))
