"""Reliability block diagrams, solved exactly under probability, belief or a mix of both.

The names below are the public interface. Everything in the subpackages is private.
"""

from rbd import _startup, fuzzy, uncertain  # noqa: F401  The first must come first.
from rbd.analysis.availability import availability, unavailability
from rbd.analysis.description import describe
from rbd.analysis.design import optimise, trade_off
from rbd.analysis.importance import importance
from rbd.analysis.integrity import safety_integrity, spurious_trip_rate
from rbd.analysis.lifetime import density, hazard, life_quantile, mttf, reliability, unreliability
from rbd.analysis.minimal_sets import minimal_cuts, minimal_paths, reduce
from rbd.analysis.plant import accident_shares
from rbd.analysis.proof_tests import pfd, pfh
from rbd.analysis.simulation import simulate
from rbd.analysis.steady_state import steady_state
from rbd.errors import ModelError, RBDError, RBDWarning, TooLargeError, UnsupportedError
from rbd.formats import load, save
from rbd.lives.fixed import Belief, Constant, Probability
from rbd.lives.proportional import ProportionalHazards
from rbd.lives.random import (
    Bathtub,
    CoxLewis,
    Exponential,
    ExtremeValue,
    Gamma,
    Lognormal,
    Normal,
    Weibull,
)
from rbd.model.blocks import Component, Junction
from rbd.model.compose import k_of_n, parallel, series
from rbd.model.diagram import Diagram
from rbd.model.edit import common_cause, copies, replace
from rbd.model.maintained import ProofTested, Repairable, SharedRepair
from rbd.model.network import Network
from rbd.model.options import Option, redundancy
from rbd.model.plant import Plant, Protection
from rbd.model.safety import Channel, ProofTest, SafetyGroup
from rbd.model.standby import Standby, Switch
from rbd.render.diagram.figure import draw
from rbd.render.plots.curves import (
    plot_availability,
    plot_hazard,
    plot_reliability,
    plot_unreliability,
)
from rbd.render.plots.importance import plot_importance
from rbd.render.plots.pfd import plot_pfd
from rbd.render.plots.trade_off import plot_trade_off
from rbd.render.report.page import report

optimize = optimise

__version__ = "1.1.0"

__all__ = [
    "Bathtub",
    "Belief",
    "Channel",
    "Component",
    "Constant",
    "CoxLewis",
    "Diagram",
    "Exponential",
    "ExtremeValue",
    "Gamma",
    "Junction",
    "Lognormal",
    "ModelError",
    "Network",
    "Normal",
    "Option",
    "Plant",
    "Probability",
    "ProofTest",
    "ProofTested",
    "ProportionalHazards",
    "Protection",
    "RBDError",
    "RBDWarning",
    "Repairable",
    "SafetyGroup",
    "SharedRepair",
    "Standby",
    "Switch",
    "TooLargeError",
    "UnsupportedError",
    "Weibull",
    "accident_shares",
    "availability",
    "common_cause",
    "copies",
    "density",
    "describe",
    "draw",
    "fuzzy",
    "hazard",
    "importance",
    "k_of_n",
    "life_quantile",
    "load",
    "minimal_cuts",
    "minimal_paths",
    "mttf",
    "optimise",
    "optimize",
    "parallel",
    "pfd",
    "pfh",
    "plot_availability",
    "plot_hazard",
    "plot_importance",
    "plot_pfd",
    "plot_reliability",
    "plot_trade_off",
    "plot_unreliability",
    "reduce",
    "redundancy",
    "reliability",
    "replace",
    "report",
    "safety_integrity",
    "save",
    "series",
    "simulate",
    "spurious_trip_rate",
    "steady_state",
    "trade_off",
    "unavailability",
    "uncertain",
    "unreliability",
]
