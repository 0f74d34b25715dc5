"""A repair process's Markov chain at one resolution: grown until it is enough, and then solved."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from rbd.errors import TooLargeError
from rbd.evaluators.repair.chain import ENDS_REPAIR, FAILS, Chain, Events, OverBudget
from rbd.evaluators.repair.phases import Resolution
from rbd.evaluators.repair.rates import Parameters, Rates
from rbd.evaluators.repair.rules import IN_REPAIR, Rules
from rbd.limits import memory_budget
from rbd.numerics.arrays import Array, distinct, sums_by
from rbd.numerics.chunks import in_chunks
from rbd.numerics.markov.moves import Moves
from rbd.numerics.markov.stationary import stationary
from rbd.numerics.markov.transient import Transient

MOST_ERROR = 1e-3
_BYTES_A_STATE = 900  # And `_BYTES_A_MEMBER` for each member, mostly for its moves.
_BYTES_A_MEMBER = 30
_MOST_GROUPS = 600
_ALWAYS_WHOLE = 400  # States.
# A chain that can get stuck starts afresh at this rate, from every state alike. Its long run is
# then the mean over the ways in which it may end up.
_RESTART = 1e-200
_ONLY_BY_RESTART = 1e-170


class ChainSolver:
    """Call `grow` or `grow_to` before asking anything."""

    def __init__(
        self, rules: Rules, parameters: Parameters, resolution: Resolution, ends_at_failure: bool
    ) -> None:
        self._rules, self._parameters, self._ends_at_failure = rules, parameters, ends_at_failure
        self._phases = [member.at(resolution) for member in parameters.phases]
        self._each = np.array([member.each for member in self._phases])
        self.most_states = memory_budget() // (_BYTES_A_STATE + _BYTES_A_MEMBER * len(self._phases))
        self._last_stationary: tuple[bytes, Array] | None = None
        self._last_transient: tuple[bytes, Transient] | None = None
        self._can_get_stuck = not rules.has_repair.all()
        self._least = _ONLY_BY_RESTART if self._can_get_stuck else 1e-285
        self.error = 0.0  # Relative, from the states that are left out.

    @property
    def size(self) -> int:
        return self._chain.size

    @property
    def most_down(self) -> int:
        return self._chain.most_down

    def grow_to(self, most_down: int) -> None:
        """Take the states with up to so many members down."""
        with self._naming_the_part():
            self._chain = Chain(self._rules, self._phases, self._ends_at_failure, self.most_states)
            while self._chain.most_down < most_down:
                self._chain.grow()
        self._take_stock()

    def grow(self, worst: Rates, tolerance: float, comfortable: int) -> None:
        """Add states until the rest cannot matter at the `worst` rates. Past a `comfortable`
        number of states, add only those that it takes to get within `MOST_ERROR`.
        """
        self.grow_to(0)
        chain, checked, added = self._chain, _ALWAYS_WHOLE // 2, self._chain.size
        with self._naming_the_part():
            while not chain.is_whole:
                size, most_down = chain.size, chain.most_down
                try:
                    chain.grow()
                except OverBudget:
                    self.grow_to(most_down)
                    self.error = self._error_of_the_rest(worst)
                    if self.error <= MOST_ERROR:
                        return
                    raise
                # Each new layer of states grows by a little less than the one before.
                growth = (chain.size - size) / added * max(most_down, 1) / (most_down + 1)
                added = max(chain.size - size, 1)
                next_size = chain.size + added * growth
                if not chain.is_whole and (chain.size >= 2 * checked or next_size > comfortable):
                    self._take_stock()
                    checked, self.error = chain.size, self._error_of_the_rest(worst)
                    if self.error <= (tolerance if next_size <= comfortable else MOST_ERROR / 2):
                        return
                    if next_size > 1.5 * self.most_states:
                        if self.error <= MOST_ERROR:
                            return
                        raise OverBudget
        self._take_stock()
        self.error = 0.0

    def long_run(self, rates: Rates) -> Array:
        """Rows: availability, unavailability, and the failures that each kind of member ends."""
        where = self._stationary(rates)
        found = np.einsum("cs,csq->qc", where, self._watched(rates))
        return np.where(found < self._least, 0, found)

    def mean_life(self, rates: Rates, other_rate: Array) -> Array:
        """The mean time to the first failure, in series with a life of the `other_rate`."""
        where = self._stationary(rates, other_rate)
        flow = np.einsum("cs,cs->c", where, self._watched(rates)[..., 2:].sum(axis=2)) + other_rate
        mean = self._start(rates)[:, 1:].sum(axis=1) / flow
        return np.where(mean > 1 / self._least, np.inf, np.nan_to_num(mean, posinf=np.inf))

    def at_times(self, rates: Rates, t: Array, case: Array) -> Array:
        """The rows of `long_run`, at the times t from new."""
        if self._chain.size == 1:  # It is down from the start.
            return np.tile(self._watched(rates)[0].T, len(t))
        key = rates.rows().tobytes()
        if not self._last_transient or self._last_transient[0] != key:
            depth = self.most_down + int(np.count_nonzero(~self._rules.has_repair)) + 1
            chain = self._moves(rates), self._start(rates), self._watched(rates)
            self._last_transient = key, Transient(*chain, depth, self._can_get_stuck)
        with self._naming_the_part():
            return self._last_transient[1].at(t, case)

    @property
    def cases_at_once(self) -> int:
        return max((1 << 23) // (len(self._target) + 8 * self._chain.size), 1)

    @contextmanager
    def _naming_the_part(self) -> Iterator[None]:
        try:
            yield
        except (OverBudget, TooLargeError) as error:
            if "RBD_MEMORY_GB" in str(error):  # It has been named already.
                raise
            budget = f"its Markov chain needs more than {memory_budget() / 2**30:g} GB"
            raise TooLargeError(
                f"The repairs of {self._rules.process.title} cannot be solved: "
                f"{str(error) or budget}. Use simulate, give like blocks the same life and repair, "
                "or raise the environment variable RBD_MEMORY_GB."
            ) from None

    def _take_stock(self) -> None:
        chain = self._chain
        self._events, self._target = chain.moves()
        self._last_stationary = self._last_transient = None
        self._works = chain.works(chain.status)
        self._works[0] = False
        self._down_count, self._dead = chain.down_count(chain.status), chain.dead_pattern()
        self._fatal = np.flatnonzero(self._works[self._events.source] & ~self._works[self._target])

        # The slow changes are those of the dead members, of the duties among those at rest, of the
        # number down, and through the phases of repairs.
        progress = np.maximum(chain.status - IN_REPAIR, 0).sum(axis=0, dtype=int)
        groups = self._dead * (chain.most_down + 1) + self._down_count
        if (groups.max() + 1) * (progress.max() + 1) <= _MOST_GROUPS:
            groups = groups * (progress.max() + 1) + progress
        self._groups = np.where(self._down_count == 0, -1 - np.arange(chain.size), groups)

    def _error_of_the_rest(self, rates: Rates) -> float:
        """Take the states that are left out to be as bad as they could be."""
        where, left_out = self._stationary(rates), self._chain.left_out()
        moves, events = self._moves(rates), self._events
        is_top = self._down_count == self._chain.most_down
        leaving = sums_by(left_out.source, self._rates(left_out, rates), moves.size) * where
        ends = (events.kind == ENDS_REPAIR) & is_top[events.source]
        returning = np.sum(where[:, events.source[ends]] * moves.rates[:, ends], axis=1)
        # The next layer holds this share of the top one, and so on.
        ratio = leaving.sum(axis=1) / returning
        beyond = np.where(ratio < 0.9, ratio / (1 - ratio), np.inf)
        watched, errors = self._watched(rates), []
        # A part that is still whole fails more rarely than one that has lost members for good.
        for states in (slice(None), self._dead == 0):
            _, down, *flows = np.einsum("cs,csq->qc", where[:, states], watched[:, states])
            lost, top = leaving[:, states].sum(axis=1), (where * is_top)[:, states].sum(axis=1)
            if self._chain.ends_at_failure:
                errors.append(np.where(lost > 0, lost * beyond / sum(flows), 0))
            else:
                errors.append(np.where(lost > 0, top * beyond / down, 0))
                errors.append(
                    np.where(lost > 0, lost * (1 + beyond) * self._may_work / sum(flows), 0)
                )
        return float(np.max(errors))

    @property
    def _may_work(self) -> bool:
        """Whether the system works in any state with the most members down."""
        return bool(self._works[self._down_count == self._chain.most_down].any())

    def _stationary(self, rates: Rates, other_rate: Array | None = None) -> Array:
        """The long-run probabilities, with the axes (case, state). State 0 leads to a new start."""
        size, count = self._chain.size, rates.failure.shape[1]
        other = np.zeros(count) if other_rate is None else other_rate
        rows = np.vstack([rates.rows(), other])
        if self._last_stationary and self._last_stationary[0] == rows.tobytes():
            return self._last_stationary[1]
        case, firsts = distinct(list(rows)) if count > 1 else (np.zeros(1, int),) * 2
        starts = np.unique(self._chain.start.states)
        starts = starts[starts > 0]
        restarting = np.arange(1, size if other.any() or self._can_get_stuck else 1)

        def solved(part: slice) -> Array:
            here = rates.take(firsts[part])
            moves, restart = (
                self._moves(here),
                _RESTART * self._can_get_stuck + other[firsts[part], None],
            )
            source = np.concatenate([moves.source, restarting, np.zeros_like(starts)])
            target = np.concatenate([moves.target, np.zeros_like(restarting), starts])
            added = np.repeat(restart, len(restarting), 1), self._start(here)[:, starts]
            found = stationary(
                Moves(size, source, target, np.hstack([moves.rates, *added])), self._groups
            )
            found[:, 0] = 0
            return np.asarray(found.T / np.maximum(found.sum(axis=1), 1e-300))

        with self._naming_the_part():
            where = in_chunks(solved, len(firsts), self.cases_at_once).T[case]
        self._last_stationary = rows.tobytes(), where
        return np.asarray(where)

    def _moves(self, rates: Rates) -> Moves:
        events = self._events
        return Moves(self._chain.size, events.source, self._target, self._rates(events, rates))

    def _rates(self, events: Events, rates: Rates) -> Array:
        """The rate of each event, with the axes (case, event)."""
        kind = self._parameters.kind[events.who]
        found = rates.failure[kind]
        repairs = np.flatnonzero(events.kind != FAILS)
        each = self._each[events.who[repairs]]
        stretch, place = np.divmod(events.phase[repairs], each)
        outlasts = np.where((place + 1 == each)[:, None], rates.outlasts[kind[repairs], stretch], 1)
        share = np.where((events.kind[repairs] == ENDS_REPAIR)[:, None], 1 - outlasts, outlasts)
        found[repairs] = rates.speed[kind[repairs], stretch] * each[:, None] * share
        asks = np.flatnonzero(events.demands)
        found[asks] *= self._demand_shares(events.who[asks], events.demands[asks], rates)
        return np.asarray(found.T * events.factor)

    def _demand_shares(self, who: Array, demands: Array, rates: Rates) -> Array:
        rows = [
            self._parameters.chance_of_group[group] for group in self._rules.group[who].tolist()
        ]
        works, fails = rates.works[rows], rates.fails[rows]
        log_made = np.abs(demands)[:, None] * np.where(fails < 0.5, np.log1p(-fails), np.log(works))
        return np.asarray(np.where(demands[:, None] > 0, np.exp(log_made), -np.expm1(log_made)))

    def _start(self, rates: Rates) -> Array:
        start = self._chain.start
        shares = np.ones((len(start.states), rates.failure.shape[1]))
        for member, has_failed, demands in zip(*start[1:], strict=True):
            row = self._parameters.chance_of_member[member]
            shares *= np.where(has_failed[:, None], rates.fails[row], rates.works[row])
            asks = np.flatnonzero(demands)
            shares[asks] *= self._demand_shares(np.full(len(asks), member), demands[asks], rates)
        return sums_by(start.states, shares.T, self._chain.size)

    def _watched(self, rates: Rates) -> Array:
        """Axes: case, state, quantity. The quantities are the rows of `long_run`."""
        size = self._chain.size
        fatal = self._events.take(self._fatal)
        # Only failures of the system in the long run are told apart by their kind of member.
        kinds = 1 if self._chain.ends_at_failure else int(self._parameters.kind.max()) + 1
        kind = self._parameters.kind[fatal.who] if kinds > 1 else 0
        cells = fatal.source.astype(np.int64) * kinds + kind
        flows = sums_by(cells, self._rates(fatal, rates), size * kinds).reshape(-1, size, kinds)
        states = np.broadcast_to(np.transpose([self._works, ~self._works]), (len(flows), size, 2))
        return np.concatenate([states, flows], axis=2)
