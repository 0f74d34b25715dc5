"""What every family of lives shares: declared parameters, their checks and their spelling.

A family is a frozen dataclass. Its formulas take the parameters as a list `p` of arrays, in
the order declared, so that one call serves many blocks at many times.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import MISSING, dataclass, field, fields
from datetime import timedelta
from enum import Enum
from functools import cache
from numbers import Real
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from rbd.errors import ModelError
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array

Params: TypeAlias = Sequence[Array]


class Domain(NamedTuple):
    """The values that a parameter may take, ends included."""

    low: float
    high: float
    words: str


_LARGEST = 1.7e308
REAL = Domain(-_LARGEST, _LARGEST, "a finite number")
POSITIVE = Domain(math.ulp(0), _LARGEST, "a positive number")
NON_NEGATIVE = Domain(0, _LARGEST, "zero or a positive number")
SHARE = Domain(0, 1, "a number from 0 to 1")

# What a larger value does to the reliability, at all times.
HELPS, HURTS, NON_MONOTONE = 1, -1, 0


class Kind(Enum):
    """The calculus that a life belongs to. A sure life fits either."""

    RANDOM = "random"
    BELIEF = "belief"
    SURE = "sure"


class Parameter(NamedTuple):
    name: str
    value: "Value"
    domain: Domain
    effect: int


def parameter(domain: Domain, effect: int, default: Any = MISSING, kw_only: Any = MISSING) -> Any:
    """Declare a parameter of a family."""
    return field(default=default, kw_only=kw_only, metadata={"domain": domain, "effect": effect})


@cache
def _roles(family: Any) -> list[tuple[str, Domain, int, bool]]:
    """Each parameter's name, domain and effect, and whether it may be left out."""
    declared = [f for f in fields(family) if f.metadata]
    return [
        (f.name, f.metadata["domain"], f.metadata["effect"], f.default is None) for f in declared
    ]


@dataclass(frozen=True, repr=False)
class Life:
    """A distribution of the time until something fails, or is repaired."""

    _kind: ClassVar[Kind]
    _prefix: ClassVar[str] = ""
    _is_spelled_with_keywords: ClassVar[bool] = False
    # Set on each life as it is made: the parameters that its formulas take, in order.
    _values: ClassVar[tuple["Value", ...]]
    _is_uncertain: ClassVar[bool] = False

    def __post_init__(self) -> None:
        values = []
        for name, domain, _, is_optional in _roles(type(self)):  # type: ignore[arg-type]
            value = getattr(self, name)
            if type(value) is not float or not domain.low <= value <= domain.high:
                if value is None and is_optional:
                    continue
                object.__setattr__(self, name, value := self._checked(name, value, domain))
            values.append(value)
        object.__setattr__(self, "_values", tuple(values))

    def _checked(self, name: str, value: object, domain: Domain) -> "Value":
        if not isinstance(value, Quantity):
            return number(value, f"{self._family}: {name}", domain)
        if value._is_uncertain:
            raise ModelError(
                f"{self._family}: {name} is {value!r}, whose own parameters are uncertain. "
                "Give it plain numbers."
            )
        vars(self)["_is_uncertain"] = True
        return value

    def _check_ranges(self, owner: str) -> None:
        """Check the uncertain parameters. A block does this, so that the error can name it."""
        for name, value, domain, _ in self._parameters():
            if isinstance(value, Quantity) and not value._stays_in(domain):
                low, high = value._range()
                raise ModelError(
                    f"{owner}: {name} of {self._family} must be {domain.words}, but {value!r} "
                    f"ranges from {low:g} to {high:g}. Narrow it, or use a family that stays in "
                    "range, such as uncertain.Linear or uncertain.Lognormal."
                )

    @property
    def _family(self) -> str:
        return self._prefix + type(self).__name__

    @property
    def _is_timed(self) -> bool:
        return True

    @property
    def _is_memoryless(self) -> bool:
        return False

    @property
    def _has_moving_start(self) -> bool:
        """Whether failures begin abruptly at an uncertain time, which defeats a mean density."""
        return False

    @property
    def _has_jumps(self) -> bool:
        """Whether some time after zero has a measure of its own."""
        return False

    def _parameters(self) -> list[Parameter]:
        return [
            Parameter(name, value, domain, effect)
            for name, domain, effect, _ in _roles(type(self))  # type: ignore[arg-type]
            if (value := getattr(self, name)) is not None
        ]

    def _form(self) -> Hashable:
        """Equal for lives that differ in nothing but their `_values`."""
        return self._family

    def _measures(self, t: Array, p: Params) -> Measures:
        """The measures of outliving t and of failing by t, each to full relative precision."""
        raise NotImplementedError

    def _density(self, t: Array, p: Params) -> Array:
        raise NotImplementedError

    def _quantile(self, z: Array, p: Params) -> Array:
        """The inverse distribution at the level whose logit is z."""
        raise NotImplementedError

    def _draw(self, rng: np.random.Generator, shape: tuple[int, int], p: Params) -> Array:
        return self._quantile(rng.logistic(size=shape), p)

    def __repr__(self) -> str:
        words, positional = [], True
        for f in fields(self):
            value = getattr(self, f.name)
            if f.default is not MISSING and value == f.default:
                continue
            positional = positional and not f.kw_only and not self._is_spelled_with_keywords
            words.append(spell(value) if positional else f"{f.name}={spell(value)}")
        return f"{self._family}({', '.join(words)})"


@dataclass(frozen=True, repr=False)
class Quantity(Life):
    """An uncertain or fuzzy number. It serves as a belief life, or as a parameter of any life."""

    _kind = Kind.BELIEF
    _prefix = "uncertain."

    def _range(self) -> tuple[float, float]:
        raise NotImplementedError

    def _numbers(self) -> list[Array]:
        return [np.asarray(value) for value in self._values]

    def _stays_in(self, domain: Domain) -> bool:
        low, high = self._range()
        if domain is POSITIVE and low == 0:  # Fine to approach zero, but not to rest on it.
            with np.errstate(all="ignore"):
                return bool(self._quantile(np.array(-30.0), self._numbers()) > 0)
        return max(low, -_LARGEST) >= domain.low and min(high, _LARGEST) <= domain.high


Value: TypeAlias = float | Quantity


def span(value: Value) -> tuple[float, float]:
    """The least and the most that a parameter can be."""
    return value._range() if isinstance(value, Quantity) else (value, value)


def number(value: object, what: str, domain: Domain) -> float:
    """`value` as a float, if it is a real number in the domain."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.timedelta64 | timedelta):  # NumPy counts its durations as integers.
        raise ModelError(
            f"{what} is the duration {value!r}. Give a plain number in the model's unit of time, "
            "such as duration / numpy.timedelta64(1, 'h')."
        )
    if isinstance(value, int | float | Real) and not isinstance(value, bool):
        try:
            if domain.low <= float(value) <= domain.high:
                return float(value) + 0.0  # Adding zero turns -0.0 into 0.0.
        except OverflowError:
            raise ModelError(f"{what} is too large: it must be {domain.words}") from None
    raise ModelError(f"{what} is {spell(value)}, but it must be {domain.words}")


def spell(value: object) -> str:
    """A value as model files write it."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, tuple):
        return "[" + ", ".join(map(spell, value)) + "]"
    return repr(value)
