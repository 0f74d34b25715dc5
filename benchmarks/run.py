"""Time each workload beside its peer, check that they agree, and print Markdown tables.

    python benchmarks/run.py [--aralia FOLDER] [--only WORD]

The peers are `pip install "repyability[fast]" relibmss`, and Debian's `scram`.
"""

import argparse
import gc
import multiprocessing
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

import numpy as np
import workloads

import rbd

ROUNDS = 5
SIZES = 10_000, 100_000
MOST_GROWTH = 12


def peak_megabytes():
    scopes = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = max(resource.getrusage(scope).ru_maxrss for scope in scopes)
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


class Timing(NamedTuple):
    value: object
    seconds: float
    megabytes: float


def timed(work, runs):
    spent = 0
    for _ in range(runs):
        gc.collect()
        start = time.perf_counter()
        value = work()
        spent += time.perf_counter() - start
    return Timing(value, spent / runs, peak_megabytes())


def one_side(name, side, aralia, runs):
    return timed(getattr(workloads.workloads(aralia)[name], side), runs)


def one_size(name, blocks, runs):
    return timed(lambda: rbd.reliability(workloads.GROWTH[name](blocks), workloads.TIMES), runs)


def in_turns(*jobs):
    """The median timing of each job, each in its own process, after a warm run.

    A short run can fall into a quiet moment of a shared machine, and a long one cannot. So the
    jobs take turns, and in a turn the faster is repeated for about as long as the slower takes.
    """
    with ExitStack() as stack:
        context = multiprocessing.get_context("spawn")
        pools = [stack.enter_context(ProcessPoolExecutor(1, context)) for _ in jobs]

        def one_round(repeats):
            return [p.submit(*x).result() for p, *x in zip(pools, jobs, repeats, strict=True)]

        one_round([1] * len(jobs))
        seconds = [timing.seconds for timing in one_round([1] * len(jobs))]
        rounds = [one_round([round(max(seconds) / s) for s in seconds]) for _ in range(ROUNDS)]
    return [
        turns[-1]._replace(seconds=statistics.median(turn.seconds for turn in turns))
        for turns in zip(*rounds, strict=True)
    ]


def agree(ours, theirs, tolerance):
    return np.allclose(ours, theirs, rtol=tolerance, atol=0) if tolerance else ours == theirs


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def compare(names, aralia):
    row("Workload", "rbd", "Peak memory", "Peer", "Peer's time", "Ratio", "Target")
    row(*["---"] * 7)
    all_agree = True
    for name in names:
        workload = workloads.workloads(aralia)[name]
        sides = ("ours", "peer") if workload.peer else ("ours",)
        ours, *peers = timings = in_turns(*(partial(one_side, name, s, aralia) for s in sides))
        values, cells = [timing.value for timing in timings], ["none", "", "", ""]
        for peer in peers:
            ratio = peer.seconds / ours.seconds
            target = f"{workload.target}x{'' if ratio >= workload.target else ', missed'}"
            cells = [workload.peer_name, f"{peer.seconds:.2f} s", f"{ratio:.1f}x", target]
        expected = workload.exact() if workload.exact else values.pop()
        if not all(agree(value, expected, workload.tolerance) for value in values):
            all_agree, name = False, f"{name}: THE VALUES DISAGREE"
        row(name, f"{ours.seconds:.3f} s", f"{ours.megabytes:.0f} MB", *cells)
    return all_agree


def grow(names):
    row("R at 1,000 times", "10,000 blocks", "100,000 blocks", "Growth in time", "in memory")
    row(*["---"] * 5)
    for name in names:
        small, large = in_turns(*(partial(one_size, name, blocks) for blocks in SIZES))
        sizes = (f"{t.seconds:.2f} s, {t.megabytes:.0f} MB" for t in (small, large))
        growth = large.seconds / small.seconds, large.megabytes / small.megabytes
        row(name, *sizes, *(f"{x:.1f}x{', missed' if x > MOST_GROWTH else ''}" for x in growth))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--aralia", help="the folder of the Aralia trees and their expected.csv")
    parser.add_argument("--only", default="", help="run the rows whose name holds this text")
    options = parser.parse_args()
    is_sound = compare(
        [n for n in workloads.workloads(options.aralia) if options.only in n], options.aralia
    )
    print()
    grow([name for name in workloads.GROWTH if options.only in name or options.only == "growth"])
    sys.exit(0 if is_sound else 1)
