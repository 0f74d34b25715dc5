"""Whether what is not read might have been meant to count."""

import difflib
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rbd.errors import listed
from rbd.formats.tables.cells import Cell, Row, one_line
from rbd.formats.tables.columns import Column, flag, roles_of
from rbd.formats.tables.headings import PROSE, ROLE_OF, meaning_of, plain, words_of
from rbd.formats.tables.roles import (
    COUNT_ROLES,
    DIMENSIONS,
    EXPONENTIAL,
    LIFE_ROLES,
    PROBABILITIES,
    Role,
)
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
    r"occurrence|detection|priority|criticality|rank|sil|weight|mass|voltage|kg|kw|mw|"
    r"power(?! [a-z]+s\b)|time|downtime|h|hrs?|hours|days|weeks|months|years|"
    r"failures|mt[tb][fr]|life|percent|"
    r"serial|code|(part|drawing|model) (no|number)|stock|order|moq|pins?|watts|volts|amps|ohms|"
    r"ports|dimensions|docs|notes|remarks|comments|dollars|euros|"
    r"pounds|grams|met(er|re)s|minutes|cycles)\b|[%$€£]"
)
_COUNTS = re.compile(
    r"\b(qty|quantity|count|pieces|pcs|(no|nr|number)\.? of|off|used|fitted|units|copies|"
    r"instances|population|multiplicity|circuits|anzahl|menge|stück\w*|quantité|cantidad)\b|# ?of"
)
_MULTIPLES = re.compile(r"\bper\b|[a-z]{3}/[a-z]{3}|[a-z]{2}[a-hj-rtv-z]s\b")  # As in "Racks".
_WHOLE_NUMBER = re.compile(
    r"[x×]? ?(\d{1,9}|[1-9]\d{0,2}(?:[,. ]\d{3})+)(?:[.,]0+)? ?(?:x|off|pcs|ea)?"
)
_SMALL = 1000
_FACTORS = re.compile(
    r"π|\bpi[acefklpqrstuv]?\b|(?<!form )(?<!power )(?<!cost )\bfactors?\b|"
    r"\b(multipl[iy]\w*|mult|derating|acceleration|af|adjustment|correction|utili[sz]ation)\b"
)
_CREWS = re.compile(r"\b(crews?|repair(men|ers)|(repair|maintenance) teams?)\b")
_BASE_RATE = re.compile(r"\b(base|basic|generic)\b")
_FINAL_RATE = re.compile(r"\b(predicted|adjusted|calculated|λ p)\b")
# Numbers that describe a part, or are worked out from what is read.
_ASIDES = re.compile(
    r"\b(cost|price|usd|eur|year|date|page|rev|revision|version|id|no|number|serial|model|code|"
    r"weight|mass|voltage|power|stock|lead|range|size|set ?point|trip|response|supplier|vendor|"
    r"sil|sc|pfd\w*|pfh|rrf|sff|dc|str|spurious|contribution|share|total)\b|[$€£]"
)
_DIRECTION = re.compile(
    r"\b((uni|bi)?-?direct(ed|ion\w*)|dir|simplex|(one|1)[ -]?way|revers\w+)\b|->|→|<-|←"
)
# Headings over yes and no, each with the answers that would change the result.
_SWITCHES = {
    r"(is )?(fitted|populated|installed|included?|enabled|in (use|service|scope)|required|"
    r"repairable|mission critical)": {"no", "n", "false"},
    r"(is )?(dnp|dnf|do not (fit|populate)|not fitted|excluded?|stand-?by|parallel|"
    r"staggered( test\w*)?)": {"yes", "y", "true", "x", "dnp", "dnf"},
}
_RATE_UNITS = re.compile(
    r"\bFITs?\b|(?i:\bfpmh\b|(?:\bper |/) ?[\w^, ]{0,14}?(?:h|hrs?|hours?|y|yr|year|annum)\b)"
)
_TIME_UNITS = re.compile(
    r"(?:mt[tb][fr]s?|times?|lives|life|units?|values?|figures)\b.{0,25}?"
    r"(?:\bin |[(\[:=] ?)(\w+(?: hours)?)"
)


class Reading(NamedTuple):
    """How a table is read, which decides what its other columns could change."""

    kind: str  # What a row is: a "part", a "safety group" or a "link", or else of a "graph".
    columns: Sequence[Column]

    @property
    def rates(self) -> list[str]:
        return [plain(column.heading) for column in self.columns if column.role in EXPONENTIAL]


def no_life_column(header: Row, rows: Sequence[Row]) -> str:
    """What to say of a table in which no column gives the lives."""
    headings = [one_line(text)[:60] for text in header.texts]
    if not headings:
        return "The table is empty. It needs a column such as 'MTBF' or 'Failure rate'."
    if {"gate", "gates"}.intersection(map(plain, headings)):
        return (
            "This looks like a fault tree, and a table cannot hold one. Export it as Open-PSA XML."
        )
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


