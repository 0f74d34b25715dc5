"""The results of `rbd analyse`, as tables and as JSON."""

from collections.abc import Callable
from typing import Any

from rbd.cli.terminal import show, show_columns, show_paragraphs, show_table
from rbd.results.formatting import near_one, number, sil_words
from rbd.results.summary import BAND, Result, Safety, Summary


def as_json(summary: Summary, name: str | None, unit: str | None) -> dict[str, Any]:
    def entries(pick: Callable[[Result], Any]) -> dict[str, Any]:
        curves = {"reliability": summary.reliability, "unreliability": summary.unreliability}
        found: dict[str, Any] = {key: list(map(pick, results)) for key, results in curves.items()}
        found["mttf"] = summary.mttf and pick(summary.mttf)
        found["b10"] = summary.b10 and pick(summary.b10)
        if summary.steady_state:
            found["steady_state"] = {key: pick(r) for key, r in summary.steady_state.items()}
        if summary.downtime_hours_a_year:
            found["downtime_hours_a_year"] = pick(summary.downtime_hours_a_year)
        if summary.safety:
            found["pfd"] = pick(summary.safety.pfd)
        return found

    document = {"name": name, "time_unit": unit, "measure": summary.description.measure}
    extra = {"times": summary.times, **entries(lambda result: result.value)}
    if summary.unavailability:
        extra["unavailability"] = summary.unavailability
    if summary.safety:
        extra |= {"renew": summary.safety.policy, "sil_band": summary.safety.sil}
    if summary.protections:
        extra["protections"] = {
            key: {"share": share, "pfd": s.pfd.value, "renew": s.policy, "sil_band": s.sil}
            for key, (share, s) in summary.protections.items()
        }
    if summary.has_bands:
        extra["bands"] = {"levels": BAND, **entries(lambda r: r.band or (r.value, r.value))}
    return {**document, **extra, "notes": summary.notes, "warnings": summary.warnings}


def show_summary(summary: Summary, name: str, unit: str | None) -> None:
    time_unit, rate_unit = (f" ({unit})", f" (per {unit})") if unit else ("", "")
    show(name)
    show(f"{summary.description._counts}; measure: {summary.description.measure}")

    columns = {
        f"Time{time_unit}": [number(t, 10) for t in summary.times],
        "Reliability": list(map(_probability, summary.reliability, summary.unreliability)),
        "Unreliability": list(map(_value, summary.unreliability)),
        "Availability": [near_one(1 - q, q) for q in summary.unavailability or ()],
    }
    show_columns(columns)

    mean = "Mean time to an accident" if summary.protections else "MTTF"
    figures = {f"{mean}{time_unit}": summary.mttf, f"B10 life{time_unit}": summary.b10}
    rows = [[key, _value(result)] for key, result in figures.items() if result]
    if steady := summary.steady_state:
        figures = {
            "Long-run unavailability": steady["unavailability"],
            f"Failure frequency{rate_unit}": steady["failure_frequency"],
            f"Mean up time{time_unit}": steady["mean_up_time"],
            f"Mean down time{time_unit}": steady["mean_down_time"],
            "Downtime per year (h)": summary.downtime_hours_a_year,
        }
        up = _probability(steady["availability"], steady["unavailability"])
        rows += [["Long-run availability", up], *([k, _value(r)] for k, r in figures.items() if r)]
    if summary.safety:
        rows.append(["PFDavg", _safety(summary.safety)])
    if rows:
        show_table(rows, has_header=False)
    if summary.protections:
        rows = [
            [key, f"{share:.1%}", _safety(s)] for key, (share, s) in summary.protections.items()
        ]
        show_table([["Protection", "Share of accidents", "PFDavg"], *rows])
    show()
    show_paragraphs([summary.description.methods[0], *summary.notes])


def _value(result: Result) -> str:
    band = f"  [{number(result.band[0], 4)} to {number(result.band[1], 4)}]" if result.band else ""
    return number(result.value) + band


def _probability(result: Result, complement: Result) -> str:
    text = near_one(result.value, complement.value)
    if result.band and complement.band:
        low, high = map(near_one, result.band, complement.band[::-1])
        text += f"  [{low} to {high}]"
    return text


def _safety(safety: Safety) -> str:
    return f"{_value(safety.pfd)}, {sil_words(safety.sil)} (renew: {safety.policy})"
