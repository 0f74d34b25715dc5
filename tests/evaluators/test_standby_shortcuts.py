"""The shortcuts for large and uncertain standby groups, against exact values and the long way."""

import itertools
import math

import numpy as np
import pytest
from oracles import close, quad, unit, units
from scipy import special, stats

import rbd
from rbd import Exponential, Gamma, Probability, Standby, Switch, Weibull
from rbd.analysis import lifetime
from rbd.evaluators.standby import convolution, curves
from rbd.evaluators.standby.delayed import DelayedSolver
from rbd.evaluators.standby.exponential import ExponentialSolver
from rbd.evaluators.standby.interpolated import Interpolated
from rbd.evaluators.standby.parts import GroupParts
from rbd.numerics import surface
from rbd.uncertain import Linear, Trapezoid

T = np.array([1e-3, 0.4, 2.5, 7])
COIN = Switch(per_demand=Probability(0.9))


def like(life, count, **options):
    return Standby("g", rbd.copies(unit(life), count), **options)


def both(group, t=T, **options):
    return [*rbd.reliability(group, t, **options), *rbd.unreliability(group, t, **options)]


def same_without(monkeypatch, shortcut, name, value, results):
    """`results` must build its model anew, as a model remembers its solver."""
    quick = results()
    monkeypatch.setattr(shortcut, name, value)
    assert quick == close(results())


def never(*_):
    return False


@pytest.mark.parametrize("dormancy", [0, 1e-13, 0.3, 1])
@pytest.mark.parametrize(("needs", "switch"), [(1, None), (3, COIN)])
def test_closed_forms_match_the_chain(monkeypatch, dormancy, needs, switch):
    def results():
        group, t = (
            like(Exponential(rate=1), 12, dormancy=dormancy, needs=needs, switch=switch),
            T * 9,
        )
        return [*both(group, t), *rbd.density(group, t), rbd.mttf(group)]

    same_without(monkeypatch, ExponentialSolver, "_has_closed_form", never, results)


def test_hundreds_of_exponential_units():
    rates = 1 + np.arange(300) / 100
    unlike = units(*(Exponential(rate=rate) for rate in rates))
    assert rbd.mttf(Standby("g", unlike, switch=COIN)) == close(0.9 ** np.arange(300) @ (1 / rates))
    warm = like(Exponential(rate=1), 300, dormancy=0.1, needs=5)
    assert rbd.mttf(warm) == close(np.sum(1 / (5 + 0.1 * np.arange(296))))
    blocked = like(
        Exponential(rate=1), 300, switch=Switch(life=Exponential(rate=0.01), in_series=False)
    )
    assert rbd.mttf(blocked) == close(np.sum(1.01 ** -np.arange(300.0)))


@pytest.mark.parametrize("p", [1, 0.99])
def test_two_hundred_like_spares(p):
    group = like(Gamma(shape=2.5, rate=1), 201, switch=Switch(per_demand=Probability(p)))
    shares = np.append(p ** np.arange(200) * (1 - p), p**200)
    stages, t = stats.gamma(2.5 * np.arange(1, 202)[:, None]), np.array([150, 400, 500, 950])
    assert both(group, t) == close([*shares @ stages.sf(t), *shares @ stages.cdf(t)])


@pytest.mark.parametrize("switch", [None, COIN, Switch(per_demand=Probability(0))])
def test_halves_match_one_spare_at_a_time(monkeypatch, switch):
    a, b = Weibull(shape=0.7, scale=1), rbd.Normal(mean=1, sd=0.7)

    def results():
        return both(Standby("g", units(a, b, a, b, b, a, a), switch=switch))

    same_without(monkeypatch, GroupParts, "lives_add_up", False, results)


def test_many_warm_spares_in_turn():
    disguised = like(Weibull(shape=1, scale=1), 25, dormancy=0.2, switch=COIN)
    assert both(disguised, 5 * T) == close(
        both(like(Exponential(rate=1), 25, dormancy=0.2, switch=COIN), 5 * T)
    )


def test_like_units_need_only_some_corners():
    group = like(Weibull(shape=Linear(0.5, 3), scale=1), 3)
    corners = [
        rbd.reliability(Standby("g", units(*(Weibull(shape=k, scale=1) for k in shapes))), T)
        for shapes in itertools.product([1, 2.5], repeat=3)
    ]
    assert rbd.reliability(group, T, level=0.2) == close(np.min(corners, axis=0))
    assert rbd.reliability(group, T, level=0.8) == close(np.max(corners, axis=0))


