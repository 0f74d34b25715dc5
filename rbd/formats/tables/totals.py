"""Rows that add up other rows, and would count them twice."""

import math
import re
from contextlib import suppress
from enum import Enum, auto
from itertools import accumulate

from rbd.errors import ModelError, listed, warn
from rbd.formats.tables.cells import Row
from rbd.formats.tables.columns import Column
from rbd.formats.tables.headings import meaning_of
from rbd.formats.tables.roles import EXPONENTIAL, LIFE_ROLES, LOOP_RATES, PROBABILITIES, Role
from rbd.formats.tables.rows import Part, shown
from rbd.formats.tables.table import Figure, Table

_TOTAL = r"(?:(?:sub[ -]?)?totals?|sum|summe|gesamt|σ|∑)"
_WHOLE = (
    r"(?:grand|overall|system|all|whole|combined|complete|entire|series|plant|board|assembly|loop|"
    r"sif|parts|components|items|failure|rate|fit|fpmh|mtbf|mttf|λ|lambda|reliability|"
    rf"availability|predicted|result|of|the|{_TOTAL})"
)
_ASIDE = r"\W*(?:\(.*\))?\W*"
# "Power total" is surely a total, "Overall" or "Total power" perhaps, and "System fan" is a part.
_SURELY = re.compile(
    rf"\W*(?:(?:{_WHOLE} )*{_TOTAL}(?: {_WHOLE})*|.*\W(?:sub)?totals?(?: {_WHOLE})*"
    rf"|sub[ -]?total\b.*|{_TOTAL} ?(?:for |of |[:,(]|[-–] ).*){_ASIDE}"
)
_OVERALL = rf"(?:{_WHOLE} )*(?:overall|system|combined|whole|entire|all)(?: {_WHOLE})*"
_PERHAPS = re.compile(rf"\W*(?:{_OVERALL}|(?:total|overall) .*|.* (?:overall|sum)){_ASIDE}")
_RESULT = re.compile(r"\b(mtbf|mttf|reliability|availability|mission time)\b")
_HINT = re.compile(f"{_WHOLE}|mission")
_MOST_SECTIONS = 50  # Under one total, unless it is that of the whole table.


class _Call(Enum):
    """How plainly a row is called a total."""

    SURELY = auto()
    PERHAPS = auto()
    NAMELESS = auto()
    RESULT = auto()  # Such as "MTBF (h)", with that of the system beside it.


def without_totals(table: Table, parts: list[Part]) -> list[Part]:
    """The parts, without the rows that are called a total and equal one."""
    calls = [_call(table, part.row) for part in parts]
    sums = _Sums(table, parts, calls)
    totals, suspects = _found(parts, calls, sums)
    doubtful = (_Call.PERHAPS, _Call.NAMELESS)
    if mistaken := {i for i, call in enumerate(calls) if call in doubtful} - totals:
        for name in (shown(table, parts[index].row) for index in sorted(mistaken)):
            if len(parts) > 1 and re.search(r"total|overall|^system\W*$", name.lower()):
                warn(f"{name!r} counts as a part. If it sums up the others, remove it.")
        calls = [None if index in mistaken else call for index, call in enumerate(calls)]
        totals, suspects = _found(parts, calls, _Sums(table, parts, calls))
    for index, call in enumerate(calls):
        if call:
            _pass_over(table, parts[index].row, call, index in totals, bool(totals))
    if suspects:
        warn(
            f"{listed([shown(table, row) for row in suspects])} equals the sum of other rows, but "
            "counts as a part. If it is their total, put 'Total' in its name."
        )
    return [part for part, call in zip(parts, calls, strict=True) if not call]


def _found(
    parts: list[Part], calls: list[_Call | None], sums: "_Sums"
) -> tuple[set[int], list[Row]]:
    """The places of the rows that are called a total and equal one, and the rows that only do."""
    totals, suspects = set(), []
    starts = [0]  # Of the runs of rows between totals and titles.
    for index, (part, call) in enumerate(zip(parts, calls, strict=True)):
        if not call:
            starts += [index] if part.starts_section else []
            run = (starts[-1], index) if index else (1, len(parts))
            if sums.equals(index, [run], fewest=2, strictly=True):
                suspects.append(part.row)
            continue
        end = next((i for i in range(index + 1, len(parts)) if calls[i]), len(parts))
        runs = [(start, index) for start in (0, *starts[-_MOST_SECTIONS:])]
        runs += [(index + 1, end), (index + 1, len(parts))]  # A total may head its rows.
        if sums.equals(index, runs, fewest=1 if call is _Call.SURELY else 2):
            totals.add(index)
            starts.append(index + 1)
    return totals, suspects


def _pass_over(table: Table, row: Row, call: _Call, adds_up: bool, has_totals: bool) -> None:
    place, name = table.sheet.place(row), shown(table, row)
    figures = (_figure(table, row, c) for c in table.filled_in(row, *LIFE_ROLES, *LOOP_RATES))
    is_void = not any(figure and figure.value for figure in figures)
    if not (adds_up or is_void or call is _Call.RESULT):
        raise ModelError(
            f"{place}: {name!r} is called a total, but the other rows do not add up to it. Check "
            "that none is missing. Then remove the row, which would count twice, or rename it if "
            "it is a part."
        )
    if call is _Call.NAMELESS:
        warn(f"{place} has no name and equals a sum, so it is not read.")
    elif call is _Call.PERHAPS and not re.fullmatch(_OVERALL + _ASIDE, name.lower()):
        warn(f"{name!r} equals a sum of other rows, so it is not read. If it is a part, rename it.")
    elif not (is_void or has_totals):
        warn(f"{place} is called {name!r}, so it is passed over as a result and is no part.")
    table.pass_over(row, "a result" if call is _Call.RESULT else "a total")


