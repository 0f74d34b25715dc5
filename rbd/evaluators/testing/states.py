"""What the evaluators of tested items have in common."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.survival import Survival
from rbd.evaluators.service import ItemStates
from rbd.lives.levels import Levels, Slot, Spread
from rbd.model.base import title
from rbd.model.standby import has_jumps
from rbd.numerics.arrays import Array


class Moments(NamedTuple):
    """The times `start` + `offset`. No test starts or ends, and no repair ends, within an offset.

    Each column is one start, in one `case`: a column of the `Levels`. Keeping the two apart keeps
    the digits of a short age late in the calendar.
    """

    start: Array
    offset: Array  # A row for each time after the start.
    case: Array

    @staticmethod
    def at(t: Array, case: Array) -> "Moments":
        return Moments(t, np.zeros((1, len(t))), case)

    def each(self, values: Array) -> Array:
        """A value for each start, repeated for each moment. Results come in this order."""
        return np.tile(values, len(self.offset))

    def after(self, elapsed: Array) -> Array:
        """The time on a clock that shows `elapsed` at each start."""
        return np.asarray(elapsed + self.offset).ravel()


# Gives the states of an item, and for each of its causes a row of how often that brings it down.
Course: TypeAlias = Callable[[Moments], ItemStates]


class TestedItem(Protocol):
    spread: Spread
    slots: list[Slot]  # All of its uncertain parameters.
    non_monotone: list[Slot]  # Those that may well either help or hurt, such as shapes.
    # Those that hurt as a rule, but not always: a longer repair also leaves a younger block.
    doubtful_slots: list[Slot]

    def course(self, at: Levels, from_new: bool) -> Course:
        """The item in each case: from new, or else in the long run."""


def check_has_intensity(life: Survival) -> None:
    """Refuse to count failures by a density that misses some."""
    blocks = list(life.items.values())
    if odd := [block for block in blocks if has_jumps(block)] or (not life.has_density and blocks):
        raise UnsupportedError(
            f"The failure frequency of the tested part with {title(odd[0])} has no formula here, "
            "since a life in it jumps, starts at an uncertain time, or is that of a standby group "
            "with uncertain parameters. Use simulate with plain numbers, and count its failures."
        )
