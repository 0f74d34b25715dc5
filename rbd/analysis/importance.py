"""How much each block matters to the system."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from rbd.analysis.arguments import block_of, shaped, sound, times
from rbd.errors import UnsupportedError, did_you_mean, listed, warn
from rbd.evaluators.lifetime.beliefs import Question
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.lives.levels import Levels, averaged
from rbd.model.base import Model
from rbd.numerics.arrays import Array
from rbd.numerics.chunks import in_chunks


@np.errstate(all="ignore")
def importance(system: Model, t: ArrayLike | None = None) -> Mapping[str, "Importance"]:
    """The importance of each component and standby group at time `t`, by name.

    Each entry has `.birnbaum`, `.criticality`, `.fussell_vesely`, `.raw`, `.rrw` and
    `.structural`, which are worked out when first read. They hold under any measure.

    >>> a, b = rbd.Component("a", rbd.Probability(0.9)), rbd.Component("b", rbd.Probability(0.8))
    >>> found = rbd.importance(a | b)["a"]
    >>> round(found.birnbaum, 9), round(found.raw, 9), found.rrw
    (0.2, 10.0, inf)
    """
    survival = survival_of(block_of(system, "importance"))
    study = _Study(survival, times(t, survival.timed))
    survival.raise_doubts()
    return _ByName({name: Importance(study, name) for name in survival.items})


class _ByName(dict[str, "Importance"]):
    def __missing__(self, name: object) -> NoReturn:
        hint = did_you_mean(str(getattr(name, "name", name)), self)
        raise KeyError(f"No component or standby group is named {name!r}.{hint}")


class Importance:
    """With Q the system's unreliability, Q⁺ that with this block held up, and Q⁻ held down."""

    __slots__ = ("_name", "_row", "_study")

    def __init__(self, study: "_Study", name: str) -> None:
        self._study, self._name, self._row = study, name, study.survival.row[name]

    @property
    def birnbaum(self) -> Any:
        """Q⁻ - Q⁺: the measure that the system hangs on this block."""
        return shaped(self._study.birnbaum[self._row], self._study.when)

    @property
    def criticality(self) -> Any:
        """(Q - Q⁺)/Q: the share of the unreliability that a perfect block would remove."""
        return self._ratio(self._study.gain[self._row], self._study.failed)

    @property
    def raw(self) -> Any:
        """Q⁻/Q, the risk achievement worth."""
        study = self._study
        return self._ratio(
            study.failed - study.gain[self._row] + study.birnbaum[self._row], study.failed
        )

    @property
    def rrw(self) -> Any:
        """Q/Q⁺, the risk reduction worth. It is `inf` for a block that is in every cut."""
        return self._ratio(self._study.failed, self._study.failed_without(self._name))

    @property
    def fussell_vesely(self) -> Any:
        """The measure that some minimal cut with this block has failed, over Q."""
        return self._ratio(self._study.failed_cuts(self._row), self._study.failed)

    @property
    def structural(self) -> float:
        """The Birnbaum importance with every block at probability one half."""
        return float(self._study.structural[self._row])

    @np.errstate(all="ignore")
    def _ratio(self, top: Array, bottom: Array) -> Any:
        if ((top == 0) & (bottom == 0)).any():
            warn(
                f"An importance of {self._name!r} is 0/0, since the system's unreliability is "
                "zero, or below 1e-308, at that time. Ask about a later time."
            )
        return shaped(top / bottom, self._study.when)

    def __repr__(self) -> str:
        return f"<Importance of {self._name!r}: birnbaum={self.birnbaum}>"


class _Study:
    """What the measures of all blocks share. Arrays have one column a time."""

    def __init__(self, survival: Survival, when: Array) -> None:
        if undecided := survival.undecided(Levels(parameter=when)):
            raise UnsupportedError(
                f"Importance is not available while {listed([name for name, _ in undecided])}, in "
                "a standby group that mixes probability and belief, has an uncertain shape or "
                "spread. Compare unreliability(..., given={name: True}) and False instead."
            )
        self.survival, self.when, self.program = survival, when, survival.program
        self._size = len(survival.row)
        if survival.is_belief:
            rows = self._averaged(self._by_holding, 1 + 2 * self._size)
        else:
            rows = self._mean(self._by_slopes, 1 + 2 * self._size)
        self.failed, self.birnbaum, self.gain = rows[0], *np.split(rows[1:], 2)
        self._failed_cuts: dict[int, Array] = {}

    def _averaged(self, f: Any, rows: int) -> Array:
        survival, t = self.survival, self.when.ravel()
        if not len(t):
            return np.zeros((rows, 0))

        def at_level(z: Array, i: Array) -> Array:
            return survival.by_columns(f, t[i], Levels(parameter=z))

        return sound(
            averaged(at_level, len(t), survival.spread, noise=1e-6, rows=rows), "Importance"
        )

    def _mean(self, question: Question, rows: int) -> Array:
        return self._averaged(lambda t, at: self.survival.mean(question, t, at), rows)

    def _by_slopes(self, up: Array, down: Array, _: Array) -> Array:
        """Q is linear in each block's probability, so one pass back gives Q⁻ - Q⁺ and Q - Q⁺."""
        failed = self.program.probability(up, down)[1]
        slopes = self.program.birnbaum(up, down)
        return np.vstack([failed, slopes, slopes * down[: self._size]])

    def _by_holding(self, t: Array, at: Levels) -> Array:
        """Under belief alone each block is held in turn, which needs no decision diagram."""
        up, down = self.survival.leaves(t, at)

        def held(part: slice) -> list[Array]:
            row, column = np.divmod(np.arange(self._size * len(t))[part], len(t))
            results = []
            for values, is_negated in ((up, False), (down, True)):
                trial = values[:, column]
                for value in (0, 1):
                    trial[row, np.arange(len(row))] = value
                    results.append(np.minimum(self.program.extremes(trial, is_negated), 1))
            return results

        width = max((1 << 21) // self.program.size, 16)
        results = in_chunks(held, self._size * len(t), width).reshape(4, self._size, len(t))
        works_without, works_with, fails_with, fails_without = results
        failed = self.program.extremes(down, negated=True)
        spread = np.where(
            fails_without < 0.5, fails_without - fails_with, works_with - works_without
        )
        return np.vstack([failed, spread, failed - fails_with])

    @np.errstate(all="ignore")
    def failed_without(self, name: str) -> Array:
        """Q⁺, worked out afresh where the subtraction would lose its digits."""
        rest: Array = self.failed - self.gain[self.survival.row[name]]
        if (rest >= 0.01 * self.failed).all():
            return rest
        held = self.survival.holding({name: True})
        return np.asarray(self._averaged(lambda t, at: held.measures(t, at)[1:], 1)[0])

    @np.errstate(all="ignore")
    def failed_cuts(self, row: int) -> Array:
        if row not in self._failed_cuts:
            rows = self.program.found_with(row)

            def question(up: Array, down: Array, _: Array) -> Array:
                self.program.probability(up, down)
                return self.program.cut_probability(up, down, rows)

            self._failed_cuts.update(
                zip(rows.tolist(), self._mean(question, len(rows)), strict=True)
            )
        return self._failed_cuts[row]

    @cached_property
    def structural(self) -> Array:
        up, down = (np.full((self.program.size, 1), 0.5) for _ in range(2))
        self.program.probability(up, down)
        return self.program.birnbaum(up, down)[:, 0]
