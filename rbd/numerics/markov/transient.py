"""Where a chain is at a time. State 0 is never left, and may never be entered.

Once the other states' probabilities keep their proportions, they only drain into state 0 at a
fixed rate. So any later time costs nothing more.
"""

import math

import numpy as np

from rbd.errors import TooLargeError
from rbd.numerics.arrays import Array
from rbd.numerics.chunks import in_chunks
from rbd.numerics.markov.moves import Moves
from rbd.progress import track

_FEW_STATES = 150
_MOST_SQUARED = 2000  # States. Each power is kept.
_MOST_WORK = 4e9  # Moves, times steps.
_SETTLED = 1e-11


class Transient:
    """`start` has the axes (case, state), and `watched` (case, state, quantity).

    `depth` is the most moves that it takes to reach a state that matters. `has_slow_states` says
    that the chain may seem to have settled while some states still drain very slowly.
    """

    def __init__(
        self, moves: Moves, start: Array, watched: Array, depth: int, has_slow_states: bool
    ) -> None:
        self._moves, self._start, self._watched = moves, start, watched
        self._depth, self._has_slow_states = depth, has_slow_states
        room = 1 << 22 if has_slow_states else 1 << 23
        self._cases_at_once = max(room // (16 * moves.size**2), 1)
        self._solvers: dict[int, _Powers | _Steps] = {}

    def at(self, t: Array, case: Array) -> Array:
        """The mean of each watched quantity, with the axes (quantity, column)."""
        found = np.empty((self._watched.shape[2], len(t)))
        batch, place = np.divmod(case, self._cases_at_once if self._is_small else 1)
        for i in track(np.unique(batch).tolist(), "Following Markov chains"):
            mine = batch == i
            found[:, mine] = self._solver(i, t[mine].max()).at(t[mine], place[mine])
        return found

    @property
    def _is_small(self) -> bool:
        return self._moves.size <= _FEW_STATES

    def _solver(self, batch: int, latest: float) -> "_Powers | _Steps":
        width = self._cases_at_once if self._is_small else 1
        cases = slice(batch * width, (batch + 1) * width)
        chain = self._moves.cases(cases), self._start[cases], self._watched[cases], self._depth
        if batch not in self._solvers:
            self._solvers = {} if len(self._solvers) > 3 else self._solvers
            small = self._is_small
            self._solvers[batch] = (
                _Powers(*chain) if small else _Steps(*chain, self._has_slow_states)
            )
        solver, size = self._solvers[batch], self._moves.size
        work = size**3 if size <= _MOST_SQUARED else _MOST_WORK
        if isinstance(solver, _Steps) and not solver.reaches(latest, min(work, _MOST_WORK)):
            if size > _MOST_SQUARED:
                raise TooLargeError(f"its Markov chain of {size:,} states settles too slowly")
            self._solvers = {batch: _Powers(*chain)}
        return self._solvers[batch]


class _Powers:
    """For small chains: the matrices of 1, 2, 4 ... short steps, by repeated squaring."""

    def __init__(self, moves: Moves, start: Array, watched: Array, depth: int) -> None:
        self._start, self._watched, self._terms = start, watched, min(depth, 170) + 13
        rates, leaving, states = moves.dense(), moves.leaving(), np.arange(moves.size)
        self._draining = rates[:, :, 0]
        fastest = np.maximum(leaving.max(axis=1), 1e-300)
        self._step = 0.25 / fastest
        self._jump = rates / fastest[:, None, None]  # What one event at the fastest rate does.
        self._jump[:, states, states] += 1 - leaving / fastest[:, None]
        identity = np.eye(moves.size)
        power = identity
        for term in range(self._terms, 0, -1):
            power = identity + self._jump @ power * (0.25 / term)
        self._powers, self._is_settled = [_rows_to_one(power)], False

    def at(self, t: Array, case: Array) -> Array:
        steps = np.minimum(t / self._step[case], 1e305)
        while not self._is_settled and math.ldexp(1, len(self._powers) - 1) <= steps.max():
            self._square()
        last = math.ldexp(1, len(self._powers) - 1)
        width = max((1 << 21) // self._start.shape[1] ** (1 + (len(self._start) > 1)), 1)

        def chunk(part: slice) -> Array:
            its_case, is_late = case[part], steps[part] >= last
            where = np.empty((len(its_case), self._start.shape[1]))
            where[~is_late] = self._early(steps[part][~is_late], its_case[~is_late])
            since = t[part][is_late] - last * self._step[its_case[is_late]]
            where[is_late] = self._late(since, its_case[is_late])
            return _product(where, self._watched, its_case).T

        return in_chunks(chunk, len(t), width)

    def _square(self) -> None:
        before = self._powers[-1]
        # Rows that add up to one exactly stop rounding errors from doubling with each squaring.
        self._powers.append(power := _rows_to_one(before @ before))
        shares = _rows_to_one(power[:, 1:, 1:])
        forgets_its_start = _is_near(shares, shares[:, :1]).all(axis=(1, 2))
        is_at_rest = _is_near(power, before).all(axis=(1, 2))
        self._is_settled = bool((forgets_its_start | is_at_rest).all())

    def _early(self, steps: Array, case: Array) -> Array:
        start, rest = self._start[case], 0.25 * (steps % 1)[:, None]
        where, jump = start, self._jump[case] if len(self._jump) > 1 else self._jump
        for term in range(self._terms, 0, -1):
            where = start + _product(where, jump, slice(None)) * (rest / term)
        where = where * np.exp(-rest)
        for digit, power in enumerate(self._powers):
            if len(odd := np.flatnonzero(np.floor(np.ldexp(steps, -digit)) % 2)):
                where[odd] = _product(where[odd], power, case[odd])
        return np.asarray(where)

    def _late(self, since: Array, case: Array) -> Array:
        settled = _product(self._start, self._powers[-1], slice(None))
        rate = np.sum(_rows_to_one(settled[:, 1:]) * self._draining[:, 1:], axis=1)
        where, exponent = settled[case], -rate[case] * np.maximum(since, 0)
        where[:, 0] -= where[:, 1:].sum(axis=1) * np.expm1(exponent)
        where[:, 1:] *= np.exp(exponent)[:, None]
        return where


class _Steps:
    """For a large chain: Jensen's uniformisation. Events come at one rate, and some do nothing."""

    def __init__(
        self, moves: Moves, start: Array, watched: Array, depth: int, has_slow_states: bool
    ) -> None:
        leaving = moves.leaving()[0]
        self._rate = 1.02 * max(leaving.max(), 1e-300)
        self._jump, self._stay = moves.inflow() / self._rate, 1 - leaving / self._rate
        self._where, self._watched = start[0], np.ascontiguousarray(watched[0].T)
        self._depth, self._has_slow_states = depth, has_slow_states
        self._seen = [self._watched @ self._where]  # After each number of events.
        self._loss: float | None = None  # The share that each event drains, once settled.

    def reaches(self, t: float, work: float) -> bool:
        """Take steps until they cover the time t, or the work is used up."""
        most = work / (self._jump.nnz + len(self._stay) + 20_000)
        needed = _enough_events(self._rate * t) + self._depth
        for _ in track(iter(range(0, int(min(needed, most)), 16)), "Following a Markov chain"):
            if self._loss is not None or len(self._seen) > min(needed, most):
                break
            before = self._where[1:]
            for _ in range(16):
                self._where = self._jump @ self._where + self._stay * self._where
                self._seen.append(self._watched @ self._where)
            left = self._where[1:]
            if left.sum() < 1e-300:
                self._loss = 0.5
            elif not self._has_slow_states and _is_near(*map(_rows_to_one, (left, before))).all():
                self._loss = float((self._jump @ self._where)[0] / left.sum())
        return self._loss is not None or len(self._seen) >= needed

    def at(self, t: Array, case: Array) -> Array:
        from scipy.special import gammaln, xlogy

        events, seen = np.minimum(self._rate * t, 1e305), np.array(self._seen)
        last, found = len(seen) - 1, np.empty((seen.shape[1], len(t)))
        is_early = np.ones(len(t), bool)
        if self._loss is not None:
            is_early = events < (surely_past := _enough_events(last) + 4 * math.sqrt(last))
            log_kept = math.log1p(-self._loss)
            found[:, ~is_early] = self._drained(-self._loss * events[~is_early] - last * log_kept)
            more = np.arange(1, _enough_events(surely_past) - last)
            seen = np.vstack([seen, self._drained(more * log_kept).T])
        counts, means = np.arange(len(seen))[:, None], events[is_early]

        def chunk(part: slice) -> Array:
            poisson = np.exp(xlogy(counts, means[part]) - means[part] - gammaln(counts + 1))
            return np.asarray(seen.T @ poisson)

        found[:, is_early] = in_chunks(chunk, len(means), max((1 << 21) // len(seen), 1))
        return found

    def _drained(self, log_kept: Array) -> Array:
        """The watched quantities when only this share is left outside state 0."""
        outside, in_zero = self._watched[:, 1:] @ self._where[1:], self._watched[:, 0]
        arrived = self._where[0] - self._where[1:].sum() * np.expm1(log_kept)
        return np.asarray(np.outer(outside, np.exp(log_kept)) + np.outer(in_zero, arrived))


def _enough_events(mean: float) -> float:
    return min(mean + 12 * math.sqrt(mean) + 30, 1e305)


def _product(rows: Array, matrices: Array, case: Array | slice) -> Array:
    """Each row times the matrix of its case."""
    if len(matrices) == 1:
        return np.asarray(rows @ matrices[0])
    return np.asarray(np.einsum("cs,cst->ct", rows, matrices[case]))


def _rows_to_one(matrix: Array) -> Array:
    return np.asarray(matrix / np.maximum(matrix.sum(axis=-1, keepdims=True), 1e-300))


def _is_near(one: Array, other: Array) -> Array:
    return np.asarray(np.abs(one - other) <= _SETTLED * one + 1e-290)
