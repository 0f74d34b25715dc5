"""How the unreliability, with no repair, hangs on each item."""

from collections.abc import Callable

import numpy as np

from rbd.errors import UnsupportedError, listed
from rbd.evaluators.lifetime.beliefs import Question
from rbd.evaluators.lifetime.survival import Survival
from rbd.lives.levels import Levels, averaged
from rbd.numerics.arrays import Array
from rbd.structure.holding import best_of_weakest_cut, held_extremes
from rbd.structure.program import Program


class UnreliabilityStudy:
    """Q, and Q⁺ and Q⁻ with one item held up or down. Arrays have one column a time."""

    def __init__(self, survival: Survival, t: Array) -> None:
        if undecided := survival.undecided(Levels.median(len(t))):
            raise UnsupportedError(
                f"Importance is not available while {listed([name for name, _ in undecided])}, in "
                "a standby group that mixes probability and belief, has an uncertain shape or "
                "spread. Compare unreliability(..., given={name: True}) and False instead."
            )
        self._survival, self._t, self._program = survival, t, survival.program
        self.names, self._size = list(survival.items), len(survival.row)
        if survival.traits.is_belief:
            rows = self._averaged(self._by_holding, 1 + 2 * self._size)
        else:
            rows = self._mean(self._by_slopes, 1 + 2 * self._size)
        self.failed: Array = rows[0]
        self._birnbaum, self._gain = np.split(rows[1:], 2)
        self._failed_cuts: dict[int, Array] = {}

    def birnbaum(self, name: str) -> Array:
        return np.asarray(self._birnbaum[self._survival.row[name]])

    def gain(self, name: str) -> Array:
        return np.asarray(self._gain[self._survival.row[name]])

    def failed_with_perfect(self, name: str) -> Array:
        held = self._survival.holding({name: True})
        return self._averaged(lambda t, at: held.measures(t, at).unreliability[None], 1).ravel()

    def failed_cuts(self, name: str) -> Array:
        if (row := self._survival.row[name]) not in self._failed_cuts:
            program = self._survival.settled_program
            rows = program.found_with(row)

            def question(up: Array, down: Array, _: Array) -> Array:
                return failed_cuts_of(program, up, down, rows)

            def of_beliefs(t: Array, at: Levels) -> Array:
                not_down = program.rows(len(t))
                not_down[: self._size] = -self._survival.leaves(t, at)[1][: self._size]
                program.extremes(not_down)
                return np.maximum(-best_of_weakest_cut(program, not_down, rows), 0)

            if self._survival.traits.is_belief:
                found = self._averaged(of_beliefs, len(rows))
            else:
                found = self._mean(question, len(rows))
            self._failed_cuts.update(zip(rows.tolist(), found, strict=True))
        return self._failed_cuts[row]

    def failures(self, name: str) -> tuple[Array, Array]:
        raise UnsupportedError(
            "failure_share is a share of the failures of a system that is repaired. "
            "Ask for importance(system, with_repair=True)."
        )

    def _averaged(self, f: Callable[[Array, Levels], Array], rows: int) -> Array:
        survival, t = self._survival, self._t
        if not len(t):
            return np.zeros((rows, 0))

        def at_level(level: Array, columns: Array) -> Array:
            return survival.by_columns(f, t[columns], Levels(parameter=level))

        return averaged(at_level, len(t), survival.spread, noise=1e-6, rows=rows)

    def _mean(self, question: Question, rows: int) -> Array:
        return self._averaged(lambda t, at: self._survival.mean(question, t, at), rows)

    def _by_slopes(self, up: Array, down: Array, _: Array) -> Array:
        """Q is linear in each block's probability, so one pass back gives Q⁻ - Q⁺ and Q - Q⁺."""
        failed = self._program.probability(up, down)[1]
        slopes = self._program.birnbaum(up, down)
        return np.vstack([failed, slopes, slopes * down[: self._size]])

    def _by_holding(self, t: Array, at: Levels) -> Array:
        """Under belief alone no decision diagram is needed."""
        up, down = self._survival.leaves(t, at)
        not_down = -down  # It rises with the belief of working, and keeps small failures' digits.
        self._program.extremes(up)
        failed = np.maximum(-self._program.extremes(not_down), 0)
        works_without, works_with = np.clip(held_extremes(self._program, up), 0, 1)
        fails_without, fails_with = np.clip(
            np.negative(held_extremes(self._program, not_down)), 0, 1
        )
        spread = np.where(
            fails_without < 0.5, fails_without - fails_with, works_with - works_without
        )
        return np.vstack([failed, spread, failed - fails_with])


def failed_cuts_of(settled: Program, up: Array, down: Array, rows: Array) -> Array:
    """For these items, the probability that a minimal cut with one of them has failed."""
    if lacking := settled.size - len(up):  # Settling a lone house event adds a row.
        up, down = (np.pad(side, ((0, lacking), (0, 0))) for side in (up, down))
    settled.probability(up, down)
    return settled.cut_probability(up, down, rows)
