"""Time the workloads on design beside RePyability, check the optima, and print a table.

    python benchmarks/design.py [--fyffe FILE] [--only WORD]

FILE holds Fyffe's problem and its optima, as JSON. The peer is `pip install repyability`. Every
timing includes building the options, and times are CPU times.
"""

import argparse
import itertools
import json
import math
import random
import resource
import sys
from functools import partial
from pathlib import Path

import numpy as np
from networks import row, timed

import rbd

MEMORY = 4 << 30  # Bytes, for this process and so for the peer.


def place(name):
    return rbd.Component(name, rbd.Probability(0.5))


def mixes(name, types, most=8):
    parts = [
        rbd.Option(rbd.Component(f"{name} type {i}", rbd.Probability(p)), cost=cost, weight=weight)
        for i, (p, cost, weight) in enumerate(types)
    ]
    return rbd.redundancy(parts, most=most, mix=True)


def proven(design):
    return design.value if design.is_proven else math.nan


def fyffe(stages, weight):
    options = {f"stage {i}": mixes(f"stage {i}", types) for i, types in enumerate(stages)}
    system = rbd.series(map(place, options))
    return proven(rbd.optimise(system, options, limits={"cost": 130, "weight": weight}))


def fyffe_by_repyability(stages, weight):
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    def life(p):
        return FixedEventProbability.from_params(1 - p)

    names = list(range(len(stages)))
    system = NonRepairableRBD(
        list(itertools.pairwise(["in", *names, "out"])), {name: life(0.5) for name in names}
    )
    costs = {
        name: [
            ComponentOption(i, life(p), {"cost": cost, "weight": mass})
            for i, (p, cost, mass) in enumerate(stages[name])
        ]
        for name in names
    }
    budget = {"cost": 130, "weight": weight}
    return system.allocate_redundancy(costs, budget=budget, max_units=8).reliability


def bridge_types(seed):
    """Invented. The better type costs more and weighs less, so that no mix beats another."""
    draw = random.Random(seed).uniform
    return [
        [(draw(0.6, 0.75), draw(1, 3), draw(4, 7)), (draw(0.75, 0.9), draw(3, 6), draw(2, 4))]
        for _ in range(5)
    ]


def bridge(types, limit):
    a, b, c, d, e = map(place, "abcde")
    system = rbd.Diagram([("in", a, d, "out"), ("in", b, e, "out"), (a, c, e), (b, c, d)])
    options = {name: mixes(name, own) for name, own in zip("abcde", types, strict=True)}
    design = rbd.optimise(system, options, limits={"cost": limit, "weight": limit})
    return rbd.unreliability(design.system) if design.is_proven else math.nan


def bridge_by_trying_all(types, limit):
    counts = np.array([(i, j) for i in range(9) for j in range(9 - i) if i + j])
    places = [
        np.column_stack([np.prod((1 - own[:, 0]) ** counts, axis=1), counts @ own[:, 1:]])
        for own in np.array(types)
    ]
    b, c, d, e = (own[rows] for own, rows in zip(places[1:], np.ix_(*[range(44)] * 4), strict=True))
    used = (b + c + d + e)[..., 1:]
    qb, qc, qd, qe = (own[..., 0] for own in (b, c, d, e))

    def either(x, y):
        return x + y - x * y

    def least(qa, *amounts):
        failed = (1 - qc) * either(qa * qb, qd * qe) + qc * either(qa, qd) * either(qb, qe)
        return failed[(used + amounts <= limit).all(axis=-1)].min(initial=1)

    return min(least(*a) for a in places[0])


def chain_options(is_whole):
    """Invented: for each place, five (reliability, cost). The dearer ones are the better."""
    rng = random.Random(1)

    def one_place():
        costs = rng.sample(range(1, 40), 5) if is_whole else [rng.uniform(1, 40) for _ in range(5)]
        reliabilities = sorted(1 - 10 ** rng.uniform(-4, -2) for _ in costs)
        return list(zip(reliabilities, sorted(costs), strict=True))

    return [one_place() for _ in range(200)]


def chain(places, **question):
    options = {
        f"place {i}": [
            rbd.Option(rbd.Component(f"place {i}", rbd.Probability(p)), cost=cost)
            for p, cost in own
        ]
        for i, own in enumerate(places)
    }
    design = rbd.optimise(rbd.series(map(place, options)), options, **question)
    return design.resources["cost"] if design.is_proven and "target" in question else proven(design)


def chain_by_milp(places, limits=None, target=None):
    from scipy.optimize import Bounds, LinearConstraint, milp

    reliability, cost = np.reshape(places, (-1, 2)).T
    hazard = -np.log(reliability) * 1e6  # The solver's tolerances are absolute.
    one_each = LinearConstraint(np.kron(np.eye(len(places)), np.ones(5)), 1, 1)
    spared, held = (hazard, cost) if limits else (cost, hazard)
    within = LinearConstraint(held, ub=limits["cost"] if limits else -math.log(target) * 1e6)
    found = milp(
        spared,
        constraints=[one_each, within],
        integrality=np.ones_like(cost),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return reliability[found.x > 0.5].prod() if limits else cost[found.x > 0.5].sum()


def workloads(path):
    """For each: our way, the other ways, and the target."""
    if path:
        _, _, stages, optima, *_ = json.loads(path.read_text("utf-8")).values()
        for weight, optimum in optima.items():
            checks = {
                "the known optimum": partial(float, optimum),
                "RePyability": partial(fyffe_by_repyability, stages, int(weight)),
            }
            name = f"Fyffe's system, weight {weight}"
            yield name, partial(fyffe, stages, int(weight)), checks, "2x RePyability"
    for limit in (40, 70, 100, 130):
        types = bridge_types(limit)
        yield (
            f"bridge of 5 places, 44 options each, cost and weight up to {limit}",
            partial(bridge, types, limit),
            {"trying all": partial(bridge_by_trying_all, types, limit)},
            "2 s",
        )
    for is_whole, question in itertools.product(
        (True, False), ({"limits": {"cost": 3500}}, {"target": 0.85})
    ):
        places, costs = chain_options(is_whole), "whole" if is_whole else "fractional"
        yield (
            f"200 places in series, 5 options each, {costs} costs, with {next(iter(question))}",
            partial(chain, places, **question),
            {"SciPy's milp": partial(chain_by_milp, places, **question)},
            "5 s",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fyffe", type=Path, metavar="FILE", help="Fyffe's problem")
    parser.add_argument("--only", default="", help="run the rows whose name holds this text")
    arguments = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    row("Workload", "rbd", "Checked against", "Target")
    row(*["---"] * 4)
    all_agree = True
    for name, work, checks, target in workloads(arguments.fyffe):
        if arguments.only in name:
            (value, seconds), cells = timed(work), []
            for check, other_work in checks.items():
                theirs, taken = timed(other_work)
                all_agree &= (agrees := math.isclose(value, theirs, rel_tol=1e-9))
                verdict = f"{taken:.2f} s, {taken / seconds:.1f}x" if agrees else "IT DISAGREES"
                cells.append(check if agrees and taken < 0.005 else f"{check}: {verdict}")
            row(name, f"{seconds:.2f} s", "; ".join(cells), target)
    sys.exit(0 if all_agree else 1)
