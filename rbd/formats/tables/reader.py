"""From a table to a model: a diagram of parts, a safety loop or a network."""

from collections import Counter
from collections.abc import Sequence

from rbd.errors import ModelError, listed, warn
from rbd.formats.options import Options
from rbd.formats.tables import sheets
from rbd.formats.tables.columns import Choices
from rbd.formats.tables.doubts import no_life_column
from rbd.formats.tables.feeds import feeds
from rbd.formats.tables.hints import warn_of_hints
from rbd.formats.tables.links import ends_of, named_links, network
from rbd.formats.tables.lives import Lives, gives_lives
from rbd.formats.tables.loops import safety_group
from rbd.formats.tables.names import give_names, name_clash, with_modes_joined
from rbd.formats.tables.roles import Role
from rbd.formats.tables.rows import (
    Part,
    candidates,
    check_quantities,
    check_units,
    count_units,
    warn_of_unseen,
)
from rbd.formats.tables.table import Table, time_unit
from rbd.formats.tables.totals import without_totals
from rbd.model.base import Model, building
from rbd.model.blocks import Block, Component
from rbd.model.compose import vote
from rbd.model.diagram import Diagram
from rbd.model.edit import copies
from rbd.model.names import by_name, find
from rbd.model.provenance import Provenance, TableRead


def read_table(data: bytes, is_workbook: bool, options: Options) -> tuple[Model, Provenance]:
    choices, needs_life = Choices(options.columns), options.life is None
    with building():
        if is_workbook:
            found, others = sheets.from_workbook(data, options.sheets, choices, needs_life)
        else:
            found, others = [sheets.from_text(data, choices, needs_life)], []
        choices.check_found([sheet.header for sheet in found])
        tables = [Table(sheet, choices) for sheet in found]
        notes = [f"Sheets not read: {listed(others, 20)}."] if others else []
        if any(table.has(Role.FROM) or table.has(Role.TO) for table in tables):
            model, records, note = _network(tables, options)
            notes.append(note)
        else:
            model, records = _diagram(tables, options)
    return model, Provenance(tables=tuple(records), notes=tuple(notes))


def _diagram(tables: list[Table], options: Options) -> tuple[Model, list[TableRead]]:
    parts = {table: _parts(table, options) for table in tables}
    copied = 0
    for table in tables:
        copied = check_units(table, parts[table], copied)
        give_names(table, parts[table])
    _part_sheets(parts)
    blocks = {table: _blocks(table, parts[table], options) for table in tables}
    unit = time_unit(tables) or ("h" if any(table.has(Role.DU) for table in tables) else None)
    stages: list[Block] = []
    records = []
    for table in tables:
        if table.has(Role.FEEDS):
            settings = {"_links": feeds(table, parts[table]), "time_unit": unit}
            stages.append(Diagram._assemble(blocks[table], settings))
        else:
            stages += blocks[table]
        warn_of_unseen(table, parts[table])
        warn_of_hints(table, parts[table])
        kind = "safety group" if table.has(Role.DU) else "part"
        records.append(table.finish(len(parts[table]), kind))
    is_whole = len(tables) == 1 and tables[0].has(Role.FEEDS)
    model = stages[0] if is_whole else vote(len(stages), stages, time_unit=unit)
    rows = [pair for t in tables for pair in zip(parts[t], blocks[t], strict=True)]
    return chosen(model, options.top, rows), records


def _parts(table: Table, options: Options) -> list[Part]:
    check_quantities(table)
    sheet = table.sheet
    is_structure = table.has(Role.FEEDS) or table.has(Role.FROM)
    if not (gives_lives(table) or table.has(Role.DU) or is_structure or options.life):
        place = sheet.place(sheet.header)
        raise ModelError(f"{place}: {no_life_column(sheet.header, sheet.rows[:20])}")
    parts = candidates(table, lives_optional=not gives_lives(table) and not table.has(Role.DU))
    if not is_structure:
        parts = without_totals(table, with_modes_joined(table, parts))
    parts = count_units(table, parts)
    if not parts:
        raise ModelError(
            f"{sheet.place(sheet.header)}: No rows follow the header, or none is fitted."
        )
    return parts


