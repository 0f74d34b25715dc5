"""The lives that the events of fault trees need beyond the usual families."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from rbd.errors import ModelError
from rbd.lives.fixed import Probability
from rbd.lives.life import HURTS, POSITIVE, SHARE, Kind, Params, Value, parameter
from rbd.lives.random import RandomLife
from rbd.numerics.arrays import Array


@dataclass(frozen=True, repr=False)
class HouseEvent(Probability):
    """A switch in the logic: it `works` for ever (1) or never (0), under either measure.

    Unlike a component that is sure to work or fail, it never stands in a minimal cut or path.
    """

    _kind = Kind.SURE
    _is_spelled_with_keywords = True

    def __post_init__(self) -> None:
        if self.works not in (0, 1) or self.fails is not None:
            raise ModelError("HouseEvent takes works=1 or works=0.")
        super().__post_init__()

    def _form(self) -> Hashable:
        return HouseEvent

    def _quantile(self, z: Array, p: Params) -> Array:
        return np.where(p[0] == 1, np.inf, np.zeros_like(z))


def opposite_name(name: str) -> str:
    """A diagram has no negation, so that of a house event is a second one, named after it."""
    return name.removeprefix("not ") if name.startswith("not ") else f"not {name}"


@dataclass(frozen=True, repr=False, kw_only=True)
class PartlyExponential(RandomLife):
    """Its probability of having failed moves from `initial` to `final` as 1 - exp(-rate·t).

    With `initial`, it may fail to start. With `final` below 1, it may last for ever.
    """

    rate: Value = parameter(POSITIVE, HURTS)
    initial: Value = parameter(SHARE, HURTS, 0.0)
    final: Value = parameter(SHARE, HURTS, 1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        initial, final = self.initial, self.final
        if not (isinstance(initial, float) and isinstance(final, float) and initial < final):
            raise ModelError("PartlyExponential: give plain numbers, with initial below final.")

    def _cumulative(self, t: Array, p: Params) -> Array:
        rate, initial, final = p
        failed = initial - (final - initial) * np.expm1(-rate * t)
        log_works = np.logaddexp(np.log1p(-final), np.log(final - initial) - rate * t)
        return np.asarray(np.where(failed < 0.5, -np.log1p(-failed), -log_works))

    def _hazard(self, t: Array, p: Params) -> Array:
        rate, initial, final = p
        # Among those that still work, the odds of being one that lasts for ever.
        odds = np.exp(np.log1p(-final) - np.log(final - initial) + np.minimum(rate * t, 1e300))
        return np.asarray(rate / (1 + odds))

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        rate, initial, final = p
        gone = np.clip((-np.expm1(-cumulative) - initial) / (final - initial), 0, 1)
        left = np.clip((np.exp(-cumulative) - (1 - final)) / (final - initial), 0, 1)
        return np.asarray(-np.where(gone < 0.5, np.log1p(-gone), np.log(left)) / rate)
