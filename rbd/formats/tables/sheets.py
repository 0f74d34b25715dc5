"""Finding the table in a text file or a workbook: its header row, and the rows below that."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from rbd.errors import ModelError, TooLargeError, listed
from rbd.formats.limits import MAX_CELLS, MAX_COLUMNS
from rbd.formats.reading import decoded
from rbd.formats.tables.cells import EMPTY, Cell, Row, tidy
from rbd.formats.tables.columns import LIFE_FIELDS, Column, doubt_about, recognised

_DELIMITERS = ",;\t"
_TITLE_ROWS = 100  # The header is among this many rows that are not empty.


class Sheet(NamedTuple):
    header: Row
    rows: list[Row]
    title: str = ""
    delimiter: str = ""

    def place(self, row: Row, column: Column | None = None) -> str:
        sheet = f"sheet {self.title!r}, " if self.title else ""
        return f"{sheet}row {row.number}" + (f", column {column.heading!r}" if column else "")


def columns_of(header: Row) -> list[Column]:
    found = (recognised(i, cell.text) for i, cell in enumerate(header.cells) if cell.text)
    return [column for column in found if column]


def from_text(data: bytes) -> Sheet:
    text = decoded(data)
    if text.count("\n") + max(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise TooLargeError(f"The table has over {MAX_CELLS:,} cells. Remove those not needed.")
    starts = {
        mark: list(islice(_rows(text, mark, strict=False), _TITLE_ROWS)) for mark in _DELIMITERS
    }
    headers = {mark: header for mark, rows in starts.items() if (header := _header(rows))}
    if not headers:
        raise _no_header(row for rows in starts.values() for row in rows)
    delimiter = max(headers, key=lambda mark: len(columns_of(headers[mark])))
    header = headers[delimiter]
    rows = [row for row in _rows(text, delimiter, strict=True) if row.number > header.number]
    _check_widths(header, rows, delimiter)
    return Sheet(header, rows, delimiter=delimiter)


def from_workbook(data: bytes) -> Sheet:
    from rbd.formats.tables.workbook import worksheets

    every = worksheets(data)
    headers = {title: header for title, rows in every.items() if (header := _header(rows))}
    if not headers:
        raise _no_header(row for rows in every.values() for row in rows[:_TITLE_ROWS])
    if len(headers) > 1:
        raise ModelError(
            f"The sheets {listed(list(headers))} each hold a table of parts. "
            "Save the one that you mean as a file of its own."
        )
    [(title, header)] = headers.items()
    return Sheet(header, [row for row in every[title] if row.number > header.number], title)


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    """The rows that are not empty. Unless `strict`, an open quote swallows the rows after it."""
    text = re.sub(rf'" +(?={delimiter}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for number, texts in enumerate(reader, 1):
            if len(texts) > MAX_COLUMNS:
                raise TooLargeError(
                    f"row {number}: It has over {MAX_COLUMNS:,} cells. Remove some."
                )
            cells = [Cell(tidy(text)) if text else EMPTY for text in texts]
            if any(cell.text for cell in cells):
                yield Row(number, cells)
    except csv.Error as error:
        if strict:
            raise ModelError(
                f"row {number + 1}: Cannot split it into cells ({error}). Close each quote."
            ) from None


def _header(rows: list[Row]) -> Row | None:
    for row in rows[:_TITLE_ROWS]:
        fields = {column.field for column in columns_of(row)}
        if "Name" in fields and fields & LIFE_FIELDS:
            return row
    return None


def _no_header(rows: Iterable[Row]) -> ModelError:
    likeliest = max(rows, key=lambda row: len(columns_of(row)), default=Row(0, []))
    known = [column.heading for column in columns_of(likeliest)]
    others = [cell.text for cell in likeliest.cells if cell.text not in known] if known else []
    doubts = [f" {text!r} is not known. {why}" for text in others if (why := doubt_about(text, []))]
    return ModelError(
        "No row is a header. A table needs a column 'Name', and one for the life, such as 'MTBF', "
        f"'Failure rate', 'Reliability' or 'Life'.{''.join(doubts[:3])}"
    )


def _check_widths(header: Row, rows: list[Row], delimiter: str) -> None:
    """A stray delimiter moves the rest of its row under the wrong headings."""
    width = len(header.cells)
    are_alike = len({len(row.cells) for row in rows}) == 1  # As when each ends in a delimiter.
    for row in rows:
        extra = row.cells[width:]
        if any(cell.text for cell in extra) or (extra and not are_alike):
            raise ModelError(
                f"row {row.number}: It has {len(row.cells)} cells, and the header has {width}. "
                f'Put a cell that holds {delimiter!r} in "quotes", or remove what is extra.'
            )
