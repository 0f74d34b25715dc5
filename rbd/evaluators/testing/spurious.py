"""How often a loop trips with no demand: the failure frequency of the dual of its votes."""

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.bounds import Box
from rbd.evaluators.channels import channels_of, voting
from rbd.evaluators.maintenance import is_leaf
from rbd.lives.levels import Levels, Spread
from rbd.model.base import Model, title
from rbd.model.blocks import Block
from rbd.model.maintained import ProofTested
from rbd.model.safety import SafetyGroup, groups_in
from rbd.numerics.arrays import Array
from rbd.structure.expression import ALWAYS, Expression, gate, postorder
from rbd.structure.program import Program
from rbd.structure.reducer import reduce_block


class SpuriousTrips:
    """Here an item is up while it has not tripped."""

    def __init__(self, loop: Block) -> None:
        self._groups = groups_in(loop)
        if not self._groups:
            raise UnsupportedError(
                f"{title(loop)} has no SafetyGroup, so it has no rates of safe failure. State the "
                "loop as safety groups, and give their channels a `safe` rate."
            )
        self._program = Program(_not_tripped(loop), [group.name for group in self._groups])
        self._channels = [channels_of(group) for group in self._groups]

    def rate(self, level: float | None) -> Array:
        slots = [slot for channels in self._channels for slot in channels.slots("safe", "mttr")]
        spread = Spread()
        for channels in self._channels:
            spread |= channels.spread("safe", "mttr")
        return Box(self._rate_at, slots).mean(self._rate_at, spread, level)

    def _rate_at(self, at: Levels) -> Array:
        count = len(at.parameter)
        up, down = self._program.both_rows(count)
        frequencies = np.empty((len(self._groups), count))
        for row, (group, channels) in enumerate(zip(self._groups, self._channels, strict=True)):
            size, rates = len(group.channels), channels.rates("safe", at)
            vote = voting(size - group.needs + 1, size)
            load = np.minimum(rates * channels.repair_times(at), 1e300)
            quiet, tripped = vote.both_rows(count)
            quiet[: size + 1], tripped[: size + 1] = 1 / (1 + load), load / (1 + load)
            up[row], down[row] = vote.probability(quiet, tripped)
            frequencies[row] = np.sum(vote.birnbaum(quiet, tripped) * rates / (1 + load), axis=0)
        self._program.probability(up, down)
        return np.asarray(np.sum(self._program.birnbaum(up, down) * frequencies, axis=0))


def _not_tripped(loop: Block) -> Expression:
    """Any stage in series trips the loop, and so does any branch in parallel. A vote needs k."""

    def is_item(block: Model) -> bool:
        return is_leaf(block) and not isinstance(block, ProofTested)

    root, items = reduce_block(loop, is_item)
    for item in items.values():
        if not isinstance(item, SafetyGroup) and groups_in(item):
            raise _not_defined(f"inside {title(item)}")
    quiet: dict[Expression, Expression] = {}
    for node in postorder(root):
        operands = [quiet[operand] for operand in node.operands]
        if node.operator == "block":
            quiet[node] = node if isinstance(items[str(node.name)], SafetyGroup) else ALWAYS
        elif node.operator == "vote":
            quiet[node] = gate(len(operands) - node.needs + 1, operands)
        elif node.operator == "core" and any(operand is not ALWAYS for operand in operands):
            raise _not_defined("in several places, or in a part that is not series-parallel")
        else:
            quiet[node] = gate(len(operands), operands)
    return quiet[root]


def _not_defined(where: str) -> UnsupportedError:
    return UnsupportedError(
        f"A safety group stands {where}, so the diagram does not say which trips stop the plant. "
        "Ask for the spurious trip rate of each group; their sum is an upper bound."
    )
