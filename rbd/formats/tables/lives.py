"""The life that a row gives, in whichever columns it does."""

import math
import re
from typing import Any

from rbd.errors import ModelError, listed, warn
from rbd.formats.lives import read_life
from rbd.formats.tables.cells import Row
from rbd.formats.tables.columns import Column, flag
from rbd.formats.tables.headings import meaning_of
from rbd.formats.tables.roles import EXPONENTIAL, LIFE_ROLES, PROBABILITIES, WEIBULL, ZIGZAG, Role
from rbd.formats.tables.rows import Part
from rbd.formats.tables.table import Figure, Table, agree, source_of
from rbd.lives.fixed import Belief, Probability
from rbd.lives.life import Life
from rbd.lives.random import Exponential, Weibull
from rbd.lives.uncertain import Zigzag
from rbd.model.blocks import Component
from rbd.model.checks import as_life

# The sets of roles that give a life. Where a row fills several that agree, the earliest is read.
_KINDS = ((Role.LIFE,), WEIBULL, ZIGZAG, EXPONENTIAL, PROBABILITIES, (Role.BELIEF,))
_FAMILIES = {
    "weibull": WEIBULL,
    **dict.fromkeys(("exponential", "exp", "expon", "constantrate", "random"), EXPONENTIAL),
}
_LIFE_ROLES = tuple(role for kind in _KINDS for role in kind)


