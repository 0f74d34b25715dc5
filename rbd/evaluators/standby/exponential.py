"""Standby groups of exponential units, solved as Markov chains.

A state says which kinds of unit are on duty, and which live spares wait, in their order.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from rbd.evaluators.standby.cases import Cases
from rbd.evaluators.standby.parts import GroupParts
from rbd.evaluators.standby.switches import (
    density_with_series_switch,
    last_stage_shares,
    with_series_switch,
)
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.model.blocks import Component
from rbd.numerics.arrays import Array, sums_by
from rbd.numerics.markov.moves import Moves
from rbd.numerics.markov.transient import Transient

_FEW_STATES = 110  # Past this, convolution is quicker, where it applies.
MOST_STATES = 200
_SWITCH = -1  # Stands for the switch among the kinds of unit.
_FAILED, _NEW = 0, 1  # The numbers of two states.

State: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]


class Move(NamedTuple):
    """A change of state, at `factor` times the failure rate of a `kind` of unit."""

    start: int
    end: int
    kind: int
    factor: float


class ExponentialSolver:
    def __init__(self, parts: GroupParts) -> None:
        self._parts = parts
        self._chained = [*parts.units, *filter(None, [parts.blocking_switch])]

    def applies(self) -> bool:
        """Whether nothing ages, and the chain is small enough."""
        if not all(part.is_memoryless for part in self._chained):
            return False
        # Units with an uncertain rate share it at every level, unless the box must be searched.
        is_searched = bool(self._parts.slots(non_monotone=True))
        lives = [
            unit.life if isinstance(unit, Component) and not is_searched else unit.name or id(unit)
            for unit in self._parts.block.units
        ]
        return self._moves(_kinds(lives)) is not None

    def measures(self, t: Array, at: Levels) -> Measures:
        up, down, _ = self._solve(t, at)
        return with_series_switch(self._parts, Measures(up, down), t, at)

    def density(self, t: Array, at: Levels) -> Array:
        up, _, density = self._solve(t, at)
        return density_with_series_switch(self._parts, up, density, t, at)

    def _solve(self, t: Array, at: Levels) -> Array:
        """Three rows: reliability, unreliability and density, with no switch in series."""
        cases = Cases(self._parts.all, t, at)
        rates = self._rates(cases.levels)
        kinds, needs = (
            _kinds([row.tobytes() for row in rates[: len(self._parts.units)]]),
            self._parts.block.needs,
        )
        total = np.zeros((3, len(cases.t)))
        for stage, share in last_stage_shares(self._parts, cases.levels).items():
            chain = _transient(self._moves(kinds[: needs + stage]) or [], rates, depth=stage + 2)
            total += share[cases.case] * chain.at(cases.t, cases.case)
        return total[:, cases.pair_of_column]

    def _rates(self, at: Levels) -> Array:
        """A row for each unit, and then one for a blocking switch."""
        return np.array([part.density(np.zeros_like(at.parameter), at) for part in self._chained])

    def _moves(self, kinds: tuple[int, ...]) -> list[Move] | None:
        block, has_switch = self._parts.block, self._parts.blocking_switch is not None
        most = _FEW_STATES if block.needs == 1 else MOST_STATES
        return _moves(kinds, block.needs, block.dormancy, has_switch, most)


def _kinds(lives: Sequence[Hashable]) -> tuple[int, ...]:
    """For each unit, the first that is like it."""
    first: dict[Hashable, int] = {}
    return tuple(first.setdefault(life, i) for i, life in enumerate(lives))


def _transient(moves: Sequence[Move], rates: Array, depth: int) -> Transient:
    """The chain in each case, watched for its reliability, unreliability and density."""
    start, end, kind, factor = map(np.array, zip(*moves, strict=True))
    chain = Moves(1 + max(end.max(), _NEW), start, end, rates[kind].T * factor)
    is_new, is_failed = (np.arange(chain.size) == state for state in (_NEW, _FAILED))
    watched = np.empty((len(chain.rates), chain.size, 3))
    watched[..., 0], watched[..., 1] = ~is_failed, is_failed
    watched[..., 2] = sums_by(start, chain.rates * (end == _FAILED), chain.size)
    return Transient(chain, np.tile(1.0 * is_new, (len(watched), 1)), watched, depth, True)


@lru_cache(maxsize=1024)
def _moves(
    kinds: tuple[int, ...], needs: int, dormancy: float, has_switch: bool, most: int
) -> list[Move] | None:
    """Every move that the group can make from new, or None past `most` states."""
    start: State = (tuple(sorted(kinds[:needs])), kinds[needs:])
    number: dict[State | None, int] = {None: _FAILED, start: _NEW}
    queue, moves = [start], []
    for state in queue:
        on_duty, waiting = state
        events: list[tuple[State | None, int, float]] = []
        for kind, count in Counter(on_duty).items():
            others = list(on_duty)
            others.remove(kind)
            after = (tuple(sorted([*others, *waiting[:1]])), waiting[1:])
            events.append((after if waiting else None, kind, count))
        for i, kind in enumerate(waiting if dormancy else ()):
            events.append(((on_duty, waiting[:i] + waiting[i + 1 :]), kind, dormancy))
        if has_switch and waiting:  # With no switch, the spares are as good as dead.
            events.append(((on_duty, ()), _SWITCH, 1))
        for target, kind, factor in events:
            if target is not None and target not in number:
                number[target] = len(number)
                queue.append(target)
            moves.append(Move(number[state], number[target], kind, factor))
        if len(number) > most:
            return None
    return moves
