"""Availability, failure frequency, and mean up and down times, in the long run."""

from dataclasses import dataclass

import numpy as np

from rbd.analysis.arguments import as_measure, block_of, level_logit, sound
from rbd.errors import UnsupportedError, listed, warn
from rbd.evaluators.lifetime.means import Means, lone
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.evaluators.maintenance import Maintenance, maintenance_of, untimed_repair
from rbd.lives.levels import Levels, Spread, averaged, extreme, over_levels
from rbd.lives.life import Kind
from rbd.model.base import Model, remembered, title
from rbd.model.blocks import Component
from rbd.model.maintained import Repairable
from rbd.numerics.arrays import FOR_EVER, Array, Computed, Pair, distinct
from rbd.numerics.chunks import in_chunks

_FEW_PARAMETERS = 8  # Up to so many, every corner of the box is tried.


@dataclass(frozen=True)
class SteadyState:
    """The long-run indices of a repaired system."""

    availability: float
    unavailability: float
    failure_frequency: float
    mean_up_time: float
    mean_down_time: float


@np.errstate(all="ignore")
def steady_state(system: Model, *, level: float | None = None) -> SteadyState:
    """The long-run `.availability`, `.unavailability`, `.failure_frequency`, `.mean_up_time` and
    `.mean_down_time`.

    Repaired blocks fail and are repaired independently, with enough crews, and keep ageing while
    the system is down. A block with no repair is down in the long run. With uncertain times each
    index is its own mean over levels, or its own bound at `level`.

    >>> fan = rbd.Component("fan", rbd.Exponential(mean=900), repair=100)
    >>> found = rbd.steady_state(rbd.parallel(rbd.copies(fan, 2)))
    >>> round(found.availability, 9), round(found.mean_down_time, 9)
    (0.99, 50.0)
    """
    model = steady_model(system)
    indices = averaged(lambda z, _: model.indices(z), 1, model.spread, level_logit(level))[:, 0]
    indices[:2] = as_measure(indices[:2], "The steady state")
    return SteadyState(*sound(indices, "The steady state").tolist())


def steady_model(system: Model) -> "LongRun | _Whole":
    maintenance = maintenance_of(block_of(system, "steady_state"))
    if maintenance.tested or any(maintenance.ageing):
        raise UnsupportedError(
            f"{title(system)} is proof-tested, so it cycles and has no steady state. Use pfd for "
            "its mean unavailability, or simulate to count its failures."
        )
    long_run = remembered(system, "long run", lambda: LongRun(maintenance))
    if lost := long_run.lost():
        warn(
            f"{listed(lost)}: a block with no repair is down in the long run. Give it a `repair` "
            "if it is ever repaired."
        )
    if len(maintenance.items) == 1 and isinstance(
        item := next(iter(maintenance.items.values())), Repairable
    ):
        whole = _Whole(item)
        if whole.has_beliefs and maintenance.program.root == 0:
            return whole
    return long_run


