"""One block that fails and is repaired in turn, from new, with any random life and repair.

The first cycle is integrated directly. The rest is smoother, and is solved on a lattice.
"""

import math
from collections.abc import Iterator

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.lifetime.survival import Survival
from rbd.evaluators.standby.curves import Curve, constant_curve, expectation, tabulated
from rbd.lives.levels import Levels
from rbd.numerics.arrays import FAR, Array, Pair
from rbd.numerics.renewal import Distribution, after_first_repair
from rbd.numerics.roots import first_true

_CELLS = [1 << power for power in range(11, 21)]
_MOST_CYCLES = 1e10
_BAND = 8.0  # Times within this factor of each other share a lattice.
_TOLERANCE = 5e-7
_NOISE = 1e-14  # Of the Fourier transform, as a share of the largest value on a lattice.


class Renewal:
    """The life is at the parameter `level`, and the repair at the opposite one."""

    def __init__(self, life: Survival, repair: Survival, name: str, level: float = 0) -> None:
        self._name, self._level, self._survival = name, level, life
        self._life, self._repair = _curve(life, level), _curve(repair, -level)
        self._lasts, self._mending = map(_distribution, (self._life, self._repair))
        (life_low, life_high), (low, high) = _quartiles(self._lasts), _quartiles(self._mending)
        self._cycle = life_high + high
        self._spread = math.hypot(life_high - life_low, high - low) / 1.35

    def states(self, t: Array) -> tuple[Array, Array, Array]:
        """The probabilities of being up and down, and how far off the smaller may be."""
        life, repair, t = self._life.constant, self._repair.constant, self._within_reach(t)
        if repair is not None and repair == 0:
            return np.ones_like(t), np.zeros_like(t), np.zeros_like(t)
        if life is not None and repair is not None:
            is_up = t % (life + repair) < life
            return 1.0 * is_up, 1.0 * ~is_up, np.zeros_like(t)
        first = self._first_cycle(t)
        found, error, is_open = first.copy(), np.zeros_like(t), t > 0
        for end, band in _bands(t, is_open):
            found[:, band], error[band] = self._refined(first[:, band], t[band], end)
            # A tiny value may have drowned in the noise of later, larger ones.
            is_drowned = (error > 2 * _TOLERANCE * found.min(axis=0)) & (t < end / 1.3)
            is_open[band] = is_drowned[band] & (error[band] < 1e-10)
        # The smaller of the two is the precise one.
        up, down = np.where(found == found.min(axis=0), found, 1 - found[::-1])
        return up, down, error

    def course(self, t: Array, cells: int) -> Array:
        """Rows of the probabilities of being up and down, and of the failure intensity."""
        t = self._within_reach(t)
        density = self._survival.density(t, Levels(parameter=np.full_like(t, self._level)))
        found, is_open = np.vstack([self._first_cycle(t), density]), t > 0
        for end, band in _bands(t, is_open):
            found[:, band] += self._later(t[band], end, max(cells, self._lattices(end)[0]))[0]
            is_open[band] = False
        return found

    def _first_cycle(self, t: Array) -> Array:
        def still_in_repair(failed_at: Array, rest: Array, _: Array) -> Array:
            return self._mending(rest)[:1]

        case, nothing = np.zeros(len(t), int), np.zeros((1, len(t)))
        return np.vstack(
            [self._lasts(t)[0], expectation(still_in_repair, self._life, t, case, nothing)]
        )

    def _refined(self, first: Array, t: Array, end: float) -> Pair:
        previous = np.full_like(first, np.inf)
        for cells in self._lattices(end):
            later, peaks = self._later(t, end, cells)
            found = first + later[:2]
            smaller = found.argmin(axis=0), np.arange(len(t))
            change, peak = np.abs(found - previous)[smaller], peaks[smaller[0]]
            if (change - 1e-11 * peak < _TOLERANCE * found[smaller]).all():
                break
            previous = found
        # Early times may lie before any repair has ended, and then the lattice adds nothing.
        could_be_repaired = np.multiply(*(curve(t)[1] for curve in (self._lasts, self._mending)))
        return found, np.minimum(change + _NOISE * peak, could_be_repaired + later[:2][smaller])

    def _later(self, t: Array, end: float, cells: int) -> Pair:
        """What the cycles after the first add at these times, and each row's peak."""
        rows = after_first_repair(self._lasts, self._mending, end, cells)
        at_times = [np.interp(t / end * cells, np.arange(cells + 1), row) for row in rows]
        return np.array(at_times), rows.max(axis=1)

    def _lattices(self, end: float) -> list[int]:
        # Two coarse lattices agree with each other, and both smooth away a real oscillation.
        has_settled = end / _BAND * (self._spread / self._cycle) ** 2 > 1.5 * self._cycle
        lattices = [cells for cells in _CELLS if has_settled or cells * self._spread > 2 * end]
        if len(lattices) < 2:
            raise self._too_far(end)
        return lattices

    def _within_reach(self, t: Array) -> Array:
        """Far out nothing changes any more, unless the cycle is rigid or has a very heavy tail."""
        far = np.array([_MOST_CYCLES * self._cycle])
        if (t > far).any():
            outlasts = self._lasts(far)[0] + self._mending(far)[0]
            if self._spread < 1e-4 * self._cycle or outlasts * _MOST_CYCLES > 1e-9:
                raise self._too_far(t.max())
        return np.asarray(np.minimum(t, far))

    def _too_far(self, t: float) -> UnsupportedError:
        return UnsupportedError(
            f"The cycle of {self._name} is too regular, or has too heavy a tail, to follow as far "
            f"as t = {t:g}. Use steady_state for the mean, or simulate."
        )


def _bands(t: Array, is_open: Array) -> Iterator[tuple[float, Array]]:
    """The latest open time, and those near enough to it, until the caller has closed them all."""
    while is_open.any():
        end = float(t[is_open].max())
        yield end, is_open & (t > end / _BAND)


def _curve(survival: Survival, level: float) -> Curve:
    if not survival.traits.kinds:
        return constant_curve(survival.life(Levels(parameter=np.array([level]))))
    curve = Curve(
        lambda t, _: survival.measures(t, Levels(parameter=np.full_like(t, level))),
        is_costly=bool(survival.groups),
    )
    return tabulated(curve, [b""], {})


def _distribution(curve: Curve) -> Distribution:
    return lambda t: np.asarray(curve.measures(t, np.zeros(len(t), int)))


def _quartiles(distribution: Distribution) -> list[float]:
    def is_reached(log_time: Array) -> Array:
        failed = distribution(np.exp(log_time).ravel())[1].reshape(log_time.shape)
        return np.asarray(failed >= [0.25, 0.75])

    return list(np.exp(first_true(is_reached, np.full(2, -FAR), np.full(2, FAR), probes=63)))
