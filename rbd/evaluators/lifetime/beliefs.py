"""Rule 2: at level β every belief life is a constant, and the result is the mean over β.

At one time, a belief item works once β passes its belief of failure. So the integrand is a
staircase with one step for each belief item, and the integral is a finite sum.
"""

from collections.abc import Callable, Iterator

import numpy as np

from rbd.numerics.arrays import Array, Pair, logit, rises, sums_by
from rbd.progress import track
from rbd.structure.program import Program

# Gives rows of results from the items' probabilities, and the original column of each column.
Question = Callable[[Array, Array, Array], Array | Pair]

_CELLS_AT_ONCE = 1 << 17


class Staircase:
    """On step s of a column, the s belief items that are most believed in work."""

    def __init__(
        self, program: Program, up: Array, down: Array, rows: Array, density: Array | None = None
    ) -> None:
        self._program, self._up, self._down, self._rows = program, up, down, rows
        self.order = belief_order(up[rows], down[rows], None if density is None else density[rows])
        self._rank = np.argsort(self.order, axis=0)
        works, fails = (np.take_along_axis(x[rows], self.order, axis=0) for x in (up, down))
        ones = np.ones((1, up.shape[1]))
        works, fails = np.vstack([ones, works, 0 * ones]), np.vstack([0 * ones, fails, ones])
        self.widths = np.maximum(rises(fails, works), 0)

    def mean(self, question: Question) -> Array:
        answers = self._ask(question, *np.nonzero(self.widths))
        count = self.widths.shape[1]
        return np.asarray(
            sum(sums_by(c, values * self.widths[s, c], count) for s, c, values in answers)
        )

    def heights(self, negligible: float = 0.0) -> Array:
        """The system's probabilities of working and failing, with axes (2, step, column).

        These are monotone in the step, so a stretch is looked into only if its ends differ, by
        enough to move a mean by more than the `negligible` share.
        """
        count, width = self.widths.shape
        heights = np.full((2, count, width), np.nan)
        below = np.cumsum(self.widths, axis=0)

        def fill(steps: Array, columns: Array) -> None:
            for s, c, values in self._ask(
                lambda p, q, _: self._program.probability(p, q), steps, columns
            ):
                heights[:, s, c] = values

        marks = np.unique(np.linspace(0, count - 1, 9).astype(int))
        fill(marks.repeat(width), np.tile(np.arange(width), len(marks)))
        low, high = marks[:-1].repeat(width), marks[1:].repeat(width)
        columns = np.tile(np.arange(width), len(marks) - 1)
        while len(columns):
            at_least = np.nansum(heights * self.widths, axis=1)[:, columns]
            span = below[high - 1, columns] - below[low, columns] + 1e-15
            at_stake = np.abs(heights[:, high, columns] - heights[:, low, columns]) * span
            rough = (high - low > 1) & (at_stake > negligible * at_least).any(axis=0)
            low, high, columns = low[rough], high[rough], columns[rough]
            fill(middle := (low + high) // 2, columns)
            low, high, columns = (
                np.append(low, middle),
                np.append(middle, high),
                np.tile(columns, 2),
            )
        known = np.where(np.isnan(heights[0]), 0, np.arange(count)[:, None])
        return np.take_along_axis(heights, np.maximum.accumulate(known)[None], axis=1)

    def _ask(self, question: Question, steps: Array, columns: Array) -> Iterator[tuple[Array, ...]]:
        size = max(_CELLS_AT_ONCE // self._program.size, 64)
        order = np.argsort(columns, kind="stable")  # So that columns are repeated, not gathered.
        for start in track(range(0, len(steps), size), "Averaging over beliefs"):
            s, c = steps[order[start : start + size]], columns[order[start : start + size]]
            used, times = np.unique(c, return_counts=True)
            up, down = (x[:, used].repeat(times, axis=1) for x in (self._up, self._down))
            works = self._rank[:, used].repeat(times, axis=1) < s
            up[self._rows], down[self._rows] = works, ~works
            yield s, c, np.asarray(question(up, down, c))


def belief_order(up: Array, down: Array, density: Array | None = None) -> Array:
    """Rows from the most believed in to the least. Densities settle ties."""
    doubt = logit(down, up)
    return np.argsort(doubt, axis=0) if density is None else np.lexsort((density, doubt), axis=0)
