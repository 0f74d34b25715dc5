"""The cells and rows that text files and workbooks are both read into."""

import re
import unicodedata
from typing import NamedTuple

from rbd.formats.tables.numbers import Amount

_BLANKS = {"", "-", "--", "---", "–", "—", "−", "n/a", "n.a.", "na", "none", "null", "nan"}


class Cell(NamedTuple):
    text: str
    amount: Amount | None = None  # A workbook's number, which leaves no doubt about its marks.
    fault: str | None = None  # Why the cell cannot be used, which matters only if it is read.

    @property
    def is_blank(self) -> bool:
        return self.text.lower() in _BLANKS


EMPTY = Cell("")


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else EMPTY


def tidy(text: str) -> str:
    """Text without what a reader of the table cannot see."""
    if not text.isascii():
        text = unicodedata.normalize(
            "NFC", re.sub("[\u200b\u200e\u200f\u2060\ufeff\xad]", "", text)
        )
        text = re.sub(r"[^\S\n]", " ", text)
    return text.strip()
