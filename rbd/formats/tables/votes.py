"""Redundancy as people write it: 1oo2, 2 of 3, N+1, 3x50%."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from rbd.errors import ModelError
from rbd.formats.tables.units import folded

_COUNT = r"(\d{1,9})"
_OUT_OF = rf"{_COUNT}[ -]?(?:oo|o|of|out[ -]?of|from)[ -]?{_COUNT}"
_SPARE = rf"n ?\+ ?{_COUNT}"
_CAPACITY = rf"{_COUNT} ?[x*] ?(\d{{1,3}}(?:[.,]\d+)?) ?%"
_PLAIN = re.compile(rf"{_OUT_OF}d?|{_SPARE}|{_CAPACITY}|[23] ?n(?: ?\+ ?\d)?|2 ?\(n ?\+ ?1\)")
_VOTE_INSIDE = re.compile(rf"\b(?:\d+ ?oo ?\d+d?\b|{_SPARE}|{_CAPACITY})")
_MENTION = re.compile(
    rf"{_VOTE_INSIDE.pattern}|\b(?:\d[ -](?:out[ -])?of[ -]\d\b|2n\b"
    r"|(?<!non-)(?<!non )(?<!not )redundant|stand-?by|parallel\b(?! port)|duplex|dual$|tmr\b)"
)
_FILLER = re.compile(r"\b(?:active|hot|voting|voted|vote|redundancy|redundant)\b|\(\W*\)")
_ALL_NEEDED = {"n", "no", "none", "all", "series", "serial", "single", "simplex", "non", "not"}


class Vote(NamedTuple):
    needs: int
    size: int


@lru_cache(maxsize=1024)
def _bare(text: str) -> str:
    """The vote without the words that leave it as it is."""
    return _FILLER.sub("", _FILLER.sub("", folded(text[:80]))).strip(" ,-")


def is_plainly_a_vote(text: str) -> bool:
    """Whether it is one under any heading. 2/3 and 1+1 could be other things."""
    return _PLAIN.fullmatch(_bare(text)) is not None


@lru_cache(maxsize=1024)
def mentions_redundancy(text: str) -> bool:
    return is_plainly_a_vote(text) or _MENTION.search(folded(text[:200])) is not None


def mentions_vote(text: str) -> bool:
    return _VOTE_INSIDE.search(folded(text[:200])) is not None


def read_vote(text: str, quantity: int | None) -> Vote:
    """The vote in a cell, whose row may state the `quantity` fitted."""
    vote = _vote(text, quantity)
    if not 1 <= vote.needs <= vote.size:
        raise ModelError(f"{text!r} needs {vote.needs} of {vote.size}. Check it and the quantity.")
    if quantity not in (None, vote.size):
        raise ModelError(
            f"{text!r} is a vote among {vote.size}, but the quantity is {quantity}. Make them "
            "agree. If there are several such groups, give each its own row."
        )
    return vote


def _vote(text: str, quantity: int | None) -> Vote:
    bare = _bare(text)
    if found := re.fullmatch(_OUT_OF, bare) or re.fullmatch(rf"{_COUNT} ?/ ?{_COUNT}", bare):
        return Vote(int(found[1]), int(found[2]))
    if found := re.fullmatch(rf"{_COUNT} ?\+ ?{_COUNT}", bare):
        return Vote(int(found[1]), int(found[1]) + int(found[2]))
    if (found := re.fullmatch(_CAPACITY, bare)) and (share := float(found[2].replace(",", "."))):
        return Vote(
            math.ceil(99 / share if share % 1 or share == 33 else 100 / share), int(found[1])
        )
    if bare == "tmr":
        return Vote(2, 3)
    if bare in _ALL_NEEDED:
        return Vote(quantity or 1, quantity or 1)
    if (spare := re.fullmatch(_SPARE, bare)) or bare == "parallel":
        if quantity is None or (quantity == 1 and not spare):
            raise ModelError(
                f"{text!r} does not say how many there are. Give the number fitted under "
                "'Quantity', or write a vote such as 2oo3."
            )
        return Vote(quantity - int(spare[1]) if spare else 1, quantity)
    if re.match(r"\d ?\(?n\b", bare):
        doubt = "could mean that any half of the units will do, or that one whole side must work"
    elif re.search("stand-?by|spare|cold|warm", bare):
        doubt = "does not say how a spare ages while it waits, which takes a model file"
    else:
        doubt = "is not a vote that can be read"
    raise ModelError(
        f"{text!r:.60} {doubt}. If any k of n running units will do, write it as 1oo2, 2 of 3, "
        "N+1 or 3x50%."
    )
