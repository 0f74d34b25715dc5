"""From a graph to a network. Its links and its sites are each read as a table of attributes."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rbd.errors import ModelError, listed, warn
from rbd.formats.graphs.parsers import Graph
from rbd.formats.options import Options
from rbd.formats.tables.cells import EMPTY, Cell, Row, one_line, tidy
from rbd.formats.tables.columns import Choices
from rbd.formats.tables.headings import words_of
from rbd.formats.tables.links import Ends, named_links, network
from rbd.formats.tables.lives import Lives
from rbd.formats.tables.numbers import Amount
from rbd.formats.tables.reader import chosen, voted
from rbd.formats.tables.roles import COUNT_ROLES, LIFE_ROLES, ONE_WAY_WORDS, Role
from rbd.formats.tables.rows import Part, check_units, count_units
from rbd.formats.tables.sheets import Sheet
from rbd.formats.tables.table import Table, time_unit
from rbd.model.base import Model, building
from rbd.model.blocks import Block
from rbd.model.provenance import ColumnRead, Provenance, TableRead

_READ = {*LIFE_ROLES, *COUNT_ROLES, Role.MTTR, Role.NAME}
# In graph files these are a bit rate, a size in a figure, a tally and a drawing tool's own key.
_OTHER_MEANINGS = {"rate", "count", "id", "uid", "description", "group", "link", "service"}
_COORDINATES = (
    ("longitude", "latitude"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("long", "lat"),
    ("x", "y"),
)
_SAYS_ONE_WAY = {
    **dict.fromkeys(("oneway", "directed", "unidirectional"), ("yes", "true", "1", "-1")),
    **dict.fromkeys(("twoway", "bidirectional"), ("no", "false", "0")),
    **dict.fromkeys(("type", "direction"), ONE_WAY_WORDS),
}
_Point = tuple[float, float]
_MOST_ATTRIBUTES = 1000


def read_graph(graph: Graph, options: Options) -> tuple[Model, Provenance]:
    with building():
        sites = _site_names(graph)
        choices = Choices(options.columns)
        ends = [Ends(sites[e.source], sites[e.target], e.is_directed) for e in graph.edges]
        titles = [f"the link from {start!r} to {end!r}" for start, end, _ in ends]
        link_table = _table([edge.attributes for edge in graph.edges], titles, choices)
        _check_directions(graph, titles)
        joined = {site for start, end, _ in ends if start != end for site in (start, end)}
        if alone := [site for site in sites.values() if site not in joined]:
            warn(f"No link reaches {listed(alone)}, so each is left out of the network.")
        nodes = {site: graph.nodes.get(key, {}) for key, site in sites.items() if site in joined}
        site_table = _table(list(nodes.values()), [f"the site {s!r}" for s in nodes], choices)
        choices.check_found([link_table.sheet.header, site_table.sheet.header])

        failing = _failing_sites(site_table, list(nodes))
        rows = count_units(link_table, [Part(row) for row in link_table.sheet.rows])
        check_units(link_table, rows)
        own_ends = [ends[part.row.number - 1] for part in rows]
        links = named_links(link_table, rows, own_ends, taken=list(failing))
        blocks = _blocks(link_table, [part for part, _ in links])
        positions, coordinates = _positions(nodes)
        site_record = site_table.finish(len(nodes), "site")
        uses = dict.fromkeys(coordinates, "Position")
        if any(key != site for key, site in sites.items()):
            uses |= dict.fromkeys(("label", "name"), "Name")
        records = (link_table.finish(len(links), "link"), _with_uses(site_record, uses))
        model, note = network(
            [(block, link) for block, (_, link) in zip(blocks, links, strict=True)],
            _terminals(options.terminals, sites),
            failing,
            name=_title(graph),
            time_unit=time_unit([link_table, site_table]),
        )
        if positions:
            model = model._placed(positions)
    notes = [note]
    if one_way := sum(link.is_one_way for _, link in links):
        notes.append(f"The file makes {one_way:,} of the links one-way.")
    return chosen(model, options.top), Provenance(tables=records, notes=tuple(notes))


def _check_directions(graph: Graph, titles: list[str]) -> None:
    """An undirected edge keeps no order of its ends, so an attribute cannot give it a direction."""
    for edge, title in zip(graph.edges, titles, strict=True):
        for key, value in edge.attributes.items():
            words = _SAYS_ONE_WAY.get(re.sub(r"[\W_]", "", key.lower()), ())
            if not edge.is_directed and str(value).lower() in words:
                warn(
                    f"Undirected edges carry both ways, though {title} has {key} = {value}. "
                    "If some do not, make them directed edges, or use a table with 'One way'."
                )
                return


def _site_names(graph: Graph) -> dict[str, str]:
    """The name of each site by its id. An id that only numbers the site gives way to its label."""
    ids = dict.fromkeys(end for edge in graph.edges for end in (edge.source, edge.target))
    if graph.nodes and (unknown := [key for key in ids if key not in graph.nodes]):
        raise ModelError(f"A link ends at {listed(unknown)}, which is not among the nodes. Add it.")
    if not graph.nodes or not all(re.fullmatch(r"n?-?\d+", key) for key in graph.nodes):
        return _if_distinct({key: tidy(key) for key in graph.nodes or ids})
    labels = {key: _label(attributes) or key for key, attributes in graph.nodes.items()}
    times = Counter(labels.values())
    names = {key: text if times[text] == 1 else f"{text} ({key})" for key, text in labels.items()}
    return _if_distinct(names)


def _if_distinct(names: dict[str, str]) -> dict[str, str]:
    return names if len(set(names.values())) == len(names) else {key: key for key in names}


def _label(attributes: dict[str, Any]) -> str:
    values = (attributes.get(key) for key in ("label", "name", "Label", "Name"))
    return next(
        (one_line(tidy(str(v))) for v in values if isinstance(v, str | int) and v != ""), ""
    )


def _title(graph: Graph) -> str | None:
    title = _label(graph.attributes)
    is_taken = title in ("in", "out") or any(_label(node) == title for node in graph.nodes.values())
    return None if not title or is_taken or title in graph.nodes else title


def _terminals(terminals: Sequence[Any] | None, sites: dict[str, str]) -> list[Any] | None:
    """A terminal is known by its name, or else by its id in the file."""
    if terminals is None:
        return None
    names = set(sites.values())
    return [site if str(site) in names else sites.get(str(site), site) for site in terminals]


def _table(owners: list[dict[str, Any]], titles: list[str], choices: Choices) -> Table:
    keys = list(dict.fromkeys(key for attributes in owners for key in attributes))
    if len(keys) > _MOST_ATTRIBUTES:
        raise ModelError(f"The graph has over {_MOST_ATTRIBUTES:,} attributes. Remove some.")
    # The first column is left empty, since a text there could pass for the mark of a comment.
    header = Row(0, [EMPTY, *(Cell(str(key)) for key in keys)])
    rows = [
        Row(number, [EMPTY, *(_cell(attributes.get(key)) for key in keys)])
        for number, attributes in enumerate(owners, 1)
    ]
    sheet = Sheet(header, rows, delimiter=",", row_names=["the graph", *titles])
    return Table(
        sheet,
        choices,
        lambda column: (
            column.role in _READ
            and (column.is_stated or "".join(words_of(column.heading)) not in _OTHER_MEANINGS)
            and (
                column.is_stated or column.role is not Role.NAME or not column.meaning.is_qualified
            )
        ),
    )


def _cell(value: object) -> Cell:
    if value is None:
        return EMPTY
    if isinstance(value, dict | list):
        return Cell("…", fault="It holds several values. Give one.")
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return Cell(repr(value), Amount(Fraction(repr(value))))
    return Cell(tidy(str(value)))


def _blocks(table: Table, parts: list[Part]) -> list[Block]:
    lives = Lives(table, parts)
    blocks = voted(table, parts, [lives.component(part) for part in parts])
    lives.warn()
    return blocks


def _failing_sites(table: Table, sites: list[str]) -> dict[str, Block]:
    """The block of each site that has a life. The others never fail."""
    parts = [
        Part(row, name=f"site {site}" if site in ("in", "out") else site)
        for row, site in zip(table.sheet.rows, sites, strict=True)
        if table.filled_in(row, *LIFE_ROLES)
    ]
    parts = count_units(table, parts)
    check_units(table, parts)
    failing = [sites[part.row.number - 1] for part in parts]
    return dict(zip(failing, _blocks(table, parts), strict=True))


def _with_uses(record: TableRead, uses: dict[str, str]) -> TableRead:
    """The record, with the attributes that were read for something other than a life."""
    read = [
        ColumnRead(key, uses[key.lower()])
        for key in record.columns_passed_over
        if key.lower() in uses
    ]
    unread = tuple(key for key in record.columns_passed_over if key.lower() not in uses)
    return replace(record, columns=(*record.columns, *read), columns_passed_over=unread)


def _positions(nodes: dict[str, dict[str, Any]]) -> tuple[dict[str, _Point], tuple[str, ...]]:
    """The sites' positions in the coordinates that most of them have, and the names of those."""
    kinds: dict[tuple[str, ...], dict[str, _Point]] = {}
    for site, attributes in nodes.items():
        values = {str(key).lower(): value for key, value in attributes.items()}
        pairs: dict[tuple[str, ...], Any] = {
            kind: [values.get(key) for key in kind] for kind in _COORDINATES
        }
        pairs["pos",] = values.get("pos", [])
        if isinstance(drawn := values.get("graphics"), dict):
            point = _point([drawn.get("x"), drawn.get("y")])
            pairs["graphics",] = point and (point[0], -point[1])  # On a screen, y runs down.
        for kind, pair in pairs.items():
            if point := _point(pair):
                kinds.setdefault(kind, {})[site] = point
    best = max(kinds, key=lambda kind: len(kinds[kind]), default=())
    return kinds.get(best, {}), best


def _point(pair: Any) -> _Point | None:
    try:
        x, y = map(float, pair.strip("()[]!").split(",") if isinstance(pair, str) else pair)
    except (TypeError, ValueError, OverflowError):
        return None
    return (x, y) if math.isfinite(x) and math.isfinite(y) else None
