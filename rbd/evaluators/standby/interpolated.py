"""A solver's results over time and parameter level, read from polynomials where they are smooth.

Each new level is a new group to convolve. The mean over levels asks for very many, since every
time has its own levels at which the extreme corner changes. But at one corner the curve moves
smoothly with the level, so a few levels tell the rest.
"""

from dataclasses import replace

import numpy as np

from rbd.evaluators.standby.cases import case_facts
from rbd.evaluators.standby.parts import GroupParts, Solver
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.numerics import chebyshev
from rbd.numerics.arrays import FAR, Array, distinct, logit, shares
from rbd.numerics.loglog import from_loglog, to_loglog
from rbd.numerics.surface import Surface
from rbd.progress import track

_UNBOUNDED_EDGES = [0, 2.5, 7, 18, 40, 100, 300]
_OFF_MEDIAN = 1e-13  # A parameter may jump at its median.
_MOST_SURFACES = 5000


class Interpolated:
    def __init__(self, parts: GroupParts, solver: Solver) -> None:
        self._parts, self._solver = parts, solver
        self._is_bounded = parts.traits.spread.is_bounded
        self._surfaces: dict[bytes, Surface] = {}

    def applies(self) -> bool:
        """Whether the curve moves with the parameter level, and with no other."""
        believed = [part.traits for part in self._parts.all if part.traits.has_beliefs]
        moves = any(x.is_continuous_in_belief or x.spread.is_uncertain for x in believed)
        # A search tries too many places in the box, unless each also costs a table.
        fewest_spares = 2 if self._parts.racing_units else 1
        is_costly = self._parts.spares >= fewest_spares
        return self._parts.traits.spread.is_uncertain and is_costly and not moves

    def measures(self, t: Array, at: Levels) -> Measures:
        level, *others = case_facts(self._parts.all, at)
        facts = np.array([np.sign(level), *others])
        corner, _ = distinct(list(facts))
        is_inside = (np.abs(np.log(t)) < FAR) & (np.abs(level) > _OFF_MEDIAN / 10)
        heights = np.full(len(t), np.nan)
        much_asked = np.flatnonzero(np.bincount(corner, is_inside) >= chebyshev.POINTS - 2)
        for number in track(much_asked.tolist(), "Trying corners"):
            columns = np.flatnonzero(is_inside & (corner == number))
            surface = self._surface(facts[:, columns[0]].tobytes(), at.take(columns[:1]))
            heights[columns] = surface.read(np.log(t[columns]), self._place(level[columns]))
        both = np.array(from_loglog(heights))
        if len(unknown := np.flatnonzero(np.isnan(heights))):
            both[:, unknown] = self._solver.measures(t[unknown], at.take(unknown))
        return Measures(*both)

    def density(self, t: Array, at: Levels) -> Array:
        return self._solver.density(t, at)

    def _surface(self, key: bytes, corner: Levels) -> Surface:
        def height(log_time: Array, place: Array) -> Array:
            level = np.sign(corner.parameter) * self._level(place)
            at = replace(corner.take(np.zeros(len(place), int)), parameter=level)
            return to_loglog(*self._solver.measures(np.exp(log_time), at))

        if key not in self._surfaces:
            if len(self._surfaces) > _MOST_SURFACES:
                self._surfaces.clear()
            # With two units a new level needs no new table, so there is less to save.
            patience = chebyshev.POINTS**2 if self._parts.spares == 1 else 0
            edges = [0, 0.5] if self._is_bounded else _UNBOUNDED_EDGES
            # Where there are corners to choose from, many levels are sure to be asked.
            self._surfaces[key] = Surface(height, edges, patience, is_eager=bool(corner.fixed))
        return self._surfaces[key]

    def _place(self, level: Array) -> Array:
        """How far a level is from the median, on a scale on which the parameters are smooth."""
        return shares(np.abs(level))[1] if self._is_bounded else np.abs(level)

    def _level(self, place: Array) -> Array:
        return np.clip(logit(1 - place, place) if self._is_bounded else place, _OFF_MEDIAN, FAR)
