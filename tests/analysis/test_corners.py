"""Places where two features meet, each with a value worked out by hand."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from oracles import close, quad, unit, units
from scipy import stats

import rbd
from rbd import Belief, Constant, Exponential, Probability, Standby, Switch, Weibull
from rbd.uncertain import Linear


def blocked(lives, switch):
    return Standby("g", units(*lives), switch=Switch(life=switch, in_series=False))


@pytest.mark.parametrize(
    "group",
    [
        blocked([Linear(1, 9), Linear(10, 11)], Linear(4, 6)),
        blocked([Linear(1, 9), Exponential(mean=5)], Constant(5)),
        blocked([Linear(1, 9), Linear(1, 9)], Exponential(mean=5)),
        blocked([Linear(1, 9), Linear(1, 9), Linear(1, 9)], Linear(9.5, 10)),
        blocked([Linear(Linear(1, 2), 9), Linear(1, 9)], Linear(1.5, 30)),
        # The switch is ahead only between the levels 0.50001 and 0.50003.
        blocked(
            [Linear(0, 10), Constant(1)],
            rbd.uncertain.Empirical([(0, 0.5), (5.0002, 0.50001), (5.0004, 1)]),
        ),
    ],
)
def test_a_life_that_falls_with_belief_is_refused(group):
    for system in (group, Standby("outer", [unit(Exponential(mean=1), "first"), group])):
        for ask in (lambda s: rbd.reliability(s, 6), rbd.mttf, lambda s: rbd.hazard(s, 6)):
            with pytest.raises(rbd.UnsupportedError, match=r"'g'.*in_series"):
                ask(system)
    assert rbd.minimal_cuts(group).count == 1


def test_a_life_that_rises_with_belief_is_not():
    assert rbd.mttf(blocked([Linear(1, 9), Linear(10, 11)], Linear(2, 10))) == close(15.5)
    spare_believed = blocked([Exponential(rate=1), Linear(1, 3)], Exponential(rate=1))
    assert rbd.mttf(spare_believed) == close(1 + 2 / 2)


@pytest.mark.parametrize(
    "family", [lambda m: Exponential(mean=m), lambda m: Weibull(shape=1, scale=m)]
)
def test_a_duty_unit_that_races_its_switch_has_its_extreme_inside_the_box(family):
    def lasts(mean, t=3):
        a, b, s = 1 / mean, 0.1, 1.0
        return np.exp(-a * t) + a * (np.exp(-b * t) - np.exp(-(a + s) * t)) / (a + s - b)

    group, box = (
        blocked([family(Linear(0.25, 7.75)), family(10)], family(1)),
        np.linspace(1, 7, 6001),
    )
    assert 0 < lasts(box).argmin() < 6000
    assert rbd.reliability(group, 3, level=0.1) == close(lasts(box).min(), 1e-6)
    assert rbd.reliability(group, 3, level=0.9) == close(lasts(box).max(), 1e-6)


def test_the_long_run_keeps_belief_apart_from_parameters():
    fan = unit(Exponential(mean=Linear(100, 900)), "fan", repair=100)
    assert rbd.steady_state(unit(Belief(Linear(0.8, 1)))).availability == close(0.9)
    for level in (None, 0.1):
        alone = rbd.steady_state(fan, level=level)
        halved = rbd.steady_state(fan >> unit(Belief(0.5)) >> unit(Belief(0.7), "b"), level=level)
        assert halved.availability == close(alone.availability / 2)
        assert halved.failure_frequency == close(alone.failure_frequency / 2)


def test_a_repaired_belief_life_with_a_parameter_has_two_levels():
    block = unit(Linear(Linear(2, 4), 8), repair=Linear(1, Linear(2, 2.5)))
    by_block, whole = (
        rbd.steady_state(x) for x in (block, rbd.Repairable(unit(block.life), block.repair))
    )
    assert astuple(by_block) == close(astuple(whole))

    def share(a, b):
        return 1 / (1 + (b + (2.5 - a / 2) * (1 - b)) / ((2 + 2 * a) * (1 - b) + 8 * b))

    assert by_block.availability == close(quad(lambda a: quad(lambda b: share(a, b), 0, 1), 0, 1))
    assert rbd.steady_state(block, level=0.2).availability == close(
        quad(lambda b: share(0.2, b), 0, 1)
    )


@pytest.mark.parametrize("first", [Exponential(rate=0.1), Weibull(shape=1, scale=10)])
def test_a_nested_group_keeps_its_belief_levels_apart(first):
    bank = Standby("bank", rbd.copies(unit(Constant(5)), 2), switch=Switch(per_demand=Belief(0.9)))
    power = Standby("power", [unit(first, "mains"), bank])
    assert rbd.mttf(power) == close(19.5)
    assert rbd.reliability(power, 12) == close(0.9 * math.exp(-0.2) + 0.1 * math.exp(-0.7))


@pytest.mark.parametrize("hours", [10, 0.1, 7e5])
def test_constant_lives_that_add_up_to_the_time_have_ended(hours):
    battery = unit(Probability(0.9), "start") >> unit(Constant(hours))
    group, t = Standby("g", rbd.copies(battery, 4)), np.round(hours * np.arange(1, 5), 9)
    assert rbd.reliability(group, t) == close(stats.binom(4, 0.9).sf([1, 2, 3, 4]))
    assert rbd.reliability(group, t * (1 - 1e-9)) == close(stats.binom(4, 0.9).sf([0, 1, 2, 3]))
    assert rbd.reliability(Standby("g", rbd.copies(unit(Constant(hours)), 3)), t[2]) == 0
    assert rbd.unreliability(Standby("g", units(Constant(hours), Exponential(rate=1))), hours) == 0


@pytest.mark.parametrize("dormancy", [0, 0.5, 1])
def test_a_tiny_density_beside_a_failure_to_start(dormancy):
    engine = unit(Weibull(shape=3, scale=1e5)) >> unit(Probability(0.99), "start")
    group = Standby("g", rbd.copies(engine, 2), dormancy=dormancy)
    assert rbd.density(group, 1) == close(2 * 0.99 * 0.01 * 3e-15, 1e-6)


def test_a_density_that_has_lost_its_digits_says_so():
    system = unit(Weibull(shape=3, scale=1e5, location=Linear(0, 0.1))) >> unit(
        Probability(0.5), "p"
    )
    with pytest.warns(rbd.RBDWarning, match="cannot be trusted"):
        rbd.density(system, 1)


def test_unavailability_between_two_wear_outs():
    part = unit(rbd.Normal(mean=1000, sd=30), repair=8)
    with pytest.warns(rbd.RBDWarning, match="renewal equation"):
        rbd.unavailability(part, 2500)
    fan = unit(Exponential(mean=999), "fan", repair=Exponential(mean=1))
    assert rbd.unavailability(part >> fan, 2500) == close(1e-3)  # There it cannot matter.
    early = stats.norm.cdf(800, 1000, 30) - stats.norm.cdf(792, 1000, 30)
    assert rbd.unavailability(part, [800, 5000])[0] == close(early, 1e-6)


@pytest.mark.parametrize(
    "life",
    [
        stats.lomax(1.01),
        stats.pareto(1.2, scale=1e4),
        stats.fisk(1.1),
        stats.burr12(0.5, 2.2),
        stats.invgamma(1.05),
        stats.f(3, 2.2),
        stats.genpareto(0.95),
        stats.logser(0.9),
        stats.zipf(4),
    ],
)
def test_scipy_lives_with_long_tails(life):
    assert rbd.mttf(unit(life)) == close(life.mean(), 1e-6)


@pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="It needs SciPy 1.15.")
def test_scipys_new_style():
    gamma = stats.make_distribution(stats.gamma)(a=3) * 100
    assert rbd.mttf(unit(gamma)) == close(300)
    assert rbd.hazard(unit(stats.Normal(mu=9, sigma=1)), 9) == close(math.sqrt(2 / math.pi))
    assert unit(stats.Normal(mu=9, sigma=1)) != unit(stats.Normal(mu=9, sigma=2))


def test_a_duration_is_no_number():
    day = np.timedelta64(1, "D")
    for attempt in (
        lambda: Exponential(mean=day),
        lambda: unit(Exponential(mean=9), repair=day),
        lambda: rbd.reliability(unit(Exponential(mean=9)), day),
        lambda: rbd.reliability(unit(Exponential(mean=9)), np.array([1, day], object)),
        lambda: rbd.copies(unit(Exponential(mean=9)), day),
    ):
        with pytest.raises(rbd.ModelError):
            attempt()


def test_a_common_cause_of_ageing_repaired_members_tells_its_share():
    pair = rbd.parallel(rbd.copies(unit(Weibull(shape=0.5, scale=100), repair=1), 2))
    with pytest.warns(rbd.RBDWarning, match=r"0\.01 times as often.*too hopeful.*mean=2000"):
        rbd.common_cause(pair, "cause", ["unit 1", "unit 2"], 0.1)


def test_a_units_own_replacement_prevails_over_its_groups():
    group, changes = (
        Standby("g", units(Constant(1), Constant(1))),
        {"u0": Constant(5), "g": Constant(2)},
    )
    for order in (changes, dict(reversed(changes.items()))):
        assert rbd.mttf(rbd.replace(group, order)) == 7


def test_demands_at_the_same_moment_are_refused():
    relief = unit(Probability(fails=1e-3))
    plant = rbd.Plant([rbd.Protection(name, Constant(50), relief) for name in "ab"])
    with pytest.raises(rbd.UnsupportedError, match="same moment"):
        rbd.mttf(plant)


def test_an_instant_repair_leaves_no_down_time():
    assert (
        rbd.unavailability(unit(Weibull(shape=2, scale=9), repair=0), [0, 5, 1e4]).tolist()
        == [0] * 3
    )


def test_a_block_with_no_life_has_a_structure_but_no_number():
    system = rbd.Component("new") | unit(Exponential(mean=9), repair=1)
    assert [sorted(cut) for cut in rbd.minimal_cuts(system)] == [["new", "unit"]]
    for ask in (
        rbd.mttf,
        rbd.steady_state,
        lambda s: rbd.simulate(s, 1),
        lambda s: rbd.importance(s, 1),
    ):
        with pytest.raises(rbd.UnsupportedError, match="no life for 'new'"):
            ask(system)
    assert rbd.mttf(system, given={"new": False}) == close(9)
