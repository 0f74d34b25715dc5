"""The search for designs, against trying every choice with the ordinary analyses."""

import itertools
import math
import random

import numpy as np
import pytest

import rbd
from rbd import Component, Option, uncertain
from rbd.evaluators.design import search, stages
from rbd.evaluators.design.dominance import unbeaten

pytestmark = pytest.mark.filterwarnings("ignore:.*can never matter")

T = 600


def weibull(rng):
    return rbd.Weibull(shape=rng.uniform(0.6, 4), scale=rng.uniform(600, 3000))


def believed(rng):
    return uncertain.Linear(low := rng.uniform(0, 550), low + rng.uniform(600, 3000))


def uncertain_rate(rng):
    return rbd.Exponential(rate=uncertain.Linear(low := rng.uniform(1e-5, 4e-4), low * 12))


def exponential(rng):
    return rbd.Exponential(mean=rng.uniform(500, 5000))


LIVES = {
    "probability": [weibull, exponential],
    "tiny": [lambda rng: rbd.Probability(fails=10 ** rng.uniform(-24, -16))],
    "belief": [believed],
    "chance": [believed, weibull],
    "degrees": [lambda rng: rbd.Belief(rng.choice([0.7, 0.8, 0.9])), exponential],
    "parameters": [uncertain_rate, exponential],
    "everything": [uncertain_rate, believed],
    "exponential": [exponential],
}


def layout(rng, a, b, c, fixed, other):
    return rng.choice(
        [
            lambda: rbd.series(a, b, c, fixed),
            lambda: (a >> b) | (c >> fixed),
            lambda: (a | fixed) >> b >> (c | other),
            lambda: rbd.k_of_n(2, a, b, fixed) >> c,
            lambda: rbd.Diagram(
                [("in", a, fixed, "out"), ("in", b, other, "out"), (a, c, other), (b, c, fixed)]
            ),
            lambda: (a >> b) | (a >> fixed) | (c >> b),
            lambda: rbd.Network(
                [("S", "M", a), ("S", "N", fixed), ("M", "N", b), ("M", "E", other), ("N", "E", c)],
                ["S", "E"],
            ),
        ]
    )()


def problem(rng, measure, goal, twist=None):
    def item(name):
        life = rng.choice(LIVES[measure])(rng)
        if twist == "groups":
            channel = rbd.Channel(du=rng.uniform(1e-5, 1e-4), dd=1e-4, mttr=2)
            test = rbd.ProofTest(rng.choice([200, 400]), staggered=rng.random() < 0.5)
            return rbd.SafetyGroup(name, rng.choice(["1oo1", "1oo2"]), channel, test, beta=0.1)
        if twist == "calendar":
            return rbd.ProofTested(
                Component(name, life), 60, first=rng.choice([20, 60]), duration=1
            )
        if goal == "pfd":
            return rbd.ProofTested(Component(name, life), rng.choice([20, 40, 60]))
        repair = rbd.Exponential(mean=rng.uniform(10, 200))
        return Component(name, life, repair=repair if goal == "availability" else None)

    a, b, c = (Component(name, rbd.Exponential(mean=1)) for name in "abc")
    fixed, other = item("fixed"), item("other")
    system = layout(rng, a, b, c, fixed, other)
    if twist == "standby":
        system = rbd.Standby("group", [a, b], dormancy=0.3) >> (c | fixed)
    elif twist == "crews":
        system = rbd.SharedRepair(a | b) >> (c | fixed)
    elif twist == "one crew":
        system = rbd.SharedRepair((a | b) >> c)
    elif twist == "whole":
        system = rbd.Repairable(a | b, 30) >> c

    def option(place, i):
        one, two = item(f"{place}{i}"), item(f"{place}{i}'")
        if twist == "whole" and place != "c":
            one, two = (Component(x.name, x.life) for x in (one, two))
        blocks = [one, one, one | two, rbd.parallel(rbd.copies(one, 2))]
        blocks = blocks[:1] if twist in ("standby", "groups") else blocks
        if twist == "shared":
            blocks += [one >> fixed, (one >> other) | two]
        amounts = {"cost": rng.randint(0, 9) / 10, "weight": rng.uniform(1, 5)}
        return Option(rng.choice(blocks), **amounts)

    return system, {place: [option(place, i) for i in range(3)] for place in "abc"}


def analysed(system, goal, t, level):
    """The value, and a loss that is precise."""
    opposite = level and 1 - level
    if goal == "mttf":
        return (value := rbd.mttf(system, level=level)), 1 / max(value, 1e-300)
    if goal == "pfd":
        return (value := rbd.pfd(system, level=level)), value
    if goal == "reliability":
        return rbd.reliability(system, t, level=level), rbd.unreliability(system, t, level=opposite)
    if t:
        return rbd.availability(system, t, level=level), rbd.unavailability(
            system, t, level=opposite
        )
    found = rbd.steady_state(system, level=level)
    other = rbd.steady_state(system, level=opposite) if level else found
    return found.availability, other.unavailability


