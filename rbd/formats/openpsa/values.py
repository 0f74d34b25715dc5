"""What an Open-PSA expression can be worth: a number, or some function of the mission time."""

from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

from rbd.lives.random import Weibull

TIME, RATE = 1, -1  # Powers of the hour.


class Unit(NamedTuple):
    text: str
    hours: float  # In the unit of time, or in the time that a rate counts over.
    power: int


class Stated(float):
    """A time or a rate that came with a `unit`, in hours or per hour."""

    unit: Unit

    @classmethod
    def of(cls, value: float, unit: Unit) -> Self:
        stated = cls(value)
        stated.unit = unit
        return stated


class Complement(float):
    """1 - `origin`. A life is made from the origin, to lose no digit of it."""

    origin: float


class Reciprocal(float):
    """1 / `origin`, likewise."""

    origin: float


@dataclass(frozen=True)
class Time:
    """factor·t + offset, where t is the time at which an analysis will ask."""

    factor: float = 1.0
    offset: float = 0.0
    unit: Unit | None = None


@dataclass(frozen=True)
class Curve:
    """start + rise·(1 - exp(-rate·t))."""

    start: float
    rise: float
    rate: float


@dataclass(frozen=True)
class Repaired:
    """The unavailability of an item that is down at first with the probability `start`."""

    start: float
    rate: float
    repair_rate: float


@dataclass(frozen=True)
class Tested:
    """The unavailability of an item whose failures are found by periodic tests."""

    rate: float
    repair_rate: float  # Infinite if a repair takes no time.
    interval: float
    first: float
    duration: float = 0.0


Value: TypeAlias = float | Time | Curve | Weibull | Repaired | Tested
