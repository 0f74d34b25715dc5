"""A safety group in service. A channel is a series of items that fail independently.

One item has the detected failures, and is repaired at once. Each test adds an item with its share
of the hidden failures, which that test and all later ones in the list find.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from rbd.errors import UnsupportedError, warn
from rbd.evaluators.channels import channels_of, voting
from rbd.evaluators.service import ItemStates
from rbd.evaluators.testing.calendar import Ageing, CalendarCycle, Repair
from rbd.evaluators.testing.states import Course, Moments
from rbd.evaluators.timetables import Schedule, Timetable
from rbd.lives.levels import Levels, Slot
from rbd.lives.life import span
from rbd.lives.measures import Measures
from rbd.model.base import remembered, title
from rbd.model.safety import SafetyGroup, warn_of_missing_beta
from rbd.numerics.arrays import Array


class HiddenItem(NamedTuple):
    share: float  # Of the channel's hidden failures.
    timetables: tuple[Timetable, ...]


def hidden_items(group: SafetyGroup) -> list[tuple[HiddenItem, ...]]:
    """Those of each channel, and then of the common cause, which any channel's test finds."""
    size = len(group.channels)
    coverages = pairwise([0.0, *(test.coverage for test in group.tests)])
    shares = [after - before for before, after in coverages]

    def items(channels: range) -> tuple[HiddenItem, ...]:
        def finding(first: int) -> tuple[Timetable, ...]:
            turns = product(group.tests[first:], channels)
            return tuple(sorted({Timetable.of_channel(test, i, size) for test, i in turns}))

        return tuple(HiddenItem(share, finding(j)) for j, share in enumerate(shares) if share)

    can_hide = [channel.du != 0 for channel in group.channels]
    own = [items(range(i, i + 1)) if can_hide[i] else () for i in range(size)]
    return [*own, items(range(size)) if group.beta and all(can_hide) else ()]


def group_in_service(group: SafetyGroup) -> "GroupInService":
    return remembered(group, "in service", lambda: GroupInService(group))


class GroupInService:
    """Its two causes are its hidden failures and its detected ones."""

    is_convolved = False

    def __init__(self, group: SafetyGroup) -> None:
        self._group, self._channels = group, channels_of(group)
        self._program = voting(group.needs, len(group.channels))
        self._items = hidden_items(group)
        finding = {item.timetables for items in self._items for item in items}
        self._schedules = {timetables: Schedule(timetables, title(group)) for timetables in finding}
        self.timetables = sorted({timetable for timetables in finding for timetable in timetables})
        # Like channels that are tested together have the same states.
        firsts: dict[object, int] = {}
        keys = zip([*group.channels, None], self._items, strict=True)
        self._like = [firsts.setdefault(key, row) for row, key in enumerate(keys)]
        self.spread = self._channels.spread("du", "dd", "mttr")
        self.slots = self._channels.slots("du", "dd", "mttr")
        # Among unlike channels, a higher rate can move failures from own causes to the common one.
        are_alike = len(set(group.channels)) == 1
        self.doubtful_slots = self._channels.slots("mttr") if are_alike else self.slots
        self.non_monotone: list[Slot] = []
        self._check_repairs_end_in_time()

    def delays(self, at: Levels) -> Array:
        return self._channels.repair_times(at)

    def course(self, at: Levels, from_new: bool) -> Course:
        hidden, detected = (self._channels.rates(datum, at) for datum in ("du", "dd"))
        mttr = self._channels.repair_times(at)

        def cycle(row: int, item: HiddenItem) -> CalendarCycle:
            life = Ageing.at_rate(item.share * hidden[row])
            repair = Repair(mttr[row], life) if mttr[row].any() else None
            return CalendarCycle(self._schedules[item.timetables], 0, life, repair)

        cycles = {row: [cycle(row, item) for item in self._items[row]] for row in set(self._like)}

        def channel(row: int, moments: Moments) -> Measures:
            starts, case = Moments.at(moments.start, moments.case), moments.case
            t = moments.start if from_new else None
            up, down = _monitored(detected[row, case], mttr[row, case], t)
            for item in (cycle.states(starts, from_new) for cycle in cycles[row]):
                up, down = up * item.up, down + up * item.down
            # Nothing comes back within an offset, so from its start the channel only fails.
            later = Measures.from_hazard(hidden[row, case] * moments.offset)
            up, down = up * later.reliability, down + up * later.unreliability
            return Measures(up.ravel(), down.ravel())

        def states(moments: Moments) -> ItemStates:
            up, down = self._program.both_rows(moments.offset.size)
            for row, like in enumerate(self._like):
                up[row], down[row] = (
                    channel(row, moments) if like == row else (up[like], down[like])
                )

            def failing() -> Array:
                decides = self._program.birnbaum(up, down) * up[: len(hidden)]
                decides = decides.reshape(len(hidden), *moments.offset.shape)
                rates = (rate.take(moments.case, axis=1)[:, None] for rate in (hidden, detected))
                return np.array([(rate * decides).sum(axis=0).ravel() for rate in rates])

            return ItemStates(*self._program.probability(up, down), failing)

        return states

    def raise_doubts(self) -> None:
        group, at = self._group, Levels.median(1)
        warn_of_missing_beta([group])
        for datum in ("du", "dd"):
            common = self._channels.rates(datum, at)[-1]
            if common > self._channels.stated(datum, at).min() * (1 + 1e-9):
                warn(
                    f"The channels of {title(group)} are so unlike that the common cause takes "
                    f"more than all of the {datum} of one. It is counted in full, which is on the "
                    "safe side. Check that beta suits such diverse channels."
                )

    def _check_repairs_end_in_time(self) -> None:
        longest = [span(channel.mttr)[1] for channel in self._group.channels]
        for repair, items in zip([*longest, max(longest)], self._items, strict=True):
            gaps = (self._schedules[item.timetables].gaps.min() for item in items)
            if repair > (gap := min(gaps, default=np.inf)) * (1 + 1e-9):
                raise UnsupportedError(
                    f"A repair in {title(self._group)} may take {repair:g}, but the next test may "
                    f"come after {gap:g}. Make each interval a multiple of the one before it, "
                    "shorten the mttr, or use simulate."
                )


def _monitored(rate: Array, mttr: Array, t: Array | None) -> Measures:
    """An item that is repaired as soon as it fails: in the long run, or at the time t from new."""
    load = np.minimum(rate * mttr, 1e300)
    up, down = 1 / (1 + load), load / (1 + load)
    # By then the difference from the long run is below rounding.
    if t is None or not (is_early := (t < 40 * mttr * (1 + load) ** 2) & (load > 0)).any():
        return Measures(up, down)
    from scipy.special import gammainc  # It doubles the start-up time.

    rate, mttr, t = rate[is_early], mttr[is_early], t[is_early]
    in_repair = np.zeros_like(t)
    # It is in the repair after `before` others if that failure fell within the last mttr.
    for before in range(int(min((t / mttr).max(), 5000)) + 1):
        ends = (np.maximum(t - repairs * mttr, 0) for repairs in (before, before + 1))
        has_failed, is_repaired = (gammainc(before + 1, rate * running) for running in ends)
        in_repair += has_failed - is_repaired
        if not (is_open := has_failed > 1e-17 * in_repair).any():
            break
    # Only an item that is nearly always in repair gets so far, and it keeps its long-run mean.
    down[is_early] = np.where(is_open & (before == 5000), down[is_early], in_repair)
    return Measures(np.where(is_early, 1 - down, up), down)
