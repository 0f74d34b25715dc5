"""The results and inputs of a report, as rows of text."""

from collections.abc import Sequence
from typing import NamedTuple

from rbd.analysis.importance import importance
from rbd.analysis.minimal_sets import minimal_cuts
from rbd.lives.life import spell
from rbd.model.base import Model, title, walk
from rbd.model.blocks import Component
from rbd.model.maintained import Maintained, Repairable
from rbd.model.names import by_name
from rbd.model.plant import Protection
from rbd.model.standby import Standby
from rbd.render.captions import duration, kind_of, rounded, share
from rbd.render.diagram.overlay import ranked
from rbd.results.formatting import near_one, number, sil_words
from rbd.results.summary import Result, Summary

_LEADING = 10  # Blocks and cuts listed
_MOST_INPUTS = 5000


class Table(NamedTuple):
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


class Shown(NamedTuple):
    """A result in digits, and its belief band if it has one."""

    value: str
    band: str = ""

    def __str__(self) -> str:
        return f"{self.value}\n{self.band}".strip()


def _amount(result: Result, unit: str | None = None, digits: int = 6) -> Shown:
    band = " to ".join(number(end, 3) for end in result.band or ())
    value = number(result.value, digits)
    return Shown(
        f"{value} {unit}" if unit and value != "infinite" else value, band and f"band {band}"
    )


def _measure(result: Result, complement: Result) -> Shown:
    """A probability or belief, with enough digits to tell it from one."""
    gaps = reversed(complement.band or (complement.value, complement.value))
    band = " to ".join(map(near_one, result.band or (result.value, result.value), gaps))
    has_band = result.band or complement.band
    return Shown(near_one(result.value, complement.value), f"band {band}" if has_band else "")


def headlines(
    summary: Summary, unit: str | None, mission: float | None
) -> list[tuple[str, Shown, str]]:
    """The results that a reviewer looks for first, each with a name and a remark."""
    found, is_plant = [], bool(summary.protections)
    if safety := summary.safety:
        remark = f"{sil_words(safety.sil)}; renewal: {safety.policy}"
        found.append(("Mean PFD", _amount(safety.pfd, digits=4), remark))
    if steady := summary.steady_state:
        available = _measure(steady["availability"], steady["unavailability"])
        found.append(("Long-run availability", available, ""))
    if summary.downtime_hours_a_year:
        found.append(("Downtime a year", _amount(summary.downtime_hours_a_year, "h", 4), ""))
    remark = _left_out(summary)
    if mission is not None or not summary.times:
        up, down = summary.reliability[-1], summary.unreliability[-1]
        when = "" if mission is None else f" {'by' if is_plant else 'at'} {duration(mission, unit)}"
        working, failed = _names(summary)
        found += [] if is_plant else [(working + when, _measure(up, down), remark)]
        found.append((failed + when, _measure(down, up), remark))
    if summary.mttf and summary.b10:
        name = "Mean time to an accident" if is_plant else "Mean time to failure"
        found.append((name, _amount(summary.mttf, unit, 5), remark))
        found += [] if is_plant else [("B10 life", _amount(summary.b10, unit, 5), remark)]
    return found


def _names(summary: Summary) -> tuple[str, str]:
    is_plant = bool(summary.protections)
    return ("No accident", "An accident") if is_plant else ("Reliability", "Unreliability")


def _left_out(summary: Summary) -> str:
    is_kept_up = summary.description.repaired or summary.description.tested
    return "with no repair or test" if is_kept_up and not summary.protections else ""


def over_time(summary: Summary, unit: str | None) -> Table:
    head = ["Time", *(f"{name} {_left_out(summary)}".strip() for name in _names(summary))]
    rows = [
        [duration(t, unit), str(_measure(up, down)), str(_measure(down, up))]
        # With no times, each curve still has its one value.
        for t, up, down in zip(
            summary.times, summary.reliability, summary.unreliability, strict=False
        )
    ]
    if summary.unavailability:
        head.append("Availability")
        for row, value in zip(rows, summary.unavailability, strict=True):
            row.append(near_one(1 - value, value))
    return Table(head, rows)


