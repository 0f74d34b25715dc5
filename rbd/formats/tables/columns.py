"""Which column plays which role, by its heading, by its cells, or because the user says so."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rbd.errors import ModelError, did_you_mean, listed
from rbd.formats.tables.cells import Cell, Row, one_line
from rbd.formats.tables.headings import PROSE, Meaning, meaning_of, plain, unit_in, words_of
from rbd.formats.tables.roles import (
    DIMENSIONS,
    LIFE_ROLES,
    LINK_ROLES,
    LOOP_ROLES,
    ONE_WAY_WORDS,
    TWO_WAY_WORDS,
    WEIBULL,
    ZIGZAG,
    Role,
)
from rbd.formats.tables.units import size_of
from rbd.formats.tables.votes import is_plainly_a_vote, mentions_redundancy

# Ends that have other meanings count only in these pairs: "Source" is often that of the data.
_FAR_ENDS = {"source": "target dest destination", "origin": "dest destination", "start": "end"}
_SHARE = re.compile(r"distribution|^(?:failure )?(?:mode )?\W*(?:%|percent|fraction|probability)")


class Column(NamedTuple):
    position: int
    heading: str
    meaning: Meaning
    is_stated: bool = False  # By `columns=`.

    @property
    def role(self) -> Role:
        return self.meaning.role

    def playing(self, role: Role) -> "Column":
        return self._replace(meaning=self.meaning._replace(role=role))


def flag(ours: str, theirs: str) -> str:
    """The words to paste into a command."""
    pair = f"{ours}={one_line(theirs)}"
    return f"--column '{pair}'" if re.search(r'["$`\\]', pair) else f'--column "{pair}"'


class Choices:
    """What `columns=` says: the meaning of some headings, and the roles to leave unread."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        self.meanings: dict[str, Meaning] = {}  # By the file's heading.
        self.unread: set[Role] = set()
        for ours, theirs in columns.items():
            meaning = meaning_of(ours)
            if meaning is None:
                roles = [*map(str, Role), "MTBF", "FIT", "FPMH"]
                hint = f" Did you mean {flag(theirs, ours)}?" if meaning_of(theirs) else ""
                raise ModelError(
                    f"columns= (--column) takes our heading first, and {ours!r} is none of ours."
                    f"{hint or did_you_mean(ours, roles)} They are: {', '.join(roles)}."
                )
            if meaning.unit:
                size_of(meaning.unit, DIMENSIONS[meaning.role])
            elif meaning.role in DIMENSIONS:
                own = meaning_of(theirs)
                is_same = own and own.role is meaning.role and not own.has_unknown_unit
                unit = own.unit if own and is_same else unit_in(theirs, DIMENSIONS[meaning.role])
                meaning = meaning._replace(unit=unit)
            if not theirs.strip():
                self.unread.add(meaning.role)
            elif self.meanings.setdefault(theirs, meaning) != meaning:
                raise ModelError(f"columns= (--column) gives {theirs!r} two roles. Keep one.")

    def positions(self, header: Row, theirs: str) -> list[int]:
        """Where a heading stands, spelled just so or else in another case or spacing."""
        for spelling in (one_line, plain):
            wanted = spelling(theirs)
            cells = enumerate(header.cells)
            if found := [i for i, cell in cells if cell.text and spelling(cell.text) == wanted]:
                return found
        return []

    def check_found(self, headers: Sequence[Row]) -> None:
        for theirs in self.meanings:
            places = [self.positions(header, theirs) for header in headers]
            if any(len(found) > 1 for found in places):
                raise ModelError(f"Several columns are headed {theirs!r}. Rename one.")
            if not any(places):
                headings = list(dict.fromkeys(text for row in headers for text in row.texts))
                raise ModelError(
                    f"No column is headed {theirs!r}.{did_you_mean(theirs, headings)} "
                    f"The headings are {listed(headings, 40)}."
                )


