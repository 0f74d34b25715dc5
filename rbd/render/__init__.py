"""Figures, plots and the report. The libraries behind them are imported only when used."""

from rbd.render.figure import draw
from rbd.render.plots import (
    plot_availability,
    plot_hazard,
    plot_importance,
    plot_pfd,
    plot_reliability,
    plot_unreliability,
)
from rbd.render.review import report

__all__ = [
    "draw",
    "plot_availability",
    "plot_hazard",
    "plot_importance",
    "plot_pfd",
    "plot_reliability",
    "plot_unreliability",
    "report",
]
