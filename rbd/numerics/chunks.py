"""Work on many columns, a bounded number at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rbd.numerics.arrays import Array
from rbd.progress import track


def in_chunks(f: Callable[[slice], Any], count: int, width: int) -> Array:
    """The results of `f` on slices of `count` columns, side by side."""
    if count <= width:
        return np.array(f(slice(0, count)))
    starts = track(range(0, count, width), "Evaluating")
    # Copy each result, which may be a view that would keep its whole chunk alive.
    return np.concatenate([np.array(f(slice(i, i + width))) for i in starts], axis=-1)
