"""Adaptive integration of many integrals at once.

An integrand takes points and, for each, the number of the integral that it belongs to: its
owner. It returns one row for each of several functions, which are refined together.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rbd.errors import warn
from rbd.numerics import chebyshev
from rbd.numerics.arrays import Array, Pair, risen, rises, sums_by
from rbd.progress import track

Integrand: TypeAlias = Callable[[Array, Array], Array]
Rule: TypeAlias = Callable[[Array, Array, Array], Pair]  # From panels to values and errors.

LOG_SCALE = np.arange(-600.0, 601, 24)
TOLERANCE = 1e-9  # For one panel, relative to the whole integral.
PROMISE = 1e-6  # For the sum of the panels' errors: past this, warn.
_ROUNDS = 60
_PANELS_AN_INTEGRAL = 4000
_PANELS_AT_ONCE = 4096
_NEGLIGIBLE = 1e-14
_ROUNDING = 4e-15
_FLAT = 1e-11  # A panel whose ends bound its share this closely needs no more values.

# Panels stop just short of their ends, so that a jump exactly at an end belongs to one side.
_INSIDE = 1e-14 + (1 - 2e-14) * chebyshev.NODES


def integrate(
    f: Integrand,
    low: Array,
    high: Array,
    owner: Array,
    count: int,
    *,
    tolerance: float = TOLERANCE,
    noise: float = 0.0,
) -> Array:
    """For each of `count` owners, the integral of `f` over its panels.

    A row that is smaller than `noise` times the first row is only needed to that size.
    """
    return refined(_plain(f), low, high, owner, np.zeros((1, count)), tolerance, noise)


def _plain(f: Integrand) -> Rule:
    def rule(low: Array, high: Array, owner: Array) -> Pair:
        x = low[:, None] + (high - low)[:, None] * _INSIDE
        y = f(x.ravel(), owner.repeat(chebyshev.POINTS)).reshape(-1, *x.shape)
        return y @ chebyshev.MEAN * (high - low), chebyshev.roughness(y) * (high - low) / 4

    return rule


def integrate_weighted(
    f: Integrand,
    weight: Callable[[Array], Array],
    edges: Array,
    *,
    tolerance: float = TOLERANCE,
    noise: float = 0.0,
) -> Array:
    """The integral of f·weight over the whole line, for each row of `edges`.

    The weight must be monotone between edges, and so must `f` wherever it is negligible at
    both. Past the outer edges the integrand is taken to be exponential, which makes it
    infinite unless it is falling there.
    """
    count, size = edges.shape
    owner = np.arange(count).repeat(size).reshape(edges.shape)
    y = np.abs(f(edges.ravel(), owner.ravel())).reshape(-1, count, size)
    w = weight(edges)
    g = y * w
    bound = np.maximum(y[..., :-1], y[..., 1:]) * np.maximum(w[:, :-1], w[:, 1:])
    beyond = _beyond(g, edges)
    counts = (bound > _NEGLIGIBLE * g.max(axis=2, keepdims=True)) & np.isfinite(beyond)[..., None]
    keep = counts.any(axis=0) & (np.diff(edges) > 0)
    panels = edges[:, :-1][keep], edges[:, 1:][keep], owner[:, 1:][keep]
    inside = integrate(
        lambda x, owner: f(x, owner) * weight(x), *panels, count, tolerance=tolerance, noise=noise
    )
    return inside + beyond


def integrate_falling(f: Integrand, count: int, tolerance: float = TOLERANCE) -> Array:
    """The integral from 0 to infinity of functions that never rise, whatever their scale.

    It runs on the logarithm of x. Two values bound a panel, so flat stretches cost nothing.
    """
    u = np.tile(LOG_SCALE, (count, 1))
    owner = np.arange(count).repeat(u.shape[1]).reshape(u.shape)
    y = f(np.exp(u).ravel(), owner.ravel()).reshape(-1, *u.shape)
    total, size = _beyond(y * np.exp(u), u), np.max(y * np.exp(u), axis=2)
    low, high, owner = u[:, :-1].ravel(), u[:, 1:].ravel(), owner[:, 1:].ravel()
    left, right = y[..., :-1].reshape(len(y), -1), y[..., 1:].reshape(len(y), -1)
    while True:
        width = np.exp(high) - np.exp(low)
        is_open = (np.abs(left - right) * width > _FLAT * size[:, owner]) & np.isfinite(
            total[:, owner]
        )
        is_flat = ~is_open.any(axis=0)
        total = total + sums_by(owner[is_flat], ((left + right) / 2 * width)[:, is_flat], count)
        # Where the integrand changes by orders of magnitude, one more value saves many.
        steep = np.abs(np.log(right / left) + high - low) > 5
        split = (steep & is_open).any(axis=0) & (high - low > 4)
        if not split.any():
            break
        stay, middle = ~is_flat & ~split, (low + high)[split] / 2
        found = f(np.exp(middle), owner[split])
        np.maximum.at(size.T, owner[split], (found * np.exp(middle)).T)
        low, high = (
            np.hstack([low[stay], low[split], middle]),
            np.hstack([high[stay], middle, high[split]]),
        )
        left = np.hstack([left[:, stay], left[:, split], found])
        right = np.hstack([right[:, stay], found, right[:, split]])
        owner = np.hstack([owner[stay], owner[split], owner[split]])
    panels = low[~is_flat], high[~is_flat], owner[~is_flat]
    return refined(_plain(lambda u, i: f(np.exp(u), i) * np.exp(u)), *panels, total, tolerance, 0)


def _beyond(g: Array, edges: Array) -> Array:
    """The integral past both outer edges of a function that is exponential there."""
    beyond = np.zeros_like(g[..., 0])
    for end, inner in ((0, 1), (-1, -2)):
        fall = np.log(g[..., inner] / g[..., end])
        tail = g[..., end] * np.abs(edges[:, end] - edges[:, inner]) / fall
        beyond += np.where(g[..., end] == 0, 0, np.where(fall > 1e-7, tail, np.inf))
    beyond[np.isinf(g).any(axis=2)] = np.inf
    beyond[np.isnan(g).any(axis=2)] = np.nan
    return beyond


def stieltjes(
    f: Callable[[Array, Array], tuple[Array, Array, Array]],
    edges: Array,
    base: Array,
    may_peak: bool = False,
) -> Array:
    """`base` plus the integral of g dF from minus to plus infinity, with the mass at the start.

    `f` gives rows of g, 1 - F and F. No density is needed, so F may have jumps and
    singularities. `base` has one column an owner, and `edges` may have one row an owner.
    g must be bounded. Far out it counts as monotone between the edges, unless it `may_peak`.
    """

    def rule(low: Array, high: Array, owner: Array) -> Pair:
        x = chebyshev.nodes(low, high)
        g, left, failed = (y.reshape(-1, *x.shape) for y in f(x.ravel(), owner.repeat(x.shape[1])))
        mass = risen(failed, left)
        change, weight = np.abs(g[..., -1] - g[..., 0]), np.abs(mass[..., -1])
        error = chebyshev.roughness(g) * weight + chebyshev.roughness(mass) * np.ptp(g, -1)
        # In a very narrow panel, what looks rough is only the rounding of its points.
        noise = change * weight * _ROUNDING / (high - low)
        return np.einsum("...k,...k", g @ chebyshev.AGAINST, mass), np.maximum(error / 2 - noise, 0)

    count = base.shape[1]
    ends = np.full((count, 1), np.inf)
    x = np.hstack([-ends, np.broadcast_to(edges, (count, edges.shape[-1])), ends])
    owner = np.arange(count).repeat(x.shape[1]).reshape(x.shape)
    g, left, failed = (y.reshape(-1, *x.shape) for y in f(x.ravel(), owner.ravel()))
    mass = rises(failed, left, axis=-1)
    base = base + g[..., 0] * failed[..., 0]
    surely = base + np.sum(np.minimum(g[..., :-1], g[..., 1:]) * mass, axis=-1)
    keep = (np.abs(np.diff(g)) * mass > _FLAT * surely[..., None]).any(axis=0)
    keep |= (mass > 0).any(axis=0) & (np.abs(x[:, :-1] + x[:, 1:]) < (50 if may_peak else 12))
    keep[:, [0, -1]] = False
    base = base + np.sum((g[..., :-1] + g[..., 1:]) / 2 * mass * ~keep, axis=-1)
    panels = x[:, :-1][keep], x[:, 1:][keep], owner[:, 1:][keep]
    # Beside the end of a bounded life, rounding of the time itself limits the precision.
    return refined(rule, *panels, base, TOLERANCE, 0.0, rounding=1e-15)


def refined(
    rule: Rule,
    low: Array,
    high: Array,
    owner: Array,
    base: Array,
    tolerance: float,
    noise: float,
    rounding: float = 0.0,
) -> Array:
    """Halve panels until the `rule`, which gives values and errors, is content with them all.

    An error below `rounding` is never warned of.
    """
    count, result = base.shape[1], base
    done: list[Array] = []  # Panels that are good enough, unless their integral shrinks.

    for round_ in track(iter(range(_ROUNDS + 1)), "Integrating"):
        if not len(owner):
            break
        parts = [slice(i, i + _PANELS_AT_ONCE) for i in range(0, len(owner), _PANELS_AT_ONCE)]
        value, error = np.concatenate([rule(low[p], high[p], owner[p]) for p in parts], axis=-1)
        new = [low, high, owner, value, error]
        panels = [np.concatenate(pair, axis=-1) for pair in zip(done, new, strict=False)] or new
        low, high, owner, value, error = panels
        total = result + sums_by(owner, value, count)
        scale = np.maximum(np.abs(total), np.maximum(noise * np.abs(total[:1]), 1e-290))
        split = (error > tolerance * scale[:, owner]).any(axis=0) & (round_ < _ROUNDS)
        split &= np.bincount(owner, minlength=count)[owner] < _PANELS_AN_INTEGRAL
        is_open = np.bincount(owner, split, minlength=count) > 0
        result = np.where(is_open, result, total)
        miss = (sums_by(owner, error, count) - rounding) / scale * ~is_open
        if (miss > max(PROMISE, 10 * tolerance)).any():
            warn(
                f"An integral missed its tolerance: its relative error may be "
                f"{np.nanmax(miss):.0e}. Look for lives with very many jumps or kinks."
            )
        done = [panel[..., is_open[owner] & ~split] for panel in panels]
        low, high, owner = low[split], high[split], owner[split]
        middle = (low + high) / 2
        low, high, owner = np.append(low, middle), np.append(middle, high), np.append(owner, owner)
    return result
