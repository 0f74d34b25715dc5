"""Units of time and of failure rate. Everything is converted to hours, exactly."""

import re
import unicodedata
from enum import Enum
from fractions import Fraction
from functools import lru_cache

from rbd.errors import ModelError
from rbd.model.time_units import HOURS_IN


class Dimension(Enum):
    """What a column measures, with the units to suggest for it."""

    TIME = "s, min, h, days, weeks, months or years"
    RATE = "1/h, per day, per year, per million hours, FPMH or FIT"
    SHARE = "% or no unit"
    PLAIN = "no unit"


_POWERS = {"": 0, "k": 3, "thousand": 3, "million": 6, "mio": 6, "billion": 9, "%": -2}
_RATES = {"fit": Fraction(1, 10**9), "fits": Fraction(1, 10**9), "fpmh": Fraction(1, 10**6)}
_PURE_NUMBERS = {"-", "pcs", "pc", "ea", "each", "off", "x", "units", "nos", "0-1", "fraction"}
_SUPERSCRIPTS = "[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+"
_POWER = r"(?:[x*]?(?:10\^|1?e)[-+]?[0-9]{1,2}|1(?:,?0){0,12}|k|thousand|million|mio|billion|%|)"
_SPAN = re.compile(rf"({_POWER})({'|'.join(HOURS_IN)})")
_RATE = re.compile(rf"({_POWER})(?:failures?|faults?|fails?|occ|f)?(?:/|per)(.+)")
# Spellings that are too unsure to read, but good enough to suggest.
_LIKELY_SPANS = {
    "years": r"jahren?|jahr|ans?|années?|años?|anos?|ann[oi]|jaar|år",
    "months": r"monate?n?|mois|mes|meses|mesi|mths?",
    "days": r"tage?n?|jours?|d[ií]as?|giorn[oi]|dagen",
    "h": r"stunden?|std|heures?|horas?|or[ae]|uur",
}
_LIKELY_RATES = {
    "per year": r"p\.? ?a\.?",
    "FPMH": r"[x*]? ?(?:1?e|10\^?)-0?6",
    "FIT": r"[x*]? ?(?:1?e|10\^?)-0?9",
    **{f"per {k}": rf"(?:1? ?/|pro|par|por|per) ?(?:{v})" for k, v in _LIKELY_SPANS.items()},
}


def likely_unit(unit: str, dimension: Dimension) -> str | None:
    """The known unit that an unknown one probably stands for."""
    spellings = {Dimension.TIME: _LIKELY_SPANS, Dimension.RATE: _LIKELY_RATES}.get(dimension, {})
    return next((known for known in spellings if re.fullmatch(spellings[known], unit)), None)


def folded(text: str) -> str:
    """Text in lower case, with its typographic signs, spaces and powers made plain."""
    text = unicodedata.normalize("NFKC", re.sub(_SUPERSCRIPTS, r"^\g<0>", text)).casefold()
    return " ".join(text.translate(str.maketrans("−–×·’", "--x*'")).split())


def size_of(unit: str, dimension: Dimension) -> Fraction:
    """The factor that turns a number in this unit into hours, failures an hour or a share."""
    size = known_size(unit, dimension)
    if size is None:
        raise ModelError(f"The unit {unit!r} is not known here. Use {dimension.value}.")
    return size


@lru_cache(maxsize=256)
def known_size(unit: str, dimension: Dimension) -> Fraction | None:
    unit = re.sub(r"(?<=ion|and)s? of |(?<=ion|and)s | |(?<=[a-z])\.", "", unit)
    if dimension is Dimension.TIME:
        return _span(unit)
    if dimension is Dimension.RATE:
        return _RATES.get(unit) or _rate(unit)
    if dimension is Dimension.SHARE and unit in ("%", "percent", "pct"):
        return Fraction(1, 100)
    return Fraction(1) if unit in _PURE_NUMBERS else None


def _span(unit: str) -> Fraction | None:
    match = _SPAN.fullmatch(unit)
    if not match or (match[2] == "s" and match[1].isalpha()):  # "Millions" are not of seconds.
        return None
    return _power(match[1]) * HOURS_IN[match[2]]


def _rate(unit: str) -> Fraction | None:
    match = _RATE.fullmatch(re.sub(r"^([a-z]+)\^?-1$", r"/\1", unit))
    span = _span(match[2]) if match else None
    return _power(match[1]) / span if match and span else None


def _power(text: str) -> Fraction:
    exponent = re.search(r"[e^]([-+]?[0-9]+)$", text)
    return Fraction(10) ** (int(exponent[1]) if exponent else _POWERS.get(text, text.count("0")))
