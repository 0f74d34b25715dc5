"""Proof tests, common causes and plants, against closed forms and event simulations."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from oracles import bridge, close, quad, unit, units
from scipy import stats

import rbd
from rbd import Exponential, Plant, Probability, ProofTested, Protection, Weibull, fuzzy
from rbd.analysis.proof_tests import sil_band
from rbd.uncertain import Linear

POLICIES = ["always", "on failure"]


def bridge_lives(rng, count):
    a, b, c, d, e = 300 * rng.weibull(1.7, (5, count))
    paths = [(a, d), (b, e), (a, c, e), (b, c, d)]
    return np.max([np.min(path, axis=0) for path in paths], axis=0)


@pytest.mark.parametrize("renew", POLICIES)
def test_policies_match_an_event_simulation(renew):
    rng, interval, duration = np.random.default_rng(1), 100, 3
    cycles = []
    for life in bridge_lives(rng, 100_000):
        up = length = 0
        while True:
            up, length = up + min(life, interval), length + interval + duration
            life -= interval + duration
            if life <= 0:
                length += rng.exponential(20)
            if life <= 0 or renew == "always":
                break
        cycles.append((length - up, length))
    down, length = np.array(cycles).T
    share = down.sum() / length.sum()
    error = np.std(down - share * length) / length.mean() / math.sqrt(len(down))
    block = bridge(*rbd.copies(unit(Weibull(shape=1.7, scale=300)), 5))
    tested = ProofTested(
        block, interval, duration=duration, repair=Exponential(mean=20), renew=renew
    )
    assert abs(rbd.pfd(tested) - share) < 4 * error


@pytest.mark.parametrize("renew", POLICIES)
@pytest.mark.parametrize("x", [1e-12, 1e-6, 1e-3, 0.2, 30])
def test_one_exponential_channel(renew, x):
    exact = x / 2 - x**2 / 6 + x**3 / 24 if x < 0.01 else 1 + math.expm1(-x) / x
    assert rbd.pfd(ProofTested(unit(Exponential(rate=x / 100)), 100, renew=renew)) == close(
        exact, 1e-9
    )


@pytest.mark.parametrize(
    "peer",
    [
        stats.weibull_min(0.7, scale=3e3),
        stats.weibull_min(3, scale=1e6),
        stats.norm(1e5 + 0.3, 0.05),
        stats.uniform(20.25, 3000.5),
    ],
)
def test_renewal_on_failure_matches_the_plain_sum(peer):
    tests = np.sum(peer.sf(np.arange(1, 4e6)))
    exact = 1 - (peer.mean() - 0.01 * tests) / (5 + 1 + tests)
    tested = ProofTested(unit(peer), 0.99, duration=0.01, repair=5, renew="on failure")
    assert rbd.pfd(tested) == close(exact, 1e-9)
    bare = 1 - peer.mean() / (1 + tests)
    assert rbd.pfd(ProofTested(unit(peer), 1, renew="on failure")) == close(bare, 1e-7)


def test_tiny_pfd_of_a_vote():
    system = rbd.parallel(rbd.copies(unit(Exponential(rate=1e-12)), 3))
    assert rbd.pfd(ProofTested(system, 100)) == close(1e-30 / 4, 1e-9)


@pytest.mark.parametrize("renew", POLICIES)
def test_uncertain_parameters_take_the_extreme_of_the_pfd(renew):
    def tested(shape, scale, repair):
        return ProofTested(unit(Weibull(shape=shape, scale=scale)), 150, repair=repair, renew=renew)

    doubtful = tested(Linear(1, 3), Linear(100, 200), Linear(0, 10))
    box = itertools.product(np.linspace(1.2, 2.8, 17), [110, 190], [1, 9])
    values = [rbd.pfd(tested(*point)) for point in box]
    assert min(values) * (1 - 1e-3) < rbd.pfd(doubtful, level=0.1) <= min(values) * (1 + 1e-9)
    assert max(values) * (1 + 1e-3) > rbd.pfd(doubtful, level=0.9) >= max(values) * (1 - 1e-9)
    mean = quad(lambda scale: rbd.pfd(tested(2, scale, 5)) / 100, 100, 200)
    assert rbd.pfd(tested(2, Linear(100, 200), 5)) == close(mean)


def time_average(unavailability, end, step):
    return sum(quad(unavailability, start, start + step) for start in np.arange(0, end, step)) / end


def failed(rate, t):
    return -math.expm1(-rate * t)


def test_blocks_on_their_own_intervals_are_averaged_over_time():
    a, b, c, d = units(*(Exponential(rate=rate) for rate in (1e-3, 2e-3, 1e-5, 1e-4)))
    mended = unit(Exponential(mean=999), "mended", repair=1)
    system = (
        (ProofTested(a, 20) | ProofTested(b, 30))
        >> ProofTested(c >> ProofTested(d, 40), 60)
        >> mended
    )

    def down(t):
        both = failed(1e-3, t % 20) * failed(2e-3, t % 30)
        return 1 - (1 - both) * math.exp(-1e-5 * (t % 60) - 1e-4 * min(t % 40, t % 60)) * 0.999

    assert rbd.pfd(system) == close(time_average(down, 120, 10))


def test_two_channels_are_four_thirds_of_the_product():
    one, other = (ProofTested(x, 1 / 12) for x in rbd.copies(unit(Exponential(rate=1e-9)), 2))
    assert rbd.pfd(one | other) == close(4 / 3 * rbd.pfd(one) ** 2)
    assert rbd.unavailability(one | other, [0.25, 0.3]) == close([0, (0.05e-9) ** 2])


def test_tests_that_take_time_stay_in_step():
    a, b = units(Exponential(rate=1e-2), Exponential(rate=2e-2))
    system = ProofTested(a, 9, duration=1) | ProofTested(b, 13, duration=2)

    def down(t):
        return (failed(1e-2, t % 10) if t % 10 < 9 else 1) * (
            failed(2e-2, t % 15) if t % 15 < 13 else 1
        )

    assert rbd.pfd(system) == close(time_average(down, 30, 1))


def test_unrelated_intervals_count_as_independent_but_near_ones_are_refused():
    a, b = rbd.copies(unit(Exponential(rate=1e-5)), 2)
    one, other = ProofTested(a, 1000), ProofTested(b, 1000 * math.sqrt(2))
    with pytest.warns(rbd.RBDWarning, match="never fall into step"):
        assert rbd.pfd(one | other) == close(rbd.pfd(one) * rbd.pfd(other))
    with pytest.raises(rbd.UnsupportedError, match="Round the intervals"):
        rbd.pfd(one | ProofTested(b, 1000.0001))


def test_course_under_renewal_on_failure_tends_to_its_mean():
    tested = ProofTested(
        rbd.parallel(rbd.copies(unit(Exponential(mean=5)), 2)), 1, renew="on failure"
    )
    assert rbd.unavailability(tested, 0.5) == close(failed(0.2, 0.5) ** 2)
    assert quad(lambda t: rbd.unavailability(tested, t), 200, 201) == close(rbd.pfd(tested))


REFUSED = {
    "drifts": lambda a, b: ProofTested(a, 10, repair=1) >> ProofTested(b, 20),
    "neither tested nor repaired": lambda a, b: ProofTested(a, 10) >> b,
    "Nothing in .* is proof-tested": lambda a, b: a >> b,
    "uncertain rate": lambda a, b: ProofTested(a >> unit(Linear(1, 2)), 10),
    "may never fail": lambda a, b: ProofTested(a | unit(Probability(0.5)), 10, renew="on failure"),
    "repair time to the test": lambda a, b: ProofTested(rbd.Repairable(a, 1), 10),
}


@pytest.mark.parametrize("message", REFUSED)
def test_other_combinations_are_refused(message):
    with pytest.raises(rbd.UnsupportedError, match=message):
        rbd.pfd(REFUSED[message](*units(Exponential(rate=1), Exponential(rate=1))))


def test_sil_bands():
    assert [sil_band(q) for q in (0.5, 0.1, 0.05, 0.01, 1e-3, 9e-4, 1e-4, 5e-5, 1e-9)] == [
        0,
        0,
        1,
        1,
        2,
        3,
        3,
        4,
        4,
    ]


@pytest.mark.parametrize(
    "life",
    [
        Exponential(mean=9),
        Weibull(shape=2, scale=9),
        rbd.Lognormal(mu=2, sigma=1),
        Probability(0.9),
    ],
)
@pytest.mark.parametrize("beta", [0, 0.1, 1])
def test_a_common_cause_splits_the_hazard(life, beta):
    a, b = units(life, life)
    r = rbd.reliability(a, 5)
    system = rbd.common_cause(a | b, "cause", ["u0", b], beta)
    assert rbd.reliability(system, 5) == close(2 * r - r ** (2 - beta))
    assert rbd.importance(system, 5)["cause"].birnbaum == close(1 - (1 - r ** (1 - beta)) ** 2)


def test_a_common_cause_in_any_analysis():
    a, b = units(*[Exponential(rate=Linear(1e-6, 3e-6))] * 2)
    apart = rbd.common_cause(
        ProofTested(a, 4380) | ProofTested(b, 4380), "cause", ["u0", "u1"], 0.1
    )
    assert rbd.pfd(apart, level=0.5) == close(0.0004584556989)
    a, b = units(*[Exponential(rate=1)] * 2, repair=1)
    mended = rbd.common_cause(a | b, "cause", ["u0", "u1"], 0.5)
    assert rbd.steady_state(mended).availability == close(2 / 3 * (1 - 1 / 9))
    cold = rbd.common_cause(rbd.Standby("g", [a, b]), "cause", ["u0", "u1"], 0.5)
    assert rbd.reliability(cold, 2) == close(math.exp(-2) * 2)
    with pytest.raises(rbd.UnsupportedError, match="uncertain rate"):
        rbd.common_cause(
            rbd.parallel(units(Linear(1, 2), Linear(1, 2))), "cause", ["u0", "u1"], 0.1
        )


def test_plant_mttf_matches_an_event_simulation():
    rng, count = np.random.default_rng(2), 3_000_000
    ends = [
        400 * rng.weibull(2, count),
        rng.exponential(900, count),
        500 * rng.weibull(1.5, (2, count)).max(0),
    ]
    first = np.argmin(ends, axis=0)
    stops = np.choose(first, [rng.exponential(30, count), 10, 50])
    when = np.cumsum(np.min(ends, axis=0) + stops) - stops
    # Each test renews a safety system, so a demand finds it with the age since the last test.
    lives = np.where(first == 0, 150 * rng.weibull(2, count), rng.exponential(900, count))
    is_accident = (first < 2) & (lives < when % np.where(first == 0, 20, 30))
    gaps = np.diff(when[is_accident])

    a, b = units(Weibull(shape=2, scale=150), Exponential(mean=900))
    trip = rbd.parallel(rbd.copies(unit(Weibull(shape=1.5, scale=500)), 2))
    plant = Plant(
        [
            Protection(
                "x",
                Weibull(shape=2, scale=400),
                ProofTested(a, 20),
                recovery=Exponential(mean=30),
                false_trip=trip,
                trip_recovery=50,
            ),
            Protection("y", Exponential(mean=900), ProofTested(b, 30), recovery=10),
        ]
    )
    assert abs(rbd.mttf(plant) - gaps.mean()) < 4 * stats.sem(gaps)
    assert abs(rbd.unreliability(plant, 2e4) - np.mean(gaps < 2e4)) < 4 * stats.sem(gaps < 2e4)
    of_x = first[is_accident] == 0
    assert abs(rbd.accident_shares(plant)["x"] - of_x.mean()) < 4 * stats.sem(of_x)


def plant_of(demands, pfds, family=lambda rate: Exponential(rate=rate), trips=None):
    trips = trips or [None] * len(demands)
    return Plant(
        Protection(
            f"p{j}",
            family(rate),
            unit(Probability(fails=q), f"s{j}"),
            recovery=300,
            false_trip=trip,
        )
        for j, (rate, q, trip) in enumerate(zip(demands, pfds, trips, strict=True))
    )


@pytest.mark.parametrize(
    "family", [lambda rate: Exponential(rate=rate), lambda rate: rbd.Gamma(shape=1, rate=rate)]
)
def test_a_more_frequent_demand_can_help(family):
    rates, pfds = [Linear(0.001, 0.011)] * 2, [1e-2, 1e-6]
    corners = [plant_of(c, pfds) for c in itertools.product([0.002, 0.01], repeat=2)]
    plant = plant_of(rates, pfds, family)
    assert rbd.mttf(plant, level=0.1) == close(min(map(rbd.mttf, corners)))
    assert rbd.mttf(plant, level=0.9) == close(rbd.mttf(corners[1]))
    assert rbd.unreliability(plant, 1e4, level=0.9) == close(rbd.unreliability(corners[2], 1e4))


def test_ten_protections_with_thirty_fuzzy_parameters():
    def around(x):
        return fuzzy.Triangular(x / 2, x, 2 * x)

    def mean(level):
        factors = np.interp([1 - level, level], [0, 0.5, 1], [0.5, 1, 2])
        rate, q, trips = 1e-4 * factors[0], 1e-3 * factors[0], 1e-5 * factors
        r, cycle = q * rate / (rate + trips), (1 + 3000 * rate) / (10 * rate + 10 * trips)
        return (min if level < 0.5 else max)(1 / (10 * rate) + cycle * (1 - r) / r)

    plant = plant_of(
        [around(1e-4)] * 10, [around(1e-3)] * 10, trips=[Exponential(rate=around(1e-5))] * 10
    )
    assert rbd.mttf(plant) == close(quad(mean, 0, 1, [0.5]))
    assert rbd.mttf(plant, level=0.1) == close(mean(0.1))


def test_plant_results_agree_with_each_other():
    plant = plant_of([1e-3], [1e-3])
    rate = 1e-3 / 1300
    assert rbd.hazard(plant, 5) == close(rate)
    assert rbd.life_quantile(plant, 0.5) == close(math.log(2) / rate)
    assert rbd.mttf(plant, given={"s0": True}) == math.inf


def test_frequent_accidents_are_doubted():
    with pytest.warns(rbd.RBDWarning, match="not rare"):
        rbd.mttf(plant_of([1e-3], [0.3]))


def test_plants_that_the_formulas_do_not_cover_are_refused():
    for message, plant in {
        "uncertain rate": plant_of([1], [0.01], lambda _: Linear(1, 2)),
        "same moment": plant_of([1, 1], [0.01] * 2, lambda _: Probability(0.5)),
        "independent": plant_of([1, 1], [0.01] * 2, trips=[unit(Exponential(rate=1))] * 2),
    }.items():
        with pytest.raises(rbd.UnsupportedError, match=message):
            rbd.mttf(plant)


def test_long_tests_under_renewal_on_failure_are_doubted():
    with pytest.warns(rbd.RBDWarning, match="too low"):
        rbd.pfd(ProofTested(unit(Exponential(rate=0.3)), 1, duration=1, renew="on failure"))


def test_a_life_with_little_scatter_fails_once_in_each_interval():
    tested = rbd.ProofTested(rbd.Component("seal", rbd.Normal(mean=17520, sd=100)), 87600)
    assert rbd.pfh(tested) == pytest.approx(1 / 87600, rel=1e-8)
    backup, weak = (rbd.Component(f"{q}", rbd.Probability(fails=q)) for q in (1e-9, 0.1))
    assert rbd.pfh((tested | backup) >> weak) == pytest.approx(0.9e-9 / 87600, rel=1e-6, abs=0)


@pytest.mark.filterwarnings("ignore:The channels of .g. are so unlike")
@pytest.mark.parametrize(
    "question",
    [
        rbd.pfd,
        rbd.mttf,
        partial(rbd.reliability, t=5000),
        partial(rbd.mttf, with_repair=True),
        partial(rbd.reliability, t=20_000, with_repair=True),
    ],
)
def test_a_level_takes_the_extreme_where_a_higher_rate_helps(question):
    def group(du):
        channels = [rbd.Channel(du=x) for x in (du, 1e-5, 1e-5)]
        return rbd.SafetyGroup("g", "3oo3", channels, 8760, beta=0.2)

    ends = sorted(question(group(1e-9 + share * 499e-9)) for share in (0.1, 0.9))
    found = [question(group(rbd.uncertain.Linear(1e-9, 5e-7)), level=x) for x in (0.1, 0.9)]
    assert found == pytest.approx(ends, rel=1e-7)


@pytest.mark.parametrize(("works", "sil"), [(0.9, 0), (0.99, 1), (0.999, 2), (0.9999, 3)])
def test_no_band_is_gained_by_rounding(works, sil):
    tested = rbd.ProofTested(rbd.Component("p", rbd.Probability(works)), 8760)
    assert rbd.safety_integrity(tested).low_demand == sil
