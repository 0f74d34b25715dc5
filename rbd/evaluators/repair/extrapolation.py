"""From results for a few numbers of phases m to their limit at 1/m = 0, and its error."""

import numpy as np

from rbd.errors import UnsupportedError, warn
from rbd.evaluators.repair.chain_solver import MOST_ERROR
from rbd.numerics.arrays import Array
from rbd.numerics.quadrature import PROMISE


def check_error(error: float, what: str, is_exact: bool) -> None:
    """Say that a result is approximate, or refuse it if it is too rough."""
    cause = (
        "its Markov chain leaves out states that do not fit in memory (RBD_MEMORY_GB)"
        if is_exact
        else "repair times that are not exponential are taken as the limit of Erlang phases"
    )
    if not error <= MOST_ERROR:
        raise UnsupportedError(
            f"{what} could be off by {error:.2%}, as {cause}. That is hardest at "
            "times near the length of a repair. Ask about a later time, or use simulate."
        )
    if error > PROMISE or not is_exact:
        warn(
            f"{what} is an approximation, with an estimated relative error of "
            f"{max(error, PROMISE):.0e}, as {cause}."
        )


def extrapolated(logarithms: Array, phases: Array) -> Array:
    """The limit of rows of logarithms, which the first axis gives for these numbers of phases.

    A repair's k-th moment is a polynomial in 1/m, and so to first order are the odds of being down
    and the rates of failure. So those are extrapolated, and not their logarithms.
    """
    weights = [np.prod(m / (m - phases[phases != m])) for m in phases]
    finest = logarithms[-1]
    sign = np.where(np.arange(len(finest)) == 0, -1, 1)[
        :, None, None
    ]  # The first row is of being up.
    ratio = np.tensordot(weights, np.exp(sign * (logarithms - finest)), 1)
    # Far from the limit the polynomial may dip below zero. The logarithms then do better.
    fallback = np.where(
        np.isfinite(logarithms).all(axis=0), np.tensordot(weights, logarithms, 1), finest
    )
    return np.where(np.isfinite(ratio) & (ratio > 0), finest + sign * np.log(ratio), fallback)


def error_left(change: Array, last_change: Array, may_be_slow: bool) -> Array:
    """One small change may be chance, so the one before it counts too. For constant repairs in
    the long run, changes shrink fast. At a kink in time, or with a long tail, they may shrink
    slowly, and many more like them are then still to come.
    """
    if not may_be_slow:
        return np.maximum(change, last_change / 50)
    return np.asarray(
        np.maximum(np.where(change > 0.4 * last_change, 8, 1) * change, last_change / 8)
    )


def relative_change(one: Array, other: Array) -> Array:
    return np.asarray(np.nan_to_num(np.abs(one - other)[:2], nan=0, posinf=0).max(axis=0))
