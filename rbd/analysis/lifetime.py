"""Questions about the time to the first failure. They leave repairs and tests out unless asked."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rbd.analysis.arguments import (
    Given,
    as_measure,
    block_of,
    held_states,
    level_logit,
    numbers,
    shaped,
    sound,
    times,
)
from rbd.errors import ModelError, warn
from rbd.evaluators.first_failure import first_failure_of
from rbd.evaluators.lifetime.density import mean_density
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.evaluators.maintenance import maintained_blocks
from rbd.evaluators.plant import Accidents, accidents_of
from rbd.lives.fixed import Belief, Probability
from rbd.lives.levels import Levels, Spread, averaged, within_reach
from rbd.lives.measures import Measures
from rbd.model.base import Model
from rbd.model.checks import flag
from rbd.model.holding import held
from rbd.model.plant import Plant
from rbd.numerics.arrays import FOR_EVER, Array, logit
from rbd.numerics.long_curves import LONG_CURVE, along_curve
from rbd.numerics.roots import first_true_anywhere

_RELIABILITY, _UNRELIABILITY, _BOTH = slice(0, 1), slice(1, 2), slice(0, 2)


class Lifetime(Protocol):
    """What these questions ask of an evaluator: `Survival`, `FirstFailure` or `Accidents`."""

    spread: Spread
    tolerance: float

    @property
    def timed(self) -> str | None: ...
    def measures(self, t: Array, at: Levels) -> Measures: ...
    def mean_life(self, at: Levels) -> Array: ...
    def raise_doubts(self, t: Array | None = None) -> None: ...


@np.errstate(all="ignore")
def reliability(
    system: Model,
    t: ArrayLike | None = None,
    *,
    level: float | None = None,
    given: Given = None,
    with_repair: bool = False,
) -> Any:
    """The measure that the system has not failed by time `t`.

    The measure follows from the lives: probability, belief, or chance where they mix. `t` is a
    number or an array, and may be left out if nothing depends on time. With uncertain
    parameters the result is the mean over all levels or, with `level`, a value that we believe
    to the degree 1 - level is reached. `given` holds blocks up (True) or down (False).
    Repairs and tests are left out, unless `with_repair` lets them go on until the system fails.

    >>> rbd.reliability(pump | valve, [4000, 8000]).round(4)
    array([0.9913, 0.9514])
    >>> round(rbd.reliability(pump | valve, 8000, given={"valve": False}), 4)
    0.3679
    """
    life = lifetime_of(system, given, "reliability", with_repair)
    return _one_measure(life, _RELIABILITY, t, level_logit(level))


@np.errstate(all="ignore")
def unreliability(
    system: Model,
    t: ArrayLike | None = None,
    *,
    level: float | None = None,
    given: Given = None,
    with_repair: bool = False,
) -> Any:
    """The measure that the system has failed by time `t`: 1 - `reliability`, but precise if tiny.

    As for every result, a low `level` gives a low value. So the cautious bound is at a high one.

    >>> print(f"{rbd.unreliability(rbd.parallel(rbd.copies(valve, 4)), 0.1):.4g}")
    1e-24
    """
    life, z = lifetime_of(system, given, "unreliability", with_repair), level_logit(level)
    return _one_measure(life, _UNRELIABILITY, t, z and -z)


@np.errstate(all="ignore")
def density(system: Model, t: ArrayLike, *, given: Given = None) -> Any:
    """How fast the reliability falls just after time `t`. A jump in it has no density.

    >>> rbd.density(valve, 0)
    1e-05
    """
    life = _without_repair(system, given, "density")
    when = times(t, life.timed)
    values = sound(mean_density(life, when.ravel()), "The density")
    life.raise_doubts()
    return shaped(values, when)


@np.errstate(all="ignore")
def hazard(system: Model, t: ArrayLike, *, given: Given = None) -> Any:
    """The failure rate at time `t` of a system that has lasted so long: density / reliability.

    Where the reliability is zero, the hazard is NaN, with a warning.

    >>> round(rbd.hazard(pump >> valve, 4000), 9)
    0.000135
    """
    life = _without_repair(system, given, "hazard")
    when = times(t, life.timed)
    left = _mean_measures(life, _RELIABILITY, when.ravel())[0]
    if (is_gone := left < 1e-290).any():
        warn(
            f"The hazard is undefined at t = {when.ravel()[is_gone].min():g}, where the "
            "reliability is zero or below 1e-290. Ask about earlier times."
        )
    falling = sound(mean_density(life, when.ravel()), "The density")
    life.raise_doubts()
    return shaped(np.where(is_gone, np.nan, falling / left), when)


@np.errstate(all="ignore")
def mttf(
    system: Model, *, level: float | None = None, given: Given = None, with_repair: bool = False
) -> float:
    """The mean time to the first failure: the integral of `reliability`.

    It is `inf` if the system may last for ever, or has so heavy a tail. For a plant, it is the
    mean time to an accident. With `with_repair`, blocks are repaired meanwhile (MTTFF).

    >>> round(rbd.mttf(rbd.parallel(rbd.copies(valve, 2))))
    150000
    >>> fan = rbd.Component("fan", mtbf=1000, repair=rbd.Exponential(mean=10))
    >>> round(rbd.mttf(rbd.parallel(rbd.copies(fan, 2)), with_repair=True))
    51500
    """
    life = lifetime_of(system, given, "mttf", with_repair)

    def at_level(level: Array, _: Array) -> Array:
        return life.mean_life(Levels(parameter=level))[None]

    mean = averaged(at_level, 1, life.spread, level_logit(level), tolerance=life.tolerance)
    life.raise_doubts()
    return float(sound(mean, "The MTTF")[0, 0])


@np.errstate(all="ignore")
def life_quantile(
    system: Model,
    p: ArrayLike,
    *,
    level: float | None = None,
    given: Given = None,
    with_repair: bool = False,
) -> Any:
    """The first time at which the unreliability reaches `p`, or `inf`. B10 is at p = 0.1.

    >>> round(rbd.life_quantile(pump, 0.1))
    2597
    """
    life, z = lifetime_of(system, given, "life_quantile", with_repair), level_logit(level)
    shares = numbers(p, "p")
    if not ((shares > 0) & (shares < 1)).all():
        raise ModelError(f"p is {p!r}. Give a share between 0 and 1, such as 0.1 for the B10 life.")

    def log_odds_of_failure(t: Array) -> Array:
        return -Measures(*_mean_measures(life, _BOTH, t.ravel(), z)).log_odds.reshape(t.shape)

    def time_of(goal: Array) -> Array:
        probes = max(15 // max(len(goal), 1), 1)
        log_time = first_true_anywhere(
            lambda log_time: log_odds_of_failure(np.exp(log_time)) >= goal, len(goal), probes
        )
        return np.exp(log_time)

    # The allowance finds the start of a flat stretch that rounding puts just short of p.
    goal = logit(shares, 1 - shares).ravel()
    found = time_of(goal - 1e-13)
    # If p is where the unreliability ends up, it may be approached and never reached.
    if (is_limit := np.abs(log_odds_of_failure(np.array([FOR_EVER])) - goal) < 1e-13).any():
        found[is_limit & (time_of(goal - 1e-9) < 0.999 * found)] = np.inf
    life.raise_doubts(np.minimum(found, FOR_EVER))
    return shaped(found, shares)


def lifetime_of(system: Model, given: Given, question: str, with_repair: bool = False) -> Lifetime:
    """The evaluator for this question. A plant's accidents always count its repairs and tests."""
    if flag(with_repair, "with_repair") and not isinstance(system, Plant):
        block = held(block_of(system, question), held_states(system, given), Probability)
        if maintained_blocks(block):
            return first_failure_of(block)
    return _without_repair(system, given, question)


