"""The long-run probabilities of a chain in which every state can reach state 0."""

import numpy as np

from rbd.errors import TooLargeError
from rbd.numerics.arrays import Array, numbered
from rbd.numerics.chunks import in_chunks
from rbd.numerics.markov.moves import Moves
from rbd.progress import track

_FEW_STATES = 400
_MOST_ELIMINATED = 5000
_SWEEPS, _ROUNDS = 8, 150
_BALANCE = 1e-10  # Of the flows into and out of each state.


def stationary(moves: Moves, groups: Array) -> Array:
    """The probabilities, with the axes (case, state).

    A large chain is solved by iteration, which is quick if it mixes fast within its `groups`.
    """
    count = len(moves.rates)
    if moves.size <= _FEW_STATES:
        width = max((1 << 22) // moves.size**2, 1)
        return in_chunks(lambda part: _eliminated(moves.cases(part).dense()).T, count, width).T
    cases = track(range(count), "Solving Markov chains")
    return np.array([_iterated(moves.cases(slice(i, i + 1)), groups) for i in cases])


def _eliminated(rates: Array) -> Array:
    """Grassmann, Taksar and Heyman: remove states from the last on, and pass their flow along."""
    count, size, _ = rates.shape
    leaving = np.ones((count, size))
    for k in range(size - 1, 0, -1):
        into, out = rates[:, :k, k], rates[:, k, :k]
        leaving[:, k] = np.maximum(out.sum(axis=1), 1e-300)
        sources, targets = np.flatnonzero(into.any(axis=0)), np.flatnonzero(out.any(axis=0))
        onward = out[:, targets] / leaving[:, k, None]
        rates[:, sources[:, None], targets] += into[:, sources, None] * onward[:, None]
    found = np.zeros((count, size))
    found[:, 0] = 1
    for k in range(1, size):
        arriving = np.einsum("cs,cs->c", found[:, :k], rates[:, :k, k])
        if (scale := np.minimum(leaving[:, k] / arriving, 1)).min() < 1:  # Or it may overflow.
            found[:, :k] *= scale[:, None]
        found[:, k] = np.minimum(arriving / leaving[:, k], 1)
    return np.asarray(found / found.sum(axis=1, keepdims=True))


def _iterated(moves: Moves, groups: Array) -> Array:
    """Takahashi's method: solve the chain of groups exactly, smooth within them, and repeat."""
    group, firsts = numbered(groups)
    count = len(firsts)
    if count <= _MOST_ELIMINATED:
        inflow, leaving = moves.inflow(), np.maximum(moves.leaving()[0], 1e-300)
        cells = group[moves.source] * count + group[moves.target]
        within = 1 / np.bincount(group)[group]  # Each state's share of its group.
        for _ in track(iter(range(_ROUNDS)), "Solving a Markov chain"):
            flows = np.bincount(cells, within[moves.source] * moves.rates[0], count * count)
            found: Array = _eliminated(flows.reshape(1, count, count))[0, group] * within
            balanced = inflow @ found / leaving
            if (np.abs(balanced - found) <= _BALANCE * found + 1e-280).all():
                return found
            for _ in range(_SWEEPS):
                found = 0.2 * found + 0.8 * (inflow @ found) / leaving  # Damped, or it swings.
            totals = np.bincount(group, found)[group]
            within = np.where(totals > 1e-290, found / totals, within)
    if moves.size > _MOST_ELIMINATED:
        raise TooLargeError(f"its Markov chain of {moves.size:,} states does not settle")
    return np.asarray(_eliminated(moves.dense())[0])
