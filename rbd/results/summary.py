"""The one function that works out every result that applies to a model."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rbd.analysis.arguments import numbers, times
from rbd.analysis.description import Description, describe
from rbd.analysis.plant import accident_shares
from rbd.errors import TooLargeError, UnsupportedError
from rbd.evaluators.maintenance import check_lives, maintained_blocks
from rbd.evaluators.testing.on_demand import tests_in
from rbd.model.base import Model
from rbd.model.plant import Plant
from rbd.model.provenance import Provenance, provenance_of
from rbd.model.safety import groups_in
from rbd.results import default_times, first_failure, repair, safety
from rbd.results.first_failure import FirstFailure
from rbd.results.formatting import SIL_CAVEAT
from rbd.results.ranking import Cuts, RankedBlock, Ranking, Together
from rbd.results.safety import OnDemand, Safety
from rbd.results.values import BAND, Result, collected_warnings, condensed, if_possible

_LEADING = 10  # Blocks and cuts.


@dataclass
class Summary:
    """A result that does not apply is None or empty. One that could not be had has a note."""

    system: Model
    description: Description
    provenance: Provenance
    mission: float | None  # The latest of the times, if the user gave them.
    times: list[float] = field(default_factory=list)  # Empty if nothing depends on time.
    no_repair: FirstFailure | None = None
    with_repair: FirstFailure | None = None
    long_run: repair.LongRun | None = None
    unavailability: list[float] = field(default_factory=list)
    safety: Safety | None = None
    protections: dict[str, tuple[float, OnDemand]] = field(default_factory=dict)
    ranking: Ranking | None = None
    together: Together | None = None
    weakest: list[RankedBlock] = field(default_factory=list)
    cuts: Cuts | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_maintained(self) -> bool:
        """Whether it matters that a result leaves repairs and tests out."""
        return not isinstance(self.system, Plant) and bool(maintained_blocks(self.system))

    @property
    def has_bands(self) -> bool:
        results: list[Result | None] = [*(self.long_run.indices.values() if self.long_run else ())]
        for found in filter(None, (self.no_repair, self.with_repair)):
            results += [*found.reliability, found.mttf]
        if self.safety:
            results += [self.safety.on_demand.pfd, self.safety.spurious_trip_rate]
        results += [demand.pfd for _, demand in self.protections.values()]
        return any(result and result.band for result in results)


def summarise(system: Model, t: Sequence[float] | None = None, *, ranks: bool = False) -> Summary:
    """Warnings are collected instead of raised. With `ranks`, blocks and cuts are ranked too."""
    given = None if t is None else numbers(t, "The time").ravel().tolist()
    mission = float(times(given, None).max()) if given else None
    with collected_warnings() as doubts:
        summary = Summary(system, describe(system), provenance_of(system), mission)
        check_lives(system)
        if summary.is_maintained:
            _add_in_service(summary, given)
        else:
            summary.times = default_times.over_life(system) if given is None else given
            summary.no_repair = first_failure.without_repair(system, summary.times)
        if isinstance(system, Plant):
            _add_protections(summary, system)
        elif ranks:
            _add_ranks(summary)
    summary.warnings = condensed([*summary.provenance.warnings, *doubts])
    if summary.has_bands:
        summary.notes.append(
            f"A band runs from belief level {BAND[0]} to {BAND[1]}: we believe to {BAND[1]} that "
            "the value is at least its low end, and likewise that it is at most its high end."
        )
    return summary


def _add_in_service(summary: Summary, given: list[float] | None) -> None:
    system, notes, is_tested = summary.system, summary.notes, bool(tests_in(summary.system))
    notes.append(
        f"Reliability and MTTF leave repair{' and proof tests' * is_tested} out. The exceptions "
        "are marked 'with repair', and run to the first failure of the system."
    )
    notes += repair.how_repaired(system)
    with if_possible(notes, "long-run result"):
        if is_tested:
            summary.safety = safety.safety(system, notes)
            notes.append(SIL_CAVEAT)
        else:
            summary.long_run = repair.long_run(system)
    if summary.long_run and summary.long_run.ends_up_down:
        notes.append("No long-run availability is shown: the system needs blocks with no repair.")

    mean = None
    # For a loop with safety groups the PFH says the same, and there is no formula for this.
    with if_possible(notes, "first failure with repair"):
        mean = None if groups_in(system) else first_failure.mean_with_repair(system)
    if given is None:
        given = default_times.in_service(system, mean and mean.value, repair.hours_in_unit(system))
    summary.times = given
    if mean:
        summary.with_repair = FirstFailure([], [], mean, None)
        with if_possible(notes, "reliability with repair"):
            curves = first_failure.curves_with_repair(system, given) if given else ([], [])
            summary.with_repair = FirstFailure(*curves, mean, None)
    if summary.long_run and given:
        with if_possible(notes, "availability from new"):
            summary.unavailability = repair.unavailability_from_new(system, given)
    try:
        summary.no_repair = first_failure.without_repair(system, given)
    except (UnsupportedError, TooLargeError) as error:
        if not (summary.long_run or summary.safety or mean):
            raise
        notes.append(f"No result without repair: {error}")


def _add_protections(summary: Summary, plant: Plant) -> None:
    shares = accident_shares(plant)
    for protection in plant.protections:
        name = protection.name
        summary.protections[name] = shares[name], safety.on_demand(protection.safety)
    summary.notes += ["For a plant, failure means an accident.", SIL_CAVEAT]


def _add_ranks(summary: Summary) -> None:
    with if_possible(summary.notes, "ranking of blocks"):
        ranking = Ranking.suited_to(summary.system, summary.mission)
        with if_possible(summary.notes, "cut sets"):
            summary.cuts = ranking.cuts(_LEADING)
        summary.ranking, summary.weakest = ranking, ranking.weakest(_LEADING)
        summary.together = ranking.weaker_together()
