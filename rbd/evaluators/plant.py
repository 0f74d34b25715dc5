"""Timashov and Pereguda's plant: cycles end at a demand or a false trip, a few in an accident."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rbd.errors import UnsupportedError, warn
from rbd.evaluators.lifetime.means import Means
from rbd.evaluators.lifetime.survival import Survival, survival_of, survival_of_life
from rbd.evaluators.maintenance import check_bare, component_names, require_random
from rbd.evaluators.testing.on_demand import on_demand_of
from rbd.lives.levels import Levels, Spread, extreme
from rbd.lives.measures import Measures
from rbd.model.base import remembered
from rbd.model.blocks import Block
from rbd.model.plant import Plant
from rbd.model.standby import has_jumps
from rbd.numerics.arrays import FOR_EVER, Array
from rbd.numerics.chunks import in_chunks
from rbd.numerics.quadrature import LOG_SCALE, TOLERANCE, integrate_falling, stieltjes
from rbd.structure.program import product_of_others

_RARE = 0.1  # The most that r·E[τ²]/(Eτ)² may be without a warning.


class _Cycle(NamedTuple):
    accidents: Array  # For each protection, the probability that a cycle ends in its accident.
    length: Array
    first_demand: Array


class _Race(NamedTuple):
    firsts: Array  # For each demand and false trip, the probability that it comes first.
    running: Array  # The mean time to the first of them.
    first_demand: Array  # The same with no false trips.


def accidents_of(plant: Plant) -> "Accidents":
    return remembered(plant, "accidents", lambda: Accidents(plant))


class Accidents:
    """The time to an accident. It answers the same questions as a block's `Survival`."""

    has_density = True
    tolerance = TOLERANCE

    def __init__(self, plant: Plant) -> None:
        protections = plant.protections
        self.timed = protections[0].name
        self._safety = [on_demand_of(protection.safety) for protection in protections]
        # The demands, and then the false trips, race to end a cycle.
        self._racers = [survival_of_life(p.demand, f"the demand of {p.name}") for p in protections]
        self._stops = [protection.recovery for protection in protections]
        for p in protections:
            if isinstance(p.false_trip, Block):
                check_bare(p.false_trip, f"the false trip of {p.name!r}", "Use trip_recovery.")
                self._racers.append(survival_of(p.false_trip))
            elif p.false_trip:
                self._racers.append(survival_of_life(p.false_trip, f"the false trip of {p.name}"))
            self._stops += [p.trip_recovery] if p.false_trip else []
        _check_independent(plant)
        self._recoveries = Means(self._stops)
        self._slots = [slot for racer in self._racers for slot in racer.slots()]
        self.spread = Spread.of([self._recoveries, *self._racers, *self._safety])
        for racer in self._racers:
            require_random(racer, "A plant")
        races = [race for p in protections for race in (p.demand, p.false_trip) if race]
        self._may_tie = (
            sum(has_jumps(r) if isinstance(r, Block) else r._has_jumps for r in races) > 1
        )
        self._rates: dict[float, float] = {}

    def mean_life(self, at: Levels) -> Array:
        def mean(cycle: _Cycle) -> Array:
            r = cycle.accidents.sum(axis=0)
            return np.asarray(cycle.first_demand + cycle.length * (1 - r) / r)

        return self._extreme(mean, at.parameter)

    def measures(self, t: Array, at: Levels, tolerance: float = 0) -> Measures:
        exponent = -self._rate(at.parameter) * t
        return Measures(np.exp(exponent), -np.expm1(exponent))

    def density(self, t: Array, at: Levels) -> Array:
        return self._rate(at.parameter) * self.measures(t, at).reliability

    def raise_doubts(self, t: Array | None = None) -> None:
        for safety in self._safety:
            safety.raise_doubts()
        if self._rarity > _RARE:
            warn(
                f"Accidents are not rare here: r·E[τ²]/E[τ]² is {self._rarity:.2g}, where the "
                f"plant's formulas assume well under {_RARE}. Read the result as a rough guide."
            )

    @cached_property
    def typical(self) -> _Cycle:
        z = np.zeros(1)
        return self._cycle(
            Levels(parameter=z), np.array([s.pfd(z) for s in self._safety]), self._recoveries.at(z)
        )

    @cached_property
    def _rarity(self) -> float:
        """r·E[τ²]/(Eτ)², with E[τ²] bounded from above by the triangle inequality."""

        def second_moment(lives: list[Survival]) -> float:
            def square_exceeds(x: Array, _: Array) -> Array:
                at = Levels.median(len(x))
                each = [life.measures(np.sqrt(x), at).reliability for life in lives]
                return np.asarray(np.prod(each, axis=0, keepdims=True))

            return float(integrate_falling(square_exceeds, 1)[0, 0])

        firsts = self._race(Levels.median(1)).firsts.ravel()
        stops = [
            second_moment([survival_of_life(stop, "recovery")]) if stop else 0.0
            for stop in self._stops
        ]
        root = np.sqrt(second_moment(self._racers)) + np.sqrt(firsts @ stops)
        return float(self.typical.accidents.sum() * (root / self.typical.length[0]) ** 2)

    def _rate(self, z: Array) -> Array:
        if new := sorted(set(z.tolist()) - self._rates.keys()):
            gaps = self._extreme(lambda c: c.length / c.accidents.sum(axis=0), np.array(new))
            self._rates.update(zip(new, (1 / gaps).tolist(), strict=True))
        return np.array([self._rates[level] for level in z.tolist()])

    def _extreme(self, result: Callable[[_Cycle], Array], z: Array) -> Array:
        """Rule 3 on a whole result. Safety and recovery times have fixed directions, and only
        the racers need a search: a more frequent demand can even help, by ending cycles safely.
        """
        pfds, stops = np.array([s.pfd(-z) for s in self._safety]), self._recoveries.at(z)

        def value(places: Array, i: Array) -> Array:
            def chunk(part: slice) -> Array:
                at = Levels(parameter=z[i[part]]).fixing(self._slots, places[:, part])
                return result(self._cycle(at, pfds[:, i[part]], stops[:, i[part]]))

            return in_chunks(chunk, len(i), 512)

        return extreme(value, len(self._slots), z)

    def _cycle(self, at: Levels, pfds: Array, stops: Array) -> _Cycle:
        firsts, running, first_demand = self._race(at)
        return _Cycle(pfds * firsts[: len(pfds)], running + np.sum(firsts * stops, 0), first_demand)

    def _race(self, at: Levels) -> _Race:
        demands, count = len(self._safety), len(at.parameter)
        if all(racer.is_memoryless for racer in self._racers):
            rates = np.array([racer.density(np.zeros(count), at) for racer in self._racers])
            return _Race(rates / rates.sum(0), 1 / rates.sum(0), 1 / rates[:demands].sum(0))

        def measures(t: Array, i: Array) -> Measures:
            here = at.take(i)
            return Measures(*np.stack([racer.measures(t, here) for racer in self._racers], axis=1))

        def unbeaten(u: Array, i: Array) -> tuple[Array, Array, Array]:
            t = np.minimum(np.exp(u), FOR_EVER)
            left, failed = measures(t, i)
            # A racer that ties has not won, so ties show as shares that add up to less than one.
            just_after = measures(t * (1 + 1e-11), i).reliability if self._may_tie else left
            return product_of_others(just_after), left, failed

        def nobody_yet(t: Array, i: Array) -> Array:
            left = measures(t, i).reliability
            return np.array([left.prod(axis=0), left[:demands].prod(axis=0)])

        firsts = stieltjes(unbeaten, LOG_SCALE, np.zeros((len(self._racers), count)))
        at_once = measures(np.zeros(1), np.zeros(1, int)).unreliability
        ties = np.prod(np.sort(at_once, axis=0)[-2:])
        if (np.abs(firsts.sum(axis=0) - 1) > 1e-6).any() or (len(firsts) > 1 and ties > 1e-6):
            raise UnsupportedError(
                "The plant's demands and false trips may come at the same moment, or never. "
                "Give them lives with a density, such as Exponential or Weibull."
            )
        running, first_demand = integrate_falling(nobody_yet, count)
        return _Race(firsts, running, first_demand)


def _check_independent(plant: Plant) -> None:
    """A false trip must not share a component with anything else in the plant."""

    taken = {
        name for protection in plant.protections for name in component_names(protection.safety)
    }
    for p in plant.protections:
        own = set(component_names(p.false_trip)) if isinstance(p.false_trip, Block) else set()
        if shared := sorted(own & taken):
            raise UnsupportedError(
                f"{shared[0]!r} is in the false trip of {p.name!r} and elsewhere in the plant, but "
                "the formulas need them independent. Give each failure mode its own component."
            )
        taken |= own
