"""The times that figures are drawn at, when the user names none."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rbd.analysis.arguments import block_of, times
from rbd.analysis.availability import unavailability
from rbd.analysis.lifetime import life_quantile
from rbd.analysis.proof_tests import sawtooth
from rbd.errors import ModelError
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import maintained_blocks
from rbd.evaluators.testing.on_demand import tests_in
from rbd.model.base import Model
from rbd.numerics.arrays import Array
from rbd.results.summary import collected_warnings, time_span

_POINTS = 201


def one_time(t: ArrayLike, question: str) -> float:
    when = times(t, None)
    if when.size != 1:
        raise ModelError(f"{question} takes one time, but t has {when.size}. Give a number.")
    return float(when.item())


def ranking_time(system: Model) -> float | None:
    """When to rank blocks: just before the rarest proof test, or else near the B10 life."""
    if not survival_of(block_of(system, "importance")).timed:
        return None
    if tests := tests_in(system):
        return max(tested.interval for tested in tests)
    b10 = life_quantile(system, 0.1)
    return float(f"{b10:.2g}") if 0 < b10 < math.inf else time_span(system)


def grid(t: ArrayLike) -> Array:
    """The times given, in order. One number is the end of a range from zero."""
    when = times(t, None)
    if when.ndim == 0 and when > 0:
        return np.linspace(0, when, _POINTS)
    if when.size < 2:
        raise ModelError(f"t is {t!r}. Give several times, or the end of a range from zero.")
    return np.sort(when, axis=None)


def life_course(system: Model) -> Array:
    return grid(time_span(system))


def maintenance_course(system: Model) -> Array:
    """Some test cycles, or long enough for the availability to settle."""
    if not maintained_blocks(block_of(system, "availability")):
        return life_course(system)
    if tests_in(system):
        return sawtooth(system)[0]
    probes = time_span(system) * np.geomspace(1e-7, 2, 80)
    with collected_warnings():  # They would be about times that are never shown.
        down = unavailability(system, probes)
    moving = probes[np.abs(down - down[-1]) > 0.01 * down[-1]]
    return grid(min(2 * moving[-1], probes[-1]) if moving.size else probes[0])
