"""The states and moves of a repair process, found by applying its rules from new.

States are added by the number of members that are down and awaiting repair, so that the rest can
be left out once they cannot matter. Like members are counted, and not told apart. State 0 stands
for "failed" in a chain that ends at the first failure.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rbd.evaluators.repair.phases import Phases
from rbd.evaluators.repair.rules import DEAD, DEAD_SPARE, IN_REPAIR, Rules, is_up
from rbd.numerics.arrays import Array, Pair, numbered

_CELLS_AT_ONCE = 1 << 22
# What an event is.
FAILS, ENDS_REPAIR, NEXT_PHASE = 0, 1, 2


class OverBudget(Exception):
    """The chain has more states than it may."""


class Events(NamedTuple):
    """Each field has an entry for each event."""

    source: Array
    who: Array
    kind: Array
    phase: Array
    factor: Array  # How many like members it could befall, times the speed at which they age.
    demands: Array  # On the switch. They all succeed if this is positive, and not if negative.

    def take(self, which: Array | slice) -> "Events":
        return Events(*(field[which] for field in self))

    @staticmethod
    def joined(pieces: Sequence["Events"]) -> "Events":
        return Events(*map(np.concatenate, zip(*pieces, strict=True)))


class Start(NamedTuple):
    """The states at time zero, which differ in the members that do not depend on time."""

    states: Array
    members: list[int]
    has_failed: Array  # Axes: such a member, start.
    demands: Array  # Likewise, with a sign as in `Events`.


class Chain:
    def __init__(
        self, rules: Rules, phases: Sequence[Phases], ends_at_failure: bool, most_states: int
    ) -> None:
        self.rules, self.ends_at_failure, self.most_states = rules, ends_at_failure, most_states
        members, like = rules.process.members, np.array(rules.process.like)
        self._each = np.array([member.each for member in phases])
        self._last = np.array([member.total - 1 for member in phases])
        self._is_timed = np.array([member.is_timed for member in members])
        self._by_kind = np.argsort(like, kind="stable")
        self._starts_kind = np.diff(like[self._by_kind], prepend=-1) != 0
        kinds = np.split(self._by_kind, np.flatnonzero(self._starts_kind)[1:])
        self._lumped = [kind for kind in kinds if len(kind) > 1]
        # A state is known by a 64-bit hash. Among a million, two collide once in 40 million runs.
        self._weights = np.random.default_rng(0).integers(2**64, size=len(like), dtype=np.uint64)

        self.most_down = 0
        self.size, self._expanded = 1, 1
        self._status = rules.new(1)  # Axes: member, state. It has room to spare.
        self._keys, self._numbers = np.zeros(0, np.uint64), np.zeros(0, np.int32)
        self._moves: list[tuple[Events, Array]] = []
        self._left_out: list[Events] = []
        self.start = self._start()
        self._explore()

    @property
    def status(self) -> Array:
        return self._status[:, : self.size]

    @property
    def is_whole(self) -> bool:
        return not any(len(events.source) for events in self._left_out)

    def moves(self) -> tuple[Events, Array]:
        """The events, and the state that each leads to."""
        events, targets = zip(*self._moves, strict=True)
        self._moves = [(Events.joined(events), np.concatenate(targets))]
        return self._moves[0]

    def left_out(self) -> Events:
        """The failures that would put more than `most_down` members down."""
        self._left_out = [Events.joined(self._left_out)]
        return self._left_out[0]

    def grow(self) -> None:
        events, self._left_out = self.left_out(), []
        self.most_down += 1
        self._follow(events)
        self._explore()

    def down_count(self, status: Array) -> Array:
        return np.asarray(np.count_nonzero((status < 0) | (status >= IN_REPAIR), axis=0))

    def dead_pattern(self) -> Array:
        """A number for each state, by which members are lost for good. It is 0 for none."""
        return numbered(self._hashed((self.status == DEAD) | (self.status == DEAD_SPARE)))[0]

    def works(self, status: Array) -> Array:
        return self.rules.process.works(self.rules.items_up(status))

    def _start(self) -> Start:
        """Spares go before duty units, and switches before both, as none of this takes time."""
        switches = [group.switch for group in self.rules.process.groups]
        untimed = np.flatnonzero(~self._is_timed)[::-1].tolist()
        untimed.sort(key=lambda member: member not in switches)
        status, record = self.rules.new(1), np.zeros((2, len(untimed), 1), int)
        for row, member in enumerate(untimed):
            count = status.shape[1]
            if count > self.most_states:
                raise OverBudget
            demands = self.rules.demands(status, np.full(count, member))
            failing = np.append(np.arange(count), np.flatnonzero(demands))
            failed, its_record = status[:, failing], record[..., failing]
            its_record[0, row], its_record[1, row] = 1, np.append(demands, -demands[demands > 0])
            self.rules.fail(failed, np.full(len(failing), member), its_record[1, row] >= 0)
            status, record = np.hstack([status, failed]), np.dstack([record, its_record])
        states, lasts = np.zeros(status.shape[1], int), self._lasts(status)
        states[lasts] = self._number(status[:, lasts])
        return Start(states, untimed, record[0] > 0, record[1])

    def _explore(self) -> None:
        """Find the events of each new state, and follow them to further states."""
        width = max(_CELLS_AT_ONCE // (4 * len(self._weights)), 1)
        while self._expanded < self.size or not self._left_out:
            first, self._expanded = self._expanded, min(self._expanded + width, self.size)
            status = self._status[:, first : self._expanded]
            events = self._events(status, first)
            is_full = self.down_count(status)[events.source - first] >= self.most_down
            goes_over = is_full & (events.kind == FAILS) & self.rules.has_repair[events.who]
            if self.ends_at_failure:  # A failure of the system needs no new state.
                over = np.flatnonzero(goes_over)
                lasts = [self._lasts(self._after(events.take(part))) for part in self._parts(over)]
                goes_over[over] = np.concatenate(lasts)
            self._left_out.append(events.take(goes_over))
            self._follow(events.take(~goes_over))

    def _events(self, status: Array, first: int) -> Events:
        # Like members with one status lie together, and the first stands for them all.
        ordered = status[self._by_kind].T
        is_first = np.tile(self._starts_kind, (len(ordered), 1))
        is_first[:, 1:] |= ordered[:, 1:] != ordered[:, :-1]
        cells = np.flatnonzero(is_first)
        column, place = np.divmod(cells, len(self._by_kind))
        who, count = self._by_kind[place], np.diff(cells, append=is_first.size)
        now = status[who, column]

        def events(chosen: Array, kind: int, factor: Array, demands: Array | int = 0) -> Events:
            size = np.count_nonzero(chosen)
            return Events(
                (first + column[chosen]).astype(np.int32),
                who[chosen].astype(status.dtype),
                np.full(size, kind, np.int8),
                np.maximum(now[chosen] - IN_REPAIR, 0),
                factor[chosen],
                np.full(size, demands, np.int16),
            )

        speed = self.rules.ageing_speed(now, who) * count
        fails, phase = is_up(now) & self._is_timed[who] & (speed > 0), now - IN_REPAIR
        found = [
            events(fails, FAILS, speed),
            events((phase >= 0) & ((phase + 1) % self._each[who] == 0), ENDS_REPAIR, count),
            events((phase >= 0) & (phase < self._last[who]), NEXT_PHASE, count),
        ]
        if self.rules.process.demands:
            demands = self.rules.demands(status[:, column[fails]], who[fails])
            missed = found[0]._replace(demands=-demands).take(demands > 0)
            found = [found[0]._replace(demands=demands), missed, *found[1:]]
        return Events.joined(found)

    def _parts(self, indices: Array) -> list[Array]:
        return np.array_split(indices, 1 + len(indices) * len(self._weights) // _CELLS_AT_ONCE)

    def _follow(self, events: Events) -> None:
        for part in self._parts(np.arange(len(events.source))):
            status = self._after(events.take(part))
            target, lasts = np.zeros(len(part), np.int32), self._lasts(status)
            target[lasts] = self._number(status if lasts.all() else status[:, lasts])
            self._moves.append((events.take(part), target))

    def _after(self, events: Events) -> Array:
        status = self._status.take(events.source, axis=1)
        if (events.kind == FAILS).all():
            self.rules.fail(status, events.who, events.demands >= 0)
            return status
        fails, ends = events.kind == FAILS, events.kind == ENDS_REPAIR
        failed, repaired = status[:, fails], status[:, ends]
        self.rules.fail(failed, events.who[fails], events.demands[fails] >= 0)
        self.rules.end_repair(repaired, events.who[ends])
        status[:, fails], status[:, ends] = failed, repaired
        advances = np.flatnonzero(events.kind == NEXT_PHASE)
        status[events.who[advances], advances] += 1
        return status

    def _lasts(self, status: Array) -> Array:
        return self.works(status) if self.ends_at_failure else np.ones(status.shape[1], bool)

    def _number(self, status: Array) -> Array:
        """The number of each of these states. New ones are added."""
        for kind in self._lumped:
            status[kind] = np.sort(status[kind], axis=0)
        keys, firsts, back = np.unique(self._hashed(status), return_index=True, return_inverse=True)
        numbers, places = self._look_up(keys)
        is_new = numbers == 0
        size = self.size + int(is_new.sum())
        if size > self.most_states:
            raise OverBudget
        if size > self._status.shape[1]:
            self._status = np.pad(self.status, ((0, 0), (0, 2 * size - self.size)))
        numbers[is_new] = np.arange(self.size, size)
        self._status[:, self.size : size], self.size = status[:, firsts[is_new]], size
        self._keys = np.insert(self._keys, places[is_new], keys[is_new])
        self._numbers = np.insert(self._numbers, places[is_new], numbers[is_new])
        return np.asarray(numbers[back])

    def _look_up(self, keys: Array) -> Pair:
        """Each key's state or 0, and its place among the known keys."""
        places, numbers = np.searchsorted(self._keys, keys), np.zeros(len(keys), np.int32)
        inside = np.flatnonzero(places < len(self._keys))
        known = inside[self._keys[places[inside]] == keys[inside]]
        numbers[known] = self._numbers[places[known]]
        return numbers, places

    def _hashed(self, status: Array) -> Array:
        return np.asarray(
            np.einsum("m,mc->c", self._weights, status, dtype=np.uint64, casting="unsafe")
        )
