"""Rule 3 for a costly measure of harm, whose parameters nearly always keep one direction."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rbd.lives.levels import Levels, Slot, extreme_places
from rbd.numerics.arrays import Array

# The levels of the boxes over which directions are checked: beliefs of about 0.9999 and 0.95.
_WIDE, _NARROW = 9.0, 3.0
_NUDGE = 0.02
_NO_EFFECT = 1e-9


class _Directions(NamedTuple):
    harms: Array  # For each parameter, whether a larger value raises the result.
    turns: Array  # Whether that depends on the place in the box.


class Box:
    """Finds where in the box of some parameters `harm` is least or greatest.

    Each of the `slots` goes to the end that its slopes point to, and is searched only if those
    disagree. The `non_monotone` ones are always searched.
    """

    def __init__(
        self,
        harm: Callable[[Levels], Array],
        slots: Sequence[Slot],
        non_monotone: Sequence[Slot] = (),
    ) -> None:
        self._harm, self._slots = harm, list(dict.fromkeys([*non_monotone, *slots]))
        self._is_searched = np.arange(len(self._slots)) < len(set(non_monotone))
        self._known: dict[float, _Directions] = {}

    @property
    def tolerance(self) -> float:
        """For a mean over levels. An extreme that moves about the box leaves kinks."""
        turns = self._directions(_WIDE).turns
        return 1e-6 if (turns > self._is_searched).any() else 1e-7 if turns.any() else 1e-9

    def extreme(self, level: Array) -> Levels:
        """The place of the least harm at levels below one half, and of the greatest above."""
        places = np.empty((len(self._slots), len(level)))
        is_narrow = (np.abs(level) <= _NARROW) & self._directions(_WIDE).turns.any()
        for size, columns in ((_NARROW, is_narrow), (_WIDE, ~is_narrow)):
            if columns.any():
                places[:, columns] = self._places(self._directions(size), level[columns])
        return self._at(level, places)

    def _at(self, level: Array, places: Array) -> Levels:
        return Levels(parameter=-level).fixing(self._slots, places)

    def _places(self, directions: _Directions, level: Array) -> Array:
        places = 1.0 * (directions.harms[:, None] == (level > 0))

        def harm(searched: Array, columns: Array) -> Array:
            trial = places[:, columns]
            trial[directions.turns] = searched
            return self._harm(self._at(level[columns], trial))

        if directions.turns.any():
            places[directions.turns] = extreme_places(harm, int(directions.turns.sum()), level)
        return places

    def _directions(self, size: float) -> _Directions:
        """From the slopes at the centre, and at the two corners that those point to."""
        if size not in self._known:
            rises = [self._rises(size, np.full(len(self._slots), 0.5))]
            rises += [self._rises(size, 1.0 * (sign * rises[0] > 0)) for sign in (1, -1)]
            harms, helps = (np.any(sign * np.array(rises) > _NO_EFFECT, axis=0) for sign in (1, -1))
            self._known[size] = _Directions(harms, (harms & helps) | self._is_searched)
        return self._known[size]

    def _rises(self, size: float, place: Array) -> Array:
        """The relative change in the harm with a small rise in each parameter."""
        rises, asked = np.zeros(len(place)), np.flatnonzero(~self._is_searched)
        if len(asked):
            inward = np.where(place[asked] < 1, 1, -1)
            trials = np.tile(place[:, None], len(asked) + 1)
            trials[asked, np.arange(len(asked))] += _NUDGE * inward
            found = self._harm(self._at(np.full(len(asked) + 1, size), trials))
            rises[asked] = inward * (found[:-1] - found[-1]) / max(found.max(), 1e-300)
        return rises


def placed(value: Callable[[Array], Array], slot: Slot, at: Levels) -> Array:
    """A harmful quantity, which rises with its level; or its value at a place that is fixed."""
    if (place := at.fixed.get(slot)) is None:
        return value(-at.parameter)
    return between(value(-np.abs(at.parameter)), value(np.abs(at.parameter)), place)


def between(low: Array, high: Array, place: Array) -> Array:
    """Either end may be infinite."""
    return np.where(place == 0, low, np.where(place == 1, high, low * (1 - place) + high * place))
