"""Whether what is not read might have been meant to count."""

import difflib
import re
from collections.abc import Iterable, Sequence

from rbd.errors import listed
from rbd.formats.tables.cells import Cell, Row, one_line
from rbd.formats.tables.columns import flag
from rbd.formats.tables.headings import ROLE_OF, plain, words_of
from rbd.formats.tables.roles import COUNT_ROLES, LIFE_ROLES, PROBABILITIES, Role
from rbd.formats.tables.units import Dimension, folded, known_size
from rbd.formats.tables.votes import mentions_redundancy

_COUNTING = (LIFE_ROLES - set(PROBABILITIES[1:])) | {Role.MTTR, Role.FEEDS, *COUNT_ROLES[:2]}
_NO_SLIPS = {"failures", "installed", "num", "noof", "numberof", "dist", "pcs"}
_SUSPECTS = [term for term, role in ROLE_OF.items() if role in _COUNTING and term not in _NO_SLIPS]
_HARMLESS = {"date", "line", "file", "text", "country", "account", "main", "county", "number"}
_HARMLESS |= {"for", "state", "rating", "share", "shares"}
# A column of numbers under one of these words would change the result, if it were read.
_WEIGHTY = {"spare", "spares", "standby", "redundancy", "redundant", "voting", "k", "n", "duty"}
_WEIGHTY |= {"dormancy", "interval", "gamma", "γ", "shift", "location", "mdt", "downtime"}
_WEIGHTY |= {"coverage", "ccf", "hft", "du", "dd", "staggered", *_SUSPECTS}
_LINE_NUMBERS = {"", "no", "nr", "sno", "slno", "srno", "sn", "item", "itemno", "itemnumber"}
_LINE_NUMBERS |= {"line", "lineno", "lineitem", "row", "pos", "position", "index", "idx", "number"}
_NO_COUNTS = re.compile(
    r"\b(cost|price|usd|eur|year|age|temp|temperature|page|rev|revision|version|severity|rpn|id|"
    r"occurrence|detection|priority|criticality|rank|sil|weight|mass|voltage|power|kg|kw|mw|"
    r"time|downtime|h|hrs?|hours|days|weeks|months|years|failures|mt[tb][fr]|life|percent)\b|%"
)
_SMALL = 1000
_RATE_UNITS = re.compile(
    r"\bFITs?\b|(?i:\bfpmh\b|(?:\bper |/) ?[\w^, ]{0,14}?(?:h|hrs?|hours?|y|yr|year|annum)\b)"
)
_TIME_UNITS = re.compile(
    r"(?:mt[tb][fr]s?|times?|lives|life|units?|values?|figures)\b.{0,25}?"
    r"(?:\bin |[(\[:=] ?)(\w+(?: hours)?)"
)


def no_life_column(header: Row, rows: Sequence[Row]) -> str:
    """What to say of a table in which no column gives the lives."""
    headings = [one_line(text)[:60] for text in header.texts]
    if not headings:
        return "The table is empty. It needs a column such as 'MTBF' or 'Failure rate'."
    slips = [
        f" {text!r} is not known. Did you mean {str(role)!r}?"
        for text in headings[:100]
        if (role := _slip_for(text))
    ]
    numeric = [
        cell.text
        for position, cell in enumerate(header.cells)
        if cell.text and any(row.cell(position).is_number for row in rows)
    ]
    theirs = next((text for text in numeric if not numbers_lines(text)), headings[-1])[:60]
    return (
        f"No column gives a life, as 'MTBF', 'Failure rate', 'FIT' or 'Reliability' would. The "
        f"headings are {listed(headings, 40)}.{''.join(slips[:3])} Say which does, and in what "
        f"unit, with columns= or as in {flag('FPMH', theirs)} or {flag('MTBF (h)', theirs)}. "
        'Or give every row one life, as in --life "Probability(0.9)".'
    )


def numbers_lines(heading: str) -> bool:
    """Whether numbers under this heading are only those of the lines."""
    return "".join(words_of(heading)) in _LINE_NUMBERS


