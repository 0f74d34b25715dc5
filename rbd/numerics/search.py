"""The least value of a function over a box, for many functions at once."""

from collections.abc import Callable
from itertools import product

import numpy as np

from rbd.numerics.arrays import Array

_NUDGE = 1e-4
_ROUNDS = 200


def least(f: Callable[[Array, Array], Array], dims: int, count: int, probes: int) -> Array:
    """For each of `count` owners, the minimum of f(point, owner) over the unit cube.

    The search starts from the best of about `probes` points and the corner that the slopes at
    the centre point to. It ends where no move along one axis helps, be it a small step or a jump
    to the other side, so a monotone function costs a number of values linear in `dims`.
    """
    if dims == 0:
        return f(np.zeros((0, count)), np.arange(count))
    size = max(4_000_000 // (dims * max(probes, 4 * dims)), 1)
    parts = np.array_split(np.arange(count), -(-count // size))
    return np.concatenate([_search(f, dims, owners, probes) for owners in parts])


def _search(f: Callable[[Array, Array], Array], dims: int, owners: Array, probes: int) -> Array:
    def values(points: Array, who: Array) -> Array:
        """Points have the axes (owner, trial, dimension)."""
        points = np.broadcast_to(points, (len(who), *points.shape[1:]))
        found = f(points.reshape(-1, dims).T, who.repeat(points.shape[1])).reshape(len(who), -1)
        return np.where(np.isnan(found), np.inf, found)

    def best_of(points: Array, found: Array) -> tuple[Array, Array]:
        rows, best = np.arange(len(found)), found.argmin(axis=1)
        return points[rows, best], found[rows, best]

    starts = np.broadcast_to(_starts(dims, probes), (len(owners), *_starts(dims, probes).shape))
    axis = np.eye(dims, dtype=bool)
    if 2**dims > probes:
        around = values(
            np.concatenate([np.full((1, dims), 0.5), np.where(axis, 1, 0.5)])[None], owners
        )
        downhill = around[:, 1:] < around[:, :1]
        starts = np.concatenate([starts, downhill[:, None]], axis=1)
    point, value = best_of(starts, values(starts, owners))

    step, active = np.full(len(owners), _NUDGE), np.flatnonzero(np.isfinite(value))
    for _ in range(_ROUNDS):
        if not len(active):
            break
        here, h = point[active], step[active, None]
        moves = np.stack(
            [
                np.where(here < 1, np.minimum(here + h, 1), 0),
                np.where(here > 0, np.maximum(here - h, 0), 1),
            ],
            axis=1,
        )
        trials = np.where(axis, moves[:, :, None], here[:, None, None]).reshape(len(here), -1, dims)
        found = values(trials, owners[active])
        goal = value[active] - 1e-11 * np.abs(value[active])
        improved = found.min(axis=1) < goal
        if improved.any():  # Also try every move that helps at once.
            by_move = found.reshape(moves.shape)
            better = np.take_along_axis(moves, by_move.argmin(axis=1)[:, None], axis=1)[:, 0]
            joint = np.where(by_move.min(axis=1) < goal[:, None], better, here)[improved, None]
            who = active[improved]
            point[who], value[who] = best_of(
                np.concatenate([trials[improved], joint], axis=1),
                np.concatenate([found[improved], values(joint, owners[who])], axis=1),
            )
        step[active] = np.where(improved, np.minimum(8 * step[active], 0.5), step[active] / 4)
        active = active[(step[active] >= _NUDGE / 2) & np.isfinite(value[active])]
    return value


def _starts(dims: int, probes: int) -> Array:
    """A grid, if the probes are enough for all corners. Otherwise a fixed sample of corners."""
    if 2**dims <= probes:
        ticks = np.linspace(0, 1, min(int(probes ** (1 / dims) + 1e-9), 9))
        return np.array(list(product(ticks, repeat=dims)))
    corners = np.random.default_rng(0).integers(2, size=(probes, dims)).astype(float)
    corners[0], corners[1] = 0, 1
    return corners
