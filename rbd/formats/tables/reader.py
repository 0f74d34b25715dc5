"""From the rows of a table to a diagram."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from rbd.errors import ModelError, TooLargeError, did_you_mean, listed, warn
from rbd.formats.limits import Copier
from rbd.formats.lives import read_life
from rbd.formats.tables.parts import Part, Parts
from rbd.formats.tables.sheets import Sheet
from rbd.limits import MAX_BLOCKS
from rbd.lives.fixed import Belief, Probability
from rbd.lives.life import Life
from rbd.lives.random import Exponential, Weibull
from rbd.lives.uncertain import Zigzag
from rbd.model.blocks import Block, Component
from rbd.model.compose import vote
from rbd.model.diagram import Diagram
from rbd.model.wiring import IN, OUT, Link


def _at_rate(rate: float) -> Life:
    return Exponential(rate=rate) if rate else Probability(1)


# The fields that give a life together, and how. The column "Life" spells its own.
_LIVES: dict[tuple[str, ...], Callable[..., Any]] = {
    ("Life",): read_life,
    ("MTTF",): lambda mean: Exponential(mean=mean),
    ("Failure rate",): _at_rate,
    ("FIT",): _at_rate,
    ("FPMH",): _at_rate,
    ("Shape", "Scale"): lambda shape, scale: Weibull(shape=shape, scale=scale),
    ("Min", "Median", "Max"): Zigzag,
    ("Reliability",): Probability,
    ("Belief",): Belief,
}


def read_parts(sheet: Sheet) -> Diagram:
    table = Parts(sheet)
    parts = list(table)
    if not parts:
        raise ModelError(f"{sheet.place(sheet.header)}: No rows follow the header. Add the parts.")
    if len(parts) > MAX_BLOCKS:
        raise TooLargeError(f"The table has over {MAX_BLOCKS:,} rows. Split the model.")
    reader = _Reader(table)
    blocks = [reader.block(part) for part in parts]
    time_unit = table.time_unit()
    if reader.immortal:
        warn(f"The failure rate of {listed(reader.immortal)} is zero, so each never fails.")
    if not table.has("Feeds"):
        return vote(len(blocks), blocks, time_unit=time_unit)
    return Diagram._assemble(blocks, {"_links": _links(table, parts), "time_unit": time_unit})


class _Reader:
    def __init__(self, table: Parts) -> None:
        self._table = table
        self._copier = Copier()
        self._rows: dict[str | None, int] = {}  # Where each name comes from.
        self.immortal: list[str] = []

    def block(self, part: Part) -> Block:
        table, entries = self._table, part.entries
        name = self._name(part)
        life = self._life(part)
        repair = table.number(part, "MTTR") if "MTTR" in entries else None
        label = entries["Label"].cell if "Label" in entries else None
        quantity = self._count(part, "Quantity") or 1
        needs = self._count(part, "Needs") or quantity
        if needs > quantity:
            with table.at(part, "Needs"):
                raise ModelError(f"{name!r} needs {needs} of {quantity}. Raise its Quantity.")
        with table.at(part):
            text = None if label is None or label.is_blank else label.text
            component = Component(name, life, repair=repair, label=text)
            if quantity == 1:
                return component
            units = self._copier.copies(component, quantity)
            for unit in units:
                self._claim(unit.name, part)
        return vote(needs, units)

    def _name(self, part: Part) -> str:
        if "Name" not in part.entries:
            with self._table.at(part):
                raise ModelError("The row has no name. Give it one, or remove it.")
        name = _name_of(part)
        with self._table.at(part, "Name"):
            if re.fullmatch(r"(grand |sub ?|system )?(totals?|sum)\b:?( \(.*\))?", name.lower()):
                raise ModelError(
                    f"{name!r} looks like a sum of other rows, which would then count twice. "
                    "Remove the row, or rename it if it is a part."
                )
            self._claim(name, part)
        return name

    def _claim(self, name: str | None, part: Part) -> None:
        if (first := self._rows.setdefault(name, part.row.number)) != part.row.number:
            raise ModelError(
                f"Row {first} also gives the name {name!r}. Rename one if they are different "
                "items, use one row with a Quantity if they are alike, or remove the repeat."
            )

    def _life(self, part: Part) -> Any:
        table = self._table
        with table.at(part):
            fields = _life_fields(part)
        if fields == ("Life",):
            with table.at(part, "Life"):
                column, cell = part.entries["Life"]
                life = read_life(cell.text)
                if isinstance(life, Life) and life._is_timed and table.size(part, column) != 1:
                    raise ModelError(
                        "A life that is spelled out cannot be converted. "
                        "Give it in hours, under the heading 'Life (h)'."
                    )
                return life
        numbers = [table.number(part, field) for field in fields]
        if _LIVES[fields] is _at_rate and numbers == [0]:
            self.immortal.append(_name_of(part))
        with table.at(part, fields[0] if len(fields) == 1 else None):
            return _LIVES[fields](*numbers)

    def _count(self, part: Part, field: str) -> int | None:
        if field not in part.entries:
            return None
        number = self._table.number(part, field)
        if number < 1 or not number.is_integer():
            with self._table.at(part, field):
                raise ModelError(f"{number:g} is not a count. Give a whole number, 1 or more.")
        return int(number)


def _name_of(part: Part) -> str:
    return " ".join(part.entries["Name"].cell.text.split())


def _life_fields(part: Part) -> tuple[str, ...]:
    """The one set of fields that gives the life of a row."""
    name, entries = _name_of(part), part.entries
    given = [fields for fields in _LIVES if any(field in entries for field in fields)]
    headings = listed(
        [entries[f].column.heading for fields in given for f in fields if f in entries]
    )
    if not given:
        choices = "; ".join(" and ".join(fields) for fields in _LIVES)
        raise ModelError(f"{name!r} has no life. Remove the row, or fill in one of: {choices}.")
    if len(given) > 1:
        raise ModelError(f"{name!r} has {len(given)} lives, in the columns {headings}. Keep one.")
    if missing := [field for field in given[0] if field not in entries]:
        raise ModelError(f"{name!r} has {headings} but no {listed(missing)}. Fill in all of them.")
    return given[0]


def _links(table: Parts, parts: list[Part]) -> tuple[Link, ...]:
    """A row that nothing feeds starts at "in", and one that feeds nothing ends at "out"."""
    nodes = {_name_of(part): node for node, part in enumerate(parts)} | {"out": OUT}
    # A name may be given in another case, unless that is all that tells two rows apart.
    alike = Counter(name.casefold() for name in nodes)
    any_case = {name.casefold(): n for name, n in nodes.items() if alike[name.casefold()] == 1}
    links: list[Link] = []
    last = []
    for node, part in enumerate(parts):
        with table.at(part, "Feeds"):
            heads = _fed_by(part, nodes, any_case)
        links += [(node, head) for head in heads or [OUT]]
        last += [] if heads else [node]
    fed = {head for _, head in links}
    if len(parts) > 1 and (alone := [_name_of(parts[node]) for node in last if node not in fed]):
        warn(
            f"Nothing feeds or is fed by {listed(alone)}, so each alone keeps the system working. "
            "If that is meant, write 'out' under Feeds. Without that column, rows are in series."
        )
    starts = [(IN, node) for node in range(len(parts)) if node not in fed]
    return tuple(dict.fromkeys(starts + links))


def _fed_by(part: Part, nodes: dict[str, int], any_case: dict[str, int]) -> list[int]:
    if "Feeds" not in part.entries:
        return []
    cell = part.entries["Feeds"].cell
    if cell.text in nodes:
        return [nodes[cell.text]]
    pieces = [] if cell.is_blank else re.split(r"[,;\n]", cell.text)
    heads = []
    for name in filter(None, (" ".join(piece.split()) for piece in pieces)):
        head = nodes.get(name, any_case.get(name.casefold()))
        if head is None:
            hint = did_you_mean(name, nodes) or " Name the next rows, with commas between."
            raise ModelError(f"No row is named {name!r}.{hint}")
        heads.append(head)
    return heads
