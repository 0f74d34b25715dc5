"""The sum of cold lives, built from its two halves.

Like units make like halves, which are worked out once. So n of them take about 2·log₂ n
convolutions, and not n.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from rbd.evaluators.standby.curves import Curve, mixture, taken_over
from rbd.evaluators.standby.switches import log_all_made
from rbd.numerics.arrays import Array
from rbd.progress import track


class Run(NamedTuple):
    """Some units in a row, each with the changeover that follows it."""

    kinds: tuple[int, ...]
    whole: Curve  # How long they last if all those changeovers are made.
    cut_short: Curve  # How long, given that one is missed.


class ColdSum:
    """`curves` has the curve of each kind of unit, and `miss` the probability that a changeover is
    missed, in each case. in_table(curve, kinds, role) gives a curve that is cheap to read.
    """

    def __init__(
        self,
        curves: Sequence[Curve],
        miss: Array,
        in_table: Callable[[Curve, tuple[int, ...], Hashable], Curve],
    ) -> None:
        self._curves, self._in_table = curves, in_table
        self._can_miss, self._miss = bool(miss.any()), np.maximum(miss, 1e-300)

    def of(self, kinds: tuple[int, ...]) -> Curve:
        """The life of a group of two or more units. No changeover follows the last."""
        first, last = self._run(kinds[:-1]), self._curves[kinds[-1]]
        whole = taken_over(first.whole, last, dormancy=0)
        if not self._can_miss:
            return whole
        made, missed = self._outcomes(first)
        return mixture([whole, first.cut_short], [made, missed])

    def _run(self, kinds: tuple[int, ...]) -> Run:
        halves, stack = {}, [kinds]
        while stack:
            if len(run := stack.pop()) > 1 and run not in halves:
                cut = 2 ** ((len(run) - 1).bit_length() - 1)  # The largest power of two that fits.
                halves[run] = run[:cut], run[cut:]
                stack += halves[run]
        runs: dict[tuple[int, ...], Run] = {
            (i,): Run((i,), self._curves[i], self._curves[i]) for i in set(kinds)
        }
        for run in track(sorted(halves, key=len), "Adding spares"):
            first, second = halves[run]
            runs[run] = self._joined(runs[first], runs[second])
        return runs[kinds]

    def _joined(self, first: Run, second: Run) -> Run:
        kinds = first.kinds + second.kinds
        whole = self._in_table(taken_over(first.whole, second.whole, dormancy=0), kinds, "whole")
        if not self._can_miss:
            return Run(kinds, whole, whole)
        first_made, in_first = self._outcomes(first)
        in_second = first_made * self._outcomes(second)[1]
        into_second = taken_over(first.whole, second.cut_short, dormancy=0)
        cut_short = mixture(
            [first.cut_short, whole if len(second.kinds) == 1 else into_second],
            [in_first / (in_first + in_second), in_second / (in_first + in_second)],
        )
        return Run(kinds, whole, self._in_table(cut_short, kinds, "cut short"))

    def _outcomes(self, run: Run) -> tuple[Array, Array]:
        """The probabilities that the run's changeovers are all made, and that one is missed."""
        log_made = log_all_made(self._miss, len(run.kinds))
        return np.exp(log_made), -np.expm1(log_made)
