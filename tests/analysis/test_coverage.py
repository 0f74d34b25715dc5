"""Every kind of block, with every kind of life, under every analysis, as docs/coverage.md says."""

import math

import pytest
from oracles import close, quad, unit
from pages import ROOT

import rbd
from rbd.uncertain import Linear

T, INTERVAL, DEMAND = 7.0, 2.0, 0.001
LIVES = {
    "R": rbd.Exponential(mean=10),
    "H": rbd.Exponential(mean=Linear(8, 12)),
    "B": Linear(5, 15),
    "U": Linear(Linear(4, 6), 15),
    "F": rbd.Probability(0.9),
}
REPAIR = rbd.Exponential(mean=1)
BLOCKS = {
    "component": unit,
    "diagram": lambda life: rbd.k_of_n(2, rbd.copies(unit(life), 3)),
    "standby group": lambda life: rbd.Standby("unit", rbd.copies(unit(life, "spare"), 2)),
    "repaired component": lambda life: unit(life, repair=REPAIR),
    "repaired as a whole": lambda life: rbd.Repairable(
        rbd.series(rbd.copies(unit(life), 2)), REPAIR
    ),
    "proof-tested": lambda life: rbd.ProofTested(unit(life), INTERVAL),
    "plant": lambda life: rbd.Plant(
        [
            rbd.Protection(
                "p", rbd.Exponential(rate=DEMAND), rbd.ProofTested(unit(life), INTERVAL / 10)
            )
        ]
    ),
}
TABLE = {
    cells[0]: cells[1:]
    for line in (ROOT / "docs/coverage.md").read_text("utf-8").splitlines()
    if (cells := [cell.strip() for cell in line.strip("|").split("|")])[0] in BLOCKS
}


def over_levels(f):
    return quad(f, 0, 1)


class Reference:
    """Closed forms at one level."""

    def __init__(self, block, kind):
        self.block, self.kind, self.is_belief = block, kind, kind in "BU"

    def low(self, level):
        """The mean of an exponential life, or the start of a linear one."""
        return {"R": 10, "H": 8 + 4 * level, "B": 5, "U": 4 + 2 * level, "F": math.inf}[self.kind]

    def one(self, t, level):
        if self.is_belief:
            return min(max((15 - t) / (15 - self.low(level)), 0), 1)
        return 0.9 if self.kind == "F" else math.exp(-t / self.low(level))

    def pfd(self, level, interval=INTERVAL):
        x = interval / self.low(level)
        return 1 + math.expm1(-x) / x if x else 0.1

    def lasts(self, t, level):
        r = self.one(t, level)
        if self.block == "plant":
            return math.exp(-DEMAND * self.pfd(level, INTERVAL / 10) * t)
        if self.is_belief:
            return self.one(t / 2, level) if self.block == "standby group" else r
        if self.block == "standby group":
            return 0.99 if self.kind == "F" else r * (1 + t / self.low(level))
        return {"diagram": 3 * r**2 - 2 * r**3, "repaired as a whole": r**2}.get(self.block, r)

    def reliability(self, t):
        return quad(lambda level: self.lasts(t, level), 0, 1, [(t - 4) / 2, (t / 2 - 4) / 2])

    def mean(self, level):
        if self.block == "plant":
            return 1 / (DEMAND * self.pfd(level, INTERVAL / 10))
        low = self.low(level)
        return (
            quad(lambda t: self.lasts(t, level), 0, 500, [low, 2 * low, 15, 30])
            if self.kind != "F"
            else math.inf
        )

    def up(self, t, level):
        if self.block == "proof-tested":
            return self.one(t % INTERVAL, level)
        if not self.block.startswith("repaired"):
            return self.lasts(t, level)
        rate = 1 / self.mean(level)
        return (1 + rate * math.exp(-(1 + rate) * t)) / (1 + rate)

    def long_run(self, level):
        if not self.block.startswith("repaired"):
            return self.lasts(1e9, level)
        if not self.is_belief:
            return 1 / (1 + 1 / self.mean(level))

        def share(beta):
            return 1 / (1 + 1 / (self.low(level) * (1 - beta) + 15 * beta))

        is_a_parameter = self.block == "repaired component" and self.kind == "B"
        return share(level) if is_a_parameter else over_levels(share)