def check(rng, system, options, goal, t=None, level=None):
    every = {}
    for chosen in itertools.product(*options.values()):
        design = rbd.replace(system, {p: o.block for p, o in zip(options, chosen, strict=True)})
        used = [round(sum(o.resources[name] for o in chosen), 9) for name in ("cost", "weight")]
        every[chosen] = (*used, *analysed(design, goal, t, level))
    cost, weight, *_ = rng.choice(list(every.values()))
    limits = {"cost": cost + 0.3, "weight": weight + 1}
    light = [row for row in every.values() if row[1] <= limits["weight"]]
    question = {"goal": goal, "t": t, "level": level}

    def row_of(design):
        assert design.is_proven
        assert design.system == rbd.replace(system, {p: o.block for p, o in design.chosen.items()})
        row = every[tuple(design.chosen.values())]
        assert (design.resources["cost"], design.value) == (row[0], row[2])
        assert row[1] <= limits["weight"]
        return row

    best = row_of(rbd.optimise(system, options, limits=limits, **question))
    assert best[0] <= round(limits["cost"], 9)
    least = min(row[3] for row in light if row[0] <= round(limits["cost"], 9))
    assert best[3] == pytest.approx(least, rel=1e-9, abs=0)

    limits = {"weight": limits["weight"]}
    if (target := rng.choice(light)[2]) not in (0, 1, math.inf):
        found = rbd.optimise(
            system, options, limits=limits, target=target, minimise="cost", **question
        )
        sign = -1 if goal == "pfd" else 1
        enough = [row for row in light if sign * (row[2] - target) >= -4e-16 * target]
        assert row_of(found) in enough
        assert found.resources["cost"] == min(enough)[0]

    front = [row_of(design) for design in rbd.trade_off(system, options, limits=limits, **question)]
    assert all(a[0] < b[0] and a[3] > b[3] * (1 - 1e-9) for a, b in itertools.pairwise(front))
    for cost, _, _, loss in light:
        assert any(row[0] <= cost and row[3] <= loss * (1 + 1e-9) for row in front)


QUESTIONS = [
    *(("reliability", measure, None, None) for measure in LIVES),
    *(("reliability", measure, None, 0.1) for measure in ("parameters", "everything")),
    *(("reliability", m, "standby", None) for m in ("exponential", "belief")),
    *(("reliability", m, "shared", None) for m in ("probability", "chance", "tiny")),
    *(("mttf", m, None, None) for m in ("probability", "belief", "chance", "parameters")),
    ("mttf", "parameters", None, 0.1),
    ("mttf", "probability", "shared", None),
    ("mttf", "exponential", "standby", None),
    ("availability", "probability", None, None),
    ("availability", "parameters", None, 0.1),
    *(("availability", "exponential", x, None) for x in ("crews", "one crew", "standby")),
    *(("availability", "exponential", x, None) for x in ("shared", "whole")),
    ("pfd", "probability", None, None),
    ("pfd", "exponential", "shared", None),
    ("pfd", "parameters", None, 0.9),
    ("pfd", "exponential", "calendar", None),
    *((goal, "exponential", "groups", None) for goal in ("pfd", "reliability")),
]


def check_one(seed, monkeypatch, goal, measure, twist, level):
    rng = random.Random(f"{seed}{goal}{measure}{twist}{level}")
    if seed % 2:  # Small problems must take the ways of large ones too.
        monkeypatch.setattr(search, "_NARROW", 1)
        monkeypatch.setattr(stages, "_MOST_MERGED", 1)
        monkeypatch.setattr(stages, "_MOST_KEPT", 1)
    t = T if goal == "reliability" else None
    check(rng, *problem(rng, measure, goal, twist), goal, t, level)


@pytest.mark.parametrize(("goal", "measure", "twist", "level"), QUESTIONS)
def test_against_trying_every_choice(monkeypatch, goal, measure, twist, level):
    for seed in (0, 1) if goal == "reliability" else (1,):
        check_one(seed, monkeypatch, goal, measure, twist, level)


def test_availability_with_belief_lives():
    rng = random.Random(1)
    system, options = problem(rng, "belief", "availability")
    check(rng, system, {place: own[:2] for place, own in options.items()}, "availability")


def test_availability_at_a_time():
    rng = random.Random(1)
    check(rng, *problem(rng, "exponential", "availability"), "availability", 80)


@pytest.mark.parametrize("seed", range(4))
def test_a_long_series_against_a_knapsack(seed):
    rng = random.Random(seed)
    table = [[(rng.randint(0, 6), rng.uniform(0.9, 1)) for _ in range(4)] for _ in range(40)]
    best = {0: 1.0}
    for stage in table:
        reached = {}
        for (spent, so_far), (cost, p) in itertools.product(best.items(), stage):
            reached[spent + cost] = max(reached.get(spent + cost, 0), so_far * p)
        best = reached
    options = {
        f"x{i}": [Option(Component(f"x{i}", rbd.Probability(p)), cost=c / 10) for c, p in stage]
        for i, stage in enumerate(table)
    }
    system, budget = rbd.series(map(Component, options)), min(best) + 25
    expected = max(p for cost, p in best.items() if cost <= budget)
    found = rbd.optimise(system, options, limits={"cost": budget / 10})
    assert found.is_proven
    assert math.isclose(found.value, expected, rel_tol=1e-12)
    cheapest = rbd.optimise(system, options, target=expected * 0.99)
    assert (
        cheapest.resources["cost"] == min(c for c, p in best.items() if p >= expected * 0.99) / 10
    )


@pytest.mark.parametrize("resources", [1, 2, 3])
@pytest.mark.parametrize("values", [5, 10**6])
def test_no_unbeaten_choice_is_dropped(resources, values):
    rng = np.random.default_rng(resources)
    used, hazard = rng.integers(0, values, (900, resources)) / 10, rng.random(900)
    beats = (used[:, None] <= used).all(axis=2) & (hazard[:, None] < hazard)
    kept, front = set(unbeaten(used, hazard)), set(np.flatnonzero(~beats.any(axis=0)))
    assert front <= kept
    assert len(kept) <= 2 * len(front)
