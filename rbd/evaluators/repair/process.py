"""Blocks whose failures and repairs act on one another, as plain tables for `rules.py`."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rbd.errors import UnsupportedError, listed
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import as_repaired, check_bare, check_independent, crews_of, is_leaf
from rbd.lives.fixed import Constant
from rbd.lives.life import Life, Quantity
from rbd.model.base import title
from rbd.model.blocks import Block, Component
from rbd.model.maintained import SharedRepair
from rbd.model.standby import Standby, Switch
from rbd.numerics.arrays import Array
from rbd.structure.expression import Expression, postorder
from rbd.structure.program import Program
from rbd.structure.reducer import reduce_block

_FEW_MEMBERS = 4


class Member(NamedTuple):
    """Something that fails and is repaired as one: a block, a standby unit or a switch."""

    title: str
    life: Life | Block
    repair: Life | None
    item: int  # The row in the program of itself, or of its standby group.

    @property
    def is_timed(self) -> bool:
        life = self.life
        return life._is_timed if isinstance(life, Life) else survival_of(life).traits.is_timed

    @property
    def is_uncertain(self) -> bool:
        life = self.life
        of_life = (
            life._is_uncertain if isinstance(life, Life) else survival_of(life).spread.is_uncertain
        )
        return of_life or bool(self.repair and self.repair._is_uncertain)

    @property
    def is_memoryless(self) -> bool:
        life = self.life
        return life._is_memoryless if isinstance(life, Life) else survival_of(life).is_memoryless


class Crews(NamedTuple):
    size: int
    members: tuple[int, ...]


class StandbyRule(NamedTuple):
    item: int
    units: tuple[int, ...]  # Members, in the order that they take over.
    needs: int
    dormancy: float
    switch: int | None  # The member that is its switch, if that has a life.
    in_series: bool
    has_demand: bool
    switch_back: bool


class RepairProcess:
    """The `members` behind the items of a structure, with their `crews` and standby `groups`."""

    def __init__(
        self, root: Expression, items: Mapping[str, Block], crews: Mapping[Block, SharedRepair]
    ) -> None:
        self._root, self.items = root, list(items.values())
        self.program = Program(root, list(items))
        self.members: list[Member] = []
        self.groups: list[StandbyRule] = []
        self.demands: dict[int, Life] = {}  # By the number of the group.
        served: dict[SharedRepair, list[int]] = defaultdict(list)
        for row, item in enumerate(self.items):
            first = len(self.members)
            if isinstance(item, Standby):
                self._add_group(item, row)
            else:
                self._add(item, row)
            if crews and item in crews:
                added = range(first, len(self.members))
                served[crews[item]] += [i for i in added if self.members[i].repair]
        self.crews = [
            Crews(shared.crews, tuple(members))
            for shared, members in served.items()
            if shared.crews < len(members)
        ]

    @staticmethod
    def of(block: Block) -> "RepairProcess":
        root, items = reduce_block(block, is_leaf)
        check_independent(items.values())
        return RepairProcess(root, items, crews_of(block))

    def with_members(self, members: Sequence[Member]) -> "RepairProcess":
        """The same structure, with other lives and repairs."""
        twin = copy(self)
        twin.members = list(members)
        vars(twin).pop("like", None)
        return twin

    @property
    def title(self) -> str:
        if len(self.items) == 1:
            return title(self.items[0])
        return f"the part with {listed([item.name or title(item) for item in self.items], 3)}"

    def works(self, items_up: Array) -> Array:
        """Whether the structure works, in each column of its items' states."""

        def at_least(needs: int, rows: list[Array]) -> Array:
            if not rows:
                return np.ones(items_up.shape[1], bool)
            if needs in (1, len(rows)):
                return np.asarray((np.any if needs == 1 else np.all)(rows, axis=0))
            return np.asarray(np.count_nonzero(rows, axis=0) >= needs)

        return self.program.fold(list(items_up), at_least)

    @cached_property
    def like(self) -> tuple[int, ...]:
        """For each member, the first that it could swap places with and change nothing."""
        gates = defaultdict(list)
        for node in postorder(self._root, lambda n: [n._inner] if n._inner else n.operands):
            for operand in node.operands if node.operator != "core" else ():
                is_symmetric = node.operator in ("min", "max", "vote")
                gates[operand].append(node if is_symmetric else operand)
        places: dict[int, object] = {
            self.program.row[node.name]: frozenset(Counter(above).items())
            for node, above in gates.items()
            if node.operator == "block" and node.name
        }
        place = [places.get(member.item) for member in self.members]
        for group in self.groups:
            units = [self.members[i] for i in group.units]
            are_alike = len({(unit.life, unit.repair) for unit in units}) == 1
            # Where dead spares cost changeovers, their order counts.
            can_swap = are_alike and (units[0].repair or not group.has_demand)
            for i in (*group.units, *([] if group.switch is None else [group.switch])):
                place[i] = group if can_swap and i != group.switch else i
        crew = {i: crews for crews in self.crews for i in crews.members}
        if (self.groups or self.crews) and len(self.members) <= _FEW_MEMBERS:
            # Each use of an uncertain number is its own, and here they may pull different ways.
            place = [i if self.members[i].is_uncertain else where for i, where in enumerate(place)]
        first: dict[object, int] = {}
        return tuple(
            first.setdefault((m.life, m.repair, id(crew.get(i)), place[i]) if m.is_timed else i, i)
            for i, m in enumerate(self.members)
        )

    def _add(self, block: Block, item: int) -> int:
        if not as_repaired(block):
            remedy = "Repair it as a whole, with Repairable, or take its repairs and tests out."
            check_bare(block, "a standby unit, or among blocks that share crews", remedy)
        inner, repair = as_repaired(block) or (block, None)
        life = inner.life if isinstance(inner, Component) else inner
        if life is None or (inner is not block and as_repaired(inner)):
            raise UnsupportedError(f"{title(block)} has two repairs, or no life. Give it one each.")
        self.members.append(Member(title(block), life, _as_parameter(repair), item))
        return len(self.members) - 1

    def _add_group(self, group: Standby, item: int) -> None:
        switch, place = group.switch or Switch(), None
        if switch.life:  # It comes first, so that it fails first if both fail at once.
            place, name = len(self.members), f"the switch of {group.name!r}"
            self.members.append(Member(name, switch.life, _as_parameter(switch.repair), item))
        if switch.per_demand:
            self.demands[len(self.groups)] = switch.per_demand
        units = tuple(self._add(unit, item) for unit in group.units)
        has_demand = switch.per_demand is not None
        settings = group.needs, group.dormancy, place, switch.in_series, has_demand
        self.groups.append(StandbyRule(item, units, *settings, group.switch_back))


def _as_parameter(repair: Life | None) -> Life | None:
    """A believed repair time is a constant that we are unsure of, and so enters by rule 3."""
    return Constant(repair) if isinstance(repair, Quantity) and not repair._is_uncertain else repair
