"""A structure in which some items are known to work or to have failed."""

from collections.abc import Mapping
from copy import copy

import numpy as np

from rbd.numerics.arrays import Array
from rbd.structure.decisions import Decisions
from rbd.structure.parts import Part
from rbd.structure.program import Program, Step

_NO_INPUTS = np.zeros((0, 1), int)


def settled(program: Program, works: Mapping[str, bool]) -> Program:
    """The program with the same rows, whose minimal paths and cuts hold none of these items.

    A network that cannot fail is settled too, as it leaves the sets around it not minimal.
    """
    if not works and not any(map(_cannot_fail, program.parts)):
        return program
    known = {program.row[name]: state for name, state in works.items()}
    result = copy(program)
    result.steps = []
    for step in program.steps:
        is_open = known.keys().isdisjoint(step.inputs.ravel().tolist())
        if is_open and not _cannot_fail(step.operator):
            result.steps.append(step)
            continue
        for row, inputs in enumerate(step.inputs.T, step.output.start):
            states = {i: known[used] for i, used in enumerate(inputs.tolist()) if used in known}
            left = _what_is_left(step.operator, inputs, states)
            if isinstance(left, bool):
                known[row] = left
                result.steps.append(_constant(left, row))
            else:
                operator, free = left
                result.steps.append(Step(operator, free[:, None], slice(row, row + 1)))
    if program.root < len(program.names) and program.root in known:
        result.root, result.size = program.size, program.size + 1
        result.steps.append(_constant(known[program.root], result.root))
    return result


def _cannot_fail(operator: str | Part) -> bool:
    return (
        isinstance(operator, Part) and not operator.is_vote and not operator.decisions().variables
    )


def _constant(works: bool, row: int) -> Step:
    """A min of nothing always works, and a max of nothing never does."""
    return Step("min" if works else "max", _NO_INPUTS, slice(row, row + 1))


def _what_is_left(
    operator: str | Part, inputs: Array, states: dict[int, bool]
) -> bool | tuple[str | Part, Array]:
    """Whether a gate or part works, if that is now known, or else its operator and inputs."""
    if _cannot_fail(operator):
        return True
    if not states:
        return operator, inputs
    if isinstance(operator, Part):
        diagram = _restricted(operator.decisions(), states)
        if isinstance(diagram, bool):
            return diagram
        part = copy(operator)
        part._built = {"structure": diagram}
        part.is_vote = False  # A vote's shortcuts would put the settled items in cuts.
        return part, inputs
    deciding = operator == "max"  # One input that works decides a max, and one that fails a min.
    if deciding in states.values():
        return deciding
    free = np.delete(inputs, list(states))
    return (operator, free) if len(free) else not deciding


def _restricted(diagram: Decisions, states: dict[int, bool]) -> Decisions | bool:
    """The diagram that asks about none of these variables, or its answer if it asks nothing."""
    new = np.arange(len(diagram.low))  # The node that each has become.
    layers: list[tuple[int, Array, Array]] = []
    size = 2
    for variable, nodes in diagram.layers():
        low, high = new[diagram.low[nodes]], new[diagram.high[nodes]]
        if variable in states:
            new[nodes] = high if states[variable] else low
            continue
        asks = low != high
        pairs, which = np.unique(low[asks] * len(new) + high[asks], return_inverse=True)
        low[asks] = size + which  # Nodes that have become alike are now one.
        new[nodes] = low
        layers.append((variable, *np.divmod(pairs, len(new))))
        size += len(pairs)
    root = int(new[-1])
    return bool(root) if root < 2 else _below(Decisions.from_layers(layers), root)


def _below(diagram: Decisions, root: int) -> Decisions:
    """Only the nodes that this one reaches, so that every variable left can matter."""
    is_kept = np.isin(np.arange(len(diagram.low)), [0, 1, root])
    for _, nodes in diagram.layers(-1):
        for side in (diagram.low, diagram.high):
            is_kept[side[nodes][is_kept[nodes]]] = True
    new = np.cumsum(is_kept) - 1
    low, high = new[diagram.low], new[diagram.high]
    return Decisions.from_layers(
        [
            (variable, low[nodes][is_kept[nodes]], high[nodes][is_kept[nodes]])
            for variable, nodes in diagram.layers()
        ]
    )
