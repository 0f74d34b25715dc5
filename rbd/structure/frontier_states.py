"""What a sweep must remember of the links behind it: how they join the sites of the frontier.

States are the columns of an array. Row 0 is the verdict. Then each site of the frontier has a row,
in such an order that the next to leave is the last. Each move may change the array that it gets.
"""

from typing import Protocol

import numpy as np

from rbd.numerics.arrays import Array

OPEN, WORKS, FAILED = 0, 1, 2


class Moves(Protocol):
    widest: int

    def start(self, width: int) -> Array:
        """The one state before any link, for a frontier that will grow to this width."""

    def enter(self, states: Array, row: int, is_source: bool, is_terminal: bool) -> Array:
        """A site joins the frontier."""

    def join(self, states: Array, start: int, end: int, is_two_way: bool) -> Array:
        """A link works."""

    def close(self, states: Array, row: int, inlets: bool, outlets: bool) -> Array:
        """A site has no more links into it, or no more out of it."""

    def judge(self, states: Array, width: int, has_all_terminals: bool) -> Array:
        """Give a verdict where the links ahead can no longer change it."""

    def leave(self, states: Array, row: int) -> Array:
        """The last site leaves the frontier."""


def fail_site(states: Array, row: int) -> Array:
    """A site that has just entered fails. Both kinds of state mark that with a zero."""
    states[row] = 0
    return states


def _decide(states: Array, where: Array, verdict: int) -> None:
    states[0, where & (states[0] == OPEN)] = verdict


def _with_row(states: Array, row: int, value: int) -> Array:
    new = np.full((1, states.shape[1]), value, states.dtype)
    return np.concatenate([states[:row], new, states[row:]])


class Partitions:
    """For two-way links: the groups of sites that are joined.

    A site's entry is twice the first row of its group, plus 1 if the group holds a terminal.
    That row leaves last, so no group ever has to be renamed.
    """

    widest = 126

    def start(self, width: int) -> Array:
        return np.zeros((1, 1), np.uint8)

    def enter(self, states: Array, row: int, is_source: bool, is_terminal: bool) -> Array:
        moved = states[row:]
        moved += (moved >= 2 * row) * np.uint8(2)
        return _with_row(states, row, 2 * row + is_terminal)

    def join(self, states: Array, start: int, end: int, is_two_way: bool) -> Array:
        groups, a, b = states[1:], states[start], states[end]
        first = np.minimum(a, b)
        is_joined = ((groups == a) | (groups == b)) & (first > 0)
        groups += is_joined * ((first | ((a | b) & 1)) - groups)  # Far faster than np.where.
        return states

    def close(self, states: Array, row: int, inlets: bool, outlets: bool) -> Array:
        return states

    def judge(self, states: Array, width: int, has_all_terminals: bool) -> Array:
        if has_all_terminals:
            heads = 2 * np.arange(1, width + 1, dtype=np.uint8)[:, None] + 1
            _decide(states, (states[1:] == heads).sum(axis=0, dtype=np.uint8) == 1, WORKS)
        return states

    def leave(self, states: Array, row: int) -> Array:
        _decide(states, states[row] == 2 * row + 1, FAILED)  # A terminal is cut off for good.
        return states[:row]


_FED = 1


class Reaches:
    """For one-way links: which sites reach which.

    A site's entry is `_FED` if the source reaches it, and otherwise has a bit for the row of each
    site that does. Further rows say the same of the terminals that still wait to be fed.
    """

    widest = 62

    def start(self, width: int) -> Array:
        return np.zeros((1, 1), np.min_scalar_type(2 << width))

    def enter(self, states: Array, row: int, is_source: bool, is_terminal: bool) -> Array:
        states[1:] += states[1:] >> row << row  # The bits from this row on move up by one.
        states = _with_row(states, row, _FED if is_source else 1 << row)
        return _with_row(states, len(states), 1 << row) if is_terminal and not is_source else states

    def join(self, states: Array, start: int, end: int, is_two_way: bool) -> Array:
        feeders = states[1:]
        for tail, head in [(start, end), (end, start)][: 1 + is_two_way]:
            feeders |= (feeders >> head & 1) * states[tail]
            feeders -= (feeders & _FED) * (feeders - _FED)
        return states

    def close(self, states: Array, row: int, inlets: bool, outlets: bool) -> Array:
        if inlets:
            states[1:] &= ~states.dtype.type(1 << row)
        if outlets:
            states[row] = 0
        return states

    def judge(self, states: Array, width: int, has_all_terminals: bool) -> Array:
        waiting = states[width + 1 :]
        _decide(states, (waiting == 0).any(axis=0), FAILED)
        # A terminal need not be watched if whatever feeds another feeds it too.
        for i, feeders in enumerate(waiting):
            is_implied = (waiting & feeders == feeders) & (feeders > _FED)
            is_implied[i] = False
            waiting[is_implied] = _FED
        waiting = np.sort(waiting, axis=0)
        if has_all_terminals:
            _decide(states, (waiting == _FED).all(axis=0), WORKS)
        return np.concatenate([states[: width + 1], waiting[(waiting > _FED).any(axis=1)]])

    def leave(self, states: Array, row: int) -> Array:
        return np.delete(states, row, axis=0)
