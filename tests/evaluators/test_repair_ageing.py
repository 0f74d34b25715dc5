"""Repair with lives or repair times that are not exponential: right, warned of or refused."""

import math
import warnings

import numpy as np
import pytest
from oracles import bridge, close, quad, unit
from scipy import integrate, stats

import rbd
from rbd import Exponential, Probability, SharedRepair, Standby, Weibull


@pytest.mark.parametrize(
    "repair",
    [
        rbd.Constant(20),
        rbd.Lognormal(mu=2.5, sigma=0.9),
        Weibull(shape=0.8, scale=15),
        stats.uniform(5, 30),
    ],
)
def test_one_crew_with_any_repair_time(repair):
    """The pair fails if the other block does during a repair, so a Laplace transform tells all."""
    fails, timed = 1 / 200, unit(repair)
    kept = 1 - quad(
        lambda t: fails * math.exp(-fails * t) * rbd.reliability(timed, t), 0, 4000, [5, 20, 35]
    )
    pair = SharedRepair(rbd.parallel(rbd.copies(unit(Exponential(rate=fails), repair=repair), 2)))
    with pytest.warns(rbd.RBDWarning, match="approximation, with an estimated relative error"):
        mean, found = rbd.mttf(pair, with_repair=True), rbd.steady_state(pair)
    assert mean == close((1 / (2 * (1 - kept)) + 1) / fails, 3e-4)
    cycle = rbd.mttf(timed) + kept / (2 * fails)
    assert found.unavailability == close((rbd.mttf(timed) - (1 - kept) / fails) / cycle, 3e-4)


def test_many_unlike_blocks_on_one_crew_with_constant_repairs():
    """With rare failures, a repair waits as long as Pollaczek and Khinchine say."""
    parts = [rbd.Component(f"b{i}", mtbf=1e5 * (1 + i / 9), mttr=5 + i) for i in range(12)]
    wait = sum((5 + i) ** 2 / 2 / (1e5 * (1 + i / 9)) for i in range(1, 12))
    system = SharedRepair(parts[0] >> rbd.parallel(parts[1:]))
    with pytest.warns(rbd.RBDWarning, match="approximation"):
        assert rbd.steady_state(system).mean_down_time - 5 == close(wait, 0.01)


def test_a_constant_repair_at_times_around_its_own_length():
    pair = rbd.parallel(rbd.copies(unit(Exponential(rate=1e-7), repair=8), 2))
    t = np.array([0.5, 5, 8, 11, 30, 1000])
    with pytest.warns(rbd.RBDWarning, match="approximation"):
        found = rbd.unreliability(pair, t, with_repair=True)
        assert rbd.unreliability(pair, 30, with_repair=True) == close(found[4], 1e-12)
    assert found == close(1e-14 * (t**2 - np.maximum(t - 8, 0) ** 2), 1e-3)


@pytest.mark.parametrize(("shape", "repair"), [(1.8, 4), (3, rbd.Lognormal(mu=1, sigma=0.5))])
def test_ageing_blocks_agree_with_simulation(shape, repair):
    pair = rbd.parallel(rbd.copies(unit(Weibull(shape=shape, scale=1000), repair=repair), 2))
    with pytest.warns(rbd.RBDWarning, match="Vesely.*estimated relative error"):
        found = rbd.reliability(pair, 60_000, with_repair=True)
        assert rbd.reliability(SharedRepair(pair), 60_000, with_repair=True) == found
    simulated = rbd.simulate(pair, 60_000, runs=30_000, seed=1).reliability
    assert abs(found - simulated.mean) < 4 * simulated.stderr


def test_veselys_rate_is_within_its_own_estimate():
    def system(family):
        return bridge(
            *(unit(family(900 + 200 * i), f"u{i}", repair=Exponential(mean=4)) for i in range(5))
        )

    exact, aged = system(lambda m: Exponential(mean=m)), system(lambda m: Weibull(shape=1, scale=m))
    t = [1e-4, 3, 500, 1e5]
    with pytest.warns(rbd.RBDWarning, match="estimated relative error of [45]e-03"):
        found = rbd.mttf(aged, with_repair=True), *rbd.unreliability(aged, t, with_repair=True)
    assert found == close(
        [rbd.mttf(exact, with_repair=True), *rbd.unreliability(exact, t, with_repair=True)], 5e-3
    )


def test_what_has_no_formula_points_to_simulation():
    worn = rbd.copies(unit(Weibull(shape=2, scale=100), repair=20), 2)
    beside = worn[0] | unit(Exponential(mean=1e4), "never mended")
    tested = [rbd.ProofTested(x, 10, repair=1) for x in rbd.copies(unit(Exponential(mean=99)), 2)]
    for system in (
        rbd.parallel(worn),
        Standby("g", worn),
        SharedRepair(rbd.parallel(worn)),
        beside,
        rbd.parallel(tested),
    ):
        with pytest.raises(rbd.UnsupportedError, match="simulate"):
            rbd.mttf(system, with_repair=True)


@pytest.mark.parametrize("repair", [rbd.Lognormal(mu=2, sigma=1), Weibull(shape=0.5, scale=6)])
@pytest.mark.parametrize("t", [12, 5000])
def test_spread_repairs_in_time_are_right_or_refused(repair, t):
    """With rare failures, the third of three fails while both others are still in repair."""
    system, timed = (
        rbd.parallel(rbd.copies(unit(Exponential(rate=1e-8), repair=repair), 3)),
        unit(repair),
    )
    s = np.append(0, np.geomspace(1e-6, t, 20_000))
    down = integrate.cumulative_trapezoid(rbd.reliability(timed, s), s, initial=0)
    expected = 3e-24 * integrate.trapezoid(down**2, s)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*is an approximation")
            assert rbd.unreliability(system, t, with_repair=True) == close(expected, 1e-3)
    except rbd.UnsupportedError:
        assert t < 1000


def test_an_ageing_block_that_fails_the_part_alone_keeps_its_own_life():
    a, b, duct = (unit(Weibull(shape=3, scale=1000), name, repair=1) for name in ("a", "b", "duct"))
    ring = rbd.Network([(1, 2, a >> duct), (2, 3), (3, 1, duct >> b)], [1, 2])
    with pytest.warns(rbd.RBDWarning, match="Vesely"):
        alone = rbd.reliability(a | b, 1500, with_repair=True, given={"b": False})
        shared, apart = (
            rbd.reliability(x, 1500, with_repair=True) for x in (ring, (a | b) >> duct)
        )
        spare = rbd.reliability(a | unit(Probability(0.9)), 1500, with_repair=True)
    assert spare == close(0.9 + 0.1 * alone)
    assert (alone, shared) == close((rbd.reliability(a, 1500), apart))


def test_veselys_rate_at_the_edges_of_its_reach():
    def pair(life, repair):
        return rbd.parallel(rbd.copies(unit(life, repair=repair), 2))

    with pytest.raises(rbd.UnsupportedError, match="simulate"):
        rbd.mttf(pair(Weibull(shape=2, scale=1000), rbd.Lognormal(mu=0, sigma=2)), with_repair=True)
    with pytest.warns(rbd.RBDWarning, match="Vesely"):
        assert (
            rbd.unreliability(
                pair(Weibull(shape=2, scale=999, location=100), 1), 99, with_repair=True
            )
            == 0
        )
        early = rbd.unreliability(pair(Weibull(shape=8, scale=1000), 0.1), 500, with_repair=True)
    assert early == close(
        2 * 0.1 * quad(lambda t: stats.weibull_min.pdf(t, 8, scale=1000) ** 2, 0, 500), 0.01
    )
