"""Questions about the time to the first failure. They leave repairs and proof tests out."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rbd.analysis.arguments import as_measure, block_of, level_logit, numbers, shaped, sound, times
from rbd.analysis.plant import accidents_of
from rbd.errors import ModelError, warn
from rbd.evaluators.lifetime.survival import survival_of
from rbd.lives.fixed import Belief, Probability
from rbd.lives.levels import Levels, Spread, averaged
from rbd.model.base import Model
from rbd.model.blocks import Component, Junction
from rbd.model.edit import replace
from rbd.model.names import by_name, find
from rbd.model.plant import Plant
from rbd.numerics.arrays import FOR_EVER, Array, logit
from rbd.numerics.quadrature import TOLERANCE
from rbd.numerics.roots import first_true_anywhere
from rbd.numerics.slopes import density_from

Given = Mapping[str, bool] | None


class Lifetime(Protocol):
    """A compiled block or plant."""

    spread: Spread
    has_density: bool  # If not, it comes from differences of the final reliability.

    @property
    def timed(self) -> str | None: ...
    def measures(self, t: Array, at: Levels, tolerance: float) -> Array: ...
    def density(self, t: Array, at: Levels) -> Array: ...
    def mean_life(self, at: Levels) -> Array: ...
    def raise_doubts(self) -> None: ...


@np.errstate(all="ignore")
def reliability(
    system: Model, t: ArrayLike | None = None, *, level: float | None = None, given: Given = None
) -> Any:
    """The measure that the system has not failed by time `t`, with no repair.

    The measure follows from the lives: probability, belief, or chance where they mix. `t` is a
    number or an array, and may be left out if nothing depends on time. With uncertain
    parameters the result is the mean over all levels or, with `level`, a value that we believe
    to the degree 1 - level is reached. `given` holds blocks up (True) or down (False).

    >>> rbd.reliability(pump | valve, [4000, 8000]).round(4)
    array([0.9913, 0.9514])
    >>> round(rbd.reliability(pump | valve, 8000, given={"valve": False}), 4)
    0.3679
    """
    return _one_tail(0, lifetime_of(system, given, "reliability"), t, level_logit(level))


@np.errstate(all="ignore")
def unreliability(
    system: Model, t: ArrayLike | None = None, *, level: float | None = None, given: Given = None
) -> Any:
    """The measure that the system has failed by time `t`: 1 - `reliability`, but precise if tiny.

    As for every result, a low `level` gives a low value. So the cautious bound is at a high one.

    >>> print(f"{rbd.unreliability(rbd.parallel(rbd.copies(valve, 4)), 0.1):.4g}")
    1e-24
    """
    z = level_logit(level)
    return _one_tail(1, lifetime_of(system, given, "unreliability"), t, z and -z)


@np.errstate(all="ignore")
def density(system: Model, t: ArrayLike, *, given: Given = None) -> Any:
    """How fast the reliability falls just after time `t`. A jump in it has no density.

    >>> rbd.density(valve, 0)
    1e-05
    """
    life = lifetime_of(system, given, "density")
    when = times(t, life.timed)
    return shaped(_density(life, when.ravel()), when)


@np.errstate(all="ignore")
def hazard(system: Model, t: ArrayLike, *, given: Given = None) -> Any:
    """The failure rate at time `t` of a system that has lasted so long: density / reliability.

    Where the reliability is zero, the hazard is NaN, with a warning.

    >>> round(rbd.hazard(pump >> valve, 4000), 9)
    0.000135
    """
    life = lifetime_of(system, given, "hazard")
    when = times(t, life.timed)
    left = _measures(life, when.ravel(), rows=slice(1))[0]
    if (is_gone := left < 1e-290).any():
        warn(
            f"The hazard is undefined at t = {when.ravel()[is_gone].min():g}, where the "
            "reliability is zero or below 1e-290. Ask about earlier times."
        )
    return shaped(np.where(is_gone, np.nan, _density(life, when.ravel()) / left), when)


@np.errstate(all="ignore")
def mttf(system: Model, *, level: float | None = None, given: Given = None) -> float:
    """The mean time to the first failure, with no repair: the integral of `reliability`.

    It is `inf` if the system may last for ever, or has so heavy a tail. For a plant, it is the
    mean time to an accident.

    >>> round(rbd.mttf(rbd.parallel(rbd.copies(valve, 2))))
    150000
    """
    life = lifetime_of(system, given, "mttf")
    mean = averaged(
        lambda z, _: life.mean_life(Levels(parameter=z))[None], 1, life.spread, level_logit(level)
    )
    life.raise_doubts()
    return float(sound(mean, "The MTTF")[0, 0])


@np.errstate(all="ignore")
def life_quantile(
    system: Model, p: ArrayLike, *, level: float | None = None, given: Given = None
) -> Any:
    """The first time at which the unreliability reaches `p`, or `inf`. B10 is at p = 0.1.

    >>> round(rbd.life_quantile(pump, 0.1))
    2597
    """
    life, z = lifetime_of(system, given, "life_quantile"), level_logit(level)
    shares = numbers(p, "p")
    if not ((shares > 0) & (shares < 1)).all():
        raise ModelError(f"p is {p!r}. Give a share between 0 and 1, such as 0.1 for the B10 life.")

    def time_of(goal: Array) -> Array:
        def is_reached(u: Array) -> Array:
            left, failed = _measures(life, np.exp(u).ravel(), z)
            return logit(failed, left).reshape(u.shape) >= goal

        probes = max(15 // max(len(goal), 1), 1)
        return np.exp(first_true_anywhere(is_reached, len(goal), probes))

    # The allowance finds the start of a flat stretch that rounding puts just short of p.
    goal = logit(shares, 1 - shares).ravel()
    found = time_of(goal - 1e-13)
    # If p is where the unreliability ends up, it may be approached and never reached.
    left, failed = _measures(life, np.array([FOR_EVER]), z)
    if (is_limit := np.abs(logit(failed, left) - goal) < 1e-13).any():
        found[is_limit & (time_of(goal - 1e-9) < 0.999 * found)] = np.inf
    life.raise_doubts()
    return shaped(found, shares)


def lifetime_of(system: Model, given: Given, question: str) -> Lifetime:
    if isinstance(system, Plant):
        return accidents_of(_held(system, _checked(system, given or {}), Probability))
    survival = survival_of(block_of(system, question))
    if given is None:
        return survival
    if not (states := _checked(system, given)).keys() <= survival.items.keys():
        # Sub-diagrams and standby units are not variables of the structure, so rebuild.
        changed = _held(system, states, Belief if survival.is_belief else Probability)
        return survival_of(changed)
    return survival.holding(states)


def _checked(system: Model, given: object) -> dict[str, bool]:
    if not isinstance(given, Mapping):
        raise ModelError(f"given is {given!r}. Give a dict such as {{'pump': False}}.")
    blocks = by_name(system) if given else {}
    for name, state in given.items():
        if isinstance(find(blocks, name), Junction):
            raise ModelError(f"{name!r} is a junction, which never fails. Hold its inputs instead.")
        if not isinstance(state, int | np.integer | np.bool_) or state not in (0, 1):
            raise ModelError(f"given[{name!r}] is {state!r}. Give True for up or False for down.")
    return {str(find(blocks, name).name): bool(state) for name, state in given.items()}


def _held(system: Model, states: dict[str, bool], family: type[Belief | Probability]) -> Any:
    stand_ins = {name: Component(name, family(float(up))) for name, up in states.items()}
    return replace(system, stand_ins) if states else system


def _one_tail(row: int, life: Lifetime, t: ArrayLike | None, level: float | None) -> Any:
    when = times(t, life.timed)
    values = _measures(life, when.ravel(), level, slice(row, row + 1))[0]
    life.raise_doubts()
    return shaped(values, when)


def _measures(
    life: Lifetime,
    t: Array,
    level: float | None = None,
    rows: slice = slice(2),
    tolerance: float = TOLERANCE,
) -> Array:
    if not len(t):
        return np.zeros((2, 0))[rows]

    def at_level(z: Array, i: Array) -> Array:
        return life.measures(t[i], Levels(parameter=z), tolerance)[rows]

    both = averaged(at_level, len(t), life.spread, level, tolerance=tolerance)
    return as_measure(both, "The reliability")


def _density(life: Lifetime, t: Array) -> Array:
    def at_level(z: Array, i: Array) -> Array:
        values = _formula(life, t[i], Levels(parameter=z))[None]
        if not life.spread.is_uncertain:
            return values
        # The tails come along so that the search for their drop finds a narrow peak of density.
        return np.vstack([values, life.measures(t[i], Levels(parameter=z), TOLERANCE)])

    if not len(t):
        return t
    if life.has_density:
        values = averaged(at_level, len(t), life.spread)[0]
    else:
        values = density_from(lambda t: _measures(life, t, tolerance=1e-12), t)
    life.raise_doubts()
    return sound(values, "The density")


def _formula(life: Lifetime, t: Array, at: Levels) -> Array:
    """The density, as a limit where an infinite one meets a weight of zero."""
    values = life.density(t, at)
    if len(odd := np.flatnonzero(np.isnan(values))):
        nudges = np.maximum(t[odd] * 1e-14, 1e-150), np.maximum(t[odd] * 1e-10, 1e-100)
        near, far = (life.density(t[odd] + nudge, at.take(odd)) for nudge in nudges)
        values[odd] = np.where(near > 1.01 * far, np.inf, np.where(near < 0.99 * far, 0, near))
    return values
