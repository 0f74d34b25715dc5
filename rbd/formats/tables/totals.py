"""Rows that add up other rows, and would count them twice."""

import math
import re
from contextlib import suppress
from itertools import accumulate

from rbd.errors import ModelError, listed, warn
from rbd.formats.tables.cells import Row
from rbd.formats.tables.columns import Column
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
_PERHAPS = re.compile(rf"\W*(?:(?:{_WHOLE} ?)+|(?:total|overall) .*|.* (?:overall|sum)){_ASIDE}")
_HINT = re.compile(_WHOLE)


def without_totals(table: Table, parts: list[Part]) -> list[Part]:
    """The parts, without the rows that are called a total and equal one."""
    calls = [_call(table, part.row) for part in parts]
    sums = _Sums(table, parts, calls)
    kept, suspects = [], []
    start = 0  # Of the rows since the last total or title.
    for index, (part, call) in enumerate(zip(parts, calls, strict=True)):
        row = part.row
        start = index if part.starts_section and not call else start
        if not call:
            if sums.equals(index, [(start, index)], fewest=2, strictly=True) or (
                index == 0 and sums.equals(0, [(1, len(parts))], fewest=2, strictly=True)
            ):
                suspects.append(shown(table, row))
            kept.append(part)
            continue
        end = next((i for i in range(index + 1, len(parts)) if calls[i]), len(parts))
        runs = [(start, index), (0, index), (index + 1, end), (index + 1, len(parts))]
        runs += [(first, index) for first in sums.starts[-20:]]
        figures = [row.cell(c.position) for c in table.filled_in(row, *LIFE_ROLES, *LOOP_RATES)]
        is_void = all(cell.fault for cell in figures)
        if sums.equals(index, runs, fewest=1 if call == "surely" else 2) or (
            call == "surely" and is_void
        ):
            table.pass_over(row, "a total")
            if call == "nameless":
                warn(f"{table.sheet.place(row)} has no name and equals a sum, so it is not read.")
            sums.starts.append(start)
            start = index + 1
        elif call == "surely":
            raise ModelError(
                f"{table.sheet.place(row)}: {shown(table, row)!r} is called a total, but the other "
                "rows do not add up to it. Check that none is missing. Then remove the row, which "
                "would count twice, or rename it if it is a part."
            )
        else:
            if call == "perhaps" and len(parts) > 1 and _is_only_a_whole(shown(table, row)):
                warn(f"{shown(table, row)!r} counts as a part. If it sums up the others, remove it.")
            kept.append(part)
    if suspects:
        warn(
            f"{listed(suspects)} equals the sum of other rows, but counts as a part. "
            "If it is their total, put 'Total' in its name."
        )
    return kept


def _is_only_a_whole(name: str) -> bool:
    return bool(re.search(r"total|overall|^system\W*(mt|$)", name.lower()))


def _call(table: Table, row: Row) -> str | None:
    """How plainly the row is called a total."""
    cells = [cell for cell in row.cells if not (cell.is_blank or cell.is_number or cell.fault)]
    if not cells:
        has_names = any(c.position in table.filled for c in table.columns_for(Role.NAME))
        return "nameless" if has_names and not table.filled_in(row, Role.NAME) else None
    # Of a row with a name, only that counts: "Total" may as well be its supplier.
    named = [row.cell(column.position) for column in table.filled_in(row, Role.NAME)]
    texts = [cell.text[:100].lower() for cell in named if not cell.is_number]
    texts = [text for text in texts or [cells[0].text[:100].lower()] if _HINT.search(text)]
    if any(map(_SURELY.fullmatch, texts[:1] if len(named) > 2 else texts)):
        return "surely"
    return "perhaps" if len(cells) < 3 and any(map(_PERHAPS.fullmatch, texts)) else None


class _Sums:
    """Running sums down each column of figures, in each way that a total may be taken."""

    def __init__(self, table: Table, parts: list[Part], calls: list[str | None]) -> None:
        self.starts: list[int] = []  # Of the runs that had totals of their own.
        columns = table.columns_for(*EXPONENTIAL, *PROBABILITIES, *LOOP_RATES)
        self._figures = [[_figure(table, part.row, c) for c in columns] for part in parts]
        counted = [call is None for call in calls]
        self._counts = [0, *accumulate(counted)]
        sizes = [_quantity(table, part.row) for part in parts]
        # A row's hazard, from whichever column gives it; then each column's hazard and plain sum.
        firsts = [next((f for f in row if f), None) for row in self._figures]
        series = [firsts, *zip(*self._figures, strict=True)]
        self._hazards: list[list[list[float]]] = []
        self._plain: list[list[float]] = []
        self._errors: list[list[float]] = []
        for figures in series:
            kept = [f if is_part else None for f, is_part in zip(figures, counted, strict=True)]
            each = [_hazard(f) if f else 0.0 for f in kept]
            whole = [
                hazard * (1 if f and f.column.meaning.is_total else size)
                for f, hazard, size in zip(kept, each, sizes, strict=True)
            ]
            errors = (hazard * f.rounding if f else 0.0 for f, hazard in zip(kept, whole, strict=True))
            self._hazards.append([[0.0, *accumulate(whole)], [0.0, *accumulate(each)]])
            self._plain.append([0.0, *accumulate(f.value if f else 0.0 for f in kept)])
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
                plain = self._plain[position][end] - self._plain[position][first]
                if not strictly and math.isclose(plain, figure.value, rel_tol=1e-3):
                    return True
        return False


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
