"""A diagram, and its form as one flat graph."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from rbd.errors import ModelError
from rbd.model.attributes import GraphBlocks, describes_block
from rbd.model.base import Model, building, checked_text, digest_of, walk
from rbd.model.blocks import Block, Component, Junction, needs_of
from rbd.model.names import gather, inside
from rbd.model.safety import SafetyGroup
from rbd.model.wiring import (
    ENDS,
    IN,
    OUT,
    Link,
    Wiring,
    as_pairs,
    check_inputs,
    from_chains,
    in_order,
)
from rbd.numerics.arrays import Array

if TYPE_CHECKING:
    import networkx as nx


class Diagram(Block):
    """Blocks linked into any acyclic graph. It works while working blocks join `in` to `out`.

    Each entry of `edges` is a chain of blocks, with "in" and "out" as the ends. A block that is
    in several chains is one node. `time_unit` is only a label for outputs.
    Diagrams are equal when their titles and graphs are, however they were entered.

    >>> a, b, c, d, e = (rbd.Component(name, rbd.Probability(0.9)) for name in "abcde")
    >>> bridge = rbd.Diagram([("in", a, d, "out"), ("in", b, e, "out"), (a, c, e), (b, c, d)])
    >>> round(rbd.reliability(bridge), 9)
    0.97848
    """

    # A diagram is either a vote, in which `_needs` of its parts must work, or it has `_links`.
    # Series and parallel are votes, so they never have to be taken apart as graphs.
    _needs: int | None
    _links: Array = np.zeros((0, 2), int)  # Rows of tail and head. Parts follow their inputs.
    _fields = ("name", "label", "time_unit", "_needs", "_links")

    def __init__(
        self,
        edges: Iterable[Sequence[Block | str]],
        *,
        name: str | None = None,
        label: str | None = None,
        time_unit: str | None = None,
    ) -> None:
        if not isinstance(edges, Iterable):
            raise ModelError("Diagram takes a list of chains, such as [('in', pump, 'out')].")
        with building():
            blocks, links = from_chains(edges)
            self._fill(blocks, name, label, time_unit, None, links)

    def _fill(
        self,
        parts: Sequence[Block],
        name: str | None = None,
        label: str | None = None,
        time_unit: str | None = None,
        _needs: int | None = None,
        _links: Array | Sequence[Link] = (),
    ) -> None:
        parts, names = tuple(parts), gather(parts)
        if _needs is None:
            parts, vars(self)["_links"] = in_order(parts, np.asarray(_links, int).reshape(-1, 2))
        else:
            for part in parts:
                check_inputs(part, 1)
        vars(self).update(
            name=checked_text(name, "The name of a diagram"),
            label=checked_text(label, "The label of a diagram"),
            time_unit=checked_text(time_unit, "The time unit"),
            _needs=_needs,
            _parts=parts,
            _names=names,
            _places=min(sum([1 if part.name else part._places for part in parts]), 10**12),
        )

    @classmethod
    def _assemble(cls, parts: Sequence[Any], settings: dict[str, Any]) -> Self:
        diagram = cls.__new__(cls)
        diagram._fill(parts, **settings)
        return diagram

    @property
    def _wiring(self) -> Wiring:
        return Wiring(self._parts, as_pairs(self._links))

    @cached_property
    def graph(self) -> "nx.DiGraph[str]":
        """A frozen NetworkX graph, with names as nodes and each node's `block` as an attribute.

        Unnamed series, parallel and vote parts are opened up; a named sub-diagram is one node.
        Further places of a block are numbered, as in "supply (2)".
        """
        import networkx as nx

        blocks, links = flattened(self)
        taken = {*ENDS, *(block.name for block in blocks)}
        used: dict[str, int] = {}
        keys = {IN: "in", OUT: "out"}
        for node, block in enumerate(blocks):
            key = stem = block.name or type(block).__name__.lower()
            while key in taken and (key != block.name or stem in used or key in ENDS):
                used[stem] = used.get(stem, 1) + 1
                key = f"{stem} ({used[stem]})"
            used.setdefault(stem, 1)
            taken.add(key)
            keys[node] = key
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.graph.update({k: v for k in _TITLES if (v := getattr(self, k)) is not None})
        graph.add_node("in", block=None)
        graph.add_nodes_from((keys[node], {"block": block}) for node, block in enumerate(blocks))
        graph.add_node("out", block=None)
        graph.add_edges_from((keys[tail], keys[head]) for tail, head in links)
        nx.freeze(graph)
        return graph

    @classmethod
    def from_networkx(cls, graph: "nx.DiGraph[Any]") -> Self:
        """The diagram of a directed graph whose nodes have a `block` or a `life` attribute.

        An edge that has one is a block between its nodes. `repair`, `mtbf` and `mttr` count too.
        Without a node "in", every source is an entry; without "out", every sink is an exit.

        >>> loop = pump >> valve
        >>> rbd.Diagram.from_networkx(loop.graph) == loop
        True
        """
        if not (hasattr(graph, "is_directed") and graph.is_directed()):
            raise ModelError(
                "from_networkx takes a directed graph: a networkx.DiGraph. For links that carry "
                "both ways, use Network.from_networkx."
            )
        nodes = [node for node in graph if not (isinstance(node, str) and node in ENDS)]
        place: dict[Any, int] = {**ENDS, **{node: i for i, node in enumerate(nodes)}}
        maker = GraphBlocks(graph)
        blocks = _blocks_at(nodes, graph, maker)
        links: list[Link] = []
        for tail, head, attributes in graph.edges(data=True):
            if describes_block(attributes):
                links += [(place[tail], len(blocks)), (len(blocks), place[head])]
                blocks.append(maker.on_edge(tail, head, attributes))
            else:
                links.append((place[tail], place[head]))
        if "in" not in graph:
            links += [(IN, place[node]) for node in nodes if not graph.pred[node]]
        if "out" not in graph:
            links += [(place[node], OUT) for node in nodes if not graph.succ[node]]
        settings = {key: graph.graph.get(key) or None for key in _TITLES}
        return cls._assemble(blocks, {**settings, "_links": links})

    def _identity(self) -> tuple[Sequence[Model], Callable[[list[bytes]], bytes]]:
        wiring = flattened(self)

        def combine(inner: list[bytes]) -> bytes:
            upstream: dict[int, bytes] = {}
            for node, inputs in wiring.inputs().items():
                own = inner[node] if node >= 0 else None
                upstream[node] = digest_of(own, sorted(upstream[tail] for tail in inputs))
            return digest_of([getattr(self, key) for key in _TITLES], upstream[OUT])

        return wiring.blocks, combine

    def __repr__(self) -> str:
        items = (block for block in walk(self) if isinstance(block, Component | SafetyGroup))
        names = list(dict.fromkeys(item.name for item in items))
        shown = ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
        return f"<Diagram {f'{self.name!r} ' if self.name else ''}of {shown or 'no components'}>"


_TITLES = ("name", "label", "time_unit")


def _blocks_at(nodes: list[Any], graph: "nx.DiGraph[Any]", maker: GraphBlocks) -> list[Block]:
    for end in ENDS:
        if end in graph and describes_block(graph.nodes[end]):
            raise ModelError(
                f"The node {end!r} is an end of the diagram, and cannot fail. "
                "Give its block a node of its own."
            )
    blocks: list[Block] = []
    spelled: dict[str, object] = {}
    for node in nodes:
        attributes = graph.nodes[node]
        if attributes.get("block") is None:
            if isinstance(node, Block):
                attributes = {**attributes, "block": node}
            elif not describes_block(attributes):
                raise ModelError(
                    f"The node {node!r} has no block. Give it a `block` or a `life` attribute. "
                    "If only the edges fail, use Network.from_networkx."
                )
            elif spelled.setdefault(str(node), node) is not node:
                raise ModelError(
                    f"The nodes {spelled[str(node)]!r} and {node!r} would both be named "
                    f"{str(node)!r}, and so be one item. Rename one, or give each a `block`."
                )
        blocks.append(maker.at_node(node, attributes))
    return blocks


def is_plain(block: Block) -> bool:
    """Whether a block is a diagram that only groups its parts, and so can be opened in place."""
    return (
        isinstance(block, Diagram)
        and block.name is block.label is block.time_unit is None
        # Opening a diagram that reuses its parts heavily could take exponential room.
        and block._places <= 8 * inside(block).size + 64
    )


def operands(diagram: Diagram) -> list[Block]:
    """The parts of a vote, with plain series in series, or parallel in parallel, spliced in."""
    is_series, is_parallel = diagram._needs == len(diagram._parts), diagram._needs == 1
    found, stack = [], list(reversed(diagram._parts))
    while stack:
        part = stack.pop()
        if isinstance(part, Diagram) and is_plain(part):
            size, needs = len(part._parts), part._needs
            if needs == size if is_series else needs == 1 and (is_parallel or size == 1):
                stack += reversed(part._parts)
                continue
        found.append(part)
    return found


def flattened(diagram: Diagram) -> Wiring:
    """The diagram as one graph, with the plain diagrams in its votes opened up."""
    blocks: list[Block] = []
    links: list[Link] = []

    def add(block: Block) -> int:
        blocks.append(block)
        return len(blocks) - 1

    stack: list[tuple[Any, int, int]] = [(diagram, IN, OUT)]
    while stack:
        block, start, end = stack.pop()
        if block is not diagram and not is_plain(block):
            links += [(start, add(block)), (len(blocks) - 1, end)]
        elif block._needs == len(block._parts):
            waiting = None  # A plain part, to be opened between `start` and the next node.
            for part in operands(block):
                if waiting or not is_plain(part):
                    node = add(Junction(None) if is_plain(part) else part)
                    if waiting:
                        stack.append((waiting, start, node))
                    else:
                        links.append((start, node))
                    start = node
                waiting = part if is_plain(part) else None
            if waiting:
                stack.append((waiting, start, end))
            else:
                links.append((start, end))
        else:
            needs = block._needs or 1
            if needs > 1 or (end >= 0 and needs_of(blocks[end]) > 1):  # A branch votes once.
                links.append((add(Junction(None, needs)), end))
                end = len(blocks) - 1
            if block._needs is None:
                place = {IN: start, OUT: end} | {i: add(p) for i, p in enumerate(block._parts)}
                links += [(place[tail], place[head]) for tail, head in block._links.tolist()]
            else:
                stack += [(part, start, end) for part in reversed(operands(block))]
    return Wiring(tuple(blocks), tuple(dict.fromkeys(links)))
