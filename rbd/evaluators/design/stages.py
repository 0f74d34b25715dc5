"""A system as stages in series, each a structure over sets of choices.

Every block is described by its cumulative hazard, -log(reliability), in each cell.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from rbd.evaluators.design.cells import Cells
from rbd.evaluators.design.dominance import unbeaten
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array
from rbd.structure.parts import Part
from rbd.structure.program import Program

_SURE_FAILURE = 1000.0  # A hazard whose reliability is 0, and that can still be subtracted.
_MOST_MERGED = 200_000  # Combinations that are tried at once, if most of them will be dropped.
_MOST_KEPT = 256  # Likewise, if none will.


class Choices(NamedTuple):
    """The ways to fill some places. Each array has a row for each way."""

    places: tuple[int, ...]
    picks: Array  # A column for each place.
    used: Array  # A column for each resource.
    hazard: Array  # A column for each cell.

    def take(self, rows: Array) -> "Choices":
        return Choices(self.places, self.picks[rows], self.used[rows], self.hazard[rows])


class Gate(NamedTuple):
    operator: str | Part  # "min", "max", or a vote or core.
    inputs: list[int]


class Stage(NamedTuple):
    """Nodes by number: independent sets of choices, and gates that come after their inputs."""

    choices: dict[int, Choices]
    gates: dict[int, Gate]

    def hazard(self, chosen: Sequence[Array], cells: Cells) -> Array:
        """The stage's hazard, given one for each of its sets of choices."""
        hazards = dict(zip(self.choices, chosen, strict=True))
        for node, (operator, inputs) in self.gates.items():
            hazards[node] = combined(operator, [hazards.pop(i) for i in inputs], cells)
        [result] = hazards.values()
        return result


def hazard_of(measures: Measures) -> Array:
    return np.asarray(np.clip(measures.cumulative_hazard, 0, _SURE_FAILURE) + 0.0)


def combined(operator: str | Part, hazards: Sequence[Array], cells: Cells) -> Array:
    """The hazard of a gate over independent inputs."""
    if operator == "min":
        return np.asarray(reduce(np.maximum if cells.is_min_max else np.add, hazards))
    if cells.is_min_max:
        hazards = np.broadcast_arrays(*hazards)
        if isinstance(operator, Part):
            return operator.circuit.fold(list(hazards), _kth_least)
        return _kth_least(1, hazards)
    inputs = [Measures.from_hazard(hazard) for hazard in hazards]
    if not isinstance(operator, Part):
        return hazard_of(reduce(_either, inputs))
    up, down = (np.array(np.broadcast_arrays(*side)) for side in zip(*inputs, strict=True))
    both = operator.decisions().probability(up.reshape(len(up), -1), down.reshape(len(up), -1))
    return hazard_of(Measures(*both)).reshape(up.shape[1:])


def _either(a: Measures, b: Measures) -> Measures:
    return Measures(
        a.reliability + a.unreliability * b.reliability, a.unreliability * b.unreliability
    )


def _kth_least(needs: int, hazards: Sequence[Array]) -> Array:
    if not needs:
        return np.zeros(())
    return np.asarray(np.sort(np.broadcast_arrays(*hazards), axis=0)[needs - 1])


def ranks_alone(cells: Cells) -> bool:
    """Whether one number says which of two parts is the better, in any system."""
    return cells.is_exact and len(cells.weights) == 1


