"""A safety group as ordinary blocks: a vote of its channels, in series with their common cause.

Arrays here have a row for each channel, and a last one for the common cause.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from rbd.lives.batch import Batch
from rbd.lives.fixed import Constant
from rbd.lives.levels import Levels, Slot, Spread, at_extreme
from rbd.lives.life import Kind
from rbd.lives.measures import Measures
from rbd.lives.traits import Traits
from rbd.model.base import remembered
from rbd.model.blocks import Component
from rbd.model.compose import vote
from rbd.model.safety import SafetyGroup
from rbd.numerics.arrays import Array
from rbd.structure.program import Program
from rbd.structure.reducer import reduce_block

Datum: TypeAlias = Literal["du", "dd", "safe", "mttr"]
_DATA: tuple[Datum, ...] = ("du", "dd", "safe", "mttr")


@cache
def voting(needs: int, size: int) -> Program:
    *channels, common_cause = (Component(str(row)) for row in range(size + 1))
    diagram = vote(2, [vote(needs, channels), common_cause])
    expression = reduce_block(diagram, lambda block: isinstance(block, Component)).expression
    return Program(expression, [str(row) for row in range(size + 1)])


def channels_of(group: SafetyGroup) -> "Channels":
    return remembered(group, "channels", lambda: Channels(group))


class Channels:
    """A group's rates and repair times. All are low at high levels, which are the hopeful ones.

    Like channels come with one certificate, so they share each uncertain number.
    """

    def __init__(self, group: SafetyGroup) -> None:
        self._group, kinds = group, list(dict.fromkeys(group.channels))
        self._kind = [kinds.index(channel) for channel in group.channels]
        self._data = {
            datum: [
                Batch([f"{group.name}: {datum} {i + 1}"], [Constant(getattr(channel, datum))])
                for i, channel in enumerate(kinds)
            ]
            for datum in _DATA
        }

    def spread(self, *data: Datum) -> Spread:
        return Spread.of(batch.traits for batch in self._batches(data))

    def slots(self, *data: Datum) -> list[Slot]:
        return [slot for batch in self._batches(data) for slot in batch.slots()]

    def stated(self, datum: Datum, at: Levels) -> Array:
        """Each channel's number as it was given, with no row for the common cause."""
        falling = replace(at, parameter=-at.parameter)
        return np.vstack([batch.life(falling) for batch in self._data[datum]])[self._kind]

    def rates(self, datum: Datum, at: Levels) -> Array:
        """The common cause has the share beta of the geometric mean, taken off each channel."""
        stated = self.stated(datum, at)
        with np.errstate(divide="ignore"):
            typical = np.exp(np.log(stated).mean(axis=0)) if any(self._kind) else stated[0]
        common = typical * (self._group.beta_d if datum == "dd" else self._group.beta)
        return np.vstack([np.maximum(stated - common, 0), common])

    def repair_times(self, at: Levels) -> Array:
        stated = self.stated("mttr", at)
        return np.vstack([stated, stated.max(axis=0)])

    def _batches(self, data: Iterable[Datum]) -> list[Batch]:
        return [batch for datum in data for batch in self._data[datum]]


class GroupLife:
    """The source of a safety group's life: to its dangerous failure, with no repair or test."""

    def __init__(self, group: SafetyGroup) -> None:
        self.names, self._channels = [group.name], channels_of(group)
        self._program = voting(group.needs, len(group.channels))
        spread = self._channels.spread("du", "dd")
        # Among unlike channels, a higher rate moves failures of the others to the common cause.
        # That can help a group which needs several of them.
        are_coupled = len(set(group.channels)) > 1 and bool(group.beta or group.beta_d)
        self._may_help = spread.is_uncertain and are_coupled and group.needs > 1
        self.traits = Traits(
            kinds=frozenset({Kind.RANDOM}),
            spread=spread,
            is_timed=True,
            has_density=not self._may_help,
            has_inner_extremes=self._may_help,
        )

    def slots(self, non_monotone: bool = False) -> list[Slot]:
        return self._channels.slots("du", "dd") if self._may_help or not non_monotone else []

    def measures(self, t: Array, at: Levels) -> Measures:
        def at_place(t: Array, at: Levels) -> Measures:
            return Measures(*self._program.probability(*self._rows(self._rates(at) * t)))

        return at_extreme(at_place, t, at, self.slots(non_monotone=True), may_be_inside=True)

    def density(self, t: Array, at: Levels) -> Array:
        rates = self._rates(at)
        up, down = self._rows(rates * t)
        self._program.probability(up, down)
        return np.asarray(np.sum(self._program.birnbaum(up, down) * rates * up[: len(rates)], 0))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        rates, lives = self._rates(Levels.median(1)), self._program.rows(count)
        lives[: len(rates)] = rng.standard_exponential((len(rates), count)) / rates
        return self._program.extremes(lives)

    def life(self, at: Levels) -> Array:
        raise TypeError("A safety group's life is random.")

    def belief_steps(self, t: Array, at: Levels) -> list[Array]:
        return []

    def belief_thresholds(self, at: Levels) -> list[Array]:
        return []

    def _rates(self, at: Levels) -> Array:
        return np.asarray(self._channels.rates("du", at) + self._channels.rates("dd", at))

    def _rows(self, hazards: Array) -> Measures:
        up, down = self._program.both_rows(hazards.shape[1])
        up[: len(hazards)], down[: len(hazards)] = Measures.from_hazard(hazards)
        return Measures(up, down)
