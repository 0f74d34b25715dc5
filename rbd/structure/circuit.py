"""A vote or a core as a list of gates. It holds no names, so equal shapes are solved once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from rbd.numerics.arrays import Array
from rbd.structure.expression import ALWAYS, Expression, postorder

T = TypeVar("T")


class Circuit(NamedTuple):
    """Values 0 to size - 1 are the inputs. Each gate adds one: "at least k of these values".

    A gate with no inputs needs none, and always holds. The last gate is the result.
    """

    size: int
    gates: tuple[tuple[int, tuple[int, ...]], ...]

    def fold(self, inputs: Sequence[T], at_least: Callable[[int, list[T]], T]) -> T:
        """Run the gates on any kind of value, and let go of each after its last use."""
        last_use = {i: step for step, (_, used) in enumerate(self.gates) for i in used}
        values = dict(enumerate(inputs))
        for step, (needs, used) in enumerate(self.gates):
            operands = [values[i] for i in used]
            values[self.size + step] = operands[0] if len(used) == 1 else at_least(needs, operands)
            for i in used:
                if last_use[i] == step:
                    values.pop(i, None)
        return values[self.size + len(self.gates) - 1]

    def levels(self) -> list[tuple[int, Array, Array]]:
        """Gates that can run together: their `needs`, inputs (one column a gate) and values."""
        depth, alike = [0] * self.size, defaultdict(list)
        for needs, used in self.gates:
            depth.append(1 + max([depth[i] for i in used], default=0))
            alike[depth[-1], needs, len(used)].append((*used, len(depth) - 1))
        tables = ((key[1], np.array(alike[key]).T) for key in sorted(alike))
        return [(needs, table[:-1], table[-1]) for needs, table in tables]


def vote_circuit(needs: int, size: int) -> Circuit:
    return Circuit(size, ((needs, tuple(range(size))),))


def core_circuit(core: Expression) -> tuple[Circuit, list[Expression]]:
    """The circuit of a core, and the core's operands in the order of its inputs."""
    body, inputs = core._inner or core, set(core.operands)
    nodes = list(postorder(body, lambda node: () if node in inputs else node.operands))
    operands = [node for node in nodes if node in inputs]
    value = {operand: i for i, operand in enumerate(operands)}
    gates: list[tuple[int, tuple[int, ...]]] = []

    def add(needs: int, used: Sequence[int]) -> int:
        gates.append((needs, tuple(used)))
        return len(operands) + len(gates) - 1

    for node in nodes:
        if node in inputs:
            continue
        if node._mesh is None:
            value[node] = add(node.needs, [value[operand] for operand in node.operands])
            continue
        arriving: list[list[int]] = [[] for _ in node._mesh.needs]
        reached: dict[int, list[int]] = {0: []}
        for (tail, head), operand in zip(node._mesh.edges, node.operands, strict=True):
            if tail not in reached:
                only = len(arriving[tail]) == 1
                reached[tail] = (
                    arriving[tail] if only else [add(node._mesh.needs[tail], arriving[tail])]
                )
            used = reached[tail] + ([] if operand is ALWAYS else [value[operand]])
            arriving[head].append(used[0] if len(used) == 1 else add(len(used), used))
        value[node] = add(node._mesh.needs[-1], arriving[-1])

    return Circuit(len(operands), tuple(gates)), operands
