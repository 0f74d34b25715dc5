"""The first failure of blocks that tests renew all at once, and in no time."""

from collections.abc import Sequence

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.evaluators.maintenance import is_instant, maintained_blocks, require_random
from rbd.evaluators.testing.groups import hidden_items
from rbd.evaluators.timetables import Timetable
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.model.base import title
from rbd.model.blocks import Block
from rbd.model.maintained import ProofTested
from rbd.model.safety import SafetyGroup
from rbd.numerics.arrays import Array
from rbd.numerics.quadrature import integrate


def timetable_of(items: Sequence[Block]) -> Timetable | None:
    """When this part of a series is renewed, or None if its tests change nothing."""
    if len(items) == 1 and _tests_come_too_late(items[0]):
        return None
    timetables = {_renewal(item, is_alone=len(items) == 1) for item in items}
    if len(timetables) > 1:
        raise _no_formula(items[0])
    return timetables.pop()


def _tests_come_too_late(item: Block) -> bool:
    """Whether no test does anything to the item before it has failed."""
    if isinstance(item, SafetyGroup):
        return item.needs == len(item.channels)
    return (
        isinstance(item, ProofTested)
        and not item.duration
        and not maintained_blocks(item.block)
        and (item.renew != "always" or survival_of(item).is_memoryless)
    )


def _renewal(item: Block, is_alone: bool) -> Timetable:
    """The tests that make all of the item new at once. If alone, it is never found failed."""
    if isinstance(item, SafetyGroup):
        finding = {each.timetables for items in hidden_items(item) for each in items}
        timetables = {timetable for timetables in finding for timetable in timetables}
        if len(timetables) == 1 and all(c.dd == c.mttr == 0 for c in item.channels):
            return timetables.pop()
    elif isinstance(item, ProofTested):
        is_at_once = is_instant(item) or (is_alone and not item.duration)
        if is_at_once and not maintained_blocks(item.block):
            return Timetable.of(item)
    raise _no_formula(item)


def _no_formula(block: Block) -> UnsupportedError:
    return UnsupportedError(
        f"The first failure of the part with {title(block)} has a formula only if all its blocks "
        "are tested together, with no test duration, repair time or detected failure. "
        "Use simulate, whose `reliability` has repairs and tests going on."
    )


class RenewedByTests:
    """It must last to the first test, then through each whole interval, and then the rest."""

    def __init__(self, life: Survival, timetable: Timetable) -> None:
        require_random(life, "A proof test")
        if slots := life.slots(non_monotone=True):
            raise UnsupportedError(
                f"{slots[0][0]!r} is tested, and is uncertain in a way that may help or hurt, as a "
                "shape or spread does. Its first failure then has no formula here. "
                "Make that a plain number."
            )
        self._life, self._timetable, self.spread = life, timetable, life.spread

    def measures(self, t: Array, at: Levels) -> Measures:
        first, interval = self._timetable
        is_tested = t >= first
        whole, rest = np.divmod(np.maximum(t - first, 0), interval)
        later = np.where(whole > 0, whole * self._hazard(np.full_like(t, interval), at), 0)
        later += self._hazard(rest, at)
        hazard = self._hazard(np.minimum(t, first), at) + np.where(is_tested, later, 0)
        return Measures.from_hazard(hazard)

    def mean_life(self, at: Levels, other_rate: Array) -> Array:
        """The mean, in series with a life of the `other_rate`: a geometric sum over intervals."""
        count = len(other_rate)

        def hazard(t: Array, i: Array) -> Array:
            return np.asarray(self._hazard(t, at.take(i)) + other_rate[i] * t)

        def through(length: float) -> tuple[Array, Array]:
            """The mean time spent up in one stretch, and the hazard of all of it."""
            edges = np.append(0, length * 16.0 ** np.arange(-12, 1))
            panels = (
                np.tile(edges[:-1], count),
                np.tile(edges[1:], count),
                np.arange(count).repeat(13),
            )
            up = integrate(lambda t, i: np.exp(-hazard(t, i))[None], *panels, count).ravel()
            return up, hazard(np.full(count, length), np.arange(count))

        (to_first, first_hazard), (each, its_hazard) = map(through, self._timetable)
        return np.asarray(to_first + np.exp(-first_hazard) * each / -np.expm1(-its_hazard))

    def _hazard(self, t: Array, at: Levels) -> Array:
        return self._life.measures(t, at).cumulative_hazard
