"""What the headings of a table mean."""

import difflib
import re
from collections.abc import Iterable
from typing import NamedTuple

from rbd.formats.tables.units import Dimension, folded, known_size

# The headings of each field. Where several columns could hold the name, the earliest here does.
_HEADINGS = {
    "Name": "name, block name, component name, item name, part name, equipment name, tag, tag no, "
    "tag number, block, component, item, part, equipment, element, asset, id, description",
    "Label": "label",
    "Life": "life, lifetime, distribution, life distribution",
    "MTTF": "mttf, mtbf, mean life, mean time to failure, mean time between failures",
    "Failure rate": "failure rate, lambda, λ, failure rate λ, rate, hazard rate, fr",
    "FIT": "fit, fits, fit rate",
    "FPMH": "fpmh",
    "Shape": "shape, beta, β, weibull shape, weibull beta, shape parameter",
    "Scale": "scale, eta, η, weibull scale, weibull eta, scale parameter, scale η, "
    "characteristic life",
    "Min": "min, minimum, min life, minimum life",
    "Median": "median, median life",
    "Max": "max, maximum, max life, maximum life",
    "Reliability": "reliability",
    "Belief": "belief",
    "MTTR": "mttr, repair, repair time, mean repair time, mean time to repair",
    "Quantity": "quantity, qty, count, quantity n",
    "Needs": "needs, need, needed, needs k, required, qty needed, qty required, quantity required",
    "Feeds": "feeds, feeds into, feeds to, next, successors, downstream",
}
DIMENSIONS = {
    **dict.fromkeys(("Life", "MTTF", "Scale", "Min", "Median", "Max", "MTTR"), Dimension.TIME),
    **dict.fromkeys(("Failure rate", "FIT", "FPMH"), Dimension.RATE),
    **dict.fromkeys(("Reliability", "Belief"), Dimension.SHARE),
    **dict.fromkeys(("Shape", "Quantity", "Needs"), Dimension.PLAIN),
}
LIFE_FIELDS = DIMENSIONS.keys() - {"MTTR", "Quantity", "Needs"}

_FIELDS = {
    heading.replace(" ", ""): field
    for field, headings in _HEADINGS.items()
    for heading in headings.split(", ")
}
_RANKS = {heading: rank for rank, heading in enumerate(_FIELDS)}
_SUSPECTS = [heading for heading, field in _FIELDS.items() if field not in ("Name", "Label")]
_HARMLESS = {"date", "line", "file", "text", "country", "account", "main", "county"}
# A column of numbers under one of these words would change the result, if it were read.
_WEIGHTY = {"spare", "spares", "standby", "redundancy", "redundant", "voting", "k", "n", "duty"}
_WEIGHTY |= {"dormancy", "interval", "gamma", "γ", "shift", "location", "mdt", "downtime"}
_WEIGHTY |= {*_SUSPECTS}


class Column(NamedTuple):
    position: int
    heading: str
    field: str
    unit: str
    rank: int


def recognised(position: int, heading: str) -> Column | None:
    """The column, if its heading is a known one with at most a unit after it."""
    text = folded(heading[:200]).replace("_", " ").strip(" *:")
    for end in reversed([word.end() for word in re.finditer(r"[^\W\d]+", text)]):
        spelling = re.sub(r"[\s.()-]", "", text[:end])
        if field := _FIELDS.get(spelling):
            unit = _unit(field, text[end:].lstrip(" .)"))
            if unit is None:
                return None
            implied = field.lower() if field in ("FIT", "FPMH") else ""
            return Column(position, heading, field, unit or implied, _RANKS[spelling])
    return None


def _unit(field: str, rest: str) -> str | None:
    """The unit in the rest of a heading, or None if that makes it some other heading."""
    words = " ".join(re.sub(r"[][(){}]", " ", rest).split()).strip(",: ").removeprefix("in ")
    if words in ("", "-"):
        return ""
    if field not in DIMENSIONS:
        return "" if rest[0] in "([" else None
    if DIMENSIONS[field] is not Dimension.RATE:
        words = words.lstrip("/ ")  # As in "MTBF / h".
    is_set_off = rest.startswith(("(", "[", "{", ",", "/", "in ", "per "))
    if known_size(words, DIMENSIONS[field]):
        # "MTBF A" is hardly in years, nor "MTBF min" in minutes.
        is_doubtful = words == "a" or (words == "min" and field != "MTTR")
        return words if is_set_off or not is_doubtful else None
    if _FIELDS.get(words.replace(" ", "")) == field:
        return ""  # As in "Shape (beta)".
    return words if is_set_off else None


def doubt_about(heading: str, cells: Iterable[str]) -> str | None:
    """Why a column that is not read might have been meant to be."""
    words = re.findall(r"[^\W\d_]+", re.split(r"[(\[]", folded(heading[:200]))[0])
    spelling = "".join(words)
    if spelling not in _HARMLESS:
        swapped = [known for known in _SUSPECTS if sorted(known) == sorted(spelling)]
        if near := swapped or difflib.get_close_matches(spelling, _SUSPECTS, n=1, cutoff=0.75):
            return f"Did you mean {_FIELDS[near[0]]!r}?"
    has_numbers = any(cell[:1].isdigit() for cell in cells)
    if (has_numbers and _WEIGHTY.intersection(words)) or {"feeds", "fed"}.intersection(words):
        return f"If it should count, use these headings: {', '.join(_HEADINGS)}."
    return None
