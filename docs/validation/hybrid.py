"""Guo, Cui, Thiart and Guo: an exponential life with an uncertain rate."""

from math import exp

import rbd
from validation.common import Row, Section, integral, model, table

_A, _B, _C, _D = 0.1, 0.15, 0.25, 0.3
_TIMES = (1, 5, 10, 20)


def _mean(f) -> float:
    """Half of the belief lies evenly on each slope of the trapezoid."""
    return sum(integral(f, low, high) / (high - low) / 2 for low, high in ((_A, _B), (_C, _D)))


def _equation_27(t: float) -> float:
    return 10 * (exp(-_A * t) - exp(-_B * t) + exp(-_C * t) - exp(-_D * t)) / t


def _equation_22(t: float) -> float:
    a, b, c, d = (exp(-rate * t) for rate in (_A, _B, _C, _D))
    left = (a - b) / t**2 + (_B * b - _A * a) / t
    right = (c - d) / t**2 + (_C * c - _D * d) / t
    return left / (2 * (_B - _A)) + right / (2 * (_D - _C))


def section() -> Section:
    item = model("hybrid")
    example = [Row("Mean rate, eq. 25", 0.2, rbd.hazard(item, 0), _mean(lambda rate: rate))]
    densities = []
    for t in _TIMES:
        check = _mean(lambda rate, t=t: exp(-rate * t))
        example.append(Row(f"R({t}) by eq. 27", _equation_27(t), rbd.reliability(item, t), check))
        check = _mean(lambda rate, t=t: rate * exp(-rate * t))
        ours = rbd.density(item, t)
        densities.append(Row(f"Density at {t} by eq. 22", _equation_22(t), ours, check))
    hybrid, fixed = rbd.reliability(item, 10), exp(-0.2 * 10)
    text = f"""\
## Hybrid lives

R. Guo, Y. Cui, C. Thiart and D. Guo, *Hybrid reliability modelling under general uncertainty*. The
example of section 7 is an exponential life whose rate is Trapezoid(0.1, 0.15, 0.25, 0.3). Its
results are formulas and a plot. Model: `hybrid.toml`.

{table(example)}

The paper observes that this life is more reliable than one with the fixed rate 0.2. That is so at
every t > 0, by Jensen's inequality: at t = 10 it is {hybrid:.4f} against {fixed:.4f}.

**The density.** The second of the four terms of eq. 22 has its sign reversed. rbd returns −dR/dt of
eq. 24, which is eq. 22 with that sign changed.

{table(densities)}
"""
    return Section(text, {"example": example, "densities": densities})