def _call(table: Table, row: Row) -> _Call | None:
    cells = [cell for cell in row.cells if not (cell.is_blank or cell.is_number or cell.fault)]
    columns = sorted(table.filled_in(row, Role.NAME), key=lambda column: column.meaning.rank)
    named = [row.cell(column.position) for column in columns]
    if not cells:
        has_names = any(c.position in table.filled for c in table.columns_for(Role.NAME))
        return _Call.NAMELESS if has_names and not named else None
    # Of a row with a name, only that counts: "Total" may as well be its supplier.
    figures = table.filled_in(row, *LIFE_ROLES, *LOOP_RATES)
    before = row.cells[: min((column.position for column in figures), default=None) or None]
    labels = [cell for cell in named if cell in cells] or [c for c in before if c in cells][:1]
    texts = [cell.text[:100].lower() for cell in labels]
    if not any(map(_HINT.search, texts)):
        return None
    meaning = meaning_of(texts[0])
    if meaning and not meaning.has_unknown_unit and _RESULT.search(texts[0]) and len(cells) < 3:
        is_of_whole = re.match(r"system|overall|total|mt|fail|reliab|avail|mission", texts[0])
        return _Call.RESULT if is_of_whole else None
    if any(map(_SURELY.fullmatch, texts)):
        return _Call.SURELY
    return _Call.PERHAPS if _PERHAPS.fullmatch(texts[0]) else None


class _Sums:
    """Running sums down each column of figures, in each way that a total may be taken."""

    def __init__(self, table: Table, parts: list[Part], calls: list[_Call | None]) -> None:
        columns = table.columns_for(*EXPONENTIAL, *PROBABILITIES, *LOOP_RATES)
        self._figures = [[_figure(table, part.row, c) for c in columns] for part in parts]
        counted = [call is None for call in calls]
        self._counts = [0, *accumulate(counted)]
        sizes = [_quantity(table, part.row) for part in parts]
        # A row's hazard, from whichever column gives it; then that of each column.
        firsts = [next((f for f in row if f), None) for row in self._figures]
        series = [firsts, *zip(*self._figures, strict=True)]
        self._hazards: list[list[list[float]]] = []
        self._plain = [_plain_sums(table, parts, counted, c) for c in columns] if any(calls) else []
        self._errors: list[list[float]] = []
        for figures in series:
            kept = [f if is_part else None for f, is_part in zip(figures, counted, strict=True)]
            each = [_hazard(f) if f else 0.0 for f in kept]
            whole = [
                hazard * (1 if f and f.column.meaning.is_total else size)
                for f, hazard, size in zip(kept, each, sizes, strict=True)
            ]
            errors = (
                hazard * f.rounding if f else 0.0 for f, hazard in zip(kept, whole, strict=True)
            )
            self._hazards.append([[0.0, *accumulate(whole)], [0.0, *accumulate(each)]])
            self._errors.append([0.0, *accumulate(errors)])

    def equals(
        self, index: int, runs: list[tuple[int, int]], fewest: int, strictly: bool = False
    ) -> bool:
        """Whether a figure of this row is the total of one of these runs of rows."""
        for first, end in runs:
            if self._counts[end] - self._counts[first] < fewest:
                continue
            for position, figure in enumerate(self._figures[index], 1):
                if figure is None or not 0 < (hazard := _hazard(figure)) < math.inf:
                    continue
                blurred = figure._replace(value=figure.value * (1 - min(figure.rounding, 0.5)))
                slack = min(abs(_hazard(blurred) - hazard), 0.05 * hazard)
                for series in (0, position):
                    errors = self._errors[series]
                    allowed = slack + min(errors[end] - errors[first], 0.01 * hazard)
                    allowed = min(slack, 1e-3 * hazard) if strictly else allowed + 1e-3 * hazard
                    for sums in self._hazards[series][: 1 if strictly else 2]:
                        if abs(sums[end] - sums[first] - hazard) <= allowed:
                            return True
                for sums in () if strictly else self._plain[position - 1]:
                    if math.isclose(sums[end] - sums[first], figure.value, rel_tol=1e-3):
                        return True
        return False


def _plain_sums(
    table: Table, parts: list[Part], counted: list[bool], column: Column
) -> list[list[float]]:
    """The running sums of a column as a spreadsheet takes them, without and with failure modes."""
    values = [
        [
            f.value if is_part and (f := _figure(table, row, column)) else 0.0
            for row in (part.row, *part.modes)
        ]
        for part, is_part in zip(parts, counted, strict=True)
    ]
    return [[0.0, *accumulate(rows[0] for rows in values)], [0.0, *accumulate(map(sum, values))]]


def _figure(table: Table, row: Row, column: Column) -> Figure | None:
    with suppress(ModelError):  # It is raised again if the row is read.
        return None if row.cell(column.position).is_blank else table.peek(row, column)
    return None


def _quantity(table: Table, row: Row) -> float:
    figures = (_figure(table, row, column) for column in table.columns_for(Role.QUANTITY))
    return next((figure.value for figure in figures if figure), 1.0)


def _hazard(figure: Figure) -> float:
    """What adds up over parts in series: the rate, or minus the logarithm of the reliability."""
    role, value = figure.column.role, figure.value
    if role is Role.MTTF:
        return 1 / value if value > 0 else 0.0
    if role in PROBABILITIES:
        works = value if role in (Role.RELIABILITY, Role.AVAILABILITY) else 1 - value
        return -math.log(works) if 0 < works <= 1 else 0.0
    return value
