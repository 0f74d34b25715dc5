"""Curves over time: reliability, unreliability, hazard and availability."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rbd.analysis.availability import unavailability_to_plot
from rbd.analysis.description import describe
from rbd.analysis.lifetime import hazard, reliability, unreliability
from rbd.model.base import Model
from rbd.numerics.arrays import Array
from rbd.render.plots.common import (
    Designs,
    axes_for,
    axis_label,
    designs_of,
    plain,
    time_label,
    time_unit_of,
)
from rbd.results.default_times import (
    course_with_repair,
    grid,
    life_course,
    maintenance_course,
)
from rbd.results.values import BAND

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_DASHES = ("solid", "dashed", "dashdot", "dotted")  # So that designs differ in greyscale too
_BAND = f"Belief levels {BAND[0]} to {BAND[1]}"


def plot_reliability(
    system: Designs,
    t: ArrayLike | None = None,
    *,
    ax: "Axes | None" = None,
    with_repair: bool = False,
) -> "Axes":
    """Plot reliability over time, with a belief band where parameters are uncertain.

    `system` may be a list of designs, or a dict of them by label. `t` is the times, or the end
    of a range from zero; by default the range covers most of the fall. With `with_repair`,
    repairs go on until the first failure.

    >>> ax = rbd.plot_reliability({"one": pump, "two": rbd.parallel(rbd.copies(pump, 2))})
    >>> [line.get_label() for line in ax.lines]
    ['one', 'two']
    >>> ax.figure.savefig("pumps.svg")
    """
    designs = designs_of(system)
    when = _times(designs, t, course_with_repair if with_repair else life_course)
    ax = _curves(designs, when, ax, partial(reliability, with_repair=with_repair), has_levels=True)
    ax.set_ylabel(axis_label(designs, "Reliability", "No accident by then", with_repair))
    return _in_full(ax)


def plot_unreliability(
    system: Designs,
    t: ArrayLike | None = None,
    *,
    ax: "Axes | None" = None,
    with_repair: bool = False,
) -> "Axes":
    """Plot unreliability over time on a log axis. The arguments are as in `plot_reliability`.

    >>> rbd.plot_unreliability(pump | valve, 5000).get_yscale()
    'log'
    """
    designs = designs_of(system)
    when = _times(designs, t, course_with_repair if with_repair else life_course)
    ax = _curves(
        designs, when, ax, partial(unreliability, with_repair=with_repair), has_levels=True
    )
    ax.set_ylabel(axis_label(designs, "Unreliability", "An accident by then", with_repair))
    drawn = np.concatenate([np.asarray(line.get_ydata(), float) for line in ax.lines])
    if (drawn := drawn[drawn > 0]).size:
        ax.set_yscale("log")
        # A band, or the start of a steep curve, may reach down hundreds of decades.
        floor = max(drawn.min(), drawn.max() * 1e-15) / 2
        ax.set_ylim(floor, min(ax.dataLim.ymax, 1) * 1.5, auto=None)
    return ax


def plot_hazard(system: Designs, t: ArrayLike | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the hazard rate for as long as the system may last, as `plot_reliability` does.

    >>> float(rbd.plot_hazard(valve).lines[0].get_ydata()[0])
    1e-05
    """

    def while_alive(design: Model, when: Array) -> Array:
        values, is_alive = np.full_like(when, np.nan), reliability(design, when) > 1e-290
        values[is_alive] = hazard(design, when[is_alive])
        return values

    designs = designs_of(system)
    ax = _curves(designs, _times(designs, t, life_course), ax, while_alive)
    per_unit = plain(f" (per {unit})") if (unit := time_unit_of(designs)) else ""
    ax.set_ylabel(axis_label(designs, "Hazard rate", "Accident rate") + per_unit)
    ax.update_datalim([(0, 0)], updatex=False)
    ax.autoscale_view()
    return ax


def plot_availability(
    system: Designs, t: ArrayLike | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Plot availability from new, by default until it settles. Otherwise as `plot_reliability`.

    >>> fan = rbd.Component("fan", rbd.Exponential(mean=900), repair=rbd.Exponential(mean=100))
    >>> round(float(rbd.plot_availability(fan).lines[0].get_ydata()[-1]), 3)
    0.9
    """

    def available(design: Model, when: Array, level: float | None = None) -> Array:
        return np.asarray(1 - unavailability_to_plot(design, when, level and 1 - level))

    designs = designs_of(system)
    ax = _curves(designs, _times(designs, t, maintenance_course), ax, available, has_levels=True)
    ax.set_ylabel("Availability")
    return _in_full(ax)


def _curves(
    designs: Mapping[str, Model],
    t: Array,
    ax: "Axes | None",
    result: Callable[..., Any],
    has_levels: bool = False,
) -> "Axes":
    xlabel, ax = time_label(time_unit_of(designs)), axes_for(ax)
    for label, design in designs.items():
        values, index = result(design, t), len(ax.lines)
        label = plain(label or f"Design {index + 1}")
        [line] = ax.plot(t, values, label=label, linestyle=_DASHES[index % len(_DASHES)])
        if has_levels and describe(design).measure != "probability":
            low, high = (result(design, t, level=level) for level in BAND)
            if (low != high).any():
                name = None if _BAND in ax.get_legend_handles_labels()[1] else _BAND
                ax.fill_between(t, low, high, color=line.get_color(), alpha=0.18, lw=0, label=name)
    ax.margins(x=0)
    ax.set_xlabel(xlabel)
    entries = sorted(zip(*ax.get_legend_handles_labels(), strict=True), key=lambda e: e[1] == _BAND)
    if len(entries) > 1:
        ax.legend(handles=[handle for handle, _ in entries], frameon=False)
    return ax


def _times(
    designs: Mapping[str, Model], t: ArrayLike | None, course: Callable[[Model], Array]
) -> Array:
    """The times given, or those that every design needs."""
    return np.unique(np.concatenate([*map(course, designs.values())])) if t is None else grid(t)


def _in_full(ax: "Axes") -> "Axes":
    """Write 0.99999 on the axis, and not an offset from one."""
    if ax.get_yscale() == "linear":
        ax.ticklabel_format(axis="y", useOffset=False)
    return ax
