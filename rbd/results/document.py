"""A summary as plain dicts and lists, for JSON. docs/commands.md lists the keys."""

from collections.abc import Callable
from typing import Any

from rbd.results.first_failure import FirstFailure
from rbd.results.summary import Summary
from rbd.results.values import BAND, Result

_LEVELS = ("pfd", "risk_reduction", "pfh", "low_demand", "high_demand", "architecture")


def as_document(summary: Summary) -> dict[str, Any]:
    system = summary.system
    document: dict[str, Any] = {"name": system.name, "time_unit": system.time_unit}
    document |= {"measure": summary.description.measure, "times": summary.times}
    document |= _results(summary, lambda result: result.value)
    if summary.unavailability:
        document["unavailability"] = summary.unavailability
    if safety := summary.safety:
        document |= {"renew": safety.on_demand.policy, "sil_band": safety.on_demand.sil}
    if safety and (integrity := safety.integrity):
        document["safety_integrity"] = {key: getattr(integrity, key) for key in _LEVELS}
        document["safety_integrity"]["groups"] = {
            name: {key: getattr(group, key) for key in (*_LEVELS, "share")}
            for name, group in integrity.groups.items()
        }
    if summary.protections:
        document["protections"] = {
            name: {"share": share, "pfd": pfd.value, "renew": policy, "sil_band": sil}
            for name, (share, (pfd, policy, sil)) in summary.protections.items()
        }
    if summary.has_bands:
        bands = _results(summary, lambda result: result.band or (result.value, result.value))
        document["bands"] = {"levels": BAND, **bands}
    if summary.provenance.sentences():
        document["read"] = summary.provenance.as_dict()
    notes = [*summary.provenance.sentences(), *summary.notes]
    return document | {"notes": notes, "warnings": summary.warnings}


def _results(summary: Summary, pick: Callable[[Result], object]) -> dict[str, Any]:
    def of_first_failure(found: FirstFailure) -> dict[str, Any]:
        return {
            "reliability": list(map(pick, found.reliability)),
            "unreliability": list(map(pick, found.unreliability)),
            "mttf": found.mttf and pick(found.mttf),
        }

    no_repair = summary.no_repair or FirstFailure([], [], None, None)
    found = of_first_failure(no_repair) | {"b10": no_repair.b10 and pick(no_repair.b10)}
    optional: dict[str, Result | None] = {}
    if long_run := summary.long_run:
        found["steady_state"] = {key: pick(result) for key, result in long_run.indices.items()}
        optional["downtime_hours_a_year"] = long_run.downtime_hours_a_year
    if summary.with_repair:
        found["with_repair"] = of_first_failure(summary.with_repair)
    if safety := summary.safety:
        optional |= {"pfd": safety.on_demand.pfd, "pfh": safety.pfh}
        optional["spurious_trip_rate"] = safety.spurious_trip_rate
    return found | {key: pick(result) for key, result in optional.items() if result}
