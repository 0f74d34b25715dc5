"""Finding the table in a text file or a workbook: its header row, and the rows around that."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from rbd.errors import ModelError, TooLargeError, did_you_mean, listed, warn
from rbd.formats.limits import MAX_CELLS, MAX_COLUMNS
from rbd.formats.reading import decoded
from rbd.formats.tables.cells import EMPTY, Cell, Row, indent_of, tidy
from rbd.formats.tables.columns import Choices, Column, by_heading, roles_of
from rbd.formats.tables.doubts import no_life_column
from rbd.formats.tables.headings import meaning_of
from rbd.formats.tables.roles import DIMENSIONS, LIFE_ROLES, Role
from rbd.formats.tables.units import Dimension, folded, known_size
from rbd.limits import MAX_BLOCKS

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 100  # The header is among this many rows that are not empty.


class Sheet(NamedTuple):
    header: Row
    rows: list[Row]
    above: Sequence[Row] = ()
    title: str = ""
    delimiter: str = ""
    row_names: Sequence[str] = ()  # For messages, where rows stand for a graph's links or sites.

    def place(self, row: Row, column: Column | None = None) -> str:
        if self.row_names:
            owner = self.row_names[row.number]
            return owner + (f", attribute {column.heading!r}" if column else "")
        sheet = f"sheet {self.title!r}, " if self.title else ""
        return f"{sheet}row {row.number}" + (f", column {column.heading!r}" if column else "")


class _Header(NamedTuple):
    strength: int  # How sure it is that this heads a table to read. See `_strength`.
    roles: int
    row: Row
    last: int  # The number of its last row, as it may have two.


def from_text(data: bytes, choices: Choices, needs_life: bool) -> Sheet:
    text = decoded(data)
    if text.count("\n") + max(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise TooLargeError(f"The table has over {MAX_CELLS:,} cells. Remove those not needed.")
    if text.count("\n") > MAX_BLOCKS:
        filled = re.finditer(r"^[^\w\n]*+\w", text, re.MULTILINE)
        if next(islice(filled, MAX_BLOCKS + 1, None), None):
            raise TooLargeError(f"The table has over {MAX_BLOCKS:,} rows. Split the model.")
    marks = [mark for mark in _DELIMITERS if mark in text] or [","]
    starts = {mark: list(islice(_rows(text, mark, strict=False), _TITLE_ROWS)) for mark in marks}
    headers = {mark: found for mark in marks if (found := _header(starts[mark], choices))}
    delimiter = max(
        headers, key=lambda mark: (*headers[mark][:2], len(headers[mark].row.cells)), default=None
    )
    if delimiter is None or (needs_life and headers[delimiter].strength < 2):
        raise _no_header(starts.values(), choices)
    rows = list(_rows(text, delimiter, strict=True))
    sheet = _sheet(rows, headers[delimiter])._replace(delimiter=delimiter)
    _check_widths(sheet)
    return sheet


def from_workbook(
    data: bytes, wanted: Sequence[str], choices: Choices, needs_life: bool
) -> tuple[list[Sheet], list[str]]:
    """The sheets to read, and the titles of those passed over."""
    from rbd.formats.tables.workbook import worksheets

    every = {sheet.title: sheet for sheet in worksheets(data)}
    headers = {
        title: found
        for title, sheet in every.items()
        if (found := _header(sheet.rows, choices)) and (found.strength >= 2 or not needs_life)
    }
    if wanted:
        titles = [_title(name, list(every)) for name in wanted]
        if len(set(titles)) < len(titles):
            raise ModelError(f"sheet= (--sheet) names a sheet twice: {listed(titles)}.")
    else:
        likely = [title for title in headers if headers[title].strength >= 2] or list(headers)
        filled = [t for t in likely if every[t].rows[-1].number > headers[t].last] or likely
        titles = [title for title in filled if not every[title].is_hidden] or filled
        if len(titles) > 1:
            flags = " ".join(f'--sheet "{title}"' for title in titles[:20])
            raise ModelError(
                f"The sheets {listed(titles, 20)} each hold a table. Choose one with sheet= or "
                f'--sheet "{titles[0]}", or join them in series with {flags}.'
            )
        if titles and every[titles[0]].is_hidden:
            warn(f"The sheet {titles[0]!r} is hidden, but it is the only one with a table to read.")
    if missing := [title for title in titles if title not in headers]:
        raise ModelError(f"sheet {missing[0]!r}: {_no_header([every[missing[0]].rows], choices)}")
    if not titles:
        raise _no_header((sheet.rows for sheet in every.values()), choices)
    sheets = [_sheet(every[title].rows, headers[title])._replace(title=title) for title in titles]
    return sheets, [title for title, sheet in every.items() if sheet.rows and title not in titles]


def _title(name: str, titles: list[str]) -> str:
    alike = [title for title in titles if folded(title) == folded(name)]
    if name not in titles and len(alike) != 1:
        hint = did_you_mean(name, titles)
        raise ModelError(f"No sheet is named {name!r}.{hint} The sheets are {listed(titles, 40)}.")
    return name if name in titles else alike[0]


def _sheet(rows: list[Row], header: _Header) -> Sheet:
    above = [row for row in rows[:_TITLE_ROWS] if row.number < header.row.number]
    return Sheet(header.row, [row for row in rows if row.number > header.last], above)


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    """The rows that are not empty. Unless `strict`, an open quote swallows the rows after it."""
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, texts in enumerate(reader, 1):
            if len(texts) > MAX_COLUMNS:
                raise TooLargeError(
                    f"row {number}: It has over {MAX_COLUMNS:,} cells. Remove some."
                )
            cells = [Cell(tidy(text)) if text else EMPTY for text in texts]
            if any(cell.text for cell in cells):
                # Only the first cell can be indented: spaces before others line up the columns.
                if indent := indent_of(lines[reader.line_num - 1]) or indent_of(texts[0]):
                    cells[0] = cells[0]._replace(indent=indent)
                yield Row(number, cells)
    except csv.Error as error:
        if strict:
            raise ModelError(
                f"row {number + 1}: Cannot split it into cells ({error}). Close each quote."
            ) from None


def _header(rows: list[Row], choices: Choices) -> _Header | None:
    """The first of the rows that are likeliest to head a table."""
    best = None
    for index, row in enumerate(rows[:_TITLE_ROWS]):
        below = rows[index + 1 : index + 2]
        is_double = bool(below) and _continues(row, below[0], choices)
        header = _joined(row, below[0]) if is_double else row
        columns = by_heading(header, choices)
        strength = _strength(header, columns, rows[index + 1 + is_double : index + 12])
        if strength > (best.strength if best else 0):
            last = below[0].number if is_double else row.number
            best = _Header(strength, len(columns), header, last)
    return best


def _strength(header: Row, columns: list[Column], below: list[Row]) -> int:
    """0 for no header, 1 for names alone, 2 for what could be a title, and more for a table."""
    roles = roles_of(columns)
    lives = [column for column in columns if column.role in LIFE_ROLES | {Role.DU}]
    if not (lives or {Role.FROM, Role.TO} <= roles or {Role.NAME, Role.FEEDS} <= roles):
        return int(Role.NAME in roles and not any(cell.is_number for cell in header.cells))
    is_named = bool(roles & {Role.NAME, Role.FROM})
    if not is_named:
        # "System MTBF, 5000" is a remark, and "MTBF of the plant" a title.
        has_figures = any(row.cell(c.position).is_number for row in below for c in lives)
        is_title = len(header.texts) == 1 and any(len(row.texts) > 1 for row in below)
        is_remark = len(header.texts) == 2 and any(cell.is_number for cell in header.cells)
        if is_title or is_remark or not (has_figures or roles & {Role.LIFE}):
            return 0
    is_heading_below = any(
        meaning_of(row.cell(column.position).text) for row in below[:1] for column in columns
    ) and not any(cell.is_number for row in below[:1] for cell in row.cells)
    if header.is_comment and is_heading_below:
        return 2
    return 4 if is_named else 3


def _continues(header: Row, below: Row, choices: Choices) -> bool:
    """Whether the next row holds the units or the second halves of these headings."""
    own = {i: cell for i, cell in enumerate(below.cells) if not (cell.is_blank or cell.is_merged)}
    if not own or len(header.texts) < 2 or header.is_comment:
        return False
    columns = by_heading(header, choices)
    figures = [own[c.position] for c in columns if c.role in DIMENSIONS and c.position in own]
    names = [own[c.position] for c in columns if c.role is Role.NAME and c.position in own]
    if any(cell.text.strip("[]():").lower() not in ("unit", "units") for cell in names):
        return False
    if figures and all(_is_unit(cell.text) for cell in figures):
        return True
    has_gaps = len(own) < len(header.texts) or any(not header.cell(i).text for i in own)
    is_all_words = not any(cell.is_number or "(" in cell.text[1:4] for cell in own.values())
    is_under_a_name = any(column.role is Role.NAME for column in columns)
    joined = roles_of(by_heading(_joined(header, below), choices))
    adds_headings = len(own) > 1 and any(not header.cell(i).text for i in own)
    return is_all_words and has_gaps and is_under_a_name and adds_headings and len(joined) > 1


def _is_unit(text: str) -> bool:
    return any(known_size(folded(text[:80]).strip("[]()"), kind) for kind in Dimension)


def _joined(header: Row, below: Row) -> Row:
    """One row of headings from two. An upper one may span several below it."""
    cells = []
    upper = ""
    for position in range(max(len(header.cells), len(below.cells))):
        cell = below.cell(position)
        lower = "" if cell.is_blank or cell.is_merged else cell.text
        upper = header.cell(position).text or (upper if lower else "")
        if not lower or (lower.strip("[]():").lower() in ("unit", "units") and position == 0):
            text = upper
        elif _is_unit(lower):
            unit = lower.strip("[]()")
            text = upper if upper.endswith((f"({unit})", f"[{unit}]")) else f"{upper} ({unit})"
        else:
            text = f"{upper} {lower}".strip()
            both, alone = meaning_of(text), meaning_of(lower)
            if alone and not (both and both.role is alone.role and not both.has_unknown_unit):
                shared = re.search(r"[(\[].*[)\]]", upper)
                text = f"{lower} {shared[0]}" if shared and not alone.unit else lower
        cells.append(Cell(text))
    return Row(header.number, cells)


def _no_header(tables: Iterable[list[Row]], choices: Choices) -> ModelError:
    def likeness(start: list[Row]) -> tuple[int, int]:
        words = [cell for cell in start[0].cells if cell.text and not cell.is_number]
        return len(words), len(by_heading(start[0], choices))

    starts = [rows[i : i + 20] for rows in tables for i in range(min(len(rows), _TITLE_ROWS))]
    header, *rows = max(starts, key=likeness, default=[Row(0, [])])
    choices.check_found([header])
    return ModelError(f"No row is a header. {no_life_column(header, rows)}")


def _check_widths(sheet: Sheet) -> None:
    """A stray delimiter moves the rest of its row under the wrong headings."""
    width = len(sheet.header.cells)
    rows = [row for row in sheet.rows if not row.is_comment]
    are_alike = len({len(row.cells) for row in rows}) == 1  # As when each ends in a delimiter.
    for row in rows:
        extra = row.cells[width:]
        is_stray = any(cell.text for cell in extra) or (extra and not are_alike)
        if is_stray and any(cell.is_number for cell in row.cells):
            raise ModelError(
                f"row {row.number}: It has {len(row.cells)} cells, and the header has {width}. "
                f'Put a cell that holds {sheet.delimiter!r} in "quotes", or remove what is extra.'
            )
