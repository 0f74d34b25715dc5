"""Matplotlib plots. Each takes and returns an `Axes`, and touches no global state."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rbd.analysis.availability import unavailability_to_plot
from rbd.analysis.description import describe
from rbd.analysis.lifetime import hazard, reliability, unreliability
from rbd.analysis.proof_tests import pfd, sawtooth
from rbd.errors import ModelError, UnsupportedError, listed
from rbd.evaluators.maintenance import maintained_blocks, takes_repair
from rbd.evaluators.testing.on_demand import tests_in
from rbd.model.base import Model
from rbd.model.blocks import as_block
from rbd.model.checks import count
from rbd.model.names import by_name
from rbd.model.plant import Plant
from rbd.numerics.arrays import Array
from rbd.render.lettering import lines_of, printable
from rbd.results.default_times import (
    course_with_repair,
    grid,
    life_course,
    maintenance_course,
    one_time,
    ranking_time,
)
from rbd.results.formatting import number, share
from rbd.results.ranking import Ranking
from rbd.results.sections import ranked_by
from rbd.results.values import BAND

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Designs: TypeAlias = Model | Iterable[Model] | Mapping[str, Model]

_DASHES = ("solid", "dashed", "dashdot", "dotted")  # So that designs differ in greyscale too
_BAND = f"Belief levels {BAND[0]} to {BAND[1]}"
_MEASURES = {
    "criticality": "Criticality",
    "birnbaum": "Birnbaum importance",
    "fussell_vesely": "Fussell–Vesely importance",
    "raw": "Risk achievement worth",
    "rrw": "Risk reduction worth",
    "structural": "Structural importance",
    "failure_share": "Share of failures",
}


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
    designs = _designs(system)
    when = _times(designs, t, course_with_repair if with_repair else life_course)
    ax = _curves(designs, when, ax, partial(reliability, with_repair=with_repair), has_levels=True)
    ax.set_ylabel(_axis_label(designs, "Reliability", "No accident by then", with_repair))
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
    designs = _designs(system)
    when = _times(designs, t, course_with_repair if with_repair else life_course)
    ax = _curves(
        designs, when, ax, partial(unreliability, with_repair=with_repair), has_levels=True
    )
    ax.set_ylabel(_axis_label(designs, "Unreliability", "An accident by then", with_repair))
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

    designs = _designs(system)
    ax = _curves(designs, _times(designs, t, life_course), ax, while_alive)
    per_unit = _plain(f" (per {unit})") if (unit := _unit(designs)) else ""
    ax.set_ylabel(_axis_label(designs, "Hazard rate", "Accident rate") + per_unit)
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

    designs = _designs(system)
    ax = _curves(designs, _times(designs, t, maintenance_course), ax, available, has_levels=True)
    ax.set_ylabel("Availability")
    return _in_full(ax)


def plot_importance(
    system: Model,
    t: float | None = None,
    *,
    ax: "Axes | None" = None,
    measure: str = "criticality",
    n: int = 15,
    with_repair: bool = False,
) -> "Axes":
    """Plot the `n` most important blocks as bars, by any `measure` that `importance` gives.

    By default `t` is the longest proof-test interval, or else about the B10 life. With
    `with_repair` blocks are ranked by downtime, by default in the long run or over the tests.

    >>> [label.get_text() for label in rbd.plot_importance(valve >> pump, 8000).get_yticklabels()]
    ['pump', 'valve']
    """
    if not isinstance(measure, str) or measure not in _MEASURES:
        raise ModelError(f"measure is {measure!r}. Choose from {listed(list(_MEASURES))}.")
    with_repair = with_repair and bool(maintained_blocks(_model(system)))
    if t is not None:
        t = one_time(t, "plot_importance")
    elif not with_repair:
        t = ranking_time(system)
    ranking = Ranking(system, t, with_repair)
    bars = list(ranking.by(measure).items())[: count(n, "plot_importance: n")]
    if not bars:
        raise UnsupportedError("The system cannot have failed by then. Ask about a later time.")
    blocks = by_name(system)
    labels = [_plain("\n".join(lines_of(blocks[name].label or name, 18))) for name, _ in bars]
    row = 0.26 + 0.17 * max(label.count("\n") for label in labels)
    ax = _axes(ax, height=0.9 + row * len(bars))
    endless = 1.2 * max((value for _, value in bars if value < math.inf), default=1)
    drawn = ax.barh(range(len(bars)), [min(value, endless) for _, value in bars], height=0.65)
    ax.bar_label(drawn, [share(value) for _, value in bars], padding=3)
    ax.set_yticks(range(len(bars)), labels)
    ax.set_ylim(len(bars) - 0.4, -0.6)
    ax.margins(x=0.15)
    ax.grid(False, axis="y")
    label = _MEASURES[measure] + ranked_by(ranking)
    ax.set_xlabel(_plain(label if with_repair else _axis_label({"": system}, label, "")))
    return ax


def plot_pfd(system: Designs, *, ax: "Axes | None" = None) -> "Axes":
    """Plot a proof-tested system's saw-tooth and its mean, against the low-demand SIL bands.

    >>> rbd.plot_pfd(rbd.ProofTested(valve, 1000)).lines[1].get_label()
    'PFDavg 0.00498'
    """
    designs = _designs(system)
    results = [(*sawtooth(design), pfd(design)) for design in designs.values()]
    ax = _axes(ax)
    floor = ax.get_ylim()[0] if ax.get_yscale() == "log" and ax.lines else 1e-5
    ax.set(yscale="log", ylim=(floor, 1))
    for (label, design), (t, down, mean) in zip(designs.items(), results, strict=True):
        note = ", taking repairs as instant" * any(map(takes_repair, tests_in(design)))
        [line] = ax.plot(t, down, label=_plain((label or "Unavailability") + note), linewidth=1.2)
        ax.axhline(mean, color=line.get_color(), ls="dashed", label=f"PFDavg {number(mean, 3)}")
    if not any(patch.get_gid() == "SIL 1" for patch in ax.patches):
        for sil in (1, 2, 3, 4):
            top, name = 10.0**-sil, f"SIL {sil}"
            ax.axhspan(top / 10, top, color="0.97" if sil % 2 else "0.91", zorder=0, gid=name)
            ax.annotate(
                name, (1.01, top / 10**0.5), xycoords=("axes fraction", "data"), va="center"
            )
    ax.set_ylim(min([floor, *(mean / 30 for *_, mean in results if mean > 0)]), 1)
    ax.margins(x=0)
    ax.grid(False)
    ax.set(xlabel=time_label(_unit(designs)), ylabel="Probability of failure on demand")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax


def _curves(
    designs: Mapping[str, Model],
    t: Array,
    ax: "Axes | None",
    result: Callable[..., Any],
    has_levels: bool = False,
) -> "Axes":
    xlabel, ax = time_label(_unit(designs)), _axes(ax)
    for label, design in designs.items():
        values, index = result(design, t), len(ax.lines)
        label = _plain(label or f"Design {index + 1}")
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


def _designs(system: Designs) -> dict[str, Model]:
    """Models by their labels. A lone one without a name has the label ""."""
    if isinstance(system, Mapping):
        labelled = [(str(label), _model(design)) for label, design in system.items()]
    elif isinstance(system, Iterable) and not isinstance(system, str):
        models = enumerate(map(_model, system), 1)
        labelled = [(model.label or model.name or f"Design {i}", model) for i, model in models]
    else:
        model = _model(system)
        labelled = [(model.label or model.name or "", model)]
    if not labelled or len(dict(labelled)) < len(labelled):
        raise ModelError("Give one or more designs with different names, or a dict by label.")
    return dict(labelled)


def _model(system: object) -> Model:
    return system if isinstance(system, Plant) else as_block(system, "A plot")


def _times(
    designs: Mapping[str, Model], t: ArrayLike | None, course: Callable[[Model], Array]
) -> Array:
    """The times given, or those that every design needs."""
    return np.unique(np.concatenate([*map(course, designs.values())])) if t is None else grid(t)


def _axes(ax: "Axes | None", height: float = 3.8) -> "Axes":
    from matplotlib.axes import Axes

    from rbd.render.plots.axes import new_axes

    if not isinstance(ax, Axes | None):
        raise ModelError(f"ax is {ax!r:.100}. Give one Matplotlib Axes, or leave it out.")
    return ax or new_axes(height)


def _unit(designs: Mapping[str, Model]) -> str | None:
    units = sorted({design.time_unit for design in designs.values() if design.time_unit})
    if len(units) > 1:
        raise ModelError(f"The designs count time in {listed(units)}. Give them one time unit.")
    return units[0] if units else None


def time_label(unit: str | None) -> str:
    return _plain(f"Time ({unit})") if unit else "Time"


def _axis_label(
    designs: Mapping[str, Model], label: str, for_plants: str, with_repair: bool = False
) -> str:
    if all(isinstance(design, Plant) for design in designs.values()):
        return for_plants
    remark = ", with repair" if with_repair else ",\nwith no repair or test"
    return label + remark * any(map(maintained_blocks, designs.values()))


def _in_full(ax: "Axes") -> "Axes":
    """Write 0.99999 on the axis, and not an offset from one."""
    if ax.get_yscale() == "linear":
        ax.ticklabel_format(axis="y", useOffset=False)
    return ax


def _plain(text: str) -> str:
    """Matplotlib takes $ for the start of a formula, and hides a label that starts with _."""
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + printable(text).replace("$", r"\$")
