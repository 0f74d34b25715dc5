"""Array types and small tools. On the logit scale, both ends of (0, 1) keep their precision."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Pair: TypeAlias = tuple[Array, Array]

# exp(±FAR) is close to the end of the floating-point range, with room left for a factor.
FAR = 690.0
FOR_EVER = 1e300  # Stands in for an infinite time, at which formulas would give NaN.


def shares(z: Array) -> Pair:
    """The number in (0, 1) whose logit is z, and its complement."""
    odds = np.exp(z)
    return 1 / (1 + 1 / odds), 1 / (1 + odds)


def logit(p: Array, complement: Array) -> Array:
    """The logit of p, given 1 - p as a number of its own."""
    return np.log(p) - np.log(complement)


def rises(rising: Array, complement: Array, axis: int = 0) -> Array:
    """The steps of a measure along an axis, from whichever of it and 1 - it keeps more digits."""
    later = np.delete(rising, 0, axis)
    return np.where(later < 0.5, np.diff(rising, axis=axis), -np.diff(complement, axis=axis))


def risen(rising: Array, complement: Array) -> Array:
    """Likewise, how much it has risen since the start of the last axis."""
    start = rising[..., :1]
    return np.where(start < 0.5, rising - start, complement[..., :1] - complement)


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


def numbered(keys: Array) -> Pair:
    """A number for each key, in order of first appearance, and where each number first appears."""
    values, rank = np.unique(keys, return_inverse=True)
    firsts = np.full(len(values), len(keys))
    np.minimum.at(firsts, rank, np.arange(len(keys)))  # Faster than asking unique for them.
    by_appearance = firsts.argsort()
    return by_appearance.argsort()[rank], firsts[by_appearance]


def grouped(owners: Array, members: Array, count: int) -> list[list[int]]:
    """The members of each owner, in rising order. Both are numbers below `count`."""
    listed = (np.sort(owners * count + members) % count).tolist()
    ends = np.bincount(owners, minlength=count).cumsum().tolist()
    return [listed[start:end] for start, end in pairwise([0, *ends])]
