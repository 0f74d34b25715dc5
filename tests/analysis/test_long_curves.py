"""No value of a long curve depends on the other times that were asked."""

import math

import numpy as np
import pytest
from oracles import close, unit, units
from scipy import stats

import rbd
from rbd.analysis import lifetime
from rbd.numerics.long_curves import along_curve
from rbd.uncertain import Linear

TIMES = np.concatenate([[0, math.inf, 500, 500], np.linspace(1000, 1, 1000)])


def stages():
    lives = [rbd.Weibull(shape=1 + i % 7 / 3, scale=3000 + i) for i in range(300)]
    blocks = units(*lives)
    return rbd.series(rbd.parallel(blocks[i : i + 3]) for i in range(0, 300, 3))


@pytest.mark.parametrize(
    "life",
    [
        rbd.Exponential(mean=1e9),
        rbd.Exponential(mean=1),  # The reliability underflows.
        rbd.Constant(500),
        rbd.Constant(1000),
        rbd.Weibull(shape=1, scale=1e7, location=333.3),
        rbd.Weibull(shape=3, scale=1e4, location=900),
        rbd.Normal(mean=700.5, sd=0.01),
        rbd.Probability(0.9),
        rbd.uncertain.Zigzag(0, 800, 5000),
        rbd.Weibull(shape=Linear(1, 2), scale=400),
        stats.geom(1e-5),
    ],
)
@pytest.mark.parametrize("weight", [1, 1e-5])
def test_curves_with_and_without_interpolation(monkeypatch, life, weight):
    odd = unit(life, "odd") | unit(rbd.Probability(1 - weight), "luck")
    system = stages() >> odd
    times = TIMES[::4] if getattr(life, "_is_uncertain", False) else TIMES
    quick = [rbd.reliability(system, times), rbd.unreliability(system, times)]
    monkeypatch.setattr(lifetime, "LONG_CURVE", math.inf)
    assert quick[0] == close(rbd.reliability(system, times))
    assert quick[1] == close(rbd.unreliability(system, times))


@pytest.mark.parametrize("jump", [0, 1e-7, 1e-6, 1e-3])
@pytest.mark.parametrize("place", [1.01, 31.7, 500.5, 999.9])
def test_a_small_jump_cannot_hide(jump, place):
    asked = []

    def measures(t):
        asked.append(len(t))
        hazard = (t / 300) ** 2 * (1 + jump * (t > place))
        return np.array([np.exp(-hazard), -np.expm1(-hazard)])

    t = np.linspace(1, 1000, 1000)
    with np.errstate(all="ignore"):
        found = along_curve(measures, t)
    assert sum(asked) <= (1400 if jump else 65)
    assert found == close(measures(t))
