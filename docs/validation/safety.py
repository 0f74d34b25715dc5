"""Timashov and Pereguda: a plant and its tested safety systems, on invented data."""

from math import exp, inf

import numpy as np

import rbd
from validation.common import Row, Section, integral, model, table, zigzag

# The data of examples/papers/plant-*.toml, for overheating and then overpressure.
_RECOVERIES, _TRIP_RATE, _TRIP_RECOVERY = (500, 2000), 1 / 5000, 12
_FUZZY_RATES = (2e-5, 1e-4, 3e-4), (1e-5, 4e-5, 2e-4)
_TESTS = {  # Terms (weight, rate) of the survival function; interval, duration and repair.
    "overheating": ([(3, 4e-5), (-2, 6e-5)], 720, 2, 8),
    "overpressure": ([(2, 1e-5), (-1, 2e-5)], 8760, 4, 24),
}
_HOURS = 1e4  # A unit that keeps the integrals to infinity well scaled.


def _unavailability(terms, interval: float, duration: float, repair: float) -> float:
    """The paper's q. The mean number of tests passed is a geometric series for each term."""
    period = interval + duration
    mean = sum(weight / rate for weight, rate in terms)
    passed = sum(weight / np.expm1(rate * period) for weight, rate in terms)
    return 1 - (mean - duration * passed) / (repair + period * (1 + passed))


def _mttfs(demands: list[tuple[float, float]], q: list[float]) -> tuple[float, float]:
    """The MTTF for Weibull demands (shape, scale): with the paper's r, and with Σ qⱼ·pⱼ."""

    def before_any(weight, trip_rate: float) -> float:
        def f(t: float) -> float:
            return weight(t) * exp(-trip_rate * t - sum((t / s) ** k for k, s in demands))

        return _HOURS * integral(lambda x: f(x * _HOURS), 0, inf)

    def firsts(trip_rate: float) -> list[float]:
        hazards = [lambda t, k=k, s=s: k / s * (t / s) ** (k - 1) for k, s in demands]
        return [before_any(hazard, trip_rate) for hazard in hazards]

    p, running = firsts(_TRIP_RATE), before_any(lambda _: 1, _TRIP_RATE)
    cycle = running * (1 + _TRIP_RATE * _TRIP_RECOVERY) + np.dot(p, _RECOVERIES)
    accidents = sum(p) * np.dot(q, firsts(0)), np.dot(q, p)
    return tuple(before_any(lambda _: 1, 0) + cycle * (1 - r) / r for r in accidents)


def _fuzzy_mttfs(q: list[float]) -> tuple[float, float]:
    """The sum of the expectations of the terms of eq. 1, and the expectation of their sum."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    split = whole = 0.0
    for level, weight in zip((nodes + 1) / 4, weights / 4, strict=True):
        sides = [np.linspace(zigzag(*x, level), zigzag(*x, 1 - level), 41) for x in _FUZZY_RATES]
        one, two = (x.ravel() for x in np.meshgrid(*sides))
        total = one + two + _TRIP_RATE
        safe_cycles = total / (q[0] * one + q[1] * two) - 1
        spells = 1, one * _RECOVERIES[0], two * _RECOVERIES[1], _TRIP_RATE * _TRIP_RECOVERY
        terms = np.array([1 / (one + two), *(spell / total * safe_cycles for spell in spells)])
        split += weight * (terms.min(axis=1) + terms.max(axis=1)).sum()
        whole += weight * (terms.sum(axis=0).min() + terms.sum(axis=0).max())
    return split, whole


def section() -> Section:
    q = [_unavailability(*test) for test in _TESTS.values()]
    plant = [
        Row(f"q against {protection.name}", value, rbd.pfd(protection.safety), value, decimals=6)
        for protection, value in zip(model("plant-exponential").protections, q, strict=True)
    ]
    for name, words, second in (
        ("exponential", "both demands exponential", (1, 25_000)),
        ("weibull", "one demand Weibull", (3, 15_000)),
    ):
        paper, check = _mttfs([(1, 10_000), second], q)
        ours = rbd.mttf(model(f"plant-{name}"))
        plant.append(Row(f"MTTF in hours, {words}", paper, ours, check, decimals=0))
    paper, check = _fuzzy_mttfs(q)
    ours = rbd.mttf(model("plant-fuzzy"))
    fuzzy = [Row("MTTF in hours by eq. 1", paper, ours, check, decimals=0)]
    gap = abs(paper / ours - 1)
    text = f"""\
## A plant and its safety systems

D. A. Timashov and A. I. Pereguda, *A reliability model for safety system-protected object complex*,
with its companion, *A fuzzy reliability model for safety system-protected object complex*. Neither
has a numerical example, so their formulas are evaluated here for an invented plant with two
protections and one false trip. Models: `plant-*.toml`.

{table(plant)}

**The unavailability q.** If a subsystem fails during a test, the paper's formula counts that test
as up time until the failure. The error is less than one test's duration in each life, and does not
show in these digits.

**The probability r of an accident in one cycle.** The paper multiplies two probabilities: that some
demand comes before any false trip, and that the first demand finds its protection down. The two
events are independent if the demands are exponential, but not in general: a demand that comes with
wear comes late, and so is more often forestalled by a false trip. rbd takes r = Σ qⱼ·pⱼ, where pⱼ
is the probability that demand j comes before every other demand and every false trip.

**Fuzzy rates.** Eq. 1 of the companion adds up the expectations of several terms. A credibility
expectation is additive over terms that are independent or that rise and fall together. These share
their rates, and with two or more demands they can pull in different directions, so each term is
taken at a different corner of the same box. rbd takes the expectation of the sum. The difference
here is {gap:.1%}.

{table(fuzzy)}
"""
    return Section(text, {"plant": plant, "fuzzy": fuzzy})
