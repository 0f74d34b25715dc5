"""Piecewise polynomials that stand in for costly distributions, on the scale of `loglog.py`."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from rbd.errors import warn
from rbd.numerics import chebyshev
from rbd.numerics.arrays import FAR, Array
from rbd.numerics.loglog import CEILING, FLOOR, eased_error
from rbd.progress import track

EDGES = np.array([-FAR, -100, -15, 0, 15, 100, FAR])
_NARROWEST = 1e-14  # A jump is pinned down to this share of its place, or of one.
_ROUNDING = 5e-16
_MOST_PANELS = 4000


def tabulate(f: Callable[[Array, Array], Array], edges: Sequence[Array]) -> list[Array]:
    """A table for each rising function f(x, owner) on (-FAR, FAR), from its first `edges`.

    A table has one row a panel: its ends and its series.
    """
    low, high = (np.concatenate([row[side] for row in edges]) for side in (np.s_[:-1], np.s_[1:]))
    owner = np.arange(len(edges)).repeat([len(row) - 1 for row in edges])
    rows = []
    for _ in track(count(), "Tabulating"):
        if not len(owner):
            break
        x = chebyshev.nodes(low, high)
        y = f(x.ravel(), owner.repeat(chebyshev.POINTS)).reshape(x.shape)
        # Beside the end of a bounded life, rounding of x itself limits the precision.
        rounding = np.ptp(y, axis=1) * _ROUNDING * np.maximum(np.abs(low), 1) / (high - low)
        split = chebyshev.roughness(y) > eased_error(y.min(axis=1), y.max(axis=1)) + rounding
        is_crowded = np.bincount(owner)[owner] > _MOST_PANELS
        if is_crowded.any():
            warn("A life has too many jumps or kinks to tabulate, so results may miss 1e-6.")
        is_jump = split & ((high - low < _NARROWEST * np.maximum(np.abs(low), 1)) | is_crowded)
        y[is_jump] = y[is_jump, :1] + (y[is_jump, -1:] - y[is_jump, :1]) * chebyshev.NODES
        split &= ~is_jump
        rows.append(np.column_stack([owner, low, high, y @ chebyshev.TO_SERIES])[~split])
        cuts = _cuts(x[split], y[split])
        is_panel = np.diff(cuts) > 0
        low, high = cuts[:, :-1][is_panel], cuts[:, 1:][is_panel]
        owner = owner[split].repeat(is_panel.sum(axis=1))
    table = np.concatenate(rows)
    table = table[np.lexsort((table[:, 1], table[:, 0]))]
    return np.split(table[:, 1:], np.flatnonzero(np.diff(table[:, 0])) + 1)


def first_edges(kinks: Array, similar: Array | None) -> Array:
    """Edges to start from: on both sides of known `kinks`, and where a `similar` table has them."""
    edges = EDGES
    if similar is not None:
        low, series = similar[:, 0], similar[:, 2:]
        first, last = series @ (-1.0) ** np.arange(chebyshev.POINTS), series.sum(axis=1)
        # Panels with precision to spare are merged in pairs, or they could only grow in number.
        is_slack = np.abs(series[:, -3:]).sum(axis=1) < eased_error(first, last) / 1000
        is_needless = is_slack & np.roll(is_slack, 1) & (np.arange(len(low)) % 2 == 1)
        edges = np.append(low[~is_needless], FAR)
    kinks = kinks[np.abs(kinks) < FAR - 1]
    margin = 0.4 * _NARROWEST * np.maximum(np.abs(kinks), 1)
    return np.unique(np.concatenate([edges, kinks - margin, kinks + margin]))


def _cuts(x: Array, y: Array) -> Array:
    """Where to cut each panel: on both sides of where it leaves the floor and where it meets the
    ceiling, which finds those places much sooner than halving. With neither, in the middle.
    """
    last = chebyshev.POINTS - 1
    off_floor, on_ceiling = (y <= FLOOR).sum(axis=1), (y < CEILING).sum(axis=1)
    middle = np.where((off_floor == 0) & (on_ceiling > last), last // 2, 0)
    ends = np.zeros_like(middle), np.full_like(middle, last)
    nodes = np.column_stack([*ends, middle, off_floor - 1, off_floor, on_ceiling - 1, on_ceiling])
    return np.take_along_axis(x, np.sort(np.clip(nodes, 0, last)), axis=1)


def reader(tables: Sequence[Array]) -> Callable[[Array, Array], Array]:
    """The function f(x, owner) that these tables hold."""
    panels = np.concatenate(tables)
    low, high = panels[:, :2].T
    powers = np.ascontiguousarray((panels[:, 2:] @ chebyshev.TO_POWERS).T)
    stretch = 2 / (high - low)
    # Complex numbers sort by their real part first, so one search finds owner and panel.
    owners = np.arange(len(tables)).repeat([len(table) for table in tables])
    keys = owners + 1j * low if len(tables) > 1 else low.copy()

    def read(x: Array, owner: Array) -> Array:
        x = np.clip(x, -FAR, FAR)
        panel = keys.searchsorted(owner + 1j * x if len(tables) > 1 else x, "right") - 1
        local = (x - low[panel]) * stretch[panel] - 1
        y: Array = powers[-1].take(panel)
        for coefficients in powers[-2::-1]:  # Horner's rule.
            y *= local
            y += coefficients.take(panel)
        return y

    return read