class Lives:
    """Makes the component of each row, and keeps the doubts that span the rows."""

    def __init__(self, table: Table, parts: list[Part]) -> None:
        self._table = table
        self._immortal: list[str] = []
        self._repeated: list[str] = []
        self._unrepaired: list[str] = []
        self._has_repairs = False
        self._mission: Figure | None = None  # The time at which a column of reliabilities holds.
        # Rates that differ between the failure modes of any part are those of the modes.
        self._are_per_mode = any(
            len({row.cell(column.position).text for row in self._rated_modes(part, column)}) > 1
            for part in parts
            if part.modes
            for column in table.columns_for(*EXPONENTIAL)[:1]
            if not column.meaning.is_of_mode
        )

    def component(self, part: Part) -> Component:
        table, row = self._table, part.row
        life = self._life(part)
        repair = table.number(row, Role.MTTR)
        if any(table.number(mode, Role.MTTR) not in (None, repair) for mode in part.modes):
            raise ModelError(
                f"{table.sheet.place(row)}: The failure modes of {part.name!r} have different "
                "repair times. Give each mode its own name and its own failure rate."
            )
        self._has_repairs |= repair is not None
        if repair is None and life is not None and life._is_timed:
            self._unrepaired.append(part.name)
        label = next((table.text(row, column) for column in table.filled_in(row, Role.LABEL)), None)
        with table.at(row):
            return Component(part.name, life, repair=repair, label=label)

    def warn(self) -> None:
        if self._immortal:
            warn(f"The failure rate of {listed(self._immortal)} is zero, so each never fails.")
        if self._repeated:
            warn(
                f"The failure modes of {listed(self._repeated)} repeat one rate, which is read as "
                "that of the whole part. If it is that of each mode, head it 'Mode failure rate'."
            )
        if self._has_repairs and self._unrepaired:
            warn(
                f"Only some rows have an MTTR. There is none for {listed(self._unrepaired, 20)}, "
                "so each stays down once it fails. For a long-run availability, give each one."
            )

    def _life(self, part: Part) -> Life | None:
        table, row = self._table, part.row
        columns = table.filled_in(row, *_LIFE_ROLES)
        family = None
        for column in table.filled_in(row, Role.LIFE):
            word = re.sub(r"[^a-z]|2 ?p\w*", "", row.cell(column.position).text.lower())
            if word in _FAMILIES and not re.search(r"[(3]", table.text(row, column)):
                family = _FAMILIES[word]
                columns.remove(column)
        if stated := [column for column in columns if column.is_stated]:
            columns = [c for c in columns if c in stated or _are_partners(c, stated[0])]
        kinds = [kind for kind in _KINDS if any(column.role in kind for column in columns)]
        if family is WEIBULL and not table.filled_in(row, Role.SCALE) and EXPONENTIAL in kinds:
            return self._weibull_by_mean(part, columns)
        if family is EXPONENTIAL and family not in kinds and WEIBULL in kinds:
            return self._exponential_by_scale(row)
        if family:
            kinds = [family]
        if not kinds:
            return None
        own = [column for column in columns if column.role in kinds[0]]
        life: Life = self._of_kind(part, kinds[0], own)
        for other in columns:
            if other.role not in kinds[0] and not family and not self._follows(part, life, other):
                raise table.question(row, own[0], other, part.name)
        return life

    def _of_kind(self, part: Part, kind: tuple[Role, ...], columns: list[Column]) -> Any:
        table, row = self._table, part.row
        if kind is EXPONENTIAL and columns:
            return self._exponential(part, columns)
        if kind is PROBABILITIES:
            return self._probability(part, columns)
        if missing := [str(role) for role in kind if not table.filled_in(row, role)]:
            has = f"has {listed([column.heading for column in columns])} but" if columns else "has"
            place = table.sheet.place(row)
            raise ModelError(f"{place}: {part.name!r} {has} no {listed(missing)}. Fill that in.")
        if kind == (Role.LIFE,):
            return self._spelled(part, columns)
        numbers: list[Any] = [table.number(row, role) for role in kind]
        with table.at(row, columns[0] if len(kind) == 1 else None):
            if kind is WEIBULL:
                return Weibull(shape=numbers[0], scale=numbers[1])
            return Zigzag(*numbers) if kind is ZIGZAG else Belief(*numbers)

    def _spelled(self, part: Part, columns: list[Column]) -> Life:
        table, row, column = self._table, part.row, columns[0]
        text = table.text(row, column)
        for other in columns[1:]:
            if table.text(row, other) != text:
                raise table.question(row, column, other, part.name)
        with table.at(row, column):
            life = as_life(read_life(text), repr(part.name))
            if life._is_timed and table.note_unit(row, column) != 1:
                raise ModelError(
                    "A life that is spelled out cannot be converted. "
                    "Give it in hours, under the heading 'Life (h)'."
                )
        return life

    def _exponential(self, part: Part, columns: list[Column]) -> Life:
        table, row = self._table, part.row
        columns = [column for column in columns if not column.meaning.is_of_mode] or columns
        figure, units = self._unit_figure(part, row, columns)
        value = table.accept(row, figure)
        is_mean = figure.column.role is Role.MTTF
        value = value * units if is_mean else value / units
        if others := self._rated_modes(part, figure.column)[1:]:
            if self._are_per_mode or figure.column.meaning.is_of_mode:
                modes = [self._unit_figure(part, mode, [figure.column]) for mode in others]
                rates = [_as_rate(each).value / units for each, _ in [(figure, units), *modes]]
                value, is_mean = float(f"{math.fsum(rates):.15g}"), False
            elif not table.has(Role.MODE_SHARE):
                self._repeated.append(part.name)
        if value == 0:
            self._immortal.append(part.name)
            return Probability(1)
        with table.at(row, figure.column):
            return Exponential(mean=value) if is_mean else Exponential(rate=value)

    def _rated_modes(self, part: Part, column: Column) -> list[Row]:
        """The rows of a part that have a figure of their own in this column."""
        cells = ((row, row.cell(column.position)) for row in part.modes)
        return [part.row, *(row for row, cell in cells if not (cell.is_blank or cell.is_merged))]

    def _unit_figure(self, part: Part, row: Row, columns: list[Column]) -> tuple[Figure, int]:
        """The MTTF or rate to read, and the number of units that it is for."""
        table, size = self._table, part.vote.size
        # A column that is worked out from another is not needed, so its formulas may fail.
        sound = [column for column in columns if not row.cell(column.position).fault] or columns
        figures = {column: table.peek(row, column) for column in sound}
        for column, figure in figures.items():
            if figure.value < 0:
                place = table.sheet.place(row, column)
                raise ModelError(f"{place}: {figure.value:g} is negative. Give a positive number.")
            if column.role is Role.MTTF and figure.value == 0:
                raise ModelError(
                    f"{table.sheet.place(row, column)}: The MTBF of {part.name!r} is 0, which "
                    "could mean that it is unknown, or that the part never fails. Give a positive "
                    "one, or a failure rate of 0, or remove the row."
                )
        rates = [_as_rate(figure) for figure in figures.values()]
        rates = [rate for rate in rates if not _restates(rate, rates, size)]
        lowest = min(rates, key=lambda rate: (rate.column.meaning.is_total, rate.value))
        for rate in rates:
            if not agree(lowest, rate) and not agree(
                lowest._replace(value=lowest.value * size), rate
            ):
                first, second = sorted((lowest.column, rate.column))
                raise table.question(row, first, second, part.name)
        if not lowest.column.meaning.is_total:
            own = meaning_of(lowest.column.heading)
            if size > 1 and own and own.is_total:
                remedy = flag(f"Total {lowest.column.role}", lowest.column.heading)
                table.doubt(
                    row, lowest.column, f"counts for each unit. If it is for all, add {remedy}."
                )
            alike = [r for r in rates if agree(lowest, r) and not r.column.meaning.is_total]
            return figures[source_of(alike).column], 1
        if part.vote.needs < size:
            total = lowest.column
            raise ModelError(
                f"{table.sheet.place(row, lowest.column)}: A total does not give the life of one "
                f"unit of a vote. If it is for one, add {flag(total.role, total.heading)}."
            )
        return figures[lowest.column], size

    def _probability(self, part: Part, columns: list[Column]) -> Life:
        table, row = self._table, part.row
        first, *others = (table.peek(row, column) for column in columns)
        for other in others:
            if not _is_probability(_works(first), other):
                raise table.question(row, first.column, other.column, part.name)
        value = table.accept(row, first)
        with table.at(row, first.column):
            return Probability(value) if _is_of_working(first) else Probability(fails=value)

    def _weibull_by_mean(self, part: Part, columns: list[Column]) -> Life:
        table, row = self._table, part.row
        shape = table.number(row, Role.SHAPE)
        means = [column for column in columns if column.role is Role.MTTF]
        with table.at(row):
            if shape is None or shape < 0.01 or not means:
                raise ModelError("A Weibull life needs a 'Shape', and a 'Scale' or an 'MTTF'.")
        mean = table.accept(row, self._unit_figure(part, row, means)[0])
        with table.at(row):
            return Weibull(shape=shape, scale=mean / math.gamma(1 + 1 / shape))

    def _exponential_by_scale(self, row: Row) -> Life:
        shape, scale = (self._table.number(row, role) for role in WEIBULL)
        with self._table.at(row):
            if shape not in (None, 1) or scale is None:
                raise ModelError("An exponential life needs an 'MTTF' or a 'Failure rate'.")
            return Exponential(mean=scale)

    def _follows(self, part: Part, life: Life, column: Column) -> bool:
        """Whether the figure in another column is what this life gives."""
        table, row = self._table, part.row
        if row.cell(column.position).fault or not isinstance(life, Exponential | Weibull):
            return bool(row.cell(column.position).fault)
        numbers: Any = life
        if isinstance(life, Weibull):
            shape, scale = numbers.shape, numbers.scale
        else:
            shape, scale = 1.0, numbers.mean or 1 / numbers.rate
        if not (isinstance(shape, float) and isinstance(scale, float) and shape > 0.01):
            return False
        mean, figure = scale * math.gamma(1 + 1 / shape), table.peek(row, column)
        if column.role in EXPONENTIAL:
            return agree(_as_rate(figure), Figure(1 / mean, 0, column, True))
        if column.role in (Role.AVAILABILITY, Role.UNAVAILABILITY):
            # With a repair time beside it, an availability is a result, and ours will differ
            # only by what the sheet assumes about redundancy and planned stops.
            return bool(table.filled_in(row, Role.MTTR))
        if column.role not in PROBABILITIES or not 0 < _works(figure) < 1:
            return column.role in PROBABILITIES and _works(figure) == 1
        # Reliabilities follow from the lives if one mission time gives them all.
        hazard = -math.log(_works(figure))
        blur = figure.rounding * figure.value / (hazard * _works(figure))
        mission = Figure(scale * hazard ** (1 / shape), blur, column, True)
        first = self._mission = self._mission or mission
        return abs(first.value / mission.value - 1) <= 0.01 + 2 * (first.rounding + blur)


