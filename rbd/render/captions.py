"""What a figure says about a block: its kind, its parameters and its maintenance."""

import re
from typing import Literal

from rbd.lives.fixed import Constant
from rbd.lives.life import Kind, Life, spell
from rbd.model.base import Model
from rbd.model.blocks import Component
from rbd.model.maintained import Maintained, ProofTested, Repairable
from rbd.model.names import inside
from rbd.model.plant import Protection
from rbd.model.standby import Standby, Switch
from rbd.results.formatting import near_one, number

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


def short(life: Life) -> str:
    return re.sub(r"(uncertain|fuzzy)\.", "", rounded(repr(life), 4))


def share(value: float) -> str:
    """Three digits, or enough to tell a value from one, unless only rounding parts them."""
    return near_one(value) if 1e-10 < 1 - value < 1e-3 else number(value, 3)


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
    return life_lines(component.life) + repair


def size_of(block: Model) -> str:
    count = sum(isinstance(entry.block, Component) for _, entry in inside(block).entries())
    return f"{count:,} block{'s' * (count != 1)}"


def maintenance(block: Maintained, unit: str | None, in_full: bool) -> list[str]:
    if isinstance(block, Repairable):
        return ["repaired as a whole", *[f"repair {duration(block.repair, unit)}"] * in_full]
    assert isinstance(block, ProofTested)
    notes = [f"tested every {duration(block.interval, unit)}"]
    if block.renew == "on failure":
        notes.append("renewed only on failure")
    times = {"test": block.duration, "repair": block.repair}
    spent = ", ".join(f"{what} {duration(time, unit)}" for what, time in times.items() if time)
    return [*notes, spent] if in_full and spent else notes


def standby_kind(group: Standby) -> str:
    kinds = {0.0: "cold standby", 1.0: "hot standby"}
    return kinds.get(group.dormancy, f"warm standby, dormancy {share(group.dormancy)}")


def switch_notes(switch: Switch | None, in_full: bool) -> list[str]:
    notes = []
    if switch and switch.per_demand:
        notes.append(f"switch: {short(switch.per_demand)} per demand")
    if switch and switch.life:
        effect = "the group" if switch.in_series else "changeovers"
        notes.append(f"switch failure ends {effect}")
        notes += [f"switch life {short(switch.life)}"] * in_full
    return notes or ["perfect switch"]


def stops(protection: Protection, unit: str | None, in_full: bool) -> list[str]:
    trips = protection.false_trip
    notes = [f"false trips: {short(trips)}"] if isinstance(trips, Life) else []
    recoveries = {"a demand": protection.recovery, "a false trip": protection.trip_recovery}
    for cause, time in recoveries.items():
        if in_full and time:
            notes.append(f"recovery from {cause}: {duration(time, unit)}")
    return notes