def _without_repair(system: Model, given: Given, question: str) -> Survival | Accidents:
    if isinstance(system, Plant):
        return accidents_of(held(system, held_states(system, given), Probability))
    block = block_of(system, question)
    survival, states = survival_of(block), held_states(block, given)
    if survival.lifeless or not states.keys() <= survival.items.keys():
        # Sub-diagrams and standby units are not variables of the structure, so rebuild.
        return survival_of(
            held(block, states, Belief if survival.traits.is_belief else Probability)
        )
    return survival.holding(states) if states else survival


def _one_measure(life: Lifetime, row: slice, t: ArrayLike | None, level: float | None) -> Any:
    when = times(t, life.timed)
    if isinstance(life, Survival) and life.is_slow and when.size >= LONG_CURVE:
        both = along_curve(lambda t: _mean_measures(life, _BOTH, t, level), when.ravel())
        values = both[row][0]
    else:
        values = _mean_measures(life, row, when.ravel(), level)[0]
    life.raise_doubts(when.ravel())
    return shaped(values, when)


def _mean_measures(life: Lifetime, rows: slice, t: Array, level: float | None = None) -> Array:
    """Rule 3: the mean over parameter levels, or the values at the one `level`."""
    if not len(t):
        return np.zeros((2, 0))[rows]

    def at_level(level: Array, columns: Array) -> Array:
        return np.array(life.measures(t[columns], Levels(parameter=level))[rows])

    has_far_levels = level is None and not life.spread.is_bounded
    f = within_reach(at_level, len(t)) if has_far_levels else at_level
    found = averaged(f, len(t), life.spread, level, tolerance=life.tolerance)
    return as_measure(found, "The reliability")
