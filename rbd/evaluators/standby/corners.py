"""The corners of a group's box that can differ.

Cold units that are all sure to be used can swap places. For like ones it then matters only how
many are at each corner of their own box. So n with an uncertain shape have n + 1 corners, not 2ⁿ.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, combinations_with_replacement, product

import numpy as np

from rbd.evaluators.standby.parts import GroupParts
from rbd.lives.levels import Levels, Slot
from rbd.progress import track


class Corners:
    """Those of the parameters that may either help or hurt."""

    def __init__(self, parts: GroupParts, by_symmetry: bool) -> None:
        # Each family has members that can swap, and each member has its slots.
        families: dict[object, list[list[Slot]]] = defaultdict(list)
        if by_symmetry and parts.lives_add_up and not parts.demand:
            for kind, unit in zip(parts.kinds, parts.units, strict=True):
                families[kind].append(unit.slots(non_monotone=True))
        taken = {slot for members in families.values() for slot in chain(*members)}
        families["others"] = [[s for s in parts.slots(non_monotone=True) if s not in taken]]
        self._families = [members for members in families.values() if members[0]]
        self.count = math.prod(
            math.comb(2 ** len(members[0]) + len(members) - 1, len(members))
            for members in self._families
        )

    def of(self, at: Levels) -> Iterator[Levels]:
        slots = [slot for members in self._families for slot in chain(*members)]
        choices = [
            combinations_with_replacement(product([0, 1], repeat=len(members[0])), len(members))
            for members in self._families
        ]
        for corner in track(product(*choices), "Trying corners", self.count):
            sides = (side for family in corner for member in family for side in member)
            yield at.fixing(slots, (np.full_like(at.parameter, side) for side in sides))
