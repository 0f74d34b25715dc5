"""Which partial designs no other beats."""

import numpy as np

from rbd.numerics.arrays import Array

_GRID = 1 << 18
_BITS = 42  # Sums that agree to so many bits differ only by the order of adding.


def unbeaten(used: Array, hazard: Array) -> Array:
    """The rows that are left when those go that use no less of anything and fail no less.

    `used` has the axes (row, resource). With one resource the rows come cheapest first. With
    several that take very many values, some beaten rows may stay; an unbeaten one never goes.
    """
    mantissa, exponent = np.frexp(used)
    used = np.ldexp(np.round(np.ldexp(mantissa, _BITS)), exponent - _BITS)
    order = np.lexsort((hazard, *used.T[::-1]))
    used, hazard = used[order], hazard[order]
    if used.shape[1] == 1:
        return order[hazard < np.append(np.inf, np.minimum.accumulate(hazard))[:-1]]
    is_first = np.append(True, (used[1:] != used[:-1]).any(axis=1))[: len(order)]
    used, hazard, order = used[is_first], hazard[is_first], order[is_first]
    return np.asarray(order[hazard < _best_of_cheaper(used, hazard)])


def _best_of_cheaper(used: Array, hazard: Array) -> Array:
    """For each of some distinct rows, the least hazard of the others that surely use no more."""
    side = max(int(min(_GRID, 64 * len(hazard)) ** (1 / used.shape[1])), 2)
    bins, is_shared = [], []
    for amounts in used.T:
        values, rank = np.unique(amounts, return_inverse=True)
        is_shared.append(len(values) > side)
        bins.append(rank * side // len(values) if is_shared[-1] else rank)
    if (side + 1) ** len(bins) > 16 * _GRID:
        return np.full_like(hazard, np.inf)
    cell = np.array(bins) + 1
    best = np.full(cell.max(axis=1, initial=0) + 1, np.inf)
    np.minimum.at(best, tuple(cell), hazard)
    for axis in range(best.ndim):
        np.minimum.accumulate(best, axis=axis, out=best)
    # Where a bin holds several amounts, only the bins below it are sure to use no more.
    steps_back = [np.array(is_shared, int)] if any(is_shared) else np.eye(len(bins), dtype=int)
    return np.asarray(np.min([best[tuple(cell - step[:, None])] for step in steps_back], axis=0))
