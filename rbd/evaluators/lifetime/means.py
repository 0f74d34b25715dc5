"""Mean lives and repair times, as the uncertain quantities that they are at each level."""

from collections.abc import Sequence

import numpy as np

from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.lives.batch import Batch, batches
from rbd.lives.levels import UNBOUNDED, Levels, Spread
from rbd.lives.life import Kind, Life, Quantity
from rbd.model.blocks import Block, Component
from rbd.numerics.arrays import Array
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import integrate_falling


def lone(life: Life, name: str) -> Survival:
    """A life that is not a block's, compiled as if it were."""
    return survival_of(Component(name, life))


class Means:
    """The means of lives or blocks, in rows. None stands for no time at all.

    A belief life has no mean at a level: it is a constant there, and enters as a parameter.
    """

    def __init__(self, subjects: Sequence[Life | Block | None]) -> None:
        keys = [s.life if isinstance(s, Component) else s for s in subjects]
        number = {key: i for i, key in enumerate(dict.fromkeys(keys))}
        self._rows, self._size = [number[key] for key in keys], len(number)
        self._blocks = {i: survival_of(key) for key, i in number.items() if isinstance(key, Block)}
        lives = {str(i): key for key, i in number.items() if isinstance(key, Life)}
        self._batches = []
        for batch in batches(lives.items()):
            if batch.slots(non_monotone=True):  # Each of these needs a search of its own box.
                self._blocks |= {int(name): lone(lives[name], "life") for name in batch.names}
            else:
                self._batches.append(batch)
        self._settled: dict[object, Array] = {}
        self.spread = Spread.of([*self._batches, *self._blocks.values()])
        if any(Kind.BELIEF in block.kinds for block in self._blocks.values()):
            self.spread = UNBOUNDED
        for life in number:
            if isinstance(life, Quantity):
                low, high = life._range()
                self.spread |= Spread(True, low > 0 and high < np.inf)

    def at(self, z: Array) -> Array:
        levels, back = np.unique(z, return_inverse=True)
        means = np.zeros((self._size, len(levels)))
        for batch in self._batches:
            means[list(map(int, batch.names))] = self._mean(batch, levels)
        for row, block in self._blocks.items():
            means[row] = self._mean(block, levels)
        return means[self._rows][:, back]

    def _mean(self, source: Batch | Survival, z: Array) -> Array:
        is_plain = not source.spread.is_uncertain and Kind.BELIEF not in source.kinds
        if source in self._settled:
            return self._settled[source]
        z = np.zeros(1) if is_plain else z
        mean = (
            _of_batch(source, z)
            if isinstance(source, Batch)
            else source.extreme_mean_life(Levels(parameter=z, belief=z))
        )
        return self._settled.setdefault(source, mean) if is_plain else mean


def _of_batch(batch: Batch, z: Array) -> Array:
    if Kind.RANDOM not in batch.kinds:
        return batch.quantile(z, Levels(parameter=z))
    if batch.form._is_memoryless:
        return 1 / batch.density(np.zeros_like(z), Levels(parameter=z))
    rows, columns = np.divmod(np.arange(len(batch.names) * len(z)), len(z))

    def chunk(part: slice) -> Array:
        row, level = rows[part], z[columns[part]]

        def survival(t: Array, i: Array) -> Array:
            return np.atleast_2d(batch.across(row[i]).measures(t, Levels(parameter=level[i]))[0])

        return integrate_falling(survival, len(row))

    return in_chunks(chunk, len(rows), 1024).reshape(-1, len(z))