def doubt_about(heading: str, cells: Sequence[Cell], reading: Reading) -> str | None:
    """Why a column that is not read might have been meant to be."""
    if doubt := _doubt_of_settings(heading, cells, reading):
        return doubt
    if doubt := _doubt_of_factors(heading, cells, reading):
        return doubt
    if role := _slip_for(heading):
        return f"Did you mean {str(role)!r}? Then say so with {flag(role, heading)}."
    if _CREWS.search(plain(heading)) and any(cell.is_number for cell in cells):
        return "No repair waits for another, unless you add --crews or use SharedRepair."
    if heading.startswith("?") and any(cell.is_number for cell in cells):
        return "If it has lost a Greek letter, save the table as UTF-8, or spell the letter out."
    words = words_of(re.split(r"[(\[]", heading)[0])
    weighty = _WEIGHTY.intersection(words) - ({"min", "max"} if words[1:] else set())
    is_weighty = weighty and any(cell.is_number for cell in cells)
    if _could_be_counts(heading, cells, reading):
        if Role.QUANTITY in roles_of(reading.columns):
            return "If it multiplies the quantity, give the product under 'Quantity' instead."
        return f"If it says how many there are of each, add {flag(Role.QUANTITY, heading)}."
    # Nearly every figure of a safety loop counts, so there the harmless ones are the exception.
    is_of_loop = reading.kind == "safety group" and _holds_figures(heading, cells)
    if is_weighty or is_of_loop or {"feeds", "fed", "redundancy", "redundant"}.intersection(words):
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


def _holds_figures(heading: str, cells: Sequence[Cell]) -> bool:
    """Whether a column is mostly numbers, under a heading that is not known to be harmless."""
    is_aside = _ASIDES.search(plain(heading)) or PROSE.intersection(words_of(heading))
    is_numeric = 2 * sum(cell.is_number for cell in cells) > len(cells)
    meaning = meaning_of(heading)
    is_name = meaning and meaning.role is Role.NAME and not meaning.is_qualified
    return is_numeric and not (is_aside or is_name or numbers_lines(heading))


def _doubt_of_factors(heading: str, cells: Sequence[Cell], reading: Reading) -> str | None:
    """Factors, such as those of a handbook, that the rates may still need."""
    text, rates = plain(heading), reading.rates
    if all(map(_FINAL_RATE.search, rates)) or all(cell.text in ("1", "1.0") for cell in cells):
        return None
    is_factor = _FACTORS.search(text) and any(cell.is_number for cell in cells)
    is_beside_base = any(map(_BASE_RATE.search, rates)) and not _COUNTS.search(text)
    if is_factor or (is_beside_base and _holds_figures(heading, cells)):
        return (
            "If it is a factor on the failure rate, multiply it in, and head the result as in "
            "'Adjusted failure rate (FPMH)'."
        )
    return None


def _could_be_counts(heading: str, cells: Sequence[Cell], reading: Reading) -> bool:
    found = (_WHOLE_NUMBER.fullmatch(cell.text) for cell in cells)
    counts = [int(re.sub(r"\D", "", match[1])) for match in found if match]
    text = plain(heading)
    if reading.kind == "graph" or 2 * len(counts) <= len(cells) or set(counts) == {1}:
        return False
    if _NO_COUNTS.search(text):
        return False
    if _COUNTS.search(text):
        return True
    if reading.kind != "part" or max(counts) < 2:
        return False
    if Role.QUANTITY in roles_of(reading.columns):
        return bool(_MULTIPLES.search(text)) and min(counts) <= _SMALL
    if numbers_lines(heading):
        return max(counts) <= _SMALL and counts != sorted(set(counts))
    return bool(_MULTIPLES.search(text)) or min(counts) <= _SMALL


def _doubt_of_settings(heading: str, cells: Sequence[Cell], reading: Reading) -> str | None:
    """Columns that say which way a link carries, how long a part runs or whether it counts."""
    text, answers = plain(heading), {cell.text[:200].lower() for cell in cells}
    if reading.kind == "link" and any(map(_DIRECTION.search, (text, *answers))):
        return "If it gives the direction of links, say 'yes' or 'no' in a column 'One way'."
    if (meaning := meaning_of(heading)) and meaning.role is Role.MISSION:
        if reading.kind == "safety group":
            return "Each proof test is taken to find all failures. If not, add 'Test coverage'."
        if meaning.term == "missiontime" and len(answers) > 1:
            return "All parts run for the same time. If some run for less, scale their lives."
    for pattern, weighty in _SWITCHES.items():
        if re.fullmatch(pattern, text.rstrip("? ")) and (said := answers & weighty):
            return (
                f"Rows that say {min(said)!r} count like the others. If they should not, "
                "change or remove them, or use a model file."
            )
    return None


def dropped_unit(column: Column, is_in_hours: bool) -> str | None:
    """What to say where `columns=` gives no unit for a heading that has an unknown one."""
    dimension = DIMENSIONS.get(column.role, Dimension.PLAIN)
    if not column.is_stated or column.meaning.unit or dimension is Dimension.PLAIN:
        return None
    if dimension is Dimension.TIME and not is_in_hours:  # The results are then in its own unit.
        return None
    own = meaning_of(column.heading)
    if not (own.has_unknown_unit if own else re.search(r"[(\[/]|\bper\b", column.heading)):
        return None
    return (
        f"The numbers under {column.heading!r} are read as they stand"
        f"{', beside others in hours' if is_in_hours else ''}. If the heading names a unit, put "
        f"it in place of the ? in {flag(f'{column.role} (?)', column.heading)}: {dimension.value}."
    )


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
