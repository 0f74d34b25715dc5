"""The blocks that the attributes of a NetworkX graph's nodes and edges describe."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from rbd.errors import listed, warn
from rbd.model.blocks import Block, Component, as_block
from rbd.model.names import by_name

_DATA = ("life", "repair", "mtbf", "mttr")


def describes_block(attributes: Mapping[str, Any]) -> bool:
    return any(attributes.get(key) is not None for key in ("block", *_DATA))


class GraphBlocks:
    """Makes the blocks of one graph. No two get the same name, which would make them one item."""

    def __init__(self, graph: Any, life: object = None) -> None:
        self._life = life
        given: Iterable[object] = [
            *graph,
            *(block for _, block in graph.nodes(data="block")),
            *(block for *_, block in graph.edges(data="block")),
        ]
        inner = (name for block in given if isinstance(block, Block) for name in by_name(block))
        self._taken = {"in", "out", *inner}
        self._repeats: dict[str, int] = {}

    def at_node(self, node: Hashable, attributes: Mapping[str, Any]) -> Block:
        return self._block(f"The node {node!r}", str(node), attributes)

    def on_edge(self, start: Hashable, end: Hashable, attributes: Mapping[str, Any]) -> Block:
        name = attributes.get("name")
        stem = name if isinstance(name, str) and name.strip() else f"{start}-{end}"
        return self._block(f"The edge from {start!r} to {end!r}", stem, attributes)

    def _block(self, where: str, stem: str, attributes: Mapping[str, Any]) -> Block:
        data = {key: attributes[key] for key in _DATA if attributes.get(key) is not None}
        if attributes.get("block") is not None:
            block = as_block(attributes["block"], where)
            if others := [key for key in data if data[key] != getattr(block, key, None)]:
                warn(f"{where} has a block, so its {listed(others)} is passed over. Keep one.")
            return block
        if "mtbf" not in data:
            data.setdefault("life", self._life)
        return Component(self._unused(stem), **data)

    def _unused(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            self._repeats[stem] = self._repeats.get(stem, 1) + 1
            name = f"{stem} ({self._repeats[stem]})"
        self._taken.add(name)
        return name