class LongRun:
    """Block by block: each item that is not tested is up for its own share of the time."""

    def __init__(self, maintenance: Maintenance) -> None:
        maintenance.check_flat()
        self._program, self._repaired = maintenance.program, list(maintenance.repaired)
        for block, _ in maintenance.repaired.values():
            is_timed = (
                block.life._is_timed if isinstance(block, Component) else survival_of(block).timed
            )
            if not is_timed:
                raise untimed_repair(block)
        pairs = maintenance.repaired.values()
        self._means = Means([*(block for block, _ in pairs), *(repair for _, repair in pairs)])
        bare = maintenance.ageing.get(())
        self._bare = bare.survival if bare else None
        self._bare_rows = bare.rows if bare else []
        self.spread = self._means.spread | (self._bare.spread if self._bare else Spread())
        if self._bare and Kind.BELIEF in self._bare.kinds:
            self.spread |= Spread(True)

    def lost(self) -> list[str]:
        """The items that fail in time and are never repaired."""
        sources = self._bare.sources if self._bare else []
        return [name for source, _ in sources if source.is_timed for name in source.names]

    def fill(self, z: Array, up: Array, down: Array) -> None:
        """Set the items' availabilities, which are high at high levels."""
        self._fill(self._parameters(z, -z), up, down)

    def indices(self, z: Array) -> Array:
        """The five indices, each low at low levels."""
        low, high = (self._parameters(s * np.abs(z), s * np.abs(z)) for s in (-1, 1))
        free = np.flatnonzero((low != high).any(axis=1))

        def searched(index: int) -> Array:
            def value(places: Array, i: Array) -> Array:
                def chunk(part: slice) -> Computed:
                    point, top, place = low[:, i[part]], high[free][:, i[part]], places[:, part]
                    between = point[free] + place * (top - point[free])
                    point[free] = np.where(
                        place == 0, point[free], np.where(place == 1, top, between)
                    )
                    return self._indices(point)[index]

                return in_chunks(chunk, len(i), max((1 << 16) // self._program.size, 32))

            return extreme(
                value, len(free), z, 2**_FEW_PARAMETERS if len(free) <= _FEW_PARAMETERS else 16
            )

        best, worst = (self._indices(self._parameters(s * z, -s * z)) for s in (1, -1))
        return np.array([best[0], worst[1], *map(searched, (2, 3, 4))])

    def _parameters(self, z: Array, repair_z: Array) -> Array:
        """Rows of mean up times, mean down times, and the rest's unavailabilities, negated."""
        count = len(self._repaired)
        rows = [self._means.at(z)[:count], self._means.at(repair_z)[count:]]
        if self._bare:
            up, down = self._bare.leaves(np.full_like(z, FOR_EVER), Levels(parameter=z, belief=z))
            rows.append(-np.where(up > 0, down, 1)[: len(self._bare_rows)])
        return np.vstack(rows)

    def _fill(self, parameters: Array, up: Array, down: Array) -> Computed:
        count = len(self._repaired)
        life, repair, rest = np.split(parameters, [count, 2 * count])
        up[self._repaired], down[self._repaired] = _shares(life, repair)
        up[self._bare_rows], down[self._bare_rows] = 1 + rest, -rest
        return life + repair

    def _indices(self, parameters: Array) -> Array:
        up, down = self._program.both_rows(parameters.shape[1])
        cycles = self._fill(parameters, up, down)
        works, fails = self._program.probability(up, down)
        frequency = np.sum(self._program.birnbaum(up, down)[self._repaired] / cycles, axis=0)
        spells = [np.where(share > 0, share / frequency, 0) for share in (works, fails)]
        return np.array([works, fails, frequency, *spells])


class _Whole:
    """One block, renewed as a whole. Its belief lives and its repair share the level β."""

    def __init__(self, block: Repairable) -> None:
        self._life, self._repair = survival_of(block), lone(block.repair, "\0repair")
        self.has_beliefs = Kind.BELIEF in self._life.kinds | self._repair.kinds
        self.spread = self._life.spread | self._repair.spread

    def indices(self, z: Array) -> Array:
        """The five indices, each low at low levels."""
        if not (flips := self._life.slots(True) + self._repair.slots(True)):
            return self._indices(Levels(parameter=z))

        def index(k: int) -> Array:
            return extreme(
                lambda x, i: self._indices(Levels(parameter=z[i]).fixing(flips, x))[k],
                len(flips),
                z,
            )

        return np.array([index(k) for k in range(5)])

    def _indices(self, at: Levels) -> Array:
        def at_belief(beta: Array, i: Array) -> Array:
            def mean(survival: Survival, level_sign: int, belief_sign: int) -> Array:
                here = Levels(
                    parameter=level_sign * at.parameter[i],
                    belief=belief_sign * beta,
                    fixed=at.take(i).fixed,
                )
                back, firsts = distinct([i, beta * (Kind.BELIEF in survival.kinds)])
                return survival.mean_life(here.take(firsts))[back]

            life, repair = self._life, self._repair
            long = mean(life, 1, 1)
            short = mean(life, -1, 1) if life.spread.is_uncertain else long
            up, down = (
                _shares(long, mean(repair, -1, -1))[0],
                _shares(short, mean(repair, 1, -1))[1],
            )
            return np.array([up, down, 1 / (short + mean(repair, -1, 1)), long, mean(repair, 1, 1)])

        return over_levels(at_belief, np.zeros((len(at.parameter), 0)))


def _shares(up_time: Array, down_time: Array) -> Pair:
    return 1 / (1 + down_time / up_time), 1 / (1 + up_time / down_time)
