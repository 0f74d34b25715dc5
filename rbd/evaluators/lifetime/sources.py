"""What fills the rows of a structure's items: a batch of lives, or a standby or safety group."""

from collections.abc import Sequence
from typing import NoReturn, Protocol

from rbd.errors import UnsupportedError, listed
from rbd.lives.levels import Levels, Slot
from rbd.lives.measures import Measures
from rbd.lives.traits import Traits
from rbd.numerics.arrays import Array


class Source(Protocol):
    """Results have a row for each of the `names`, or one for all, and a column for each time."""

    names: list[str]
    traits: Traits

    def slots(self, non_monotone: bool = False) -> list[Slot]:
        """The uncertain parameters; or only those that may either help or hurt."""

    def measures(self, t: Array, at: Levels) -> Measures: ...

    def density(self, t: Array, at: Levels) -> Array: ...

    def life(self, at: Levels) -> Array:
        """The constant that the life is at the belief level, if it is not random."""

    def belief_steps(self, t: Array, at: Levels) -> list[Array]:
        """Blocks of rows of the belief levels at which the reliability at t may jump."""

    def belief_thresholds(self, at: Levels) -> list[Array]:
        """Likewise, the belief levels from which the `Belief` lives inside work."""


class Lifeless:
    """Components with no life. They have their place in the structure, but give no number."""

    def __init__(self, names: list[str]) -> None:
        self.names, self.traits = names, Traits()

    def slots(self, non_monotone: bool = False) -> list[Slot]:
        return []

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise no_life(self.names)

    measures = density = life = belief_steps = belief_thresholds = _refuse


def no_life(names: Sequence[str]) -> UnsupportedError:
    return UnsupportedError(
        f"There is no life for {listed(names)}, so this result has no number. Give each a life or "
        "an mtbf, or give all of them one with load(path, life=...), which is --life in a command."
    )
