"""The links of a diagram: reading them from chains of blocks, and checking them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from rbd.errors import ModelError, did_you_mean
from rbd.model.base import title
from rbd.model.blocks import Block, as_block, needs_of
from rbd.model.names import gather, inside

IN, OUT = -1, -2
ENDS = {"in": IN, "out": OUT}
Link: TypeAlias = tuple[int, int]


class Wiring(NamedTuple):
    """Blocks, and links between their positions in that list, `IN` and `OUT`."""

    blocks: tuple[Block, ...]
    links: tuple[Link, ...]

    def inputs(self) -> dict[int, list[int]]:
        """What feeds each node, with every node after its inputs."""
        inputs: dict[int, list[int]] = defaultdict(list)
        for tail, head in self.links:
            inputs[head].append(tail)
        return {node: inputs[node] for node in TopologicalSorter(inputs).static_order()}

    def title(self, node: int) -> str:
        return {IN: "'in'", OUT: "'out'"}.get(node) or title(self.blocks[node])

    def check(self) -> None:
        fed = Counter(head for _, head in self.links)
        feeding = {tail for tail, _ in self.links}
        if IN in fed or OUT in feeding:
            tail, head = next(link for link in self.links if link[1] == IN or link[0] == OUT)
            raise ModelError(
                f"The link {self.title(tail)} -> {self.title(head)} runs backwards. "
                "Chains go from 'in' towards 'out'."
            )
        try:
            self.inputs()
        except CycleError as error:
            raise ModelError(
                f"The diagram has a cycle: {' -> '.join(map(self.title, error.args[1][:50]))}. "
                "Remove a link. For a two-way tie, see docs/layouts.md."
            ) from None
        for node, block in enumerate(self.blocks):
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
            check_inputs(block, fed[node])
        if OUT not in fed:
            raise ModelError("The diagram is empty. Give chains such as [('in', pump, 'out')].")


def check_inputs(block: Block, inputs: int) -> None:
    if needs_of(block) > inputs:
        raise ModelError(
            f"The junction {block.name!r} needs {needs_of(block)} inputs, but has {inputs}. "
            "Link each branch to it in a Diagram, lower `needs`, or use k_of_n."
        )


def from_chains(chains: Iterable[Sequence[Block | str]]) -> Wiring:
    """Wire up chains of blocks, in which a name stands for a block given elsewhere."""
    rows = [_chain(chain) for chain in chains]
    given = [as_block(x, "Diagram") for row in rows for x in row if not isinstance(x, str)]
    given = list({id(block): block for block in given}.values())
    gather(given)  # So equal names are equal blocks.

    # Comparing by value is costly, so do it only for blocks that look alike.
    looks = Counter((block.name, inside(block).size) for block in given)
    nodes: dict[object, int] = {}
    blocks, place, named = [], {}, dict(ENDS)
    for block in given:
        key = block if looks[block.name, inside(block).size] > 1 else id(block)
        if key not in nodes:
            nodes[key] = len(blocks)
            blocks.append(block)
        place[id(block)] = nodes[key]
        if block.name is not None:
            named.setdefault(block.name, nodes[key])

    def node(entry: Block | str) -> int:
        if not isinstance(entry, str):
            return place[id(entry)]
        if entry not in named:
            hint = did_you_mean(entry, named) or " Give the block itself, or 'in' or 'out'."
            raise ModelError(f"The diagram has no block named {entry!r}.{hint}")
        return named[entry]

    links = dict.fromkeys(link for row in rows for link in pairwise(map(node, row)))
    return Wiring(tuple(blocks), tuple(links))


def _chain(chain: object) -> list[Block | str]:
    entries = list(chain) if isinstance(chain, Iterable) and not isinstance(chain, str) else []
    if len(entries) < 2:
        raise ModelError(
            f"Diagram: {chain!r} is not a chain. Give a list of chains with two or more entries "
            "each, such as [('in', pump, 'out')]."
        )
    return entries
