"""Calendar tests and safety groups, against brute force, closed forms and simulation."""

import itertools
import math
import pickle
import re

import numpy as np
import pytest
from loop_oracle import group_course, hidden_up, series_loop
from oracles import bridge, close, quad, unit
from scipy.linalg import expm

import rbd
from rbd import Channel, Exponential, ProofTest, ProofTested, SafetyGroup, Weibull
from rbd.analysis.proof_tests import sawtooth
from rbd.uncertain import Linear, Zigzag


def random_group(rng, name):
    size = int(rng.integers(1, 5))

    def channel():
        du, dd = 10 ** rng.uniform(-3.7, -3, 2)
        return Channel(du=du, dd=dd * rng.integers(2), mttr=int(rng.choice([0, 1, 3])))

    channels = [channel() for _ in range(size)] if rng.random() < 0.5 else channel()
    intervals = sorted(rng.choice([48, 96, 144, 288], rng.integers(1, 4), replace=False).tolist())
    coverages = [*sorted(rng.random(len(intervals) - 1)), 1]
    tests = [
        ProofTest(interval, coverage=coverage, staggered=rng.random() < 0.4)
        for interval, coverage in zip(intervals, coverages, strict=True)
    ]
    vote = f"{rng.integers(1, size + 1)}oo{size}"
    return SafetyGroup(name, vote, channels, tests, beta=rng.uniform(0.01, 0.2), beta_d=0.03)


def pair(name="pair", tests=1000, beta=0.1, **channel):
    return SafetyGroup(name, "1oo2", Channel(**{"du": 1e-4, **channel}), tests, beta=beta)


def agrees(estimate, exact):
    return abs(estimate.mean - exact) < 4 * estimate.stderr


