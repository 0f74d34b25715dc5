"""A reduced structure as steps over arrays, with one row an item or part, one column a case.

Parts of the same height and shape make one step, so many stages in a row cost few steps.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from rbd.numerics.arrays import Array, Pair
from rbd.structure.circuit import Circuit, at_least, circuit_of
from rbd.structure.expression import ALWAYS, Expression, gates_of, like
from rbd.structure.parts import Part

T = TypeVar("T")
_ROWS_A_STEP = 1024  # So that the arrays of a step stay in the cache.


class Step(NamedTuple):
    operator: str | Part  # "min", "max", or a part.
    inputs: Array  # Rows: one line for each operand, one column for each part of this shape.
    output: slice


class Program:
    """The first rows are the items, in the order of `names`. The steps fill the others."""

    def __init__(self, root: Expression, names: Sequence[str]) -> None:
        self.names = list(names)
        self.row = {name: i for i, name in enumerate(names)}
        row: dict[Expression, int] = {}
        height: dict[Expression, int] = {}
        parts: dict[Circuit, Part] = {}
        alike = defaultdict(list)

        def add(node: Expression) -> Expression:
            operator: str | Part = node.operator
            operands: Sequence[Expression] = node.operands
            if operator in ("vote", "core"):
                circuit, operands = circuit_of(node)
                operator = parts.get(circuit) or parts.setdefault(
                    circuit, Part(circuit, node, operands)
                )
            elif len(operands) > _ROWS_A_STEP:
                count = -(-len(operands) // _ROWS_A_STEP)
                cuts = pairwise(len(operands) * i // count for i in range(count + 1))
                operands = [add(like(node, operands[start:end])) for start, end in cuts]
            height[node] = 1 + max([height.get(operand, 0) for operand in operands])
            alike[height[node], operator, len(operands)].append((node, operands))
            return node

        for node in gates_of(root):
            add(node)

        def row_of(node: Expression) -> int:
            return row[node] if node.operands else self.row.get(node.name or "", len(names))

        self.steps: list[Step] = []
        self.size = len(names)
        for (_, operator, _), members in sorted(alike.items(), key=lambda entry: entry[0][0]):
            inputs = np.array([list(map(row_of, operands)) for _, operands in members]).T
            if len(members) == 1:  # As at every level of deep nesting.
                self.steps.append(Step(operator, inputs, slice(self.size, self.size + 1)))
            else:
                self.steps += _in_steps(operator, inputs, self.size)
            for node, _ in members:
                row[node], self.size = self.size, self.size + 1
        if root is ALWAYS:  # A min of nothing.
            self.steps.append(Step("min", np.zeros((0, 1), int), slice(self.size, self.size + 1)))
            self.size += 1
        self.root = row_of(root)
        self.parts = list(parts.values())
        self._idle: dict[int, list[str]] = {}

    def rows(self, columns: int) -> Array:
        """An array for the steps to work in. The caller fills the items' rows."""
        return np.empty((self.size, columns))

    def both_rows(self, columns: int) -> Pair:
        """Rows for the measures of working and of having failed."""
        up, down = np.empty((2, self.size, columns))
        return up, down

    def probability(self, up: Array, down: Array) -> Pair:
        """The probabilities that the system works and fails, if its items are independent."""
        for operator, inputs, output in self.steps:
            if isinstance(operator, Part):
                both = operator.decisions().probability(
                    side_by_side(up[inputs]), side_by_side(down[inputs])
                )
                up[output], down[output] = (side.reshape(up[output].shape) for side in both)
            else:
                holds, fails = (up, down) if operator == "min" else (down, up)
                holds[output], fails[output] = _all_of(holds, fails, inputs)
        return up[self.root], down[self.root]

    def extremes(self, values: Array, negated: bool = False) -> Array:
        """The expression itself, on lives or beliefs; if `negated`, on beliefs of failure."""
        for operator, inputs, output in self.steps:
            if isinstance(operator, Part):
                values[output] = operator.extreme(values[inputs], negated)
            else:
                needs = len(inputs) if operator == "min" else 1
                values[output] = at_least(needs, values[inputs], negated)
        return np.asarray(values[self.root])

    def fold(self, items: Sequence[T], at_least: Callable[[int, list[T]], T]) -> T:
        """The expression on any kind of value, one part at a time.

        `at_least(0, [])` is what never fails. A network is gone over until its values stop
        changing, which can be seen in numbers, arrays and tuples of arrays.
        """
        values = dict(enumerate(items))
        for operator, inputs, output in self.steps:
            for row, used in enumerate(inputs.T.tolist(), output.start):
                operands = [values.pop(i) for i in used]
                if isinstance(operator, Part):
                    values[row] = operator.circuit.fold(operands, at_least)
                else:
                    values[row] = at_least(len(used) if operator == "min" else 1, operands)
        return values[self.root]

    def birnbaum(self, up: Array, down: Array) -> Array:
        """How much the system's probability moves with each item's. Call `probability` first."""

        def local(operator: str | Part, inputs: Array) -> Array:
            if isinstance(operator, Part):
                return operator.decisions().sensitivity(
                    side_by_side(up[inputs]), side_by_side(down[inputs])
                )
            return product_of_others((up if operator == "min" else down)[inputs])

        return self._down_from_root(up.shape[1], local)

    def cut_probability(self, up: Array, down: Array, items: Array) -> Array:
        """For these items, the probability that a minimal cut which holds one has failed.

        Call `probability` first.
        """
        asked = self.above(items)

        def others_failed(operator: str | Part, inputs: Array) -> Array:
            if operator == "min":
                return np.ones_like(down[inputs])
            if not isinstance(operator, Part):
                return product_of_others(down[inputs])
            p, q = side_by_side(up[inputs]), side_by_side(down[inputs])
            if operator.is_vote:  # Any failure of a vote with this operand in it has such a cut.
                vote = operator.decisions()
                return np.asarray(vote.probability(p, q)[1] + p * vote.sensitivity(p, q))
            result = np.zeros_like(p)
            for i in operator.decisions().variables:
                if asked[inputs[i]].any():
                    result[i] = operator.cuts_around(i).probability(q, p)[0]
            return result

        return self._down_from_root(up.shape[1], others_failed)[items] * down[items]

    def above(self, items: Array) -> Array:
        """Which rows have one of these items in them."""
        has_item = np.isin(np.arange(self.size), items)
        for _, inputs, output in self.steps:
            has_item[output] = has_item[inputs].any(axis=0)
        return has_item

    def found_with(self, item: int) -> Array:
        """The item, and those whose `cut_probability` costs little: all but in large cores."""
        is_cheap = self._reached(
            lambda part, inputs: inputs[:0] if part.is_large and not part.is_vote else inputs
        )
        return np.union1d(np.flatnonzero(is_cheap), [item])

    def _down_from_root(self, columns: int, local: Callable[[str | Part, Array], Array]) -> Array:
        """Multiply each step's `local` factors along the way from the root to each item."""
        result = np.zeros((self.size, columns))
        result[self.root] = 1
        for operator, inputs, output in reversed(self.steps):
            result[inputs] = (
                local(operator, inputs).reshape(*inputs.shape, columns) * result[output]
            )
        return result[: len(self.names)]

    def idle_items(self) -> list[str]:
        """The items that can never matter. Large cores are searched only once they are solved."""

        def deciding(part: Part, inputs: Array) -> Array:
            return (
                inputs[part.decisions().variables]
                if part.is_solved or not part.is_large
                else inputs
            )

        if not self.parts and sum(step.inputs.size for step in self.steps) == self.size - 1:
            return []  # Every row but the root is an operand of some min or max.
        solved = sum(part.is_solved or not part.is_large for part in self.parts)
        if solved not in self._idle:
            self._idle[solved] = [self.names[i] for i in np.flatnonzero(~self._reached(deciding))]
        return self._idle[solved]

    def _reached(self, through: Callable[[Part, Array], Array]) -> Array:
        """Which items the root reaches, going only `through` some inputs of each part."""
        is_reached: Array = np.arange(self.size) == self.root
        for operator, inputs, output in reversed(self.steps):
            followed = through(operator, inputs) if isinstance(operator, Part) else inputs
            is_reached[followed] = is_reached[output]
        return is_reached[: len(self.names)]


