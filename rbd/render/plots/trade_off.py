"""The plot of what each further unit of a resource buys."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from rbd.analysis.design import Design
from rbd.errors import ModelError
from rbd.model.base import walk
from rbd.model.blocks import Block, Component
from rbd.model.maintained import ProofTested
from rbd.model.options import Copies, Option
from rbd.model.safety import SafetyGroup
from rbd.numerics.arrays import Array
from rbd.render.captions import duration
from rbd.render.plots.common import axes_for, plain
from rbd.results.formatting import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LETTERS = "ABCDEFGH"
_LINE = 100  # Characters in a line of the key.
_FEW_PLACES = 3  # With more, the key gives only what changes.
_MOST_CHOICES = 5


def plot_trade_off(designs: Iterable[Design], *, ax: "Axes | None" = None) -> "Axes":
    """Plot the designs that `trade_off` gives: their resource against their unreliability,
    unavailability, PFD or MTTF. Up to eight get a letter, and a key says what each one is.

    >>> options = {"pump": rbd.redundancy(rbd.Option(pump, cost=5), most=3)}
    >>> rbd.plot_trade_off(rbd.trade_off(pump, options, t=4000)).get_xlabel()
    'Cost'
    """
    ordered, resource = _checked(designs)
    is_life = ordered[0]._goal.name == "mttf"
    x = np.array([design.resources[resource] for design in ordered])
    y = np.array([design.value if is_life else design._shortfall for design in ordered])
    is_log = bool((y > 0).all() and y[np.isfinite(y)].max(initial=0) > 10 * y.min())
    marked = _spread_out(x, np.log(y) if is_log else y)
    key = _key([ordered[i] for i in marked], resource, y[marked])

    is_own = ax is None
    ax = axes_for(ax, height=3.9 + 0.17 * sum(1.4 + entry.count("\n") for entry in key))
    is_first = not ax.lines
    # Between two designs, more of the resource buys nothing: hence steps.
    [line] = ax.plot(x, y, "o-", drawstyle="steps-post", markersize=4 if len(x) < 80 else 2)
    if is_log:
        ax.set_yscale("log")
    elif is_first:
        ax.update_datalim([(x[0], 0)])
        ax.autoscale_view()
    ax.set(xlabel=plain(resource[:1].upper() + resource[1:]), ylabel=plain(_measure(ordered[0])))
    _write_in_full(ax, y, as_percent=not is_life and ordered[0]._goal.name != "pfd")
    if is_first:  # The letters of a second curve would be taken for those of the first.
        disc = {"boxstyle": "circle,pad=0.22", "color": line.get_color()}
        for letter, i in zip(_LETTERS, marked, strict=False):
            ax.annotate(
                letter, (x[i], y[i]), ha="center", va="center", bbox=disc, color="white", size=8.5
            )
    if is_own:
        _add_key(ax, key)
        doubt = "" if all(design.is_proven for design in ordered) else " (best found, not proven)"
        ax.set_title(plain(f"The best design for each {resource}{doubt}"), loc="left")
    return ax


def _checked(designs: Iterable[Design] | Design) -> tuple[list[Design], str]:
    given = list(designs) if isinstance(designs, Iterable) else [designs]
    if not given or not all(isinstance(design, Design) for design in given):
        raise ModelError("plot_trade_off takes the list of designs that trade_off gives.")
    resource = given[0]._price
    if resource is None or len({(design._goal, design._price) for design in given}) > 1:
        raise ModelError(
            "The designs do not share one goal and one resource. Plot each trade-off with its own "
            "call, and pass the same `ax` to compare them."
        )
    return sorted(given, key=lambda design: design.resources[resource]), resource


def _spread_out(x: Array, y: Array) -> list[int]:
    """The designs to letter: at even distances along the curve, and not on top of each other."""
    rows = np.flatnonzero(np.isfinite(y))
    if len(rows) < 2:
        return list(map(int, rows))
    steps = [np.diff(own[rows]) / (np.ptp(own[rows]) or 1) for own in (x, y)]
    along = np.append(0, np.cumsum(np.hypot(*steps)))
    wanted = along if len(rows) <= len(_LETTERS) else np.linspace(0, along[-1], len(_LETTERS))
    marked = [0]
    for nearest in np.abs(along - wanted[:, None]).argmin(axis=1):
        if along[nearest] - along[marked[-1]] > 0.05:
            marked.append(nearest)
    return list(map(int, rows[marked]))


def _key(designs: Sequence[Design], resource: str, values: Array) -> list[str]:
    entries = []
    for i, (design, value) in enumerate(zip(designs, values, strict=True)):
        is_in_full = not i or len(design.chosen) <= _FEW_PLACES
        before = {} if is_in_full else designs[i - 1].chosen
        choices = [
            _choice(place, option, design._options[place], design.system.time_unit)
            for place, option in design.chosen.items()
            if option is not before.get(place)
        ]
        if len(choices) > _MOST_CHOICES + 1:
            choices[_MOST_CHOICES:] = [f"and {len(choices) - _MOST_CHOICES} more"]
        result = f"{design._goal.title} {number(value, 3)}"
        if design._goal.name in ("reliability", "availability"):
            result = (
                f"{_percent(value, 2)} {'fail' if design._goal.name == 'reliability' else 'down'}"
            )
        text = f"{_LETTERS[i]}  ({resource} {number(design.resources[resource])}, {result})  "
        text += ("" if is_in_full else f"as {_LETTERS[i - 1]}, but ") + "; ".join(choices)
        lines = textwrap.wrap(text, _LINE, subsequent_indent="     ", max_lines=4)
        entries.append("\n".join(map(plain, lines)))
    return entries


def _choice(place: str, option: Option, rivals: list[Option], unit: str | None) -> str:
    """An option in words that tell it from the others of its place."""
    words = _words(option, unit)
    if sum(_words(rival, unit) == words for rival in rivals) > 1:
        words += f" (option {[rival is option for rival in rivals].index(True) + 1})"
    return words if f" {place} " in f" {words} ".replace(",", " ") else f"{place}: {words}"


def _words(option: Option, unit: str | None) -> str:
    block = option.block
    if isinstance(option, Copies):
        needs = f" ({option.needs} needed)" * (option.needs > 1)
        return " + ".join(f"{n} × {_name(part)}" for part, n in option.counts) + needs
    if isinstance(block, SafetyGroup):
        intervals = " and ".join(duration(test.interval, unit) for test in block.tests)
        return f"{_name(block)} {block.vote}, tested every {intervals}"
    if isinstance(block, ProofTested):
        return f"{_name(block)}, tested every {duration(block.interval, unit)}"
    return _name(block)


def _name(block: Block) -> str:
    names = (inner.label or inner.name for inner in walk(block) if isinstance(inner, Component))
    return block.label or block.name or textwrap.shorten(" + ".join(names), 40) or "nothing"


def _measure(design: Design) -> str:
    goal, unit = design._goal, design.system.time_unit
    when = "" if goal.t is None else duration(goal.t, unit)
    words = {
        "reliability": "Unreliability" + (f": failed by {when}" if when else ""),
        "availability": "Unavailability" + (f" at {when}" if when else ": share of time down"),
        "mttf": "MTTF" + (f" ({unit})" if unit else ""),
        "pfd": "Mean probability of failure on demand",
    }
    notes = "higher is better" if goal.name == "mttf" else "lower is better"
    notes += "" if goal.level is None else f"; belief level {goal.level:g}"
    return f"{words[goal.name]} ({notes})"


def _percent(share: float, digits: int) -> str:
    if 0 < share < 1e-7:
        return f"{share:.{digits}g}"
    decimals = max(digits - 3 - math.floor(math.log10(share or 1)), 0)
    text = f"{100 * share:.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text) + "%"


def _write_in_full(ax: "Axes", y: Array, as_percent: bool) -> None:
    """Plain numbers on both axes, and no powers of ten that a reader must apply."""
    from matplotlib.ticker import LogLocator, NullFormatter

    ax.xaxis.set_major_formatter(lambda value, _: number(value, 9))
    if as_percent and y[y > 0].min(initial=1) >= 1e-7:
        ax.yaxis.set_major_formatter(lambda value, _: _percent(value, 4) if value >= 0 else "")
    else:
        ax.yaxis.set_major_formatter(lambda value, _: number(value, 6))
    if ax.get_yscale() == "log":
        ax.yaxis.set_minor_formatter(NullFormatter())
        if ax.dataLim.ymax < 1000 * ax.dataLim.ymin:
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def _add_key(ax: "Axes", entries: list[str]) -> None:
    from matplotlib.lines import Line2D

    ax.set_ylabel("\n(".join(ax.get_ylabel().rsplit(" (", 1)))
    blanks = [Line2D([], [], linestyle="none") for _ in entries]
    style = {"frameon": False, "fontsize": 8.5, "handlelength": 0, "handletextpad": 0}
    if entries:
        ax.figure.legend(blanks, entries, loc="outside lower left", **style)
