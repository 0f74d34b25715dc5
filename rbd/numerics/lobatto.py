"""Many short integrals of functions that are close to polynomials, at seven points each."""

from collections.abc import Callable

import numpy as np

from rbd.numerics.arrays import Array, Pair
from rbd.numerics.quadrature import refined

# Lobatto's rule of four points, and Kronrod's extension of it to seven.
_X = np.array([-1, -np.sqrt(2 / 3), -np.sqrt(1 / 5), 0, np.sqrt(1 / 5), np.sqrt(2 / 3), 1])
_FINE = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_COARSE = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
# Just short of the ends, so that a jump exactly at an end belongs to one side.
_NODES = 1e-14 + (1 - 2e-14) * (_X[:, None] + 1) / 2


def integrate_from_zero(
    f: Callable[[Array, Array], Array], lengths: Array, tolerance: float
) -> Array:
    """Rows of integrals from 0 to each of the `lengths`.

    f(x, owner) takes a column of points for each owner, and gives rows over x.ravel().
    """

    def rule(low: Array, high: Array, owner: Array) -> Pair:
        x = low + (high - low) * _NODES
        # f may be infinite at zero. Keep well away from there once a panel is too short to matter.
        x[0] = np.where(high < 1e-12 * lengths[owner], np.maximum(x[0], high / 100), x[0])
        y = f(x, owner).reshape(-1, *x.shape)
        return _FINE @ y * (high - low), np.abs((_FINE - _COARSE) @ y) * (high - low)

    start, owners = np.zeros_like(lengths), np.arange(len(lengths))
    return refined(rule, start, lengths, owners, start[None], tolerance, 0)
