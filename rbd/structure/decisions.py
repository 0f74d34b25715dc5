"""A decision diagram as arrays, and the probabilities that one pass over it gives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rbd.errors import TooLargeError
from rbd.limits import memory_budget
from rbd.numerics.arrays import Array, Pair
from rbd.numerics.chunks import in_chunks

_BYTES_A_NODE = 48  # A rough allowance for building and evaluating, with either builder.
_VALUES_AT_ONCE = 1 << 23


def node_limit() -> int:
    return memory_budget() // _BYTES_A_NODE


def too_large(resource: str | None = None) -> TooLargeError:
    resource = resource or f"{memory_budget() / 2**30:g} GB"
    return TooLargeError(
        f"its decision diagram needs more than {resource}. Raise "
        "the environment variable RBD_MEMORY_GB, or estimate the result with simulate."
    )


class Decisions(NamedTuple):
    """Node 0 is false and node 1 true. The rest come in layers, children first, the root last.

    The nodes from `starts[i]` to `starts[i + 1]` ask about `variables[i]`, and go to `high` if
    it holds, to `low` if not. A diagram with no layers is the constant true.
    """

    variables: list[int]
    starts: list[int]
    low: Array
    high: Array

    @classmethod
    def from_layers(cls, layers: list[tuple[int, Array, Array]]) -> "Decisions":
        layers = [layer for layer in layers if len(layer[1])]
        low, high = (
            np.concatenate([[0, 1], *(layer[side] for layer in layers)], dtype=np.int32)
            for side in (1, 2)
        )
        starts = np.cumsum([2, *(len(layer[1]) for layer in layers)])
        return cls([layer[0] for layer in layers], starts.tolist(), low, high)

    def layers(self, step: int = 1) -> Iterator[tuple[int, slice]]:
        for i in range(len(self.variables))[::step]:
            yield self.variables[i], slice(self.starts[i], self.starts[i + 1])

    def dual(self) -> "Decisions":
        """The diagram of "it has failed" over the variables "this operand has failed"."""
        swapped = [np.where(side < 2, 1 - side, side) for side in (self.high, self.low)]
        return Decisions(self.variables, self.starts, *swapped)

    def probability(self, up: Array, down: Array) -> Pair:
        """The probabilities of true and of false, from the variables', one column at a time.

        The smaller of the two is summed from positive terms, and the other is its complement.
        """
        want_true = up.mean(axis=0) < 0.6  # A guess at which is the smaller.
        result = self._root(up, down, want_true)
        if (wrong := result > 0.999).any():
            want_true ^= wrong
            result[wrong] = self._root(up[:, wrong], down[:, wrong], want_true[wrong])
        return np.where(want_true, result, 1 - result), np.where(want_true, 1 - result, result)

    def extreme(self, values: Array) -> Array:
        """A monotone diagram on beliefs: the worst variable on its best way to true."""
        found = np.empty((len(self.low), values.shape[1]))
        found[0], found[1] = -np.inf, np.inf
        for variable, nodes in self.layers():
            through = np.minimum(found[self.high[nodes]], values[variable])
            found[nodes] = np.maximum(found[self.low[nodes]], through)
        return np.asarray(found[-1])

    def sensitivity(self, up: Array, down: Array) -> Array:
        """The derivative of the probability of true by that of each variable."""

        def slopes(part: slice) -> Array:
            p, q = up[:, part], down[:, part]
            result = np.zeros_like(p)
            columns = np.arange(p.shape[1])
            true, false = (self._values(p, q, np.full(len(columns), b)) for b in (True, False))
            reach = np.zeros_like(true)
            reach[-1] = 1
            for variable, nodes in self.layers(-1):
                low, high, here = self.low[nodes], self.high[nodes], reach[nodes]
                # Subtract whichever pair is the smaller, to lose the fewest digits.
                gain = np.where(
                    true[high] < false[low], true[high] - true[low], false[low] - false[high]
                )
                result[variable] = np.einsum("nc,nc->c", here, np.maximum(gain, 0))
                for child, share in ((low, q), (high, p)):
                    flat = child[:, None] * np.int64(len(columns)) + columns
                    np.add.at(reach.ravel(), flat.ravel(), (here * share[variable]).ravel())
            return result

        return in_chunks(slopes, up.shape[1], max(_VALUES_AT_ONCE // (3 * len(self.low)), 1))

    def _root(self, up: Array, down: Array, want_true: Array) -> Array:
        def root(part: slice) -> Array:
            values: Array = self._values(up[:, part], down[:, part], want_true[part])[-1]
            return values

        return in_chunks(root, up.shape[1], max(_VALUES_AT_ONCE // len(self.low), 1), cores=4)

    def _values(self, up: Array, down: Array, want_true: Array) -> Array:
        values = np.empty((len(self.low), len(want_true)))
        values[0], values[1] = ~want_true, want_true
        for variable, nodes in self.layers():
            # Children are always in range, and "clip" lets NumPy write in place with no buffer.
            children = values[: nodes.start]
            high = children.take(self.high[nodes], axis=0, mode="clip")
            low = children.take(self.low[nodes], axis=0, mode="clip", out=values[nodes])
            high *= up[variable]
            low *= down[variable]
            low += high
        return values


def vote_decisions(needs: int, size: int) -> Decisions:
    """The diagram of "at least `needs` of `size`". A node is the number that is still needed."""
    if needs * (size - needs + 1) > node_limit():
        raise too_large()
    layers, start = [], 2
    node = np.zeros(needs + 1, np.int32)
    node[0] = 1
    for left in range(1, size + 1):
        still = np.arange(max(1, needs - (size - left)), min(needs, left) + 1)
        layers.append((size - left, node[still], node[still - 1]))
        node[still] = start + np.arange(len(still))
        start += len(still)
    return Decisions.from_layers(layers)
