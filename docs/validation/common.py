"""Comparisons, and their tables in Markdown."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from scipy.integrate import quad

import rbd

MODELS = Path(__file__).resolve().parents[2] / "examples" / "papers"


class Row(NamedTuple):
    """One quantity: the paper's value, rbd's, and one worked out without rbd."""

    what: str
    paper: float
    ours: float
    check: float
    reading: float | None = None  # Another calculation, which may explain the paper's value.
    decimals: int = 4

    def gives_paper(self, value: float) -> bool:
        return bool(abs(value - self.paper) <= 0.5 * 10.0**-self.decimals)

    @property
    def agrees(self) -> bool:
        return self.gives_paper(self.ours)

    @property
    def is_explained(self) -> bool:
        return self.reading is not None and self.gives_paper(self.reading)


class Section(NamedTuple):
    text: str
    tables: dict[str, list[Row]]


def model(name: str):
    return rbd.load(MODELS / f"{name}.toml")


def integral(f: Callable[[float], float], low: float, high: float, *kinks: float) -> float:
    return quad(f, low, high, points=kinks or None, epsabs=0, epsrel=1e-10)[0]


def zigzag(a: float, b: float, c: float, level: float) -> float:
    """The inverse of a zigzag distribution."""
    return a + 2 * level * (b - a) if level < 0.5 else b + (2 * level - 1) * (c - b)


def table(rows: Sequence[Row]) -> str:
    has_readings = rows[0].reading is not None
    lines = [["Quantity", "Paper", "rbd", "Check", "Agrees"]]
    lines[0] += ["Reading", "Gives the paper's"] if has_readings else []
    lines.append(["---", *["---:"] * (len(lines[0]) - 1)])
    for row in rows:
        values = (f"{value:,.{row.decimals}f}" for value in (row.paper, row.ours, row.check))
        lines.append([row.what, *values, _yes(row.agrees)])
        if has_readings:
            lines[-1] += [f"{row.reading:.{row.decimals}f}", _yes(row.is_explained)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def explained(rows: Iterable[Row]) -> int:
    return sum(row.is_explained for row in rows)


def _yes(holds: bool) -> str:
    return "yes" if holds else "no"
