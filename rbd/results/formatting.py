"""Results in words and digits, the same on a terminal and in a report."""

import math
from decimal import Decimal
from typing import NamedTuple

from rbd.model.base import Model, title
from rbd.results.values import Result

SIL_CAVEAT = (
    "A band alone does not certify a SIL: architecture, systematic capability and the demand mode "
    "count too."
)


def number(value: float, digits: int = 6) -> str:
    """A value to so many significant digits."""
    if math.isinf(value):
        return "infinite"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 10 ** (digits - 1) <= rounded < 1e12 else f"{rounded:,.{digits}g}"


def near_one(value: float, complement: float | None = None) -> str:
    """A probability, with enough digits to show how far it is from one."""
    gap = 1 - value if complement is None else complement
    if gap <= 0 or gap >= 0.01:
        return number(value)
    if gap < 1e-12:
        return f"1 - {gap:.3g}"
    return str(1 - Decimal(f"{gap:.4g}"))


def share(value: float) -> str:
    """Three digits, or enough to tell a value from one, unless only rounding parts them."""
    return near_one(value) if 1e-10 < 1 - value < 1e-3 else number(value, 3)


class Shown(NamedTuple):
    """A result in digits, and its belief band if it has one."""

    value: str
    band: str = ""


def amount(result: Result, unit: str | None = None, digits: int = 6) -> Shown:
    value, band = number(result.value, digits), (number(end, 4) for end in result.band or ())
    return Shown(f"{value} {unit}" if unit and value != "infinite" else value, " to ".join(band))


def measure(result: Result, complement: Result) -> Shown:
    """A probability or belief, with enough digits to tell it from one."""
    gaps = reversed(complement.band or (complement.value, complement.value))
    ends = zip(result.band or (result.value, result.value), gaps, strict=True)
    band = " to ".join(near_one(end, gap) if gap < 0.01 else number(end, 4) for end, gap in ends)
    return Shown(
        near_one(result.value, complement.value), band if result.band or complement.band else ""
    )


def sil_words(band: int, demand: str = "low") -> str:
    return f"in the {demand}-demand SIL {band} band" if band else "below SIL 1"


def named(model: Model) -> str:
    name = model.name or title(model)
    return f"{name} ({model.label})" if model.label else name
