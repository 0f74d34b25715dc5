"""Polynomials on 17 Chebyshev points: the panel that every adaptive method here refines.

The points include both ends of a panel, so a jump or kink cannot hide beside an end.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from rbd.numerics.arrays import Array

POINTS = 17
_X = chebyshev.chebpts2(POINTS)
NODES = (_X + 1) / 2

# Each of these multiplies a row of values at the nodes.
TO_SERIES = np.linalg.inv(chebyshev.chebvander(_X, POINTS - 1)).T
_GAUSS, _GAUSS_WEIGHTS = legendre.leggauss(POINTS)
_VALUES = chebyshev.chebval(_GAUSS, TO_SERIES.T)
_SLOPES = chebyshev.chebval(_GAUSS, chebyshev.chebder(TO_SERIES.T))
MEAN = _VALUES @ _GAUSS_WEIGHTS / 2
AGAINST = (_VALUES * _GAUSS_WEIGHTS) @ _SLOPES.T  # g @ AGAINST @ f is the integral of g df.
# From a series to the coefficients of 1, x, x² ... on (-1, 1).
TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly(row), (0, POINTS))[:POINTS] for row in np.eye(POINTS)]
)
_LAST_TERMS = np.ascontiguousarray(TO_SERIES[:, -3:])


def nodes(low: Array, high: Array) -> Array:
    """One row of points for each panel."""
    return np.asarray(low[:, None] + (high - low)[:, None] * NODES)


def roughness(values: Array) -> Array:
    """How far the polynomial through each row of values may be from the truth."""
    terms = np.abs(values @ _LAST_TERMS)
    return np.asarray(terms[..., 0] + terms[..., 1] + terms[..., 2])