@pytest.mark.parametrize("seed", range(25))
def test_random_loops_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    groups = [random_group(rng, f"g{i}") for i in range(rng.integers(1, 4))]
    loop = rbd.series(groups)
    found = rbd.pfd(loop), rbd.pfh(loop), rbd.pfh(loop, trip_on_detection=True)
    assert found == close(series_loop(groups, 288), 1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_random_loops_match_simulation(seed):
    rng = np.random.default_rng(seed)
    loop = (random_group(rng, "a") | random_group(rng, "b")) >> random_group(rng, "c")
    found = rbd.simulate(loop, 288 * 20, runs=1500, seed=seed)
    assert agrees(found.availability, 1 - rbd.pfd(loop))
    assert agrees(found.failures, rbd.pfh(loop) * 288 * 20)


def test_a_group_from_new():
    tests = [ProofTest(48, coverage=0.5, staggered=True), ProofTest(144)]
    group, t = pair(du=2e-3, mttr=5, tests=tests), np.arange(0.0, 700)
    assert rbd.unavailability(group, t) == close(group_course(group, t)[0], 1e-8)
    monitored = SafetyGroup("m", "1oo1", Channel(du=0, dd=0.05, mttr=8), 100)
    plain, t = unit(Exponential(rate=0.05), repair=8), [1e-9, 5, 9, 20, 100, 5000]
    assert rbd.unavailability(monitored, t) == close(rbd.unavailability(plain, t), 1e-5)


@pytest.mark.parametrize("first", [0, 30, 100, 250])
@pytest.mark.parametrize("repair", [0, 20, 100])
def test_a_calendar_from_new(first, repair):
    tested = ProofTested(unit(Exponential(rate=0.01)), 100, repair=repair, first=first)
    t = np.arange(0.0, 900, 5)
    exact = 1 - hidden_up(0.01, np.arange(first, 1000, 100), repair, t)
    assert rbd.unavailability(tested, t) == close(exact, 1e-9)


def test_instant_tests_in_turn():
    a, b = rbd.copies(unit(Exponential(rate=1e-12)), 2)
    in_turn = ProofTested(a, 100, first=50) | ProofTested(b, 100)
    assert rbd.pfd(in_turn) == close(5 / 24 * 1e-20)
    assert rbd.pfh(in_turn) == close(1e-22)


@pytest.mark.parametrize("repair", [Exponential(rate=0.02), Exponential(rate=0.004)])
def test_an_exponential_repair_may_outlast_a_test(repair):
    rate, mends = 0.004, repair.rate
    generator = np.array([[-rate, rate, 0], [0, 0, 0], [mends, 0, -mends]])  # Up, failed, repair.
    cycle = expm(generator * 97) @ [[1, 0, 0], [0, 0, 1], [0, 0, 1]]
    start = np.linalg.matrix_power(cycle, 500)[0]
    up = quad(lambda s: (start @ expm(generator * s))[0], 0, 97) / 100
    tested = ProofTested(unit(Exponential(rate=rate)), 100, duration=3, repair=repair, first=7)
    assert (rbd.pfd(tested), rbd.pfh(tested)) == close((1 - up, rate * up))
    assert agrees(rbd.simulate(tested, 1e5, runs=100, seed=1).availability, up)


@pytest.mark.parametrize("repair", [15, rbd.Gamma(shape=4, rate=0.4), Exponential(mean=10)])
@pytest.mark.parametrize("shape", [0.7, 2.5])
def test_ageing_blocks_on_a_calendar_match_simulation(shape, repair):
    a, b = rbd.copies(unit(Weibull(shape=shape, scale=150)), 2)
    loop = ProofTested(a, 100, repair=repair, first=50) | ProofTested(b, 200, repair=9, first=200)
    found = rbd.simulate(loop, 6e4, runs=200, seed=2)
    assert agrees(found.availability, 1 - rbd.pfd(loop))
    assert agrees(found.failures, 6e4 * rbd.pfh(loop))


@pytest.mark.parametrize("shape", [0.4, 0.7, 3])
def test_the_pfh_of_one_block_is_its_probability_of_failing_in_an_interval(shape):
    block = unit(Weibull(shape=shape, scale=3e4))
    assert rbd.pfh(ProofTested(block, 730, first=3)) == close(rbd.unreliability(block, 730) / 730)


@pytest.mark.parametrize(("firsts", "repair"), [((1000, 1000), 24), ((500, 1000), 0)])
def test_a_group_is_the_same_as_ordinary_blocks_with_a_common_cause(firsts, repair):
    a, b = rbd.copies(unit(Exponential(rate=1e-4), "valve"), 2)
    tested = [
        ProofTested(x, 1000, repair=repair, first=t) for x, t in zip((a, b), firsts, strict=True)
    ]
    blocks = rbd.common_cause(rbd.parallel(tested), "cause", [a, b], 0.1)
    group = pair(mttr=repair, tests=ProofTest(1000, staggered=len(set(firsts)) > 1))
    assert (rbd.pfd(blocks), rbd.pfh(blocks)) == close((rbd.pfd(group), rbd.pfh(group)))


def test_the_convolution_matches_the_closed_form():
    def tested(life):
        return ProofTested(unit(life), 100, duration=2, repair=Exponential(mean=9), calendar=True)

    plain, convolved = tested(Exponential(mean=300)), tested(Weibull(shape=1, scale=300))
    for result in (rbd.pfd, rbd.pfh, lambda loop: rbd.unavailability(loop, [50, 103, 333])):
        assert result(convolved) == close(result(plain), 1e-8)


@pytest.mark.parametrize("renew", ["always", "on failure"])
def test_the_frequency_of_a_drifting_block(renew):
    block = rbd.parallel(rbd.copies(unit(Weibull(shape=2, scale=150)), 2))
    tested = ProofTested(block, 100, repair=30, renew=renew)
    assert agrees(rbd.simulate(tested, 2e5, runs=50, seed=3).failures, 2e5 * rbd.pfh(tested))


def test_repaired_blocks_crews_and_standby_in_a_tested_loop():
    fan = unit(Exponential(mean=300), "fan", repair=Exponential(mean=20))
    a, b, c, d = rbd.copies(fan, 4)
    repaired = rbd.SharedRepair(a | b) >> rbd.Standby("spare", [c, d])
    steady, group = rbd.steady_state(repaired), pair(mttr=8, dd=1e-4)
    loop, q = repaired >> group, rbd.pfd(group)
    assert rbd.pfh(repaired) == steady.failure_frequency
    assert rbd.pfd(loop) == close(1 - steady.availability * (1 - q))
    by_group = steady.availability * rbd.pfh(group)
    assert rbd.pfh(loop) == close(by_group + steady.failure_frequency * (1 - q))
    found = rbd.importance(loop, with_repair=True)
    assert found["pair"].failure_share == close(by_group / rbd.pfh(loop))
    assert sum(entry.failure_share for entry in found.values()) == close(1)


def test_importance_by_pfd_in_a_bridge_of_groups():
    groups = [
        pair(name, 100 * (i + 1), du=1e-6 * (i + 1), mttr=2) for i, name in enumerate("abcde")
    ]
    loop = bridge(*groups)
    found = rbd.importance(loop, with_repair=True)
    for name in "abcde":
        held_up, held_down = (rbd.pfd(loop, given={name: state}) for state in (True, False))
        assert found[name].birnbaum == close(held_down - held_up)
        assert found[name].rrw == close(rbd.pfd(loop) / held_up)


@pytest.mark.parametrize(
    "result",
    [
        rbd.pfd,
        rbd.pfh,
        lambda loop, **level: rbd.pfh(loop, trip_on_detection=True, **level),
        rbd.spurious_trip_rate,
    ],
)
def test_levels_are_the_extremes_over_the_box(result):
    def loop(du, dd, safe, mttr, rate):
        channels = [Channel(du=du, dd=dd, safe=safe, mttr=mttr), Channel(du=2e-4, dd=1e-4, mttr=3)]
        group = SafetyGroup("g", "1oo2", channels, 1000, beta=0.1)
        return group >> unit(Exponential(rate=rate), repair=5)

    ranges = [(1e-4, 3e-4), (1e-4, 1e-3), (0, 1e-3), (0, 20), (1e-5, 1e-2)]
    doubtful = loop(*(Linear(*ends) for ends in ranges))
    box = itertools.product(*(np.interp([0.1, 0.9], [0, 1], ends) for ends in ranges))
    corners = [result(loop(*corner)) for corner in box]
    assert result(doubtful, level=0.1) == close(min(corners), 1e-7)
    assert result(doubtful, level=0.9) == close(max(corners), 1e-7)


def overloaded(rate, tests=1000):
    """Its PFH rises as the pair gets worse, until the loop is too often down to fail."""
    often = SafetyGroup("often", "1oo1", Channel(du=1e-15, dd=2e-3), tests)
    return pair(du=rate, beta=0.1) >> often


def test_an_extreme_pfh_may_lie_inside_the_box():
    values = [rbd.pfh(overloaded(rate)) for rate in np.linspace(1e-4, 2e-3, 60)]
    assert 0 < np.argmax(values) < 59
    assert rbd.pfh(overloaded(Linear(1e-4, 2e-3)), level=1 - 1e-9) == close(max(values), 1e-4)
    assert rbd.pfh(overloaded(Linear(1e-4, 2e-3)), level=1e-9) == close(min(values))


def test_a_long_calendar_is_searched_at_a_few_levels_with_an_estimate_of_the_error():
    short, long = (overloaded(Linear(0, 2e-3), tests) for tests in (1000, 300_000))
    with pytest.warns(rbd.RBDWarning, match="a few levels") as caught:
        found = rbd.pfh(long)
    error = float(re.search(r"up to (\S+)", str(caught[0].message))[1])
    assert found == close(rbd.pfh(short), error)


@pytest.mark.parametrize("result", [rbd.pfd, rbd.pfh, rbd.mttf])
def test_the_mean_over_levels_comes_last(result):
    def group(one, other):
        channels = [Channel(du=one, mttr=8), Channel(du=other, mttr=8)]
        return SafetyGroup("g", "1oo2", channels, 1000, beta=0.1)

    exact = quad(lambda x: result(group(1e-5 * (1 + x), 1e-5 * (1 + 9 * x))), 0, 1)
    assert result(group(Linear(1e-5, 2e-5), Linear(1e-5, 1e-4))) == close(exact)


def test_uncertain_repairs_and_shapes_on_a_calendar():
    def tested(shape, repair):
        return ProofTested(unit(Weibull(shape=shape, scale=90)), 100, repair=repair, first=40)

    doubtful = tested(Linear(1, 3), Linear(0, 10))
    box = [tested(*point) for point in itertools.product(np.linspace(1.2, 2.8, 9), [1, 9])]
    for result in (rbd.pfd, rbd.pfh, lambda m, **level: rbd.unavailability(m, 235, **level)):
        values = list(map(result, box))
        assert result(doubtful, level=0.1) == close(min(values), 1e-3)
        assert result(doubtful, level=0.9) == close(max(values), 1e-3)


def test_a_group_is_one_item_with_a_life():
    group, r = pair(du=1e-3, dd=1e-3), math.exp(-1.8e-3 * 500)
    assert rbd.reliability(group, 500) == close((2 * r - r * r) * math.exp(-0.1))
    assert rbd.mttf(group) == close(2 / 2e-3 - 1 / 3.8e-3)
    assert rbd.hazard(group, 0) == close(2e-4)
    loop = rbd.parallel(rbd.copies(group, 2))
    assert list(rbd.minimal_cuts(loop)) == [{"pair 1", "pair 2"}]
    assert repr(loop) == "<Diagram of pair 1, pair 2>"
    assert rbd.pfd(loop, given={"pair 1": False}) == close(rbd.pfd(group))
    assert rbd.pfd(rbd.replace(group, {"pair": Channel(du=0)})) == 0
    assert pickle.loads(pickle.dumps(loop)) == loop
    assert rbd.describe(loop).safety_groups == 2


def test_the_first_failure_of_groups():
    single = SafetyGroup("single", "2oo2", Channel(du=1e-5, dd=2e-5, mttr=8), 1000)
    assert rbd.mttf(single, with_repair=True) == close(1 / 6e-5)
    loop = pair(du=3e-4) >> single
    exact = rbd.reliability(loop, 3500, with_repair=True)
    assert exact == close(rbd.reliability(loop, 1000) ** 3 * rbd.reliability(loop, 500))
    assert agrees(rbd.simulate(loop, 3500, seed=4).reliability, exact)


def test_a_loop_protects_a_plant():
    loop = pair(du=Zigzag(1e-5, 2e-5, 4e-5), mttr=8)
    plant = rbd.Plant([rbd.Protection("surge", Exponential(mean=5000), loop)])
    assert rbd.mttf(plant, level=0.1) == close(5000 / rbd.pfd(loop, level=0.9))


def test_spurious_trips_are_the_failures_of_the_dual_vote():
    def dual(needs, size):
        channels = rbd.copies(unit(Exponential(rate=9e-4), repair=50), size)
        return rbd.k_of_n(needs, channels) >> unit(Exponential(rate=1e-4), "cause", repair=50)

    for needs, size in [(1, 2), (2, 2), (2, 3), (3, 4)]:
        channel = Channel(du=1e-6, safe=1e-3, mttr=50)
        group = SafetyGroup("g", f"{needs}oo{size}", channel, 1000, beta=0.1)
        exact = rbd.steady_state(dual(size - needs + 1, size)).failure_frequency
        assert rbd.spurious_trip_rate(group) == close(exact)
    singles = rbd.copies(SafetyGroup("g", "1oo1", channel, 1000), 3)
    load = 0.05 / 1.05
    assert rbd.spurious_trip_rate(rbd.k_of_n(2, singles)) == close(6e-3 * load * (1 - load) ** 2)
    assert rbd.spurious_trip_rate(rbd.parallel(singles)) == close(3e-3 * (1 - load) ** 3)


@pytest.mark.parametrize(
    ("kind", "safe", "limits"),
    [
        ("A", 59, [1, 2, 3, 3]),
        ("A", 60, [2, 3, 4, 4]),
        ("A", 90, [3, 4, 4, 4]),
        ("B", 59, [0, 1, 2, 2]),
        ("B", 89, [1, 2, 3, 3]),
        ("B", 90, [2, 3, 4, 4]),
        ("B", 99, [3, 4, 4, 4]),
        (None, 99, [None] * 4),
    ],
)
def test_the_limits_of_an_architecture(kind, safe, limits):
    channel = Channel(du=(100 - safe) * 1e-8, dd=9e-8, safe=(safe - 9) * 1e-8, type=kind)
    groups = [SafetyGroup("g", f"1oo{n}", channel, 8760, beta=0.1) for n in (1, 2, 3, 4)]
    assert [rbd.safety_integrity(group).architecture for group in groups] == limits


def test_integrity_by_group_and_in_the_unit_of_time():
    a, b = pair("a", du=1e-6, type="A"), pair("b", du=3e-6, safe=3e-5, type="A")
    found = rbd.safety_integrity(a >> b)
    assert (found.low_demand, found.high_demand, found.architecture) == (3, 2, 2)
    assert (found.groups["b"].pfd, found.groups["b"].architecture) == (rbd.pfd(b), 4)
    assert found.groups["a"].share == close(rbd.pfd(a) / (rbd.pfd(a) + rbd.pfd(b)))
    for time_unit, band in [("Days", 3), ("cycles", None)]:
        loop = rbd.Diagram([("in", a, b, "out")], time_unit=time_unit)
        assert rbd.safety_integrity(loop).high_demand == band
    assert rbd.safety_integrity(a >> unit(rbd.Probability(0.8))).architecture is None


def test_the_sawtooth_averages_to_the_pfd():
    loop = pair(du=1e-5, mttr=24, tests=[ProofTest(1000, staggered=True)])
    t, down = sawtooth(loop)
    last = t >= 2000
    assert np.trapezoid(down[last], t[last]) / 1000 == close(rbd.pfd(loop), 1e-4)


def test_doubts():
    with pytest.warns(rbd.RBDWarning, match="no beta"):
        group = pair(beta=0)
    for result in (rbd.pfd, rbd.pfh, rbd.safety_integrity):
        with pytest.warns(rbd.RBDWarning, match="no beta"):
            result(group)
    diverse = SafetyGroup("g", "1oo2", [Channel(du=1e-9), Channel(du=1e-5)], 1000, beta=0.1)
    with pytest.warns(rbd.RBDWarning, match="so unlike"):
        assert rbd.pfd(diverse) == close(5e-6, 1e-4)
    with pytest.warns(rbd.RBDWarning, match="outlasts"):
        rbd.pfd(on_calendar(rbd.Lognormal(mu=0, sigma=1)))


def on_calendar(repair=None, life=None):
    return ProofTested(unit(life or Exponential(rate=1e-3)), 100, repair=repair, calendar=True)


REFUSED = {
    "Use pfd": lambda: rbd.steady_state(pair()),
    "Use simulate, whose": lambda: rbd.mttf(pair(mttr=8), with_repair=True),
    "next test is due": lambda: pair(mttr=1001),
    "may come after 40": lambda: rbd.pfd(pair(mttr=48, tests=[2000, 8760])),
    "outlasts": lambda: rbd.pfd(on_calendar(rbd.Lognormal(mu=3, sigma=1))),
    "Give the repair a bound": lambda: rbd.pfd(on_calendar(Linear(1, 200))),
    "jumps": lambda: rbd.pfh(on_calendar(life=rbd.Constant(50))),
    "calendar = true": lambda: rbd.pfd(
        ProofTested(unit(Exponential(rate=1)), 9, repair=1) | pair()
    ),
    "share crews": lambda: rbd.pfd(rbd.SharedRepair(pair(mttr=8))),
    "test of its own": lambda: rbd.pfd(ProofTested(pair(), 10)),
    "cannot be sampled": lambda: rbd.simulate(pair(du=Linear(0, 1)), 10),
    "no SafetyGroup": lambda: rbd.spurious_trip_rate(on_calendar()),
    "which trips": lambda: rbd.spurious_trip_rate(bridge(*rbd.copies(pair(), 5))),
    "fails only once": lambda: rbd.pfh(unit(Exponential(rate=1))),
    "Give it a Channel": lambda: rbd.replace(pair(), {"pair": Exponential(rate=1)}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(rbd.RBDError, match=message):
        REFUSED[message]()
