"""The edges of a diagram, from a column that says which rows each row feeds."""

import re
from collections import Counter

from rbd.errors import ModelError, did_you_mean, listed, warn
from rbd.formats.tables.cells import Cell, one_line
from rbd.formats.tables.roles import Role
from rbd.formats.tables.rows import Part
from rbd.formats.tables.table import Table
from rbd.model.wiring import IN, OUT, Link


def feeds(table: Table, parts: list[Part]) -> tuple[Link, ...]:
    """A row that nothing feeds starts at "in", and one that feeds nothing ends at "out"."""
    nodes = {part.name: node for node, part in enumerate(parts)} | {"out": OUT}
    # A name may be given in another case, unless that is all that tells two rows apart.
    alike = Counter(name.casefold() for name in nodes)
    any_case = {name.casefold(): n for name, n in nodes.items() if alike[name.casefold()] == 1}
    links: list[Link] = []
    last = []
    for node, part in enumerate(parts):
        heads = []
        for column in table.columns_for(Role.FEEDS):
            text = table.text(part.row, column)
            with table.at(part.row, column):
                heads += _fed_by(text, nodes, any_case)
        links += [(node, head) for head in heads or [OUT]]
        last += [] if heads else [node]
    fed = {head for _, head in links}
    if len(parts) > 1 and (alone := [parts[node].name for node in last if node not in fed]):
        warn(
            f"Nothing feeds or is fed by {listed(alone)}, so each alone keeps the system working. "
            "If that is meant, write 'out' under Feeds. Without that column, rows are in series."
        )
    starts = [(IN, node) for node in range(len(parts)) if node not in fed]
    return tuple(dict.fromkeys(starts + links))


def _fed_by(text: str, nodes: dict[str, int], any_case: dict[str, int]) -> list[int]:
    if text in nodes:
        return [nodes[text]]
    pieces = [] if Cell(text).is_blank else re.split(r"[,;\n]", text)
    heads = []
    for name in filter(None, map(one_line, pieces)):
        head = nodes.get(name, any_case.get(name.casefold()))
        if head is None:
            hint = did_you_mean(name, nodes) or " Name the next rows, with commas between."
            raise ModelError(f"No row is named {name!r}.{hint}")
        heads.append(head)
    return heads
