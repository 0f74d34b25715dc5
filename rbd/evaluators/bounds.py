"""Rule 3 for a costly measure of harm, whose parameters nearly always keep one direction."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rbd.errors import warn
from rbd.lives.levels import Levels, Slot, Spread, averaged, extreme_places
from rbd.numerics.arrays import Array
from rbd.numerics.quadrature import PROMISE, TOLERANCE

# The levels of the boxes over which directions are checked: beliefs of about 0.9999 and 0.95.
_WIDE, _NARROW = 9.0, 3.0
# The levels of a sparing search, each one's neighbour, and about how much of a mean it stands for.
_ANCHORS = np.array([-6, -2.5, -0.7, 0.7, 2.5, 6])
_NEIGHBOURS = [1, 2, 1, 4, 3, 4]
_WEIGHTS = np.array([0.03, 0.17, 0.3, 0.3, 0.17, 0.03])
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

    def mean(
        self,
        f: Callable[[Levels], Array],
        spread: Spread,
        level: float | None,
        tolerance: float = TOLERANCE,
        most_searched: float = math.inf,
    ) -> Array:
        """The rows of f at the extreme: their mean over levels, or their values at one `level`.

        A mean with more parameters to search than `most_searched` searches at a few levels only.
        """
        turns = self._directions(_WIDE).turns
        if turns.any():  # An extreme that moves about the box leaves kinks.
            tolerance = max(tolerance, 1e-6 if (turns > self._is_searched).any() else 1e-7)
        is_costly = level is None and (turns > self._is_searched).sum() > most_searched
        extreme = self._interpolated() if is_costly else self.extreme

        def at_level(level: Array, _: Array) -> Array:
            return np.atleast_2d(f(extreme(level)))

        return averaged(at_level, 1, spread, level, tolerance=tolerance, noise=1e-6).ravel()

    def extreme(self, level: Array) -> Levels:
        """The place of the least harm at levels below one half, and of the greatest above."""
        places = np.empty((len(self._slots), len(level)))
        is_narrow = (np.abs(level) <= _NARROW) & self._directions(_WIDE).turns.any()
        for size, columns in ((_NARROW, is_narrow), (_WIDE, ~is_narrow)):
            if columns.any():
                places[:, columns] = self._places(self._directions(size), level[columns])
        return self._at(level, places)

    def _interpolated(self) -> Callable[[Array], Levels]:
        """Like `extreme`, between the places that it finds at the anchors."""
        found = self.extreme(_ANCHORS)
        places = np.array([found.fixed[slot] for slot in self._slots])
        # Interpolation loses less than taking the neighbour's places would.
        best, swapped = self._harm(found), self._harm(self._at(_ANCHORS, places[:, _NEIGHBOURS]))
        if (error := _WEIGHTS @ np.abs(best - swapped) / max(_WEIGHTS @ best, 1e-300)) > PROMISE:
            warn(
                "Some uncertain parameters both raise and lower this result, and their box was "
                f"searched at a few levels only. The mean may be off by up to {error:.0e} of its "
                "size. A result with level= is searched in full."
            )

        def extreme(level: Array) -> Levels:
            size = np.maximum(np.abs(level), np.abs(_ANCHORS).min())
            inside = [np.interp(np.where(level > 0, size, -size), _ANCHORS, row) for row in places]
            return self._at(level, np.array(inside))

        return extreme

    def _at(self, level: Array, places: Array) -> Levels:
        return Levels(parameter=-level).fixing(self._slots, places)

    def _places(self, directions: _Directions, level: Array) -> Array:
        places = np.where(directions.harms[:, None] == (level > 0), 1.0, 0.0)

        def harm(searched: Array, columns: Array) -> Array:
            trial = places[:, columns]
            trial[directions.turns] = searched
            return self._harm(self._at(level[columns], trial))

        if directions.turns.any():
            places[directions.turns] = extreme_places(harm, int(directions.turns.sum()), level)
        return places

    def _directions(self, size: float) -> _Directions:
        """From the slopes where all are low and where all are high. Unless every one harms at
        both, also at the centre, and at the two corners that the slopes there point to.
        """
        if size not in self._known:
            rises = [self._rises(size, np.full(len(self._slots), end)) for end in (0.0, 1.0)]
            if (np.array(rises) < -_NO_EFFECT).any():
                rises.append(centre := self._rises(size, np.full(len(self._slots), 0.5)))
                rises += [self._rises(size, 1.0 * (sign * centre > 0)) for sign in (1, -1)]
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