def doubt_about(heading: str, cells: Sequence[Cell], lacks_quantity: bool) -> str | None:
    """Why a column that is not read might have been meant to be."""
    if role := _slip_for(heading):
        return f"Did you mean {str(role)!r}? Then say so with {flag(role, heading)}."
    if heading.startswith("?") and any(cell.is_number for cell in cells):
        return "If it has lost a Greek letter, save the table as UTF-8, or spell the letter out."
    words = words_of(re.split(r"[(\[]", heading)[0])
    weighty = _WEIGHTY.intersection(words) - ({"min", "max"} if words[1:] else set())
    is_weighty = weighty and any(cell.is_number for cell in cells)
    if lacks_quantity and _could_be_counts(heading, cells):
        return f"If it says how many there are of each, add {flag(Role.QUANTITY, heading)}."
    if is_weighty or {"feeds", "fed", "redundancy", "redundant"}.intersection(words):
        return (
            "If it should count, give it one of our headings with columns= or as in "
            f"{flag('HEADING (unit)', heading)}, or use a model file."
        )
    if text := next((cell.text for cell in cells if mentions_redundancy(cell.text)), None):
        return (
            f"It says {text!r:.60}. If that is redundancy, add a column 'Vote' with such as 1oo2."
        )
    return None


def _slip_for(heading: str) -> Role | None:
    spelling = "".join(words_of(re.split(r"[(\[]", heading)[0]))
    if spelling in _HARMLESS or spelling in ROLE_OF:
        return None
    swapped = [known for known in _SUSPECTS if sorted(known) == sorted(spelling)]
    near = swapped or difflib.get_close_matches(spelling, _SUSPECTS, n=1, cutoff=0.8)
    return ROLE_OF[near[0]] if near else None


def _could_be_counts(heading: str, cells: Sequence[Cell]) -> bool:
    found = (re.fullmatch(r"x? ?(\d{1,9})(?:[.,]0)? ?(?:x|off|pcs|ea)?", c.text) for c in cells)
    counts = [int(match[1]) for match in found if match]
    if 2 * len(counts) <= len(cells) or not 1 < max(counts) <= _SMALL:
        return False
    if numbers_lines(heading):
        return counts != sorted(set(counts))
    return not _NO_COUNTS.search(plain(heading))


def unit_among(heading: str, cells: Sequence[Cell]) -> str | None:
    """A unit that would change the numbers, in a column that is not read."""
    is_for_units = not heading or re.search("unit|uom", heading, re.IGNORECASE)
    sizes = {
        text: known_size(unit, Dimension.TIME) or known_size(unit, Dimension.RATE)
        for text in dict.fromkeys(cell.text for cell in cells if not cell.amount)
        if (unit := folded(text[:80]))
    }
    # Under another heading, "A" is more likely a revision than a year, and "1 year" a remark.
    if is_for_units or all(size and text[1:] and text[0] != "1" for text, size in sizes.items()):
        return next((text for text, size in sizes.items() if size not in (None, 1)), None)
    return None


def unit_remarked(remarks: Iterable[str], dimension: Dimension) -> tuple[str, str] | None:
    """A title or footnote that names a unit other than the hour, and that unit."""
    for remark in remarks:
        text = folded(remark[:500])
        if dimension is Dimension.RATE:
            units = [folded(unit) for unit in _RATE_UNITS.findall(remark[:500])]
            units += _RATE_UNITS.findall(text) + re.findall(r"\bin (fits?)\b", text)
            units += re.findall(r"(?:10\^|1e)-\d+ ?(?:/|per) ?h", text)
            if power := re.search(r"(?:10\^|1e)-[369]\b|per million|per billion", text):
                units.append(f"{power[0]}{' h' if power[0][0] == 'p' else '/h'}")
        else:
            units = _TIME_UNITS.findall(text)
        for unit in units:
            if unit != "a" and known_size(unit, dimension) not in (None, 1):
                return remark, unit
    return None
