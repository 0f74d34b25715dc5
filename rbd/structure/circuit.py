"""A vote or a core as a list of gates. It holds no names, so equal shapes are solved once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from rbd.numerics.arrays import Array
from rbd.structure.expression import ALWAYS, Expression, Mesh, postorder
from rbd.structure.topology import Topology

T = TypeVar("T")
LOAD = -1


class Level(NamedTuple):
    needs: int  # Or LOAD, for inputs of the circuit that are put into slots.
    used: Array  # Slots, one column a gate. Or those inputs.
    made: Array


class Circuit(NamedTuple):
    """Values 0 to size - 1 are the inputs. Each gate adds one: "at least k of these values".

    A gate with no inputs needs none, and always holds. The last gate is the result.
    A gate that has a topology in place of k is a network of those values.
    """

    size: int
    gates: tuple[tuple[int | Topology, tuple[int, ...]], ...]

    @property
    def networks(self) -> list[tuple[Topology, tuple[int, ...]]]:
        return [(rule, used) for rule, used in self.gates if isinstance(rule, Topology)]

    def fold(
        self,
        inputs: Sequence[T],
        at_least: Callable[[int, list[T]], T],
        network: Callable[[Topology, list[T]], T] | None = None,
    ) -> T:
        """Run the gates on any kind of value, and let go of each after its last use."""
        last_use = {i: step for step, (_, used) in enumerate(self.gates) for i in used}
        values = dict(enumerate(inputs))
        for step, (rule, used) in enumerate(self.gates):
            operands = [values[i] for i in used]
            if isinstance(rule, Topology):
                value = network(rule, operands) if network else rule.fold(operands, at_least)
            else:
                value = operands[0] if len(used) == 1 else at_least(rule, operands)
            values[self.size + step] = value
            for i in used:
                if last_use[i] == step:
                    values.pop(i, None)
        return values[self.size + len(self.gates) - 1]

    def levels(self) -> tuple[int, list[Level]]:
        """How many slots its values need, and its `layers` on those slots."""
        return _in_slots(self.layers(), self.size + len(self.gates))

    def layers(self) -> list[tuple[int, Array]]:
        """The gates that can run together: their k, and a column of operands and result for each.

        An input is loaded only when it is needed, so a long mesh runs in the cache.
        """
        depth = [len(self.gates)] * self.size
        alike: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for needs, used in self.gates:
            assert not isinstance(needs, Topology), "A network is folded."
            here = 1 + max([depth[i] for i in used if i >= self.size], default=0)
            for i in used:
                if depth[i] > here:
                    depth[i] = here
            alike[here, needs, len(used)] += (*used, len(depth))
            depth.append(here)
        for i in range(self.size):
            alike[depth[i], LOAD, 1] += (i, i)
        return [(key[1], np.array(alike[key]).reshape(-1, key[2] + 1).T) for key in sorted(alike)]


def at_least(needs: int, operands: Array, negated: bool = False) -> Array:
    """The k-th largest of some lives or beliefs; if `negated`, of beliefs of failure."""
    least, most = (np.maximum, np.minimum) if negated else (np.minimum, np.maximum)
    if needs == len(operands):
        return np.asarray(least.reduce(operands, initial=0.0 if negated else np.inf))
    if needs == 1:
        return np.asarray(most.reduce(operands, initial=np.inf if negated else -np.inf))
    place = needs - 1 if negated else len(operands) - needs
    return np.asarray(np.partition(operands, place, axis=0)[place])


def _in_slots(tables: list[tuple[int, Array]], count: int) -> tuple[int, list[Level]]:
    """Give each value a slot until its last use. A table's last row is what it makes."""
    last_use, slot = np.empty((2, count), int)
    for step, (_, table) in enumerate(tables):
        last_use[table] = step
    free: list[int] = []
    size, levels = 0, []
    for step, (needs, table) in enumerate(tables):
        used, made = table[:-1], table[-1]
        if needs != LOAD:
            free += set(slot[used[last_use[used] == step]].tolist())
        if (lacking := len(made) - len(free)) > 0:
            free += range(size, size := size + lacking)
        slot[made] = free[-len(made) :]
        del free[-len(made) :]
        levels.append(Level(needs, made if needs == LOAD else slot[used], slot[made]))
    return size, levels


def circuit_of(core: Expression) -> tuple[Circuit, Sequence[Expression]]:
    """The circuit of a vote or a core, and its operands in the order of the circuit's inputs."""
    if core.operator == "vote":
        size = len(core.operands)
        return Circuit(size, ((core.needs, tuple(range(size))),)), core.operands
    body, inputs = core._inner or core, set(core.operands)
    nodes = list(postorder(body, lambda node: () if node in inputs else node.operands))
    operands = [node for node in nodes if node in inputs]
    value = {operand: i for i, operand in enumerate(operands)}
    gates: list[tuple[int | Topology, tuple[int, ...]]] = []

    def add(rule: int | Topology, used: Sequence[int]) -> int:
        gates.append((rule, tuple(used)))
        return len(operands) + len(gates) - 1

    for node in nodes:
        if node in inputs:
            continue
        if not isinstance(node._mesh, Mesh):
            rule = node._mesh or node.needs
            value[node] = add(rule, [value[operand] for operand in node.operands])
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
