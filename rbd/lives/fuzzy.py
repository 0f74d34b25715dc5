"""Fuzzy numbers, whose credibility distributions are those of their uncertain twins."""

from dataclasses import dataclass

from rbd.lives import uncertain


@dataclass(frozen=True, repr=False)
class Triangular(uncertain.Zigzag):
    """About `b`: membership rises from 0 at `a` to 1 at `b`, and falls to 0 at `c`.

    >>> round(rbd.mttf(rbd.Component("seal", rbd.fuzzy.Triangular(1, 2, 5))), 6)
    2.5
    """

    _prefix = "fuzzy."


@dataclass(frozen=True, repr=False)
class Trapezoid(uncertain.Trapezoid):
    """Between about `b` and `c`: membership is 1 there, and falls to 0 at `a` and `d`.

    >>> round(rbd.mttf(rbd.Component("seal", rbd.fuzzy.Trapezoid(1, 2, 3, 6))), 6)
    3.0
    """

    _prefix = "fuzzy."
