"""The links of a diagram: reading them from chains of blocks, and checking them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, chain, compress, pairwise
from typing import NamedTuple, NoReturn, TypeAlias

from rbd.errors import ModelError, did_you_mean
from rbd.model.base import title
from rbd.model.blocks import Block, Junction, as_block
from rbd.model.names import inside

IN, OUT = -1, -2
ENDS = {"in": IN, "out": OUT}
Link: TypeAlias = tuple[int, int]


class Wiring(NamedTuple):
    """Blocks, and links between their positions in that list, `IN` and `OUT`."""

    blocks: tuple[Block, ...]
    links: tuple[Link, ...]

    def inputs(self) -> dict[int, list[int]]:
        """What feeds each node, from `IN` on, with every node after its inputs."""
        inputs, outputs = neighbours(self.links)
        # The -1 keeps a link back into "in" from sending the walk round again.
        waiting = dict(zip(inputs, map(len, inputs.values()), strict=True)) | {IN: -1}
        order = topological(IN, outputs, waiting)
        return {node: inputs[node] for node in order}

    def title(self, node: int) -> str:
        return {IN: "'in'", OUT: "'out'"}.get(node) or title(self.blocks[node])

    def checked_inputs(self) -> dict[int, list[int]]:
        """`inputs`, if every node lies on a way from "in" to "out" and none in a cycle."""
        inputs = self.inputs()
        feeding = set(chain.from_iterable(inputs.values()))
        is_sound = len(inputs) - 1 == len(feeding) == len(self.blocks) + 1
        if not is_sound or inputs[IN] or OUT in feeding:
            self._raise_fault()
        for node, block in enumerate(self.blocks):
            check_inputs(block, len(inputs[node]))
        return inputs

    def _raise_fault(self) -> NoReturn:
        fed, feeding = neighbours(self.links)
        if IN in fed or OUT in feeding:
            tail, head = next(link for link in self.links if link[1] == IN or link[0] == OUT)
            raise ModelError(
                f"The link {self.title(tail)} -> {self.title(head)} runs backwards. "
                "Chains go from 'in' towards 'out'."
            )
        try:
            TopologicalSorter(fed).prepare()
        except CycleError as error:
            raise ModelError(
                f"The diagram has a cycle: {' -> '.join(map(self.title, error.args[1][:50]))}. "
                "Remove a link. For a two-way tie, link both sides into it, and it to the next "
                "blocks of both sides."
            ) from None
        for node in range(len(self.blocks)):
            if node not in feeding:
                raise ModelError(
                    f"{self.title(node)} is a dead end: it leads nowhere. "
                    "Link it to 'out' or to the next block."
                )
            if node not in fed:
                raise ModelError(
                    f"Nothing leads to {self.title(node)}, so it cannot be reached. "
                    "Link 'in' or an earlier block to it."
                )
        raise ModelError("The diagram is empty. Give chains such as [('in', pump, 'out')].")


def neighbours(links: Iterable[Link]) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """The inputs and the outputs of each node."""
    inputs, outputs = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for tail, head in links:
        inputs[head].append(tail)
        outputs[tail].append(head)
    return inputs, outputs


def topological(
    start: int, outputs: Mapping[int, Iterable[int]], waiting: dict[int, int]
) -> list[int]:
    """Kahn's order, from each node's `outputs` and its count of inputs, which is used up."""
    order = [start]
    for node in order:
        for head in outputs[node]:
            waiting[head] -= 1
            if not waiting[head]:
                order.append(head)
    return order


def check_inputs(block: Block, inputs: int) -> None:
    if isinstance(block, Junction) and block.needs > inputs:
        raise ModelError(
            f"The junction {block.name!r} needs {block.needs} inputs, but has {inputs}. "
            "Link each branch to it in a Diagram, lower `needs`, or use k_of_n."
        )


def from_chains(chains: Iterable[Sequence[Block | str]]) -> Wiring:
    """Wire up chains of blocks, in which a name stands for a block given elsewhere."""
    rows = [row if type(row) is tuple and len(row) > 1 else _chain(row) for row in chains]
    entries = list(chain.from_iterable(rows))
    distinct = dict(zip(map(id, entries), entries, strict=True)).values()
    given = [as_block(entry, "Diagram") for entry in distinct if not isinstance(entry, str)]

    # Equal blocks are one node. Comparing by value is costly, so do it only where they look alike.
    looks = [block.name or inside(block).size for block in given]
    count = Counter(looks)
    nodes: dict[object, int] = {}
    blocks: list[Block] = []
    place = {}
    for block, look in zip(given, looks, strict=True):
        node = place[id(block)] = nodes.setdefault(block if count[look] > 1 else look, len(nodes))
        if node == len(blocks):
            blocks.append(block)
    named = {block.name: node for node, block in enumerate(blocks) if block.name} | ENDS
    for name in (entry for entry in distinct if isinstance(entry, str)):
        if name not in named:
            hint = did_you_mean(name, named) or " Give the block itself, or 'in' or 'out'."
            raise ModelError(f"The diagram has no block named {name!r}.{hint}")
        place[id(name)] = named[name]

    is_link = [True] * len(entries)  # From each entry to the next, unless its chain ends there.
    for end in accumulate(map(len, rows)):
        is_link[end - 1] = False
    links = compress(pairwise(map(place.__getitem__, map(id, entries))), is_link)
    return Wiring(tuple(blocks), tuple(dict.fromkeys(links)))


def _chain(row: object) -> tuple[Block | str, ...]:
    entries = tuple(row) if isinstance(row, Iterable) and not isinstance(row, str) else ()
    if len(entries) < 2:
        raise ModelError(
            f"Diagram: {row!r} is not a chain. Give a list of chains with two or more entries "
            "each, such as [('in', pump, 'out')]."
        )
    return entries