def by_heading(header: Row, choices: Choices) -> list[Column]:
    """The columns whose headings say what they might be."""
    stated = {
        position: meaning
        for theirs, meaning in choices.meanings.items()
        for position in choices.positions(header, theirs)
    }
    # Rows may give their lives in different columns, so a stated one only goes first.
    taken = choices.unread | ({meaning.role for meaning in stated.values()} - LIFE_ROLES)
    columns = []
    for position, cell in enumerate(header.cells):
        if position in stated:
            columns.append(Column(position, one_line(cell.text), stated[position], True))
        elif cell.text and (meaning := meaning_of(cell.text)) and meaning.role not in taken:
            columns.append(Column(position, one_line(cell.text), meaning))
    return _with_pairs(header, columns, taken)


def _with_pairs(header: Row, columns: list[Column], taken: set[Role]) -> list[Column]:
    """Settle the headings that have a meaning only beside their partner."""
    known = {column.position for column in columns}
    others = {
        plain(cell.text).replace(" ", ""): position
        for position, cell in enumerate(header.cells)
        if cell.text and position not in known
    }
    pairs = [((k, "n"), (Role.NEEDS, Role.QUANTITY)) for k in "km"]
    pairs += [((f"{x}1", f"{x}2"), (Role.FROM, Role.TO)) for x in ("node", "bus", "site", "end")]
    for headings, roles in pairs:
        is_free = not set(roles) & (taken | roles_of(columns))
        if is_free and all(heading in others for heading in headings):
            for position, role in zip(map(others.__getitem__, headings), roles, strict=True):
                columns.append(Column(position, header.cells[position].text, Meaning(role)))
    # "N" could be a number of tests, but a total beside the rate of one unit will bear it out.
    totals = {column.meaning.is_total for column in columns if column.role is Role.RATE}
    if "n" in others and len(totals) == 2 and Role.QUANTITY not in taken | roles_of(columns):
        columns.append(Column(others["n"], header.cells[others["n"]].text, Meaning(Role.QUANTITY)))
    starts, ends = (
        sorted((c for c in columns if c.role is role), key=lambda c: c.meaning.rank[::-1])
        for role in (Role.FROM, Role.TO)
    )
    pair = next(((a, b) for a in starts for b in ends if _are_ends(a, b)), ())
    if Role.FEEDS in roles_of(columns) and not any(column.is_stated for column in pair):
        pair = ()
    unwanted = {Role.FROM, Role.TO} if pair else LINK_ROLES
    return [c for c in columns if c.role not in unwanted or c in pair or c.is_stated]


def _are_ends(start: Column, end: Column) -> bool:
    partners = _FAR_ENDS.get(start.meaning.term)
    return end.is_stated or partners is None or end.meaning.term in partners.split()


def roles_of(columns: Iterable[Column]) -> set[Role]:
    return {column.role for column in columns}


def settled(
    header: Row, filled: Mapping[int, list[Cell]], choices: Choices, is_graph: bool
) -> list[Column]:
    """The columns to read, given the cells that are `filled` at each position."""
    columns = [c for c in by_heading(header, choices) if _fits(c, filled.get(c.position, []))]
    roles = roles_of(columns)
    if Role.DU in roles and (Role.INTERVAL in roles or not roles & (LIFE_ROLES - {Role.SHAPE})):
        columns = [c.playing(Role.BETA) if c.meaning.term == "β" else c for c in columns]
        columns = [c.playing(Role.MISSION) if c.meaning.term == "lifetime" else c for c in columns]
        columns = [c for c in columns if c.role not in LIFE_ROLES | {Role.MODE, Role.MODE_SHARE}]
    else:
        columns = [column for column in columns if column.role not in LOOP_ROLES]
        columns = _with_mode_shares(header, columns, filled)
        columns = _with_usable_lives(columns, filled, is_graph or Role.FROM in roles)
    if Role.VOTE not in choices.unread | {c.role for c in columns if c.is_stated}:
        known = {column.position for column in columns if column.role is not Role.NAME}
        for position, cells in filled.items():
            heading = one_line(header.cell(position).text)
            if position not in known and _are_votes(heading, cells[:1000]):
                columns = [column for column in columns if column.position != position]
                columns.append(Column(position, heading, Meaning(Role.VOTE)))
    if Role.FROM in roles and not is_graph and Role.ONE_WAY not in choices.unread:
        columns = _with_directions(header, columns, filled)
    return sorted(columns)


