"""A costly distribution at many times, from polynomials through a few of its values.

A stretch of time is interpolated only if its own values show that this is precise. A distribution
never falls, so a jump or kink between two of them shifts all the later ones, and cannot hide.
What is left over is worked out time by time.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from rbd.numerics.arrays import Array
from rbd.numerics.loglog import allowed_error, from_loglog, to_loglog

_POINTS = 65
_NODES = chebyshev.chebpts2(_POINTS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _POINTS - 1))
_CHECKED_TERMS = 8  # The last so many terms of a series must be negligible.
_MARGIN = 4  # Many tiny jumps look like noise, which can be small at the nodes by chance.
LONG_CURVE = 3 * _POINTS  # Fewer times are not worth a trial.
_TRIAL_SHARE = 0.4  # Of the work that asking for every time would take.
_LEAST_MEASURE = 1e-250


def along_curve(f: Callable[[Array], Array], t: Array) -> Array:
    """f(t), which has the rows 1 - F and F."""
    times, column = np.unique(t, return_inverse=True)
    found = np.full((2, len(times)), np.nan)
    log_times = np.log(times)
    stretches = [np.flatnonzero((times > 1e-300) & (times < 1e300))]  # Each is some of the times.
    budget = _TRIAL_SHARE * len(times)
    while stretches := [s for s in stretches if len(s) >= LONG_CURVE]:
        if (budget := budget - _POINTS * len(stretches)) < 0:
            break
        nodes = np.array([_nodes(times[s[0]], times[s[-1]]) for s in stretches])
        values = f(nodes.ravel()).reshape(2, *nodes.shape)  # Axes: row, stretch, node.
        rough = []
        for i, stretch in enumerate(stretches):
            fitted = _interpolated(values[:, i], log_times[stretch])
            if fitted is None:
                rough += np.array_split(stretch, 2)
            else:
                found[:, stretch] = fitted
        stretches = rough
    if (is_left := np.isnan(found[0])).any():
        found[:, is_left] = f(times[is_left])
    return found[:, column]


def _nodes(first: float, last: float) -> Array:
    nodes: Array = np.exp(np.log(first) + (np.log(last) - np.log(first)) * (_NODES + 1) / 2)
    nodes[[0, -1]] = first, last  # Exactly, as there may be a jump just there.
    return nodes


def _interpolated(values: Array, x: Array) -> Array | None:
    """Both rows at the logarithms of time x, from their `values` at the nodes, if that is safe."""
    if (values == values[:, :1]).all():
        return values[:, :1]
    if values.min() < _LEAST_MEASURE or x[-1] - x[0] < 1e-6:
        return None
    heights = to_loglog(*values)
    series = _TO_SERIES @ heights
    if not np.abs(series[-_CHECKED_TERMS:]).sum() <= allowed_error(heights.max()) / _MARGIN:
        return None
    y = chebyshev.chebval(2 * (x - x[0]) / (x[-1] - x[0]) - 1, series)
    return np.array(from_loglog(np.maximum.accumulate(y)))
