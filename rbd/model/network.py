"""A network: sites joined by links that may fail, carry both ways and form rings."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from rbd.errors import ModelError, did_you_mean
from rbd.model.base import Model, building, checked_text, digest_of
from rbd.model.blocks import Block, as_block
from rbd.model.names import gather
from rbd.model.wiring import check_inputs


class NetworkLink(NamedTuple):
    start: str
    end: str
    block: Block | None  # None if it never fails.


class Network(Block):
    """Sites joined by links. It works while its first terminal reaches all the other `terminals`.

    A link is two sites and a block, or two sites alone if it never fails. It carries both ways,
    unless it is among `one_way`. `nodes` gives a block to each site that can fail. With no
    `terminals`, all sites must be joined. Sites are known by their text.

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
                nodes=failing,
                sites=tuple(sites.given),
                terminals=sites.terminals(terminals),
                name=checked_text(name, "The name of a network"),
                label=checked_text(label, "The label of a network"),
                time_unit=checked_text(time_unit, "The time unit"),
                _positions={},
                _parts=tuple(parts),
                _names=gather(parts),
            )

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
            return digest_of(*map(sorted, (links, one_way, nodes, terminals)), source, titles)

        return self._parts, combine

    def __repr__(self) -> str:
        name, links = f"{self.name!r} " if self.name else "", len(self.links) + len(self.one_way)
        return f"<Network {name}of {len(self.sites):,} sites and {links:,} links>"


_TITLES = ("name", "label", "time_unit")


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
        listed = terminals if isinstance(terminals, Iterable) else ()
        found = [] if isinstance(listed, str) else [self.known(site, "terminal") for site in listed]
        if len(set(found)) < 2:
            raise ModelError(
                f"Network: terminals is {terminals!r}. Give a list of two or more different "
                "sites, or leave it out if all sites must be joined."
            )
        return tuple(dict.fromkeys(found))
