"""Under belief alone: the system's value with each item held down or up, for all items at once.

A program is a tree of steps. So, seen from any row, the system is that row's value kept between
two limits, and each step hands its limits down to its operands. Values may be on any scale that
rises with the belief of working.
"""

import numpy as np

from rbd.numerics.arrays import Array, Pair
from rbd.numerics.chunks import in_chunks
from rbd.structure.circuit import LOAD, at_least
from rbd.structure.parts import Part
from rbd.structure.program import Program, side_by_side

_VALUES_AT_ONCE = 1 << 22


def held_extremes(program: Program, values: Array) -> Pair:
    """The system with each item at -inf, and at +inf. Call `program.extremes(values)` first."""
    lowest, highest = np.full((2, *values.shape), values[program.root])
    lowest[program.root], highest[program.root] = -np.inf, np.inf
    for operator, inputs, output in reversed(program.steps):
        operands = side_by_side(values[inputs])
        if isinstance(operator, Part) and not operator.is_vote:
            own = _held_in_core(operator, operands, values[output].ravel())
        else:
            needs = _needs(operator, len(operands))
            own = _ranked_among_others(operands, needs), _ranked_among_others(operands, needs - 1)
        for limit, held in zip((lowest, highest), own, strict=True):
            held = held.reshape(*inputs.shape, values.shape[1])
            limit[inputs] = np.minimum(np.maximum(held, lowest[output]), highest[output])
    return lowest[: len(program.names)], highest[: len(program.names)]


def best_of_weakest_cut(program: Program, values: Array, items: Array) -> Array:
    """For these items: the best member of a minimal cut that holds one, in the cut where that is
    worst. The cut has failed once that member has. Call `program.extremes(values)` first.
    """
    asked = program.above(items)
    best = np.full_like(values, np.inf)  # Of the cut's members outside each row.
    best[program.root] = -np.inf
    for operator, inputs, output in reversed(program.steps):
        operands = side_by_side(values[inputs])
        if isinstance(operator, Part) and not operator.is_vote:
            others = np.full_like(operands, np.inf)
            for i in operator.decisions().variables:
                if asked[inputs[i]].any():
                    others[i] = -operator.cuts_around(i).extreme(-operands)
        else:
            others = _ranked_among_others(operands, _needs(operator, len(operands)))
        best[inputs] = np.maximum(others.reshape(*inputs.shape, values.shape[1]), best[output])
    return np.asarray(np.maximum(best[items], values[items]))


def _needs(operator: str | Part, count: int) -> int:
    if isinstance(operator, Part):
        return operator.needs
    return count if operator == "min" else 1


def _ranked_among_others(operands: Array, k: int) -> Array:
    """For each operand, the k-th largest of the others."""
    if k <= 0 or k >= len(operands):
        return np.full_like(operands, np.inf if k <= 0 else -np.inf)
    ranked = np.sort(operands, axis=0)
    return np.asarray(np.where(operands >= ranked[-k], ranked[-k - 1], ranked[-k]))


def _held_in_core(core: Part, operands: Array, value: Array) -> Pair:
    """The core is worked out afresh, but only for the operands that might decide it."""
    results = []
    for held, suspects in zip((-np.inf, np.inf), _suspects(core, operands, value), strict=True):
        rows, columns = np.nonzero(suspects)

        def trials(part: slice, r: Array = rows, c: Array = columns, held: float = held) -> Array:
            changed = operands[:, c[part]]
            changed[r[part], np.arange(changed.shape[1])] = held
            return core.extreme(changed)

        results.append(np.tile(value, (len(operands), 1)))
        width = max(_VALUES_AT_ONCE // len(operands), 64)
        results[-1][suspects] = in_chunks(trials, len(rows), width) if len(rows) else ()
    return results[0], results[1]


def _suspects(core: Part, operands: Array, value: Array) -> Pair:
    """The operands whose loss might lower the core's value, and those whose gain might raise it.

    The first lie on every path that is as good as that value, and the second in every cut that is
    as bad. So it is enough to keep those that two such paths, or cuts, have in common.
    """
    if core.has_network:
        return operands >= value, operands <= value
    layers = [(needs, table) for needs, table in core.circuit.layers() if needs != LOAD]
    values = np.concatenate([operands, np.empty((len(core.circuit.gates), len(value)))])
    for needs, table in layers:
        values[table[-1]] = at_least(needs, values[table[:-1]])

    def witness(is_path: bool, direction: int) -> Array:
        """From the result down, each gate takes just enough of the operands that qualify."""
        qualifies = values >= value if is_path else values <= value
        is_taken = np.zeros_like(qualifies)
        is_taken[-1] = True
        for needs, table in reversed(layers):
            used, made = table[:-1][::direction], table[-1]
            enough = needs if is_path else len(used) - needs + 1
            chosen = qualifies[used] & (qualifies[used].cumsum(axis=0) <= enough) & is_taken[made]
            operand, gate, column = np.nonzero(chosen)
            is_taken[used[operand, gate], column] = True
        return is_taken[: len(operands)]

    return witness(True, 1) & witness(True, -1), witness(False, 1) & witness(False, -1)
