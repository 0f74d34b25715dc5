"""The most important blocks, as bars."""

import math
from typing import TYPE_CHECKING

from rbd.errors import ModelError, UnsupportedError, listed
from rbd.evaluators.maintenance import maintained_blocks
from rbd.model.base import Model
from rbd.model.checks import count
from rbd.model.names import by_name
from rbd.render.lettering import lines_of
from rbd.render.plots.common import as_model, axes_for, axis_label, plain
from rbd.results.default_times import (
    one_time,
    ranking_time,
)
from rbd.results.formatting import share
from rbd.results.ranking import Ranking
from rbd.results.sections import ranked_by

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MEASURES = {
    "criticality": "Criticality",
    "birnbaum": "Birnbaum importance",
    "fussell_vesely": "Fussell–Vesely importance",
    "raw": "Risk achievement worth",
    "rrw": "Risk reduction worth",
    "structural": "Structural importance",
    "failure_share": "Share of failures",
}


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
    with_repair = with_repair and bool(maintained_blocks(as_model(system)))
    if t is not None:
        t = one_time(t, "plot_importance")
    elif not with_repair:
        t = ranking_time(system)
    ranking = Ranking(system, t, with_repair)
    bars = list(ranking.by(measure).items())[: count(n, "plot_importance: n")]
    if not bars:
        raise UnsupportedError("The system cannot have failed by then. Ask about a later time.")
    blocks = by_name(system)
    labels = [plain("\n".join(lines_of(blocks[name].label or name, 18))) for name, _ in bars]
    row = 0.26 + 0.17 * max(label.count("\n") for label in labels)
    ax = axes_for(ax, height=0.9 + row * len(bars))
    endless = 1.2 * max((value for _, value in bars if value < math.inf), default=1)
    drawn = ax.barh(range(len(bars)), [min(value, endless) for _, value in bars], height=0.65)
    ax.bar_label(drawn, [share(value) for _, value in bars], padding=3)
    ax.set_yticks(range(len(bars)), labels)
    ax.set_ylim(len(bars) - 0.4, -0.6)
    ax.margins(x=0.15)
    ax.grid(False, axis="y")
    label = _MEASURES[measure] + ranked_by(ranking)
    ax.set_xlabel(plain(label if with_repair else axis_label({"": system}, label, "")))
    return ax
