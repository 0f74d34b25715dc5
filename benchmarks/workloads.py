"""Each workload as rbd does it and as its peer does. Every function builds its own model."""

import csv
import math
import random
import re
import subprocess
import sys
import tempfile
import tomllib
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import layouts
import numpy as np
from cliffs import CLIFFS

import rbd

ROOT = Path(__file__).parent.parent
TIMES = np.linspace(1, 1000, 1000)
warnings.simplefilter("ignore", rbd.RBDWarning)  # Some fault trees have events that never matter.


class Workload(NamedTuple):
    ours: Callable
    peer_name: str = ""
    peer: Callable | None = None
    target: float | None = None  # How many times faster than the peer.
    tolerance: float = 1e-6
    exact: Callable | None = None  # If given, both sides must agree with this, not each other.
    seconds: float | None = None  # The target, if there is no peer.


@cache
def _shuffled(layout, size):
    return layouts.shuffled(layout(size))


@cache
def wearing(layout, size, scale):
    """Shuffled links, and a Weibull shape and scale for each block. Not part of any timing."""
    links, names = _shuffled(layout, size)
    rng = random.Random(1)
    return links, {name: (rng.uniform(1, 3), scale * rng.uniform(1, 2)) for name in names.values()}


def diagram(links, lives):
    blocks = {name: rbd.Component(name, life) for name, life in lives.items()}
    return rbd.Diagram((blocks.get(tail, tail), blocks.get(head, head)) for tail, head in links)


def ours_wearing(*model):
    links, parameters = wearing(*model)
    return diagram(links, {n: rbd.Weibull(shape=k, scale=s) for n, (k, s) in parameters.items()})


