"""Text and JSON on standard output. Users' names stay text: no markup, no control codes."""

import json
import math
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def show(text: str = "") -> None:
    print(printable(text))


def show_paragraphs(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(textwrap.fill(printable(sentence), 96, initial_indent="- ", subsequent_indent="  "))


def show_table(rows: Sequence[Sequence[str]], has_header: bool = True) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[Text(printable(cell)) for cell in row] for row in rows]
    table = Table(box=None, show_header=has_header, pad_edge=False, padding=(0, 2))
    for header in cells[0]:
        table.add_column(header)
    for row in cells[has_header:]:
        table.add_row(*row)
    # A wide console, so that no digit is ever cut off to fit a window.
    console = Console(width=10_000)
    with console.capture() as captured:
        console.print(table)
    print("\n" + "\n".join(line.rstrip() for line in captured.get().splitlines()))


def show_columns(columns: dict[str, list[str]]) -> None:
    """A table of the columns that have anything in them."""
    if filled := [[header, *cells] for header, cells in columns.items() if cells]:
        show_table(list(zip(*filled, strict=True)))


def show_json(document: dict[str, Any]) -> None:
    sys.set_int_max_str_digits(0)  # Counts of paths can have thousands of digits.
    print(json.dumps(_strict(document), indent=2, allow_nan=False))


def _strict(value: Any) -> Any:
    """JSON has no infinity, so that becomes the text "inf"."""
    if isinstance(value, dict):
        return {key: _strict(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(inner) for inner in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
