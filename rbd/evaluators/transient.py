"""The course in time of a system with repairs and tests that starts new."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rbd.analysis.arguments import as_measure
from rbd.errors import UnsupportedError, warn
from rbd.evaluators.lifetime.means import lone
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.evaluators.maintenance import Maintenance, Repaired, untimed_repair
from rbd.evaluators.standby.curves import Curve, expectation, point_curve, tabulated
from rbd.evaluators.testing.cycles import fill_tested, require_random
from rbd.lives.levels import Levels, Spread, averaged
from rbd.model.base import title
from rbd.model.blocks import Component
from rbd.numerics.arrays import FAR, Array, Computed
from rbd.numerics.chunks import in_chunks
from rbd.numerics.renewal import after_first_repair
from rbd.numerics.roots import first_true

_CELLS = [1 << power for power in range(11, 21)]
_MOST_CYCLES = 1e10
_BAND = 8.0  # Times within this factor of each other share a lattice.


class _Cycle(NamedTuple):
    rows: list[int]
    states: Callable[[Array, Array], Array]  # From levels and places in t, to up and down.
    spread: Spread


@np.errstate(all="ignore")
def course(maintenance: Maintenance, t: Array) -> Array:
    """Availability and unavailability. Repairs after a test are taken to be instant."""
    maintenance.check_flat()
    lives = [items.survival for items in maintenance.ageing.values()]
    lives += map(survival_of, maintenance.tested.values())
    for survival in lives:
        require_random(survival, "Availability in time")
    cycles = [
        _cycle(maintenance.repaired[rows[0]], rows, t) for rows in distinct_cycles(maintenance)
    ]

    def at_level(z: Array, i: Array) -> Array:
        def chunk(part: slice) -> Any:
            up, down = maintenance.program.both_rows(len(z[part]))
            when, at = t[i[part]], Levels(parameter=z[part])
            fill_tested(maintenance, maintenance.tested, when, 0.0, at, up, down)
            if () in maintenance.ageing:
                survival, rows = maintenance.ageing[()]
                up[rows], down[rows] = (x[: len(rows)] for x in survival.leaves(when, at))
            for cycle in cycles:
                up[cycle.rows], down[cycle.rows] = cycle.states(z[part], i[part])
            return maintenance.program.probability(up, down)

        return in_chunks(chunk, len(z), max((1 << 21) // maintenance.program.size, 16))

    both = averaged(at_level, len(t), Spread.of([*lives, *cycles])) if len(t) else np.zeros((2, 0))
    return as_measure(both, "The availability")


def distinct_cycles(maintenance: Maintenance) -> list[list[int]]:
    """The rows of the repaired items, with those of the same life and repair together."""
    alike = defaultdict(list)
    for row, (block, repair) in maintenance.repaired.items():
        alike[block.life if isinstance(block, Component) else row, repair].append(row)
    return list(alike.values())


def _cycle(repaired: Repaired, rows: list[int], t: Array) -> _Cycle:
    life = survival_of(repaired.block)
    repair = lone(repaired.repair, f"the repair of {title(repaired.block)}")
    for survival in (life, repair):
        require_random(survival, "Availability in time")
    spread = life.spread | repair.spread
    if life.is_memoryless and repair.is_memoryless:

        def markov(z: Array, i: Array) -> Computed:
            fails, mends = (
                life.density(0 * z, Levels(parameter=z)),
                repair.density(0 * z, Levels(parameter=-z)),
            )
            exponent = -(fails + mends) * t[i]
            up, down = mends + fails * np.exp(exponent), -fails * np.expm1(exponent)
            return np.array([up, down]) / (fails + mends)

        return _Cycle(rows, markov, spread)
    if not life.timed:
        raise untimed_repair(repaired.block)
    if spread.is_uncertain:
        raise UnsupportedError(
            f"{title(repaired.block)} has an uncertain parameter, so its availability in time "
            "needs both its life and its repair to be Exponential. Or use steady_state."
        )
    both = _renewal(_curve(life), _curve(repair), t, title(repaired.block))
    return _Cycle(rows, lambda _, i: both[:, i], spread)


def _curve(survival: Survival) -> Curve:
    if not survival.kinds:
        return point_curve(survival.life(np.zeros(1), Levels(parameter=np.zeros(1))))
    curve = Curve(
        lambda t, _: survival.measures(t, Levels(parameter=0 * t)), is_costly=bool(survival.groups)
    )
    return tabulated(curve, [b""], {})


def _renewal(life: Curve, repair: Curve, t: Array, name: str) -> Array:
    """The first cycle is integrated directly, and the smoother rest is solved on a lattice."""

    def tails_of(curve: Curve) -> Callable[[Array], Array]:
        return lambda x: np.asarray(curve.measures(x, np.zeros(len(x), int)))

    lasts, mending = tails_of(life), tails_of(repair)
    (life_low, life_high), (low, high) = _quartiles(lasts), _quartiles(mending)
    cycle, spread = life_high + high, math.hypot(life_high - life_low, high - low) / 1.35
    if (t > (far := np.array([_MOST_CYCLES * cycle]))).any():
        # By then nothing changes any more, unless the cycle is rigid or has a very heavy tail.
        if spread < 1e-4 * cycle or (lasts(far)[0] + mending(far)[0]) * _MOST_CYCLES > 1e-9:
            raise _too_far(name, t.max())
        t = np.minimum(t, far)
    if life.point is not None and repair.point is not None:
        is_up = t % (life.point + repair.point) < life.point
        return np.array([is_up, ~is_up], float)

    who, nothing = np.zeros(len(t), int), np.zeros((1, len(t)))
    first_down = expectation(lambda s, rest, i: mending(rest)[:1], life, t, who, nothing)
    both = np.array([lasts(t)[0], first_down[0]])
    end = t.max(initial=0)
    while end > 0:
        band = (t <= end) & (t > end / _BAND)
        first, previous = both[:, band], np.inf
        # Two coarse lattices agree with each other, and both smooth away a real oscillation.
        is_settled = end / _BAND * (spread / cycle) ** 2 > 1.5 * cycle
        if not (lattices := [n for n in _CELLS if is_settled or n * spread > 2 * end])[1:]:
            raise _too_far(name, end)
        for cells in lattices:
            later = after_first_repair(lasts, mending, end, cells)
            found = first + [
                np.interp(t[band] / end * cells, np.arange(cells + 1), y) for y in later
            ]
            # The smaller of the two is the precise one, down to the noise of the transform.
            smaller = found.argmin(axis=0), np.arange(found.shape[1])
            change = (np.abs(found - previous) - 1e-11 * later.max(axis=1, keepdims=True))[smaller]
            miss, previous = np.max(change / np.maximum(found[smaller], 1e-300)), found
            if miss < 5e-7:
                break
        else:
            warn(
                f"The renewal equation of {name} missed its tolerance: the relative error may be "
                f"{miss:.0e}. Lives with jumps do this. Use simulate as a check."
            )
        both[:, band] = np.where(found == found.min(axis=0), found, 1 - found[::-1])
        end = t[t <= end / _BAND].max(initial=0)
    both[0, t == 0] = 1 - both[1, t == 0]
    return both


def _too_far(name: str, t: float) -> UnsupportedError:
    return UnsupportedError(
        f"The cycle of {name} is too regular, or has too heavy a tail, to follow as far as "
        f"t = {t:g}. Use steady_state for the mean, or simulate."
    )


def _quartiles(tails: Callable[[Array], Array]) -> list[float]:
    def is_reached(u: Array) -> Computed:
        return tails(np.exp(u).ravel())[1].reshape(u.shape) >= [0.25, 0.75]

    return list(np.exp(first_true(is_reached, np.full(2, -FAR), np.full(2, FAR), probes=63)))
