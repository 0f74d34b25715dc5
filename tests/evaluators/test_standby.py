"""Standby groups, against Markov chains, direct integrals and sampled lives."""

import itertools
import math

import numpy as np
import pytest
from oracles import close, quad, unit, units
from scipy import linalg, stats

import rbd
from rbd import Belief, Exponential, Probability, Standby, Switch, Weibull, uncertain
from rbd.uncertain import Linear

T = np.array([1e-4, 0.3, 1, 2.5, 9])


def exponential_in_disguise(rate):
    """Takes the route of numerical convolution."""
    return Weibull(shape=1, scale=1 / rate)


@pytest.mark.parametrize(
    "lives",
    [
        [Weibull(shape=0.5, scale=1), Weibull(shape=3, scale=2), rbd.Lognormal(mu=0, sigma=1)],
        [Linear(0, 3), uncertain.Lognormal(0, 1), uncertain.Zigzag(0, 0.5, 12)],
        [Exponential(rate=Linear(1, 2)), Linear(0, 3)],
        [Exponential(rate=1), Linear(0, 3), Exponential(rate=3)],
        [rbd.Normal(mean=1, sd=1), rbd.Constant(0.5), Probability(0.3)],
    ],
)
def test_hot_standby_is_parallel(lives):
    group, parallel = Standby("g", units(*lives), dormancy=1), rbd.parallel(units(*lives))
    assert rbd.reliability(group, T) == close(rbd.reliability(parallel, T))
    assert rbd.unreliability(group, T) == close(rbd.unreliability(parallel, T))
    assert rbd.mttf(group) == close(rbd.mttf(parallel))


@pytest.mark.parametrize("life", [Exponential(rate=1), Linear(0, 3)])
def test_hot_standby_with_two_duties_is_a_vote(life):
    lives = [
        life,
        Exponential(rate=2) if isinstance(life, Exponential) else Linear(1, 2),
        life,
        life,
    ]
    group, vote = Standby("g", units(*lives), dormancy=1, needs=2), rbd.k_of_n(2, units(*lives))
    assert rbd.unreliability(group, T) == close(rbd.unreliability(vote, T))


@pytest.mark.parametrize(
    ("needs", "family"),
    [
        (1, exponential_in_disguise),
        (1, lambda r: Exponential(rate=r)),
        (3, lambda r: Exponential(rate=r)),
    ],
)
@pytest.mark.parametrize(("spares", "dormancy", "p"), [(3, 0.3, 1), (3, 0, 0.9), (1, 0.4, 0.8)])
def test_exponential_groups_match_their_markov_chains(needs, family, spares, dormancy, p):
    rates = np.zeros((spares + 1, spares + 1))  # A state is the number of spares used up.
    for used in range(spares + 1):
        rates[used, used] = -0.7 * (needs + dormancy * (spares - used))
        if used < spares:
            rates[used, used + 1] = 0.7 * (needs * p + dormancy * (spares - used))
    group = Standby(
        "g",
        rbd.copies(unit(family(0.7)), needs + spares),
        dormancy=dormancy,
        needs=needs,
        switch=Switch(per_demand=Probability(p)),
    )
    states = np.array([linalg.expm(rates * t)[0] for t in T])
    assert rbd.reliability(group, T) == close(states.sum(axis=1))
    assert rbd.density(group, T[1:]) == close(-states[1:] @ rates.sum(axis=1), 1e-6)
    assert rbd.mttf(group) == close(-np.linalg.inv(rates)[0].sum())


@pytest.mark.parametrize("dormancy", [0, 0.4])
def test_chains_and_convolutions_agree_on_unlike_units_with_every_switch(dormancy):
    def group(family, in_series):
        switch = Switch(per_demand=Probability(0.9), life=family(0.2), in_series=in_series)
        return Standby("g", units(*map(family, (1, 0.3, 2))), dormancy=dormancy, switch=switch)

    for in_series in (True, False):
        chain = group(lambda rate: Exponential(rate=rate), in_series)
        convolved = group(exponential_in_disguise, in_series)
        assert rbd.reliability(convolved, T) == close(rbd.reliability(chain, T))
        assert rbd.unreliability(convolved, T) == close(rbd.unreliability(chain, T))


