"""Every result that applies to a model, for the command line and the report to lay out."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rbd.analysis.arguments import block_of, numbers
from rbd.analysis.availability import unavailability
from rbd.analysis.description import Description, describe
from rbd.analysis.lifetime import life_quantile, lifetime_of, mttf, reliability, unreliability
from rbd.analysis.plant import accident_shares
from rbd.analysis.proof_tests import mean_pfd, sil_band
from rbd.analysis.steady_state import SteadyState, steady_model, steady_state
from rbd.errors import RBDWarning, TooLargeError, UnsupportedError
from rbd.evaluators.maintenance import maintenance_of
from rbd.evaluators.testing.on_demand import on_demand_of, tests_in
from rbd.evaluators.transient import distinct_cycles
from rbd.model.base import Model, remembered
from rbd.model.plant import Plant
from rbd.model.time_units import HOURS_IN
from rbd.results.formatting import SIL_CAVEAT

BAND = (0.1, 0.9)
HOURS_A_YEAR = float(HOURS_IN["year"])
_MOST_CYCLES = 25


class Result(NamedTuple):
    """A value and, if parameters are uncertain, its values at the two levels of `BAND`."""

    value: float
    band: tuple[float, float] | None = None


class Safety(NamedTuple):
    pfd: Result
    policy: str  # The `renew` policies of the tests, in words.
    sil: int  # The low-demand band, or 0 below SIL 1.


@dataclass
class Summary:
    """`times` is empty if nothing depends on time. Then each curve has one value."""

    description: Description
    times: list[float]
    reliability: list[Result] = field(default_factory=list)
    unreliability: list[Result] = field(default_factory=list)
    mttf: Result | None = None
    b10: Result | None = None
    unavailability: list[float] | None = None
    steady_state: dict[str, Result] | None = None
    downtime_hours_a_year: Result | None = None
    safety: Safety | None = None
    protections: dict[str, tuple[float, Safety]] = field(default_factory=dict)  # With shares.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def has_bands(self) -> bool:
        results = [*self.reliability, self.mttf, *(self.steady_state or {}).values()]
        results.append(self.safety and self.safety.pfd)
        return any(result and result.band for result in results)


def summarise(system: Model, times: Sequence[float] | None = None) -> Summary:
    """What does not apply gets a note, and warnings are collected instead of raised."""
    with collected_warnings() as doubts:
        summary = _of_lifetime(system, times)
        if isinstance(system, Plant):
            shares = accident_shares(system)
            for protection in system.protections:
                name = protection.name
                summary.protections[name] = shares[name], _safety(protection.safety)
            summary.notes += ["For a plant, failure means an accident.", SIL_CAVEAT]
        elif summary.description.tested or summary.description.repaired:
            _add_maintenance(summary, system)
    summary.warnings = doubts
    if summary.has_bands:
        summary.notes.append(
            f"A band runs from belief level {BAND[0]} to {BAND[1]}: we believe to {BAND[1]} that "
            "the value is at least its low end, and likewise that it is at most its high end."
        )
    return summary


def _of_lifetime(system: Model, times: Sequence[float] | None) -> Summary:
    life = lifetime_of(system, None, "analyse")
    if times is None:
        times = _round_times(time_span(system)) if life.timed else []
    summary = Summary(describe(system), numbers(times, "The time").ravel().tolist())

    def results(ask: Callable[..., Any], *arguments: Any) -> list[Result]:
        return _results(partial(ask, system, *arguments), life.spread.is_uncertain)

    summary.reliability = results(reliability, summary.times or 0)
    summary.unreliability = results(unreliability, summary.times or 0)
    if life.timed:
        [summary.mttf], [summary.b10] = results(mttf), results(life_quantile, 0.1)
    return summary


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that holds, on leaving, each distinct RBDWarning raised inside."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RBDWarning)
        yield messages
    messages += dict.fromkeys(str(w.message) for w in caught if w.category is RBDWarning)


def time_span(system: Model) -> float:
    """A time by which most of the reliability that will ever be lost has gone."""
    return remembered(system, "time span", lambda: _time_span(system))


def _time_span(system: Model) -> float:
    left, lasting = reliability(system, [0, math.inf])
    share = 1 - (lasting + 0.05 * (left - lasting))
    span = life_quantile(system, share) if 0 < share < 1 and left > lasting else 1.0
    return float(span) if 0 < span < math.inf else 1.0


def _round_times(span: float) -> list[float]:
    decade = math.floor(math.log10(span))
    ladder = [float(f"{m}e{decade + shift}") for shift in (-2, -1, 0) for m in (1, 2, 5)]
    return [t for t in ladder if t <= span][-5:]


def _results(ask: Callable[..., Any], is_banded: bool) -> list[Result]:
    """The values of ask(level=None), each with its band."""
    levels = (None, *BAND) if is_banded else (None,)
    rows = np.array([np.ravel(ask(level=level)) for level in levels]).T.tolist()
    return [Result(row[0], (row[1], row[2]) if len(set(row)) > 1 else None) for row in rows]


def _safety(block: Model) -> Safety:
    model = on_demand_of(block_of(block, "pfd"))
    [result] = _results(partial(mean_pfd, block_of(block, "pfd")), model.spread.is_uncertain)
    policies = sorted({tested.renew for tested in tests_in(block)})
    return Safety(result, " and ".join(policies) or "untested", sil_band(result.value))


def _add_maintenance(summary: Summary, system: Model) -> None:
    left_out = "repair" if not summary.description.tested else "repair and proof tests"
    summary.notes.append(f"Reliability and MTTF leave {left_out} out.")
    try:
        if summary.description.tested:
            summary.safety = _safety(system)
            summary.notes.append(SIL_CAVEAT)
        else:
            _add_repair(summary, system)
    except (UnsupportedError, TooLargeError) as error:
        summary.notes.append(f"No long-run result: {error}")


def _add_repair(summary: Summary, system: Model) -> None:
    is_banded = steady_model(system).spread.is_uncertain
    indices = _results(lambda level: astuple(steady_state(system, level=level)), is_banded)
    summary.steady_state = dict(zip(SteadyState.__annotations__, indices, strict=True))
    if (system.time_unit or "").strip().lower() in HOURS_IN:
        value, band = summary.steady_state["unavailability"]
        hours = band and (band[0] * HOURS_A_YEAR, band[1] * HOURS_A_YEAR)
        summary.downtime_hours_a_year = Result(value * HOURS_A_YEAR, hours)
    if len(distinct_cycles(maintenance_of(block_of(system, "analyse")))) > _MOST_CYCLES:
        summary.notes.append(
            f"Availability in time is left out, since over {_MOST_CYCLES} kinds of block would "
            "each need a renewal equation. rbd.availability gives it."
        )
        return
    with suppress(UnsupportedError):  # The course in time is only for random times.
        summary.unavailability = unavailability(system, summary.times).tolist()
