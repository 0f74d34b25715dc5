"""What a heading means: a term of the field, perhaps with a unit and words that qualify it."""

import re
from functools import lru_cache
from typing import NamedTuple

from rbd.formats.limits import MAX_COLUMNS
from rbd.formats.tables.roles import DIMENSIONS, LOOP_RATES, TERMS, Role
from rbd.formats.tables.units import Dimension, folded, known_size


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


ROLE_OF = {
    term.replace(" ", ""): role for role, terms in TERMS.items() for term in terms.split(", ")
}
_RANKS = {term: rank for rank, term in enumerate(ROLE_OF)}
_ORDER = {role: order for order, role in enumerate(Role)}
# These terms have one meaning, whatever stands before them. "Rate" or "count" could be anything.
_UNMISTAKABLE = re.compile(
    r"mt[tb][fr]|meantime.*|failurerates?|fits?|fitrate|fpmh|λ.*|dangerous.*"
)
# Words that say where a figure comes from, and leave its meaning alone.
_HARMLESS = _words(
    "predicted prediction estimated est calculated calc assumed expected observed measured actual "
    "demonstrated field vendor manufacturer supplier datasheet quoted nominal typical typ average "
    "avg mean base basic generic adjusted rated inherent operating operational steady state value "
    "unit item part component device equipment block element link line node site channel each ea "
    "single individual the of in weibull parameter param factor telcordia fides oreda sla"
)
_COMPANIONS = {
    Role.QUANTITY: _words("units items parts components devices installed fitted used system n"),
    Role.NEEDS: _words("units items k m min minimum working"),
    Role.VOTE: _words("type scheme level logic group"),
    Role.FROM: _words("bus station substation city id name no number"),
    Role.TO: _words("bus station substation city id name no number"),
    Role.LIFE: _words("type"),
    Role.MODE: _words("description"),
    Role.BETA: _words("β"),
    Role.INTERVAL: _words("t test"),
    **dict.fromkeys((Role.RATE, *LOOP_RATES), _words("failure failures rate λ")),
}
# With one of these the column is about the figure, or holds another one.
_OTHER_MATTER = _words(
    "source sources ref reference basis note notes comment comments remarks method date status "
    "target goal required requirement req spec allocated allocation budget limit margin lower "
    "upper min max minimum maximum low high bound confidence std sd deviation error ratio share "
    "contribution percent percentage rank cumulative log delta change old previous units "
    "dormant standby storage residual latent safe dangerous detected undetected repair spurious"
)
PROSE = _words("remark remarks note notes comment comments source effect date")
_TOTALS = _words("total tot extended ext sum subtotal combined qty quantity")
_PERIODS = {"annual": "year", "annualized": "year", "annualised": "year", "yearly": "year"}
_PERIODS |= {"monthly": "month", "weekly": "week", "daily": "day", "hourly": "h"}
_CONDITIONS = re.compile(
    r"(?:@|\bat\b)? ?\d+ ?(?:°|deg) ?c?\b|(?:@|\bat\b) ?\d+ ?c\b|\d+ ?% ?(?:u?cl|confidence)\b"
    r"|mil[- ]?(?:hdbk[- ]?)?217\w*|\b(?:sr|sn|iec)[- ]?\d+|(?:\bper |/ ?)(?:unit|part|item|device"
    r"|component|piece|channel|system|board|assembly|assy)\b"
)
_WORD = re.compile(r"[^\W\d_]+")
_GREEK = {"lambda": "λ", "beta": "β", "eta": "η"}
_LONGEST = 12  # In words. More make a sentence.


class Meaning(NamedTuple):
    role: Role
    unit: str = ""  # Perhaps not a known one.
    term: str = ""
    is_qualified: bool = False  # Whether other words stand beside the term and its unit.
    is_total: bool = False  # For all the units of its row together.
    is_of_mode: bool = False  # For one failure mode of the part.

    @property
    def rank(self) -> tuple[bool, int]:
        return self.is_qualified, _RANKS.get(self.term, 0)

    @property
    def has_unknown_unit(self) -> bool:
        return bool(self.unit) and not known_size(self.unit, DIMENSIONS[self.role])


