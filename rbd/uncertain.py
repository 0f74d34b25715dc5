"""Belief distributions, for lives and for parameters, and ways to get them from experts."""

from rbd.lives.experts import Pool, fit
from rbd.lives.uncertain import Empirical, Linear, Lognormal, Normal, Trapezoid, Zigzag

__all__ = ["Empirical", "Linear", "Lognormal", "Normal", "Pool", "Trapezoid", "Zigzag", "fit"]
