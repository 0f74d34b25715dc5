"""Rule 3's extreme, where each value costs a Markov chain."""

from collections.abc import Callable

import numpy as np

from rbd.lives.levels import extreme_places
from rbd.numerics.arrays import Array, distinct

_SAMPLES = 3


def shared_extreme_places(
    f: Callable[[Array, Array], Array], dims: int, level: Array, family: Array
) -> Array:
    """Where in the box f(places, columns) has its extreme, with the axes (dimension, column).

    The columns of one `family` differ only in their level. If one corner is the extreme of the
    narrowest, the middle and the widest of their boxes, it is taken for the others too.
    """
    places, is_open = np.zeros((dims, len(level))), np.ones(len(level), bool)

    def search(columns: Array) -> None:
        if len(columns):
            places[:, columns] = extreme_places(lambda x, i: f(x, columns[i]), dims, level[columns])
            is_open[columns] = False

    side = distinct([family, level > 0])[0]
    order = np.lexsort((np.abs(level), side))
    sides = np.split(order, np.flatnonzero(np.diff(side[order])) + 1)
    if dims and (large := [columns for columns in sides if len(columns) > 2 * _SAMPLES]):
        # A box of no width says nothing, so the narrowest that counts is the second.
        samples = np.array([columns[[1, len(columns) // 2, -1]] for columns in large])
        search(samples.ravel())
        corners = np.round(places[:, samples[:, 1]])
        found = f(places[:, samples.ravel()], samples.ravel())
        at_corner = f(corners.repeat(_SAMPLES, axis=1), samples.ravel())
        agrees = np.isclose(at_corner, found, rtol=1e-10, atol=0).reshape(samples.shape).all(axis=1)
        for i in np.flatnonzero(agrees):
            places[:, large[i]], is_open[large[i]] = corners[:, i, None], False
    search(np.flatnonzero(is_open))
    return places
