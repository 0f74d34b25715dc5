"""Distributions of random lives under many settings, and one life taking over from another."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rbd.numerics.arrays import Array, Computed, Pair, logit, shares
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import stieltjes
from rbd.numerics.tables import reader, tabulate

# On the logit of s/t, so that both ends of the way to t are resolved at any scale.
_EDGES = np.array([-690, -250, -90, -35, -14, -5, -1.5, 1.5, 5, 14, 40.0])
_MOST_TABLES = 20_000


class Curve(NamedTuple):
    """tails(t, who) gives the reliability and unreliability under the settings numbered `who`."""

    measures: Callable[[Array, Array], Pair | Array]
    point: Array | None = None  # The life under each setting, if it is not random.
    is_costly: bool = False


def point_curve(life: Array) -> Curve:
    return Curve(lambda t, who: (1.0 * (t < life[who]), 1.0 * (t >= life[who])), life)


def expectation(
    g: Callable[[Array, Array, Array], Array], life: Curve, t: Array, who: Array, base: Array
) -> Computed:
    """`base` plus the mean of g(s, t - s, column) over the lives s that have ended by t."""
    if life.point is not None:
        s = np.minimum(life.point[who], t)
        return base + g(s, t - s, np.arange(len(t))) * (life.point[who] <= t)

    def chunk(part: slice) -> Array:
        def parts(y: Array, i: Array) -> tuple[Array, Array, Array]:
            i = i + part.start
            s, rest = t[i] * np.array(shares(y))
            left, failed = life.measures(s, who[i])
            return g(s, rest, i), left, failed

        return stieltjes(parts, _EDGES, base[:, part])

    return in_chunks(chunk, len(t), 1024)


def taken_over(first: Curve, spare: Curve, dormancy: float) -> Curve:
    """The life max(T, (1 - dormancy)·T + x), where T is `first` and x is `spare`."""
    if (x := spare.point) is not None:

        def shifted(t: Array, who: Array) -> Pair:
            slack = np.maximum(t - x[who], 0)
            latest = t if dormancy == 1 else np.minimum(t, slack / (1 - dormancy))
            left, failed = first.measures(latest, who)
            return np.where(t < x[who], 1, left), np.where(t < x[who], 0, failed)

        return Curve(shifted, is_costly=first.is_costly)

    def convolved(t: Array, who: Array) -> Array:
        def of_spare(s: Array, rest: Array, i: Array) -> Array:
            return np.asarray(spare.measures(rest + dormancy * s, who[i]))

        return expectation(of_spare, first, t, who, np.array([first.measures(t, who)[0], 0 * t]))

    return Curve(convolved, is_costly=first.point is None or spare.is_costly)


def tabulated(curve: Curve, keys: Sequence[bytes], tables: dict[bytes, Array]) -> Curve:
    """A cheap stand-in for a costly curve. `tables` remembers them, by each setting's key."""
    if not curve.is_costly:
        return curve
    if len(tables) > _MOST_TABLES:
        tables.clear()
    missing = list({key: who for who, key in enumerate(keys) if key not in tables}.values())

    def log_odds(u: Array, i: Array) -> Array:
        left, failed = np.maximum(curve.measures(np.exp(u), np.take(missing, i)), 0)
        return logit(failed, left)

    if missing:
        tables.update(
            zip([keys[who] for who in missing], tabulate(log_odds, len(missing)), strict=True)
        )
    read = reader([tables[key] for key in keys])

    return Curve(lambda t, who: shares(-read(np.log(t), who)))
