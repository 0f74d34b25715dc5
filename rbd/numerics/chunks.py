"""Work on many columns, a bounded number at a time."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from rbd.numerics.arrays import Array
from rbd.progress import track

T = TypeVar("T")
_CORES = min(os.cpu_count() or 1, 4)


def in_chunks(f: Callable[[slice], Any], count: int, width: int) -> Array:
    """The results of `f` on slices of `count` columns, side by side."""
    if count <= width:
        return np.array(f(slice(0, count)))
    starts = track(range(0, count, width), "Evaluating")
    # Copy each result, which may be a view that would keep its whole chunk alive.
    return np.concatenate([np.array(f(slice(i, i + width))) for i in starts], axis=-1)


def side_by_side(f: Callable[[T], None], parts: Sequence[T], cells: int) -> None:
    """Call `f` on each part; in threads, if there are enough `cells` of arithmetic to pay.

    NumPy lets go of the interpreter's lock during arithmetic, so this uses several cores.
    """
    workers = min(len(parts), _CORES, cells // 100_000)
    if workers < 2:
        for part in parts:
            f(part)
        return
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(np.errstate(all="ignore")(f), parts))
