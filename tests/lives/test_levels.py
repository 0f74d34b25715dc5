"""Uncertain and fuzzy parameters, against closed forms and direct integration."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import build, close, measure, quad, shapes, unit, units, works

import rbd
from rbd import Exponential, Weibull, fuzzy, uncertain
from rbd.uncertain import Linear


@pytest.mark.parametrize("family", [uncertain.Trapezoid, fuzzy.Trapezoid])
@pytest.mark.parametrize("t", [0.1, 5, 60, 2000])
def test_guo_equations_21_and_24(family, t):
    a, b, c, d = 0.1, 0.15, 0.25, 0.3
    block = unit(Exponential(rate=family(a, b, c, d)))
    parts = [(math.exp(-x * t) - math.exp(-y * t)) / (2 * (y - x) * t) for x, y in ((a, b), (c, d))]
    assert rbd.reliability(block, t) == close(sum(parts))
    assert rbd.unreliability(block, t) == close(1 - sum(parts))


def between(low, high, level):
    return low + (high - low) * level


def at_level(kind, x, t, level):
    """A block's reliability at the extreme corner of its box."""
    corners = []
    for u, v in itertools.product([level, 1 - level], repeat=2):
        if kind == "weibull":
            corners.append(math.exp(-((t / between(x, 2 * x, u)) ** between(0.7, 3, v))))
        elif kind == "lognormal":
            power = math.pi / math.sqrt(3) / between(0.4, 1, v)
            corners.append(1 / (1 + (t / math.exp(between(x / 5, x / 3, u))) ** power))
        elif kind == "linear":
            corners.append(min(max((3 * x - t) / (3 * x - between(0, x, u)), 0), 1))
        else:
            corners.append(math.exp(-t / x))
    return min(corners) if level < 0.5 else max(corners)


LIVES = {
    "weibull": lambda x: Weibull(shape=Linear(0.7, 3), scale=Linear(x, 2 * x)),
    "lognormal": lambda x: uncertain.Lognormal(Linear(x / 5, x / 3), Linear(0.4, 1)),
    "linear": lambda x: Linear(Linear(0, x), 3 * x),
    "plain": lambda x: Exponential(mean=x),
}


@pytest.mark.filterwarnings("ignore::rbd.RBDWarning", "ignore::scipy.integrate.IntegrationWarning")
@settings(max_examples=25)
@given(
    shapes("abcd", depth=1),
    st.lists(st.tuples(st.sampled_from(sorted(LIVES)), st.integers(3, 9)), min_size=4, max_size=4),
    st.sampled_from([2.0, 5.5, 12.0]),
)
def test_mixed_models_match_direct_integration(shape, blocks, t):
    blocks = dict(zip("abcd", blocks, strict=True))
    system = build(shape, {name: LIVES[kind](x) for name, (kind, x) in blocks.items()})

    def direct(level):
        values = {name: at_level(kind, x, t, level) for name, (kind, x) in blocks.items()}
        beliefs = {k: values.pop(k) for k in blocks if blocks[k][0] in ("lognormal", "linear")}
        return measure(lambda up: works(shape, up), values, beliefs)

    assert rbd.reliability(system, t) == close(quad(direct, 0, 1, [0.5]))
    assert rbd.reliability(system, t, level=0.2) == close(direct(0.2))
    assert rbd.unreliability(system, t, level=0.2) == pytest.approx(1 - direct(0.8), abs=1e-12)


FAMILIES = [
    lambda x: Exponential(rate=x(0.2)),
    lambda x: Exponential(mean=x(5)),
    lambda x: Weibull(shape=x(2), scale=x(6), location=x(0.5)),
    lambda x: rbd.Lognormal(mu=x(1.5), sigma=x(0.5)),
    lambda x: rbd.Gamma(shape=x(3), rate=x(0.6)),
    lambda x: rbd.Normal(mean=x(5), sd=x(2)),
    lambda x: rbd.ExtremeValue(location=x(6), scale=x(2)),
    lambda x: rbd.Bathtub(shape=x(0.6), scale=x(8)),
    lambda x: rbd.CoxLewis(a=x(-3), b=x(0.3)),
    lambda x: rbd.ProportionalHazards(
        Exponential(mean=x(5)), coefficients=[x(-0.5), x(0)], covariates=[x(1), x(0)]
    ),
    lambda x: rbd.Probability(x(0.8)),
    lambda x: rbd.Probability(fails=x(0.2)),
    lambda x: rbd.Belief(x(0.8)),
    lambda x: Linear(x(1), x(9)),
    lambda x: uncertain.Zigzag(x(1), x(4), x(9)),
    lambda x: fuzzy.Trapezoid(x(1), x(4), x(5), x(9)),
    lambda x: uncertain.Normal(x(5), x(2)),
    lambda x: uncertain.Lognormal(x(1.5), x(0.5)),
]


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: repr(family(float)))
def test_a_parameter_narrowed_to_a_point_gives_the_plain_result(family):
    other = unit(Exponential(mean=10), "other")
    plain, narrow = (unit(family(x)) >> other for x in (float, lambda x: Linear(x, x)))
    for ask in (rbd.reliability, rbd.unreliability, rbd.density, rbd.hazard):
        assert ask(narrow, 3) == close(ask(plain, 3))
    assert rbd.mttf(narrow) == close(rbd.mttf(plain))
    assert rbd.life_quantile(narrow, 0.4) == close(rbd.life_quantile(plain, 0.4))
    assert rbd.importance(narrow, 3)["unit"].raw == close(rbd.importance(plain, 3)["unit"].raw)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: repr(family(float)))
