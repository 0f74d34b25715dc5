"""The times that results are shown and drawn at, when the user names none."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rbd.analysis.arguments import block_of, times
from rbd.analysis.availability import unavailability_to_plot
from rbd.analysis.lifetime import life_quantile, lifetime_of, mttf, reliability
from rbd.analysis.proof_tests import sawtooth
from rbd.errors import ModelError
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import maintained_blocks
from rbd.evaluators.testing.on_demand import tests_in
from rbd.model.base import Model, remembered
from rbd.numerics.arrays import Array
from rbd.results.values import collected_warnings

_POINTS = 201
_HOURS_IN_SERVICE = (730, 8760, 43_800, 87_600)  # A month, and one, five and ten years.


def time_span(system: Model) -> float:
    """A time by which most of the reliability that will ever be lost has gone."""
    return remembered(system, "time span", lambda: _time_span(system))


def _time_span(system: Model) -> float:
    left, lasting = reliability(system, [0, math.inf])
    share = 1 - (lasting + 0.05 * (left - lasting))
    span = life_quantile(system, share) if 0 < share < 1 and left > lasting else 1.0
    return float(span) if 0 < span < math.inf else 1.0


def over_life(system: Model) -> list[float]:
    """Round times over the life with no repair, or none if nothing depends on time."""
    return _round_times(time_span(system)) if lifetime_of(system, None, "analyse").timed else []


def in_service(
    system: Model, mean_with_repair: float | None, hours_in_unit: float | None
) -> list[float]:
    """The test intervals; or years of service, unless the system seldom lasts so long."""
    if tests := tests_in(system):
        return sorted({tested.interval for tested in tests})[-5:]
    if not mean_with_repair:
        return over_life(system)
    if hours_in_unit and mean_with_repair * hours_in_unit > 2 * 8760:
        return [float(f"{hours / hours_in_unit:.3g}") for hours in _HOURS_IN_SERVICE]
    return _round_times(min(2 * mean_with_repair, 100 * time_span(system)))


def _round_times(span: float) -> list[float]:
    decade = math.floor(math.log10(span))
    ladder = [float(f"{m}e{decade + shift}") for shift in (-2, -1, 0) for m in (1, 2, 5)]
    return [t for t in ladder if t <= span][-5:]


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


def course_with_repair(system: Model) -> Array:
    with collected_warnings():  # The curve itself will raise the same doubts.
        mean = mttf(system, with_repair=True)
    return grid(3 * mean) if 0 < mean < math.inf else life_course(system)


def maintenance_course(system: Model) -> Array:
    """Some test cycles, or long enough for the availability to settle."""
    if not maintained_blocks(block_of(system, "availability")):
        return life_course(system)
    if tests_in(system):
        return sawtooth(system)[0]
    probes = time_span(system) * np.geomspace(1e-7, 2, 80)
    with collected_warnings():  # They would be about times that are never shown.
        down = unavailability_to_plot(system, probes)
    moving = probes[np.abs(down - down[-1]) > 0.01 * down[-1]]
    return grid(min(2 * moving[-1], probes[-1]) if moving.size else probes[0])
