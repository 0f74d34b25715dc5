"""Text and JSON on standard output. Users' names stay text: no markup, no control codes."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from rich.cells import cell_len

from rbd.results.formatting import Shown
from rbd.results.sections import Table

_GAP = 4
_WIDEST_TEXT = 96


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def width() -> int:
    """That of the terminal, or of the variable COLUMNS."""
    return max(shutil.get_terminal_size((120, 24)).columns, 20)


def show(text: str = "", first: str = "", later: str = "") -> None:
    room = min(width(), _WIDEST_TEXT)
    print(
        textwrap.fill(
            printable(text),
            room,
            initial_indent=first,
            subsequent_indent=later,
            break_on_hyphens=False,
        )
    )


def show_list(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        show(sentence, "- ", "  ")


def show_table(table: Table) -> None:
    """In columns if they fit, with words wrapped; or else row by row. No number is ever cut."""
    rows = [list(map(_words, row)) for row in ([table.head] if table.head else []) + [*table.rows]]
    if not table.rows:
        return
    print()
    if fitted := _column_widths(rows):
        widths, gap = fitted
        for row in rows:
            for line in zip_longest(*map(_lines, row, widths), fillvalue=""):
                padded = (
                    text + " " * (room + gap - cell_len(text))
                    for text, room in zip(line, widths, strict=True)
                )
                print("".join(padded).rstrip())
        return
    labels = (
        [f"{' '.join(words)}: ".removeprefix(": ") for words in rows.pop(0)]
        if table.head
        else [""] * len(rows[0])
    )
    for first, *others in rows:
        show(labels[0] + " ".join(first))
        for label, words in zip(labels[1:], others, strict=True):
            show(label + " ".join(words), "  ", "    ")


def show_json(document: dict[str, Any]) -> None:
    sys.set_int_max_str_digits(0)  # Counts of paths can have thousands of digits.
    print(json.dumps(_strict(document), indent=2, allow_nan=False))


def _words(cell: str | Shown) -> list[str]:
    """The pieces of a cell that stay whole."""
    if isinstance(cell, Shown):
        return [printable(cell.value), *([f" [{cell.band}]"] if cell.band else [])]
    return printable(cell).split(" ")


def _column_widths(rows: Sequence[Sequence[list[str]]]) -> tuple[list[int], int] | None:
    """The widths and the gap between columns. Those with most to give are narrowed first."""
    columns = list(zip(*rows, strict=True))
    widths = [max(cell_len(" ".join(words)) for words in column) for column in columns]
    least = [
        max(cell_len(word.strip()) for words in column for word in words) for column in columns
    ]
    gap = _GAP if sum(widths) + _GAP * (len(widths) - 1) <= width() else 2
    if sum(least) > (room := width() - gap * (len(widths) - 1)):
        return None
    widths = [min(each, room) for each in widths]
    while sum(widths) > room:
        widths[max(range(len(widths)), key=lambda i: widths[i] - least[i])] -= 1
    return widths, gap


def _lines(words: list[str], room: int) -> list[str]:
    lines = [words[0]]
    for word in words[1:]:
        if cell_len(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word.strip())
    return lines


def _strict(value: Any) -> Any:
    """JSON has no infinity, so that becomes the text "inf"."""
    if isinstance(value, dict):
        return {key: _strict(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(inner) for inner in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
