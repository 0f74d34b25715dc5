"""What each row is called, and which rows are the failure modes of one part."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from rbd.errors import ModelError, listed, warn
from rbd.formats.tables.cells import Row, one_line
from rbd.formats.tables.columns import Column, flag
from rbd.formats.tables.doubts import numbers_lines
from rbd.formats.tables.headings import PROSE, Meaning, words_of
from rbd.formats.tables.roles import Role
from rbd.formats.tables.rows import Part
from rbd.formats.tables.table import Table

_IDENTIFIERS = {"name", "tag", "tagno", "tagnumber", "id", "blockname"}
_LINE_NUMBER = re.compile(r"(\d[\d.,]*([eE][-+]?\d+|[a-z)])?)?")
_MOST_TRIED = 12


def name_columns(table: Table, rows: Sequence[Row]) -> list[Column]:
    """The columns headed like names, the best first."""

    def is_numbers(column: Column) -> bool:
        texts = [row.cell(column.position).text for row in rows]
        return 2 * sum(bool(_LINE_NUMBER.fullmatch(text)) for text in texts) > len(texts)

    columns = sorted(table.columns_for(Role.NAME), key=lambda column: column.meaning.rank)
    if table.has(Role.FEEDS):  # Then numbers too may be what rows are known by.
        return columns
    return [
        column
        for column in columns
        if any(row.cell(column.position).text for row in rows)
        if column.is_stated
        or not (numbers_lines(column.heading) or column.meaning.is_qualified)
        or not is_numbers(column)
    ]


def _text_columns(table: Table, rows: Sequence[Row]) -> list[Column]:
    """The columns of words that have no role."""
    taken = {column.position for column in table.columns}
    columns = []
    for position in sorted(table.filled.keys() - taken):
        heading = one_line(table.sheet.header.cell(position).text)
        cells = (row.cell(position) for row in rows)
        has_words = any(re.search(r"[^\W\deE]", cell.text) and not cell.fault for cell in cells)
        if has_words and not PROSE.intersection(words_of(heading)):
            columns.append(Column(position, heading, Meaning(Role.NAME)))
    return columns[:_MOST_TRIED]


def give_names(table: Table, parts: list[Part]) -> None:
    """Name each part by one column that tells the rows apart, or by two, or with its number."""
    rows = [part.row for part in parts]
    headed = name_columns(table, rows)[:_MOST_TRIED]
    columns = headed if table.has(Role.FEEDS) else headed + _text_columns(table, rows)
    texts = {column: [_text(row, column) for row in rows] for column in columns}
    is_fixed = bool(headed) and (headed[0].is_stated or table.has(Role.FEEDS))
    trials: list[tuple[Column, ...]] = [
        (column,) for column in (headed[:1] if is_fixed else headed or columns)
    ]
    if not table.has(Role.FEEDS):
        trials += [tuple(sorted((a, b))) for a in columns[:2] for b in columns if a != b]
    for trial in trials:
        pieces = zip(*(texts[column] for column in trial), strict=True)
        names = [" ".join(filter(None, row)) for row in pieces]
        if all(names) and len(set(names)) == len(names):
            break
    else:
        trial = tuple(columns[:1])
        names = _numbered(table, rows, columns[0]) if columns else [f"row {r.number}" for r in rows]
    if headed and trial != (headed[0],) and headed[0].meaning.term in _IDENTIFIERS:
        _warn_of_repeats(texts[headed[0]])
    for part, name in zip(parts, names, strict=True):
        part.name = name
        for column in trial:
            table.text(part.row, column)
    _warn_of_lists(table, rows, headed)


def _text(row: Row, column: Column) -> str:
    cell = row.cell(column.position)
    return "" if cell.is_blank and not cell.text.isalpha() else one_line(cell.text)


def _numbered(table: Table, rows: list[Row], column: Column) -> list[str]:
    """The names in a column, with the row's number where they do not tell it apart."""
    names = [_text(row, column) for row in rows]
    first: dict[str, Row] = {}
    for row, name in zip(rows, names, strict=True):
        twin = first.setdefault(name, row)
        is_repeat = column.meaning.term in _IDENTIFIERS and twin.texts == row.texts
        if not name and table.has(Role.FEEDS):
            raise ModelError(f"{table.sheet.place(row)}: The row has no name. Give it one.")
        if name and twin is not row and (is_repeat or table.has(Role.FEEDS)):
            raise ModelError(f"{table.sheet.place(row, column)}: {name_clash(name, twin)}")
    if "" in first:
        place = table.sheet.place(first[""])
        warn(f"{place} has no name, but counts as a part. If it is none, remove it.")
    _warn_of_repeats(names)
    times = Counter(names)
    return [
        f"row {row.number}"
        if not name
        else name
        if times[name] == 1
        else f"{name} (row {row.number})"
        for row, name in zip(rows, names, strict=True)
    ]


