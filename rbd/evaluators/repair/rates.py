"""The numbers that go into the Markov chain of a repair process, at given levels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.means import Means
from rbd.evaluators.lifetime.survival import Survival, survival_of, survival_of_life
from rbd.evaluators.maintenance import check_bare, untimed_repair
from rbd.evaluators.repair.phases import Phases, Resolution, stretches_of
from rbd.evaluators.repair.process import Member, RepairProcess
from rbd.lives.levels import Levels, Spread
from rbd.lives.life import Life
from rbd.model.blocks import Block
from rbd.numerics.arrays import Array


class Rates(NamedTuple):
    """Each array has a column a case, and a row for each kind of member or each `chance`.

    A chance is a member that does not depend on time, or the demand on a switch.
    """

    failure: Array
    speed: Array  # One over the length of each stretch of a repair. Axes: kind, stretch, case.
    outlasts: Array  # The probability that the repair goes on after that stretch.
    works: Array
    fails: Array

    def take(self, cases: Array | slice) -> "Rates":
        return Rates(*(field[..., cases] for field in self))

    def rows(self) -> Array:
        return np.vstack([field.reshape(-1, field.shape[-1]) for field in self])


class Parameters:
    """The lives and repairs of some processes of one shape. High levels are the hopeful ones."""

    def __init__(self, processes: Sequence[RepairProcess]) -> None:
        first = processes[0]
        self._processes = processes
        self._firsts, self.kind = np.unique(first.like, return_inverse=True)  # Of each member.
        self.phases = phases_of(first)
        kinds = [[process.members[i] for process in processes] for i in self._firsts]
        self._repairs = [[member.repair for member in kind] for kind in kinds]
        timed = [m.life if m.is_timed else None for kind in kinds for m in kind]
        self._mean_lives = Means(timed)
        self._mean_repairs = Means([repair for kind in self._repairs for repair in kind])

        untimed = [i for i, member in enumerate(first.members) if not member.is_timed]
        self.chance_of_member = {member: row for row, member in enumerate(untimed)}
        self.chance_of_group = {group: len(untimed) + i for i, group in enumerate(first.demands)}
        self._chances = [
            [
                _compiled(life)
                for life in (*(p.members[i].life for i in untimed), *p.demands.values())
            ]
            for p in processes
        ]
        chances = [chance for row in self._chances for chance in row]
        self.spread = Spread.of([self._mean_lives, self._mean_repairs, *chances])
        self.has_beliefs = any(chance.traits.has_beliefs for chance in chances)

    def belief_thresholds(self, at: Levels) -> list[Array]:
        believed = (c for row in self._chances for c in row if c.traits.has_beliefs)
        return [rows for chance in believed for rows in chance.belief_thresholds(at)]

    def at(self, at: Levels, resolution: Resolution) -> Rates:
        """The cases run through the columns of `at`, for each process in turn."""
        z, shape = at.parameter, (len(self._firsts), len(self._processes), len(at.parameter))
        lives = self._mean_lives.at(z).reshape(shape)
        repairs = np.maximum(self._mean_repairs.at(-z).reshape(shape), 1e-100)
        phases = [self.phases[i] for i in self._firsts]
        most = max(kind.at(resolution).stretches for kind in phases)
        lengths, outlasts = (
            np.repeat(repairs[:, None], most, 1),
            np.zeros((shape[0], most, *shape[1:])),
        )
        for kind in (kind for kind, its in enumerate(phases) if not its.stretches):
            for i, repair in enumerate(self._repairs[kind]):
                if repair:
                    found = stretches_of(repair, most, repairs[kind, i], -z)
                    lengths[kind, :, i], outlasts[kind, :, i] = found
        chances = np.zeros((2, len(self._chances[0]), *shape[1:]))
        for i, row in enumerate(self._chances):
            for j, chance in enumerate(row):
                chances[:, j, i] = chance.measures(np.zeros_like(z), at)
        failure, speed = (
            np.where(x > 0, np.clip(1 / x, 1e-300, 1e100), 0) for x in (lives, lengths)
        )
        fields = failure, speed, outlasts, *chances
        return Rates(*(x.reshape(*x.shape[:-2], shape[1] * shape[2]) for x in fields))


class Free(NamedTuple):
    """The rows of `Rates` that are uncertain. Each is one dimension of rule 3's box."""

    lives: Array
    repairs: Array
    chances: Array

    @staticmethod
    def between(low: Rates, high: Rates) -> "Free":
        ends = (low.failure, high.failure), (low.speed, high.speed), (low.fails, high.fails)
        return Free(*(np.flatnonzero((a != b).any(axis=tuple(range(1, a.ndim)))) for a, b in ends))


class Box:
    def __init__(self, low: Rates, high: Rates, free: Free) -> None:
        self._low, self._high, self._free = low, high, free

    def at(self, places: Array, cases: Array) -> Rates:
        low, high = self._low.take(cases), self._high.take(cases)
        ends = np.cumsum([len(rows) for rows in self._free])
        lives, repairs, chances = zip(self._free, np.split(places, ends[:-1]), strict=True)
        for start, end, (rows, place) in zip(
            low, high, (lives, repairs, repairs, chances, chances), strict=True
        ):
            share = place[:, None] if start.ndim == 3 else place
            start[rows] = start[rows] * (1 - share) + end[rows] * share
        return low


def phases_of(process: RepairProcess) -> tuple[Phases, ...]:
    known: dict[Life | None, Phases] = {}
    for member in process.members:
        if member.repair not in known:
            known[member.repair] = Phases.of(member.repair, member.title)
    return tuple(known[member.repair] for member in process.members)


def ageing_member(process: RepairProcess) -> Member | None:
    """A member that keeps the process from being a Markov chain, if there is one."""
    for member in process.members:
        if isinstance(member.life, Block):
            where = f"{member.title}, which is repaired as a whole"
            check_bare(member.life, where, "Use simulate, or repair the whole or its parts.")
        if member.repair and not member.is_timed:
            raise untimed_repair(member.title)
    return next((m for m in process.members if m.is_timed and not m.is_memoryless), None)


def not_markov(process: RepairProcess, member: Member) -> UnsupportedError:
    coupling = "shared crews" if process.crews else "a standby group"
    return UnsupportedError(
        f"The life of {member.title} is not exponential, and with {coupling} that has no exact "
        "solution. Use simulate, which takes any random life. For a life known by belief, give "
        "Exponential(mean=...) an uncertain mean."
    )


def _compiled(life: Life | Block) -> Survival:
    return survival_of_life(life, "chance") if isinstance(life, Life) else survival_of(life)