def test_eleven_like_units_with_an_uncertain_spread():
    group = like(rbd.Normal(mean=20, sd=Linear(1, 2)), 11)
    assert rbd.unreliability(group, 200, level=0.9) == close(
        special.ndtr(-20 / 1.9 / math.sqrt(11))
    )


def test_levels_interpolated_between_tables(monkeypatch):
    group = like(Gamma(shape=Trapezoid(1, 1.5, 2, 3), rate=1), 3)

    def mean(f):
        return quad(f, 1, 1.5) + quad(f, 2, 3) / 2

    monkeypatch.setattr(surface, "_MANY_MEMBERS", 8)
    assert rbd.reliability(group, 30) == close(mean(lambda k: special.gammaincc(3 * k, 30)))
    assert rbd.unreliability(group, 0.01) == close(mean(lambda k: special.gammainc(3 * k, 0.01)))


@pytest.mark.parametrize(
    "life",
    [Weibull(shape=Linear(1.5, 2.5), scale=1), Weibull(shape=2, scale=1, location=Linear(0, 1))],
)
def test_interpolated_levels_match_solved_ones(monkeypatch, life):
    def results():
        return both(like(life, 2, dormancy=0.2), np.linspace(1, 2.5, 12))

    same_without(monkeypatch, Interpolated, "applies", never, results)


def test_far_levels_are_left_out_only_where_they_cannot_matter(monkeypatch):
    def results():
        return both(unit(Weibull(shape=rbd.uncertain.Lognormal(1, 0.1), scale=1)), [1e-9, 1, 9])

    same_without(monkeypatch, lifetime, "within_reach", lambda f, _: f, results)


@pytest.mark.parametrize("switch", [None, COIN, Switch(life=Linear(2, 9))])
def test_delays_match_convolution(monkeypatch, switch):
    def results():
        lives = Weibull(shape=2, scale=1), Linear(0, 3), Exponential(rate=1), Linear(0.5, 1)
        return both(Standby("g", units(*lives), switch=switch), [0.8, 4])

    same_without(monkeypatch, DelayedSolver, "applies", never, results)


def test_a_mixed_group_with_an_uncertain_parameter():
    life = Gamma(shape=Linear(1, 2), rate=1)
    group = Standby("g", units(life, Linear(0, 3), Gamma(shape=1, rate=1)))

    def failed(shape):
        return quad(lambda delay: special.gammainc(shape + 1, 2 - delay), 0, 2) / 3

    assert rbd.unreliability(group, 2) == close(quad(failed, 1, 2))
    assert rbd.mttf(group) == close(4)


def test_known_kinks_change_no_value(monkeypatch):
    def results():
        lives = (
            Weibull(shape=2, scale=1),
            rbd.Constant(0.5),
            Exponential(rate=1),
            Exponential(rate=2),
        )
        return both(Standby("g", units(*lives), dormancy=0.3), [0.45, 0.6, 2, 9])

    same_without(monkeypatch, curves, "_MOST_KINKS", 0, results)


def test_a_table_of_the_whole_group(monkeypatch):
    def results():
        lives = Weibull(shape=2, scale=1), Linear(0, 3), Exponential(rate=1)
        return both(Standby("g", units(*lives)), np.linspace(0.1, 20, 40))

    same_without(monkeypatch, convolution, "_WORTH_A_TABLE", math.inf, results)


def test_copies_of_a_diagram_are_like_units_and_other_wirings_are_not():
    def train(tag, wire):
        return wire(*(unit(Exponential(rate=rate), f"{tag}{rate}") for rate in (1, 2, 3)))

    wirings = [
        lambda a, b, c: (a | b) >> c,
        lambda a, b, c: (a >> b) | c,
        lambda a, b, c: (a >> b) | (a >> c),
        lambda a, b, c: (a >> b) | (b >> c),
    ]
    trains = [train(tag, wire) for tag, wire in zip("pqrs", wirings, strict=True)]
    assert rbd.mttf(Standby("g", trains)) == close(sum(map(rbd.mttf, trains)))
    assert rbd.mttf(Standby("g", rbd.copies(trains[0], 100))) == close(100 * rbd.mttf(trains[0]))


