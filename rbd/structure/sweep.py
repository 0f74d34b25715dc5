"""A decision diagram from one sweep along a tape, through all its states at once.

A state is an integer with one bit for each value in hand. Equal states merge at each question.
"""

import numpy as np

from rbd.numerics.arrays import Array, Pair
from rbd.progress import track
from rbd.structure.decisions import Decisions, node_limit, too_large
from rbd.structure.tape import Tape

_BITS = 62  # Past these, states are Python's own integers, which cost far more.
_COST_OF_WIDE = 16
TO_FALSE, TO_TRUE = -2, -1  # In place of a state's number, where the outcome is already known.
_CONSTANTS = np.array([0, 1])


def sweep(tape: Tape) -> Decisions:
    if tape.result < 0:
        return Decisions.from_layers([])
    states, room = np.zeros(1, np.int64), node_limit()
    layers: list[tuple[int, Array]] = []  # A variable, and the number of each incoming state.
    bits: dict[int, int] = {}
    taken = 0
    for at, (kind, used, variable) in enumerate(track(tape.steps, "Solving a core")):
        if kind == "ask":
            states, incoming = merged(states)
            layers.append((variable, incoming))
            room -= len(states) * (_COST_OF_WIDE if states.dtype == object else 1)
            if room < 0:
                raise too_large()
            holds = np.repeat([False, True], len(states))
            states = np.concatenate([states, states])
        else:
            mask = bits[used[0]] | bits[used[1]]
            holds = states & mask == mask if kind == "and" else states & mask != 0
        if freed := sum(bits.pop(i, 0) for i in tape.spent[at]):
            taken ^= freed
            states &= taken
        if at not in tape.spent[at]:
            bits[at] = bit = ~taken & (taken + 1)  # The lowest free one.
            taken |= bit
            states = states.astype(object, copy=False) if bit >> _BITS else states
            states |= holds.astype(states.dtype) * bit
    return reduced(layers, (states != 0).astype(np.int64))


def reduced(layers: list[tuple[int, Array]], outcomes: Array) -> Decisions:
    """Go back over the layers, merging the states that have the same future.

    `outcomes` says whether each state of the last layer ends true: if its variable is false, and
    then if it is true. A layer has the number of the state that each such case before it leads to.
    """
    result, start = [], 2
    while layers:
        variable, incoming = layers.pop()
        low, high = outcomes.reshape(2, -1)
        matters = low != high
        pairs, number = merged(low[matters] << 32 | high[matters])
        result.append((variable, (pairs >> 32).astype(np.int32), pairs.astype(np.int32)))
        low[matters] = start + number
        outcomes, start = np.concatenate([low, _CONSTANTS])[incoming], start + len(pairs)
    return Decisions.from_layers(result)


def merged(keys: Array) -> Pair:
    """The distinct keys, sorted, and the number of each key among them."""
    # They come in long sorted runs, on which this is several times faster than np.unique.
    order = keys.argsort(kind="stable")
    ranked, is_new = keys[order], np.ones(len(keys), bool)
    is_new[1:] = ranked[1:] != ranked[:-1]
    number = np.empty(len(keys), np.int32)
    number[order] = is_new.cumsum(dtype=np.int32) - 1
    return ranked[is_new], number
