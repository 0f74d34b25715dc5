"""`report`: every result for a model on one HTML page."""

import io
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from rbd.analysis.arguments import times
from rbd.atomic import write_atomically
from rbd.model.base import Model
from rbd.model.plant import Plant
from rbd.render.diagram.figure import form_of, ranked_figure
from rbd.render.lettering import printable
from rbd.render.plots.common import time_label
from rbd.render.plots.curves import (
    plot_availability,
    plot_hazard,
    plot_reliability,
    plot_unreliability,
)
from rbd.render.plots.pfd import plot_pfd
from rbd.render.report.inputs import inputs
from rbd.results.sections import headlines, sections
from rbd.results.summary import Summary, summarise
from rbd.results.values import collected_warnings, condensed, if_possible

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def report(system: Model, path: str | os.PathLike[str], *, t: ArrayLike | None = None) -> None:
    """Write every result that applies, with the inputs and assumptions, as one offline HTML file.

    `t` is a time or several. The last is the mission time: the curves end there, and blocks and
    cuts are ranked there unless repairs or tests rank them by downtime.
    Warnings are written in the report instead of raised.

    >>> rbd.report(valve >> rbd.parallel(rbd.copies(pump, 2)), "loop.html", t=[1000, 5000])
    """
    form_of(path, ("html", "htm"))
    given = None if t is None else sorted(set(times(t, None).ravel().tolist())) or None
    summary = summarise(system, given, ranks=True)
    notes, drawn = list(summary.notes), defaultdict(list)
    with collected_warnings() as doubts:
        diagram = ranked_figure(system, summary.ranking)
        for section, caption, plot in _plots(summary):
            with if_possible(notes, f"plot of {caption[0].lower()}{caption[1:]}"):
                drawn[section].append((caption, _plotted(plot)))
    page = _page(
        title=system.label
        or system.name
        or ", ".join(summary.provenance.files)
        or "Reliability report",
        summary=summary,
        headlines=headlines(summary),
        diagram=_inline(diagram._repr_svg_()),
        sections=[section for section in sections(summary) if section.title and section.tables],
        plots=drawn,
        inputs=inputs(system),
        notes=notes,
        warnings=condensed(summary.warnings + doubts),
    )
    write_atomically(path, page.encode())


def _plots(summary: Summary) -> Iterator[tuple[str, str, Callable[[], "Axes"]]]:
    """The plots that apply, each with its section's key and its caption."""
    system, end = summary.system, summary.mission or None
    if isinstance(system, Plant):
        yield "no repair", "Accidents over time", partial(plot_unreliability, system, end)
        for protection in system.protections:
            if summary.protections[protection.name][1].policy != "untested":
                caption = f"The protection against {protection.name}"
                yield "safety", caption, partial(_sawtooth, protection.safety, system.time_unit)
        return
    if summary.safety:
        yield "safety", "Failure on demand", partial(plot_pfd, system)
    if summary.with_repair and summary.with_repair.reliability and not summary.safety:
        first_failure = partial(
            plot_unreliability, system, max(summary.times) or None, with_repair=True
        )
        yield "with repair", "First failure", first_failure
    if summary.unavailability:
        yield "with repair", "Availability from new", partial(plot_availability, system)
    if summary.no_repair and summary.no_repair.mttf and not summary.safety:
        yield "no repair", "Reliability", partial(plot_reliability, system, end)
        yield "no repair", "Unreliability", partial(plot_unreliability, system, end)
        if not summary.is_maintained:
            yield "no repair", "Hazard rate", partial(plot_hazard, system, end)


def _sawtooth(safety: Model, unit: str | None) -> "Axes":
    """The time unit is the plant's, which the safety system does not know."""
    ax = plot_pfd(safety)
    ax.set_xlabel(time_label(unit))
    return ax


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
