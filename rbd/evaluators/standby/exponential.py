"""Standby groups of exponential units, solved as Markov chains.

A state says which kinds of unit are on duty, and which live spares wait, in their order.
"""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from rbd.errors import TooLargeError
from rbd.evaluators.standby.cases import Cases
from rbd.evaluators.standby.erlang import like_stage
from rbd.evaluators.standby.parts import GroupParts, first_alike
from rbd.evaluators.standby.switches import (
    density_with_series_switch,
    last_stage_shares,
    miss_probability,
    with_series_switch,
)
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array, sums_by
from rbd.numerics.markov.moves import Moves
from rbd.numerics.markov.transient import Transient

# Past these, convolution is quicker. It needs a single duty unit.
_FEW_STATES, _STATES_A_UNIT, _MANY_STATES = 150, 3, 1400
MOST_STATES = 50_000
_SWITCH = -1  # Stands for the switch among the kinds of unit.
_FAILED = 0  # The number of that state.
_NO_DEMAND, _MADE, _MISSED = range(3)

State: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]


class Move(NamedTuple):
    """A change of state, at `factor` times the failure rate of a `kind` of unit."""

    start: int
    end: int
    kind: int
    factor: float
    demand: int  # What a demand on the switch must come to, for this move.


class Chain(NamedTuple):
    size: int
    moves: list[Move]
    starts: list[int]


class ExponentialSolver:
    def __init__(self, parts: GroupParts) -> None:
        self._parts = parts
        # Passing a dead spare costs a changeover too, but a state does not count the dead. So for
        # warm spares the first miss is drawn beforehand, and those after it are left out.
        self._draws_miss_first = bool(parts.demand and parts.block.dormancy)
        self._latest: dict[bytes, Transient] = {}

    def applies(self) -> bool:
        """Whether nothing ages, and the chain is small enough."""
        parts = self._parts
        if not all(part.is_memoryless for part in (*parts.units, parts.blocking_switch) if part):
            return False
        # Units with an uncertain rate share it at every level, unless the box must be searched.
        kinds = tuple(range(len(parts.units))) if parts.slots(non_monotone=True) else parts.kinds
        if self._has_closed_form(kinds):
            return True
        quick = min(max(_FEW_STATES, _STATES_A_UNIT * len(kinds)), _MANY_STATES)
        return self._chain(kinds, quick if parts.block.needs == 1 else MOST_STATES) is not None

    def measures(self, t: Array, at: Levels) -> Measures:
        up, down, _ = self._solve(t, at)
        return with_series_switch(self._parts, Measures(up, down), t, at)

    def density(self, t: Array, at: Levels) -> Array:
        up, _, density = self._solve(t, at)
        return density_with_series_switch(self._parts, up, density, t, at)

    def _has_closed_form(self, kinds: tuple[int, ...]) -> bool:
        return not any(kinds) and not self._parts.blocking_switch

    def _solve(self, t: Array, at: Levels) -> Array:
        """Three rows: reliability, unreliability and density, with no switch in series."""
        parts, block = self._parts, self._parts.block
        cases = Cases(parts.all, t, at)
        rates = self._rates(cases.levels)
        kinds = first_alike([row.tobytes() for row in rates[: len(parts.units)]])
        if self._has_closed_form(kinds):
            total, rate = np.zeros((3, len(cases.t))), rates[0, cases.case]
            for j, share in last_stage_shares(parts, cases.levels).items():
                total += share[cases.case] * like_stage(
                    j, block.needs, block.dormancy, rate, cases.t
                )
            return total[:, cases.pair_of_column]
        miss = miss_probability(parts, cases.levels)
        key = rates.tobytes() + miss.tobytes()
        try:
            # It is taken out while in use, as another thread or Ctrl-C must not leave it half done.
            transient = self._latest.pop(key, None) or self._transient(kinds, rates, cases.levels)
            total = transient.at(cases.t, cases.case)
        except TooLargeError as error:
            raise TooLargeError(
                f"The standby group {block.name!r} cannot be solved: {error}. Use simulate."
            ) from None
        self._latest = {key: transient}
        return total[:, cases.pair_of_column]

    def _rates(self, at: Levels) -> Array:
        """A row for each unit, and then one for a blocking switch."""
        parts, new = self._parts, np.zeros_like(at.parameter)
        kinds = parts.kinds_at(at)
        of_kind = {kind: parts.units[kind].density(new, at) for kind in set(kinds)}
        of_switch = [parts.blocking_switch.density(new, at)] if parts.blocking_switch else []
        return np.array([of_kind[kind] for kind in kinds] + of_switch)

    def _chain(self, kinds: tuple[int, ...], most: int) -> Chain | None:
        block, has_switch = self._parts.block, self._parts.blocking_switch is not None
        return _chain(kinds, block.needs, block.dormancy, has_switch, self._draws_miss_first, most)

    def _transient(self, kinds: tuple[int, ...], rates: Array, at: Levels) -> Transient:
        """The chain in each case, watched for its reliability, unreliability and density."""
        miss = miss_probability(self._parts, at)
        if not (chain := self._chain(kinds, MOST_STATES)):
            raise TooLargeError(f"its Markov chain has over {MOST_STATES:,} states")
        start = np.zeros((len(miss), chain.size))
        if self._draws_miss_first:
            start[:, chain.starts] = np.array(list(last_stage_shares(self._parts, at).values())).T
            miss = np.zeros_like(miss)
        else:
            start[:, chain.starts] = 1
        source, target, kind, factor, demand = map(np.array, zip(*chain.moves, strict=True))
        chances = np.array([np.ones_like(miss), 1 - miss, miss])[demand]
        moves = Moves(chain.size, source, target, (rates[kind] * chances).T * factor)
        is_failed = np.arange(chain.size) == _FAILED
        watched = np.empty((len(miss), chain.size, 3))
        watched[..., 0], watched[..., 1] = ~is_failed, is_failed
        watched[..., 2] = sums_by(source, moves.rates * (target == _FAILED), chain.size)
        return Transient(moves, start, watched, self._parts.spares + 2, has_slow_states=True)


