"""The scale of Weibull paper: y = log(-log(1 - F)), against the logarithm of time.

On it, smooth distributions are close to straight lines in both tails, so few polynomials fit them.
"""

import numpy as np

from rbd.numerics.arrays import FAR, Array, Pair

FLOOR, CEILING = -FAR, float(np.log(FAR))  # Where F, or 1 - F, is about to underflow.
_SATURATED = 640.0
_TOLERANCE = 2e-8


def to_loglog(left: Array, failed: Array) -> Array:
    """The height on this scale of F, given 1 - F as a number of its own."""
    left, failed = np.maximum(left, 0), np.maximum(failed, 0)
    cumulative = np.where(failed < 0.5, -np.log1p(-failed), -np.log(left))
    return np.clip(np.log(cumulative), FLOOR, CEILING)


def from_loglog(y: Array) -> Pair:
    """1 - F and F. Below exp(-640), either counts as zero."""
    cumulative = np.exp(y)
    cumulative[y < -_SATURATED] = 0
    cumulative[cumulative > _SATURATED] = np.inf
    return np.exp(-cumulative), -np.expm1(-cumulative)


def allowed_error(highest: Array) -> Array:
    """The error in values up to `highest` that keeps both F and 1 - F to a relative 2e-8."""
    return _TOLERANCE / np.maximum(np.exp(highest), 1)


def eased_error(lowest: Array, highest: Array) -> Array:
    """The same, but eased below 1e-130, so that the underflow need not be resolved."""
    depth = np.maximum(-highest, np.exp(lowest))  # All of F, or of 1 - F, is below exp(-depth).
    return np.asarray(allowed_error(highest) * np.exp(np.maximum(depth - 300, 0) / 15))
