"""A system in service, with repairs and tests going on: what its evaluators have in common.

The long run, the course in time and the mean over tests all find the states of the independent
items of a `Maintenance`, and put a question to the structure about them.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

from rbd.evaluators.maintenance import Maintenance
from rbd.lives.levels import Spread
from rbd.numerics.arrays import Array


class Cause(NamedTuple):
    """A block whose failures bring down the item in `row`: the item itself, or one inside it."""

    row: int
    name: str | None


class ItemStates(NamedTuple):
    up: Array  # The program's rows, of which those of the items are filled.
    down: Array
    failing: Callable[[], Array]  # For each cause, how often it brings its item down.


Question: TypeAlias = Callable[[ItemStates], Array]


class Service(Protocol):
    maintenance: Maintenance
    spread: Spread
    causes: list[Cause]

    def mean(self, question: Question, level: Array, columns: Array) -> Array:
        """The rows that the question gives, at these parameter levels, of which the high ones are
        the hopeful ones. `columns` says which time each is for, if there are times.
        """

    def raise_doubts(self) -> None: ...
