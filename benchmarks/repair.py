"""Time the workloads on repaired systems beside their peer, and print a table.

    python benchmarks/repair.py [--only WORD]

The peer is `pip install "repyability[fast]"`. Every timing includes building the model, and times
are CPU times. All rates are invented.
"""

import argparse
import math
import random
import resource
import sys
import warnings
from functools import partial

from networks import row, timed

import rbd


def means(count, share):
    """Mean lives, and mean repair times of about that share of them."""
    rng = random.Random(1)
    lives = [rng.uniform(600, 1500) for _ in range(count)]
    return [(life, life * share * rng.uniform(0.7, 1.3)) for life in lives]


def blocks(count, share, is_constant=False):
    return [
        rbd.Component(
            f"b{i}", mtbf=life, repair=mttr if is_constant else rbd.Exponential(mean=mttr)
        )
        for i, (life, mttr) in enumerate(means(count, share))
    ]


def one_crew(count, needs, share):
    system = rbd.SharedRepair(rbd.k_of_n(needs, blocks(count, share)))
    return rbd.steady_state(system).unavailability


def one_crew_by_repyability(count, needs, share):
    from repyability import RepairableRBD
    from surpyval import Exponential

    parts = {
        i: {
            "reliability": Exponential.from_params([1 / life]),
            "repairability": Exponential.from_params([1 / mttr]),
        }
        for i, (life, mttr) in enumerate(means(count, share))
    }
    edges = [link for i in parts for link in (("in", i), (i, "out"))]
    return RepairableRBD(edges, parts, k={"out": needs}, repair_crews=1).mean_unavailability()


def first_failure(system):
    rbd.unreliability(system, 8760, with_repair=True)
    return rbd.mttf(system, with_repair=True)


def like_blocks(count, needs):
    disk = rbd.Component("disk", mtbf=1e5, repair=rbd.Exponential(mean=2e3))
    return first_failure(rbd.k_of_n(needs, rbd.copies(disk, count)))


def mesh(is_constant=False):
    """Ten columns of three, in which each block feeds those beside it in the next column."""
    parts = blocks(30, 0.001, is_constant)
    links = [("in", parts[i]) for i in range(3)] + [(parts[i], "out") for i in range(27, 30)]
    pairs = ((i, j) for i in range(27) for j in range(30) if j // 3 == i // 3 + 1)
    links += [(parts[i], parts[j]) for i, j in pairs if abs(i % 3 - j % 3) < 2]
    return first_failure(rbd.Diagram(links))


def pairs_in_series(is_constant=False):
    parts = blocks(2000, 0.001, is_constant)
    return first_failure(rbd.series(map(rbd.parallel, parts[::2], parts[1::2])))


WORKLOADS = [
    (
        "7 unlike blocks on one crew, 5 needed, steady state",
        partial(one_crew, 7, 5, 0.02),
        partial(one_crew_by_repyability, 7, 5, 0.02),
        "5x RePyability",
    ),
    (
        "12 on one crew, 10 needed, steady state",
        partial(one_crew, 12, 10, 0.01),
        None,
        "10 s, 2 GB",
    ),
    ("17 of 20 like blocks, first failure", partial(like_blocks, 20, 17), None, "0.1 s"),
    ("900 of 1,000 like blocks, first failure", partial(like_blocks, 1000, 900), None, "1 s"),
    ("a mesh of 30 unlike blocks, first failure", mesh, None, "5 s"),
    ("the mesh with constant repair times", partial(mesh, True), None, ""),
    ("1,000 unlike pairs in series, first failure", pairs_in_series, None, "1 s"),
    ("the pairs with constant repair times", partial(pairs_in_series, True), None, ""),
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="run the rows whose name holds this text")
    only, all_agree = parser.parse_args().only, True
    row("Workload", "rbd", "Peak memory so far", "Estimated error", "RePyability", "Target")
    row(*["---"] * 6)
    for name, work, peer, target in WORKLOADS:
        if only not in name:
            continue
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", rbd.RBDWarning)
            value, seconds = timed(work)
        errors = [str(doubt.message).partition("error of ")[2][:5] for doubt in doubts]
        megabytes, verdict = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10, ""
        if peer:
            theirs, taken = timed(peer)
            all_agree &= (agrees := math.isclose(value, theirs, rel_tol=1e-6))
            verdict = f"{taken:.2f} s, {taken / seconds:.1f}x" if agrees else "THE VALUES DISAGREE"
        error = max(errors, key=float, default="exact")
        row(name, f"{seconds:.2f} s", f"{megabytes:.0f} MB", error, verdict, target)
    sys.exit(0 if all_agree else 1)