def plain(heading: str) -> str:
    """A heading in lower case, with spaces where underscores or capitals part its words."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})|_", " ", heading[:200])
    text = re.sub(r"\blambda|\bb?eta(?=d?\b)", lambda name: _GREEK[name[0]], folded(parted))
    return " ".join(re.sub("[λβη]", r" \g<0> ", text).split()).strip(" *:#†")


def words_of(heading: str) -> list[str]:
    return _WORD.findall(plain(heading))


@lru_cache(maxsize=2 * MAX_COLUMNS)
def meaning_of(heading: str) -> Meaning | None:
    text = re.sub(r"\bt ?1\b", "ti", _CONDITIONS.sub(" ", plain(heading)))
    words = list(_WORD.finditer(text))
    if len(words) > _LONGEST:
        return None
    found = [
        (term, words[first].start(), words[last].end())
        for first in range(len(words))
        for last in range(first, len(words))
        if (term := "".join(word[0] for word in words[first : last + 1])) in ROLE_OF
    ]
    found.sort(key=lambda match: (_ORDER[ROLE_OF[match[0]]], -len(match[0])))
    # A term that is the whole heading, apart from brackets, goes before any term inside it.
    found.sort(key=lambda match: match[1] > 0 or text[match[2] :].strip()[:1] not in ("", *"(["))
    found.sort(key=lambda match: match[1] > 0 or match[2] < words[-1].end())
    is_about_a_figure = any(_UNMISTAKABLE.fullmatch(term) for term, _, _ in found)
    doubtful = None
    for term, start, end in found:
        if is_about_a_figure and ROLE_OF[term] not in DIMENSIONS:
            continue
        meaning = _meaning(term, text[:start], text[end:])
        if meaning and not meaning.has_unknown_unit:
            return meaning
        doubtful = doubtful or meaning
    return doubtful


def unit_in(heading: str, dimension: Dimension) -> str:
    """The known unit at the end of a heading of any wording, if there is one."""
    text = plain(heading)
    starts = (word.start() for word in re.finditer(r"(?<=[ (\[])[^ ]|/", text))
    units = (_unbracketed(text[start:]) for start in starts)
    return next((unit for unit in units if unit != "a" and known_size(unit, dimension)), "")


def _meaning(term: str, before: str, after: str) -> Meaning | None:
    role = ROLE_OF[term]
    if role in DIMENSIONS:
        return _figure(term, before, after)
    others = set(_WORD.findall(re.split(r"[(\[]", f"{before} {after}")[0]))
    if "(" in before or "[" in before or re.search(r"\d|%", before + after.partition("(")[0]):
        return None
    is_harmless = others <= _HARMLESS | _COMPANIONS.get(role, frozenset())
    if is_harmless or (role is Role.NAME and not others & _OTHER_MATTER):
        return Meaning(role, term=term, is_qualified=bool(others))
    return None


def _figure(term: str, before: str, after: str) -> Meaning | None:
    """The meaning of a heading over numbers, from the words before and after its term."""
    role = ROLE_OF[term]
    is_unmistakable = _UNMISTAKABLE.fullmatch(term) is not None
    leading = set(_WORD.findall(before))
    words = leading | set(_WORD.findall(after))
    same = {word for word in words if ROLE_OF.get(word) is role} - {"fit", "fits", "fpmh", "min"}
    known = _HARMLESS | _COMPANIONS.get(role, frozenset()) | same
    if role in (Role.RATE, Role.MTTF, Role.QUANTITY):
        known |= _TOTALS
    if role is Role.RATE:
        known |= {"mode", *_PERIODS} | (leading & {"n", "x"})
    if (leading - known) & _OTHER_MATTER or (words - known - {"min", "percent"}) & _OTHER_MATTER:
        return None
    if re.search(r"[\d%/]", before) or (leading - known and not is_unmistakable):
        return None

    rest = _WORD.sub(lambda word: "" if word[0] in known else word[0], after)
    unit = _unit(rest, role, is_unmistakable)
    is_set_off = after.strip(" .").startswith(("(", "[", "{", ",", "/", "in ", "per "))
    # "MTBF A" is hardly in years, nor "MTBF min" in minutes.
    if not is_set_off and (unit == "a" or (unit == "min" and role is not Role.MTTR)):
        return None
    if period := next((_PERIODS[word] for word in words & _PERIODS.keys()), None):
        unit = f"{unit}/{period}" if unit in ("", "%") else unit
    implied = {term, *leading} & {"fit", "fits", "fitrate", "failuresintime", "fpmh"}
    if implied and not unit:
        unit = "fpmh" if "fpmh" in implied else "fit"
    meaning = Meaning(
        role,
        unit,
        term,
        is_qualified=bool(leading or (words & known) - same - {"in", "failures"}),
        is_total=role is not Role.QUANTITY and bool(words & _TOTALS or leading & {"n"}),
        is_of_mode="mode" in words,
    )
    if term == "failures" and (not unit or meaning.has_unknown_unit):
        return None  # A count of failures.
    return meaning if is_set_off or is_unmistakable or not meaning.has_unknown_unit else None


def _unit(rest: str, role: Role, is_unmistakable: bool) -> str:
    """The unit in what follows a term. Where none is known, that is all the text."""
    dimension = DIMENSIONS[role]
    whole = _unbracketed(rest)
    if dimension is not Dimension.RATE:
        whole = whole.lstrip("/ ")  # As in "MTBF / h".
    if not whole or known_size(whole, dimension):
        return whole
    # A unit may be said twice, as in "FIT (1e-9/h)", or follow a name, as in "MTBF Acme (h)".
    pieces = [piece for piece in map(_unbracketed, re.split(r"[(\[,]", rest)) if piece]
    if is_unmistakable and pieces[1:] and re.fullmatch(r"[^\W\d]{4,}", pieces[0]):
        is_scale = pieces[0].removesuffix("s") in ("thousand", "million", "billion", "kilo", "mega")
        is_unit = known_size(pieces[0], dimension)
        pieces = pieces if is_scale or is_unit or rest.lstrip()[0] in "([" else pieces[1:]
    sizes = {known_size(piece, dimension) for piece in pieces}
    return pieces[0] if len(sizes) == 1 and None not in sizes else whole


def _unbracketed(text: str) -> str:
    return " ".join(re.sub(r"[][(){}]", " ", text).split()).strip(",:.-–* ").removeprefix("in ")
