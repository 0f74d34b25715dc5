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
        self._runs: dict[tuple[int, ...], Run] = {}

    def of(self, kinds: tuple[int, ...]) -> Curve:
        """The life of a group of two or more units. No changeover follows the last."""
        first, last = self._run(kinds[:-1]), self._curves[kinds[-1]]
        whole = taken_over(first.whole, last, dormancy=0)
        if not self._can_miss:
            return whole
        made, missed = self._outcomes(first)
        return mixture([whole, first.cut_short], [made, missed])

    def _run(self, kinds: tuple[int, ...]) -> Run:
        if len(kinds) == 1:
            return Run(kinds, self._curves[kinds[0]], self._curves[kinds[0]])
        if kinds not in self._runs:
            half = 1 << (len(kinds) - 1).bit_length() - 1  # The largest power of two that fits.
            self._runs[kinds] = self._joined(self._run(kinds[:half]), self._run(kinds[half:]))
        return self._runs[kinds]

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