def test_belief_units_behind_a_random_switch():
    shares, t = np.append(0.1 * 0.9 ** np.arange(19), 0.9**19), np.array([[0.5], [7], [45]])
    failed = np.clip((t / np.arange(1, 21) - 1) / 2, 0, 1) @ shares
    assert rbd.unreliability(like(Linear(1, 3), 20, switch=COIN), t[:, 0]) == close(failed)


def blocked(units, switch_life, **options):
    switch = rbd.Switch(life=rbd.Constant(switch_life), in_series=False)
    return rbd.Standby("g", units, switch=switch, **options)


def test_a_changeover_at_the_instant_that_the_switch_dies_is_missed():
    duty, spare = (rbd.Component(name, rbd.Exponential(rate=1e-4)) for name in "ab")
    group = blocked([duty >> rbd.Component("fuel", rbd.Constant(1000)), spare], 1000)
    assert rbd.reliability(group, 2000) == pytest.approx(0.1 * math.exp(-0.2), rel=1e-8)
    cells = [
        rbd.Component(f"starts {i}", rbd.Probability(0.9))
        >> rbd.Component(f"cell {i}", rbd.Constant(x))
        for i, x in enumerate((10, 10, 30))
    ]
    assert rbd.reliability(blocked(cells, 20), [23, 25, 27]) == pytest.approx([0.19 * 0.9] * 3)


def test_a_narrow_window_for_a_changeover_counts_far_in_the_tail():
    duty = rbd.Component("a", rbd.Weibull(shape=3, scale=1000))
    group = blocked([duty, rbd.Component("b", rbd.Constant(100))], 2801)
    right = math.exp(-(2.9**3)) + math.exp(-(2.8**3)) - math.exp(-(2.801**3))
    assert rbd.reliability(group, 2900) == pytest.approx(right, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    "life",
    [
        rbd.Constant(rbd.uncertain.Linear(0, 100)),
        rbd.Normal(mean=rbd.uncertain.Linear(10, 110), sd=0.02),
    ],
)
def test_a_search_that_may_miss_a_narrow_dip_says_so(life):
    group = blocked([rbd.Component("a", life), rbd.Component("b", rbd.Constant(100))], 41.3)
    with pytest.warns(rbd.RBDWarning, match="may have been missed"):
        rbd.reliability(group, 45, level=0.1)


def test_the_density_of_a_group_is_right_at_the_foot_of_a_steep_rise():
    group = rbd.Standby("g", rbd.copies(rbd.Component("u", rbd.Normal(mean=1000, sd=0.1)), 3))
    sd = 0.1 * math.sqrt(3)
    right = math.exp(-49 / 2) / math.sqrt(2 * math.pi) / sd
    assert rbd.density(group, 3000 - 7 * sd) == pytest.approx(right, rel=1e-6, abs=0)


def test_both_measures_are_past_a_jump_behind_a_blocking_switch():
    wears = rbd.Component("a", rbd.Exponential(mean=2000))
    capped = wears >> rbd.Component("cap", rbd.Constant(3000))
    group = blocked([capped, rbd.Component("b", rbd.Constant(1000))], 1000)
    assert rbd.unreliability(group, 4000) == pytest.approx(1)
    floored = wears | rbd.Component("floor", rbd.Constant(2000))
    spares = [
        rbd.Component("b", rbd.Weibull(shape=0.6, scale=1000)),
        rbd.Component("c", rbd.Constant(1000)),
    ]
    group = blocked([floored, *spares], 1000, dormancy=0.5)
    assert rbd.unreliability(group, 2000) == pytest.approx(1 - math.exp(-1))


@pytest.mark.parametrize(
    "last", [rbd.Constant(1), rbd.uncertain.Linear(1, 2), rbd.Exponential(mean=1)]
)
def test_rounding_does_not_decide_a_tie_with_the_switch(last):
    lives = {"a": rbd.Constant(0.1), "b": rbd.Constant(0.7), "c": last}
    group = blocked([rbd.Component(*each) for each in lives.items()], 0.8)
    assert rbd.mttf(group) == pytest.approx(0.8)
    assert rbd.reliability(group, 0.85) == 0
