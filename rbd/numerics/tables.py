"""Piecewise polynomials that stand in for costly monotone functions."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebval

from rbd.errors import warn
from rbd.numerics import chebyshev
from rbd.numerics.arrays import FAR, Array

_EDGES = np.array([-FAR, -300, -100, -40, -15, 0, 15, 40, 100, 300, FAR])
_TOLERANCE = 2e-8
_NARROWEST = 1e-14  # A jump is pinned down to this share of its place, or of one.
_MOST_PANELS = 4000
_SATURATED = 640.0


def tabulate(f: Callable[[Array, Array], Array], count: int) -> list[Array]:
    """A table for each of `count` functions f(x, owner) on (-FAR, FAR).

    A table has one row a panel: its ends and its series. Values past ±640 count as infinite.
    """
    low, high = np.tile(_EDGES[:-1], count), np.tile(_EDGES[1:], count)
    owner = np.arange(count).repeat(len(_EDGES) - 1)
    rows = []
    while len(owner):
        x = chebyshev.nodes(low, high)
        y = np.clip(f(x.ravel(), owner.repeat(chebyshev.POINTS)), -FAR, FAR).reshape(x.shape)
        # Below 1e-130 the tolerance eases, for the underflow there is not worth resolving.
        ease = np.exp(np.maximum(np.abs(y).min(axis=1) - 300, 0) / 15) ** (y[:, 0] * y[:, -1] > 0)
        split = chebyshev.roughness(y) > _TOLERANCE * ease
        is_crowded = np.bincount(owner)[owner] > _MOST_PANELS
        if is_crowded.any():
            warn("A life has too many jumps or kinks to tabulate, so results may miss 1e-6.")
        is_jump = split & ((high - low < _NARROWEST * np.maximum(np.abs(low), 1)) | is_crowded)
        y[is_jump] = y[is_jump, :1] + (y[is_jump, -1:] - y[is_jump, :1]) * chebyshev.NODES
        split &= ~is_jump
        rows.append(np.column_stack([owner, low, high, y @ chebyshev.TO_SERIES])[~split])
        low, high, owner = low[split], high[split], np.tile(owner[split], 2)
        low, high = np.append(low, (low + high) / 2), np.append((low + high) / 2, high)
    table = np.concatenate(rows)
    table = table[np.lexsort((table[:, 1], table[:, 0]))]
    return np.split(table[:, 1:], np.flatnonzero(np.diff(table[:, 0])) + 1)


def reader(tables: Sequence[Array]) -> Callable[[Array, Array], Array]:
    """The function f(x, owner) that these tables hold."""
    low, high, *terms = np.concatenate(tables).T
    series = np.array(terms)
    # Complex numbers sort by their real part first, so one search finds owner and panel.
    keys = np.arange(len(tables)).repeat([len(table) for table in tables]) + 1j * low

    def read(x: Array, owner: Array) -> Array:
        x = np.clip(x, -FAR, FAR)
        panel = np.searchsorted(keys, owner + 1j * x, side="right") - 1
        local = 2 * (x - low[panel]) / (high[panel] - low[panel]) - 1
        y = chebval(local, series.take(panel, axis=1), tensor=False)
        return np.where(np.abs(y) > _SATURATED, np.copysign(np.inf, y), y)

    return read
