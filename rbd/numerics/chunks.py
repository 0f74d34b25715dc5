"""Work on many columns, a bounded number at a time."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from rbd.numerics.arrays import Array
from rbd.progress import track

_CORES = min(os.cpu_count() or 1, 4)


def in_chunks(f: Callable[[slice], ArrayLike], count: int, width: int, cores: int = 1) -> Array:
    """The results of `f` on slices of `count` columns, side by side.

    NumPy lets go of the interpreter's lock during arithmetic, so work on large arrays can use
    several `cores`.
    """
    if count <= width:
        return np.array(f(slice(0, count)))

    def result(start: int) -> Array:
        # Copy it, as it may be a view that would keep its whole chunk alive.
        return np.array(f(slice(start, start + width)))

    starts = range(0, count, width)
    if (workers := min(cores, _CORES)) < 2:
        return np.concatenate([result(i) for i in track(starts, "Evaluating")], axis=-1)
    pool = ThreadPoolExecutor(workers)
    try:
        results = pool.map(np.errstate(all="ignore")(result), starts)
        return np.concatenate(list(track(results, "Evaluating", len(starts))), axis=-1)
    finally:
        pool.shutdown(cancel_futures=True)  # After Ctrl-C, do not work off the queue.