def lifetime(system, exact):
    r, t = exact.reliability, 1.7 * T if exact.block == "standby group" else T
    h = 10 if exact.block == "plant" else 1e-3
    slope = (r(t) - r(t + h)) / h if exact.kind == "B" else (r(t - h) - r(t + h)) / (2 * h)
    yield lambda: rbd.reliability(system, t) == close(r(t))
    yield lambda: rbd.unreliability(system, t) == close(1 - r(t))
    yield lambda: rbd.density(system, t) == close(slope, 1e-6)
    yield lambda: rbd.hazard(system, t) == close(slope / r(t), 1e-6)
    is_endless = exact.kind == "F" and exact.block != "plant"
    yield lambda: rbd.mttf(system) == close(math.inf if is_endless else over_levels(exact.mean))
    if is_endless:
        yield lambda: rbd.life_quantile(system, 0.4) == math.inf
    else:
        yield lambda: r(rbd.life_quantile(system, 0.4)) == close(0.6)


def structure(system, exact):
    name, cuts, paths, text = {
        "diagram": ("unit 1", 3, 3, "kth_largest(2, unit 1, unit 2, unit 3)"),
        "repaired as a whole": ("unit 1", 2, 1, "min(unit 1, unit 2)"),
    }.get(exact.block, ("unit", 1, 1, "unit"))

    def birnbaum(level):
        r = exact.one(T, level)
        return {3: 0 if exact.is_belief else 2 * r * (1 - r), 2: r, 1: 1}[cuts]

    yield lambda: str(rbd.reduce(system)) == text
    yield lambda: rbd.minimal_cuts(system).count == cuts
    yield lambda: rbd.minimal_paths(system).count == paths
    yield lambda: rbd.importance(system, T)[name].birnbaum == close(over_levels(birnbaum))


def steady_state(system, exact):
    yield lambda: rbd.steady_state(system).availability == close(over_levels(exact.long_run))


def availability(system, exact):
    yield (
        lambda: rbd.availability(system, T) == close(over_levels(lambda level: exact.up(T, level)))
    )


def pfd(system, exact):
    def down(level):
        return exact.pfd(level) if exact.block == "proof-tested" else 1 - exact.lasts(0, level)

    yield lambda: rbd.pfd(system) == close(over_levels(down))


def simulate(system, exact):
    def agrees():
        found = rbd.simulate(system, 1.9, seed=1).reliability
        return abs(found.mean - exact.reliability(1.9)) < 4 * found.stderr

    yield agrees


ANALYSES = [lifetime, structure, steady_state, availability, pfd, simulate]


@pytest.mark.filterwarnings("ignore:.*down in the long run", "ignore:Accidents are not rare")
@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("kind", LIVES)
@pytest.mark.parametrize("block", BLOCKS)
def test_cell(block, kind, analysis):
    system = BLOCKS[block](LIVES[kind])
    if kind in TABLE[block][ANALYSES.index(analysis)]:
        for holds in analysis(system, Reference(block, kind)):
            assert holds()
    else:
        for ask in analysis(system, Reference(block, "R")):
            with pytest.raises(rbd.UnsupportedError, match=r"\. (Use|Give|Ask|Wrap) "):
                ask()


@pytest.mark.parametrize("kind", LIVES)
@pytest.mark.parametrize("block", BLOCKS)
def test_every_model_is_described_drawn_and_saved(block, kind, tmp_path):
    system = BLOCKS[block](LIVES[kind])
    rbd.save(system, tmp_path / "model.toml")
    assert rbd.load(tmp_path / "model.toml") == system
    assert "unit" in rbd.draw(system).source
    measure = {"H": "chance", "B": "belief", "U": "belief"}.get(kind, "probability")
    assert rbd.describe(system).measure == (
        "chance" if block == "plant" and kind in "BU" else measure
    )
