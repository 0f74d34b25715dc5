"""Standby groups and their switches."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from rbd.errors import ModelError, TooLargeError
from rbd.limits import MAX_GROUP_DEPTH
from rbd.lives.fixed import Belief, Probability
from rbd.lives.life import SHARE, Life, number
from rbd.lives.scipy import from_scipy
from rbd.model.base import Model, call_spelling, checked_name, checked_text, title, walk
from rbd.model.blocks import Block, Component, Junction
from rbd.model.checks import as_life, count, flag, optional_duration
from rbd.model.compose import spread
from rbd.model.maintained import is_repaired
from rbd.model.names import Entry, Names, gather


@dataclass(frozen=True, kw_only=True)
class Switch:
    """What hands over from a failed unit to the next.

    `per_demand` is the `Probability` or `Belief` that a changeover succeeds; a miss ends the
    group. A switch with a `life` ends the group when it fails or, with `in_series=False`, only
    blocks the changeovers after that. Such a switch may have a `repair` time.

    >>> rbd.Switch(per_demand=rbd.Probability(0.98))
    Switch(per_demand=Probability(0.98), life=None, in_series=True, repair=None)
    """

    per_demand: Probability | Belief | None = None
    life: Life | None = None
    in_series: bool = True
    repair: Life | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.per_demand, Probability | Belief | None):
            raise ModelError(
                f"Switch: per_demand is {self.per_demand!r}. Say what it means with "
                "Probability(p) or Belief(b) that a changeover succeeds."
            )
        if self.in_series not in (True, False):
            raise ModelError(f"Switch: in_series is {self.in_series!r}. Give true or false.")
        object.__setattr__(self, "in_series", bool(self.in_series))
        if not isinstance(self.life, Life | None):
            object.__setattr__(self, "life", from_scipy(self.life) or as_life(self.life, "Switch"))
        object.__setattr__(self, "repair", optional_duration(self.repair, "Switch: repair"))
        if self.repair is not None and self.life is None:
            raise ModelError("Switch: it has a repair but no life. Give it a life as well.")


class Standby(Block):
    """Units that take over from one another in order. To a diagram the group is one item.

    `needs` units work at once. A waiting unit ages at `dormancy` times the working speed, from
    0 (cold) to 1 (hot), and may die before its turn. Without a `switch`, changeover is perfect.
    A unit that is repaired comes back as a spare or, with `switch_back`, takes its duty back.

    >>> unit = rbd.Component("diesel", rbd.Exponential(mean=100))
    >>> round(rbd.mttf(rbd.Standby("power", rbd.copies(unit, 3))), 4)
    300.0
    """

    name: str
    dormancy: float
    switch: Switch | None
    needs: int
    switch_back: bool
    _depth: int
    _fields = ("name", "dormancy", "switch", "needs", "label", "switch_back")

    def __init__(
        self,
        name: str,
        units: Iterable[Block],
        *,
        dormancy: float = 0.0,
        switch: Switch | None = None,
        needs: int = 1,
        label: str | None = None,
        switch_back: bool = False,
    ) -> None:
        owner = f"The standby group {checked_name(name, 'a standby group')!r}"
        parts = tuple(spread([units], owner))
        if count(needs, f"{owner}: needs") > len(parts):
            raise ModelError(
                f"{owner} needs {needs} working units, but has only {len(parts)}. "
                "Lower `needs` or add units."
            )
        if not isinstance(switch, Switch | None):
            raise ModelError(f"{owner}: the switch is {switch!r}. Give a Switch(...).")
        for life in (switch.per_demand, switch.life) if switch else ():
            if life is not None:
                as_life(life, f"The switch of {name!r}")
        if flag(switch_back, f"{owner}: switch_back") and not has_repairs(parts):
            raise ModelError(
                f"{owner} has switch_back, but none of its units is repaired, so none can come "
                "back. Give the units a repair, or drop switch_back."
            )
        inner = (m for unit in parts for m in walk(unit, lambda m: isinstance(m, Standby)))
        depth = 1 + max((m._depth for m in inner if isinstance(m, Standby)), default=0)
        if depth > MAX_GROUP_DEPTH:
            raise TooLargeError(
                f"{owner} nests groups over {MAX_GROUP_DEPTH} deep. List the units in one group."
            )
        vars(self).update(
            name=str(name),
            dormancy=number(dormancy, f"{owner}: dormancy", SHARE),
            switch=switch,
            needs=int(needs),
            label=checked_text(label, f"The label of {name!r}"),
            switch_back=bool(switch_back),
            _parts=parts,
            _names=_unit_names(name, parts),
            _depth=depth,
        )

    @property
    def units(self) -> tuple[Block, ...]:
        """The units, in the order that they take over."""
        return self._parts

    @classmethod
    def _assemble(cls, parts: Sequence[Any], settings: dict[str, Any]) -> Self:
        return cls(units=parts, **settings)

    def __repr__(self) -> str:
        shown = (self.name, list(self.units))
        defaults = {"dormancy": 0, "switch": None, "needs": 1, "label": None, "switch_back": False}
        return call_spelling(self, shown, **defaults)


def lives_in(model: Model) -> list[Life]:
    """The lives that this model itself has, those of its switch included."""
    values = list(model._settings().values())
    for switch in [value for value in values if isinstance(value, Switch)]:
        values += [switch.per_demand, switch.life, switch.repair]
    return [value for value in values if isinstance(value, Life)]


def has_jumps(model: Model) -> bool:
    """Whether the reliability may drop in a jump after time zero, as a constant life's does."""
    lives: list[Life | None] = []
    for inner in walk(model):
        if isinstance(inner, Component):
            lives.append(inner.life)
        elif isinstance(inner, Standby) and inner.switch:
            lives.append(inner.switch.life)
    return any(life._has_jumps for life in lives if life)


def has_repairs(units: Iterable[Model]) -> bool:
    return any(is_repaired(inner) for unit in units for inner in walk(unit))


def _unit_names(group: str, units: Sequence[Block]) -> Names:
    table: dict[str, Entry] = {}
    for unit in units:
        if isinstance(unit, Junction):
            raise ModelError(f"{title(unit)} is a junction, and cannot be a unit of {group!r}.")
        for name, entry in gather([unit]).entries():
            if name == group:
                raise ModelError(f"The group {group!r} has a unit of that name. Rename one.")
            if name in table:
                raise ModelError(
                    f"{name!r} is in two units of the standby group {group!r}. Use copies(block, "
                    "n) for independent units, and put what they share in series with the group."
                )
            table[name] = Entry(entry.block, entry.group or group)
    return Names(table, len(table))
