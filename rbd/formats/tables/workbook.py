"""The rows of an Excel workbook, as its user sees them."""

import datetime
import io
import re
import warnings
import zipfile
from fractions import Fraction
from itertools import repeat
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import column_index_from_string, range_boundaries

from rbd.errors import ModelError, RBDError, TooLargeError
from rbd.formats.limits import MAX_CELLS, MAX_UNPACKED_BYTES
from rbd.formats.tables.cells import EMPTY, Cell, Row, indent_of, tidy
from rbd.formats.tables.numbers import Amount
from rbd.formats.tables.units import folded
from rbd.limits import MAX_BLOCKS
from rbd.lives.life import spell

_SMALLER = "Copy the table into a new workbook, or save it as .csv."
_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it."
_LITERAL = r'"([^"]*)"|\\(.)'


class Worksheet(NamedTuple):
    title: str
    rows: list[Row]  # Those that are not empty.
    is_hidden: bool


def worksheets(data: bytes) -> list[Worksheet]:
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
        for name in self._archive.namelist():
            if "worksheets/" in name:
                _check_span(self._archive.read(name))
        # Only the two readings together tell an empty cell from a formula with no stored value.
        self._values, self._formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
            for stored in (True, False)
        )
        self._cells_left = MAX_CELLS
        self._zeros: list[tuple[Row, int]] = []  # The formulas that store 0.
        self._has_results = False  # Whether any formula stores something else.

    def sheets(self) -> list[Worksheet]:
        pairs = zip(self._values.worksheets, self._formulas.worksheets, strict=True)
        sheets = [
            Worksheet(values.title, self._rows(values, formulas), values.sheet_state != "visible")
            for values, formulas in pairs
        ]
        if not self._was_calculated():
            fault = f"The formula was never calculated, so it stores 0. {_RECALCULATE}"
            for row, position in self._zeros:
                row.cells[position] = row.cells[position]._replace(fault=fault)
        return sheets

    def _was_calculated(self) -> bool:
        """Libraries store 0 for each formula, and may ask the next program to calculate."""
        names = self._archive.namelist()
        settings = self._archive.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
        if re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings):
            return False
        return self._has_results or "xl/calcChain.xml" in names

    def _rows(self, values: Any, formulas: Any) -> list[Row]:
        xml = self._archive.read(values._worksheet_path)
        hidden = _hidden_rows(xml)
        values.reset_dimensions()  # The size that a sheet claims may be wrong.
        formulas.reset_dimensions()
        has_formulas = re.search(rb"[<:]f[ >/]", xml)
        sources = formulas.values if has_formulas else repeat(())
        rows = {}
        results = []
        for number, (stored, typed) in enumerate(zip(values.rows, sources, strict=False), 1):
            self._spend(1 + len(stored))
            cells = list(map(_cell, stored, typed or repeat(None)))
            if cells and any(cell.text for cell in cells):
                rows[number] = Row(number, cells, number in hidden)
                results += [
                    (number, position, stored[position].value)
                    for position, source in enumerate(typed)
                    if source != stored[position].value
                ]
        zeros = {(number, position) for number, position, value in results if value == 0}
        self._has_results |= any(value for _, _, value in results)
        for span in re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml):
            left, top, right, bottom = (bound or 0 for bound in range_boundaries(span.decode()))
            self._spend(max(bottom - top, 0))
            if top not in rows or not (cell := rows[top].cell(left - 1)).text:
                continue
            rows[top].cells[left - 1] = cell._replace(width=right - left + 1)
            # A cell that is merged down over several rows holds for each of them.
            for row in (rows[n] for n in range(top + 1, bottom + 1) if n in rows):
                self._spend(max(left - len(row.cells), 0))
                row.cells.extend([EMPTY] * (left - len(row.cells)))
                row.cells[left - 1] = cell._replace(is_merged=True)
        self._zeros += [(rows[number], position) for number, position in zeros]
        return list(rows.values())

    def _spend(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            raise _too_many_cells()


def _too_many_cells() -> TooLargeError:
    return TooLargeError(f"The workbook spans more than {MAX_CELLS:,} cells. {_SMALLER}")


def _check_span(xml: bytes) -> None:
    """Refuse from the raw text what would take minutes to parse."""
    if xml.count(b"</row>") > MAX_BLOCKS + 1 and xml.count(b"</c></row>") > MAX_BLOCKS + 1:
        raise TooLargeError(f"A sheet has over {MAX_BLOCKS:,} rows. Split the model.")
    far_columns = {row: far for far, row in re.findall(rb'<c r="([A-Z]{2,3})(\d+)"', xml)}
    if sum(column_index_from_string(far.decode()) for far in far_columns.values()) > MAX_CELLS:
        raise _too_many_cells()


def _hidden_rows(xml: bytes) -> set[int]:
    tags = re.findall(rb"""[<:]row\s[^<>]*hidden=["'](?:1|true)[^<>]*""", xml)
    return {int(found[1]) for tag in tags if (found := re.search(rb"""\sr=["'](\d+)""", tag))}


def _cell(stored: Any, formula: object) -> Cell:
    if stored.value is None:
        if formula is None or stored.data_type == "str":  # The latter gave empty text.
            return EMPTY
        return Cell("=", fault=f"The formula has no stored value. {_RECALCULATE}")
    cell, font = _contents(stored), stored.font
    if font.strike or font.b:
        return cell._replace(is_struck=bool(font.strike), is_bold=bool(font.b))
    return cell


def _contents(stored: Any) -> Cell:
    value = stored.value
    if stored.data_type == "e":
        return Cell(str(value), fault=f"The cell shows the error {value}. Mend its formula.")
    if isinstance(value, datetime.timedelta):
        return Cell(str(value), Amount(Fraction(value.total_seconds()), "s"))
    if isinstance(value, datetime.date | datetime.time):
        remedy = "Format the cell as a number or as text, and type it again."
        return Cell(str(value), fault=f"The cell holds the date or time {value}. {remedy}")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Cell(tidy(str(value)), indent=int(stored.alignment.indent) + indent_of(str(value)))
    return Cell(spell(value), _shown(Fraction(repr(value)), stored.number_format))


def _shown(value: Fraction, number_format: str) -> Amount:
    """A number with the unit that its format shows, as 0.0% and 0 "years" do."""
    positive = re.sub(r"[_*].|\[.*?\]", "", number_format.split(";")[0])
    placeholders = re.sub(_LITERAL, "", positive)
    if "%" in placeholders:
        value *= 100
    words = re.findall(f"{_LITERAL}|(%)", positive)
    unit = folded("".join(part for word in words for part in word))
    # Each comma after the last digit shows the number a thousand times smaller. The word that
    # makes up for it, as in 0.0,," million hours", is then no part of the value's unit.
    is_scaled = re.search(r"[0#?],+(?![,0#?])", placeholders) is not None
    if is_scaled:
        unit = re.sub(r"^(?:(?:thousand|million|billion)s?|mio|bn|[kmg](?=h|\b))\.? ?", "", unit)
    return Amount(value, unit, is_scaled)
