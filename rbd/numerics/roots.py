"""Many monotone searches at once."""

from collections.abc import Callable

import numpy as np

from rbd.numerics.arrays import FAR, Array
from rbd.progress import track


def first_true(test: Callable[[Array], Array], low: Array, high: Array, probes: int = 1) -> Array:
    """The point between `low` and `high` from which `test` holds, to 2**-56 of that span.

    `test` gets an array with one more leading axis than `low`, of `probes` trial points.
    Sectioning is used because lives have jumps and flat stretches that defeat faster methods.
    """
    steps = np.arange(1, probes + 1).reshape(-1, *[1] * low.ndim)
    width = high - low
    for _ in track(range(int(np.ceil(56 / np.log2(probes + 1)))), "Searching"):
        width = width / (probes + 1)
        low = low + width * np.count_nonzero(~test(low + steps * width), axis=0)
    return np.asarray(low + width)


def first_true_anywhere(test: Callable[[Array], Array], count: int, probes: int = 1) -> Array:
    """`first_true` on a logarithm or a logit: ±inf if the test always holds, or never does."""
    end = np.full(count, FAR)
    x = first_true(test, -end, end, probes)
    return np.where(np.abs(x) > FAR - 1, x * np.inf, x)
