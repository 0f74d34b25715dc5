"""The reduced structure of a system, and its minimal paths and cuts."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from operator import add
from typing import Any

import numpy as np

from rbd.analysis.arguments import block_of, times
from rbd.errors import ModelError, UnsupportedError
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.lives.events import HouseEvent
from rbd.lives.levels import Levels, averaged
from rbd.model.base import Model, remembered
from rbd.model.blocks import Component
from rbd.model.checks import count
from rbd.numerics.arrays import Array, logit
from rbd.structure.expression import Expression
from rbd.structure.families import SetGraph
from rbd.structure.program import Program
from rbd.structure.settling import settled

_GRAIN = 2.0**32  # Logarithms are rounded to 1/_GRAIN, so that equal sums are equal in any order.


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


def settled_program(survival: Survival) -> Program:
    """The program for minimal paths and cuts, in which house events have done their switching."""
    works = {
        name: item.life.works == 1
        for name, item in survival.items.items()
        if isinstance(item, Component) and isinstance(item.life, HouseEvent)
    }
    return settled(survival.program, works)


class LikelySet(frozenset[str]):
    """A path with the measure that all of it works, or a cut with that all of it has failed."""

    likelihood: float

    def __repr__(self) -> str:
        return f"{{{', '.join(map(repr, sorted(self)))}}}"


class Family:
    """The minimal paths or cuts of a system."""

    def __init__(self, system: Model, cuts: bool, max_order: int | None) -> None:
        self._survival = survival = survival_of(block_of(system, "A minimal path or cut"))
        self._cuts = cuts
        self._order = None if max_order is None else count(max_order, "max_order")
        key = "cuts" if cuts else "paths"
        self._sets = remembered(system, key, lambda: SetGraph(settled_program(survival), cuts))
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
        for rows in self._sets.search(self._sets.sizes, add, int, self._order or math.inf):
            yield frozenset([names[row] for row in rows])

    def __repr__(self) -> str:
        size = f"{self.count:,}" if self.count < 10**30 else f"about 1e{math.log10(self.count):.0f}"
        return f"<{size} minimal {'cuts' if self._cuts else 'paths'}>"

    @np.errstate(all="ignore")
    def most_likely(self, n: int, t: float | None = None) -> list[LikelySet]:
        """The `n` most likely sets at time `t`, in falling order. Each has its `.likelihood`."""
        survival, when = self._survival, times(t, self._survival.timed)
        if when.ndim:
            raise ModelError("most_likely takes one time, since the ranking changes with time.")
        if survival.has_mixed_groups:
            raise UnsupportedError(
                "Sets cannot be ranked while a standby group mixes probability and belief. "
                "Iterate them smallest first, or use importance."
            )
        is_belief = np.isin(np.arange(len(survival.row)), survival.belief_rows)

        def measures(z: Array) -> Array:
            def chunk(t: Array, at: Levels) -> Array:
                return survival.leaves(t, at)[self._cuts][: len(is_belief)]

            return survival.by_columns(chunk, np.full_like(z, when), Levels(parameter=z))

        def likelihoods(z: Array, _: Array) -> Array:
            x = measures(z)
            joint = [
                x[s][~is_belief[s]].prod(0) * x[s][is_belief[s]].min(0, initial=1) for s in found
            ]
            return np.array(joint)

        found = list(islice(self._ranked(measures, is_belief), count(n, "most_likely: n")))
        values = averaged(likelihoods, 1, survival.spread)[:, 0].tolist() if found else []
        result = [LikelySet(survival.program.names[row] for row in rows) for rows in found]
        for members, value in zip(result, values, strict=True):
            members.likelihood = value
        return sorted(result, key=lambda members: -members.likelihood)

    def _ranked(self, measures: Any, is_belief: Array) -> Iterator[list[int]]:
        """A set scores the sum of its random items' logarithms, and the least of its beliefs'."""
        z, weights = _ranking_levels(self._survival)
        logs = np.round(np.maximum(np.log(measures(z)), -1000) * _GRAIN)
        is_single = len(z) == 1
        least, most = (min, max) if is_single else (np.minimum, np.maximum)
        rows = logs[:, 0].tolist() if is_single else logs
        items = [(0.0, x) if b else (x, 0.0) for x, b in zip(rows, is_belief, strict=True)]

        def join(a: Any, b: Any) -> Any:
            return a[0] + b[0], least(a[1], b[1])

        def better(a: Any, b: Any) -> Any:
            return most(a[0], b[0]), most(a[1], b[1])

        def cost(score: Any) -> Any:
            total = score[0] + score[1]
            return -total if is_single else -np.logaddexp.reduce(total / _GRAIN + np.log(weights))

        scores = self._sets.best((0.0, 0.0), items, join, better)
        return self._sets.search(scores, join, cost, self._order or math.inf)


def _ranking_levels(survival: Survival) -> tuple[Array, Array]:
    """Fixed levels and weights, on which sets are compared before their exact mean is taken."""
    if not survival.spread.is_uncertain:
        return np.zeros(1), np.ones(1)
    x, weights = np.polynomial.legendre.leggauss(48)
    tail = ((x + 1) / 2) ** 3 / 2  # The cube crowds the levels towards 0 and 1.
    z = logit(tail, 1 - tail)
    return np.append(z, -z), np.tile(weights * (x + 1) ** 2, 2)
