"""The curves of random lives, and how one life takes over from another.

A group is solved for several cases at once. A case is one column of its `Levels`, at which belief
lives are constants and uncertain parameters are numbers.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array, shares
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import stieltjes
from rbd.numerics.tables import reader, tabulate

# On the logit of s/t, so that both ends of the way to t are resolved at any scale.
_EDGES = np.array([-690, -250, -90, -35, -14, -5, -1.5, 1.5, 5, 14, 40.0])
_MOST_TABLES = 20_000


class Curve(NamedTuple):
    """measures(t, case) gives the reliability and unreliability at each time, in its case."""

    measures: Callable[[Array, Array], Measures]
    constant: Array | None = None  # The life in each case, if it is not random.
    is_costly: bool = False


def constant_curve(life: Array) -> Curve:
    return Curve(lambda t, case: Measures.sure(t < life[case]), life)


def expectation(
    g: Callable[[Array, Array, Array], Array], life: Curve, t: Array, case: Array, base: Array
) -> Array:
    """`base` plus the mean of g(s, t - s, column) over the lives s that have ended by t."""
    if life.constant is not None:
        s = np.minimum(life.constant[case], t)
        ended: Array = g(s, t - s, np.arange(len(t))) * (life.constant[case] <= t)
        return base + ended

    def chunk(columns: slice) -> Array:
        def integrand(position: Array, column: Array) -> tuple[Array, Array, Array]:
            column = column + columns.start
            s, rest = t[column] * np.array(shares(position))
            return g(s, rest, column), *life.measures(s, case[column])

        return stieltjes(integrand, _EDGES, base[:, columns])

    return in_chunks(chunk, len(t), 1024)


def taken_over(first: Curve, spare: Curve, dormancy: float) -> Curve:
    """The life max(T, (1 - dormancy)·T + x), where T is `first` and x is `spare`.

    If T ends at s, the spare has aged dormancy·s by then, and t - s more by the time t.
    """
    if (spare_life := spare.constant) is not None:

        def shifted(t: Array, case: Array) -> Measures:
            slack = np.maximum(t - spare_life[case], 0)
            latest = t if dormancy == 1 else np.minimum(t, slack / (1 - dormancy))
            spare_lasts = t < spare_life[case]
            return Measures.sure(spare_lasts).where(spare_lasts, first.measures(latest, case))

        return Curve(shifted, is_costly=first.is_costly)

    def convolved(t: Array, case: Array) -> Measures:
        def of_spare(s: Array, rest: Array, column: Array) -> Array:
            return np.asarray(spare.measures(dormancy * s + rest, case[column]))

        first_lasts = np.array([first.measures(t, case).reliability, np.zeros_like(t)])
        return Measures(*expectation(of_spare, first, t, case, first_lasts))

    return Curve(convolved, is_costly=first.constant is None or spare.is_costly)


def tabulated(curve: Curve, keys: Sequence[bytes], tables: dict[bytes, Array]) -> Curve:
    """A cheap stand-in for a costly curve. `tables` remembers them, by each case's key."""
    if not curve.is_costly:
        return curve
    if len(tables) > _MOST_TABLES:
        tables.clear()
    missing = list({key: case for case, key in enumerate(keys) if key not in tables}.values())

    def log_odds(log_time: Array, i: Array) -> Array:
        found = curve.measures(np.exp(log_time), np.take(missing, i))
        return Measures(*np.maximum(found, 0)).log_odds

    if missing:
        new_keys = [keys[case] for case in missing]
        tables.update(zip(new_keys, tabulate(log_odds, len(missing)), strict=True))
    read = reader([tables[key] for key in keys])
    return Curve(lambda t, case: Measures.from_log_odds(read(np.log(t), case)))
