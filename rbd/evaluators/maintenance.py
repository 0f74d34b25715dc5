"""A system sorted by how its parts are maintained: repaired, tested, or left alone."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.sources import no_life
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.evaluators.timetables import Timetable
from rbd.lives.fixed import Constant
from rbd.lives.life import Life
from rbd.model.base import Model, own_name, remembered, title, walk
from rbd.model.blocks import Block, Component
from rbd.model.compose import vote
from rbd.model.maintained import ProofTested, Repairable, SharedRepair, is_repaired
from rbd.model.safety import SafetyGroup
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

    Each item is of one sort: `repaired` on its own, `tested` as a whole or as a safety
    group, `coupled` within itself by crews or by repaired standby units, or just `ageing`.
    An instant test that renews everything does so for each item on its own. So such a block is
    looked through, unless it is `kept_whole`, and its items may be shared with other blocks.
    """

    def __init__(self, system: Block, kept_whole: Collection[Model] = ()) -> None:
        check_lives(system)
        queues = set(crews_of(system).values())
        # A block that shares crews and also stands elsewhere couples the whole system.
        is_all_coupled = bool(queues) and _stands_outside(system, queues)

        def is_item(block: Model) -> bool:
            if is_all_coupled:
                return True
            if isinstance(block, ProofTested):
                return not is_instant(block) or block in kept_whole
            return is_leaf(block) or (isinstance(block, SharedRepair) and block in queues)

        expression, self.items = reduce_block(system, is_item)
        self.program = Program(expression, list(self.items))
        check_independent(self.items.values())

        self.repaired: dict[int, Repaired] = {}
        self.tested_blocks: dict[int, ProofTested] = {}
        self.groups: dict[int, SafetyGroup] = {}
        self.coupled: dict[int, Block] = {}
        timetables, alike = _instant_tests(system, is_item), defaultdict(list)
        for row, item in enumerate(self.items.values()):
            if renewed_by := timetables[own_name(item) or item]:
                check_bare(
                    item, "a proof-tested block", "Give the repair time to the test instead."
                )
            if isinstance(item, ProofTested):
                check_bare(item.block, f"the tested block {title(item)}", "Keep one of the two.")
                self.tested_blocks[row] = item
            elif isinstance(item, SafetyGroup):
                self.groups[row] = item
            elif repaired := as_repaired(item):
                self.repaired[row] = repaired
            elif item._parts and maintained_blocks(item):
                self.coupled[row] = item
            else:
                alike[tuple(sorted(renewed_by))].append(item)

        # By the timetables of the tests that renew them. The key () is for those left alone.
        self.ageing: dict[tuple[Timetable, ...], Items] = {}
        for key, blocks in alike.items():
            survival = survival_of(vote(1, blocks))
            self.ageing[key] = Items(survival, [self.program.row[name] for name in survival.row])

    @property
    def tested(self) -> dict[int, ProofTested | SafetyGroup]:
        return {**self.tested_blocks, **self.groups}

    @property
    def is_tested(self) -> bool:
        return bool(self.tested or any(self.ageing))

    def check_flat(self) -> None:
        """Refuse repairs within repairs, whose cycles have no exact solution."""
        remedy = "Use simulate, or repair either the whole or its parts."
        for block, _ in self.repaired.values():
            if not isinstance(block, Component):
                check_bare(block, f"{title(block)}, which is repaired as a whole", remedy)


def is_leaf(block: Model) -> bool:
    """Whether a block is up or down as one, as far as the structure around it goes."""
    return isinstance(block, Component | Standby | Repairable | ProofTested | SafetyGroup)


def as_repaired(block: Block) -> Repaired | None:
    if isinstance(block, Repairable):
        return Repaired(block.block, block.repair)
    return Repaired(block, block.repair) if isinstance(block, Component) and block.repair else None


def maintained_blocks(model: Model) -> list[Block]:
    """The blocks in a model that are repaired or tested, or have a switch that is repaired."""
    blocks = (block for block in walk(model) if isinstance(block, Block))
    tested = ProofTested | SafetyGroup
    return [b for b in blocks if is_repaired(b) or isinstance(b, tested) or _repairs_switch(b)]