def gives_lives(table: Table) -> bool:
    return bool(table.columns_for(*LIFE_ROLES))


def _are_partners(one: Column, other: Column) -> bool:
    """Whether two columns give one life together."""
    together = any(one.role in kind and other.role in kind for kind in (WEIBULL, ZIGZAG))
    return together and one.role is not other.role


def _restates(bare: Figure, rates: list[Figure], size: int) -> bool:
    """Whether a rate with no unit is another column's, in FPMH, in FIT or per year."""
    return not bare.has_unit and any(
        agree(rate, bare._replace(value=bare.value * unit * units))
        for rate in rates
        if rate.has_unit and rate.value
        for unit in (1e-6, 1e-9, 1 / 8760)
        for units in ((1, 1 / size) if not rate.column.meaning.is_total else (1,))
    )


def _as_rate(figure: Figure) -> Figure:
    is_mean = figure.column.role is Role.MTTF and figure.value
    return figure._replace(value=1 / figure.value) if is_mean else figure


def _is_of_working(figure: Figure) -> bool:
    return figure.column.role in (Role.RELIABILITY, Role.AVAILABILITY)


def _works(figure: Figure) -> float:
    return figure.value if _is_of_working(figure) else 1 - figure.value


def _is_probability(works: float, figure: Figure) -> bool:
    return abs(works - _works(figure)) <= 0.01 * (1 - works) + 1e-15
