"""Crews, repaired standby and the first failure with repair, against an unreduced chain."""

import math
import random
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple

import numpy as np
import pytest
from oracles import close, quad, unit
from repair_oracle import Group, Plant, birth_and_death_mttf

import rbd
from rbd import Belief, Exponential, Probability, SharedRepair, Standby, Switch, Weibull
from rbd.evaluators.repair import chain_solver
from rbd.uncertain import Linear

no_repair_is_fine = pytest.mark.filterwarnings("ignore:.*a block with no repair")


def block(name, fails, mends):
    return unit(Exponential(rate=fails), name, repair=mends and Exponential(rate=mends))


def random_model(seed):
    """A vote over blocks and perhaps a group, perhaps with a shared block, and with crews."""
    rng = random.Random(seed)
    kinds = [(rng.uniform(0.02, 0.2), rng.uniform(0.3, 2)) for _ in range(rng.choice([1, 2, 5]))]

    def rates_of(names):
        chosen = {name: rng.choice(kinds) for name in names}
        return {n: (a, None if rng.random() < 0.15 else b) for n, (a, b) in chosen.items()}

    rates = rates_of("abcd"[: rng.randint(1, 4)])
    items, groups = {name: block(name, *pair) for name, pair in rates.items()}, {}
    if len(rates) < 3:
        own = rates_of("xyz"[: rng.randint(2, 3)])
        rates |= own | (rates_of("s") if rng.random() < 0.6 and len(rates | own) < 5 else {})
        g = groups["g"] = Group(
            list(own),
            rng.randint(1, len(own) - 1),
            rng.choice([0, 0.3, 1]),
            rng.choice([1, 0.8]),
            "s" if "s" in rates else None,
            rng.random() < 0.5,
            rng.random() < 0.5 and any(mends for _, mends in own.values()),
        )
        switch = block("s", *rates["s"]) if g.switch else rbd.Component("none")
        items["g"] = Standby(
            "g",
            [block(name, *pair) for name, pair in own.items()],
            dormancy=g.dormancy,
            needs=g.needs,
            switch_back=g.switch_back,
            switch=Switch(
                per_demand=Probability(0.8) if g.works_on_demand < 1 else None,
                life=switch.life,
                repair=switch.repair,
                in_series=g.in_series,
            ),
        )
    needs, crews = rng.randint(1, len(items)), rng.choice([None, 1, 2])
    system, served = rbd.k_of_n(needs, items.values()), frozenset(rates if crews else ())
    system = SharedRepair(system, crews) if crews else system
    has_bypass = len(rates) < 5 and needs > 1 and rng.random() < 0.4
    if has_bypass:  # Outside the crews, and with a block that is also inside them.
        rates["e"] = kinds[0]
        system = system | (block("e", *kinds[0]) >> items["a"])

    def works(up):
        return len(up & items.keys()) >= needs or (has_bypass and {"e", "a"} <= up)

    return system, Plant(rates, works, groups, crews, served)


@no_repair_is_fine
@pytest.mark.parametrize("seed", range(70))
def test_random_models_match_the_unreduced_chain(seed):
    system, plant = random_model(seed)
    assert rbd.mttf(system, with_repair=True) == close(plant.mttf(), 1e-6)
    failed = [plant.unreliability(t) for t in (0.5, 30)]
    assert rbd.unreliability(system, [0.5, 30], with_repair=True) == close(failed, 1e-6)
    assert rbd.unavailability(system, 4) == close(plant.at(4)[~plant.up].sum(), 1e-6)
    where, found = plant.long_run(), rbd.steady_state(system)
    expected = where[plant.up].sum(), where[~plant.up].sum(), plant.frequency(where)
    assert astuple(found)[:3] == pytest.approx(expected, rel=1e-6, abs=1e-14)


@pytest.mark.parametrize("seed", range(0, 70, 3))
def test_simulation_follows_the_same_rules(seed):
    system, plant = random_model(seed)
    found = rbd.simulate(system, 12, runs=6000, seed=seed)
    step = rbd.unavailability(system, np.linspace(0, 12, 241))
    down = (step[1:] + step[:-1]).mean() / 2
    assert abs(1 - found.availability.mean - down) < 4 * found.availability.stderr
    assert (
        abs(1 - found.reliability.mean - plant.unreliability(12))
        < 4 * found.reliability.stderr + 1e-3
    )


