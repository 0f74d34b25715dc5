"""The decision diagram of a mesh, from a sweep of a frontier across it.

A state is one integer that counts, for each open joint, how many of its inputs have passed.
"""

from collections.abc import Sequence

import numpy as np

from rbd.numerics.arrays import Array
from rbd.progress import track
from rbd.structure.decisions import Decisions, node_limit, too_large
from rbd.structure.expression import Mesh

_BITS = 63


def sweep(mesh: Mesh, variables: Sequence[int | None]) -> Decisions | None:
    """The diagram, or None if the frontier is too wide for an integer."""
    last_use = {tail: step for step, (tail, _) in enumerate(mesh.edges)}
    if (shifts := _bit_places(mesh, last_use)) is None:
        return None
    masks = [((1 << k.bit_length()) - 1) << s for k, s in zip(mesh.needs, shifts, strict=True)]
    full = [k << shift for k, shift in zip(mesh.needs, shifts, strict=True)]
    states = np.array([full[0]], np.int64)
    layers: list[tuple[int, Array]] = []  # A variable, and the number of each incoming state.
    room = node_limit()
    for step, (tail, head) in enumerate(track(mesh.edges, "Solving a mesh")):
        if (variable := variables[step]) is not None:
            states, incoming = np.unique(states, return_inverse=True)
            layers.append((variable, incoming.astype(np.int32)))
            if (room := room - len(states)) < 0:
                raise too_large()
        passes = (states & masks[tail] == full[tail]) & (states & masks[head] != full[head])
        passed = states + passes * (1 << shifts[head])
        if head == len(full) - 1:
            passed[passed & masks[head] == full[head]] = full[head]
        states = passed if variable is None else np.concatenate([states, passed])
        if last_use[tail] == step:
            states &= ~masks[tail]
    return _reduced(layers, (states == full[-1]).astype(np.int64))


def _bit_places(mesh: Mesh, last_use: dict[int, int]) -> list[int] | None:
    """Where each joint's count lies in a state. Joints that are never open together share."""
    shifts, taken = {0: 0}, 1
    for step, (tail, head) in enumerate(mesh.edges):
        if head not in shifts:
            width = mesh.needs[head].bit_length()
            free = (s for s in range(_BITS - width + 1) if not (taken >> s) % (1 << width))
            if (shift := next(free, None)) is None:
                return None
            shifts[head] = shift
            taken |= ((1 << width) - 1) << shift
        if last_use[tail] == step:
            taken &= ~(((1 << mesh.needs[tail].bit_length()) - 1) << shifts[tail])
    return [shifts[joint] for joint in range(len(mesh.needs))]


def _reduced(layers: list[tuple[int, Array]], outcomes: Array) -> Decisions:
    """Go back over the layers, merging the states that have the same future."""
    result, start = [], 2
    while layers:
        variable, incoming = layers.pop()
        low, high = np.split(outcomes, 2)
        matters = low != high
        pairs, number = np.unique(low[matters] << 32 | high[matters], return_inverse=True)
        result.append((variable, (pairs >> 32).astype(np.int32), pairs.astype(np.int32)))
        low[matters] = start + number
        outcomes, start = low[incoming], start + len(pairs)
    return Decisions.from_layers(result)
