"""Array types and small tools. On the logit scale, both ends of (0, 1) keep their precision."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# For a return value from arithmetic on arrays, which NumPy's stubs cannot tell is an array.
Computed: TypeAlias = Array | Any
Pair: TypeAlias = tuple[Array, Array]

# exp(±FAR) is close to the end of the floating-point range, with room left for a factor.
FAR = 690.0


def shares(z: Array) -> Pair:
    """The number in (0, 1) whose logit is z, and its complement."""
    odds = np.exp(z)
    return 1 / (1 + 1 / odds), 1 / (1 + odds)


def logit(p: Array, complement: Array) -> Array:
    """The logit of p, given 1 - p as a number of its own."""
    return np.log(p) - np.log(complement)


def sums_by(owner: Array, rows: Array, count: int) -> Array:
    """For each row, the sum of the columns of each of `count` owners."""
    cells = np.arange(len(rows))[:, None] * count + owner
    return np.bincount(cells.ravel(), rows.ravel(), len(rows) * count).reshape(len(rows), count)


def distinct(rows: Sequence[Array]) -> Pair:
    """The number of each column among the distinct ones, and a column for each number."""
    number = firsts = np.zeros(len(rows[0]), int)
    for row in rows:
        _, firsts, number = np.unique(number + 1j * row, return_index=True, return_inverse=True)
    return number, firsts
