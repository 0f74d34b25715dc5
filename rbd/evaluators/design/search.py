"""The best design, the cheapest that is good enough, and all that no other beats.

Sweeps of growing width offer candidates, and the ordinary analysis values those whose bound says
that they may win. A result is proven when no candidate is left, and none of promise was dropped.
"""

import math
import time
from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from rbd.errors import TooLargeError
from rbd.evaluators.design.beam import Beam, Floor, Sweep
from rbd.evaluators.design.problem import ROUNDING, Picks, Problem, Worth
from rbd.evaluators.design.stages import ranks_alone
from rbd.evaluators.design.tables import Table
from rbd.numerics.arrays import Array
from rbd.progress import track

MOST_SECONDS = 60.0  # Of processor time.
MOST_ANALYSES = 20_000
MOST_DESIGNS = 5_000  # In a trade-off.
_MOST_WORK = 10**9  # The numbers that one sweep may work out.
_NARROW, _WIDENING = 32, 8
_TIE = 1e-12  # Scores this close differ only by rounding.


class Candidate(NamedTuple):
    picks: Picks
    price: float
    score: float
    worth: Worth


class Target(NamedTuple):
    least_score: float  # No design that scores less meets it.
    is_met: Callable[[Worth], bool]


class Search:
    """`is_proven` turns false once a result has been given that may not be the best."""

    def __init__(
        self, problem: Problem, table: Table, limits: Array, analyse: Callable[[Picks], Worth]
    ) -> None:
        self.is_proven = True
        self._problem, self._limits, self._analyse = problem, limits, analyse
        self._beam, self._is_exact = Beam(problem, table, limits), table.cells.is_exact
        self._has_loose_bounds = not self._is_exact and len(table.cells.weights) == 1
        self._known: dict[Picks, Worth] = {}
        self._start = time.process_time()

    def best(self, limits: Array | None = None, enough: Target | None = None) -> Candidate | None:
        """The best design within the limits, and of equally good ones the cheapest.

        The search ends early if it finds one that is good `enough`.
        """
        limits = self._limits if limits is None else limits
        best, width = None, _NARROW
        while True:
            sweep = self._beam.sweep(limits, _to_beat(best), width)
            best, is_finished = self._best_of(sweep, best)
            score = -math.inf if best is None else best.score
            was_wide_enough = sweep.dropped_price == math.inf or sweep.dropped_bound < score - _TIE
            if is_finished and was_wide_enough:
                return best
            if best and width == _NARROW:
                best = self._climbed(best, limits, _is_better)
            if best and enough and enough.is_met(best.worth):
                return best
            if not (width := self._wider(width, sweep)):
                could_only_tie = best is not None and sweep.dropped_bound <= score + _TIE
                self.is_proven &= is_finished and could_only_tie
                return best

    def cheapest(self, target: Target) -> Candidate | None:
        """The cheapest design that meets the target, and of equally cheap ones the best.

        If none meets it, the best design.
        """

        def is_preferred(one: Candidate, other: Candidate) -> bool:
            if math.isclose(one.price, other.price, rel_tol=ROUNDING):
                return target.is_met(one.worth) and one.score > other.score + _TIE
            return target.is_met(one.worth) and one.price < other.price

        best = self._guess(self._limits)
        if best is None or not target.is_met(best.worth):
            best = self.best(enough=target)
            if best is None or not target.is_met(best.worth):
                return best
        best, width = self._bisected(best, target), _NARROW
        while True:
            floor = Floor(low=target.least_score, high=target.least_score)
            sweep = self._beam.sweep(self._priced(best.price), floor, width)
            is_finished = True
            for row in track(np.argsort(sweep.prices, kind="stable").tolist(), "Analysing designs"):
                if sweep.prices[row] > best.price * (1 + ROUNDING):
                    break
                is_cheaper = sweep.prices[row] < best.price * (1 - ROUNDING)
                if is_cheaper or sweep.bounds[row] > best.score + _TIE:
                    if not (is_finished := self._may_analyse()):
                        break
                    found = self._candidate(sweep, row)
                    best = found if is_preferred(found, best) else best
            if is_finished and sweep.dropped_price > best.price * (1 + ROUNDING):
                return best
            if width == _NARROW:
                best = self._climbed(best, self._priced(best.price), is_preferred)
            if not (width := self._wider(width, sweep)):
                self.is_proven &= is_finished and sweep.dropped_price >= best.price * (1 - ROUNDING)
                return best

    def front(self) -> list[Candidate]:
        """Every design that is better than all cheaper ones, cheapest first."""
        if ranks_alone(self._beam.cells):
            sweep = self._beam.sweep(self._limits, Floor(), min(1 << 15, self._beam.widest))
            if sweep.dropped_price == math.inf:
                rows = _rising(sweep.prices.tolist(), sweep.bounds.tolist())
                _check_count(len(rows))
                return [self._candidate(sweep, row) for row in track(rows, "Analysing designs")]
        found = list(track(self._descent(), "Tracing the trade-off"))
        return [found[i] for i in _rising([c.price for c in found], [c.score for c in found])]

    def _descent(self) -> Iterator[Candidate]:
        """The best design, then the best that is cheaper than that, and so on."""
        least, limit, count, stride = self._problem.least[0], math.inf, 0, 0.0
        while limit >= least * (1 - ROUNDING) and (best := self.best(self._priced(limit))):
            yield best
            _check_count(count := count + 1)
            if not self._may_analyse() and not stride:  # Sketch the rest of the way.
                self.is_proven, stride = False, (best.price - least) / 20
            if best.price <= least * (1 + 4 * ROUNDING):
                return
            limit = max(best.price * (1 - 4 * ROUNDING) - stride, least)

    def _best_of(self, sweep: Sweep, best: Candidate | None) -> tuple[Candidate | None, bool]:
        """The best of these and the one so far, and whether all that might win were analysed."""
        rows = np.arange(len(sweep.bounds))
        if self._is_exact and len(rows):
            tied = rows[sweep.bounds >= sweep.bounds[0] - _TIE]
            rows = tied[[np.argmin(sweep.prices[tied])]]
        for row in track(rows.tolist(), "Analysing designs"):
            if best is not None:
                if sweep.bounds[row] < best.score - _TIE:
                    break
                if sweep.bounds[row] <= best.score + _TIE and sweep.prices[row] >= best.price:
                    continue
                if not self._is_exact and not self._may_analyse():
                    return best, False
            found = self._candidate(sweep, row)
            best = found if best is None or _is_better(found, best) else best
        return best, True

    def _guess(self, limits: Array) -> Candidate | None:
        sweep = self._beam.sweep(limits, Floor(), _NARROW)
        return self._candidate(sweep, 0) if len(sweep.bounds) else None

    def _bisected(self, best: Candidate, target: Target) -> Candidate:
        """A cheap design that meets the target, which leaves the proof little to look at."""
        too_low = self._problem.least[0]
        for _ in range(10):
            middle = (too_low + best.price) / 2
            found = self._guess(self._priced(middle))
            if found and target.is_met(found.worth):
                best = found
            else:
                too_low = middle
            if best.price <= too_low:
                break
        return best

    def _climbed(
        self, best: Candidate, limits: Array, is_preferred: Callable[[Candidate, Candidate], bool]
    ) -> Candidate:
        """Change one or two places for as long as that helps. Loose bounds are poor guides."""
        has_improved = self._has_loose_bounds
        while has_improved:
            has_improved = False
            for change in track(self._changes(), "Improving the design"):
                if not self._may_analyse(share=0.5):
                    return best
                if has_improved and len(change) > 1:
                    break
                picks = tuple(change.get(place, pick) for place, pick in enumerate(best.picks))
                if ((used := self._problem.used(picks)) <= limits * (1 + ROUNDING)).all():
                    worth = self._worth(picks)
                    if is_preferred(found := Candidate(picks, used[0], worth.score, worth), best):
                        best, has_improved = found, True
        return best

    def _changes(self) -> Iterator[dict[int, int]]:
        sizes = list(map(len, self._problem.blocks))
        for count in (1, 2):
            for places in combinations(range(len(sizes)), count):
                for picks in product(*(range(sizes[place]) for place in places)):
                    yield dict(zip(places, picks, strict=True))

    def _candidate(self, sweep: Sweep, row: int) -> Candidate:
        worth = self._worth(picks := sweep.picks(row))
        score = float(sweep.bounds[row]) if self._is_exact else worth.score
        return Candidate(picks, float(sweep.prices[row]), score, worth)

    def _worth(self, picks: Picks) -> Worth:
        if picks not in self._known:
            self._known[picks] = self._analyse(picks)
        return self._known[picks]

    def _priced(self, price: float) -> Array:
        return np.append(min(price, self._limits[0]), self._limits[1:])

    def _may_analyse(self, share: float = 1.0) -> bool:
        """Whether less than this share of the budget is spent."""
        seconds = time.process_time() - self._start
        return seconds < share * MOST_SECONDS and len(self._known) < share * MOST_ANALYSES

    def _wider(self, width: int, last: Sweep) -> int:
        """The width of the next sweep, or 0 if the budget allows none."""
        wider = min(width * _WIDENING, self._beam.widest, width * _MOST_WORK // last.work)
        return wider if wider >= 2 * width and self._may_analyse() else 0


def _to_beat(best: Candidate | None) -> Floor:
    if best is None:
        return Floor()
    return Floor(best.score - _TIE, best.score + _TIE, best.price * (1 - ROUNDING))


def _is_better(one: Candidate, other: Candidate) -> bool:
    low, high, price = _to_beat(other)
    return one.score > high or (one.score >= low and one.price < price)


def _rising(prices: list[float], scores: list[float]) -> list[int]:
    """The rows that are better than all that cost no more, cheapest first."""
    rows: list[int] = []
    for row in sorted(range(len(prices)), key=prices.__getitem__):
        if not rows or scores[row] > scores[rows[-1]] + _TIE:
            if rows and prices[row] <= prices[rows[-1]] * (1 + ROUNDING):
                rows.pop()
            rows.append(row)
    return rows


def _check_count(designs: int) -> None:
    if designs > MOST_DESIGNS:
        raise TooLargeError(
            f"The trade-off has over {MOST_DESIGNS:,} designs. Set limits, round the amounts "
            "of the resource, or optimise for a few budgets."
        )
