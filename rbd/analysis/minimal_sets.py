"""The reduced structure of a system, and its minimal paths and cuts."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rbd.analysis.arguments import block_of, times
from rbd.errors import ModelError
from rbd.evaluators import ranking
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import maintained_blocks
from rbd.model.base import Model
from rbd.model.checks import count, flag
from rbd.structure.expression import Expression


def reduce(system: Model) -> Expression:
    """The system's life as min, max and k-th largest of its blocks' lives. `print` shows it.

    What cannot be reduced is split into independent cores, each named on a line of its own.

    >>> print(rbd.reduce(valve >> rbd.parallel(rbd.copies(pump, 2))))
    min(valve, max(pump 1, pump 2))
    """
    survival = survival_of(block_of(system, "reduce"))
    survival.raise_doubts()
    return survival.expression


def minimal_paths(system: Model, *, max_order: int | None = None) -> "Family":
    """The least sets of blocks whose working keeps the system up, with at most `max_order`.

    The result is lazy. It iterates frozensets of names, smallest first; `.count` is exact
    without listing; `.most_likely(n, t)` gives the n that are most likely to work.

    >>> [sorted(path) for path in rbd.minimal_paths(valve >> rbd.parallel(rbd.copies(pump, 2)))]
    [['pump 1', 'valve'], ['pump 2', 'valve']]
    """
    return Family(system, False, max_order)


def minimal_cuts(system: Model, *, max_order: int | None = None) -> "Family":
    """The least sets of blocks whose failure brings the system down, with at most `max_order`.

    The result is lazy. It iterates frozensets of names, smallest first; `.count` is exact
    without listing; `.most_likely(n, t)` gives the n that are most likely to have failed.

    >>> cuts = rbd.minimal_cuts(valve >> rbd.parallel(rbd.copies(pump, 2)))
    >>> [(sorted(cut), round(cut.likelihood, 3)) for cut in cuts.most_likely(1, t=8000)]
    [(['pump 1', 'pump 2'], 0.4)]
    """
    return Family(system, True, max_order)


class LikelySet(frozenset[str]):
    """A path with the measure that all of it works, or a cut with that all of it has failed."""

    likelihood: float

    def __repr__(self) -> str:
        return f"{{{', '.join(map(repr, sorted(self)))}}}"


class Family:
    """The minimal paths or cuts of a system."""

    def __init__(self, system: Model, cuts: bool, max_order: int | None) -> None:
        self._system = block_of(system, "A minimal path or cut")
        self._survival = survival = survival_of(self._system)
        self._cuts = cuts
        self._order = None if max_order is None else count(max_order, "max_order")
        self._sets = survival.minimal_sets(cuts)
        survival.raise_doubts()

    @cached_property
    def count(self) -> int:
        """How many sets there are."""
        return self._sets.count(self._order)

    def __len__(self) -> int:
        return self.count

    def __bool__(self) -> bool:
        return self.count > 0

    def __iter__(self) -> Iterator[frozenset[str]]:
        names = self._survival.program.names
        for rows in self._sets.smallest_first(self._order):
            yield frozenset([names[row] for row in rows])

    def __repr__(self) -> str:
        size = f"{self.count:,}" if self.count < 10**30 else f"about 1e{math.log10(self.count):.0f}"
        return f"<{size} minimal {'cuts' if self._cuts else 'paths'}>"

    @np.errstate(all="ignore")
    def most_likely(
        self, n: int, t: float | None = None, *, with_repair: bool = False
    ) -> list[LikelySet]:
        """The `n` most likely sets at time `t`, in falling order. Each has its `.likelihood`.

        With `with_repair` that is the measure of being all down (or all up) while repairs and
        tests go on: at `t` or, with none, the share of the time in the long run.
        """
        survival, n = self._survival, count(n, "most_likely: n")
        is_in_service = flag(with_repair, "with_repair") and maintained_blocks(self._system)
        if (when := times(t, None if is_in_service else survival.timed)).ndim:
            raise ModelError("most_likely takes one time, since the ranking changes with time.")
        request = ranking.Request(self._sets, self._cuts, self._order, n)
        if is_in_service:
            found = ranking.with_repair(self._system, request, None if t is None else when.ravel())
        else:
            found = ranking.without_repair(survival, request, float(when))
        result = []
        for rows, likelihood in sorted(found, key=lambda likely: -likely.likelihood)[:n]:
            result.append(members := LikelySet(survival.program.names[row] for row in rows))
            members.likelihood = likelihood
        return result
