"""A network's decision diagram, from one sweep over its links through all states at once.

This is the frontier method of Sekine, Imai and Tani, and of Hardy, Lucet and Limnios.
"""

from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from rbd.numerics.arrays import Array, Pair
from rbd.progress import track
from rbd.structure.decisions import Decisions, node_limit, too_large
from rbd.structure.frontier_states import OPEN, WORKS, Moves, Partitions, Reaches, fail_site
from rbd.structure.link_order import last_links, narrow_link_order, widths
from rbd.structure.sweep import TO_FALSE, TO_TRUE, merged, reduced
from rbd.structure.topology import NEVER_FAILS, Span, Topology

Move: TypeAlias = tuple[Callable[..., Array], tuple[int, ...]]  # With its further arguments.
_FEW_STATES = 256
_BYTES_A_STATE = 64  # In the newest layer, beside its rows. They come out of the same budget.


class _Question(NamedTuple):
    """Whether an operand works, and the moves from there up to the next question."""

    variable: int
    width: int
    if_failed: tuple[Move, ...]
    if_working: tuple[Move, ...]
    then: list[Move]


def network_decisions(topology: Topology) -> Decisions:
    """The diagram of a network, with the places of its operands as variables."""
    order = narrow_link_order(topology)
    moves: Moves = Partitions() if all(link.is_two_way for link in order) else Reaches()
    if (widest := max(widths(order)) + 2) > moves.widest:
        raise too_large()
    opening, *questions = _questions(topology, order, moves)
    states, incoming = _distinct(_after(moves.start(widest), opening.then))

    # A long network asks the same of the same few states again and again.
    @lru_cache(maxsize=4096)
    def recalled(content: bytes, rows: int, *turn: tuple[Move, ...]) -> Pair:
        return _answered(np.frombuffer(content, states.dtype).reshape(rows, -1), *turn)

    layers: list[tuple[int, Array]] = []
    room, ahead = node_limit(), Counter(question.width for question in questions)
    for variable, width, if_failed, if_working, then in track(questions, "Solving a network"):
        if not (size := states.shape[1]):
            break
        layers.append((variable, incoming))
        room -= size
        ahead[width] -= 1
        if room < 0 or (size > _FEW_STATES and _outgrows(room, states, width, ahead)):
            raise too_large()
        turn = if_failed, if_working, tuple(then)
        if size > _FEW_STATES:
            states, incoming = _answered(states, *turn)
        else:
            states, incoming = recalled(states.tobytes(), len(states), *turn)
    return reduced(layers, (incoming == TO_TRUE).astype(np.int64))


def _outgrows(room: int, states: Array, width: int, ahead: Counter[int]) -> bool:
    """Whether to give up now. Layers ahead that are as wide hardly ever have far fewer states."""
    as_wide = sum(layers for other, layers in ahead.items() if other >= width)
    working_room = (_BYTES_A_STATE + 2 * states[:, 0].nbytes) // 16
    return bool(states.shape[1] * max(as_wide // 2, working_room) > room)


def _questions(topology: Topology, order: list[Span], moves: Moves) -> list[_Question]:
    """The whole sweep as moves. The first entry asks nothing, and holds the opening moves."""
    last = last_links(order)
    last_in, last_out = {}, {}
    for i, (start, end, is_two_way, _) in enumerate(order):
        last_out[start] = last_in[end] = i
        if is_two_way:
            last_out[end] = last_in[start] = i

    questions = [_Question(NEVER_FAILS, 0, (), (), [])]
    frontier: list[int] = []
    terminals_ahead = len(topology.terminals)
    for i, (start, end, is_two_way, operand) in enumerate(order):
        for site in (start, end):
            if site not in frontier:
                row = 1 + bisect(frontier, -last[site], key=lambda other: -last[other])
                frontier.insert(row - 1, site)
                is_terminal = site in topology.terminals
                terminals_ahead -= is_terminal
                questions[-1].then.append((moves.enter, (row, site == 0, is_terminal)))
                if (variable := topology.sites[site]) != NEVER_FAILS:
                    failure = ((fail_site, (row,)),)
                    questions.append(_Question(variable, len(frontier), failure, (), []))

        rows = 1 + frontier.index(start), 1 + frontier.index(end)
        joining = moves.join, (*rows, is_two_way)
        if operand == NEVER_FAILS:
            questions[-1].then.append(joining)
        else:
            questions.append(_Question(operand, len(frontier), (), (joining,), []))

        then = questions[-1].then
        for site, row in zip((start, end), rows, strict=True):
            is_closed = last_in.get(site, 0) <= i, last_out.get(site, 0) <= i
            if any(is_closed):
                then.append((moves.close, (row, *is_closed)))
        then.append((moves.judge, (len(frontier), not terminals_ahead)))
        while frontier and last[frontier[-1]] == i:
            then.append((moves.leave, (len(frontier),)))
            frontier.pop()
    return questions


def _answered(
    states: Array, if_failed: tuple[Move, ...], if_working: tuple[Move, ...], then: tuple[Move, ...]
) -> Pair:
    """The next states, and which of them each state becomes: if failed, and then if working."""
    both = [_after(states.copy(), branch) for branch in (if_failed, if_working)]
    return _distinct(_after(np.concatenate(both, axis=1), then))


def _after(states: Array, moves: Iterable[Move]) -> Array:
    for move, arguments in moves:
        states = move(states, *arguments)
    return states


def _distinct(states: Array) -> Pair:
    """The distinct open states, and for each state its number among them, or its verdict."""
    number = np.where(states[0] == WORKS, np.int32(TO_TRUE), np.int32(TO_FALSE))
    is_open = np.flatnonzero(states[0] == OPEN)
    keys, number[is_open] = merged(_keys(states[1:])[is_open])
    examples = np.empty(len(keys), int)
    examples[number[is_open]] = is_open
    return states.take(examples, axis=1), number


def _keys(rows: Array) -> Array:
    """One integer for each column, with the rows as its digits."""
    keys, span = np.zeros(rows.shape[1], np.int64), 1
    for row, most in zip(rows, rows.max(axis=1).tolist(), strict=True):
        digits, base = row, most + 1
        if base > 1 << 31:
            values, digits = merged(row)
            base = len(values)
        if span * base >= 1 << 63:  # Number the keys so far, to make room for more digits.
            values, number = merged(keys)
            keys, span = number.astype(np.int64), len(values)
        keys *= base
        np.add(keys, digits, out=keys, dtype=np.int64, casting="unsafe")
        span *= base
    return keys