def name_clash(name: str | None, first: Row) -> str:
    return (
        f"Row {first.number} also gives the name {name!r}. Rename one if they are different "
        "items, use one row with a Quantity if they are alike, or remove the repeat."
    )


def _warn_of_repeats(names: list[str]) -> None:
    if repeats := [name for name, times in Counter(names).items() if name and times > 1]:
        warn(f"Several rows are named {listed(repeats)}. Each counts as a part of its own.")


def _warn_of_lists(table: Table, rows: list[Row], columns: list[Column]) -> None:
    texts = (row.cell(column.position).text for column in columns for row in rows)
    several = r"[A-Z]{1,3}\d+(?:[,; ]+[A-Z]{1,3}\d+)+|([A-Z]{1,3})\d+ ?[-–] ?\1\d+"
    if not table.has(Role.QUANTITY) and (lists := [t for t in texts if re.fullmatch(several, t)]):
        warn(f"Each of {listed(lists)} counts as one part. If it is several, add a 'Quantity'.")


def with_modes_joined(table: Table, parts: list[Part]) -> list[Part]:
    """One part for all the rows that give its failure modes."""
    if not table.has(Role.MODE):
        return parts
    mode = table.columns_for(Role.MODE)[0]
    rows = [part.row for part in parts]
    columns = name_columns(table, rows) or _text_columns(table, rows)
    columns = [column for column in columns if column.position < mode.position] or columns
    groups = _grouped(parts, columns, mode)
    # An identifier for each row hides which of them are one part, unless their shares add up.
    for column in columns if len(groups) == len(parts) else ():
        if len(looser := _grouped(parts, [column], mode)) < len(parts):
            if all(_shares_add_up(table, group) for group in looser):
                groups = looser
            elif all(_has_distinct_modes(group, mode) for group in looser):
                warn(
                    f"Rows with the same {column.heading!r} count as parts of their own. If they "
                    f"are the failure modes of one, add {flag(Role.NAME, column.heading)}."
                )
            break
    joined = []
    for group in groups:
        if len(group) > 1 and _has_distinct_modes(group, mode):
            table.used.add(mode)
            rows = [part.row for part in group[1:]]
            group[0].modes = tuple(
                row for row in rows if "total" not in _text(row, mode).lower().split()[-1:]
            )
            for row in rows:
                table.pass_over(row, f"counted with the part in row {group[0].row.number}")
            del group[1:]
        joined += group
    return sorted(joined, key=lambda part: part.row.number)


def _grouped(parts: list[Part], columns: list[Column], mode: Column) -> list[list[Part]]:
    groups: dict[object, list[Part]] = {}
    key: object = None
    section = 0
    for part in parts:
        section += part.starts_section
        names = tuple(_text(part.row, column) for column in columns)
        if any(names) or not _text(part.row, mode) or key is None:
            key = (section, names) if any(names) else part.row.number
        groups.setdefault(key if columns else part.row.number, []).append(part)
    return list(groups.values())


def _has_distinct_modes(group: list[Part], mode: Column) -> bool:
    return len({_text(part.row, mode) for part in group}) == len(group)


def _shares_add_up(table: Table, group: list[Part]) -> bool:
    for column in table.columns_for(Role.MODE_SHARE):
        with suppress(ModelError):
            total = sum(table.peek(part.row, column).value for part in group)
            return abs(total - 1) < 0.02 or abs(total - 100) < 2
    return False
