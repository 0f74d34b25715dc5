"""Steady state and availability in time, against Markov chains and closed forms."""

import itertools
import math
from dataclasses import astuple

import numpy as np
import pytest
from oracles import bridge, bridge_of, close, quad, unit, units
from scipy import linalg, stats

import rbd
from rbd import Exponential, Gamma, Repairable, Weibull
from rbd.uncertain import Linear


def indices(ups, downs):
    """The steady state of a bridge, from the flow between its 32 states."""
    shares = [u / (u + d) for u, d in zip(ups, downs, strict=True)]
    frequency = 0
    for state in itertools.product([0, 1], repeat=5):
        odds = math.prod(s if on else 1 - s for s, on in zip(shares, state, strict=True))
        for i in np.flatnonzero(state):
            after = [*state[:i], 0, *state[i + 1 :]]
            frequency += odds * (bridge_of(*state) - bridge_of(*after)) / ups[i]
    up = bridge_of(*shares)
    return up, 1 - up, frequency, up / frequency, (1 - up) / frequency


def test_blocks_groups_and_sub_diagrams_with_their_own_repair():
    pair = rbd.copies(unit(Exponential(mean=30), "x"), 2)
    system = bridge(
        unit(Weibull(shape=0.5, scale=50), "a", repair=rbd.Lognormal(mu=1, sigma=1)),
        unit(rbd.Constant(70), "b", repair=9),
        Repairable(rbd.parallel(pair), Exponential(mean=5)),
        Repairable(rbd.Standby("g", rbd.copies(unit(Gamma(shape=2, rate=0.1), "y"), 2)), 8),
        unit(stats.uniform(0, 100), "e", repair=stats.gamma(3)),
    )
    expected = indices([100, 70, 45, 40, 50], [math.exp(1.5), 9, 5, 8, 3])
    assert astuple(rbd.steady_state(system)) == close(expected)


@pytest.mark.parametrize(("level", "pick"), [(0.1, np.min), (0.9, np.max)])
def test_each_index_takes_its_own_extreme_of_the_box(level, pick):
    lives = [Linear(10, 110), Exponential(mean=Linear(10, 110)), *[Exponential(mean=40)] * 3]
    repairs = [Linear(5, 55), 20, 30, Exponential(mean=rbd.fuzzy.Triangular(5, 30, 55)), 10]
    system = bridge(
        *(unit(x, f"u{i}", repair=r) for i, (x, r) in enumerate(zip(lives, repairs, strict=True)))
    )
    box = itertools.product([20, 100], [20, 100], [10, 50], [10, 50])
    corners = [indices([a, b, 40, 40, 40], [c, 20, 30, d, 10]) for a, b, c, d in box]
    assert astuple(rbd.steady_state(system, level=level)) == close(pick(corners, axis=0))


def test_many_uncertain_blocks_in_series():
    system = rbd.series(rbd.copies(unit(Linear(900, 1100), repair=Linear(1, 3)), 12))
    found = rbd.steady_state(system)
    assert found.mean_up_time == close(1000 / 12)
    assert found.availability == close(
        quad(lambda x: ((900 + 200 * x) / (903 + 198 * x)) ** 12, 0, 1)
    )


def test_repair_as_a_whole_with_belief_and_an_uncertain_parameter():
    found = rbd.steady_state(Repairable(unit(Linear(Linear(2, 4), 8)), Linear(1, 2)))

    def mean(f):
        return quad(lambda a: quad(lambda b: f((2 + 2 * a) * (1 - b) + 8 * b, b), 0, 1), 0, 1)

    assert found.availability == close(mean(lambda up, b: up / (up + 2 - b)))
    assert found.failure_frequency == close(mean(lambda up, b: 1 / (up + 1 + b)))
    assert (found.mean_up_time, found.mean_down_time) == close((5.5, 1.5))


def test_repair_as_a_whole_with_chance():
    system = Repairable(rbd.series(units(Exponential(mean=5), Linear(2, 8))), 1)
    up = quad(lambda x: 1 / (1 + 1 / (5 * -math.expm1(-x / 5))) / 6, 2, 8)
    assert rbd.steady_state(system).availability == close(up)


def test_a_block_without_repair_is_down_in_the_long_run():
    kept, left = unit(Exponential(mean=90), "kept", repair=10), unit(Linear(1, 2), "left")
    with pytest.warns(rbd.RBDWarning, match="'left'"):
        assert astuple(rbd.steady_state(kept | left)) == close((0.9, 0.1, 0.01, 90, 10))
        assert astuple(rbd.steady_state(kept >> left)) == (0, 1, 0, 0, math.inf)
    for life in (rbd.Probability(0.5), rbd.Belief(0.5)):
        assert rbd.steady_state(kept >> unit(life)).availability == close(0.45)


def test_tiny_unavailability():
    system = rbd.parallel(rbd.copies(unit(Exponential(mean=1e8), repair=Exponential(mean=1)), 3))
    assert rbd.steady_state(system).unavailability == close((1 + 1e8) ** -3, 1e-12)
    assert rbd.unavailability(system, 1e-3) == close((1e-8 * -math.expm1(-1e-3)) ** 3)


