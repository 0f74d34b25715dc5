"""A system, the options for its places, and how a design is judged."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, cast

from rbd.model.base import Model, own_name
from rbd.model.blocks import Block
from rbd.model.edit import rebuilt
from rbd.numerics.arrays import Array

Picks: TypeAlias = tuple[int, ...]  # A design: for each place, the number of its option.

ROUNDING = 1e-12  # The share by which a sum of resources may pass its limit.


class Worth(NamedTuple):
    """What the ordinary analysis says of a design."""

    value: float
    shortfall: float  # The measure of failure, precise if tiny. NaN for a mean life.
    # Higher is better: the log odds of working, or the log of a mean life. Either keeps the
    # digits that tell two good designs apart.
    score: float


Analysis: TypeAlias = Callable[[Model], Worth]


@dataclass(frozen=True)
class Problem:
    system: Model
    places: list[str]
    blocks: list[list[Block]]  # For each place, those of its options.
    # For each place, with the axes (option, resource). The first resource is the price: the one to
    # minimise, or that decides between designs of equal worth.
    amounts: list[Array]

    def design(self, picks: Picks) -> Model:
        return self.fitted(self.system, dict(enumerate(picks)))

    def fitted(self, part: Model, picks: Mapping[int, int]) -> Model:
        """A part of the system with the options that are picked for the places in it."""
        new = {self.places[place]: self.blocks[place][pick] for place, pick in picks.items()}
        return cast(Model, rebuilt(part, lambda old, _: new.get(own_name(old) or "")))

    def used(self, picks: Picks) -> Array:
        return cast(Array, sum(own[pick] for own, pick in zip(self.amounts, picks, strict=True)))

    def combinations(self, places: Sequence[int]) -> int:
        return math.prod(len(self.blocks[place]) for place in places)

    @property
    def least(self) -> Array:
        """Of each resource, the least that any design uses."""
        return cast(Array, sum(own.min(axis=0) for own in self.amounts))

    @property
    def most(self) -> Array:
        return cast(Array, sum(own.max(axis=0) for own in self.amounts))
