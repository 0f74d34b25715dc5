"""The results and inputs of a report, as rows of text."""

from collections.abc import Sequence
from typing import NamedTuple

from rbd.analysis.importance import importance
from rbd.analysis.minimal_sets import minimal_cuts
from rbd.analysis.summary import Result, Summary
from rbd.analysis.words import near_one, number, sil_words
from rbd.lives.life import spell
from rbd.model.base import Model, title, walk
from rbd.model.blocks import Component
from rbd.model.maintained import Maintained, Repairable
from rbd.model.names import by_name
from rbd.model.plant import Protection
from rbd.model.standby import Standby
from rbd.render.captions import duration, kind_of
from rbd.render.results import ranked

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


def _share(up: Result, down: Result) -> Shown:
    """A measure of working, with enough digits to tell it from one."""
    gaps = reversed(down.band or (down.value, down.value))
    band = " to ".join(map(near_one, up.band or (up.value, up.value), gaps))
    return Shown(near_one(up.value, down.value), f"band {band}" if up.band or down.band else "")


def headlines(
    summary: Summary, unit: str | None, mission: float | None
) -> list[tuple[str, Shown, str]]:
    """The results that a reviewer looks for first, each with a name and a remark."""
    found, is_plant = [], bool(summary.protections)
    if safety := summary.safety:
        remark = f"{sil_words(safety.sil)}; renewal: {safety.policy}"
        found.append(("Mean PFD", _amount(safety.pfd, digits=4), remark))
    if steady := summary.steady_state:
        share = _share(steady["availability"], steady["unavailability"])
        found.append(("Long-run availability", share, ""))
    if summary.downtime_hours_a_year:
        found.append(("Downtime a year", _amount(summary.downtime_hours_a_year, "h", 4), ""))
    is_kept_up = summary.description.repaired or summary.description.tested
    remark = "with no repair or test" if is_kept_up and not is_plant else ""
    if mission is not None or not summary.times:
        up, down = summary.reliability[-1], summary.unreliability[-1]
        when = "" if mission is None else f" by {duration(mission, unit)}"
        if not is_plant:
            found.append(("Reliability" + when.replace("by", "at", 1), _share(up, down), remark))
        name = "An accident" + when if is_plant else "Unreliability" + when.replace("by", "at", 1)
        found.append((name, _amount(down, digits=4), remark))
    if summary.mttf and summary.b10:
        name = "Mean time to an accident" if is_plant else "Mean time to failure"
        found.append((name, _amount(summary.mttf, unit, 5), remark))
        found += [] if is_plant else [("B10 life", _amount(summary.b10, unit, 5), remark)]
    return found


def over_time(summary: Summary, unit: str | None) -> Table | None:
    if not summary.times:
        return None
    head = (
        ["No accident", "An accident"] if summary.protections else ["Reliability", "Unreliability"]
    )
    rows = [
        [duration(t, unit), str(_share(up, down)), str(_amount(down))]
        for t, up, down in zip(
            summary.times, summary.reliability, summary.unreliability, strict=True
        )
    ]
    if summary.unavailability:
        head = [f"{name}, with no repair" for name in head] + ["Availability"]
        for row, down in zip(rows, summary.unavailability, strict=True):
            row.append(near_one(1 - down, down))
    return Table(["Time", *head], rows)


def long_run(summary: Summary, unit: str | None) -> Table | None:
    if not (steady := summary.steady_state):
        return None
    indices = {
        "Availability": _share(steady["availability"], steady["unavailability"]),
        "Unavailability": _amount(steady["unavailability"]),
        "Failure frequency": _amount(steady["failure_frequency"], unit and f"per {unit}"),
        "Mean up time": _amount(steady["mean_up_time"], unit),
        "Mean down time": _amount(steady["mean_down_time"], unit),
    }
    return Table(["In the long run", "Value"], [(k, str(shown)) for k, shown in indices.items()])


def protections(summary: Summary) -> Table | None:
    rows = [
        (name, f"{number(100 * share, 3)}%", str(_amount(pfd, digits=4)), sil_words(sil), policy)
        for name, (share, (pfd, policy, sil)) in summary.protections.items()
    ]
    head = ["Protection", "Share of accidents", "Mean PFD", "Band", "Renewal"]
    return Table(head, rows) if rows else None


def weakest(system: Model, t: float | None) -> Table:
    criticality, measures, blocks = ranked(system, t), importance(system, t), by_name(system)
    rows = [
        (
            _named(blocks[name]),
            *(number(x, 3) for x in (share, measures[name].birnbaum, measures[name].raw)),
        )
        for name, share in list(criticality.items())[:_LEADING]
    ]
    note = "Criticality is the share of the unreliability that a perfect block would remove."
    head = ["Block", "Criticality", "Birnbaum", "Risk achievement worth"]
    return Table(head, rows, note if rows else "The system cannot have failed by then.")


def cuts(system: Model, t: float | None) -> Table:
    family = minimal_cuts(system)
    rows = [
        (", ".join(sorted(cut)), str(len(cut)), number(cut.likelihood, 3))
        for cut in family.most_likely(_LEADING, t)
    ]
    # Python refuses to print an integer of thousands of digits.
    total = f"{family.count:,}" if family.count < 10**30 else "over 1e30"
    return Table(["Cut set", "Order", "All failed"], rows, f"Minimal cut sets in all: {total}.")


def inputs(system: Model) -> list[Table]:
    """Every life and setting, unrounded."""
    models = list(walk(system))
    components = list({m.name: m for m in models if isinstance(m, Component)}.values())
    rows = [
        (_named(c), kind_of(c.life), repr(c.life), repr(c.repair) if c.repair else "")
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
    lines = [f"{key} = {spell(value)}" for key, value in values.items() if value is not None]
    if isinstance(part, Standby):
        kind, lines = "standby group", [f"units: {', '.join(map(_named, part.units))}", *lines]
    elif isinstance(part, Protection):
        roles = zip(("safety", "false_trip"), part._parts, strict=False)
        kind, lines = "protection", [*(f"{k}: {_named(block)}" for k, block in roles), *lines]
    else:
        kind = "repaired as a whole" if isinstance(part, Repairable) else "proof-tested"
    return _named(part), kind, "\n".join(lines)


def _named(model: Model) -> str:
    name = model.name or title(model)
    return f"{name} ({model.label})" if model.label else name