def _in_steps(operator: str | Part, inputs: Array, first_row: int) -> list[Step]:
    """Parts of one shape, with a column of `inputs` each, so many at a time as fit the cache."""
    count = inputs.shape[1]
    is_large = isinstance(operator, Part) and operator.is_large
    most = count if is_large else max(_ROWS_A_STEP // len(inputs), 1)
    return [
        Step(operator, inputs[:, start:end], slice(first_row + start, first_row + end))
        for start, end in pairwise([*range(0, count, most), count])
    ]


def side_by_side(operands: Array) -> Array:
    """Treat the parts of a step as more columns."""
    return operands.reshape(len(operands), operands.shape[1] * operands.shape[2])


def _all_of(holds: Array, fails: Array, rows: Array) -> Pair:
    """The probabilities that all these rows hold, and that some fails, with no subtraction."""
    if not (count := len(rows)):
        return np.ones(()), np.zeros(())
    # Deep nesting is all lone pairs, for which views cost less than gathering.
    if rows.size == count == 2:
        [a], [b] = rows.tolist()
        return holds[a] * holds[b], fails[a] + holds[a] * fails[b]
    holds, fails = holds[rows], fails[rows]
    while count > 1:
        half = count // 2
        count -= half
        later = fails[count : count + half]
        later *= holds[:half]
        fails[:half] += later
        holds[:half] *= holds[count : count + half]
    return holds[0], fails[0]


def product_of_others(factors: Array) -> Array:
    """For each entry along the first axis, the product of the rest, with no division."""
    result = np.ones_like(factors)
    np.cumprod(factors[:-1], axis=0, out=result[1:])
    result[:-1] *= np.cumprod(factors[:0:-1], axis=0)[::-1]
    return result