@lru_cache(maxsize=256)
def _chain(
    kinds: tuple[int, ...],
    needs: int,
    dormancy: float,
    has_switch: bool,
    starts_at_every_stage: bool,
    most: int,
) -> Chain | None:
    """Every move that the group can make from new, or None past `most` states."""
    on_duty, spares = tuple(sorted(kinds[:needs])), kinds[needs:]
    stages = range(len(spares) + 1) if starts_at_every_stage else [len(spares)]
    queue: list[State] = [(on_duty, spares[:stage]) for stage in stages]
    number: dict[State | None, int] = {state: i for i, state in enumerate([None, *queue])}
    starts, moves = [number[state] for state in queue], []
    for source, state in enumerate(queue, 1):
        for target, *cause in _events(state, dormancy, has_switch):
            if target is not None and target not in number:
                number[target] = len(number)
                queue.append(target)
            moves.append(Move._make((source, number[target], *cause)))
        if len(number) > most:
            return None
    return Chain(len(number), moves, starts)


def _events(
    state: State, dormancy: float, has_switch: bool
) -> Iterator[tuple[State | None, int, float, int]]:
    """Each state that can follow, with None for failure, and the rest of its `Move`."""
    on_duty, waiting = state
    for kind, count in Counter(on_duty).items():
        yield None, kind, count, _MISSED if waiting else _NO_DEMAND
        if waiting:
            others = list(on_duty)
            others.remove(kind)
            yield (tuple(sorted([*others, waiting[0]])), waiting[1:]), kind, count, _MADE
    place = 0
    for kind, neighbours in groupby(waiting if dormancy else ()):
        count = len(list(neighbours))
        yield (on_duty, waiting[:place] + waiting[place + 1 :]), kind, count * dormancy, _NO_DEMAND
        place += count
    if has_switch and waiting:  # With no switch, the spares are as good as dead.
        yield (on_duty, ()), _SWITCH, 1, _NO_DEMAND
