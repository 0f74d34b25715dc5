"""The rows of an Excel workbook, as its user sees them."""

import datetime
import io
import re
import warnings
import zipfile
from fractions import Fraction
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from rbd.errors import ModelError, RBDError, TooLargeError
from rbd.formats.limits import MAX_CELLS, MAX_UNPACKED_BYTES
from rbd.formats.tables.cells import EMPTY, Cell, Row, tidy
from rbd.formats.tables.numbers import Amount
from rbd.formats.tables.units import folded
from rbd.lives.life import spell

_SMALLER = "Copy the table into a new workbook, or save it as .csv."


def worksheets(data: bytes) -> dict[str, list[Row]]:
    """The rows that are not empty, by the title of their sheet."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and the like.
            return _Workbook(data).sheets()
    except (RBDError, MemoryError):
        raise
    except Exception as error:  # A damaged file can make openpyxl raise anything.
        raise ModelError(
            f"This cannot be read as a workbook ({error!s:.200}). "
            "Save it again as .xlsx, with no password."
        ) from None


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in self._archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 10**6
            raise TooLargeError(f"The workbook unpacks to more than {limit} MB. {_SMALLER}")
        # Only the two readings together tell an empty cell from a formula with no stored value.
        self._values, self._formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
            for stored in (True, False)
        )
        self._cells_left = MAX_CELLS

    def sheets(self) -> dict[str, list[Row]]:
        pairs = zip(self._values.worksheets, self._formulas.worksheets, strict=True)
        return {values.title: self._rows(values, formulas) for values, formulas in pairs}

    def _rows(self, values: Any, formulas: Any) -> list[Row]:
        values.reset_dimensions()  # The size that a sheet claims may be wrong.
        formulas.reset_dimensions()
        rows = {}
        for number, pair in enumerate(zip(values.rows, formulas.values, strict=True), 1):
            self._spend(1 + len(pair[0]))
            cells = list(map(_cell, *pair)) if pair[0] else []
            if cells and any(cell.text for cell in cells):
                rows[number] = Row(number, cells)
        # A cell that is merged down over several rows holds for each of them.
        xml = self._archive.read(values._worksheet_path)
        for span in re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml):
            left, top, _, bottom = (bound or 0 for bound in range_boundaries(span.decode()))
            self._spend(max(bottom - top, 0))
            for row in (rows[n] for n in range(top + 1, bottom + 1) if n in rows and top in rows):
                self._spend(max(left - len(row.cells), 0))
                row.cells.extend([EMPTY] * (left - len(row.cells)))
                row.cells[left - 1] = rows[top].cell(left - 1)
        return list(rows.values())

    def _spend(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            raise TooLargeError(f"The workbook spans more than {MAX_CELLS:,} cells. {_SMALLER}")


def _cell(stored: Any, formula: object) -> Cell:
    value = stored.value
    if value is None:
        if formula is None or stored.data_type == "str":  # The latter gave empty text.
            return EMPTY
        remedy = "Open the workbook in a spreadsheet program and save it."
        return Cell("=", fault=f"The formula has no stored value. {remedy}")
    if stored.data_type == "e":
        return Cell(str(value), fault=f"The cell shows the error {value}. Mend its formula.")
    if isinstance(value, datetime.timedelta):
        return Cell(str(value), Amount(Fraction(value.total_seconds()), "s"))
    if isinstance(value, datetime.date | datetime.time):
        remedy = "Format the cell as a number or as text, and type it again."
        return Cell(str(value), fault=f"The cell holds the date or time {value}. {remedy}")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Cell(tidy(str(value)))
    return Cell(spell(value), _shown(Fraction(repr(value)), stored.number_format))


def _shown(value: Fraction, number_format: str) -> Amount:
    """A number with the unit that its format shows, as 0.0% and 0 "years" do."""
    positive = re.sub(r"[_*].|\[.*?\]", "", number_format.split(";")[0])
    literal = r'"([^"]*)"|\\(.)'
    if "%" in re.sub(literal, "", positive):
        value *= 100
    words = re.findall(f"{literal}|(%)", positive)
    return Amount(value, folded("".join(part for word in words for part in word)))
