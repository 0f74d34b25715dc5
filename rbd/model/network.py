"""A network: sites joined by links that may fail, carry both ways and form rings."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

from rbd.errors import ModelError, did_you_mean, listed
from rbd.model.attributes import GraphBlocks, describes_block
from rbd.model.base import Model, building, checked_text, digest_of
from rbd.model.blocks import Block, as_block
from rbd.model.names import gather
from rbd.model.wiring import check_inputs

if TYPE_CHECKING:
    import networkx as nx

Site = TypeVar("Site")


class NetworkLink(NamedTuple):
    start: str
    end: str
    block: Block | None  # None if it never fails.


class Network(Block):
    """Sites joined by links. It works while its first terminal reaches all the other `terminals`.

    A link is two sites and a block, or two sites alone if it never fails. It carries both ways,
    unless it is among `one_way`. `nodes` gives a block to each site that can fail. With no
    `terminals`, all sites must be joined. Sites are known by their text. Where links are one-way,
    the first of all sites is the start of the first such link.

    >>> ab, bc, ca = (rbd.Component(name, rbd.Probability(0.9)) for name in ("ab", "bc", "ca"))
    >>> rbd.Network([("A", "B", ab), ("B", "C", bc), ("C", "A", ca)], ["A", "C"]).sites
    ('A', 'B', 'C')
    """

    links: tuple[NetworkLink, ...]
    one_way: tuple[NetworkLink, ...]
    nodes: Mapping[str, Block]
    sites: tuple[str, ...]
    terminals: tuple[str, ...] | None
    _positions: Mapping[str, tuple[float, float]]  # Where figures put sites, if a file said so.

    def __init__(
        self,
        links: Iterable[Sequence[Any]],
        terminals: Iterable[Hashable] | None = None,
        *,
        one_way: Iterable[Sequence[Any]] = (),
        nodes: Mapping[Any, Block] | None = None,
        name: str | None = None,
        label: str | None = None,
        time_unit: str | None = None,
    ) -> None:
        sites = _Sites()
        with building():
            directed, both_ways = sites.links(one_way), sites.links(links)
            if not isinstance(nodes, Mapping | None):
                raise ModelError("Network: nodes must be a dict from sites to blocks.")
            failing = {
                sites.known(site, "node"): as_block(block, f"The site {site!r}")
                for site, block in (nodes or {}).items()
            }
            parts = [link.block for link in (*both_ways, *directed) if link.block is not None]
            parts += failing.values()
            for part in parts:
                check_inputs(part, 1)
            vars(self).update(
                links=both_ways,
                one_way=directed,
                nodes=MappingProxyType(failing),
                sites=tuple(sites.given),
                terminals=sites.terminals(terminals),
                name=checked_text(name, "The name of a network"),
                label=checked_text(label, "The label of a network"),
                time_unit=checked_text(time_unit, "The time unit"),
                _positions={},
                _parts=tuple(parts),
                _names=gather(parts),
                _places=min(sum([1 if p.name else p._places for p in parts]), 10**12) or 1,
            )
            self._check_joined()

    def _check_joined(self) -> None:
        source, *others = self.terminals or self.sites
        arcs = [(start, end) for start, end, _ in (*self.links, *self.one_way)]
        reached = set(reachable([source], arcs + [(end, start) for start, end, _ in self.links]))
        if apart := [site for site in others if site not in reached]:
            raise _never_joined(source, apart, bool(self.one_way))

    @cached_property
    def graph(self) -> "nx.MultiGraph[str]":
        """A frozen NetworkX multigraph. Each site and link has its `block`, or None for that.

        If any link is one-way the graph is directed, and has two edges for a two-way link.
        """
        import networkx as nx

        graph: nx.MultiGraph[str] = nx.MultiDiGraph() if self.one_way else nx.MultiGraph()
        facts = {key: getattr(self, key) for key in ("terminals", *_TITLES)}
        graph.graph.update({key: fact for key, fact in facts.items() if fact is not None})
        graph.add_nodes_from((site, {"block": self.nodes.get(site)}) for site in self.sites)
        for site in self._positions.keys() & graph:
            graph.nodes[site]["pos"] = self._positions[site]
        back = [(end, start, block) for start, end, block in self.links if self.one_way]
        for start, end, block in (*self.one_way, *self.links, *back):
            graph.add_edge(start, end, block=block)
        nx.freeze(graph)
        return graph

    @classmethod
    def from_networkx(
        cls,
        graph: "nx.Graph[Any]",
        terminals: Iterable[Hashable] | None = None,
        *,
        life: Any = None,
    ) -> Self:
        """The network of any graph. The edges of a directed graph are one-way links.

        An edge or a node may have a `block`, or a `life`, `repair`, `mtbf` and `mttr`. Any other
        edge gets `life`, unless its `block` is None; any other node never fails. An edge's block
        is named by its `name`, or else as "A-B". A node's `pos` places it in figures.

        >>> import networkx as nx
        >>> ring = rbd.Network.from_networkx(nx.cycle_graph(4), [0, 2], life=rbd.Probability(0.9))
        >>> round(rbd.reliability(ring), 9)
        0.9639
        """
        if not hasattr(graph, "is_directed"):
            raise ModelError("from_networkx takes a NetworkX graph, such as networkx.Graph().")
        if terminals is None:
            terminals = graph.graph.get("terminals")
        if isinstance(terminals, Iterable) and not isinstance(terminals, str):
            terminals = list(terminals)
        _check_linked(graph, terminals)
        with building():
            maker = GraphBlocks(graph, life)
            sites = {site: facts for site, facts in graph.nodes(data=True) if graph.degree(site)}
            nodes = {
                s: maker.at_node(s, facts) for s, facts in sites.items() if describes_block(facts)
            }
            links: list[_Row] = []
            for start, end, facts in graph.edges(data=True):
                fails = describes_block(facts) or "block" not in facts
                links.append((start, end, maker.on_edge(start, end, facts) if fails else None))
        links, one_way = _paired(links) if graph.is_directed() else (links, [])
        if terminals is None and one_way and one_way[0][0] != next(iter(graph)):
            terminals = list(graph)  # The graph's first node is the one that must reach the rest.
        titles = {key: graph.graph.get(key) or None for key in _TITLES}
        network = cls(links, terminals, one_way=one_way, nodes=nodes, **titles)
        placed = {site: facts["pos"] for site, facts in sites.items() if "pos" in facts}
        vars(network)["_positions"] = _positions_of(placed)
        return network

    def _placed(self, positions: Mapping[str, tuple[float, float]]) -> Self:
        """This network with positions for its sites. They do not count towards equality."""
        return self._assemble(self._parts, {**self._settings(), "_positions": dict(positions)})

    def _settings(self) -> dict[str, Any]:
        return {
            "links": [(start, end, block is not None) for start, end, block in self.links],
            "one_way": [(start, end, block is not None) for start, end, block in self.one_way],
            "nodes": list(self.nodes),
            **{key: getattr(self, key) for key in ("terminals", *_TITLES, "_positions")},
        }

    @classmethod
    def _assemble(cls, parts: Sequence[Any], settings: dict[str, Any]) -> Self:
        blocks = iter(parts)
        links, one_way = (
            [(start, end, next(blocks) if fails else None) for start, end, fails in settings[key]]
            for key in ("links", "one_way")
        )
        nodes = dict(zip(settings["nodes"], blocks, strict=True))
        titles = {key: settings[key] for key in _TITLES}
        network = cls(links, settings["terminals"], one_way=one_way, nodes=nodes, **titles)
        vars(network)["_positions"] = settings["_positions"]
        return network

    def _identity(self) -> tuple[Sequence[Model], Callable[[list[bytes]], bytes]]:
        def combine(inner: list[bytes]) -> bytes:
            digests = iter(inner)
            links = [(*sorted((a, b)), next(digests) if x else b"") for a, b, x in self.links]
            one_way = [(a, b, next(digests) if x else b"") for a, b, x in self.one_way]
            nodes = zip(self.nodes, digests, strict=True)
            terminals = self.terminals or self.sites
            source = terminals[0] if self.one_way else None
            titles = [getattr(self, key) for key in _TITLES]
            facts = sorted(links), sorted(one_way), sorted(nodes), sorted(terminals)
            return digest_of(*facts, source, titles)

        return self._parts, combine

    def __repr__(self) -> str:
        name, links = f"{self.name!r} " if self.name else "", len(self.links) + len(self.one_way)
        return f"<Network {name}of {len(self.sites):,} sites and {links:,} links>"


_TITLES = ("name", "label", "time_unit")
_Row = tuple[Hashable, Hashable, Block | None]


def reachable(starts: Iterable[Site], arcs: Iterable[tuple[Site, Site]]) -> list[Site]:
    """The sites that these one-way arcs lead to from the starts, nearest first."""
    ends = defaultdict(list)
    for start, end in arcs:
        ends[start].append(end)
    order = list(dict.fromkeys(starts))
    seen = set(order)
    for site in order:
        for end in ends[site]:
            if end not in seen:
                seen.add(end)
                order.append(end)
    return order


def _never_joined(source: str, apart: list[str], has_one_way: bool = False) -> ModelError:
    turn = ", turn a one-way link round" if has_one_way else ""
    return ModelError(
        f"The terminals can never be joined: no way leads from {source!r} to {listed(apart)}, "
        f"even with every link working. Add a link{turn}, or choose other terminals."
    )


def _check_linked(graph: "nx.Graph[Any]", terminals: object) -> None:
    """Refuse a terminal with no link at all, which the list of links would not show."""
    wanted = [str(site) for site in (terminals if isinstance(terminals, list) else graph)]
    alone = {str(site) for site in graph if not graph.degree(site)}
    if len(wanted) > 1 and not alone.isdisjoint(wanted):
        raise _never_joined(wanted[0], [site for site in wanted[1:] if site in alone] or wanted[1:])


def _paired(arcs: list[_Row]) -> tuple[list[_Row], list[_Row]]:
    """The two-way links that opposite arcs with one block make, and the arcs that are left."""
    links: list[_Row] = []
    single: dict[_Row, int] = defaultdict(int)
    for start, end, block in arcs:
        if single.get((end, start, block)):
            single[end, start, block] -= 1
            links.append((end, start, block))
        else:
            single[start, end, block] += 1
    return links, [arc for arc, times in single.items() for _ in range(times)]


def _positions_of(given: Mapping[Hashable, Any]) -> dict[str, tuple[float, float]]:
    """The positions that are two numbers. No result rests on them, so others are passed over."""
    positions = {}
    for site, position in given.items():
        try:  # Graphviz writes a position as "x,y".
            x, y, *_ = map(float, position.split(",") if isinstance(position, str) else position)
        except (TypeError, ValueError):
            continue
        if math.isfinite(x) and math.isfinite(y):
            positions[str(site)] = x, y
    return positions


class _Sites:
    """The sites met so far, by their text."""

    def __init__(self) -> None:
        self.given: dict[str, object] = {}

    def links(self, rows: object) -> tuple[NetworkLink, ...]:
        if not isinstance(rows, Iterable) or isinstance(rows, str):
            raise ModelError("Network takes a list of links, such as [('A', 'B', cable)].")
        return tuple(map(self._link, rows))

    def _link(self, row: object) -> NetworkLink:
        entries = tuple(row) if isinstance(row, Iterable) and not isinstance(row, str) else ()
        if len(entries) not in (2, 3) or any(isinstance(site, Model) for site in entries[:2]):
            raise ModelError(
                f"Network: {row!r:.200} is not a link. Give two sites and a block, such as "
                "('A', 'B', cable), or two sites alone for a link that never fails."
            )
        start, end = map(self._add, entries[:2])
        if start == end:
            raise ModelError(
                f"A link joins the site {start!r} to itself, so it can never matter. Remove it, "
                "or give its block to the site in `nodes`."
            )
        block = entries[2] if len(entries) == 3 else None
        where = f"The link from {start!r} to {end!r}"
        return NetworkLink(start, end, None if block is None else as_block(block, where))

    def _add(self, site: object) -> str:
        if site is None or not (text := str(site)).strip():
            raise ModelError(f"Network: a site is named {site!r}. Give it a name, such as 'A'.")
        if self.given.setdefault(text, site) != site:
            raise ModelError(
                f"The sites {self.given[text]!r} and {site!r} are both spelled {text!r}. "
                "Write them alike if they are one site, and otherwise rename one."
            )
        return text

    def known(self, site: object, role: str) -> str:
        if str(site) not in self.given:
            hint = did_you_mean(str(site), self.given) or " Name a site that a link touches."
            raise ModelError(f"The {role} {site!r} is not a site of the network.{hint}")
        return str(site)

    def terminals(self, terminals: object) -> tuple[str, ...] | None:
        if not self.given:
            raise ModelError("The network has no links. Give some, such as [('A', 'B', cable)].")
        if terminals is None:
            return None
        given = terminals if isinstance(terminals, Iterable) else ()
        found = [] if isinstance(given, str) else [self.known(site, "terminal") for site in given]
        if len(set(found)) < 2:
            raise ModelError(
                f"Network: terminals is {terminals!r}. Give a list of two or more different "
                "sites, or leave it out if all sites must be joined."
            )
        return tuple(dict.fromkeys(found))
