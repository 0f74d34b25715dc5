"""The mean wait from a random moment to the next whole number."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebval

from rbd.numerics import chebyshev
from rbd.numerics.arrays import Array, Pair, risen
from rbd.numerics.quadrature import integrate, refined

_EDGES = np.concatenate([[0, 1, 2], 4.0 ** np.arange(1, 32), 10.0 ** np.arange(20, 260, 4)])

# Euler and Maclaurin's corrections: the change in the 1st, 3rd and 5th derivative over a panel.
_CORRECTIONS = np.array(
    [
        np.diff(chebval([-1, 1], chebder(chebyshev.TO_SERIES.T, order, scl=2)))[:, 0] * factor
        for order, factor in ((1, -1 / 12), (3, 1 / 720), (5, -1 / 30240))
    ]
).T


def mean_wait(distribution: Callable[[Array, Array], Array], count: int, tolerance: float) -> Array:
    """E[ceil(X) - X] for each of `count` variables, where X = 0 waits until 1.

    distribution(x, owner) gives 1 - F and F. A run of periods over which F is smooth is summed in
    closed form, so a life of a million periods costs no more than one of a hundred.
    """

    def gained(x: Array, owner: Array) -> Array:
        """How much F has risen since the first point of each row."""
        left, failed = distribution(x.ravel(), owner.repeat(x.shape[1])).reshape(2, *x.shape)
        return risen(failed, left)

    def rule(low: Array, high: Array, owner: Array) -> Pair:
        low, high = np.ceil(low), np.ceil(high)
        rise, periods = gained(chebyshev.nodes(low, high), owner), np.maximum(high - low, 1)
        terms = rise @ _CORRECTIONS / periods[:, None] ** [1, 3, 5]
        value = rise[:, -1] / 2 + terms.sum(axis=1)
        error = 10 * chebyshev.roughness(rise) + np.abs(terms[:, -1])
        if len(one := np.flatnonzero(high - low == 1)):
            start, who = low[one], owner[one]
            at_start = distribution(start, who)[1]

            def waiting(x: Array, i: Array) -> Array:
                # The offset spares a period with next to no failures a relative tolerance.
                return np.asarray(distribution(x, who[i])[1:] - at_start[i] + 0.001)

            panels = start, start + 1, np.arange(len(one))
            value[one] = integrate(waiting, *panels, len(one), tolerance=tolerance)[0] - 1e-3
            error[one] = 0
        return value[None], error[None]

    owners, edges = np.arange(count), np.tile(_EDGES, (count, 1))
    keep = np.diff(gained(edges, owners)) > 1e-15
    panels = edges[:, :-1][keep], edges[:, 1:][keep], np.nonzero(keep)[0]
    return np.asarray(
        refined(rule, *panels, distribution(np.zeros(count), owners)[1:], tolerance, 0)[0]
    )