def long_run(summary: Summary, unit: str | None) -> Table | None:
    if not (steady := summary.steady_state):
        return None
    indices = {
        "Availability": _measure(steady["availability"], steady["unavailability"]),
        "Unavailability": _measure(steady["unavailability"], steady["availability"]),
        "Failure frequency": _amount(steady["failure_frequency"], unit and f"per {unit}"),
        "Mean up time": _amount(steady["mean_up_time"], unit),
        "Mean down time": _amount(steady["mean_down_time"], unit),
    }
    return Table(["In the long run", "Value"], [(k, str(shown)) for k, shown in indices.items()])


def protections(summary: Summary) -> Table | None:
    rows = [
        (name, f"{number(100 * part, 3)}%", str(_amount(pfd, digits=4)), sil_words(sil), policy)
        for name, (part, (pfd, policy, sil)) in summary.protections.items()
    ]
    head = ["Protection", "Share of accidents", "Mean PFD", "Band", "Renewal"]
    return Table(head, rows) if rows else None


def weakest(system: Model, t: float | None) -> Table:
    blocks, measures = by_name(system), importance(system, t)
    rows = [
        (_named(blocks[name]), *map(share, (value, measures[name].birnbaum, measures[name].raw)))
        for name, value in list(ranked(system, t).items())[:_LEADING]
    ]
    note = "Criticality is the share of the unreliability that a perfect block would remove."
    head = ["Block", "Criticality", "Birnbaum", "Risk achievement worth"]
    return Table(head, rows, note if rows else "The system cannot have failed by then.")


def cuts(system: Model, t: float | None) -> Table:
    family = minimal_cuts(system)
    rows = [
        (", ".join(sorted(cut)), str(len(cut)), share(cut.likelihood))
        for cut in family.most_likely(_LEADING, t)
    ]
    # Python refuses to print an integer of thousands of digits.
    total = f"{family.count:,}" if family.count < 10**30 else "over 1e30"
    return Table(["Cut set", "Order", "All failed"], rows, f"Minimal cut sets in all: {total}.")


def inputs(system: Model) -> list[Table]:
    """Every life and setting."""
    models = list(walk(system))
    components = list({m.name: m for m in models if isinstance(m, Component)}.values())
    rows = [
        (_named(c), kind_of(c.life), _spelled(c.life), _spelled(c.repair) if c.repair else "")
        for c in components[:_MOST_INPUTS]
    ]
    left_out = len(components) - len(rows)
    note = f"{left_out:,} more components are not listed." if left_out else ""
    width = 4 if any(row[-1] for row in rows) else 3
    blocks = Table(["Component", "Kind", "Life", "Repair"][:width], [r[:width] for r in rows], note)
    groups = dict.fromkeys(m for m in models if isinstance(m, Standby | Maintained | Protection))
    settings = Table(["Part", "Kind", "Settings"], [_settings(group) for group in groups])
    return [table for table in (blocks, settings) if table.rows]


def _settings(part: Standby | Maintained | Protection) -> tuple[str, str, str]:
    values = {k: v for k, v in part._settings().items() if k not in ("name", "label")}
    lines = [f"{key} = {_spelled(value)}" for key, value in values.items() if value is not None]
    if isinstance(part, Standby):
        kind, lines = "standby group", [f"units: {', '.join(map(_named, part.units))}", *lines]
    elif isinstance(part, Protection):
        roles = zip(("safety", "false_trip"), part._parts, strict=False)
        kind, lines = "protection", [*(f"{k}: {_named(block)}" for k, block in roles), *lines]
    else:
        kind = "repaired as a whole" if isinstance(part, Repairable) else "proof-tested"
    return _named(part), kind, "\n".join(lines)


def _spelled(value: object) -> str:
    return rounded(spell(value), 14)  # Only the noise of arithmetic goes, as in a common cause.


def _named(model: Model) -> str:
    name = model.name or title(model)
    return f"{name} ({model.label})" if model.label else name
