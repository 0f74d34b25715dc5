"""What a figure says about a block: its kind, its parameters and its maintenance."""

import re
from typing import Literal

from rbd.lives.fixed import Constant
from rbd.lives.life import Kind, Life, Value, spell
from rbd.model.base import Model
from rbd.model.blocks import Component
from rbd.model.maintained import Maintained, ProofTested, Repairable, SharedRepair
from rbd.model.names import inside
from rbd.model.network import Network
from rbd.model.plant import Protection
from rbd.model.safety import Channel, SafetyGroup
from rbd.model.standby import Standby, Switch, has_repairs
from rbd.results.formatting import number, share

_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(e[-+]?\d+)?")


def kind_of(life: Life) -> Literal["random", "belief", "hybrid"]:
    if life._kind is Kind.RANDOM:
        return "hybrid" if life._is_uncertain else "random"
    return "belief" if life._kind is Kind.BELIEF or life._is_uncertain else "random"


def rounded(spelling: str, digits: int) -> str:
    """The numbers in a spelling, rounded. Just under one, every digit counts and is kept."""

    def shorter(match: re.Match[str]) -> str:
        value = float(match[0])
        return spell(value if 0.9 < value < 1 else float(f"{value:.{digits}g}"))

    return _NUMBER.sub(shorter, spelling)


def short(value: Life | Value) -> str:
    return re.sub(r"(uncertain|fuzzy)\.", "", rounded(repr(value), 4))


def duration(time: Life | float, unit: str | None) -> str:
    value = time.value if isinstance(time, Constant) else time
    return short(value) if isinstance(value, Life) else f"{number(value)} {unit or ''}".rstrip()


def life_lines(life: Life) -> list[str]:
    """A life on one line or, if that is long, its family and each parameter on their own."""
    if len(text := short(life)) <= 32:
        return [text]
    family, _, arguments = text.removesuffix(")").partition("(")
    return [family, *re.split(r", (?=\w+=)", arguments)]


def parameters_of(component: Component, unit: str | None) -> list[str]:
    repair = [f"repair {duration(component.repair, unit)}"] if component.repair else []
    return (life_lines(component.life) if component.life else []) + repair


def size_of(block: Model) -> str:
    blocks = (entry.block for _, entry in inside(block).entries())
    return _counted(sum(isinstance(inner, Component | SafetyGroup) for inner in blocks), "block")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def contents(block: Model) -> list[str]:
    """What a folded part holds."""
    if isinstance(block, SafetyGroup):
        return [f"{block.vote} safety group"]
    if isinstance(block, Network):
        return [f"network of {len(block.sites):,} sites", size_of(block)]
    return [standby_kind(block), size_of(block)] if isinstance(block, Standby) else [size_of(block)]


def purpose(network: Network) -> str:
    """When a network works."""
    source, *others = network.terminals or network.sites
    if len(others) == 1:
        return f"works while {source} reaches {others[0]}"
    sites = "sites" if len(others) + 1 == len(network.sites) else "terminals"
    if network.one_way:
        return f"works while {source} reaches all other {sites}"
    return f"works while all {sites} are joined"


def maintenance(block: Maintained, unit: str | None, in_full: bool) -> list[str]:
    if isinstance(block, Repairable):
        return ["repaired as a whole", *[f"repair {duration(block.repair, unit)}"] * in_full]
    if isinstance(block, SharedRepair):
        return [f"repairs share {_counted(block.crews, 'crew')}"]
    assert isinstance(block, ProofTested)
    notes = [f"tested every {duration(block.interval, unit)}"]
    if block.first is not None:
        first = f", first at {duration(block.first, unit)}" * (block.first != block.interval)
        notes.append(f"by the calendar{first}")
    if block.renew == "on failure":
        notes.append("renewed only on failure")
    times = {"test": block.duration, "repair": block.repair}
    spent = ", ".join(f"{what} {duration(time, unit)}" for what, time in times.items() if time)
    return [*notes, spent] if in_full and spent else notes


def standby_kind(group: Standby) -> str:
    kinds = {0.0: "cold standby", 1.0: "hot standby"}
    return kinds.get(group.dormancy, f"warm standby, dormancy {share(group.dormancy)}")


def return_notes(group: Standby) -> list[str]:
    """What becomes of a unit after its repair."""
    if group.switch_back:
        return ["a repaired unit takes its duty back"]
    return ["a repaired unit returns as a spare"] * has_repairs(group.units)


def switch_notes(switch: Switch | None, in_full: bool, unit: str | None = None) -> list[str]:
    notes = []
    if switch and switch.per_demand:
        notes.append(f"switch: {short(switch.per_demand)} per demand")
    if switch and switch.life:
        effect = "the group" if switch.in_series else "changeovers"
        notes.append(f"switch failure ends {effect}")
        notes += [f"switch life {short(switch.life)}"] * in_full
    if switch and switch.repair:
        repair = f"switch repair {duration(switch.repair, unit)}"
        notes.append(repair if in_full else "switch is repaired")
    return notes or ["perfect switch"]


def safety_notes(group: SafetyGroup, unit: str | None) -> list[str]:
    """A safety group's vote and its tests."""
    notes = [f"{group.vote} vote"]
    for test in group.tests:
        kind = "proof test" if test.coverage == 1 else f"test of {_percent(test.coverage)} coverage"
        notes.append(
            f"{kind} every {duration(test.interval, unit)}{', staggered' * test.staggered}"
        )
    return notes


def common_cause_notes(group: SafetyGroup) -> list[str]:
    """The shares of failures that strike all channels, or nothing if none do."""
    if len(group.channels) == 1 or not (group.beta or group.beta_d):
        return []
    detected = f", βD {_percent(group.beta_d)}" * (group.beta_d != group.beta)
    return [f"β {_percent(group.beta)}{detected}"]


def kind_of_channel(channel: Channel) -> Literal["random", "hybrid"]:
    values = channel.du, channel.dd, channel.safe, channel.mttr
    return "random" if all(isinstance(value, float) for value in values) else "hybrid"


def channel_notes(channel: Channel, unit: str | None, in_full: bool) -> list[str]:
    notes = [f"type {channel.type}"] if channel.type else []
    if in_full:
        rates = {"λDU": channel.du, "λDD": channel.dd, "λS": channel.safe}
        per = f" /{unit}" if unit else ""
        notes += [f"{name} {short(x)}{per}" for name, x in rates.items() if x or name == "λDU"]
        notes += [f"MTTR {short(channel.mttr)} {unit or ''}".rstrip()] * bool(channel.mttr)
    return notes


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.6g}%"


def stops(protection: Protection, unit: str | None, in_full: bool) -> list[str]:
    trips = protection.false_trip
    notes = [f"false trips: {short(trips)}"] if isinstance(trips, Life) else []
    recoveries = {"a demand": protection.recovery, "a false trip": protection.trip_recovery}
    for cause, time in recoveries.items():
        if in_full and time:
            notes.append(f"recovery from {cause}: {duration(time, unit)}")
    return notes
