"""Results in words and digits, the same on a terminal and in a report."""

import math
from decimal import Decimal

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


def sil_words(band: int) -> str:
    return f"in the low-demand SIL {band} band" if band else "below SIL 1"
