"""A random life whose hazard is scaled by its working conditions."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rbd.errors import ModelError
from rbd.lives.life import HELPS, HURTS, NON_MONOTONE, REAL, Parameter, Params, Value, span
from rbd.lives.random import RandomLife
from rbd.lives.scipy import from_scipy
from rbd.numerics.arrays import Array


@dataclass(frozen=True, repr=False)
class ProportionalHazards(RandomLife):
    """The hazard of `baseline`, times exp(Σ coefficient·covariate): Cox's model.

    >>> hot = rbd.ProportionalHazards(
    ...     rbd.Exponential(rate=0.001), coefficients=[0.05], covariates=[20]
    ... )
    >>> round(rbd.hazard(rbd.Component("board", hot), 100), 6)
    0.002718
    """

    baseline: RandomLife
    coefficients: Sequence[Value] = field(kw_only=True)
    covariates: Sequence[Value] = field(kw_only=True)

    def __post_init__(self) -> None:
        baseline = from_scipy(self.baseline) or self.baseline
        if not isinstance(baseline, RandomLife):
            raise ModelError(
                f"ProportionalHazards: the baseline is {baseline!r}. "
                "It must be a random life, such as Weibull(shape=2, scale=1000)."
            )
        object.__setattr__(self, "baseline", baseline)
        for name in ("coefficients", "covariates"):
            values = getattr(self, name)
            if not isinstance(values, Iterable) or isinstance(values, str):
                raise ModelError(f"ProportionalHazards: {name} is {values!r}. Give a list.")
            checked = (self._checked(f"{name}[{i}]", x, REAL) for i, x in enumerate(values))
            object.__setattr__(self, name, tuple(checked))
        if len(self.coefficients) != len(self.covariates):
            raise ModelError(
                f"ProportionalHazards has {len(self.coefficients)} coefficients and "
                f"{len(self.covariates)} covariates. Give one coefficient for each covariate."
            )
        values = tuple(parameter.value for parameter in self._parameters())
        vars(self).update(
            _values=values, _is_uncertain=self._is_uncertain or baseline._is_uncertain
        )

    @property
    def _is_timed(self) -> bool:
        return self.baseline._is_timed

    @property
    def _is_memoryless(self) -> bool:
        return self.baseline._is_memoryless

    @property
    def _has_moving_start(self) -> bool:
        return self.baseline._has_moving_start

    @property
    def _has_jumps(self) -> bool:
        return self.baseline._has_jumps

    def _parameters(self) -> list[Parameter]:
        found = self.baseline._parameters()
        for i, (a, b) in enumerate(zip(self.coefficients, self.covariates, strict=True)):
            found.append(Parameter(f"coefficients[{i}]", a, REAL, _effect(b)))
            found.append(Parameter(f"covariates[{i}]", b, REAL, _effect(a)))
        return found

    def _form(self) -> Hashable:
        effects = tuple(parameter.effect for parameter in self._parameters())
        return ProportionalHazards, self.baseline._form(), effects

    def _split(self, p: Params) -> tuple[Params, Array]:
        """The baseline's parameters, and the factor on its hazard."""
        own = len(p) - 2 * len(self.covariates)
        exponent = sum(p[i] * p[i + 1] for i in range(own, len(p), 2))
        return p[:own], np.exp(np.clip(exponent, -700, 700))

    def _cumulative(self, t: Array, p: Params) -> Array:
        base, factor = self._split(p)
        return factor * self.baseline._cumulative(t, base)

    def _hazard(self, t: Array, p: Params) -> Array:
        base, factor = self._split(p)
        return factor * self.baseline._hazard(t, base)

    def _time_at(self, cumulative: Array, p: Params) -> Array:
        base, factor = self._split(p)
        return self.baseline._time_at(cumulative / factor, base)


def _effect(partner: Value) -> int:
    """What a larger factor of a product does, given the other factor."""
    low, high = span(partner)
    return HURTS if low >= 0 else HELPS if high <= 0 else NON_MONOTONE
