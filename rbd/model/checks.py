"""Checks on the lives, durations and counts that blocks are given."""

from numbers import Integral, Real

import numpy as np

from rbd.errors import ModelError
from rbd.lives.fixed import Constant
from rbd.lives.life import NON_NEGATIVE, Domain, Life, Quantity, Value, number
from rbd.lives.scipy import from_scipy


def as_life(value: object, owner: str) -> Life:
    life = value if isinstance(value, Life) else from_scipy(value)
    if life is not None:
        if life._is_uncertain:
            life._check_ranges(owner)
        return life
    if isinstance(value, Real) and not isinstance(value, np.timedelta64):
        meanings = [f"Exponential(mean={value})", f"Exponential(rate={value})"]
        meanings += [f"Probability({value})", f"Belief({value})"] if 0 <= float(value) <= 1 else []
        raise ModelError(
            f"{owner}: the bare number {value} is not a life. Say what it means: "
            f"{', '.join(meanings)} or Constant({value})."
        )
    raise ModelError(
        f"{owner}: {value!r} is not a life. Give one such as Weibull(shape=2, scale=1000), "
        "uncertain.Linear(500, 2000) or a frozen scipy.stats distribution."
    )


def as_value(value: object, what: str, domain: Domain) -> Value:
    """A number in the domain, or an uncertain or fuzzy number that stays in it."""
    if not isinstance(value, Quantity):
        return number(value, what, domain)
    if value._is_uncertain or not value._stays_in(domain):
        raise ModelError(
            f"{what} is {value!r}, but it must be {domain.words} at every level. Use a family "
            "that stays in range, such as uncertain.Linear, with plain numbers in it."
        )
    return value


def flag(value: object, what: str) -> bool:
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise ModelError(f"{what} is {value!r}. Give true or false.")
    return bool(value)


def as_duration(value: object, owner: str) -> Life:
    """A time to repair or recover, where a bare number is a constant."""
    if isinstance(value, Real | np.ndarray):
        return Constant(number(value, owner, NON_NEGATIVE))
    life = as_life(value, owner)
    if not life._is_timed:
        raise ModelError(
            f"{owner}: {life!r} is not a duration. Give a number, or a life such as "
            "Exponential(mean=8)."
        )
    return life


def optional_duration(value: object, owner: str) -> Life | None:
    return None if value is None else as_duration(value, owner)


def count(value: object, what: str) -> int:
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    is_lookalike = isinstance(whole, bool | np.timedelta64)
    if isinstance(whole, Integral) and not is_lookalike and int(whole) >= 1:
        return int(whole)
    raise ModelError(f"{what} is {value!r}, but it must be a whole number, 1 or more")
