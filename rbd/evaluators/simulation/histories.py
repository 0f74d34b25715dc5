"""Random histories of a system, many at once, as the outages of each part.

All runs lie end to end on one axis of integer ticks, so a gate is one sort, whatever the runs.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rbd.errors import TooLargeError
from rbd.evaluators.channels import GroupLife, channels_of, voting
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.evaluators.maintenance import (
    Repaired,
    maintained_blocks,
    maintenance_of,
)
from rbd.evaluators.repair.process import RepairProcess
from rbd.evaluators.repair.rules import Rules
from rbd.evaluators.simulation.events import Draw, Draws
from rbd.evaluators.simulation.events import outages as process_outages
from rbd.evaluators.standby.group import Group
from rbd.evaluators.standby.parts import GroupParts, Part, last_stage_reached
from rbd.evaluators.testing.groups import hidden_items
from rbd.evaluators.timetables import Timetable, distinct_times
from rbd.lives.batch import Batch
from rbd.lives.fixed import Constant
from rbd.lives.levels import Levels
from rbd.lives.life import Life
from rbd.model.base import Model, remembered, title
from rbd.model.blocks import Block, Component
from rbd.model.maintained import ProofTested
from rbd.model.safety import SafetyGroup
from rbd.numerics.arrays import Array

TICKS = 1 << 46  # In one horizon. Each run has twice as many, so that runs never touch.
MOST_RUNS = 2048
_MOST_EVENTS = 30_000_000


class Outages(NamedTuple):
    starts: Array
    ends: Array

    @property
    def runs(self) -> Array:
        return self.starts // (2 * TICKS)


def all_down(needs: int, parts: list[Outages]) -> Outages:
    """The times at which fewer than `needs` of the parts are up."""
    if not parts:
        return Outages(np.zeros(0, np.int64), np.zeros(0, np.int64))
    starts, ends = (
        np.sort(np.concatenate(side), kind="stable") for side in zip(*parts, strict=True)
    )
    # So many are down exactly when that many more outages have started than have ended.
    starts = starts[len(parts) - needs :]
    overlap = starts < ends[: len(starts)]
    starts, ends = starts[overlap], ends[: len(overlap)][overlap]
    is_gap = np.flatnonzero(starts[1:] > ends[:-1])
    return Outages(np.append(starts[:1], starts[is_gap + 1]), np.append(ends[is_gap], ends[-1:]))


class Histories:
    def __init__(self, horizon: float, rng: Generator) -> None:
        self._horizon, self._rng = horizon, rng
        self.events = 0  # About how many numbers are held at once.

    def of(self, system: Block, runs: int) -> Outages:
        """The system's outages in so many runs."""
        maintenance = maintenance_of(system)
        blocks = list(maintenance.items.values())
        outages = {row: self._repaired(item, runs) for row, item in maintenance.repaired.items()}
        outages |= {row: self._tested(item, runs) for row, item in maintenance.tested.items()}
        outages |= {row: self._coupled(item, runs) for row, item in maintenance.coupled.items()}
        for timetables, (survival, rows) in maintenance.ageing.items():
            tests = self._tests(timetables, runs * len(rows), blocks[rows[0]])
            renewals = np.unique([0, *tests, np.inf])
            starts, ends = np.tile(renewals[:-1], runs), np.tile(renewals[1:], runs)
            run = np.arange(runs).repeat(len(renewals) - 1)
            for row, lives in zip(rows, self._item_lives(survival, len(run)), strict=False):
                fails = starts + lives < ends
                outages[row] = self._outages(run[fails], (starts + lives)[fails], ends[fails])
        return maintenance.program.fold([outages[row] for row in range(len(blocks))], all_down)

    def _tests(self, timetables: Collection[Timetable], copies: int, what: Block) -> Array:
        """When these tests start, up to the horizon."""
        self._count(sum(self._horizon / each.interval for each in timetables) * copies, what)
        tests = [each.around(0, self._horizon) for each in timetables]
        earliest = min((each.first for each in timetables), default=math.inf)
        if earliest > self._horizon:
            return np.zeros(0)
        return distinct_times(tests, earliest, self._horizon)[:-1]

    def _count(self, events: float, what: Model) -> None:
        self.events += int(min(events, 2 * _MOST_EVENTS))
        if self.events > _MOST_EVENTS:
            raise TooLargeError(
                f"With {title(what)}, a few histories have over {_MOST_EVENTS:,} events. "
                "Shorten the horizon."
            )

    def _outages(self, run: Array, start: Array, end: Array) -> Outages:
        seen, scale = start <= self._horizon, TICKS / self._horizon
        origin = run[seen] * np.int64(2 * TICKS)
        starts = np.rint(start[seen] * scale).astype(np.int64)
        ends = np.rint(np.minimum(end[seen], self._horizon) * scale).astype(np.int64)
        # An instant repair, or a failure at the very end, still counts as a failure.
        return Outages(origin + starts, origin + np.maximum(ends, starts + 1))

    def _item_lives(self, survival: Survival, count: int) -> Array:
        lives = survival.program.rows(count)
        for source, rows in survival.sources:
            self._count(count * len(source.names), survival.items[source.names[0]])
            if isinstance(source, Batch | GroupLife):
                lives[rows] = source.draw(self._rng, count)
            elif isinstance(source, Group):
                shape = lives[rows].shape
                lives[rows] = self._group_lives(source.parts, math.prod(shape)).reshape(shape)
        return lives

    def lives(self, survival: Survival, count: int) -> Array:
        return survival.program.extremes(self._item_lives(survival, count))

    def _group_lives(self, group: GroupParts, count: int) -> Array:
        def lives(part: Part | None) -> Array:
            return self.lives(part, count) if isinstance(part, Survival) else np.full(count, np.inf)

        ends, blocked = (
            group.stage_ends(list(map(lives, group.units))),
            lives(group.blocking_switch),
        )
        life = last_stage_reached(
            ends, lambda when: when < np.minimum(blocked, lives(group.demand))
        )
        return np.asarray(np.minimum(life, lives(group.series_switch)))

    def _draws(self, life: Life | None) -> Draw:
        batch = Batch([""], [life or Constant(0)])
        return lambda count: batch.draw(self._rng, count).reshape(count)

    def _up_times(self, block: Block) -> Draw:
        if isinstance(block, Component):
            return self._draws(block.life)
        if not maintained_blocks(block):
            return lambda count: self.lives(survival_of(block), count)

        def first_failures(count: int) -> Array:
            times = np.full(count, np.inf)
            for first in range(0, count, 64):
                outages = Histories(self._horizon, self._rng).of(block, min(64, count - first))
                np.minimum.at(times, first + outages.runs, outages.starts % (2 * TICKS) / TICKS)
            self._count(count, block)
            return np.asarray(times * self._horizon)

        return first_failures

    def _repaired(self, item: Repaired, runs: int) -> Outages:
        up_times, down_times = self._up_times(item.block), self._draws(item.repair)
        return self._alternating(up_times, down_times, runs, item.block)

    def _alternating(self, up_times: Draw, down_times: Draw, runs: int, what: Block) -> Outages:
        run, now, cycles, found = np.arange(runs), np.zeros(runs), 2, []
        while len(run):
            up, down = (
                draw(len(run) * cycles).reshape(-1, cycles) for draw in (up_times, down_times)
            )
            ends = now[:, None] + np.cumsum(up + down, axis=1)
            starts = np.column_stack([now, ends[:, :-1]]) + up
            found.append(self._outages(run.repeat(cycles), starts.ravel(), ends.ravel()))
            self._count(len(found[-1].starts), what)
            going = ends[:, -1] <= self._horizon
            pace = np.mean(np.minimum(ends[:, -1], self._horizon) - now) / cycles
            run, now = run[going], ends[going, -1]
            # Draw about as many more cycles as the typical run still needs.
            left = np.sum(self._horizon - now) / max(len(run), 1)
            cycles = int(min(left / max(pace, 1e-300) + 2, 64 * cycles, (1 << 22) // runs))
        return Outages(*map(np.concatenate, zip(*found, strict=True)))

    def _tested(self, tested: ProofTested | SafetyGroup, runs: int) -> Outages:
        if isinstance(tested, SafetyGroup):
            return self._safety_group(tested, runs)
        up_times, down_times = self._up_times(tested.block), self._draws(tested.repair)
        if tested.calendar:
            tests = self._tests([Timetable.of(tested)], runs, tested)
            return self._on_calendar(up_times, down_times, tests, tested.duration, runs)
        period = tested.interval + tested.duration
        self._count(self._horizon / period * runs, tested)
        now, left, found = np.zeros(runs), up_times(runs), []
        while now.min() <= self._horizon:
            is_found = left <= period
            is_new = is_found | (tested.renew == "always")
            start, end = now + np.minimum(left, tested.interval), now + period
            end[is_found] += down_times(int(is_found.sum()))
            run = np.flatnonzero(is_found | (tested.duration > 0))
            found.append(self._outages(run, start[run], end[run]))
            now, left = end, left - period
            left[is_new] = up_times(int(is_new.sum()))
        return Outages(*map(np.concatenate, zip(*found, strict=True)))

    def _on_calendar(
        self, up_times: Draw, down_times: Draw, tests: Array, duration: float, runs: int
    ) -> Outages:
        """A repair that outlasts a test rests while the test lasts, and then goes on."""
        new_at, found, every_run = np.zeros(runs), [], np.arange(runs)
        for test in [*tests, math.inf]:
            in_repair = new_at > test
            fails_at = new_at + up_times(runs)
            has_failed = ~in_repair & (fails_at <= test) & (fails_at < math.inf)
            new_at = np.where(in_repair, new_at, test) + duration
            new_at[has_failed] += down_times(int(has_failed.sum()))
            run = every_run if duration else every_run[has_failed]
            found.append(self._outages(run, np.minimum(fails_at, test)[run], new_at[run]))
        return all_down(1, [Outages(*map(np.concatenate, zip(*found, strict=True)))])

    def _safety_group(self, group: SafetyGroup, runs: int) -> Outages:
        channels, at = channels_of(group), Levels.median(1)
        hidden, detected = (channels.rates(datum, at).ravel() for datum in ("du", "dd"))

        def lives(rate: float) -> Draw:
            return lambda count: self._rng.standard_exponential(count) / rate

        outages = []
        for row, items in enumerate(hidden_items(group)):
            repairs = self._draws(Constant(channels.repair_times(at)[row].item()))
            in_series = [self._alternating(lives(detected[row]), repairs, runs, group)]
            for share, timetables in items:
                up_times, tests = lives(share * hidden[row]), self._tests(timetables, runs, group)
                in_series.append(self._on_calendar(up_times, repairs, tests, 0, runs))
            outages.append(all_down(len(in_series), in_series))
        return voting(group.needs, len(group.channels)).fold(outages, all_down)

    def _coupled(self, block: Block, runs: int) -> Outages:
        """A block whose members wait for crews, or take over from one another."""
        rules = remembered(block, "rules", lambda: Rules(RepairProcess.of(block)))
        members = rules.process.members
        self._count(runs * len(members), block)
        draws = Draws(
            [
                self._draws(m.life) if isinstance(m.life, Life) else self._up_times(m.life)
                for m in members
            ],
            [self._draws(member.repair) for member in members],
            {group: self._draws(demand) for group, demand in rules.process.demands.items()},
        )
        found = process_outages(
            rules, draws, runs, self._horizon, lambda events: self._count(events, block)
        )
        return all_down(1, [self._outages(*found)])