def crews_of(system: Block) -> dict[Block, SharedRepair]:
    """For each leaf whose repairs may have to wait, the crews that it waits for."""

    def is_closed(block: Model) -> bool:
        return is_leaf(block) and not isinstance(block, ProofTested)

    found: dict[Block, SharedRepair] = {}
    for shared in dict.fromkeys(b for b in walk(system, is_closed) if isinstance(b, SharedRepair)):
        blocks = set(maintained_blocks(shared))
        if sum(map(_most_repairs, blocks)) <= shared.crews:
            continue
        for inner in walk(shared.block, is_leaf):
            if isinstance(inner, SharedRepair):
                raise UnsupportedError(
                    f"{title(inner)} has crews of its own inside {title(shared)}, which has crews "
                    "too. Keep one of the two, or put the two sets of blocks side by side."
                )
            is_served = isinstance(inner, Block) and is_leaf(inner) and maintained_blocks(inner)
            if is_served and isinstance(inner, Block) and found.setdefault(inner, shared) != shared:
                raise UnsupportedError(
                    f"{title(inner)} stands under two different sets of crews. Take it out of "
                    "one, or give all of those blocks one SharedRepair."
                )
    return found


def check_lives(system: Model) -> None:
    components = (block for block in walk(system) if isinstance(block, Component))
    if lifeless := [component.name for component in components if component.life is None]:
        raise no_life(list(dict.fromkeys(lifeless)))


def check_bare(block: Block, where: str, remedy: str) -> None:
    if inner := maintained_blocks(block):
        raise UnsupportedError(
            f"{title(inner[-1])} has a repair or test of its own inside {where}. {remedy}"
        )


def check_independent(items: Iterable[Block]) -> None:
    owners: dict[str, Block] = {}
    for item in items:
        for name in component_names(item):
            if owners.setdefault(name, item) is not item:
                raise UnsupportedError(
                    f"{name!r} stands both inside a block that is repaired or tested as a whole "
                    "and outside it, so its maintenance is not defined. Take it out of that block, "
                    "or maintain everything that shares it as one block."
                )


def component_names(block: Block) -> list[str]:
    inside = walk(block) if block._parts else [block]
    return [inner.name for inner in inside if isinstance(inner, Component | SafetyGroup)]


def require_random(survival: Survival, question: str) -> None:
    for source, _ in survival.sources:
        if source.traits.has_beliefs:
            raise needs_random(source.names[0], question)


def needs_random(name: str, question: str) -> UnsupportedError:
    return UnsupportedError(
        f"{question} needs random lives, and {name!r} has a belief life, which has no meaning over "
        "repeated cycles. Give it an uncertain rate instead, such as "
        "Exponential(rate=uncertain.Linear(a, b))."
    )


def untimed_repair(block_title: str) -> UnsupportedError:
    return UnsupportedError(
        f"{block_title} has a repair, but works or fails regardless of time, so it has no up "
        "time. Give it a life such as Exponential, or drop the repair."
    )


def takes_repair(tested: ProofTested) -> bool:
    return tested.repair not in (None, Constant(0))


def shifts_tests(tested: ProofTested) -> bool:
    """Whether a repair puts its later tests off."""
    return takes_repair(tested) and not tested.calendar


def drifts(tested: ProofTested) -> bool:
    """Whether its renewals come at random times, and so keep step with no other block."""
    return tested.renew != "always" or shifts_tests(tested)


def is_instant(tested: ProofTested) -> bool:
    return tested.renew == "always" and tested.duration == 0 and not takes_repair(tested)


def _most_repairs(block: Block) -> int:
    """How many repairs of a maintained block may go on at once."""
    if isinstance(block, SafetyGroup):
        items = (len(block.channels) + 1) * (len(block.tests) + 1)
        return items * any(channel.mttr != 0 for channel in block.channels)
    return int(not isinstance(block, ProofTested) or takes_repair(block))


def _repairs_switch(block: Block) -> bool:
    return isinstance(block, Standby) and bool(block.switch and block.switch.repair)


def _stands_outside(system: Block, queues: Collection[SharedRepair]) -> bool:
    def is_item(block: Model) -> bool:
        return is_leaf(block) or (isinstance(block, SharedRepair) and block in queues)

    items = {
        block for block in walk(system, is_item) if isinstance(block, Block) and is_item(block)
    }
    owners = {name: shared for shared in queues for name in component_names(shared)}
    return any(owners.get(name, item) != item for item in items for name in component_names(item))


def _instant_tests(
    system: Block, is_item: Callable[[Model], bool]
) -> dict[Model | str, set[Timetable]]:
    """For each item, the timetables of the instant tests around it."""
    around: dict[int, set[Timetable]] = defaultdict(set)
    timetables: dict[Model | str, set[Timetable]] = defaultdict(set)
    for block in reversed(list(walk(system, is_item))):
        if is_item(block):
            timetables[own_name(block) or block] |= around[id(block)]
            continue
        own = {Timetable.of(block)} if isinstance(block, ProofTested) else set()
        for part in block._parts:
            around[id(part)] |= around[id(block)] | own
    return timetables
