"""A summary in words and digits, with what applies first. Terminal and report lay it out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.testing.on_demand import tests_in
from rbd.model.base import Model
from rbd.model.blocks import Block
from rbd.model.names import by_name
from rbd.model.safety import groups_in
from rbd.results.first_failure import FirstFailure
from rbd.results.formatting import Shown, amount, measure, named, near_one, number, share, sil_words
from rbd.results.ranking import Cuts, RankedBlock, Ranking, Together
from rbd.results.repair import HOURS_A_YEAR, LongRun, hours_in_unit
from rbd.results.safety import Safety
from rbd.results.summary import Summary


class Table(NamedTuple):
    head: Sequence[str]  # Empty for a list of names and values.
    rows: Sequence[Sequence[str | Shown]]
    note: str = ""


class Section(NamedTuple):
    key: str
    title: str  # Empty if it only repeats the headlines.
    tables: list[Table]


class Headline(NamedTuple):
    name: str
    shown: Shown
    remark: str = ""


def headlines(summary: Summary) -> Iterator[Headline]:
    """The results that a reader looks for first."""
    unit, is_plant = summary.system.time_unit, bool(summary.protections)
    if summary.safety:
        yield from _safety_headlines(summary.safety, summary)
        return
    if (long_run := summary.long_run) and not long_run.ends_up_down:
        indices = long_run.indices
        yield Headline(
            "Long-run availability", measure(indices["availability"], indices["unavailability"])
        )
        if long_run.downtime_hours_a_year and long_run.outages_a_year:
            yield Headline("Downtime a year", amount(long_run.downtime_hours_a_year, "h", 4))
            yield Headline("Outages a year", amount(long_run.outages_a_year, digits=4))
        else:
            yield Headline("Failure frequency", amount(indices["failure_frequency"], _per(unit), 4))
    if not (first := summary.with_repair or summary.no_repair):
        return
    remark = (
        "with repair" if summary.with_repair else "with no repair or test" * summary.is_maintained
    )
    if first.reliability and (summary.mission is not None or not summary.times):
        last = summary.times.index(max(summary.times)) if summary.times else 0
        up, down = first.reliability[last], first.unreliability[last]
        when = (
            f" {'by' if is_plant else 'at'} {_time(summary.times[last], unit)}"
            if summary.times
            else ""
        )
        if not is_plant:
            yield Headline(f"Reliability{when}", measure(up, down), remark)
        yield Headline(
            ("An accident" if is_plant else "Unreliability") + when, measure(down, up), remark
        )
    if first.mttf:
        event = "an accident" if is_plant else "first failure" if summary.with_repair else "failure"
        yield Headline(f"Mean time to {event}", amount(first.mttf, unit, 5), remark)
    if first.b10 and not is_plant:
        yield Headline("B10 life", amount(first.b10, unit, 5), remark)


def sections(summary: Summary) -> Iterator[Section]:
    if summary.safety:
        yield Section("safety", "Safety", list(_safety_tables(summary.safety, summary)))
    if summary.long_run and not summary.long_run.ends_up_down:
        yield Section("availability", "Availability", [_long_run(summary.long_run, summary)])
    if summary.with_repair or summary.unavailability:
        title = "From new, with repairs" + " and tests" * bool(summary.safety)
        yield Section("with repair", title, _first_failure(summary.with_repair, summary, True))
    if summary.no_repair and not summary.is_maintained:
        yield Section(
            "no repair",
            "Over time" if summary.times else "",
            _first_failure(summary.no_repair, summary, False),
        )
    if summary.protections:
        yield Section("safety", "Safety", [_protections(summary)])
    if ranking := summary.ranking:
        yield Section(
            "blocks",
            f"Weakest blocks{ranked_by(ranking)}",
            [weakest(ranking, summary.weakest, summary.together)],
        )
        if summary.cuts:
            yield Section(
                "cuts", f"Leading cut sets{ranked_by(ranking)}", [_cuts(ranking, summary.cuts)]
            )
    if summary.no_repair and summary.is_maintained:
        title = "If nothing were repaired" + " or tested" * bool(tests_in(summary.system))
        yield Section("no repair", title, _first_failure(summary.no_repair, summary, False))


def ranked_by(ranking: Ranking) -> str:
    when = "" if ranking.t is None else f" at t = {_time(ranking.t, ranking.system.time_unit)}"
    return (
        f", by {'long-run ' * (not when and ranking.basis != 'PFD')}{ranking.basis}{when}"
        if ranking.with_repair
        else when
    )


def weakest(ranking: Ranking, blocks: Sequence[RankedBlock], together: Together | None) -> Table:
    known = by_name(ranking.system)
    head = ["Block", "Criticality", "Birnbaum", "Risk achievement worth"]
    rows = [[named(known[b.name]), *map(share, (b.criticality, b.birnbaum, b.raw))] for b in blocks]
    note = f"Criticality is the share of the {ranking.basis} that a perfect block would remove."
    if together:
        note += (
            f" The {together.copies:,} blocks {together.stem!r} together outrank any one block, "
            f"with {number(together.criticality, 3)}."
        )
    if any(block.failure_share is not None for block in blocks):
        head.append("Share of failures")
        for row, block in zip(rows, blocks, strict=True):
            row.append("" if block.failure_share is None else share(block.failure_share))
    return Table(head, rows, note if rows else "The system cannot have failed by then.")


def _cuts(ranking: Ranking, cuts: Cuts) -> Table:
    rows = [(", ".join(cut), str(len(cut)), share(value)) for cut, value in cuts.likeliest]
    # Python refuses to print an integer of thousands of digits.
    total = f"{cuts.total:,}" if cuts.total < 10**30 else "over 1e30"
    head = ["Cut set", "Order", "All down" if ranking.with_repair else "All failed"]
    return Table(head, rows, f"Minimal cut sets in all: {total}.")


def _first_failure(found: FirstFailure | None, summary: Summary, with_repair: bool) -> list[Table]:
    unit, is_plant = summary.system.time_unit, bool(summary.protections)
    columns: dict[str, Sequence[str | Shown]] = {}
    if summary.times:
        columns["Time" + f" ({unit})" * bool(unit)] = [number(t, 10) for t in summary.times]
    if found and found.reliability:
        working, failed = (
            ("No accident", "An accident") if is_plant else ("Reliability", "Unreliability")
        )
        columns[working] = list(map(measure, found.reliability, found.unreliability))
        columns[failed] = list(map(measure, found.unreliability, found.reliability))
    if with_repair and summary.unavailability:
        columns["Availability"] = [near_one(1 - down, down) for down in summary.unavailability]
    rows = list(zip(*columns.values(), strict=True))
    if found and summary.is_maintained and not with_repair and summary.mission is None:
        # The times were chosen for the system in service, and this one is long gone by some.
        rows = [row for row, left in zip(rows, found.reliability, strict=True) if left.value > 1e-4]
    tables = [Table(list(columns), rows)] * (len(columns) > 1)
    if found:
        mean = (
            "Mean time to an accident"
            if is_plant
            else "Mean time to first failure"
            if with_repair
            else "MTTF"
        )
        figures = {mean: found.mttf, "B10 life": found.b10}
        means = [(name, amount(result, unit)) for name, result in figures.items() if result]
        if not with_repair and found.mttf and _has_constant_rate(summary.system):
            rate = f"{number(1 / found.mttf.value)} {_per(unit) or ''}".rstrip()
            means.append(("Failure rate", Shown(f"{rate}; it is constant, so MTBF = MTTF")))
        tables.insert(0 if with_repair else 1, Table([], means))
    return [table for table in tables if table.rows]


def _has_constant_rate(system: Model) -> bool:
    if not isinstance(system, Block):
        return False
    life = survival_of(system)
    return life.is_memoryless and not life.spread.is_uncertain


def _long_run(long_run: LongRun, summary: Summary) -> Table:
    unit, indices = summary.system.time_unit, long_run.indices
    downtime, outages = long_run.downtime_hours_a_year, long_run.outages_a_year
    rows = {
        "Long-run availability": measure(indices["availability"], indices["unavailability"]),
        "Long-run unavailability": measure(indices["unavailability"], indices["availability"]),
        "Downtime a year": downtime and amount(downtime, "h"),
        "Outages a year": outages and amount(outages),
        "Failure frequency": amount(indices["failure_frequency"], _per(unit)),
        "Mean up time": amount(indices["mean_up_time"], unit),
        "Mean down time": amount(indices["mean_down_time"], unit),
    }
    return Table([], [(name, shown) for name, shown in rows.items() if shown])


def _safety_headlines(safety: Safety, summary: Summary, digits: int = 4) -> Iterator[Headline]:
    (pfd, policy, sil), integrity = safety.on_demand, safety.integrity
    per_unit, hours = _per(summary.system.time_unit), hours_in_unit(summary.system)
    yield Headline("PFDavg", amount(pfd, digits=digits), f"{sil_words(sil)} (renew: {policy})")
    if pfd.value:
        yield Headline("Risk reduction", Shown(number(1 / pfd.value, digits)))
    if safety.pfh and integrity:
        band = sil_words(integrity.high_demand, "high") if integrity.high_demand is not None else ""
        yield Headline("PFH", amount(safety.pfh, per_unit, digits), band)
    if integrity and integrity.groups:
        yield Headline("Architecture limit", Shown(_limit(integrity.architecture)), "by Route 1H")
    if trips := safety.spurious_trip_rate:
        years = hours and trips.value and hours / trips.value / HOURS_A_YEAR
        remark = f"one in {number(years, 3)} years" if years else ""
        yield Headline("Spurious trips", amount(trips, per_unit, digits), remark)


def _safety_tables(safety: Safety, summary: Summary) -> Iterator[Table]:
    yield Table([], list(_safety_headlines(safety, summary, digits=6)))
    if safety.integrity and (groups := {group.name: group for group in groups_in(summary.system)}):
        rows = [
            (
                named(groups[name]),
                groups[name].vote,
                number(found.pfd, 4),
                f"{found.share:.1%}",
                number(found.pfh, 4),
                _limit(found.architecture),
            )
            for name, found in safety.integrity.groups.items()
        ]
        yield Table(["Group", "Vote", "PFDavg", "Share", "PFH", "Architecture limit"], rows)


def _protections(summary: Summary) -> Table:
    rows = [
        (name, f"{number(100 * part, 3)}%", amount(pfd, digits=4), sil_words(sil), policy)
        for name, (part, (pfd, policy, sil)) in summary.protections.items()
    ]
    return Table(["Protection", "Share of accidents", "PFDavg", "Band", "Renew"], rows)


def _limit(sil: int | None) -> str:
    return "unknown: no type" if sil is None else f"SIL {sil}" if sil else "no SIL"


def _per(unit: str | None) -> str | None:
    return unit and f"per {unit}"


def _time(t: float, unit: str | None) -> str:
    return f"{number(t)} {unit or ''}".rstrip()
