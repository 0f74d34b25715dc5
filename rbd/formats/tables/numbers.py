"""Numbers as people type them, with either decimal mark and perhaps a unit."""

import re
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rbd.errors import ModelError
from rbd.formats.tables.units import folded


class Amount(NamedTuple):
    value: Fraction
    unit: str = ""
    is_shown_scaled: bool = False  # By the commas of a workbook's number format.


_PARTS = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>(?:[0-9.,]|[ '](?=[0-9]{3}(?![0-9]))){1,60}+)"
    r"(?:(?:e| ?[x*] ?10\^)(?P<power>[-+]?[0-9]{1,3})(?![0-9]))? ?(?P<unit>.*)"
)


def _digits(mark: str, separator: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}(?:[{separator} '][0-9]{{3}})+"
    lakhs = rf"[1-9][0-9]?(?:[{separator}][0-9]{{2}})+[{separator}][0-9]{{3}}"
    return re.compile(rf"(?=.*[0-9])([0-9]*|{thousands}|{lakhs})(?:[{mark}]([0-9]*))?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, Amount]:
    """What the text means under each decimal mark that it can be read with."""
    if text.isascii() and text.isdigit() and len(text) <= 60:  # Most are, and this is quicker.
        return dict.fromkeys(_DIGITS, Amount(Fraction(int(text))))
    readings = {}
    if parts := _PARTS.fullmatch(folded(text)):
        for mark, pattern in _DIGITS.items():
            match = pattern.fullmatch(parts["digits"])
            whole = re.sub("[^0-9]", "", match[1]) if match else ""
            # Nobody groups the digits before a power of ten.
            if match and not (parts["power"] and whole != match[1]):
                number = f"{parts['sign']}0{whole}.{match[2] or 0}e{parts['power'] or 0}"
                readings[mark] = Amount(Fraction(number), parts["unit"])
    return readings


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks shown by those numbers that can be read in one way only."""
    return {mark for readings in map(_readings, texts) if len(readings) == 1 for mark in readings}


def amount(text: str, marks: set[str]) -> Amount:
    """The number in a text, in a table that is known to use these decimal marks."""
    readings = _readings(text)
    if not readings:
        raise ModelError(f"{text!r:.60} is not a number. Write one such as 1200, 0.5 or 1.2e-5.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if len(marks) == 1:
        return readings[next(iter(marks))]
    small, large = sorted(reading.value for reading in readings.values())
    raise ModelError(
        f"{text!r} could be {float(small):g} or {float(large):g}, and the other numbers do not "
        f"tell which. Write {float(small):.4f} or {float(large):.0f}."
    )


def rounding(text: str, value: Fraction) -> float:
    """How far off a number may be, as a share of itself, if it was rounded to the digits shown."""
    parts = _PARTS.fullmatch(folded(text))
    digits = re.sub("[^0-9]", "", parts["digits"]) if parts and value else ""
    return 0.5 / int(digits) if digits.strip("0") else 0.0


def as_float(value: Fraction) -> float:
    with suppress(OverflowError):
        if float(value) or not value:
            return float(value)
    raise ModelError("The number is too large or too small to compute with. Check its exponent.")
