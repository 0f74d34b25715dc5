"""Mean lives and repair times, as the uncertain quantities that they are at each level."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.survival import Survival, survival_of, survival_of_life
from rbd.lives.batch import Batch, batches
from rbd.lives.levels import UNBOUNDED, Levels, Spread
from rbd.lives.life import Life, Quantity
from rbd.model.blocks import Block, Component
from rbd.numerics.arrays import Array, distinct
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import integrate_falling

_Source: TypeAlias = Batch | Survival


class Means:
    """The means of lives or blocks, in rows. None stands for no time at all.

    A belief life has no mean at a level: it is a constant there, and enters as one more uncertain
    parameter. But where it has parameters of its own, or stands beside a `Belief` block, it keeps
    its own level β. Those are the `belief_rows`.
    """

    def __init__(self, subjects: Sequence[Life | Block | None]) -> None:
        keys = [s.life if isinstance(s, Component) else s for s in subjects]
        number = {key: i for i, key in enumerate(dict.fromkeys(keys))}
        self._rows, self._size = [number[key] for key in keys], len(number)
        self._sources: dict[_Source, list[int]] = {
            survival_of(key): [i] for key, i in number.items() if isinstance(key, Block)
        }
        lives = {str(i): key for key, i in number.items() if isinstance(key, Life)}
        for batch in batches(lives.items()):
            if batch.slots(non_monotone=True):  # Each of these needs a search of its own box.
                for name in batch.names:
                    self._sources[survival_of_life(lives[name], "life")] = [int(name)]
            else:
                self._sources[batch] = list(map(int, batch.names))
        self._settled: dict[_Source, Array] = {}
        self._with_own_belief = {source for source in self._sources if _keeps_own_level(source)}
        own = {row for source in self._with_own_belief for row in self._sources[source]}
        self.belief_rows = [i for i, row in enumerate(self._rows) if row in own]

        self.spread = Spread.of(source.traits for source in self._sources)
        for source in self._sources.keys() - self._with_own_belief:
            if isinstance(source, Survival) and source.traits.has_beliefs:
                self.spread = UNBOUNDED
        for life, row in number.items():
            if isinstance(life, Quantity) and row not in own:
                low, high = life._range()
                self.spread |= Spread(True, low > 0 and high < np.inf)

    def at(self, level: Array, belief: Array | None = None) -> Array:
        """The means at these parameter levels. Only the `belief_rows` need a `belief` level."""
        means = np.zeros((self._size, len(level)))
        for source, rows in self._sources.items():
            if source not in self._with_own_belief:
                its_belief = level
            elif belief is not None:
                its_belief = belief
            else:
                raise UnsupportedError(
                    "A life or a repair time here is a belief with uncertain parameters of its "
                    "own, or has a Belief block inside it. Only steady_state averages over both "
                    "levels. Give a random life with an uncertain mean instead."
                )
            means[rows] = self._mean(source, Levels(parameter=level, belief=its_belief))
        return means[self._rows]

    def belief_thresholds(self, at: Levels) -> list[Array]:
        return [rows for source in self._with_own_belief for rows in source.belief_thresholds(at)]

    def _mean(self, source: _Source, at: Levels) -> Array:
        if not source.traits.spread.is_uncertain and not source.traits.has_beliefs:
            if source not in self._settled:
                self._settled[source] = _mean_of(source, Levels.median(1))
            return self._settled[source]
        case, firsts = distinct([at.parameter, at.belief_level])
        return _mean_of(source, at.take(firsts))[..., case]


def _keeps_own_level(source: _Source) -> bool:
    traits = source.traits
    has_belief_blocks = traits.has_beliefs and bool(source.belief_thresholds(Levels.median(1)))
    return has_belief_blocks or (traits.has_beliefs and traits.spread.is_uncertain)


def _mean_of(source: _Source, at: Levels) -> Array:
    if isinstance(source, Survival):
        return source.extreme_mean_life(at)
    if not source.traits.has_random:
        return source.life(at)
    count = len(at.parameter)
    if source.form._is_memoryless:
        return 1 / source.density(np.zeros(count), at)
    rows, columns = np.divmod(np.arange(len(source.names) * count), count)

    def chunk(part: slice) -> Array:
        row, here = rows[part], at.take(columns[part])

        def reliability(t: Array, i: Array) -> Array:
            return np.atleast_2d(source.across(row[i]).measures(t, here.take(i)).reliability)

        return integrate_falling(reliability, len(row))

    return in_chunks(chunk, len(rows), 1024).reshape(-1, count)
