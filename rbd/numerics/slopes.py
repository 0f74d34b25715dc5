"""The density of a distribution that is known only by its values."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rbd.errors import warn
from rbd.numerics.arrays import Array, Pair, risen

_STEPS = np.array([3e-3, 5e-4, 6e-5, 5e-6, 2e-7])
_STENCIL = np.array([48, -36, 16, -3]) / 12  # Fourth order, on rises from the first point.
_ROUNDING = 2e-15  # Of a value of the distribution, as the stencil magnifies it.


class Slopes(NamedTuple):
    density: Array
    is_unsettled: Array  # Steps of different sizes disagree.
    is_lost: Array  # The rise is too small beside the value itself to have six digits.

    def warned(self, of_rounding: bool = True) -> Array:
        """The density, after a warning if it may miss its tolerance."""
        if of_rounding and self.is_lost.any():
            warn(
                "A density came from differences of the reliability, which changes too little "
                "there to give six digits. It is tiny or zero, but its value cannot be trusted."
            )
        elif (self.is_unsettled & ~self.is_lost).any():
            warn(
                "A density came from differences of the reliability, and these did not settle to "
                "1e-6. The time may be at a jump, a kink or a singularity: try one beside it."
            )
        return self.density


def density_from(distribution: Callable[[Array, Array], Pair], t: Array) -> Slopes:
    """The slope of F just after each t. distribution(times, columns of t) gives 1 - F and F."""
    columns = np.arange(len(t))
    smaller = np.minimum(*distribution(t, columns))

    def rise(later: Array, which: Array) -> Array:
        times = np.vstack([t[which], later])
        both = distribution(times.ravel(), np.tile(which, len(times)))
        left, failed = (y.reshape(times.shape) for y in both)
        return risen(failed.T, left.T).T[1:]

    scale = t.copy()
    if len(zero := columns[t == 0]):  # Time zero has no scale, so take the time to a first rise.
        ladder = 10.0 ** np.arange(-30, 31)
        scale[zero] = ladder[np.argmax(rise(ladder[:, None] + t[zero], zero) > 1e-3, axis=0)]
    density, unsettled = np.zeros_like(t), columns
    is_lost, will_do = np.zeros((2, len(t)), bool)
    for shrink in (1, 1e-2, 1e-4, 1e-6):  # A narrow distribution needs steps far below its time.
        h = _STEPS[:, None] * scale[unsettled] * shrink
        later = t[unsettled] + np.arange(1, 5)[:, None, None] * h
        rises = rise(later.reshape(-1, len(unsettled)), unsettled).reshape(later.shape)
        slopes = np.tensordot(_STENCIL, rises, 1) / h
        rounding = _ROUNDING * smaller[unsettled] / h
        # Steps that are lost to rounding agree by chance, so count that against them.
        gaps = np.abs(np.diff(slopes, axis=0)) + rounding[1:]
        best, each = gaps.argmin(axis=0), np.arange(len(unsettled))
        slope = np.maximum(slopes[best + (best == 0), each], 0)
        allowed = 1e-6 * np.maximum(slope, rises[-1, 0] / h[0])
        is_settled = gaps[best, each] <= allowed
        if shrink == 1:
            density, is_lost = slope.copy(), ~is_settled & (rounding[1] > allowed / 10)
        else:  # A slope of exactly zero from a tiny step is only a rise lost to rounding.
            is_settled &= slope > 0
            density[unsettled[is_settled]] = slope[is_settled]
        will_do[unsettled[is_settled]] = True
        # At the foot of a steep rise, steps that agree beside the rise may not beside the slope.
        is_sure = is_settled & (
            (slope == 0) | (gaps[best, each] - rounding[best + 1, each] <= 1e-6 * slope)
        )
        if not len(unsettled := unsettled[~is_sure & ~is_lost[unsettled]]):
            break
    return Slopes(density, ~will_do & ~is_lost, is_lost)
