"""The cells and rows that text files and workbooks are both read into."""

import re
import unicodedata
from typing import NamedTuple

from rbd.formats.tables.numbers import Amount

_BLANKS = {"", "-", "--", "---", "–", "—", "−", "n/a", "n.a.", "na", "none", "null", "nan"}
_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_COMMENT = re.compile(r"#(?!\s?\d|[A-Z/0]+[!?]|N/A)|//")  # Not "#2 pump", nor an error of Excel.


class Cell(NamedTuple):
    text: str
    amount: Amount | None = None  # A workbook's number, which leaves no doubt about its marks.
    fault: str | None = None  # Why the cell cannot be used, which matters only if it is read.
    is_merged: bool = False  # With the cell above it.
    width: int = 1  # The columns that it is merged over.
    is_struck: bool = False
    is_bold: bool = False
    indent: int = 0  # In steps, each of which may be typed as two spaces.

    @property
    def is_blank(self) -> bool:
        return len(self.text) < 5 and self.text.lower() in _BLANKS

    @property
    def is_number(self) -> bool:
        """Whether it starts as a number does. It may yet fail to be one."""
        return _NUMBER.match(self.text) is not None


EMPTY = Cell("")


class Row(NamedTuple):
    number: int
    cells: list[Cell]
    is_hidden: bool = False

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells if not cell.is_blank]

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(self.cell(0).text) is not None

    def cell(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else EMPTY


def indent_of(text: str) -> int:
    return (len(text) - len(text.lstrip(" \xa0"))) // 2


def one_line(text: str) -> str:
    return " ".join(text.split())


def tidy(text: str) -> str:
    """Text without what a reader of the table cannot see."""
    if not text.isascii():
        text = unicodedata.normalize(
            "NFC", re.sub("[\u200b\u200e\u200f\u2060\ufeff\xad]", "", text)
        )
        text = re.sub(r"[^\S\n]", " ", text)
    return text.strip()
