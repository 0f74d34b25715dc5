"""The rows of a table as named fields, with each number converted to hours."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from rbd.errors import ModelError, listed, warn
from rbd.formats.reading import located
from rbd.formats.tables.cells import Cell, Row
from rbd.formats.tables.columns import DIMENSIONS, Column, doubt_about
from rbd.formats.tables.numbers import amount, as_float, decimal_marks
from rbd.formats.tables.sheets import Sheet, columns_of
from rbd.formats.tables.units import Dimension, folded, known_size, size_of

_PER_MANY_HOURS = (Fraction(1, 10**6), Fraction(1, 10**9))  # FPMH and FIT.


class Entry(NamedTuple):
    """A cell that is filled in."""

    column: Column
    cell: Cell


class Part(NamedTuple):
    row: Row
    entries: dict[str, Entry]  # By field.


class Parts:
    """The parts of a sheet. It notes the units that it meets, to check that they fit together."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._rows = [row for row in sheet.rows if row.cells != sheet.header.cells]
        self._columns = self._columns_read()
        self._stated: dict[tuple[Column, Fraction], str] = {}  # Each with a place where it is.
        self._unstated: dict[Column, str] = {}
        self._high_rate: str | None = None  # Where a bare rate is too high to be an hourly one.
        numeric = [c for c in self._columns if c.field in DIMENSIONS and c.field != "Life"]
        cells = (row.cell(column.position) for row in self._rows for column in numeric)
        self._marks = decimal_marks(cell.text for cell in cells if not cell.amount)

    def _columns_read(self) -> list[Column]:
        columns = columns_of(self.sheet.header)
        name = min((c for c in columns if c.field == "Name"), key=lambda column: column.rank)
        columns = [c for c in columns if c.field != "Name" or c is name]
        if self._rows and _is_row_of_units(self._rows[0], columns):
            units = self._rows.pop(0)
            columns = [_with_unit(column, units.cell(column.position)) for column in columns]
        for column in columns:
            if column.unit:
                with located(self.sheet.place(self.sheet.header, column)):
                    size_of(column.unit, DIMENSIONS[column.field])
        self._check_others({column.position for column in columns_of(self.sheet.header)})
        return columns

    def _check_others(self, known: set[int]) -> None:
        filled: dict[int, list[str]] = {}
        for row in self._rows:
            for position, cell in enumerate(row.cells):
                if position not in known and not cell.is_blank:
                    filled.setdefault(position, []).append(cell.text)
        for position, texts in sorted(filled.items()):
            heading = self.sheet.header.cell(position).text
            if unit := _unit_among(heading, texts):
                raise ModelError(
                    f"The column {heading or position + 1!r} holds units such as {unit!r}, but "
                    "does not say of what. Put each in its heading or cell: 'MTBF (years)', "
                    "'5 years'. Then remove the column."
                )
            if heading and (doubt := doubt_about(heading, texts)):
                warn(f"The column {heading!r} is not read. {doubt}")
            elif not heading and position > min(known) and any(t[0].isdigit() for t in texts):
                warn(f"Column {position + 1} has numbers but no heading, so it is not read.")

    def has(self, field: str) -> bool:
        return any(column.field == field for column in self._columns)

    def __iter__(self) -> Iterator[Part]:
        for row in self._rows:
            entries: dict[str, Entry] = {}
            for column in self._columns:
                cell = row.cell(column.position)
                # A block may well be called NA.
                if cell.is_blank and not (cell.text.isalpha() and column.field not in DIMENSIONS):
                    continue
                if cell.fault:
                    raise ModelError(f"{self.sheet.place(row, column)}: {cell.fault}")
                if twin := entries.get(column.field):
                    both = listed([twin.column.heading, column.heading])
                    raise ModelError(f"{self.sheet.place(row)}: {both} are both filled. Keep one.")
                entries[column.field] = Entry(column, cell)
            if entries:
                yield Part(row, entries)

    def at(self, part: Part, field: str | None = None) -> located:
        """Blame a row, or one cell of it, for any error."""
        return located(
            lambda: self.sheet.place(part.row, part.entries[field][0] if field else None)
        )

    def number(self, part: Part, field: str) -> float:
        column, cell = part.entries[field]
        # Commas between the cells show a decimal point, but a comma in a cell may be either mark.
        usual = {"."} if self.sheet.delimiter == "," and "," not in cell.text else set()
        with self.at(part, field):
            value, unit = cell.amount or amount(cell.text, self._marks or usual)
            size = self.size(part, column, unit)
            if DIMENSIONS[field] is Dimension.SHARE and value * size > 1:
                raise ModelError(f"{cell.text} is more than 1. For a percentage, add the sign %.")
            if DIMENSIONS[field] is Dimension.RATE and not (unit or column.unit) and value > 0.01:
                self._high_rate = self.sheet.place(part.row, column)
            return as_float(value * size)

    def size(self, part: Part, column: Column, unit: str = "") -> Fraction:
        """The size of a cell's own unit, or else of its column's."""
        dimension, unit = DIMENSIONS[column.field], unit or column.unit
        size = size_of(unit, dimension) if unit else Fraction(1)
        if dimension in (Dimension.TIME, Dimension.RATE):
            if not unit and column not in self._unstated:
                self._unstated[column] = self.sheet.place(part.row, column)
            elif unit and (column, size) not in self._stated:
                self._stated[column, size] = f"row {part.row.number} has {unit!r}"
        return size

    def time_unit(self) -> str | None:
        """Hours, if any unit was stated. A bare number is in hours only if nothing else is."""
        for bare, place in self._unstated.items():
            for (column, size), stated in self._stated.items():
                is_hourly = size == 1 or (column != bare and size in _PER_MANY_HOURS)
                if not is_hourly:
                    raise ModelError(
                        f"{place}: This has no unit, while {stated} in column {column.heading!r}. "
                        f"Add one to the heading or the cell: {DIMENSIONS[bare.field].value}."
                    )
        if self._stated and self._high_rate:
            warn(f"The rate in {self._high_rate} is read as failures an hour. Give it a unit.")
        return "h" if self._stated else None


def _unit_among(heading: str, texts: list[str]) -> str | None:
    """A unit that would change the numbers, in a column that is not read."""
    is_for_units = not heading or re.search("unit|uom", heading, re.IGNORECASE)
    sizes = {
        text: known_size(unit, Dimension.TIME) or known_size(unit, Dimension.RATE)
        for text in dict.fromkeys(texts)
        if (unit := folded(text[:80]))
    }
    # Under another heading, "A" is more likely a revision than a year, and "1 year" a remark.
    if is_for_units or all(size and text[1:] and text[0] != "1" for text, size in sizes.items()):
        return next((text for text, size in sizes.items() if size not in (None, 1)), None)
    return None


def _is_row_of_units(row: Row, columns: list[Column]) -> bool:
    """Whether a row has units where the others have numbers, and nothing else."""
    for column in columns:
        cell, dimension = row.cell(column.position), DIMENSIONS.get(column.field)
        if not (cell.is_blank or (dimension and known_size(_unit_in(cell), dimension))):
            return False
    return True


def _with_unit(column: Column, below: Cell) -> Column:
    if below.is_blank:
        return column
    unit = _unit_in(below)
    # Two units that differ make one that is not known, and so an error.
    return column._replace(unit=unit if column.unit in ("", unit) else f"{column.unit}, {unit}")


def _unit_in(cell: Cell) -> str:
    return folded(cell.text).strip("[]()")
