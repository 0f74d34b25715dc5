"""Standby groups of exponential units, as Markov chains."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from rbd.evaluators.standby.curves import Curve
from rbd.numerics.arrays import Array
from rbd.numerics.chunks import in_chunks
from rbd.numerics.markov import state_probabilities

# The kinds of the working units, and those of the live spares in order.
State = tuple[tuple[int, ...], tuple[int, ...]]
Move = tuple[int, int, int, float]  # From, to, whose rate, and the factor on it.
_SWITCH = -1
_FAILED = 1


def chain_curve(
    rates: Sequence[Array], switch: Array | None, needs: int, dormancy: float, most: int
) -> Curve | None:
    """The life of a group whose `switch` rate blocks changeovers, or None past `most` states."""
    first: dict[bytes, int] = {}
    kinds = tuple(first.setdefault(rate.tobytes(), i) for i, rate in enumerate(rates))
    if (moves := _moves(kinds, needs, dormancy, switch is not None, most)) is None:
        return None
    size = 1 + max(move[1] for move in moves)
    speeds = [*rates] if switch is None else [*rates, switch]

    def measures(t: Array, who: Array) -> Array:
        def chunk(part: slice) -> tuple[Array, Array]:
            matrix = np.zeros((len(t[part]), size, size))
            for start, end, kind, factor in moves:
                matrix[:, start, end] += factor * speeds[kind][who[part]]
            where = state_probabilities(matrix, t[part], len(rates) - needs + 2)
            return np.delete(where, _FAILED, axis=1).sum(axis=1), where[:, _FAILED]

        return in_chunks(chunk, len(t), max((1 << 17) // size**2, 1))

    return Curve(measures, is_costly=True)


@lru_cache(maxsize=1024)
def _moves(
    kinds: tuple[int, ...], needs: int, dormancy: float, switch_ages: bool, most: int
) -> list[Move] | None:
    start: State = (tuple(sorted(kinds[:needs])), kinds[needs:])
    number: dict[State | None, int] = {start: 0, None: _FAILED}
    queue, moves = [start], []
    for state in queue:
        working, waiting = state
        events: list[tuple[State | None, int, float]] = []
        for kind, count in Counter(working).items():
            others = list(working)
            others.remove(kind)
            after = (tuple(sorted([*others, *waiting[:1]])), waiting[1:])
            events.append((after if waiting else None, kind, count))
        for i, kind in enumerate(waiting if dormancy else ()):
            events.append(((working, waiting[:i] + waiting[i + 1 :]), kind, dormancy))
        if switch_ages and waiting:  # With no switch, the spares are as good as dead.
            events.append(((working, ()), _SWITCH, 1))
        for target, kind, factor in events:
            if target is not None and target not in number:
                number[target] = len(number)
                queue.append(target)
            moves.append((number[state], number[target], kind, factor))
        if len(number) > most:
            return None
    return moves