@pytest.mark.parametrize("shapes", [(0.3, 0.2), (0.3, 2, 0.5, 1.2), (1, 1, 1), (400, 300, 200)])
@pytest.mark.parametrize("rate", [1e-9, 1])
def test_cold_gamma_units_add_up_far_into_both_tails(shapes, rate):
    group = Standby("g", units(*(rbd.Gamma(shape=k, rate=rate) for k in shapes)))
    total = stats.gamma(sum(shapes), scale=1 / rate)
    shares = np.array([1e-24, 1e-6, 0.4])
    assert rbd.unreliability(group, total.ppf(shares)) == close(shares)
    assert rbd.reliability(group, total.isf(shares)) == close(shares)
    assert rbd.mttf(group) == close(total.mean())


def test_tiny_failures_of_an_exponential_group():
    group = Standby("g", rbd.copies(unit(Exponential(rate=1e-9)), 4))
    assert rbd.unreliability(group, [1, 1e9]) == close(stats.gamma(4).cdf([1e-9, 1]), 1e-11)
    stiff = Standby("g", units(Exponential(rate=1e6), Exponential(rate=1e-6)))
    assert rbd.reliability(stiff, 3e6) == close(math.exp(-3), 1e-10)


def test_warm_weibull_pair_matches_a_direct_integral():
    first, spare, t = stats.weibull_min(0.5, scale=2), stats.weibull_min(0.7, scale=3), 4
    direct = first.sf(t) + quad(lambda p: spare.sf(t - 0.75 * first.ppf(p)), 0, first.cdf(t))
    assert rbd.reliability(Standby("g", units(first, spare), dormancy=0.25), t) == close(direct)


def test_units_may_be_diagrams_or_groups():
    a, b, c, d = units(*[rbd.Gamma(shape=1, rate=1)] * 4)
    assert rbd.mttf(Standby("g", [a >> b, c | d])) == close(0.5 + 1.5)
    nested = Standby("g", [Standby("x", [a, b]), Standby("y", [c, d])])
    assert rbd.unreliability(nested, T) == close(stats.gamma(4).cdf(T))
    a, b, c, d = units(*[Exponential(rate=1)] * 4)
    assert rbd.mttf(Standby("g", [a >> b, c, d], needs=2)) == close(1 / 3 + 2 / 3 / 2 + 1 / 3 / 3)


def belief_life(beta, blocked_at=math.inf):
    life = 1 + 4 * beta
    for x in (2 + beta, 6 * beta):
        life = max(life, 0.6 * life + x) if life < blocked_at else life
    return life


def test_belief_groups_follow_their_inverse_distribution():
    lives = units(Linear(1, 5), Linear(2, 3), Linear(0, 6))
    group = Standby("g", lives, dormancy=0.4)
    assert rbd.unreliability(group, [belief_life(b) for b in (0.01, 0.7)]) == close([0.01, 0.7])
    assert rbd.reliability(group, [0, 99]).tolist() == [1, 0]
    blocked = Standby("g", lives, dormancy=0.4, switch=Switch(life=Linear(0, 8), in_series=False))
    direct = quad(lambda b: belief_life(b, 8 * b), 0, 1, [0.25, 2.6 / 4.6])
    assert rbd.mttf(blocked) == close(direct)
    assert rbd.reliability(blocked, 2.5) == close(0.75)


@pytest.mark.parametrize("spare", [Linear(1, 5), uncertain.Zigzag(1, 3, 5)])
def test_a_believed_switch(spare):
    group = Standby("g", units(Linear(1, 5), spare), switch=Switch(per_demand=Belief(0.7)))
    assert rbd.reliability(group, [0, 1.4, 3, 8]) == close([1, 0.9, 0.7, 0.25])