def test_a_level_is_the_extreme_over_all_corners(family):
    t, uses = np.array([0.7, 3, 8]), []
    block = unit(family(lambda x: uses.append(x) or Linear(x - 0.1, x + 0.1)))
    corners = []
    for signs in map(iter, itertools.product([-0.06, 0.06], repeat=len(uses))):
        corners.append(rbd.reliability(unit(family(lambda x, signs=signs: x + next(signs))), t))
    assert rbd.reliability(block, t, level=0.2) == close(np.min(corners, axis=0))
    assert rbd.reliability(block, t, level=0.8) == close(np.max(corners, axis=0))


@pytest.mark.parametrize("sigma", [0.5, 1.7])
def test_unbounded_parameters(sigma):
    root, block = math.sqrt(3) * sigma, unit(Exponential(rate=uncertain.Lognormal(-3, sigma)))
    assert rbd.mttf(block) == close(root * math.exp(3) / math.sin(root))

    def failed(z):
        rate = math.exp(-3 + root / math.pi * z)
        return -math.expm1(-rate * 1e-12) / (2 + 2 * math.cosh(z))

    assert rbd.unreliability(block, 1e-12) == close(quad(failed, -40, 120, range(0, 100, 10)))


def test_failure_at_only_the_farthest_levels_is_found():
    block = unit(Weibull(shape=1, scale=1, location=Linear(1, 1001)))
    assert rbd.unreliability(block, 1.001) == close((0.001 + math.expm1(-0.001)) / 1000, 1e-6)


def test_a_narrow_peak_of_density_is_found():
    assert rbd.density(unit(rbd.Normal(mean=Linear(100, 10_100), sd=0.5)), 4321) == close(1e-4)
    assert rbd.density(unit(rbd.Constant(Linear(100, 10_100))), 4321) == close(1e-4, 1e-6)


def test_importance_and_likely_cuts_average_last():
    a, b = units(*[rbd.Probability(fails=Linear(0, 0.3))] * 2)
    c, d = (unit(rbd.Probability(fails=0.16), name) for name in "cd")
    assert rbd.importance(a | b)["u0"].birnbaum == close(0.15)
    assert rbd.importance(a | b)["u0"].raw == close(0.15 / 0.03)
    [first] = rbd.minimal_cuts((c | d) >> (a | b)).most_likely(1)
    assert (first, first.likelihood) == ({"u0", "u1"}, close(0.03))


def test_many_belief_blocks_among_random_ones():
    beliefs = np.linspace(0.5, 0.99, 60)
    pairs = [unit(rbd.Belief(b), f"b{b}") | unit(rbd.Probability(0.9), f"p{b}") for b in beliefs]
    widths = np.diff([0, *beliefs, 1])
    assert rbd.reliability(rbd.series(pairs)) == close(widths @ 0.9 ** np.arange(61))
    chain = rbd.series([unit(rbd.Belief(b), f"b{b}") for b in beliefs]) | unit(rbd.Probability(0.9))
    assert rbd.unreliability(chain) == close(0.05)


def test_the_measure_follows_from_the_lives():
    def measure_of(*lives):
        return rbd.describe(rbd.series(units(*lives))).measure

    assert measure_of(Exponential(rate=1), rbd.Constant(1)) == "probability"
    assert measure_of(Linear(Linear(0, 1), 2), rbd.Constant(1)) == "belief"
    assert measure_of(Linear(1, 2), rbd.Probability(0.5)) == "chance"
    assert measure_of(Exponential(rate=Linear(1, 2))) == "chance"


def test_density_where_an_uncertain_start_is_singular():
    block = unit(Weibull(shape=0.5, scale=1, location=Linear(0, 2)))
    assert rbd.density(block, 1) == close(-math.expm1(-1) / 2, 1e-6)