def test_simulation_with_crews_is_the_same_on_an_executor():
    system = SharedRepair(rbd.k_of_n(2, rbd.copies(unit(Weibull(shape=2, scale=30), repair=5), 3)))
    with ThreadPoolExecutor(2) as pool:
        shared_out = rbd.simulate(system, 100, runs=5000, seed=3, executor=pool)
    assert shared_out == rbd.simulate(system, 100, runs=5000, seed=3)


@pytest.mark.parametrize(
    ("size", "needs", "mends", "crews"),
    [(20, 17, 1e4, 20), (20, 17, 1e7, 1), (1000, 900, 12, 1000), (300, 200, 50, 3)],
)
def test_like_blocks_are_counted(size, needs, mends, crews):
    system = SharedRepair(rbd.k_of_n(needs, rbd.copies(block("disk", 1, mends), size)), crews)
    mean = birth_and_death_mttf(size, needs, 1, mends, crews)
    assert rbd.mttf(system, with_repair=True) == close(mean)
    if mean > 1e3:
        assert rbd.life_quantile(system, 0.5, with_repair=True) == close(mean * math.log(2), 1e-6)


@pytest.mark.parametrize("unrepaired", [0, 1])
def test_states_that_cannot_matter_are_left_out(unrepaired, monkeypatch):
    def results():
        parts = [block(f"b{i}", 1e-3 * (1 + i / 7), 1 + i / 3) for i in range(7 - unrepaired)]
        system = SharedRepair(
            rbd.k_of_n(2 + 3 * (not unrepaired), *parts, [block("x", 1e-4, None)] * unrepaired)
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*a block with no repair")
            steady = astuple(rbd.steady_state(system))
        early, late = rbd.unreliability(system, [2, 3000], with_repair=True)
        return (
            *steady,
            rbd.mttf(system, with_repair=True),
            early,
            late,
            rbd.unavailability(system, 3),
        )

    cut_short = results()
    monkeypatch.setattr(chain_solver, "_ALWAYS_WHOLE", 10**9)
    assert cut_short == close(results(), 1e-6)


def test_a_chain_past_the_budget_warns_and_then_is_refused(monkeypatch):
    def system():
        return SharedRepair(rbd.k_of_n(6, [block(f"b{i}", 0.01, 1 + i / 9) for i in range(7)]))

    exact = rbd.steady_state(system()).unavailability
    monkeypatch.setenv("RBD_MEMORY_GB", "0.002")
    with pytest.warns(rbd.RBDWarning, match="estimated relative error"):
        assert rbd.steady_state(system()).unavailability == close(exact, 1e-3)
    monkeypatch.setenv("RBD_MEMORY_GB", "0.0001")
    with pytest.raises(rbd.TooLargeError, match=r"'b0'.*simulate.*RBD_MEMORY_GB"):
        rbd.steady_state(system())


def test_uncertain_rates_and_repair_times_follow_rule_three():
    fan = unit(
        Exponential(rate=Linear(1, 3)),
        repair=Exponential(mean=rbd.fuzzy.Triangular(0.01, 0.02, 0.03)),
    )
    pair = SharedRepair(rbd.parallel(rbd.copies(fan, 2)))

    def at(level):
        return 3 - 2 * level, 1 / (0.03 - 0.02 * level)

    def mean(level):
        return (3 * at(level)[0] + at(level)[1]) / (2 * at(level)[0] ** 2)

    def down(level):
        load = at(level)[0] / at(level)[1]
        return 2 * load**2 / (1 + 2 * load + 2 * load**2)

    assert rbd.mttf(pair, with_repair=True) == close(quad(mean, 0, 1))
    assert rbd.mttf(pair, with_repair=True, level=0.1) == close(mean(0.1))
    assert rbd.steady_state(pair).unavailability == close(quad(down, 0, 1))
    assert rbd.unavailability(pair, 50, level=0.9) == close(down(0.1))
    plant = Plant(dict.fromkeys("ab", at(0.2)), bool, {}, 1, frozenset("ab"))
    assert rbd.unreliability(pair, 3, with_repair=True, level=0.8) == close(plant.unreliability(3))


def supply(mains_repair, per_demand=Probability(0.9)):  # noqa: B008
    units = [unit(Exponential(rate=0.1), "mains", repair=mains_repair), block("diesel", 1e-3, 1)]
    return Standby("supply", units, switch=Switch(per_demand=per_demand), switch_back=True)


def test_a_quicker_repair_may_hurt():
    """The sooner the mains are back, the sooner they make the next demand on a poor switch."""
    slow, quick = (rbd.mttf(supply(Exponential(mean=m)), with_repair=True) for m in (4.5, 0.9))
    doubtful = supply(Exponential(mean=Linear(0.45, 4.95)))
    assert quick < slow
    bounds = [rbd.mttf(doubtful, with_repair=True, level=a) for a in (0.1, 0.9)]
    assert bounds == close([quick, slow])


def test_a_believed_switch_shares_its_level_with_the_rest():
    def results(system):
        found = rbd.steady_state(system)
        return np.array([found.availability, rbd.reliability(system, 9, with_repair=True)])

    repair = Exponential(mean=2)
    never, always = (results(supply(repair, Probability(p))) for p in (0, 1))
    system = supply(repair, Belief(0.7)) >> unit(Belief(0.9))
    assert results(system) == close(0.2 * never + 0.7 * always)


def test_given_and_fixed_probabilities():
    a, b, c = (block(name, 0.1 * i, 1) for i, name in enumerate("abc", 1))
    system = SharedRepair(rbd.k_of_n(2, a, b, c))
    for given, same in (({"c": True}, a | b), ({"c": False}, a >> b)):
        same = SharedRepair(same)
        assert astuple(rbd.steady_state(system, given=given)) == close(
            astuple(rbd.steady_state(same))
        )
        assert rbd.availability(system, 2, given=given) == close(rbd.availability(same, 2))
        assert rbd.mttf(system, with_repair=True, given=given) == close(
            rbd.mttf(same, with_repair=True)
        )
    coin = rbd.k_of_n(2, a, b, unit(Probability(0.3), "c"))
    both = [rbd.reliability(x, 7, with_repair=True) for x in (a | b, a >> b)]
    assert rbd.reliability(coin, 7, with_repair=True) == close(0.3 * both[0] + 0.7 * both[1])
    assert rbd.mttf(system, with_repair=True, given={"a": True, "b": True}) == math.inf
    assert rbd.mttf(system, with_repair=True, given={"a": False, "b": False}) == 0


def test_parts_in_series_multiply_whatever_their_lives():
    pairs = [block(f"a{i}", 0.01 * i, 1) | block(f"b{i}", 0.02, 2) for i in (1, 2, 3)]
    others = unit(Linear(100, 900), "seal", repair=5) >> unit(
        Weibull(shape=2, scale=800), "pump", repair=3
    )
    system = rbd.series(*pairs, others)

    def lasts(t):
        return math.prod(rbd.reliability(x, t, with_repair=True) for x in pairs) * rbd.reliability(
            others, t
        )

    assert rbd.reliability(system, 300, with_repair=True) == close(lasts(300))
    assert rbd.mttf(system, with_repair=True) == close(quad(lasts, 0, 900, [100]))


def test_a_common_cause_strikes_through_repairs():
    pair = rbd.common_cause(block("a", 0.1, 1) | block("b", 0.1, 1), "cause", ["a", "b"], 0.2)
    rates = {"a": (0.08, 1), "b": (0.08, 1), "cause": (0.02, 1)}
    plant = Plant(rates, lambda up: "cause" in up and len(up) > 1, {}, 1, frozenset(rates))
    assert rbd.mttf(SharedRepair(pair), with_repair=True) == close(plant.mttf())
    assert rbd.steady_state(SharedRepair(pair)).availability == close(
        plant.long_run()[plant.up].sum()
    )


def test_tests_that_renew_all_at_once():
    bare = rbd.parallel(rbd.copies(unit(Weibull(shape=2, scale=50)), 2))
    system = rbd.ProofTested(bare, 10) >> block("v", 1e-4, 1)

    def lasts(t):
        return rbd.reliability(bare, t) * math.exp(-1e-4 * t)

    assert rbd.reliability(system, 34, with_repair=True) == close(lasts(10) ** 3 * lasts(4))
    assert rbd.mttf(system, with_repair=True) == close(quad(lasts, 0, 10) / (1 - lasts(10)))


@pytest.mark.parametrize("crews", [1, 4])
@pytest.mark.parametrize("t", [None, 1.5])
def test_importance_and_cuts_by_downtime(crews, t):
    rates = {"a": (0.1, 1), "b": (0.1, 1), "c": (0.3, 2), "v": (0.01, 0.5)}
    a, b, c, v = (block(name, *pair) for name, pair in rates.items())
    system = SharedRepair(rbd.k_of_n(2, a, b, c) >> v, crews)

    def solved(without=None, held=()):
        rest = {name: pair for name, pair in rates.items() if name != without}
        plant = Plant(
            rest,
            lambda up: len({*up, *held} - {"v"}) > 1 and "v" in {*up, *held},
            {},
            crews,
            frozenset(rest),
        )
        return plant, plant.long_run() if t is None else plant.at(t)

    def share(plant, where, is_counted):
        return sum(
            p for p, state in zip(where, plant.states, strict=True) if is_counted({*state[0]})
        )

    plant, where = solved()
    down, found = where[~plant.up].sum(), rbd.importance(system, t, with_repair=True)
    cuts = [set(cut) for cut in rbd.minimal_cuts(system)]
    for name in rates:
        perfect, lost = (w[~p.up].sum() for p, w in (solved(name, [name]), solved(name)))
        entry, own = found[name], [cut for cut in cuts if name in cut]
        assert (entry.birnbaum, entry.criticality) == close((lost - perfect, 1 - perfect / down))
        assert (entry.raw, entry.rrw) == close((lost / down, down / perfect))
        assert entry.failure_share == close(plant.frequency(where, name) / plant.frequency(where))
        failed = share(plant, where, lambda gone, own=own: any(cut <= gone for cut in own))
        assert entry.fussell_vesely == close(failed / down)
    expected = sorted((share(plant, where, cut.issubset) for cut in cuts), reverse=True)
    likeliest = rbd.minimal_cuts(system).most_likely(3, t, with_repair=True)
    assert [cut.likelihood for cut in likeliest] == close(expected[:3])


def test_bad_crews_and_switches_are_named():
    pair = rbd.parallel(rbd.copies(block("fan", 1, 9), 2), name="fans")
    for crews in (0, 1.5, True, "2"):
        with pytest.raises(rbd.ModelError, match=r"crews for 'fans'.*whole number"):
            SharedRepair(pair, crews)
    with pytest.raises(rbd.UnsupportedError, match="crews"):
        rbd.steady_state(SharedRepair(SharedRepair(pair) >> block("v", 1, 9)))
    with pytest.raises(rbd.ModelError, match="'g' has switch_back"):
        Standby("g", rbd.copies(block("fan", 1, None), 2), switch_back=True)
    with pytest.raises(rbd.UnsupportedError, match="with_repair=True"):
        _ = rbd.importance(pair, 1)["fan 1"].failure_share


def test_the_long_run_is_a_mean_over_how_the_system_started():
    def group(life):
        units = [block("a", 0.5, 1), block("b", 0.2, 1)]
        return Standby("g", units, switch=Switch(life=life, in_series=False))

    never, always = (rbd.steady_state(group(Probability(p))).unavailability for p in (0, 1))
    assert rbd.steady_state(group(Probability(0.3))).unavailability == close(
        0.7 * never + 0.3 * always
    )


def test_huge_and_infinite_means():
    def pair(rate):
        return rbd.parallel(rbd.copies(unit(Exponential(rate=rate), repair=Exponential(mean=1)), 2))

    for rate in (Linear(0, 1e-3), rbd.uncertain.Lognormal(-7, 1)):
        assert rbd.mttf(pair(rate), with_repair=True) == math.inf

    def moment(k):
        angle = math.sqrt(3) * 0.8 * k
        return math.exp(7 * k) * angle / math.sin(angle)

    wide = pair(rbd.uncertain.Lognormal(-7, 0.8))
    assert rbd.mttf(wide, with_repair=True) == close(1.5 * moment(1) + moment(2) / 2, 1e-6)
    assert 0 < rbd.steady_state(SharedRepair(wide)).unavailability < 1e-3
    stripe = rbd.k_of_n(900, rbd.copies(block("disk", 1, 4000), 1000))
    assert rbd.mttf(stripe, with_repair=True) == close(
        birth_and_death_mttf(1000, 900, 1, 4000, 1000)
    )


def test_like_units_may_lie_at_opposite_ends_of_their_box():
    def frequency(a, b, level=None):
        units = [
            unit(Exponential(mean=10), n, repair=Exponential(mean=m))
            for n, m in (("a", a), ("b", b))
        ]
        group = Standby("g", units, switch=Switch(per_demand=Probability(0.5)), switch_back=True)
        return rbd.steady_state(group, level=level).failure_frequency

    corners = [frequency(a, b) for a in (1, 5) for b in (1, 5)]
    assert frequency(*[Linear(0.5, 5.5)] * 2, level=0.9) == close(max(corners))
    assert max(corners) > 1.01 * max(corners[0], corners[3])
