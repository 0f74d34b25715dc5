"""The least value of a function over a box, for many functions at once."""

from collections.abc import Callable
from itertools import product

import numpy as np

from rbd.numerics.arrays import Array, Pair
from rbd.progress import track

_NUDGE = 1e-3
_GAIN = 1e-9  # The least relative gain that is worth another round.
_ROUNDS = 60
_LEAPS = np.array([0.3, 1, 3, 9])[:, None]
_STRIDES = np.array([1, 0.5, 0.1])[:, None]


def least(f: Callable[[Array, Array], Array], dims: int, count: int, probes: int) -> Pair:
    """For each of `count` owners, the minimum of f(point, owner) over the unit cube, and where.

    The search starts from the best of about `probes` points and the corner that the slopes at
    the centre point to. It ends where no move along one axis helps, be it a small step or a jump
    to the other side, so a monotone function costs a number of values linear in `dims`.
    """
    if dims == 0:
        return f(np.zeros((0, count)), np.arange(count)), np.zeros((0, count))

    def values(points: Array, owners: Array) -> Array:
        """Points have the axes (owner, trial, dimension)."""
        found = f(points.reshape(-1, dims).T, owners.repeat(points.shape[1]))
        return np.where(np.isnan(found), np.inf, found).reshape(len(owners), -1)

    size = max(4_000_000 // (dims * max(probes, 4 * dims)), 1)
    results = []
    for owners in np.array_split(np.arange(count), -(-count // size)):
        point, value = _start(values, dims, owners, probes)
        active = np.flatnonzero(np.isfinite(value))
        earlier = point
        for round_ in track(iter(range(_ROUNDS)), "Searching the box"):
            if not len(active):
                break
            started, before = point.copy(), value[active]
            point[active], value[active] = _step(values, point[active], before, owners[active])
            active = active[
                (before - value[active] > _GAIN * abs(before)) & np.isfinite(value[active])
            ]
            if round_ and len(active):  # Steps zigzag along a valley, so follow their trend.
                here = point[active, None]
                ahead = np.clip(here + _LEAPS * (here - earlier[active, None]), 0, 1)
                trials = np.hstack([value[active, None], values(ahead, owners[active])])
                point[active], value[active] = _best(np.hstack([here, ahead]), trials)
            earlier = started
        results.append(np.vstack([value, point.T]))
    found = np.hstack(results)
    return found[0], found[1:]


def _start(values: Callable[[Array, Array], Array], dims: int, owners: Array, probes: int) -> Pair:
    """The best of a grid, if the probes are enough for all corners, or else of some corners."""
    if 2**dims <= probes:
        ticks = np.linspace(0, 1, min(int(probes ** (1 / dims) + 1e-9), 9))
        points = np.tile(list(product(ticks, repeat=dims)), (len(owners), 1, 1))
    else:
        points = np.tile(
            np.random.default_rng(0).integers(2, size=(probes, dims)), (len(owners), 1, 1)
        )
        around = values(np.tile(0.5 + np.eye(dims + 1, dims, -1) / 2, (len(owners), 1, 1)), owners)
        points[:, 0], points[:, 1], points[:, 2] = 0, 1, around[:, 1:] < around[:, :1]
    return _best(points.astype(float), values(points, owners))


def _step(values: Callable[[Array, Array], Array], x: Array, y: Array, owners: Array) -> Pair:
    """Try two moves along each axis, and then all axes at once towards their parabolas' dips."""
    a = np.where(x < 1, np.minimum(x + _NUDGE, 1), 0)
    b = np.where(x > 0, np.maximum(x - _NUDGE, 0), 1)
    axis = np.eye(x.shape[1], dtype=bool)
    trials = np.concatenate([np.where(axis, move[:, None], x[:, None]) for move in (a, b)], axis=1)
    found = values(trials, owners)
    rise_a, rise_b = np.split(found - y[:, None], 2, axis=1)
    bend = (rise_a / (a - x) - rise_b / (b - x)) / (a - b)
    slope = rise_a / (a - x) - bend * (a - x)
    downhill = np.where(np.minimum(rise_a, rise_b) < 0, np.where(rise_a < rise_b, a, b) > x, x)
    goal = np.where((bend > 0) & np.isfinite(bend), np.clip(x - slope / (2 * bend), 0, 1), downhill)

    point, value = _best(np.hstack([x[:, None], trials]), np.hstack([y[:, None], found]))
    if (moves := (goal != x).any(axis=1)).any():
        joint = x[moves, None] + _STRIDES * (goal - x)[moves, None]
        point[moves], value[moves] = _best(
            np.hstack([point[moves, None], joint]),
            np.hstack([value[moves, None], values(joint, owners[moves])]),
        )
    return point, value


def _best(points: Array, values: Array) -> Pair:
    rows, best = np.arange(len(values)), values.argmin(axis=1)
    return points[rows, best], values[rows, best]