@pytest.mark.parametrize(("phases", "repair"), [(1, 10), (3, 50), (3, 0.01), (20, 2), (2, 1e5)])
def test_renewal_equations_match_erlang_chains(phases, repair):
    speeds = np.array([phases / 100] * phases + [2 / repair] * 2)
    rates = np.roll(np.diag(speeds), 1, axis=1) - np.diag(speeds)
    block = unit(Gamma(shape=phases, rate=phases / 100), repair=Gamma(shape=2, rate=2 / repair))
    t = np.array([20, 100, 170, 450, 3000, 1e6])
    down = np.array([linalg.expm(rates * x)[0, phases:].sum() for x in t])
    assert rbd.unavailability(block, t) == close(down, 1e-6)
    assert rbd.availability(block, t) == close(1 - down, 1e-6)
    assert rbd.availability(block, 0) == 1


def test_constant_repairs():
    def up(t):
        return sum(stats.poisson.pmf(n, (t - 8 * n) / 50) for n in range(int(t // 8) + 1))

    t = [1, 7.9, 8, 12, 16.5, 100, 900]
    found = rbd.unavailability(unit(Exponential(mean=50), repair=8), t)
    assert found == close([1 - up(x) for x in t], 1e-6)


def test_early_failures():
    # Gamma lives and repairs of one rate add up, so the sum over cycles is in closed form.
    block, n = unit(Gamma(shape=0.5, rate=1), repair=Gamma(shape=0.1, rate=1)), np.arange(400)
    t = [1e-6, 0.01, 1, 30]
    down = [
        np.sum(stats.gamma.cdf(x, 0.6 * n + 0.5) - stats.gamma.cdf(x, 0.6 * n + 0.6)) for x in t
    ]
    assert rbd.unavailability(block, t) == close(down, 1e-6)


def test_availability_settles_to_the_steady_state():
    pair = rbd.Standby("g", rbd.copies(unit(Weibull(shape=2, scale=500)), 2))
    system = Repairable(pair, rbd.Lognormal(mu=2, sigma=0.5)) >> unit(rbd.Probability(0.99999), "p")
    assert rbd.unavailability(system, [3e4, 1e12]) == close(
        rbd.steady_state(system).unavailability, 1e-6
    )


def test_an_uncertain_rate_in_time():
    block = unit(Exponential(rate=Linear(1, 2)), repair=Exponential(rate=3))
    down = quad(lambda rate: rate / (rate + 3) * -math.expm1(-(rate + 3) * 0.2), 1, 2)
    assert rbd.unavailability(block, 0.2) == close(down)


def test_upkeep_without_one_meaning_is_refused():
    a, b = units(Exponential(mean=9), Exponential(mean=9), repair=1)
    with pytest.raises(rbd.UnsupportedError, match=r"'u1'.*simulate"):
        rbd.steady_state(Repairable(a | b, 3))
    with pytest.raises(rbd.UnsupportedError, match=r"'u1'.*as a whole"):
        rbd.availability(rbd.Standby("g", [a >> b, unit(Exponential(mean=9))]), 1)
    x, y, z = units(*[Exponential(mean=9)] * 3)
    with pytest.raises(rbd.UnsupportedError, match="'u0' stands both"):
        rbd.steady_state(Repairable(x >> y, 1) | Repairable(x >> z, 1))


def test_a_mean_takes_the_extreme_of_its_box():
    level = unit(rbd.Normal(mean=100, sd=Linear(1, 10)), repair=1)
    assert rbd.steady_state(level, level=0.01).mean_up_time == close(100)
    dip = unit(Weibull(shape=Linear(0.5, 3), scale=1), repair=1)
    assert rbd.steady_state(dip, level=0.01).mean_up_time == close(0.8856031944)  # The least Γ.
    root = math.sqrt(3) * 0.6
    whole = Repairable(unit(rbd.uncertain.Lognormal(0, Linear(0.5, 1))), 1)
    assert rbd.steady_state(whole, level=0.2).mean_up_time == close(root / math.sin(root))


def test_regular_cycles_are_followed_or_refused_but_never_smoothed():
    clockwork = unit(rbd.Constant(1000), repair=10)
    assert rbd.unavailability(clockwork, [1_010_999, 1_011_005]).tolist() == [0, 1]
    with pytest.raises(rbd.UnsupportedError, match="too regular"):
        rbd.unavailability(unit(rbd.Normal(mean=100, sd=0.1), repair=1), 101_000.3)
    n, t = np.arange(1, 200), 3_030.3
    ends = [stats.norm.cdf(t, 101 * n - early, 3 * np.sqrt(n)) for early in (1, 0)]
    found = rbd.unavailability(unit(rbd.Normal(mean=100, sd=3), repair=1), t)
    assert found == close(np.sum(ends[0] - ends[1]), 1e-6)


def test_availability_at_the_end_of_time():
    block = unit(Weibull(shape=1, scale=100), repair=10)
    assert rbd.availability(block, [1e15, 1e25, math.inf]) == close(10 / 11, 1e-6)
    restless = [
        unit(rbd.Constant(100), repair=10),
        unit(stats.pareto(1.1), repair=10),
        rbd.ProofTested(unit(Exponential(mean=100)), 10),
    ]
    for block in restless:
        with pytest.raises(rbd.UnsupportedError, match=r"Use (steady_state|pfd)"):
            rbd.availability(block, math.inf)
