"""From a network to an expression: dead ends, cut sites, series and parallel steps, then cores."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, cast

from rbd.model.network import Network, reachable
from rbd.structure.expression import ALWAYS, Expression, gate
from rbd.structure.topology import NEVER_FAILS, Span, Topology


class _Link(NamedTuple):
    start: int
    end: int
    is_two_way: bool
    works: Expression

    def leads_from(self, site: int) -> bool:
        return self.is_two_way or self.start == site


def reduce_network(network: Network, operands: Sequence[Expression]) -> Expression:
    """The expression of a network whose parts have these expressions."""
    number = {site: i for i, site in enumerate(network.sites)}
    parts = iter(operands)
    links = [
        _Link(number[start], number[end], is_two_way, ALWAYS if block is None else next(parts))
        for is_two_way, given in ((True, network.links), (False, network.one_way))
        for start, end, block in given
    ]
    failing = {number[site]: works for site, works in zip(network.nodes, parts, strict=True)}
    terminals = [number[site] for site in network.terminals or network.sites]

    # What every way needs is in series with the rest, which may then take it to work.
    in_series = [failing.pop(site) for site in terminals if site in failing]
    links, terminals = _contracted(links, terminals, failing)
    for source, needed, inner in _pieces(_useful(links, terminals), terminals):
        in_series += [failing.pop(site) for site in sorted(needed) if site in failing]
        in_series.append(_Piece(inner, source, needed, failing).reduced())
    return gate(len(in_series), sorted(in_series, key=lambda works: works._first))


def _contracted(
    links: list[_Link], terminals: list[int], failing: dict[int, Expression]
) -> tuple[list[_Link], list[int]]:
    """Make one site of those that nothing can part."""
    from networkx.utils import UnionFind

    merged: UnionFind[int] = UnionFind()
    for start, end, is_two_way, works in links:
        if works is ALWAYS and is_two_way and start not in failing and end not in failing:
            merged.union(start, end)
    if not merged.parents:
        return links, terminals
    moved = (link._replace(start=merged[link.start], end=merged[link.end]) for link in links)
    return [link for link in moved if link.start != link.end], [merged[t] for t in terminals]


def _useful(links: list[_Link], terminals: list[int]) -> list[_Link]:
    """The links between sites that the source reaches, and that lead on to a terminal."""
    arcs = [(link.start, link.end) for link in links]
    arcs += [(link.end, link.start) for link in links if link.is_two_way]
    useful = set(reachable(terminals[:1], arcs))
    if len(arcs) < 2 * len(links):
        useful &= set(reachable(terminals, [(end, start) for start, end in arcs]))
    return [link for link in links if link.start in useful and link.end in useful]


def _by_distance(source: int, links: Iterable[_Link]) -> dict[int, int]:
    """A number for each site, nearest first, whichever way the links carry."""
    arcs = [arc for start, end, _, _ in links for arc in ((start, end), (end, start))]
    return {site: i for i, site in enumerate(reachable([source], arcs))}


def _pieces(
    links: list[_Link], terminals: list[int]
) -> Iterator[tuple[int, set[int], list[_Link]]]:
    """Split at the cut sites. Each piece has a way in, sites that it must reach, and links.

    A piece with no terminal in it or beyond it is a dead end, and is left out.
    """
    import networkx as nx

    nearness = _by_distance(terminals[0], links)
    graph: nx.Graph[int] = nx.Graph()
    graph.add_edges_from(link[:2] for link in links)
    found = cast(Iterable[set[int]], nx.biconnected_components(graph))
    pieces = [sorted(sites, key=nearness.__getitem__) for sites in found]
    pieces.sort(key=lambda sites: -nearness[sites[0]])
    home = {site: i for i, sites in enumerate(pieces) for site in sites[1:]}
    inner = defaultdict(list)
    for link in links:
        farther = link.start if nearness[link.start] > nearness[link.end] else link.end
        inner[home[farther]].append(link)
    needed = set(terminals)
    for i, (entry, *others) in enumerate(pieces):
        if targets := needed.intersection(others):
            needed.add(entry)
            yield entry, {entry, *targets}, inner[i]


class _Piece:
    """A network with no cut site, in which series and parallel steps are taken."""

    def __init__(
        self, links: list[_Link], source: int, terminals: set[int], failing: dict[int, Expression]
    ) -> None:
        self.source, self.terminals, self.failing = source, terminals, failing
        # Both ends share one list of links: at most one two-way, and one in each direction.
        self.beside: dict[int, dict[int, list[_Link]]] = defaultdict(dict)
        for link in links:
            self._connect(link)

    def reduced(self) -> Expression:
        waiting = list(self.beside)
        while waiting:
            site = waiting.pop()
            if site not in self.terminals and site in self.beside and len(self.beside[site]) < 3:
                waiting += self._bypass(site)
        links = [
            link
            for site, neighbours in self.beside.items()
            for between in neighbours.values()
            for link in between
            if link.start == site
        ]
        works = [link.works for link in links]
        if len(self.beside) == 2:
            return gate(1, works)
        is_ring = len(links) == len(self.beside) and {*map(len, self.beside.values())} == {2}
        if is_ring and len(links) == len(self.terminals) and all(x.is_two_way for x in links):
            return gate(len(works) - 1, works)
        return self._core(links)

    def _connect(self, link: _Link) -> None:
        """Add a link, in parallel with any that is there."""
        start, end, is_two_way, works = link
        if end == self.source and not is_two_way:
            return
        between = self.beside[start].setdefault(end, [])
        self.beside[end][start] = between
        for old in between:
            if old.is_two_way == is_two_way and (is_two_way or old.start == start):
                between.remove(old)
                between.append(old._replace(works=gate(1, [old.works, works])))
                return
        if not is_two_way and (opposite := _Link(end, start, False, works)) in between:
            between.remove(opposite)
            self._connect(link._replace(is_two_way=True))
        else:
            between.append(link)

    def _bypass(self, site: int) -> list[int]:
        """Take out a site with at most two neighbours, if one link can replace it. Return those."""
        neighbours = self.beside[site]
        if len(neighbours) == 2 and any(len(between) > 1 for between in neighbours.values()):
            return []
        for other in self.beside.pop(site):
            del self.beside[other][site]
        if len(neighbours) == 2:
            (a, [first]), (b, [second]) = neighbours.items()
            works = gate(3, [first.works, self.failing.get(site, ALWAYS), second.works])
            if first.leads_from(a) and second.leads_from(site):
                self._connect(_Link(a, b, first.is_two_way and second.is_two_way, works))
            elif second.leads_from(b) and first.leads_from(site):
                self._connect(_Link(b, a, False, works))
        return list(neighbours)

    def _core(self, links: list[_Link]) -> Expression:
        operands: list[Expression] = []

        def place(works: Expression) -> int:
            if works is ALWAYS:
                return NEVER_FAILS
            operands.append(works)
            return len(operands) - 1

        number = _by_distance(self.source, links)
        spans = tuple(
            Span(number[start], number[end], is_two_way, place(works))
            for start, end, is_two_way, works in links
            if start in number
        )
        sites = tuple(place(self.failing.get(site, ALWAYS)) for site in number)
        if not operands:
            return ALWAYS
        core = Expression("network", operands)
        core._mesh = Topology(sites, spans, frozenset(number[site] for site in self.terminals))
        return core
