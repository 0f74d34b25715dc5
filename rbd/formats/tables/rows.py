"""Which rows are parts, and how many units each stands for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from rbd.errors import ModelError, TooLargeError, listed, warn
from rbd.formats import limits
from rbd.formats.tables.cells import Row, one_line
from rbd.formats.tables.headings import meaning_of
from rbd.formats.tables.roles import COUNT_ROLES, DIMENSIONS, LIFE_ROLES, Role
from rbd.formats.tables.table import Table
from rbd.formats.tables.votes import Vote, is_plainly_a_vote, read_vote
from rbd.limits import MAX_BLOCKS

_FOOTNOTE = re.compile(
    r"(notes?|nb|n\.b|sources?|ref|references?|remarks?|legend|assumptions?|key)\b ?\d* ?([:.-]|$)"
    r"|[*†‡¹²³]|[(\[]\w[)\]] |\d\) |(prepared|checked|approved|generated|printed) (by|on)\b"
    r"|page \d|end of\b",
    re.IGNORECASE,
)
_DECORATED = re.compile(r".*:|([-=*_#]{2,}|\[).*|section\b.*|.* section", re.IGNORECASE)
_GROUPING = re.compile(r"\b(sub-?system|system|assembly|group|stage|area|train|parts)\b", re.I)
_PROSE = re.compile(r"\b(is|are|were|see|assum\w+)\b|\w (in|at|from|per) \w|\w \w+ \w+\.$")
_NOTE = re.compile(r"(notes?|sources?|references?) ?\d* ?: ", re.IGNORECASE)
_RULE = re.compile(r"[-=_~`*.:]{3,}")
_SENTENCE = 6  # Words.


@dataclass(slots=True)
class Part:
    row: Row
    starts_section: bool = False
    vote: Vote = field(default=Vote(1, 1))
    name: str = ""
    modes: tuple[Row, ...] = ()  # Further rows, for its other failure modes.


def shown(table: Table, row: Row) -> str:
    """How a message refers to a row before it has a name."""
    names = sorted(table.filled_in(row, Role.NAME), key=lambda column: column.meaning.rank)
    cells = [row.cell(column.position) for column in names] + row.cells
    words = (cell.text for cell in cells if not (cell.is_blank or cell.is_number or cell.fault))
    return one_line(next(words, f"row {row.number}"))[:60]


def candidates(table: Table, lives_optional: bool) -> list[Part]:
    """The rows that are left without comments, footnotes, section titles and repeated headings."""
    figures = [c for c in table.columns if c.role in DIMENSIONS or c.role in _DATA_ROLES]
    rows = []
    upwards = reversed(table.sheet.rows)
    last = next((row.number for row in upwards if not _NOTE.match(row.cell(0).text)), 0)
    for row in table.sheet.rows:
        if row.is_comment or row.number > last:
            table.pass_over(row, "a comment" if row.is_comment else "a footnote")
            if any(row.cell(column.position).is_number for column in figures):
                place = table.sheet.place(row)
                warn(f"{place} starts as a remark, so {shown(table, row)!r} is not read.")
        elif _repeats_header(table, row):
            table.pass_over(row, "the headings again")
        elif not all(map(_RULE.fullmatch, row.texts)):
            rows.append(row)
    has_data = [not _is_remark(table, row) for row in rows]
    if not any(has_data) and lives_optional:
        has_data = [not _is_marked_remark(row) for row in rows]
    titles = _Titles(table, rows, has_data)
    parts: list[Part] = []
    starts_section = True
    for index, row in enumerate(rows):
        if reason := None if has_data[index] else titles.reason(index):
            table.pass_over(row, reason)
        else:
            parts.append(Part(row, starts_section))
        starts_section = reason is not None
    if titles.doubtful:
        warn(
            f"These rows have no figures, and are passed over as titles or remarks: "
            f"{listed(titles.doubtful)}. If one is a part, give it a life."
        )
    return parts


_DATA_ROLES = {Role.VOTE, Role.FEEDS, Role.TO, Role.MODE}


def _repeats_header(table: Table, row: Row) -> bool:
    header = table.sheet.header
    columns = table.columns_for(*LIFE_ROLES, Role.DU, Role.TO)
    words = [c for c in columns if row.cell(c.position).text[:1].isalpha()]
    if not words:
        return False
    figures = [column.position for column in table.columns if column.role is not Role.NAME]
    if all(row.cell(position).text == header.cell(position).text for position in figures):
        return True
    for column in words:
        meaning = meaning_of(row.cell(column.position).text)
        is_heading = (
            meaning and meaning.role in DIMENSIONS and column.role not in (Role.LIFE, Role.TO)
        )
        if is_heading and not any(cell.is_number for cell in row.cells):
            raise ModelError(
                f"{table.sheet.place(row)}: Another table seems to start here, with other "
                "headings. Give each table its own sheet or file, or join them under one header."
            )
    return False


def _is_remark(table: Table, row: Row) -> bool:
    """Whether a row holds only words, where a part would have its figures."""
    for column in table.filled_in(row, *LIFE_ROLES):
        cell = row.cell(column.position)
        if cell.is_number or (column.role is Role.LIFE and re.match(r"[\w.]+ ?\(", cell.text)):
            return False
    if table.filled_in(row, Role.FEEDS, Role.TO):
        return False
    if table.filled_in(row, *DIMENSIONS, *_DATA_ROLES) and len(row.texts) > 1:
        # Commas in a footnote spread it over the columns.
        return _is_marked_remark(row) and not any(cell.is_number for cell in row.cells[1:])
    return True


def _is_marked_remark(row: Row) -> bool:
    return bool(_FOOTNOTE.match(row.texts[0]) or _DECORATED.fullmatch(row.texts[0]))


class _Titles:
    """Tells a title or a footnote from a part whose figures are missing, which must not be lost."""

    def __init__(self, table: Table, rows: list[Row], has_data: list[bool]) -> None:
        self._table, self._rows, self._has_data = table, rows, has_data
        self._last = max((i for i, has in enumerate(has_data) if has), default=len(rows))
        bare = [i for i, has in enumerate(has_data) if not has and i < self._last]
        self._is_sectioned = len(bare) > 1 and bare[0] == 0
        self._is_in_notes = False
        self._totalled = {
            re.sub(r"\W|(sub)?totals?|\b(for|of)\b", "", text.lower())
            for row in (rows if bare else [])
            for text in row.texts[:2]
            if "total" in text.lower()
        }
        self._usual = next((row for row, has in zip(rows, has_data, strict=True) if has), None)
        self.doubtful: list[str] = []

    def reason(self, index: int) -> str | None:
        """Why a row without figures is no part, or None if it may be one."""
        row, table = self._rows[index], self._table
        text, is_below = row.texts[0], index > self._last
        is_alone = len(row.texts) == 1 or (len(row.texts) == 2 and text[0].isdigit())
        if is_below and (self._is_in_notes or (len(text.split()) >= _SENTENCE and is_alone)):
            return "a footnote"
        if _FOOTNOTE.match(text):
            self._is_in_notes = is_below
            return "a footnote"
        names = table.columns_for(Role.NAME, Role.FROM)
        if names and not table.filled_in(row, Role.NAME, Role.FROM):
            return "a remark"
        if not is_alone or self._usual is None:
            return "a section title" if text.endswith(":") else None
        text = row.texts[-1]
        cell = next(cell for cell in row.cells if cell.text == text)
        if (
            _DECORATED.fullmatch(text)
            or cell.width > 1
            or (cell.is_bold and not any(cell.is_bold for cell in self._usual.cells))
            or re.sub(r"\W", "", text.lower()) in self._totalled
        ):
            return "a section title"
        follows_gap = index > 0 and self._rows[index - 1].number < row.number - 1
        is_shouted = re.fullmatch(r"[A-Z &/]{5,}", text) and not shown(table, self._usual).isupper()
        looks_like_title = is_shouted or _GROUPING.search(text) or len(self._usual.texts) > 3
        heads_rows = not is_below and (self._is_sectioned or (looks_like_title and index == 0))
        if heads_rows or follows_gap or _PROSE.search(text) or (is_shouted and not is_below):
            self.doubtful.append(one_line(text)[:60])
            return "a footnote" if is_below else "a section title"
        return None


def count_units(table: Table, parts: list[Part]) -> list[Part]:
    """The parts that are fitted, each with its vote."""
    fitted = []
    columns = table.columns_for(*COUNT_ROLES)
    votes: dict[object, Vote | None] = {}  # Long tables repeat a few.
    for part in parts:
        cells = tuple(part.row.cell(column.position) for column in columns)
        if cells not in votes:
            votes[cells] = _vote(table, part.row)
        if vote := votes[cells]:
            part.vote = vote
            fitted.append(part)
        else:
            table.pass_over(part.row, "a quantity of 0")
    return fitted


def check_units(table: Table, parts: list[Part], copied: int = 0) -> int:
    """Add these parts' copies to those `copied` so far, before any of them is made."""
    return _check_copies(table, ((part.row, part.vote.size) for part in parts), copied)