def stages_of(program: Program, items: list[Choices], cells: Cells, spare: Array) -> list[Stage]:
    """The stages of a program over these items, with as much merged as is quick to merge.

    `spare` is how much of each resource there is beyond the least that a design can use.
    """
    gates = {
        node: Gate(operator, used)
        for operator, inputs, output in program.steps
        for node, used in enumerate(inputs.T.tolist(), output.start)
    }
    tops, stack = [], [program.root]
    while stack:
        if (node := stack.pop()) in gates and gates[node].operator == "min":
            stack += reversed(gates.pop(node).inputs)
        else:
            tops.append(node)

    merger = _Merger(cells, spare)
    choices = {node: merger.pruned(item) for node, item in enumerate(items)}
    for node, gate in list(gates.items()):
        merger.merge_inputs(node, gate, choices, gates)

    stages = [_taken_out(top, choices, gates) for top in tops]
    # What is left can never matter, but must still be paid for.
    idle = [idle._replace(hazard=0 * idle.hazard) for idle in choices.values()]
    stages += [Stage({0: merger.pruned(own)}, {}) for own in idle]
    fixed = [s for s in stages if not s.gates and not any(c.places for c in s.choices.values())]
    if fixed:
        whole = merger.merged("min", [own for s in fixed for own in s.choices.values()])
        known = set(map(id, fixed))
        stages = [Stage({0: whole}, {}), *(s for s in stages if id(s) not in known)]
    # The bounds on stages with gates are the loosest, so those are settled first.
    return sorted(stages, key=lambda stage: not stage.gates)


def _taken_out(top: int, choices: dict[int, Choices], gates: dict[int, Gate]) -> Stage:
    stage, stack = Stage({}, {}), [top]
    while stack:
        if (node := stack.pop()) in gates:
            stage.gates[node] = gates[node]
            stack += reversed(gates[node].inputs)
        else:
            stage.choices[node] = choices.pop(node)
    return Stage(stage.choices, dict(sorted(stage.gates.items())))


class _Merger:
    def __init__(self, cells: Cells, spare: Array) -> None:
        self._cells, self._spare = cells, spare
        self._most = _MOST_MERGED if ranks_alone(cells) else _MOST_KEPT

    def merge_inputs(
        self, node: int, gate: Gate, choices: dict[int, Choices], gates: dict[int, Gate]
    ) -> None:
        """Merge what is quick to merge. If that is all, the gate becomes a set of choices."""
        ready = [i for i in gate.inputs if i in choices]
        if isinstance(gate.operator, Part):
            if ready == gate.inputs and self._is_quick([choices[i] for i in ready]):
                choices[node] = self.merged(gate.operator, [choices.pop(i) for i in ready])
                del gates[node]
            return
        ready.sort(key=lambda i: len(choices[i].used))
        for kept, other in zip(ready[1:], ready, strict=False):
            if self._is_quick([choices[other], choices[kept]]):
                choices[kept] = self.merged(gate.operator, [choices.pop(other), choices[kept]])
                gate.inputs.remove(other)
        if len(gate.inputs) == 1 and ready:
            choices[node] = choices.pop(gate.inputs[0])
            del gates[node]

    def merged(self, operator: str | Part, parts: list[Choices]) -> Choices:
        """Every combination of the parts' choices that is worth keeping."""
        rest = np.arange(math.prod(len(part.used) for part in parts))
        spread = []
        for part in parts:
            rest, rows = np.divmod(rest, len(part.used))
            spread.append(part.take(rows))
        whole = Choices(
            tuple(place for part in parts for place in part.places),
            np.hstack([part.picks for part in spread]),
            reduce(np.add, [part.used for part in spread]),
            combined(operator, [part.hazard for part in spread], self._cells),
        )
        return self.pruned(whole)

    def pruned(self, choices: Choices) -> Choices:
        if len(choices.used) == 1:
            return choices
        fits = (choices.used - choices.used.min(axis=0) <= self._spare).all(axis=1)
        if fits.any():  # If not, the search finds that nothing does.
            choices = choices.take(fits)
        if ranks_alone(self._cells):
            return choices.take(unbeaten(choices.used, choices.hazard[:, 0]))
        return choices

    def _is_quick(self, parts: list[Choices]) -> bool:
        sizes = [len(part.used) for part in parts]
        most = self._most if len(parts) < 20 else self._most // len(parts)
        return math.prod(sizes) <= max(most, *sizes)
