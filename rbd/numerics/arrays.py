"""Array types, and the logit scale on which both ends of (0, 1) keep their precision."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Pair: TypeAlias = tuple[Array, Array]

# exp(±FAR) is close to the end of the floating-point range, with room left for a factor.
FAR = 690.0


def expit(z: Array) -> Array:
    """The number in (0, 1) whose logit is z. Its complement is `expit(-z)`."""
    share: Array = 1 / (1 + np.exp(-z))
    return share


def logit(p: Array, complement: Array) -> Array:
    """The logit of p, given 1 - p as a number of its own."""
    z: Array = np.log(p) - np.log(complement)
    return z
