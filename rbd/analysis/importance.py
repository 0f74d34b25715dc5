"""How much each block matters to the system."""

from collections.abc import Mapping
from typing import Any, NoReturn, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rbd.analysis.arguments import block_of, shaped, sound, times
from rbd.errors import did_you_mean, warn
from rbd.evaluators.downtime import DowntimeStudy
from rbd.evaluators.lifetime.importance import UnreliabilityStudy
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import maintained_blocks, maintenance_of
from rbd.model.base import Model, remembered
from rbd.model.blocks import Block
from rbd.model.checks import flag
from rbd.numerics.arrays import Array
from rbd.structure.program import Program


class Study(Protocol):
    """What the measures of all blocks are worked out from. Arrays have one column a time."""

    names: list[str]
    failed: Array  # Q.

    def birnbaum(self, name: str) -> Array:
        """Q⁻ - Q⁺."""

    def gain(self, name: str) -> Array:
        """Q - Q⁺."""

    def failed_with_perfect(self, name: str) -> Array:
        """Q⁺, worked out afresh."""

    def failed_cuts(self, name: str) -> Array:
        """The measure that some minimal cut with this block has failed."""

    def failures(self, name: str) -> tuple[Array, Array]:
        """How often the system fails by this block, and how often in all."""


@np.errstate(all="ignore")
def importance(
    system: Model, t: ArrayLike | None = None, *, with_repair: bool = False
) -> Mapping[str, "Importance"]:
    """The importance of each component and group at time `t`, by name.

    Each entry has `.birnbaum`, `.criticality`, `.fussell_vesely`, `.raw`, `.rrw` and
    `.structural`, which are worked out when first read. They hold under any measure.
    With `with_repair` they are about the unavailability: at `t` or, with none, in the long run or
    on average over the tests. There is then a `.failure_share` too.

    >>> a, b = rbd.Component("a", rbd.Probability(0.9)), rbd.Component("b", rbd.Probability(0.8))
    >>> found = rbd.importance(a | b)["a"]
    >>> round(found.birnbaum, 9), round(found.raw, 9), found.rrw
    (0.2, 10.0, inf)
    """
    block = block_of(system, "importance")
    survival = survival_of(block)
    study: Study
    if flag(with_repair, "with_repair") and maintained_blocks(block):
        when = times(t, None)
        study = DowntimeStudy(block, None if t is None else when.ravel())
    else:
        when = times(t, survival.timed)
        study = UnreliabilityStudy(survival, when.ravel())
    sound(study.failed, "Importance")
    survival.raise_doubts()
    return _ByName({name: Importance(study, name, when, block) for name in study.names})


class _ByName(dict[str, "Importance"]):
    def __missing__(self, name: object) -> NoReturn:
        hint = did_you_mean(str(getattr(name, "name", name)), self)
        raise KeyError(f"No component or standby group is named {name!r}.{hint}")


class Importance:
    """With Q the system's unreliability, Q⁺ that with this block held up, and Q⁻ held down."""

    __slots__ = ("_name", "_study", "_system", "_when")

    def __init__(self, study: Study, name: str, when: Array, system: Block) -> None:
        self._study, self._name, self._when, self._system = study, name, when, system

    @property
    @np.errstate(all="ignore")
    def birnbaum(self) -> Any:
        """Q⁻ - Q⁺: the measure that the system hangs on this block."""
        return shaped(sound(self._study.birnbaum(self._name), "Importance"), self._when)

    @property
    @np.errstate(all="ignore")
    def criticality(self) -> Any:
        """(Q - Q⁺)/Q: the share of the unreliability that a perfect block would remove."""
        return self._ratio(self._study.gain(self._name), self._study.failed)

    @property
    @np.errstate(all="ignore")
    def raw(self) -> Any:
        """Q⁻/Q, the risk achievement worth."""
        study, name = self._study, self._name
        return self._ratio(study.failed - study.gain(name) + study.birnbaum(name), study.failed)

    @property
    @np.errstate(all="ignore")
    def rrw(self) -> Any:
        """Q/Q⁺, the risk reduction worth. It is `inf` for a block that is in every cut."""
        study = self._study
        rest = study.failed - study.gain(self._name)
        if (rest < 0.01 * study.failed).any():  # The subtraction has lost its digits.
            rest = study.failed_with_perfect(self._name)
        return self._ratio(study.failed, rest)

    @property
    @np.errstate(all="ignore")
    def fussell_vesely(self) -> Any:
        """The measure that some minimal cut with this block has failed, over Q."""
        return self._ratio(self._study.failed_cuts(self._name), self._study.failed)

    @property
    @np.errstate(all="ignore")
    def failure_share(self) -> Any:
        """With repair: the share of the system's failures in which this block is the last to go."""
        return self._ratio(*self._study.failures(self._name))

    @property
    def structural(self) -> float:
        """The Birnbaum importance with every block at probability one half."""
        program = survival_of(self._system).program
        if self._name in program.row:
            by_row = remembered(self._system, "structural", lambda: _structural(program))
            return float(by_row[program.row[self._name]])
        maintenance = maintenance_of(self._system)  # It is a diagram that is maintained whole.
        names = [item.name for item in maintenance.items.values()]
        return float(_structural(maintenance.program)[names.index(self._name)])

    def _ratio(self, top: Array, bottom: Array) -> Any:
        if ((top == 0) & (bottom == 0)).any():
            warn(
                f"An importance of {self._name!r} is 0/0, since the system's unreliability is "
                "zero, or below 1e-308, at that time. Ask about a later time."
            )
        return shaped(sound(top, "Importance") / bottom, self._when)

    def __repr__(self) -> str:
        return f"<Importance of {self._name!r}: birnbaum={self.birnbaum}>"


def _structural(program: Program) -> Array:
    up, down = (np.full((program.size, 1), 0.5) for _ in range(2))
    program.probability(up, down)
    return program.birnbaum(up, down)[:, 0]
