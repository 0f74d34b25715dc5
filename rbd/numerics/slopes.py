"""The density of a distribution that is known only by its values."""

from collections.abc import Callable

import numpy as np

from rbd.errors import warn
from rbd.numerics.arrays import Array, Computed, risen

_STEPS = np.array([3e-3, 5e-4, 6e-5, 5e-6, 2e-7])
_STENCIL = np.array([48, -36, 16, -3]) / 12  # Fourth order, on rises from the first point.


def density_from(tails: Callable[[Array], Array], t: Array) -> Array:
    """The slope of F just after each t, where `tails` gives 1 - F and F."""
    columns = np.arange(len(t))

    def rise(later: Array, who: Array) -> Computed:
        times = np.vstack([t[who], later])
        left, failed = (y.reshape(times.shape) for y in tails(times.ravel()))
        return risen(failed.T, left.T).T[1:]

    scale = t.copy()
    if len(zero := columns[t == 0]):  # Time zero has no scale, so take the time to a first rise.
        ladder = 10.0 ** np.arange(-30, 31)
        scale[zero] = ladder[np.argmax(rise(ladder[:, None] + t[zero], zero) > 1e-3, axis=0)]
    density, unsettled = np.zeros_like(t), columns
    for shrink in (1, 1e-2, 1e-4, 1e-6):  # A narrow distribution needs steps far below its time.
        h = _STEPS[:, None] * scale[unsettled] * shrink
        later = t[unsettled] + np.arange(1, 5)[:, None, None] * h
        rises = rise(later.reshape(-1, len(unsettled)), unsettled).reshape(later.shape)
        slopes = np.tensordot(_STENCIL, rises, 1) / h
        gaps = np.abs(np.diff(slopes, axis=0))
        best, each = gaps.argmin(axis=0), np.arange(len(unsettled))
        slope = np.maximum(slopes[best + (best == 0), each], 0)
        is_settled = gaps[best, each] <= 1e-6 * np.maximum(slope, rises[-1, 0] / h[0])
        # A slope of exactly zero from a tiny step is only a rise lost to rounding.
        is_settled &= (shrink == 1) | (slope > 0)
        density[unsettled] = np.where(is_settled | (shrink == 1), slope, density[unsettled])
        if not len(unsettled := unsettled[~is_settled]):
            return density
    warn(
        "A density came from differences of the reliability, and these did not settle to 1e-6. "
        "The time may be at a jump, a kink or a singularity: try one beside it."
    )
    return density
