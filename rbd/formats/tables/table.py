"""A sheet whose columns have their roles. It gives each number in hours, and notes what it read."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from rbd.errors import ModelError, listed, warn
from rbd.formats.reading import located
from rbd.formats.tables.cells import Cell, Row, one_line
from rbd.formats.tables.columns import Choices, Column, flag, settled
from rbd.formats.tables.doubts import Reading, doubt_about, dropped_unit, unit_among, unit_remarked
from rbd.formats.tables.numbers import amount, as_float, decimal_marks, rounding
from rbd.formats.tables.roles import DIMENSIONS, LOOP_RATES, Role
from rbd.formats.tables.sheets import Sheet
from rbd.formats.tables.units import Dimension, likely_unit, size_of
from rbd.model.provenance import ColumnRead, RowPassedOver, TableRead

_PER_MANY_HOURS = (Fraction(1, 10**6), Fraction(1, 10**9))  # FPMH and FIT.
_HIGH_RATE = 0.01  # Few parts fail every hundred hours, but many have such a figure in FPMH.
_UNIT_NAMES = {"fit": "FIT", "fits": "FIT", "fpmh": "FPMH"}


class Figure(NamedTuple):
    """The number in a cell: in hours, per hour or as a share."""

    value: float
    rounding: float  # How far off it may be, as a share of itself.
    column: Column
    has_unit: bool
    own_unit: str = ""  # That of the cell, which overrides the column's.


class Table:
    def __init__(
        self, sheet: Sheet, choices: Choices, is_wanted: Callable[[Column], bool] = bool
    ) -> None:
        self.sheet = sheet
        self.filled: dict[int, list[Cell]] = {}  # By position.
        headings = [cell.text for cell in sheet.header.cells]
        for row in sheet.rows:
            if not row.is_comment and [cell.text for cell in row.cells] != headings:
                for position, cell in enumerate(row.cells):
                    if not cell.is_blank:
                        self.filled.setdefault(position, []).append(cell)
        columns = settled(sheet.header, self.filled, choices, is_graph=bool(sheet.row_names))
        self.columns = list(filter(is_wanted, columns))
        self._by_roles: dict[tuple[Role, ...], list[Column]] = {}
        for column in self.columns:
            if column.meaning.unit and column.role is not Role.MODE_SHARE:
                with located(sheet.place(sheet.header, column)):
                    _check_unit(column)
        numeric = [c for c in self.columns if c.role in DIMENSIONS and c.role is not Role.LIFE]
        cells = (cell for column in numeric for cell in self.filled.get(column.position, []))
        self._marks = decimal_marks(
            {cell.text for cell in cells if not (cell.amount or cell.text.isdigit())}
        )

        self._figures: dict[tuple[int, Cell], Figure] = {}
        self.used: set[Column] = set()
        self._passed_over: list[RowPassedOver] = []
        self._remarks: list[str] = []
        self._doubts: dict[tuple[Column, str], str] = {}  # One of each kind for a column.
        self.stated: dict[tuple[Column, Fraction], str] = {}  # Each unit, with a place where it is.
        self.unstated: dict[Column, str] = {}
        for row in sheet.above:
            self.pass_over(row, "above the headings")

    def has(self, role: Role) -> bool:
        return bool(self.columns_for(role))

    def columns_for(self, *roles: Role) -> list[Column]:
        if roles not in self._by_roles:
            self._by_roles[roles] = [c for role in roles for c in self.columns if c.role is role]
        return self._by_roles[roles]

    def filled_in(self, row: Row, *roles: Role) -> list[Column]:
        return [c for c in self.columns_for(*roles) if not row.cell(c.position).is_blank]

    def at(self, row: Row, column: Column | None = None) -> located:
        """Blame a row, or one cell of it, for any error."""
        return located(lambda: self.sheet.place(row, column))

    def text(self, row: Row, column: Column) -> str:
        cell = row.cell(column.position)
        if cell.fault:
            raise ModelError(f"{self.sheet.place(row, column)}: {cell.fault}")
        self.used.add(column)
        # A block may well be called NA.
        return "" if cell.is_blank and not cell.text.isalpha() else cell.text

    def peek(self, row: Row, column: Column) -> Figure:
        """The number in a cell, which does not yet count as read."""
        key = column.position, row.cell(column.position)
        if key not in self._figures:
            self._figures[key] = self._figure(row, column)
        return self._figures[key]

    def _figure(self, row: Row, column: Column) -> Figure:
        cell, dimension = row.cell(column.position), DIMENSIONS[column.role]
        # Commas between the cells show a decimal point, but a comma in a cell may be either mark.
        usual = {"."} if self.sheet.delimiter == "," and "," not in cell.text else set()
        with self.at(row, column):
            if cell.fault:
                raise ModelError(cell.fault)
            value, own_unit, is_scaled = cell.amount or amount(cell.text, self._marks or usual)
            unit = own_unit or column.meaning.unit
            size = size_of(unit, dimension) if unit else Fraction(1)
            if is_scaled and not own_unit and size in (10**3, 10**6, 10**9):
                remedy = flag(f"{column.role} (h)", column.heading)
                raise ModelError(
                    f"The cell holds {cell.text}, but its format shows it smaller, and the heading "
                    f"says {unit!r}. Say the unit of what it holds: {remedy}."
                )
            number = as_float(value * size)
            return Figure(number, rounding(cell.text, value), column, bool(unit), own_unit)

    def accept(self, row: Row, figure: Figure) -> float:
        """Count a figure as read, and check that it is likely in its unit."""
        column, value, own_unit = figure.column, figure.value, figure.own_unit
        cell, dimension = row.cell(column.position), DIMENSIONS[column.role]
        size = self.note_unit(row, column, own_unit)
        if dimension is Dimension.SHARE and value > 1:
            remedy = "Check it." if size < 1 else "For a percentage, add the sign %."
            raise ModelError(
                f"{self.sheet.place(row, column)}: {cell.text} is more than 1. {remedy}"
            )
        if dimension is Dimension.SHARE and size < 1 and not own_unit and _is_fraction(figure):
            self.doubt(row, column, f"is read as {cell.text}%. If it is a fraction, remove the %.")
        if dimension is Dimension.RATE and value > (1 if figure.has_unit else _HIGH_RATE):
            remedy = f"If it has another unit, say so, as in {flag('FPMH', column.heading)}."
            life = f"a life of {1 / value:.3g} hours"
            self.doubt(row, column, f"is read as failures an hour, which gives {life}. {remedy}")
        return value

    def number(self, row: Row, role: Role) -> float | None:
        """The number that a row gives for a role. Where two columns give one, they must agree."""
        figures = [self.peek(row, column) for column in self.filled_in(row, role)]
        for other in figures[1:]:
            if not agree(figures[0], other):
                raise self.question(row, figures[0].column, other.column)
        return self.accept(row, source_of(figures)) if figures else None

    def question(self, row: Row, one: Column, other: Column, name: str = "") -> ModelError:
        texts = " and ".join(repr(row.cell(column.position).text) for column in (one, other))
        flags = " or ".join(flag(_ours(column), column.heading) for column in (one, other))
        return ModelError(
            f"{self.sheet.place(row)}: The columns {listed([one.heading, other.heading])} disagree"
            f"{f' about {name!r}' if name else ''}, with {texts}. Mend one, or say which to read "
            f"with columns= or {flags}."
        )

    def note_unit(self, row: Row, column: Column, unit: str = "") -> Fraction:
        """The size of a cell's own unit, or else of its column's."""
        dimension, unit = DIMENSIONS[column.role], unit or column.meaning.unit
        size = size_of(unit, dimension) if unit else Fraction(1)
        self.used.add(column)
        if dimension in (Dimension.TIME, Dimension.RATE):
            if not unit and column not in self.unstated:
                self.unstated[column] = self.sheet.place(row, column)
            elif unit and (column, size) not in self.stated:
                self.stated[column, size] = f"{self.sheet.place(row, column)} has {unit!r}"
        return size

    def doubt(self, row: Row, column: Column, doubt: str) -> None:
        place = self.sheet.place(row, column)
        self._doubts.setdefault((column, doubt[:10]), f"The number in {place} {doubt}")

    def pass_over(self, row: Row, reason: str) -> None:
        text = one_line(", ".join(row.texts))
        self._remarks.append(text)
        self._passed_over.append(RowPassedOver(row.number, text[:60], reason))

    @property
    def titles(self) -> list[str]:
        return [text for _, text, reason in self._passed_over if reason == "a section title"]

    def finish(self, parts: int, kind: str) -> TableRead:
        """Raise the doubts that are left when all rows are read, and say how they were."""
        self._check_remarks()
        header, read = self.sheet.header, {column.position for column in self.used}
        known = read | {c.position for c in self.columns if c.role is not Role.NAME}
        if not self.has(Role.COVERAGE):  # Only then does a loop make use of its mission time.
            known -= {column.position for column in self.columns_for(Role.MISSION)}
        reading = Reading("graph" if self.sheet.row_names else kind, self.columns)
        for position, cells in sorted(self.filled.items()):
            if position not in known:
                self._check_unread(position, cells, reading)
        for column in sorted(self.used):
            if doubt := dropped_unit(column, is_in_hours=bool(self.stated) or self.has(Role.DU)):
                warn(doubt)
        for doubt in self._doubts.values():
            warn(doubt)
        columns = [ColumnRead(c.heading, _ours(c), self._unit_shown(c)) for c in sorted(self.used)]
        unread = [
            one_line(header.cell(position).text) or f"column {position + 1}"
            for position in sorted(self.filled.keys() - read)
        ]
        rows = tuple(sorted(self._passed_over))
        return TableRead(self.sheet.title or None, parts, tuple(columns), tuple(unread), rows, kind)

    def _unit_shown(self, column: Column) -> str | None:
        if unit := column.meaning.unit:
            return _UNIT_NAMES.get(unit, unit)
        if any(column == other for other, _ in self.stated):
            return "as in each cell"
        if column in self.unstated and self.stated:
            return "1/h, assumed" if DIMENSIONS[column.role] is Dimension.RATE else "h, assumed"
        return None

    def _check_remarks(self) -> None:
        for column, place in self.unstated.items():
            found = unit_remarked(self._remarks, DIMENSIONS[column.role])
            if found and not column.is_stated:
                remark, unit = found
                raise ModelError(
                    f"{place}: This has no unit, while the table remarks {remark!r:.100}. If that "
                    f"is its unit, add it to the heading, or say so with columns= or "
                    f"{flag(f'{column.role} ({_UNIT_NAMES.get(unit, unit)})', column.heading)}."
                )

    def _check_unread(self, position: int, cells: list[Cell], reading: Reading) -> None:
        heading = one_line(self.sheet.header.cell(position).text)
        first = min((column.position for column in self.used), default=0)
        if unit := unit_among(heading, cells):
            if self.unstated or len({cell.text for cell in cells}) > 1:
                raise ModelError(
                    f"The column {heading or position + 1!r} holds units such as {unit!r}, but "
                    "does not say of what. Put each in its heading or cell: 'MTBF (years)', "
                    "'5 years'. Then remove the column."
                )
            warn(f"The column {heading or position + 1!r} says {unit!r}, but it is not read.")
        elif heading and (doubt := doubt_about(heading, cells, reading)):
            warn(f"The column {heading!r} is not read. {doubt}")
        elif not heading and position > first and any(cell.is_number for cell in cells):
            warn(f"Column {position + 1} has numbers but no heading, so it is not read.")


def time_unit(tables: Iterable[Table]) -> str | None:
    """Hours, if any unit was stated. A bare number is in hours only if nothing else is."""
    tables = list(tables)
    stated = [(*key, place) for table in tables for key, place in table.stated.items()]
    for bare, place in (pair for table in tables for pair in table.unstated.items()):
        for column, size, other_place in stated:
            is_hourly = size == 1 or (column != bare and size in _PER_MANY_HOURS)
            # The rates of a safety loop are per hour by custom, whatever its test intervals are in.
            if not is_hourly and (bare.role not in LOOP_RATES or column.role in LOOP_RATES):
                is_rate = DIMENSIONS[bare.role] is Dimension.RATE
                ours = f"{bare.role} ({'1/h' if is_rate else 'h'})"
                raise ModelError(
                    f"{place}: This has no unit, while {other_place}. Add one to the heading or "
                    f"the cell, or as in {flag(ours, bare.heading)}: {DIMENSIONS[bare.role].value}."
                )
    return "h" if stated else None


def agree(one: Figure, other: Figure) -> bool:
    """Whether two figures differ only as rounding would make them."""
    allowed = min(max(one.rounding, other.rounding), 0.1) + 0.005
    return abs(one.value - other.value) <= allowed * max(one.value, other.value)


def source_of(figures: list[Figure]) -> Figure:
    """Of figures that agree, the one that the others were worked out from."""
    if len(figures) == 1:
        return figures[0]
    finest = min(figures, key=lambda figure: figure.rounding)
    error = max(finest.rounding, 1e-12) * finest.value
    exact = [figure for figure in figures if abs(figure.value - finest.value) <= error]
    return max(exact or [finest], key=lambda figure: figure.rounding)


def _check_unit(column: Column) -> None:
    try:
        size_of(column.meaning.unit, DIMENSIONS[column.role])
    except ModelError as error:
        unit = likely_unit(column.meaning.unit, DIMENSIONS[column.role])
        words = flag(f"{_ours(column)} ({unit or '?'})", column.heading)
        if DIMENSIONS[column.role] is Dimension.PLAIN:
            remedy = f"If they are plain numbers, add {flag(column.role, column.heading)}."
        elif unit:
            remedy = f"If it means {unit!r}, add {words}."
        else:
            remedy = (
                f"Add {words} with the unit in place of the ?. If none of these fits, convert "
                "the numbers, or take the unit out of the heading to have them read as they stand."
            )
        raise ModelError(f"{error} {remedy}") from None


def _is_fraction(figure: Figure) -> bool:
    """Whether a figure under % is so low that it was likely meant as a share of 1."""
    if figure.column.role in (Role.UNRELIABILITY, Role.UNAVAILABILITY):
        return False
    return 0 < figure.value <= (0.003 if figure.column.role in (Role.BETA, Role.BETA_D) else 0.01)


def _ours(column: Column) -> str:
    """Our heading for the role that a column plays."""
    return f"Total {column.role}" if column.meaning.is_total else str(column.role)
