"""Simulation against the exact solvers, and its use of executors."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import bridge, build, close, grid, shapes, unit, units

import rbd
from rbd import Exponential, Probability, ProofTested, Repairable, Standby, Switch, Weibull

WEARING = Weibull(shape=2, scale=100)
BRIDGE = bridge(*rbd.copies(unit(WEARING, repair=rbd.Lognormal(mu=2, sigma=0.5)), 5))


def assert_within_error(estimate, exact):
    assert abs(estimate.mean - exact) <= 4 * estimate.stderr + 1e-12


def mean_availability(system, horizon):
    x, weights = np.polynomial.legendre.leggauss(40)
    return rbd.availability(system, horizon * (x + 1) / 2) @ weights / 2


@pytest.mark.filterwarnings("ignore::rbd.RBDWarning")
@settings(max_examples=30)
@given(shapes())
def test_random_models_lie_within_the_error(shape):
    bare = build(
        shape, {name: Weibull(shape=1.5, scale=60 + 9 * i) for i, name in enumerate("abcdefg")}
    )
    assert_within_error(rbd.simulate(bare, 60, seed=1).reliability, rbd.reliability(bare, 60))
    mended = {
        k: unit(Exponential(mean=40), k, repair=Exponential(mean=30))
        for k in rbd.importance(bare, 1)
    }
    system = rbd.replace(bare, mended)
    assert_within_error(
        rbd.simulate(system, 90, seed=2).availability, mean_availability(system, 90)
    )


def test_weibull_bridge_with_repairs():
    found = rbd.simulate(BRIDGE, 400, runs=20_000, seed=3)
    assert_within_error(found.availability, mean_availability(BRIDGE, 400))
    frequency = rbd.steady_state(BRIDGE).failure_frequency
    assert_within_error(rbd.simulate(BRIDGE, 2e5, runs=40, seed=3).failures, 2e5 * frequency)


@pytest.mark.parametrize("in_series", [True, False])
def test_standby_groups(in_series):
    switch = Switch(
        per_demand=Probability(0.9), life=Weibull(shape=0.8, scale=300), in_series=in_series
    )
    a, b, c, d = units(WEARING, Weibull(shape=0.6, scale=50), WEARING, rbd.Lognormal(mu=4, sigma=1))
    group = Standby("g", [a, b | c, d], dormancy=0.4, switch=switch)
    assert_within_error(
        rbd.simulate(group, 170, runs=100_000, seed=4).reliability, rbd.reliability(group, 170)
    )
    mended = Repairable(group, 40)
    assert_within_error(
        rbd.simulate(mended, 100, seed=4).availability, mean_availability(mended, 100)
    )


def test_two_duties_with_every_switch():
    switch = Switch(per_demand=Probability(0.8), life=Exponential(rate=0.3), in_series=False)
    lives = (Exponential(rate=rate) for rate in (1, 2, 0.5, 1, 3))
    group = Standby("g", units(*lives), dormancy=0.5, switch=switch, needs=2)
    assert_within_error(
        rbd.simulate(group, 0.9, runs=100_000, seed=5).reliability, rbd.reliability(group, 0.9)
    )


def test_reliability_with_repair_matches_the_markov_chain():
    from scipy.linalg import expm

    pair = rbd.copies(unit(Exponential(rate=1), repair=Exponential(rate=5)), 2)
    for system, first in ((rbd.parallel(pair), 2), (Standby("g", pair, dormancy=0.2), 1.2)):
        lasts = expm(3 * np.array([[-first, first], [5, -6]]))[0].sum()
        assert_within_error(rbd.simulate(system, 3, seed=6).reliability, lasts)


def test_repairs_within_repairs():
    pair = rbd.parallel(rbd.copies(unit(Exponential(rate=1), repair=Exponential(rate=5)), 2))
    found = rbd.simulate(Repairable(pair, Exponential(mean=2)), 6, runs=3000, seed=7)
    from scipy.linalg import expm

    rates = np.array([[-2, 2, 0], [5, -6, 1], [0.5, 0, -0.5]])
    down = np.mean([expm(rates * t)[0, 2] for t in np.linspace(0.005, 5.995, 600)])
    assert_within_error(found.availability, 1 - down)


@pytest.mark.parametrize(
    "options",
    [{}, {"duration": 2, "repair": 9}, {"duration": 1, "repair": 9, "renew": "on failure"}],
)
def test_proof_tests(options):
    system = ProofTested(rbd.parallel(rbd.copies(unit(WEARING), 2)), 50, **options)
    assert_within_error(
        rbd.simulate(system, 1e5, runs=20, seed=8).availability, 1 - rbd.pfd(system)
    )


def test_instant_repairs_still_count_as_failures():
    found = rbd.simulate(unit(Exponential(mean=10), repair=0), 50, seed=9)
    assert_within_error(found.failures, 5)
    assert found.failures.stderr == close(math.sqrt(5 / 10_000), 0.05)
    assert found.availability.mean == close(1)


def test_a_mesh_too_wide_to_solve(monkeypatch):
    monkeypatch.setenv("RBD_MEMORY_GB", "0.0001")
    found = rbd.simulate(grid(30, 30, Probability(0.9)), 1, runs=2000, seed=10)
    assert_within_error(found.reliability, 0.78734)  # Where the exact values for grids converge.


def test_the_seed_alone_fixes_the_result():
    from distributed import Client, LocalCluster

    def run(**options):
        return rbd.simulate(BRIDGE, 300, runs=7000, **options)

    alone = run()
    assert alone != run()
    with ThreadPoolExecutor(3) as threads:
        assert run(seed=alone.seed, executor=threads) == alone
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert run(seed=alone.seed, executor=processes) == alone
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        assert run(seed=alone.seed, executor=client.get_executor()) == alone


@pytest.mark.parametrize(
    "block",
    [
        unit(rbd.uncertain.Linear(1, 2)),
        unit(Exponential(rate=rbd.fuzzy.Triangular(1, 2, 3))),
        unit(WEARING, repair=rbd.uncertain.Linear(1, 2)),
    ],
)
def test_belief_cannot_be_sampled(block):
    with pytest.raises(rbd.UnsupportedError, match=r"Belief degrees cannot be sampled.*'unit'"):
        rbd.simulate(block, 1)


def test_no_failures_is_not_taken_for_certainty():
    with pytest.warns(rbd.RBDWarning, match="No run failed"):
        rbd.simulate(unit(WEARING), 1e-6, seed=1)


@pytest.mark.parametrize(
    "block", [unit(rbd.Constant(0), repair=0), ProofTested(unit(WEARING), 1e-9)]
)
def test_endless_events_are_refused(block):
    with pytest.raises(rbd.TooLargeError, match="Shorten the horizon"):
        rbd.simulate(block, 1e6)


def test_a_tested_group_that_passes_most_tests():
    a, b, c, d = rbd.copies(unit(WEARING), 4)
    system = ProofTested(Standby("g", [a, rbd.k_of_n(2, b, c, d)]), 10, renew="on failure")
    found = rbd.simulate(system, 5000, runs=50, seed=11)
    assert_within_error(found.availability, 1 - rbd.pfd(system))


def test_the_last_test_before_the_horizon_is_carried_out():
    rate, interval = 2e-5, 8760
    tested = rbd.ProofTested(rbd.Component("v", rbd.Exponential(rate=rate)), interval)
    down = sum(x + math.expm1(-rate * x) / rate for x in (interval, interval / 2))
    found = rbd.simulate(tested, 1.5 * interval, runs=20_000, seed=1).availability
    assert abs(1 - found.mean - down / (1.5 * interval)) < 4 * found.stderr