def _with_directions(
    header: Row, columns: list[Column], filled: Mapping[int, list[Cell]]
) -> list[Column]:
    """Words such as "Directed" give the direction of links, though the heading does not say so."""
    known = {column.position: column for column in columns}
    for position, cells in filled.items():
        column = known.get(position)
        is_free = column is None or (column.role is Role.NAME and not column.is_stated)
        if is_free and {cell.text.lower() for cell in cells} <= ONE_WAY_WORDS | TWO_WAY_WORDS:
            heading = one_line(header.cell(position).text)
            known[position] = Column(position, heading, Meaning(Role.ONE_WAY))
    return list(known.values())


def _are_votes(heading: str, cells: list[Cell]) -> bool:
    """Whether a column holds votes, though its heading does not say so."""
    words = set(words_of(heading))
    votes = sum(is_plainly_a_vote(cell.text) for cell in cells)
    if words & {"sheet", "page", "drawing", "lot", "batch", *PROSE}:  # These too may say "1 of 2".
        return False
    return votes == len(cells) if meaning_of(heading) else 2 * votes >= len(cells)


def _fits(column: Column, cells: list[Cell]) -> bool:
    """Whether the cells bear out the heading."""
    role, meaning = column.role, column.meaning
    if column.is_stated:
        return True
    if role is Role.VOTE:  # A "Configuration" may as well be "rack mount".
        return any(
            cell.fault
            or mentions_redundancy(cell.text)
            or re.fullmatch(r"\d+ ?[/+:] ?\d+", cell.text)
            for cell in cells
        )
    if role is Role.TYPE:
        return any(re.fullmatch(r"(type )?[ab]", cell.text.lower()) for cell in cells)
    if role in (Role.FROM, Role.TO):  # They may be dates.
        return not any(re.match(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}", c.text) for c in cells)
    if role not in DIMENSIONS or role is Role.LIFE:
        return True
    if role is Role.QUANTITY and meaning.term in ("quantity", "qty", "count"):
        return not (meaning.is_qualified and meaning.has_unknown_unit)
    if meaning.has_unknown_unit and meaning.is_qualified and role not in LIFE_ROLES:
        return False
    if meaning.term == "installed" and any(re.match(r"\d{4}", cell.text) for cell in cells):
        return False  # In that year.
    if meaning.term == "num":  # Alone it numbers the lines.
        return len(words_of(column.heading)) > 1
    is_plain_term = meaning.term in ("mtbf", "mttf", "mttr", "failurerate", "fit", "λdu", "needs")
    has_numbers = any(cell.is_number or cell.fault for cell in cells)
    return has_numbers or not cells or (is_plain_term and not meaning.is_qualified)


def _is_numeric(cells: list[Cell]) -> bool:
    return all(cell.is_number for cell in cells)


def _with_mode_shares(
    header: Row, columns: list[Column], filled: Mapping[int, list[Cell]]
) -> list[Column]:
    """Beside failure modes, numbers under "Distribution" or "%" are the shares of the modes."""
    if Role.MODE not in roles_of(columns):
        return [column for column in columns if column.role is not Role.MODE_SHARE]
    known = {column.position: column for column in columns}
    for position, cells in filled.items():
        heading = one_line(header.cell(position).text)
        is_free = position not in known or known[position].role is Role.LIFE
        if is_free and _SHARE.search(heading.lower()) and _is_numeric(cells):
            known[position] = Column(position, heading, Meaning(Role.MODE_SHARE))
    return list(known.values())


def _with_usable_lives(
    columns: list[Column], filled: Mapping[int, list[Cell]], are_optional: bool
) -> list[Column]:
    """Leave out the columns that only look like lives, unless a table has no others."""
    roles = roles_of(columns)

    def is_whole(column: Column) -> bool:
        if column.role is Role.LIFE:
            return not _is_numeric(filled.get(column.position, []))
        together = next((group for group in (WEIBULL, ZIGZAG) if column.role in group), ())
        return roles.issuperset(together) or (together == WEIBULL and Role.LIFE in roles)

    lives = [column for column in columns if column.role in LIFE_ROLES]
    whole = [column for column in lives if column.is_stated or is_whole(column)]
    usable = [column for column in whole if not column.meaning.has_unknown_unit]
    # Where none is usable, reading the others says what is wrong with them.
    kept = usable or (whole if are_optional else lives)
    return [column for column in columns if column not in lives or column in kept]
