"""The votes and cores of a structure, each solved when first needed."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce

import numpy as np

from rbd.errors import TooLargeError, listed
from rbd.model.base import building
from rbd.numerics.arrays import Array
from rbd.structure import symbolic
from rbd.structure.circuit import LOAD, Circuit, Level, at_least
from rbd.structure.decisions import Decisions, vote_decisions
from rbd.structure.expression import Expression, postorder
from rbd.structure.frontier import network_decisions
from rbd.structure.sweep import sweep
from rbd.structure.tape import Tape
from rbd.structure.topology import Topology

_QUICK_TO_SOLVE = 16  # Inputs.
_LARGE_MESH = 100  # Edges.
_FEW_STATES = 1 << 21


class Part:
    """One shape of vote or core. Its decision diagrams are built when first needed."""

    def __init__(
        self, circuit: Circuit, example: Expression, operands: Sequence[Expression]
    ) -> None:
        self.circuit, self._example, self._operands = circuit, example, operands
        self.is_vote, self.needs = example.operator == "vote", example.needs
        self.is_large = circuit.size > _QUICK_TO_SOLVE
        self.has_network = bool(circuit.networks)
        self._built: dict[object, Decisions] = {}

    @property
    def is_solved(self) -> bool:
        return "structure" in self._built

    def decisions(self) -> Decisions:
        return self._once("structure", self._solve)

    def minimal_sets(self, cuts: bool) -> Decisions:
        diagram = self.decisions()
        return self._once(cuts, lambda: symbolic.minimal_sets(diagram.dual() if cuts else diagram))

    def cuts_around(self, operand: int) -> Decisions:
        cuts = self.minimal_sets(cuts=True)
        return self._once(("around", operand), lambda: symbolic.completed_around(cuts, operand))

    def extreme(self, operands: Array, negated: bool = False) -> Array:
        """The part on lives or beliefs, which needs no decision diagram."""

        def of_rows(needs: int, rows: list[Array]) -> Array:
            if rows and needs in (1, len(rows)):  # Stacking them would cost more than the rest.
                return reduce(np.minimum if (needs == 1) == negated else np.maximum, rows)
            return at_least(needs, np.array(rows), negated)

        if self.has_network:
            return self.circuit.fold(list(operands), of_rows)
        size, levels = self._levels
        slots = np.empty((size, *operands.shape[1:]))
        for needs, used, made in levels:
            slots[made] = operands[used] if needs == LOAD else at_least(needs, slots[used], negated)
        return np.asarray(slots[made[0]])

    @cached_property
    def _levels(self) -> tuple[int, list[Level]]:
        return self.circuit.levels()

    def _solve(self) -> Decisions:
        if self.is_vote:
            return vote_decisions(self.needs, self.circuit.size)
        if self.has_network:
            solved = {network: network_decisions(network) for network, _ in self.circuit.networks}
            (rule, used), *others = self.circuit.gates
            if not others and isinstance(rule, Topology) and used == tuple(range(len(used))):
                return solved[rule]
            return symbolic.circuit_decisions(self.circuit, solved)  # Some blocks are shared.
        # A sweep suits meshes and narrow cores. OxiDD suits much sharing, as in fault trees, but
        # can stall on a large mesh.
        tape = Tape(self._example._inner or self._example, self._operands)
        if tape.largest_mesh > _LARGE_MESH or tape.most_states() < _FEW_STATES:
            return sweep(tape)
        return symbolic.circuit_decisions(self.circuit, {})

    def _once(self, key: object, build: Callable[[], Decisions]) -> Decisions:
        if key not in self._built:
            try:
                with building():
                    self._built[key] = build()
            except TooLargeError as error:
                leaves = (node for node in postorder(self._example) if not node.operands)
                names = listed([str(leaf.name) for leaf in leaves], 3)
                raise TooLargeError(f"The part with {names} cannot be solved: {error}") from None
        return self._built[key]
