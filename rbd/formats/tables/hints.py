"""Structure that rows only hint at: a count or a vote in a name, and assemblies over their parts.

None of it is read, since "4 x 10G card" and "2oo3 voter" are each one part, and the rate of an
assembly may or may not include its parts.
"""

import re
from itertools import pairwise

from rbd.errors import listed, warn
from rbd.formats.tables.cells import Cell, Row, one_line
from rbd.formats.tables.doubts import numbers_lines
from rbd.formats.tables.headings import plain
from rbd.formats.tables.roles import Role
from rbd.formats.tables.rows import Part, shown
from rbd.formats.tables.table import Table
from rbd.formats.tables.votes import mentions_redundancy, mentions_vote

_NUMBER_WORDS = {"two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "pair": 2}
_COUNT = re.compile(
    r"^(\d{1,9}) ?[x×*](?: +|(?=[a-z]{3}))(?![\d ])"  # 4 x Fan
    r"|^(?-i:[x×])(\d{1,9}) "  # x4 Fan
    r"|(?:[(\[] ?[x×]|(?<![\d ]) +(?-i:[x×])) ?(\d{1,9}) ?(?:[)\]]|$)"  # Fan x4, but not Socket X4
    r"|[ (\[](\d{1,9}) ?[x×](?:[)\]]|$)"  # Fan (4x)
    r"|(?<![\w.-])(\d{1,9})[ -]?(?:off|pcs|pieces|ea|nos|units)\b"
    r"|\b(?:(?:qty|quantity)[ .:=]*|(?:set|bank|pack) of |n ?= ?)(\d{1,9})\b"
    r"|[a-z][a-rtv-z]s \((\d{1,9})\)$"  # Fans (4), but not Fan (4)
    r"|^(\d{1,9}|two|three|four|five|six) (?!(?:way|pole|phase|port|pin|wire|inch|volt|amp)\b)"
    r"(?=[a-z]{3})[a-z ]*[a-rtv-z]s$"  # 4 cooling fans, but not 2 way switches
    r"|^(pair) of ",
    re.IGNORECASE | re.ASCII,
)
_TWINS = re.compile(r"[\d -]A ?[/&+] ?B(?: ?[/&+] ?[C-F])*\)?$")  # P-101A/B
_LEVEL = re.compile(r"(?:(?:bom|assembly|assy) )?(?:level|lvl|lev|indent\w*(?: level)?|depth)\W*")
_OUTLINE = re.compile(r"\b(?:wbs|pbs|lcn|id|ref|level|outline)\b")
_PARENT = re.compile(r"\b(?:parent|nha|next higher|part of|belongs to|used on)\b")


def warn_of_hints(table: Table, parts: list[Part]) -> None:
    is_series = not (table.has(Role.FEEDS) or table.has(Role.FROM))
    _warn_of_names(table, parts, is_series)
    if titles := [text for text in table.titles if _count_in(text) or mentions_redundancy(text)]:
        warn(
            f"The section titles {listed(titles)} are not read, so the rows below count as they "
            "stand. Put any count or redundancy in their 'Quantity' or 'Vote', or use a model file."
        )
    if is_series:
        _warn_of_assemblies(table, parts)


def _count_in(text: str) -> int | None:
    """The number of units that a name speaks of, if it is more than one."""
    found = _COUNT.search(text[:200].rstrip(": "))
    word = "".join(found.groups("")).lower() if found else "1"
    count = _NUMBER_WORDS.get(word) or int(word)
    return count if count > 1 else None


def _warn_of_names(table: Table, parts: list[Part], is_series: bool) -> None:
    # Where the table draws the structure, "Standby pump" only names a place in it.
    is_redundancy = mentions_redundancy if is_series else mentions_vote
    read = {column for column in table.used if column.role in (Role.NAME, Role.LABEL)}
    counted, voted = [], []
    for column in sorted(read.union(table.columns_for(Role.NAME))):
        for part in parts:
            text = one_line(part.row.cell(column.position).text)[:200]
            if column in read and (is_redundancy(text) or _TWINS.search(text)):
                if not table.filled_in(part.row, Role.VOTE, Role.NEEDS):
                    voted.append(f"{text[:60]} (row {part.row.number})")
            elif _count_in(text) not in (None, part.vote.size):
                counted.append(f"{text[:60]} (row {part.row.number})")
    if counted:
        warn(
            f"A count in a name is not read: {listed(counted)}. If it says how many there are, "
            "and the life is that of one, give it in a column 'Quantity'. If not, reword it."
        )
    if voted:
        warn(
            f"Redundancy in a name is not read: {listed(voted)}. Give like units one row, with "
            "such as 1oo2 in a column 'Vote', or 1oo1 if it is one needed unit. For unlike "
            "units, add a column 'Feeds'."
        )


def _warn_of_assemblies(table: Table, parts: list[Part]) -> None:
    counted = {part.row.number for part in parts}
    modes = {row.number for part in parts for row in part.modes}
    listing = [row for row in table.sheet.rows if not row.is_comment and row.number not in modes]

    def matters(row: Row) -> bool:
        quantities = (row.cell(c.position) for c in table.filled_in(row, Role.QUANTITY))
        return row.number in counted or any(q.is_number and q.text != "1" for q in quantities)

    for position in sorted(table.filled):
        if rows := list(filter(matters, _assemblies(table, listing, position))):
            heading = one_line(table.sheet.header.cell(position).text) or position + 1
            names = [f"{shown(table, row)} (row {row.number})" for row in rows]
            warn(
                f"The column {heading!r} puts other rows under {listed(names)}, but the table is "
                "read as a flat list: an assembly's life counts besides those of its parts, and "
                "its quantity does not multiply theirs. Keep either the assemblies or their "
                "parts, each with its quantity in the whole system."
            )
            return


def _assemblies(table: Table, rows: list[Row], position: int) -> list[Row]:
    """The rows that this column puts over others, by a parent, a level, an outline or an indent."""
    heading = plain(table.sheet.header.cell(position).text)
    names = {column.position for column in table.columns_for(Role.NAME)}
    if _PARENT.search(heading):
        parents = {cell.text for cell in table.filled[position]}
        figures = {column.position for column in table.columns} - names
        others = table.filled.keys() - figures - {position}
        return [row for row in rows if any(row.cell(i).text in parents for i in others)]
    if _LEVEL.fullmatch(heading):
        is_over = _is_level_over
    elif position in names or numbers_lines(heading) or _OUTLINE.search(heading):
        is_over = _is_outlined_over
    else:
        return []
    filled = (row for row in rows if row.cell(position).text)
    return [
        row
        for row, below in pairwise(filled)
        if is_over(row.cell(position), below.cell(position))
        and "total" not in shown(table, below).lower()
    ]


def _is_level_over(upper: Cell, lower: Cell) -> bool:
    first, second = (re.fullmatch(r"[-._ L]*(\d\d?)", cell.text) for cell in (upper, lower))
    if first and second:
        return int(second[1]) == int(first[1]) + 1
    return _is_outlined_over(upper, lower)


def _is_outlined_over(upper: Cell, lower: Cell) -> bool:
    """As 2 or 2.0 is over 2.1, or a name over one that is indented further."""
    stem = re.sub(r"^(\d+)\.0?$", r"\1", upper.text)
    if lower.text != upper.text and lower.text.startswith(f"{stem}.") and lower.text[-1].isdigit():
        return True
    return lower.indent > upper.indent and not lower.is_number
