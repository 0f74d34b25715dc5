"""Every life and setting of a model, as the tables of a report."""

from rbd.lives.life import spell
from rbd.model.base import Model, walk
from rbd.model.blocks import Component
from rbd.model.maintained import Maintained, ProofTested, Repairable, SharedRepair
from rbd.model.names import inside
from rbd.model.network import Network
from rbd.model.plant import Protection
from rbd.model.safety import SafetyGroup
from rbd.model.standby import Standby
from rbd.render.captions import common_cause_notes, kind_of, rounded, safety_notes
from rbd.results.formatting import named
from rbd.results.sections import Table

_MOST_INPUTS = 5000
_KINDS = {
    Repairable: "repaired as a whole",
    SharedRepair: "shared crews",
    ProofTested: "proof-tested",
}


def inputs(system: Model) -> list[Table]:
    models = list(walk(system))
    components = list({m.name: m for m in models if isinstance(m, Component)}.values())
    rows = [
        (named(c), kind_of(c.life), _spelled(c.life), _spelled(c.repair) if c.repair else "")
        for c in components[:_MOST_INPUTS]
        if c.life
    ]
    left_out = len(components) - len(rows)
    note = f"{left_out:,} more components are not listed." if left_out else ""
    width = 4 if any(row[-1] for row in rows) else 3
    blocks = Table(["Component", "Kind", "Life", "Repair"][:width], [r[:width] for r in rows], note)
    groups = dict.fromkeys(m for m in models if isinstance(m, Standby | Maintained | Protection))
    settings = Table(["Part", "Kind", "Settings"], [_settings(group) for group in groups])
    loops = _safety_groups(
        list(dict.fromkeys(m for m in models if isinstance(m, SafetyGroup))), system.time_unit
    )
    links = _links([model for model in models if isinstance(model, Network)])
    return [table for table in (*loops, blocks, settings, links) if table.rows]


def _settings(part: Standby | Maintained | Protection) -> tuple[str, str, str]:
    values = {k: v for k, v in part._settings().items() if k not in ("name", "label")}
    lines = [
        f"{key} = {_spelled(value)}"
        for key, value in values.items()
        if value is not None and value is not False
    ]
    if isinstance(part, Standby):
        kind, lines = "standby group", [f"units: {', '.join(map(named, part.units))}", *lines]
    elif isinstance(part, Protection):
        roles = zip(("safety", "false_trip"), part._parts, strict=False)
        kind, lines = "protection", [*(f"{k}: {named(block)}" for k, block in roles), *lines]
    else:
        kind = _KINDS[type(part)]
    return named(part), kind, "\n".join(lines)


def _spelled(value: object) -> str:
    return rounded(spell(value), 14)  # Only the noise of arithmetic goes, as in a common cause.


def _safety_groups(groups: list[SafetyGroup], unit: str | None) -> list[Table]:
    per_unit, in_unit = (f" (per {unit})", f" ({unit})") if unit else ("", "")
    channels, tests = [], []
    for group in groups:
        are_alike = len(set(group.channels)) == 1
        for i, channel in enumerate(group.channels[:1] if are_alike else group.channels, 1):
            values = map(_spelled, (channel.du, channel.dd, channel.safe, channel.mttr))
            channels.append(
                (named(group) + f", channel {i}" * (not are_alike), *values, channel.type or "")
            )
        shared = "".join(common_cause_notes(group)) or "none"
        tests.append((named(group), group.vote, shared, "\n".join(safety_notes(group, unit)[1:])))
    head = [
        "Channels of",
        *(rate + per_unit for rate in ("λDU", "λDD", "λS")),
        f"MTTR{in_unit}",
        "Type",
    ]
    return [Table(head, channels), Table(["Group", "Vote", "Common cause", "Tests"], tests)]


def _with_parts(block: Model) -> str:
    if block.name:
        return named(block)
    return ", ".join(name for name, _ in inside(block).entries())


def _links(networks: list[Network]) -> Table:
    rows = [
        (start, way, end, "never fails" if block is None else _with_parts(block))
        for network in networks
        for way, links in (("both ways", network.links), ("one way", network.one_way))
        for start, end, block in links
    ]
    note = f"{len(rows) - _MOST_INPUTS:,} more links are not listed." * (len(rows) > _MOST_INPUTS)
    return Table(["From", "Link", "To", "Block"], rows[:_MOST_INPUTS], note)
