"""Each family against scipy.stats or its definition, and the ways in for experts."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from oracles import bridge, close, quad, unit, units
from scipy import stats

import rbd
from rbd import Exponential, Weibull, fuzzy, uncertain

K = math.sqrt(3) / math.pi
PEERS = [
    (Exponential(rate=0.2), stats.expon(scale=5)),
    (Exponential(mean=5), stats.expon(scale=5)),
    (Weibull(shape=0.4, scale=5), stats.weibull_min(0.4, scale=5)),
    (Weibull(shape=3, scale=5, location=1), stats.weibull_min(3, 1, 5)),
    (rbd.Lognormal(mu=1, sigma=2), stats.lognorm(2, scale=math.e)),
    (rbd.Gamma(shape=2.5, rate=0.5), stats.gamma(2.5, scale=2)),
    (rbd.Normal(mean=5, sd=2), stats.norm(5, 2)),
    (rbd.ExtremeValue(location=8, scale=2), stats.gumbel_l(8, 2)),
    (rbd.Bathtub(shape=0.6, scale=5), stats.exponpow(0.6, scale=5)),
    (rbd.CoxLewis(a=math.log(0.1), b=0.2), stats.gompertz(0.5, scale=5)),
    (rbd.CoxLewis(a=math.log(0.2), b=0), stats.expon(scale=5)),
    (
        rbd.ProportionalHazards(
            Weibull(shape=2, scale=10), coefficients=[2], covariates=[math.log(2)]
        ),
        stats.weibull_min(2, scale=5),
    ),
    (stats.fisk(3, scale=5), stats.fisk(3, scale=5)),
    (stats.uniform(1, 9), stats.uniform(1, 9)),
    (uncertain.Linear(1, 10), stats.uniform(1, 9)),
    (uncertain.Normal(5, 2), stats.logistic(5, 2 * K)),
    (uncertain.Lognormal(1, 0.5), stats.fisk(2 / K, scale=math.e)),
    (uncertain.Zigzag(1, 3, 10), stats.rv_histogram(([1, 1], [1, 3, 10]), density=False)()),
    (fuzzy.Triangular(1, 3, 10), stats.rv_histogram(([1, 1], [1, 3, 10]), density=False)()),
    (fuzzy.Trapezoid(1, 3, 5, 10), stats.rv_histogram(([1, 0, 1], [1, 3, 5, 10]), density=False)()),
]


@pytest.mark.parametrize(("life", "peer"), PEERS, ids=lambda x: repr(x)[:30].partition("<")[0])
def test_family_matches_its_peer(life, peer):
    block, t = unit(life), np.array([1e-9, 0.5, 2, 4, 9])
    assert rbd.reliability(block, t) == close(peer.sf(t), 1e-11)
    assert rbd.unreliability(block, t) == close(peer.cdf(t), 1e-11)
    assert rbd.density(block, t) == close(peer.pdf(t), 1e-11)
    assert rbd.hazard(block, t) == close(peer.pdf(t) / peer.sf(t), 1e-11)
    assert rbd.life_quantile(block, [0.1, 0.9]) == close(peer.ppf([0.1, 0.9]), 1e-10)
    with np.errstate(all="ignore"):
        mean = quad(lambda u: peer.sf(math.exp(u)) * math.exp(u), -30, 30, np.log([1, 3, 5, 10]))
    assert rbd.mttf(block) == close(mean, 1e-8)


@pytest.mark.parametrize(("life", "peer"), PEERS[:14], ids=lambda x: repr(x)[:30].partition("<")[0])
def test_random_families_are_sampled_rightly(life, peer):
    found = rbd.simulate(unit(life), 4, seed=1).reliability
    assert abs(found.mean - peer.sf(4)) < 4 * found.stderr


@pytest.mark.parametrize("life", [life for life, _ in PEERS if not hasattr(life, "dist")], ids=repr)
def test_repr_spells_the_life(life):
    assert eval(repr(life), vars(rbd)) == life


def test_results_take_the_shape_of_the_times():
    block = unit(Exponential(rate=uncertain.Linear(1, 2)), repair=Exponential(rate=1))
    for ask in (rbd.reliability, rbd.unreliability, rbd.density, rbd.hazard, rbd.availability):
        assert type(ask(block, 1)) is float
        assert ask(block, np.ones((2, 3))).shape == (2, 3)
        assert ask(block, []).shape == (0,)
    assert rbd.reliability(block, [0, math.inf]).tolist() == [1, 0]


@pytest.mark.parametrize("scale", [1e-30, 1e-6, 1, 1e12, 1e40])
@pytest.mark.parametrize("shape", [0.1, 1, 400])
def test_mttf_at_any_scale(shape, scale):
    expected = scale * math.gamma(1 + 1 / shape)
    assert rbd.mttf(unit(Weibull(shape=shape, scale=scale))) == close(expected)


@pytest.mark.parametrize("sigma", [1, 1.7, 1.81, 1.8137])
@pytest.mark.parametrize("e", [-20, 20])
def test_heavy_tails(e, sigma):
    root = math.sqrt(3) * sigma
    block, mean = unit(uncertain.Lognormal(e, sigma)), root * math.exp(e) / math.sin(root)
    assert rbd.mttf(block) == close(mean)
    assert rbd.mttf(block >> unit(rbd.Probability(0.5), "coin")) == close(mean / 2)


@pytest.mark.parametrize(
    "life",
    [
        uncertain.Lognormal(2, math.pi / math.sqrt(3)),
        uncertain.Lognormal(2, 30),
        uncertain.Lognormal(2, uncertain.Linear(1, 1.9)),
        rbd.Probability(1e-9),
        rbd.Belief(0.01),
        rbd.CoxLewis(a=0, b=-1),
        stats.pareto(1),
        Exponential(rate=uncertain.Linear(0, 1)),
        Exponential(rate=uncertain.Lognormal(0, 2)),
    ],
)
def test_endless_means_are_infinite(life):
    assert rbd.mttf(unit(life)) == math.inf
    assert rbd.mttf(unit(life) | unit(Exponential(rate=1), "other")) == math.inf


def test_jumps_and_far_apart_scales():
    assert rbd.mttf(rbd.series(units(rbd.Constant(3), Exponential(rate=1)))) == close(
        1 - math.exp(-3)
    )
    rare = rbd.series(units(rbd.Probability(1e-9), Exponential(mean=1e12)))
    assert rbd.mttf(rare | unit(Exponential(mean=1))) == close(1001)
    assert rbd.mttf(unit(stats.poisson(4))) == close(4)
    assert rbd.life_quantile(unit(rbd.Normal(mean=0, sd=1)), 0.1) == 0
    assert rbd.life_quantile(unit(rbd.Probability(0.95)), 0.1) == math.inf
    assert rbd.life_quantile(unit(uncertain.Trapezoid(1, 2, 3, 4)), 0.5) == close(2)


def test_an_integral_that_misses_its_tolerance_warns(monkeypatch):
    monkeypatch.setattr("rbd.numerics.quadrature._ROUNDS", 3)
    with pytest.warns(rbd.RBDWarning, match="missed its tolerance"):
        rbd.mttf(unit(Weibull(shape=50, scale=3)))


@pytest.mark.parametrize(("shape", "expected"), [(0.3, math.inf), (0.5, 1), (0.8, 0)])
def test_density_at_zero_is_a_limit(shape, expected):
    assert rbd.density(
        rbd.parallel(rbd.copies(unit(Weibull(shape=shape, scale=1)), 2)), 0
    ) == close(expected)


def test_hazard_after_certain_failure_is_not_a_number():
    with pytest.warns(rbd.RBDWarning, match="undefined at t = 3"):
        assert np.isnan(rbd.hazard(unit(uncertain.Linear(1, 2)), 3))


RANDOM = [Weibull(shape=2, scale=9), Exponential(mean=20), rbd.Gamma(shape=2, rate=0.2)]
BELIEF = [uncertain.Zigzag(1, 6, 15), uncertain.Lognormal(2, 0.6), uncertain.Linear(2, 12)]
HYBRID = [
    Weibull(shape=uncertain.Linear(1, 3), scale=5),
    uncertain.Normal(8, uncertain.Linear(1, 3)),
]


@pytest.mark.parametrize(
    "lives",
    [RANDOM + RANDOM[:2], BELIEF + BELIEF[:2], BELIEF[:1] * 3 + RANDOM[:2], HYBRID + BELIEF],
)
def test_density_is_the_slope_of_the_reliability(lives):
    system, t, h = bridge(*units(*lives)), np.array([3.3, 7.1]), 2e-3
    near, far = (
        rbd.reliability(system, t - k * h) - rbd.reliability(system, t + k * h) for k in (1, 2)
    )
    assert rbd.density(system, t) == close((8 * near - far) / (12 * h), 1e-6)


def test_empirical_rests_spare_belief_on_its_ends():
    block = unit(uncertain.Empirical([(4, 0.9), (2, 0.2)]))
    assert rbd.unreliability(block, [1.9, 2, 3, 4]) == close([0, 0.2, 0.55, 1])
    assert rbd.mttf(block) == close(0.2 * 2 + 0.7 * 3 + 0.1 * 4)


def test_answers_that_fall_are_shown():
    with pytest.raises(rbd.ModelError, match=r"\(200, 0.6\) and \(300, 0.5\)"):
        uncertain.Empirical([(100, 0.1), (200, 0.6), (300, 0.5)])


@pytest.mark.parametrize(
    "life",
    [
        uncertain.Linear(1e3, 9e3),
        uncertain.Zigzag(1e3, 3e3, 2e4),
        uncertain.Normal(4e3, 900),
        uncertain.Lognormal(8, 0.7),
    ],
    ids=repr,
)
def test_a_fit_recovers_exact_answers(life):
    x = [1500, 2500, 4000, 6000, 8000]
    found = uncertain.fit(type(life), zip(x, rbd.unreliability(unit(life), x), strict=True))
    assert found.misfit < 1e-8
    assert astuple(found.life) == close(astuple(life), 1e-6)


def test_a_linear_fit_is_the_regression_line():
    x, belief = [1, 2, 3, 4], [0.2, 0.35, 0.65, 0.8]
    slope, intercept = np.polyfit(x, belief, 1)
    life, misfit = uncertain.fit(uncertain.Linear, zip(x, belief, strict=True))
    assert (life.a, life.b) == close((-intercept / slope, (1 - intercept) / slope), 1e-5)
    assert misfit == close(np.std(np.polyval([slope, intercept], x) - belief))


def test_a_pool_is_a_life_and_a_parameter():
    experts = [
        uncertain.Linear(1, 3),
        uncertain.Lognormal(1, 0.5),
        uncertain.Empirical([(2, 0.5), (6, 1)]),
    ]
    pool = uncertain.Pool(experts, weights=[1, 2, 1])
    mean = np.average([rbd.mttf(unit(e)) for e in experts], weights=[1, 2, 1])
    assert rbd.mttf(unit(pool)) == close(mean)
    assert rbd.mttf(unit(Exponential(mean=pool))) == close(mean)
    assert rbd.density(unit(uncertain.Pool(experts[:1] * 2)), 2) == 0.5
    assert uncertain.Pool(experts[::2]).disagreement == close(0.5)
    assert uncertain.Pool(experts[:1] * 2).disagreement == 0


@pytest.mark.parametrize("peer", [stats.fisk(1.2), stats.mielke(2, 1.5), stats.kappa3(1.5)])
def test_scipy_tails_that_lose_their_digits(peer):
    with np.errstate(all="ignore"):
        mean = quad(lambda u: math.exp(2 * u) * peer.pdf(math.exp(u)), -40, 150, [0, 10, 40])
    assert rbd.mttf(unit(peer)) == close(mean, 1e-6)


def test_a_share_that_is_only_approached_is_never_reached():
    assert (
        rbd.life_quantile(rbd.parallel(units(Exponential(rate=1), rbd.Probability(0.9))), 0.1)
        == math.inf
    )
    assert rbd.life_quantile(
        rbd.parallel(units(uncertain.Linear(1, 2), rbd.Belief(0.9))), 0.1
    ) == close(1.1)


@pytest.mark.parametrize("end", [0.0, -0.0])
def test_a_belief_life_of_no_width_at_zero_has_failed(end):
    block = rbd.Component("seal", rbd.uncertain.Linear(0.0, end))
    assert rbd.reliability(block, [0, 1]).tolist() == [0, 0]
