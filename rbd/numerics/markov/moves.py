"""The moves of a chain, and their rates as matrices."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rbd.numerics.arrays import Array, sums_by

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Moves(NamedTuple):
    """Move i goes from the state `source[i]` to `target[i]`. `rates` has the axes (case, move)."""

    size: int
    source: Array
    target: Array
    rates: Array

    def cases(self, which: Array | slice) -> "Moves":
        return self._replace(rates=self.rates[which])

    def dense(self) -> Array:
        """The rates, with the axes (case, from, to)."""
        cells = self.source.astype(np.int64) * self.size + self.target
        return sums_by(cells, self.rates, self.size**2).reshape(-1, self.size, self.size)

    def inflow(self) -> "csr_array[np.float64]":
        """The matrix that takes the first case's probabilities to the flow into each state."""
        from scipy.sparse import csr_array

        return csr_array((self.rates[0], (self.target, self.source)), (self.size, self.size))

    def leaving(self) -> Array:
        """The total rate out of each state, with the axes (case, state)."""
        return sums_by(self.source, self.rates, self.size)
