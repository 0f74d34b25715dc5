"""The links of a diagram: reading them from chains of blocks, checking them, and sorting them.

Links come in any order, and a large model does not fit in the processor's cache. So they are
handled as arrays of numbers until the blocks are sorted, after which neighbours lie together.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, NoReturn, TypeAlias

import numpy as np

from rbd.errors import ModelError, did_you_mean
from rbd.model.base import title
from rbd.model.blocks import Block, Junction, as_block
from rbd.model.names import inside
from rbd.numerics.arrays import Array, grouped, numbered

# As indices, these are the last two places of a list that has two more than there are blocks.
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
        waiting = {node: len(tails) for node, tails in inputs.items()}
        return {node: inputs[node] for node in _topological(outputs, waiting)}

    def title(self, node: int) -> str:
        return {IN: "'in'", OUT: "'out'"}.get(node) or title(self.blocks[node])

    def raise_fault(self) -> NoReturn:
        """Say why this wiring is not a diagram."""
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
                "Remove a link or, for rings and ties that carry both ways, use a Network."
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


def in_order(blocks: Sequence[Block], links: Array) -> tuple[tuple[Block, ...], Array]:
    """The blocks, each after those that feed it, and their links, each once.

    Every block must lie on a way from "in" to "out", and none in a cycle.
    """
    size = len(blocks) + 2
    links = links[numbered(links @ [size, 1])[1]]
    tails, heads = links.T % size
    inputs, outputs = np.bincount(heads, minlength=size), np.bincount(tails, minlength=size)
    is_sound = not inputs[IN] and not outputs[OUT] and np.count_nonzero(outputs) == size - 1
    order = _topological(grouped(tails, heads, size), inputs.tolist()) if is_sound else []
    if len(order) < size:
        Wiring(tuple(blocks), as_pairs(links)).raise_fault()
    place = np.empty(size, int)
    place[order] = [IN, *range(len(blocks)), OUT]
    for node, block in enumerate(blocks):
        if isinstance(block, Junction):
            check_inputs(block, inputs[node])
    return tuple([blocks[node] for node in order[1:-1]]), place[links]


def as_pairs(links: Array) -> tuple[Link, ...]:
    return tuple(zip(*links.T.tolist(), strict=True))


def _topological(
    outputs: Mapping[int, list[int]] | list[list[int]], waiting: dict[int, int] | list[int]
) -> list[int]:
    """Kahn's order, from each node's `outputs` and its count of inputs, which is used up."""
    order = [IN]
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


def from_chains(chains: Iterable[Sequence[Block | str]]) -> tuple[list[Block], Array]:
    """The blocks in these chains, and the links between their positions."""
    entries: list[Block | str] = []
    ends = []
    for row in chains:
        entries += row if type(row) is tuple and len(row) > 1 else _chain(row)
        ends.append(len(entries) - 1)
    number, firsts = numbered(np.fromiter(map(id, entries), np.uint64, len(entries)))
    blocks, nodes = _nodes([entries[i] for i in firsts.tolist()])
    entered, is_tail = np.array(nodes, int)[number], np.ones(len(entries), bool)
    is_tail[ends] = False
    tails = is_tail.nonzero()[0]
    return blocks, np.array([entered[tails], entered[tails + 1]]).T


def _nodes(entries: list[Block | str]) -> tuple[list[Block], list[int]]:
    """The distinct blocks, and the position of each entry among them. A name stands for a block."""
    blocks: list[Block] = []
    nodes, names = [], []
    first: dict[str | int, int] = {}
    equal: dict[Block, int] = {}
    for i, entry in enumerate(entries):
        if isinstance(entry, str):
            names.append((i, entry))
            nodes.append(IN)  # Its block may be yet to come.
            continue
        block = as_block(entry, "Diagram")
        node = first.setdefault(block.name or inside(block).size, len(blocks))
        if node < len(blocks):  # Comparing by value is costly, so it waits until two look alike.
            equal.setdefault(blocks[node], node)
            node = equal.setdefault(block, len(blocks))
        if node == len(blocks):
            blocks.append(block)
        nodes.append(node)
    first.update(ENDS.items())
    bearers = Counter(block.name for block in equal)
    for i, name in names:
        if bearers[name] > 1 and name not in ENDS:
            raise ModelError(
                f"The name {name!r} fits several blocks of the diagram. Give the block itself."
            )
        if name not in first:
            hint = did_you_mean(name, [key for key in first if isinstance(key, str)])
            remedy = hint or " Give the block itself, or 'in' or 'out'."
            raise ModelError(f"The diagram has no block named {name!r}.{remedy}")
        nodes[i] = first[name]
    return blocks, nodes


def _chain(row: object) -> tuple[Block | str, ...]:
    entries = tuple(row) if isinstance(row, Iterable) and not isinstance(row, str) else ()
    if len(entries) < 2:
        raise ModelError(
            f"Diagram: {row!r} is not a chain. Give a list of chains with two or more entries "
            "each, such as [('in', pump, 'out')]."
        )
    return entries
