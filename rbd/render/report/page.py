"""`report`: every result for a model on one HTML page."""

import io
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from rbd.analysis.arguments import times
from rbd.atomic import write_atomically
from rbd.errors import TooLargeError, UnsupportedError
from rbd.model.base import Model
from rbd.model.plant import Plant
from rbd.render.captions import duration
from rbd.render.diagram.figure import draw, form_of
from rbd.render.lettering import printable
from rbd.render.plots import curves as plots
from rbd.render.report import tables
from rbd.results.default_times import ranking_time
from rbd.results.summary import Summary, collected_warnings, summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def report(system: Model, path: str | os.PathLike[str], *, t: ArrayLike | None = None) -> None:
    """Write every result that applies, with the inputs and assumptions, as one offline HTML file.

    `t` is a time or several. The last is the mission time: the curves end there, and blocks and
    cuts are ranked there. Warnings are written in the report instead of raised.

    >>> rbd.report(valve >> rbd.parallel(rbd.copies(pump, 2)), "loop.html", t=[1000, 5000])
    """
    form_of(path, ("html", "htm"))
    given = None if t is None else sorted(set(times(t, None).ravel().tolist())) or None
    summary = summarise(system, given)
    with collected_warnings() as doubts:
        sections = _sections(system, summary, given[-1] if given else None)
    page = _page(
        title=system.label or system.name or "Reliability report",
        summary=summary,
        warnings=list(dict.fromkeys(summary.warnings + doubts)),
        **sections,
    )
    write_atomically(path, page.encode())


def _sections(system: Model, summary: Summary, mission: float | None) -> dict[str, Any]:
    unit, is_plant = system.time_unit, isinstance(system, Plant)
    found: dict[str, Any] = {
        "headlines": tables.headlines(summary, unit, mission),
        "over_time": tables.over_time(summary, unit),
        "long_run": tables.long_run(summary, unit),
        "protections": tables.protections(summary),
        "inputs": tables.inputs(system),
        "curves": [],
        "upkeep_curves": [],
    }
    t = mission if mission is not None or is_plant else ranking_time(system)
    found["when"] = "" if t is None else f" at t = {duration(t, unit)}"
    diagram = None
    if not is_plant:
        with _if_possible(summary, "ranking of blocks"):
            found["weakest"] = tables.weakest(system, t)
            diagram = draw(system, t=t)
        with _if_possible(summary, "cut sets"):
            found["cuts"] = tables.cuts(system, t)
    found["diagram"] = _inline((diagram or draw(system))._repr_svg_())
    for section, caption, plot in _plots(system, summary, mission or None):
        with _if_possible(summary, f"plot of {caption[0].lower()}{caption[1:]}"):
            found[section].append((caption, _plotted(plot)))
    return found


def _plots(
    system: Model, summary: Summary, end: float | None
) -> Iterator[tuple[str, str, Callable[[], "Axes"]]]:
    if isinstance(system, Plant):
        yield "curves", "Accidents over time", partial(plots.plot_unreliability, system, end)
        for protection in system.protections:
            if summary.protections[protection.name][1].policy != "untested":
                caption = f"The protection against {protection.name}"
                yield (
                    "upkeep_curves",
                    caption,
                    partial(_sawtooth, protection.safety, system.time_unit),
                )
        return
    if summary.mttf:
        yield "curves", "Reliability", partial(plots.plot_reliability, system, end)
        yield "curves", "Unreliability", partial(plots.plot_unreliability, system, end)
        yield "curves", "Hazard rate", partial(plots.plot_hazard, system, end)
    if summary.safety:
        yield "upkeep_curves", "Failure on demand", partial(plots.plot_pfd, system)
    elif summary.unavailability:
        yield "upkeep_curves", "Availability from new", partial(plots.plot_availability, system)


def _sawtooth(safety: Model, unit: str | None) -> "Axes":
    """The time unit is the plant's, which the safety system does not know."""
    ax = plots.plot_pfd(safety)
    ax.set_xlabel(plots.time_label(unit))
    return ax


@contextmanager
def _if_possible(summary: Summary, what: str) -> Iterator[None]:
    """What this model cannot answer is left out, with a note that says why."""
    try:
        yield
    except (UnsupportedError, TooLargeError) as error:
        summary.notes.append(f"No {what}: {error}")


def _plotted(plot: Callable[[], "Axes"]) -> str:
    """A plot as SVG, the same whatever the user's Matplotlib settings."""
    from matplotlib import style

    svg, blank = io.StringIO(), dict.fromkeys(("Creator", "Date", "Format", "Type"))
    settings = {"svg.fonttype": "none", "svg.hashsalt": "rbd", "font.size": 12}
    with style.context(["default", settings]), warnings.catch_warnings():
        # The browser sets the text, so the glyphs that Matplotlib's font lacks do not matter.
        warnings.filterwarnings("ignore", "Glyph .* missing|.* does not support .* natively")
        figure: Any = plot().figure
        figure.savefig(svg, format="svg", metadata=blank)
    return _inline(re.sub(r'<g id="[^"]*"', "<g", svg.getvalue()))


def _inline(svg: str) -> str:
    """SVG as HTML takes it: with no XML prologue or namespaces."""
    return re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)


def _page(**content: Any) -> str:
    import jinja2

    def finalize(value: Any) -> Any:
        return printable(value) if type(value) is str else value

    jinja = jinja2.Environment(
        autoescape=True, finalize=finalize, trim_blocks=True, lstrip_blocks=True
    )
    template = Path(__file__).with_name("report.html").read_text("utf-8")
    return jinja.from_string(template).render(content)