def test_switches_of_the_other_kind():
    beliefs, chances = rbd.copies(unit(Linear(1, 5)), 2), rbd.copies(unit(Exponential(rate=1)), 2)
    coin, doubt = Switch(per_demand=Probability(0.7)), Switch(per_demand=Belief(0.7))
    assert rbd.reliability(Standby("g", beliefs, switch=coin), 4) == close(0.3 * 0.25 + 0.7 * 0.75)
    assert rbd.density(Standby("g", beliefs, switch=coin), 4) == close(0.3 / 4 + 0.7 / 8, 1e-6)
    assert rbd.mttf(Standby("g", chances, switch=doubt)) == close(1.7)
    ageing = Switch(life=Exponential(rate=0.1), in_series=False)
    with pytest.raises(rbd.UnsupportedError, match="in_series=False"):
        rbd.mttf(Standby("g", beliefs, switch=ageing))


def test_a_mixed_group_shares_its_level_with_the_system():
    group = Standby("g", units(Exponential(mean=100), Linear(50, 150), Exponential(mean=100)))
    system = group >> unit(Belief(0.6))

    def lasts(beta):
        return stats.gamma(2, scale=100).sf(120 - 50 - 100 * beta)

    assert rbd.reliability(system, 120) == close(quad(lasts, 0.4, 1, [0.7]))
    assert rbd.importance(system, 120)["unit"].birnbaum == close(quad(lasts, 0, 1, [0.7]))


def test_a_group_takes_the_extreme_corner_of_all_its_units():
    def group(one, other, p):
        lives = Weibull(shape=one, scale=1), Weibull(shape=other, scale=3)
        return Standby("g", units(*lives), switch=Switch(per_demand=Probability(p)))

    doubtful = group(Linear(0.5, 3), Linear(0.5, 3), Linear(0.5, 1))
    corners = [
        rbd.reliability(group(*c), T) for c in itertools.product([1, 2.5], [1, 2.5], [0.6, 0.9])
    ]
    assert rbd.reliability(doubtful, T, level=0.2) == close(np.min(corners, axis=0))
    assert rbd.reliability(doubtful, T, level=0.8) == close(np.max(corners, axis=0))


def test_uncertain_scales_in_a_convolved_group():
    group = Standby("g", rbd.copies(unit(Weibull(shape=1, scale=Linear(1, 2))), 3))
    assert rbd.reliability(group, 4) == close(
        quad(lambda scale: stats.gamma(3).sf(4 / scale), 1, 2)
    )


def test_two_duties_with_ageing_units_point_to_simulation():
    group = Standby("pumps", rbd.copies(unit(Weibull(shape=2, scale=1)), 3), needs=2, dormancy=1)
    with pytest.raises(rbd.UnsupportedError, match=r"'pumps'.*simulate"):
        rbd.reliability(group, 1)
    found = rbd.simulate(group, 1, seed=1).reliability
    assert abs(found.mean - rbd.reliability(rbd.k_of_n(2, group.units), 1)) < 4 * found.stderr


def test_densities_that_are_tiny_or_narrow():
    rare = Standby("g", rbd.copies(unit(Exponential(rate=1e-5)), 3)) >> unit(
        Probability(0.999), "p"
    )
    assert rbd.hazard(rare, 1) == close(stats.gamma(3, scale=1e5).pdf(1), 1e-6)
    narrow = Standby("g", rbd.copies(unit(rbd.Normal(mean=1e6, sd=1)), 2))
    assert rbd.density(narrow, 2e6) == close(1 / math.sqrt(4 * math.pi), 1e-6)


def test_bounded_random_lives():
    group = Standby("g", rbd.copies(unit(stats.uniform(0, 1)), 3))
    assert rbd.unreliability(group, [1e-4, 0.5, 3]) == close([1e-12 / 6, 1 / 48, 1])
    assert rbd.mttf(group) == close(1.5)
    late = Standby("g", rbd.copies(unit(Weibull(shape=1, scale=1, location=2)), 3))
    assert rbd.unreliability(late, [5, 6.01, 9]) == close(stats.gamma(3).cdf([0, 0.01, 3]))


def test_units_that_do_not_depend_on_time():
    believed = Standby("g", rbd.copies(unit(Belief(0.6)), 2))
    mixed = Standby("h", units(Exponential(rate=1), Linear(0, 1e-12)))
    assert rbd.reliability(believed >> mixed, [1, 2]) == close(0.6 * np.exp([-1, -2]))
    assert rbd.density(believed, [1, 2]).tolist() == [0, 0]
