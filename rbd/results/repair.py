"""The long-run results of a repaired system, and sentences on how its repairs were modelled."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import NamedTuple

from rbd.analysis.arguments import block_of
from rbd.analysis.availability import unavailability
from rbd.analysis.steady_state import SteadyState, steady_model, steady_state
from rbd.errors import TooLargeError, listed
from rbd.evaluators.maintenance import maintenance_of
from rbd.evaluators.transient import distinct_cycles
from rbd.model.base import Model, title, walk
from rbd.model.maintained import Repairable, SharedRepair
from rbd.model.standby import Standby, has_repairs
from rbd.model.time_units import HOURS_IN, hours_in
from rbd.results.values import Result, collected_warnings, with_bands

HOURS_A_YEAR = float(HOURS_IN["year"])
_MOST_CYCLES = 25


class LongRun(NamedTuple):
    indices: dict[str, Result]  # By the names of `SteadyState`.
    downtime_hours_a_year: Result | None  # These two need the model's unit of time.
    outages_a_year: Result | None

    @property
    def ends_up_down(self) -> bool:
        """Whether a block that is never repaired takes the system with it in the end."""
        return self.indices["availability"].value == 0


def hours_in_unit(system: Model) -> float | None:
    hours = hours_in(system.time_unit)
    return None if hours is None else float(hours)


def long_run(system: Model) -> LongRun:
    is_uncertain = steady_model(system).spread.is_uncertain
    found = with_bands(lambda level: astuple(steady_state(system, level=level)), is_uncertain)
    indices = dict(zip(SteadyState.__annotations__, found, strict=True))
    if not (hours := hours_in_unit(system)):
        return LongRun(indices, None, None)
    outages = indices["failure_frequency"].times(HOURS_A_YEAR / hours)
    return LongRun(indices, indices["unavailability"].times(HOURS_A_YEAR), outages)


def long_run_unavailability(system: Model) -> float:
    """Enough to tell whether it is 0 or 1. The caller's own question will raise any doubts."""
    with collected_warnings():
        return steady_state(system, level=0.5).unavailability


def unavailability_from_new(system: Model, times: Sequence[float]) -> list[float]:
    if len(distinct_cycles(maintenance_of(block_of(system, "analyse")))) > _MOST_CYCLES:
        raise TooLargeError(
            f"over {_MOST_CYCLES} kinds of block would each need a renewal equation. "
            "rbd.availability gives it."
        )
    return [float(value) for value in unavailability(system, times)]


def how_repaired(system: Model) -> Iterator[str]:
    """What a reader could mistake: which standby groups are repaired how, and who has crews."""
    blocks = list(walk(system))
    groups = [(b, b.block) for b in blocks if isinstance(b, Repairable)]
    if whole := list(
        {b.name: 0 for _, b in groups if isinstance(b, Standby) and not has_repairs(b.units)}
    ):
        yield (
            f"The standby group {listed(whole)} is repaired as a whole, and only once all its "
            "units have failed. If each failed unit is repaired while a spare runs, give the units "
            "the repair instead (unit_repair in a file): the downtime is then far less."
        )
    if by_unit := list(
        {b.name: 0 for b in blocks if isinstance(b, Standby) and has_repairs(b.units)}
    ):
        yield f"In the standby group {listed(by_unit)}, each failed unit is repaired on its own."
    if crews := list(dict.fromkeys(b for b in blocks if isinstance(b, SharedRepair))):
        shown = "; ".join(f"{b.crews} in {title(b)}" for b in crews[:6]) + "; ..." * (
            len(crews) > 6
        )
        yield f"Repairs wait for a crew, first come, first served. Crews: {shown}."
