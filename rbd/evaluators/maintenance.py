"""A system sorted by how its parts are kept up: repaired, tested, or left alone."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.lives.fixed import Constant
from rbd.lives.life import Life
from rbd.model.base import Model, own_name, remembered, title, walk
from rbd.model.blocks import Block, Component
from rbd.model.compose import vote
from rbd.model.maintained import ProofTested, Repairable
from rbd.model.standby import Standby
from rbd.structure.program import Program
from rbd.structure.reducer import reduce_block


class Repaired(NamedTuple):
    block: Block
    repair: Life


class Items(NamedTuple):
    """Items that age together, compiled, and their rows in the whole system's program."""

    survival: Survival
    rows: list[int]


def maintenance_of(system: Block) -> "Maintenance":
    return remembered(system, "maintenance", lambda: Maintenance(system))


class Maintenance:
    """The structure over items that fail and come back independently of each other.

    An instant test that renews everything does so for each item on its own. So such a block is
    looked through, unless it is `kept_whole`, and its items may be shared with other blocks.
    """

    def __init__(self, system: Block, kept_whole: Collection[Model] = ()) -> None:
        def is_item(block: Model) -> bool:
            if isinstance(block, ProofTested):
                return not is_instant(block) or block in kept_whole
            return isinstance(block, Component | Standby | Repairable)

        expression, self.items = reduce_block(system, is_item)
        self.program = Program(expression, list(self.items))
        _check_independent(self.items.values())

        tests: dict[int, set[float]] = defaultdict(set)
        intervals: dict[Model | str, set[float]] = defaultdict(set)
        for block in reversed(list(walk(system, is_item))):
            if is_item(block):
                intervals[own_name(block) or block] |= tests[id(block)]
                continue
            own = {block.interval} if isinstance(block, ProofTested) else set()
            for part in block._parts:
                tests[id(part)] |= tests[id(block)] | own

        self.repaired: dict[int, Repaired] = {}
        self.tested: dict[int, ProofTested] = {}
        alike = defaultdict(list)
        for row, item in enumerate(self.items.values()):
            if tested_every := intervals[own_name(item) or item]:
                check_bare(
                    item, "a proof-tested block", "Give the repair time to the test instead."
                )
            if isinstance(item, ProofTested):
                check_bare(item.block, f"the tested block {title(item)}", "Keep one of the two.")
                self.tested[row] = item
            elif repaired := as_repaired(item):
                self.repaired[row] = repaired
            else:
                alike[tuple(sorted(tested_every))].append(item)

        # By the intervals of the tests that renew them. The key () is for those left alone.
        self.ageing: dict[tuple[float, ...], Items] = {}
        for key, blocks in alike.items():
            survival = survival_of(vote(1, blocks))
            self.ageing[key] = Items(survival, [self.program.row[name] for name in survival.row])

    def check_flat(self) -> None:
        """Refuse repairs within repairs, whose cycles have no exact solution."""
        remedy = "Use simulate, or repair either the whole or its parts."
        for block, _ in self.repaired.values():
            if not isinstance(block, Component):
                check_bare(block, f"{title(block)}, which is repaired as a whole", remedy)
        for item in self.items.values():
            if isinstance(item, Standby):
                check_bare(item, f"the standby group {title(item)}", remedy)


def as_repaired(block: Block) -> Repaired | None:
    if isinstance(block, Repairable):
        return Repaired(block.block, block.repair)
    return Repaired(block, block.repair) if isinstance(block, Component) and block.repair else None


def maintained_blocks(model: Model) -> list[Block]:
    """The blocks in a model that are repaired or tested."""
    blocks = (block for block in walk(model) if isinstance(block, Block))
    return [block for block in blocks if isinstance(block, ProofTested) or as_repaired(block)]


def check_bare(block: Block, where: str, remedy: str) -> None:
    if inner := maintained_blocks(block):
        raise UnsupportedError(
            f"{title(inner[-1])} has a repair or test of its own inside {where}. {remedy}"
        )


def untimed_repair(block: Block) -> UnsupportedError:
    return UnsupportedError(
        f"{title(block)} has a repair, but works or fails regardless of time, so it has no up "
        "time. Give it a life such as Exponential, or drop the repair."
    )


def takes_repair(tested: ProofTested) -> bool:
    return tested.repair not in (None, Constant(0))


def is_instant(tested: ProofTested) -> bool:
    return tested.renew == "always" and tested.duration == 0 and not takes_repair(tested)


def _check_independent(items: Iterable[Block]) -> None:
    owners: dict[str, Block] = {}
    for item in items:
        for inner in walk(item) if item._parts else [item]:
            if isinstance(inner, Component) and owners.setdefault(inner.name, item) is not item:
                raise UnsupportedError(
                    f"{inner.name!r} stands both inside a block that is repaired or tested as a "
                    "whole and outside it, so its maintenance is not defined. Take it out of that "
                    "block, or keep up everything that shares it as one block."
                )