def check_quantities(table: Table) -> None:
    """A quick look at the plain quantities, so that a long table past the limit is not read."""
    for column in table.columns_for(Role.QUANTITY)[:1] if not table.has(Role.MODE) else ():
        texts = ((row, row.cell(column.position).text) for row in table.sheet.rows)
        sizes = (
            (row, int(text))
            for row, text in texts
            if text.isdecimal() and len(text) < 20 and "total" not in "".join(row.texts).lower()
        )
        _check_copies(table, sizes, 0)


def _check_copies(table: Table, sizes: Iterable[tuple[Row, int]], copied: int) -> int:
    for row, size in sizes:
        copied += size if size > 1 else 0
        if size > MAX_BLOCKS or copied > limits.MAX_COPIED:
            limit = MAX_BLOCKS if size > MAX_BLOCKS else limits.MAX_COPIED
            raise TooLargeError(
                f"{table.sheet.place(row)}: With those of {shown(table, row)!r}, the copies pass "
                f"the limit of {limit:,} blocks. Use fewer, or give one row their combined rate."
            )
    return copied


def _vote(table: Table, row: Row) -> Vote | None:
    """How many units the row has and needs, or None if it has none."""
    counts: dict[Role, int] = {}
    spelled = []
    for column in table.filled_in(row, *COUNT_ROLES):
        cell = row.cell(column.position)
        text = table.text(row, column)
        is_count = column.role is not Role.VOTE and not re.search(r"\d ?[/+]|^all$", text.lower())
        if is_count and not is_plainly_a_vote(text):
            figure = table.peek(row, column)
            if figure.value < 0 or not figure.value.is_integer():
                place = table.sheet.place(row, column)
                raise ModelError(f"{place}: {figure.value:g} is not a count. Give a whole number.")
            if counts.setdefault(column.role, int(figure.value)) != figure.value:
                raise table.question(row, table.filled_in(row, column.role)[0], column)
        else:
            spelled.append(column)
        if cell.is_merged and text.lower() not in ("1", "1oo1"):
            raise ModelError(
                f"{table.sheet.place(row, column)}: {text!r} is merged over several rows, so it "
                "could be for each of them or for all together. Unmerge it. For a vote among "
                "like units use one row, and for unlike ones a column 'Feeds' or a model file."
            )
    quantity, needs = counts.get(Role.QUANTITY), counts.get(Role.NEEDS)
    if quantity == 0:
        return None
    vote = Vote(needs if needs is not None else quantity or 1, quantity or 1)
    for column in spelled:
        with table.at(row, column):
            vote = read_vote(row.cell(column.position).text, quantity)
            if needs not in (None, vote.needs):
                raise ModelError(
                    f"This needs {vote.needs}, but the row also says {needs}. Mend one."
                )
        needs, quantity = vote
    if not 1 <= vote.needs <= vote.size:
        with table.at(row, table.filled_in(row, Role.NEEDS)[0]):
            remedy = "Raise its Quantity." if vote.needs else "Remove the row if it is not needed."
            raise ModelError(f"{shown(table, row)!r} needs {vote.needs} of {vote.size}. {remedy}")
    return vote


def warn_of_unseen(table: Table, parts: list[Part]) -> None:
    """A row that is hidden or struck through may have been meant to go, but it counts."""
    read = [column.position for column in table.used]
    hidden = [part.name for part in parts if part.row.is_hidden]
    struck = [part.name for part in parts if any(part.row.cell(i).is_struck for i in read)]
    for names, state in ((hidden, "hidden"), (struck, "struck through")):
        if names:
            warn(
                f"These rows are {state}, but they count: {listed(names)}. "
                "To leave one out, delete it or give it a quantity of 0."
            )
