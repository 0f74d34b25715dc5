"""The curves of random lives, and how one life takes over from another.

A group is solved for several cases at once. A case is one column of its `Levels`, at which belief
lives are constants and uncertain parameters are numbers.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array, logit, shares
from rbd.numerics.chunks import in_chunks
from rbd.numerics.loglog import from_loglog, to_loglog
from rbd.numerics.quadrature import stieltjes
from rbd.numerics.tables import first_edges, reader, tabulate

# On the logit of s/t, so that both ends of the way to t are resolved at any scale.
_EDGES = np.array([-690, -250, -90, -35, -14, -5, -1.5, 1.5, 5, 14, 40.0])
_BESIDE = 1 + np.array([-3e-13, 3e-13])
_MOST_KINKS = 6
_MOST_TABLES = 20_000


class Curve(NamedTuple):
    """measures(t, case) gives the reliability and unreliability at each time, in its case."""

    measures: Callable[[Array, Array], Measures]
    constant: Array | None = None  # The life in each case, if it is not random.
    is_costly: bool = False
    # Times, in each case, at which it may jump or bend. Knowing them only saves a search.
    kinks: tuple[Array, ...] = ()


def constant_curve(life: Array) -> Curve:
    return Curve(lambda t, case: Measures.sure(t < life[case]), life, kinks=(life,))


def mixture(curves: Sequence[Curve], weights: Sequence[Array]) -> Curve:
    """The life that is each of these with its probability."""

    def measures(t: Array, case: Array) -> Measures:
        both = np.zeros((2, len(t)))
        for curve, weight in zip(curves, weights, strict=True):
            both += weight[case] * np.array(curve.measures(t, case))
        return Measures(*both)

    return Curve(measures, is_costly=len(curves) > 1 or curves[0].is_costly)


def expectation(
    g: Callable[[Array, Array, Array], Array],
    life: Curve,
    t: Array,
    case: Array,
    base: Array,
    window: Sequence[Array] | None = None,
) -> Array:
    """`base` plus the mean of g(s, t - s, column) over the lives s that have ended by t.

    If g rises and falls again, give a `window`: the lives s at which it is known to jump, if any.
    """
    if life.constant is not None:
        s = np.minimum(life.constant[case], t)
        ended: Array = g(s, t - s, np.arange(len(t))) * (life.constant[case] <= t)
        return base + ended

    def chunk(columns: slice) -> Array:
        def integrand(position: Array, column: Array) -> tuple[Array, Array, Array]:
            column = column + columns.start
            s, rest = t[column] * np.array(shares(position))
            return g(s, rest, column), *life.measures(s, case[column])

        kinks = [kink[case[columns]] for kink in life.kinks] + [s[columns] for s in window or ()]
        return stieltjes(integrand, _edges(kinks, t[columns]), base[:, columns], window is not None)

    return in_chunks(chunk, len(t), 512)


def _edges(kinks: Sequence[Array], t: Array) -> Array:
    """For each time, the edges of the first panels, with one on either side of each kink."""
    edges = [np.tile(_EDGES, (len(t), 1))]
    for kink in kinks:
        s = np.maximum(kink[:, None], 0) * _BESIDE
        places = np.nan_to_num(logit(s, t[:, None] - s), nan=_EDGES[-1])
        edges.append(np.clip(places, _EDGES[0], _EDGES[-1]))
    return np.sort(np.hstack(edges))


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

        moved = [np.maximum(kink, (1 - dormancy) * kink + spare_life) for kink in first.kinks]
        dies_waiting = [spare_life / dormancy] if dormancy else []
        kinks = (spare_life, *dies_waiting, *moved)[:_MOST_KINKS]
        return Curve(shifted, is_costly=first.is_costly, kinks=kinks)

    def side_by_side(t: Array, case: Array) -> Measures:
        (up, down), (spare_up, spare_down) = first.measures(t, case), spare.measures(t, case)
        return Measures(up + down * spare_up, down * spare_down)

    if dormancy == 1:  # A hot spare ages as if it worked.
        return Curve(side_by_side, is_costly=first.is_costly or spare.is_costly, kinks=first.kinks)

    def convolved(t: Array, case: Array) -> Measures:
        def of_spare(s: Array, rest: Array, column: Array) -> Array:
            return np.asarray(spare.measures(dormancy * s + rest, case[column]))

        first_lasts = np.array([first.measures(t, case).reliability, np.zeros_like(t)])
        return Measures(*expectation(of_spare, first, t, case, first_lasts))

    return Curve(convolved, is_costly=first.constant is None or spare.is_costly, kinks=first.kinks)


def tabulated(
    curve: Curve,
    keys: Sequence[bytes],
    tables: dict[bytes, Array],
    similar: Mapping[bytes, Array] | None = None,
) -> Curve:
    """A cheap stand-in for a costly curve. `tables` remembers them, by each case's key.

    The tables of a `similar` curve show where this one is likely to need its panels.
    """
    if not curve.is_costly:
        return curve
    if len(tables) > _MOST_TABLES:
        tables.clear()
    missing = {key: case for case, key in enumerate(keys) if key not in tables}
    cases = np.array(list(missing.values()))

    def height(log_time: Array, i: Array) -> Array:
        return to_loglog(*curve.measures(np.exp(log_time), cases[i]))

    if missing:
        edges = [
            first_edges(np.log([kink[case] for kink in curve.kinks]), (similar or {}).get(key))
            for key, case in missing.items()
        ]
        tables.update(zip(missing, tabulate(height, edges), strict=True))
    number = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    read, table = reader([tables[key] for key in number]), np.array([number[key] for key in keys])
    return Curve(
        lambda t, case: Measures(*from_loglog(read(np.log(t), table[case]))), kinks=curve.kinks
    )