def ours_in_stages(blocks=10_000):
    """The same stages as a user would write them. The peer can only be given links."""
    names = list(_shuffled(layouts.stages, blocks)[1].items())
    parameters, stages = wearing(layouts.stages, blocks, 3000)[1], defaultdict(list)
    for place, name in names:
        shape, scale = parameters[name]
        stages[place // 4].append(rbd.Component(name, rbd.Weibull(shape=shape, scale=scale)))
    return rbd.series(map(rbd.parallel, stages.values()))


def peer_wearing(*model):
    import surpyval
    from repyability import NonRepairableRBD

    links, parameters = wearing(*model)
    lives = {name: surpyval.Weibull.from_params([s, k]) for name, (k, s) in parameters.items()}
    return NonRepairableRBD(links, lives)


STAGES, GRID = (layouts.stages, 10_000, 3000), (layouts.grid, 16, 1500)


def in_name_order(values):
    return [float(np.squeeze(values[name])) for name in wearing(*STAGES)[1]]


def ours_birnbaum(system):
    found = rbd.importance(system, 500)
    return [found[name].birnbaum for name in wearing(*STAGES)[1]]


def stage_workloads(entered, build, curve_target):
    def peer():
        return peer_wearing(*STAGES)

    return {
        f"10,000 Weibull blocks {entered}, R at 1,000 times": Workload(
            lambda: rbd.reliability(build(), TIMES),
            "RePyability",
            lambda: peer().sf(TIMES),
            curve_target,
        ),
        f"10,000 Weibull blocks {entered}, MTTF": Workload(
            lambda: rbd.mttf(build()), "RePyability", lambda: peer().mean(), 8
        ),
        f"10,000 Weibull blocks {entered}, Birnbaum importance of all": Workload(
            lambda: ours_birnbaum(build()),
            "RePyability",
            lambda: in_name_order(peer().birnbaum_importance(500)),
            5,
        ),
    }


def plain_grid(size):
    links, names = layouts.shuffled(layouts.grid(size))
    return diagram(links, dict.fromkeys(names.values(), rbd.Probability(0.9)))


def peer_cuts(size):
    import relibmss

    # The peer does not choose an order, so it is given the best that we know: by diagonals.
    cells = sorted(((i, j) for i in range(size) for j in range(size)), key=sum)
    system, leads_out = relibmss.BSS(vars=[str(cell) for cell in reversed(cells)]), {}
    for i, j in reversed(cells):
        own = system.getbdd(system.defvar(str((i, j))))
        after = [leads_out[cell] for cell in ((i + 1, j), (i, j + 1)) if cell in leads_out]
        leads_out[i, j] = own & (after[0] | after[-1]) if after else own
    return leads_out[0, 0].mincut().count()


def trees(folder):
    with open(Path(folder, "expected.csv"), newline="") as file:
        rows = [r for r in csv.DictReader(file) if r["coherent"] == "true" and r["unreliability"]]
    return [Path(folder, row["name"] + ".xml") for row in rows]


def peer_trees(folder):
    found = []
    for path in trees(folder):
        command = ["scram", "--bdd", "--probability", "true", "-l", "1", path]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        found.append(float(re.search(r'<sum-of-products[^>]* probability="([^"]+)', report)[1]))
    return found


NINE_GROUPS, NINE_TIMES = ROOT / "examples/papers/warm-perfect.toml", np.linspace(0.1, 100, 1000)


def ours_groups():
    system = rbd.load(NINE_GROUPS)
    return [*rbd.reliability(system, NINE_TIMES), rbd.mttf(system)]


def peer_groups():
    """The paper's own formula, which needs no root finding, under scalar quadrature."""
    from scipy.integrate import quad

    tables = list(tomllib.loads(NINE_GROUPS.read_text())["blocks"].values())
    groups = [[float(x) for x in re.findall(r"[\d.]*\d", table["life"])] for table in tables]
    stretch = sum((1 - tables[0]["dormancy"]) ** i for i in range(tables[0]["spares"] + 1))

    def group(level, t, low, high, sigma):
        z = math.pi * (math.log(t / stretch) - low - level * (high - low)) / (math.sqrt(3) * sigma)
        return 1 / (1 + math.exp(min(z, 700)))

    def system(level, t):
        return min(max(group(level, t, *g) for g in groups[i : i + 3]) for i in (0, 3, 6))

    def reliability(t):
        # With fewer than four panels, quad steps over kinks and misses 1e-6.
        return quad(system, 0, 1, (t,), epsabs=0, epsrel=1e-9, limit=200, points=(0.25, 0.5, 0.75))[
            0
        ]

    mean = quad(reliability, 0, math.inf, epsabs=0, epsrel=1e-9, limit=200)[0]
    return [*map(reliability, NINE_TIMES), mean]


def repairable_bridge():
    links, names = layouts.shuffled(layouts.bridges(5))
    life, repair = rbd.Weibull(shape=2, scale=1000), rbd.Lognormal(mu=2, sigma=0.5)
    blocks = {name: rbd.Component(name, life, repair=repair) for name in names.values()}
    return rbd.Diagram((blocks.get(tail, tail), blocks.get(head, head)) for tail, head in links)


def exact_downtime():
    """The mean unavailability up to the horizon, from the renewal equations."""
    return rbd.unavailability(repairable_bridge(), np.arange(1.25, 10_000, 2.5)).mean()


def ours_histories():
    return 1 - rbd.simulate(repairable_bridge(), 10_000, runs=10_000, seed=1).availability.mean


def peer_histories():
    import surpyval
    from repyability import RepairableRBD

    links, names = layouts.shuffled(layouts.bridges(5))
    block = {
        "reliability": surpyval.Weibull.from_params([1000, 2]),
        "repairability": surpyval.LogNormal.from_params([2, 0.5]),
    }
    system = RepairableRBD(links, dict.fromkeys(names.values(), block))
    found = system.availability(
        10_000, mc_samples=10_000, seed=1, engine="numba", control_variate=False, conditional=False
    )
    return 1 - float(found.system_uptime) / 1e8


def process(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.run(
            [sys.executable, *arguments], capture_output=True, check=True, cwd=folder
        ).returncode


def large_vote():
    return rbd.reliability(
        rbd.k_of_n(500, rbd.copies(rbd.Component("x", rbd.Probability(0.5)), 1000))
    )


def workloads(aralia):
    peer = "RePyability"
    found = {
        **stage_workloads("as stages", ours_in_stages, 8),
        **stage_workloads("as links", partial(ours_wearing, *STAGES), 8),
        "16 x 16 grid, one value": Workload(
            lambda: rbd.reliability(ours_wearing(*GRID), 500),
            peer,
            lambda: peer_wearing(*GRID).sf(500),
            5,
        ),
        "16 x 16 grid, 1,000 times": Workload(
            lambda: rbd.reliability(ours_wearing(*GRID), TIMES),
            peer,
            lambda: peer_wearing(*GRID).sf(TIMES),
            10,
        ),
        "20 x 20 grid": Workload(
            lambda: rbd.reliability(plain_grid(20)), tolerance=1e-12, exact=lambda: 0.7873387901731
        ),
        "14 x 14 grid, count of minimal cuts": Workload(
            lambda: rbd.minimal_cuts(plain_grid(14)).count % 2**64,  # The peer's count wraps.
            "relibmss",
            partial(peer_cuts, 14),
            1.5,
            0,
        ),
        "nine bi-uncertain standby groups, 1,000 times and MTTF": Workload(
            ours_groups, "nested quad", peer_groups, 50
        ),
        # Each estimate has a standard error of 1.9%, and must lie within four of the exact value.
        "repairable bridge, 10,000 histories": Workload(
            ours_histories, peer, peer_histories, 1.5, 0.075, exact_downtime
        ),
        "`rbd analyse`, whole process": Workload(
            partial(process, "-m", "rbd", "analyse", ROOT / "rbd/examples/bridge.toml"),
            "`import repyability`",
            partial(process, "-c", "import repyability"),
            1,
        ),
        "500-of-1000 vote": Workload(
            large_vote, exact=lambda: 0.5 + math.comb(1000, 500) / 2**1001, seconds=1
        ),
        "100,000 blocks nested deeply, R at 1,000 times": Workload(
            lambda: rbd.reliability(nested(100_000), TIMES), seconds=5
        ),
        **{name: Workload(work, seconds=limit) for name, (work, limit) in CLIFFS.items()},
    }
    if aralia:
        found["27 Aralia fault trees"] = Workload(
            lambda: [rbd.unreliability(rbd.load(path)) for path in trees(aralia)],
            "SCRAM",
            partial(peer_trees, aralia),
            3,
            1e-5,  # SCRAM prints six digits.
        )
    return found


def nested(blocks):
    life = rbd.Weibull(shape=2, scale=3000)
    system = rbd.Component("first", life)
    for i in range(blocks - 1):
        block = rbd.Component(f"b{i}", life)
        system = system | block if i % 2 else system >> block
    return system


def belief_mesh(blocks):
    links, parameters = wearing(layouts.strip, blocks, 1000)
    return diagram(links, {n: rbd.uncertain.Linear(0, s * k) for n, (k, s) in parameters.items()})


GROWTH = {
    "stages of four, as stages": ours_in_stages,
    "stages of four, as links": lambda blocks: ours_wearing(layouts.stages, blocks, 3000),
    "deep nesting": nested,
    "bridges in series": lambda blocks: ours_wearing(layouts.bridges, blocks, 30_000),
    "meshed DAG of belief lives": belief_mesh,
}
