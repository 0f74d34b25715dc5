"""A table of links, with the columns From and To, as a network."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rbd.errors import ModelError, listed, warn
from rbd.formats.tables.cells import Row, one_line
from rbd.formats.tables.columns import Column
from rbd.formats.tables.names import name_columns
from rbd.formats.tables.roles import ONE_WAY_WORDS, TWO_WAY_WORDS, Role
from rbd.formats.tables.rows import Part
from rbd.formats.tables.table import Table
from rbd.model.blocks import Block
from rbd.model.network import Network

_YES = {"yes", "y", "true", "1", "x"}
_NO = {"no", "n", "false", "0", "none", "na"}
_ONE_WAY = {*ONE_WAY_WORDS, "forward"}
_TWO_WAY = {*TWO_WAY_WORDS, "both"}


class Ends(NamedTuple):
    start: str
    end: str
    is_one_way: bool


def ends_of(table: Table, part: Part) -> Ends:
    row = part.row
    if not (table.has(Role.FROM) and table.has(Role.TO)):
        raise ModelError("A table of links needs both the columns 'From' and 'To'.")
    start, end = (one_line(table.text(row, c)) for c in table.columns_for(Role.FROM, Role.TO))
    if not (start and end):
        raise ModelError(f"{table.sheet.place(row)}: The link lacks an end. Fill in both.")
    columns = table.filled_in(row, Role.ONE_WAY, Role.TWO_WAY)
    ways = [_is_one_way(table, row, column) for column in columns]
    if len(set(ways)) > 1:
        raise table.question(row, columns[ways.index(True)], columns[ways.index(False)])
    ticks = [table.filled.get(column.position, []) for column in table.columns_for(Role.TWO_WAY)]
    if not ways and any({cell.text.lower() for cell in cells} & _YES for cells in ticks):
        place = table.sheet.place(row, table.columns_for(Role.TWO_WAY)[0])
        raise ModelError(f"{place}: An empty cell could mean either. Write 'yes' or 'no'.")
    return Ends(start, end, any(ways))


def _is_one_way(table: Table, row: Row, column: Column) -> bool:
    word = table.text(row, column).lower()
    if word in _YES | _NO:
        return (word in _YES) == (column.role is Role.ONE_WAY)
    if word not in _ONE_WAY | _TWO_WAY:
        place = table.sheet.place(row, column)
        raise ModelError(f"{place}: {word!r:.60} is not known. Write 'one way' or 'both'.")
    return word in _ONE_WAY


def named_links(
    table: Table, parts: list[Part], ends: list[Ends], taken: Sequence[str] = ()
) -> list[tuple[Part, Ends]]:
    """The links that join two sites, named by a column that tells them apart or by their ends."""
    if loops := [start for start, end, _ in ends if start == end]:
        warn(f"A link from a site to itself cannot matter, and is passed over at {listed(loops)}.")
    links = []
    for part, link in zip(parts, ends, strict=True):
        if link.start != link.end:
            links.append((part, link))
        elif not table.sheet.row_names:
            table.pass_over(part.row, "a link from a site to itself")
    rows = [part.row for part, _ in links]
    names = [f"{start}-{end}" for _, (start, end, _) in links]
    for column in name_columns(table, rows)[:1]:
        own = [one_line(row.cell(column.position).text) for row in rows]
        if repeats := [name for name, times in Counter(own).items() if name and times > 1]:
            warn(
                f"Several links are called {listed(repeats)}. Each fails on its own, and is named "
                "after its ends. For a block that links share, use a model file."
            )
        else:
            names = [one_line(table.text(r, column)) or n for r, n in zip(rows, names, strict=True)]
    used, times = set(taken), Counter[str]()
    for (part, _), name in zip(links, names, strict=True):
        part.name = name
        while part.name in used:
            times[name] += 1
            part.name = f"{name} ({times[name] + 1})"
        used.add(part.name)
    return links


def network(
    links: Sequence[tuple[Block, Ends]],
    terminals: Sequence[Any] | None,
    nodes: Mapping[str, Block] | None = None,
    **titles: str | None,
) -> tuple[Network, str]:
    """The network, and a sentence about what it must join."""
    two_way, one_way = (
        [(start, end, block) for block, (start, end, is_one_way) in links if is_one_way == wanted]
        for wanted in (False, True)
    )
    pairs = {(start, end) for start, end, _ in two_way}
    if len(pairs) > 2 and all((end, start) in pairs for start, end in pairs):
        warn(
            "Each link is also listed the other way round, and the two count as parallel links "
            "that carry both ways. If they are one link, list it once."
        )
    result = Network(two_way, terminals, one_way=one_way, nodes=nodes, **titles)
    if result.terminals:
        return result, f"The terminals are {listed(result.terminals)}."
    first, last = result.sites[0], result.sites[-1]
    choice = f'Choose terminals with terminals= or as in --terminals "{first}" "{last}".'
    if one_way:
        warn(f"Some links are one-way, and {first!r} is taken as the source for all. {choice}")
    return result, f"All {len(result.sites):,} sites must be joined. {choice}"
