"""Histories of a repair process, one event at a time, by the rules that Markov chains use too."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from rbd.evaluators.repair.rules import IN_REPAIR, Rules, is_up
from rbd.numerics.arrays import Array

Draw: TypeAlias = Callable[[int], Array]  # Gives so many random times.


class Draws(NamedTuple):
    """Those of each member are the ones of the first that is like it."""

    lives: Sequence[Draw]
    repairs: Sequence[Draw]
    demands: Mapping[int, Draw]  # By group. A switch that fails on demand has the life zero.


class Outages(NamedTuple):
    run: Array
    start: Array
    end: Array


def outages(
    rules: Rules, draws: Draws, runs: int, horizon: float, count: Callable[[int], None]
) -> Outages:
    """When the process's structure is down. `count` is told of the events, and may stop it."""
    like = np.array(rules.process.like)
    members = np.arange(len(like))[:, None]
    status = rules.new(runs)
    left = np.array([draws.lives[i](runs) for i in like])  # Of each life, or each repair.
    run, now, found = np.arange(runs), np.zeros(runs), []
    while len(run):
        count(len(run))
        is_in_repair = status == IN_REPAIR
        speed = np.where(is_in_repair, 1, rules.ageing_speed(status, members))
        # A life of zero ends at once, even in cold standby.
        waits = np.where((left <= 0) & (is_up(status) | is_in_repair), 0, left / speed)
        waits[np.isnan(waits) | ((speed == 0) & (waits != 0))] = np.inf
        step = waits.min(axis=0)
        is_down = ~rules.process.works(rules.items_up(status))
        found.append((run[is_down], now[is_down], (now + step)[is_down]))

        going = now + step <= horizon
        # Of events at the same moment, the ends of repairs come first.
        who = np.argmax((waits == step) * (1 + is_in_repair), axis=0)[going]
        run, now, status = run[going], (now + step)[going], status[:, going]
        left = np.where(speed > 0, left - speed * step, left)[:, going]
        ends = status[who, np.arange(len(run))] == IN_REPAIR
        failed, repaired = status[:, ~ends], status[:, ends]
        rules.fail(failed, who[~ends], _changeovers_made(rules, draws, failed, who[~ends]))
        rules.end_repair(repaired, who[ends])
        status[:, ~ends], status[:, ends] = failed, repaired
        # A repair's time is drawn now, and starts to run once it has a crew.
        for happened, next_times in ((ends, draws.lives), (~ends, draws.repairs)):
            for kind in np.unique(like[who[happened]]):
                columns = np.flatnonzero(happened & (like[who] == kind))
                left[who[columns], columns] = next_times[kind](len(columns))
    return Outages(*map(np.concatenate, zip(*found, strict=True)))


def _changeovers_made(rules: Rules, draws: Draws, status: Array, who: Array) -> Array:
    demands, is_made = rules.demands(status, who), np.ones(len(who), bool)
    for group, draw in draws.demands.items():
        for attempt in range(demands.max(initial=0)):
            asks = (rules.group[who] == group) & (demands > attempt)
            is_made[asks] &= draw(int(asks.sum())) > 0
    return is_made
