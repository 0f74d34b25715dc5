"""Random models across the features, and identities that every model must obey."""

import itertools
import random
import warnings
from dataclasses import astuple

import numpy as np
import pytest
from oracles import bridge, close

import rbd
from rbd import Belief, Constant, Exponential, Probability, Standby, Switch, Weibull
from rbd.uncertain import Linear, Zigzag

T = np.array([0.3, 1.1, 2.7, 6.1])
MEASURES = ["probability", "belief", "chance", "parameters"]
SEEDS = range(5)
every_model = pytest.mark.parametrize(("measure", "seed"), list(itertools.product(MEASURES, SEEDS)))


class Maker:
    """`twin` builds the same model with its hot groups as parallels."""

    def __init__(self, measure, seed, twin=False, repairs=False):
        self.measure, self.twin, self.repairs = measure, twin, repairs
        self.rng, self.names = random.Random(f"{measure} {seed}"), itertools.count()

    def life(self):
        x = round(self.rng.uniform(1, 4), 2)
        chances = [Exponential(mean=x), Exponential(mean=2 * x), Weibull(shape=1.5, scale=x)]
        beliefs = [Linear(0, 2 * x), Zigzag(0.1, x, 9), Constant(x + 0.003)]
        return self.rng.choice(
            {
                "probability": chances,
                "belief": beliefs,
                "chance": [*chances[:2], *beliefs],
                "parameters": [*chances[:2], Exponential(mean=Linear(x, 2 * x))],
            }[self.measure]
        )

    def component(self):
        if self.repairs:
            life, repair = (
                Exponential(mean=self.rng.uniform(*span)) for span in ((2, 9), (0.2, 1))
            )
            return rbd.Component(f"c{next(self.names)}", life, repair=repair)
        return rbd.Component(f"c{next(self.names)}", self.life())

    def group(self, depth):
        rng = self.rng
        is_nested = (
            depth and not self.repairs and self.measure != "parameters" and rng.random() < 0.4
        )
        units = [self.component(), self.group(0) if is_nested else self.component()]
        name, demand = f"g{next(self.names)}", Probability(0.9)
        if self.measure == "belief" or (self.measure == "chance" and rng.random() < 0.5):
            demand = Belief(0.8)
        ageing = Linear(10, 30) if self.measure in ("belief", "chance") else Exponential(mean=9)
        mended = Exponential(mean=1) if self.repairs else None
        switch = rng.choice(
            [
                None,
                Switch(per_demand=demand),
                Switch(life=ageing, repair=mended),
                Switch(life=ageing, repair=mended, in_series=False),
            ]
        )
        dormancy = rng.choice([0, 0.4] if switch else [0, 1, 1])
        if self.twin and dormancy == 1:
            return rbd.parallel(units)
        return Standby(name, units, dormancy=dormancy, switch=switch)

    def system(self):
        group, (a, b, c, d) = self.group(1), (self.component() for _ in range(4))
        return self.rng.choice(
            [
                bridge(group, a, b, c, d),
                rbd.k_of_n(2, group, a >> c, b >> c),
                (group | a) >> b,
                rbd.Network([(1, 2, group), (2, 3, a), (3, 1, b >> c), (3, 4, d | c)]),
            ]
        )


def over_time(f, end):
    """The integral from 0 to `end`, on so many panels that kinks and jumps hardly count."""
    x, weights = np.polynomial.legendre.leggauss(3)
    edges = np.linspace(0, 1, 251) ** 2 * end
    widths = np.diff(edges)[:, None] / 2
    return np.sum(f(edges[:-1, None] + widths * (x + 1)) * widths * weights)


@every_model
def test_no_result_depends_on_the_other_times_asked(measure, seed):
    together = rbd.unreliability(Maker(measure, seed).system(), [1e-3, *T, 40])[1:-1]
    alone = [rbd.unreliability(Maker(measure, seed).system(), t) for t in T[::2]]
    assert together[::2] == close(alone, 1e-6)


@every_model
def test_a_hot_group_is_a_parallel_and_a_perfect_block_changes_nothing(measure, seed):
    system, twin = (Maker(measure, seed, twin).system() for twin in (False, True))
    perfect = rbd.Component("perfect", Belief(1) if seed % 2 else Probability(1))
    assert rbd.unreliability(twin >> perfect, T) == close(rbd.unreliability(system, T), 1e-6)
    assert rbd.reliability(system, T) + rbd.unreliability(system, T) == close(np.ones(len(T)), 1e-8)


@every_model
def test_the_mttf_is_the_integral_of_the_reliability(measure, seed):
    system = Maker(measure, seed).system()
    end = rbd.life_quantile(system, 1 - 1e-6) if measure == "belief" else 70
    assert rbd.mttf(system) == close(over_time(lambda t: rbd.reliability(system, t), end), 5e-3)


@pytest.mark.parametrize(
    ("measure", "seed"), list(itertools.product(["probability", "parameters"], SEEDS))
)
def test_the_density_integrates_to_the_unreliability(measure, seed):
    system = Maker(measure, seed).system()
    x, weights = np.polynomial.legendre.leggauss(12)
    root = (x + 1) / 2  # In the square root of time, Weibull's densities are smooth.
    assert weights @ (rbd.density(system, root**2) * root) == close(
        rbd.unreliability(system, 1), 1e-6
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_are_in_order(seed):
    system = Maker("parameters", seed).system()
    levels = [0.05, 0.3, 0.5, 0.7, 0.95]
    for ask in (rbd.reliability, rbd.unreliability):
        assert (np.diff([ask(system, T, level=level) for level in levels], axis=0) > -1e-12).all()
    assert rbd.unreliability(system, T, level=0.05) == close(
        1 - rbd.reliability(system, T, level=0.95)
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_results_agree_with_simulation(seed):
    system = Maker("probability", seed).system()
    found = rbd.simulate(system, 2, runs=20_000, seed=seed).reliability
    assert abs(found.mean - rbd.reliability(system, 2)) < 4 * found.stderr


@pytest.mark.parametrize("crews", [1, 9])
@pytest.mark.parametrize("seed", SEEDS)
def test_repaired_systems(seed, crews):
    system, twin = (
        rbd.SharedRepair(Maker("probability", seed, twin, repairs=True).system(), crews)
        for twin in (False, True)
    )
    steady, mean = rbd.steady_state(system), rbd.mttf(system, with_repair=True)
    assert astuple(steady) == close(astuple(rbd.steady_state(twin)), 1e-6)
    assert rbd.unavailability(system, 500) == close(steady.unavailability, 1e-6)
    assert mean == close(
        over_time(lambda t: rbd.reliability(system, t, with_repair=True), 25 * mean), 1e-6
    )
    with_repair = rbd.reliability(system, T, with_repair=True)
    assert (with_repair <= rbd.availability(system, T) + 1e-12).all()
    shares = [entry.failure_share for entry in rbd.importance(system, with_repair=True).values()]
    assert sum(shares) == close(1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No run failed")
        found = rbd.simulate(system, T[-1], runs=8000, seed=seed).reliability
    assert abs(found.mean - with_repair[-1]) < 4 * found.stderr