def _part_sheets(parts: dict[Table, list[Part]]) -> None:
    """Tell apart the rows of different sheets that have the same name."""
    times = Counter(part.name for rows in parts.values() for part in rows)
    if shared := [name for name in times if times[name] > 1]:
        warn(f"Several sheets have {listed(shared)}. Each counts as a part of its own.")
    for table, rows in parts.items():
        for part in (part for part in rows if times[part.name] > 1):
            if table.has(Role.FEEDS):
                place = table.sheet.place(part.row)
                raise ModelError(f"{place}: Another sheet also has {part.name!r}. Rename one.")
            part.name = f"{table.sheet.title} {part.name}"


def _blocks(table: Table, parts: list[Part], options: Options) -> list[Block]:
    if table.has(Role.DU):
        return [safety_group(table, part) for part in parts]
    lives = Lives(table, parts)
    components = [lives.component(part) for part in parts]
    for part, component in zip(parts, components, strict=True):
        if component.life is None and options.life is None and gives_lives(table):
            raise ModelError(
                f"{table.sheet.place(part.row)}: {part.name!r} has no life. Fill it in, remove the "
                "row, or start it with # if it is a title. Or give one life to all such rows with "
                'life= or as in --life "Exponential(mean=50000)".'
            )
    lives.warn()
    return voted(table, parts, components)


def voted(table: Table, parts: list[Part], components: list[Component]) -> list[Block]:
    """The block of each row: its component, or a vote among copies of it."""
    rows = {part.name: part.row for part in parts if part.vote.size == 1}
    blocks: list[Block] = []
    for part, component in zip(parts, components, strict=True):
        units = copies(component, part.vote.size) if part.vote.size > 1 else []
        for unit in units:
            if (other := rows.setdefault(unit.name, part.row)) is not part.row:
                first, second = sorted((other, part.row), key=lambda row: row.number)
                raise ModelError(f"{table.sheet.place(second)}: {name_clash(unit.name, first)}")
        blocks.append(vote(part.vote.needs, units) if units else component)
    return blocks


def _network(tables: list[Table], options: Options) -> tuple[Model, list[TableRead], str]:
    table = tables[0]
    if len(tables) > 1:
        raise ModelError("A table of links cannot be joined with other sheets. Name only one.")
    rows = _parts(table, options)
    check_units(table, rows)
    links = named_links(table, rows, [ends_of(table, part) for part in rows])
    parts = [part for part, _ in links]
    if table.has(Role.DU):
        raise ModelError("A table of links cannot hold safety groups. Use a model file.")
    lives = Lives(table, parts)
    blocks = voted(table, parts, [lives.component(part) for part in parts])
    lives.warn()
    if doubled := [part.name for part in parts if part.vote.needs == part.vote.size > 1]:
        warn(f"All units of {listed(doubled)} are needed. If they are parallel, add 'Needs'.")
    warn_of_unseen(table, parts)
    warn_of_hints(table, parts)
    record = table.finish(len(parts), "link")
    placed = [(block, ends) for block, (_, ends) in zip(blocks, links, strict=True)]
    model, note = network(placed, options.terminals, time_unit=time_unit(tables))
    return chosen(model, options.top, list(zip(parts, blocks, strict=True))), [record], note


def chosen(model: Block, top: str | None, rows: Sequence[tuple[Part, Block]] = ()) -> Model:
    """The block named `top`, which may be all the units of a row, or else the whole model."""
    if top is None:
        return model
    block = find({**by_name(model), **{part.name: block for part, block in rows}}, top)
    if isinstance(block, Diagram):
        return Diagram._assemble(block._parts, {**block._settings(), "time_unit": model.time_unit})
    return block
