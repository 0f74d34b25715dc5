"""Time each workload beside its peer, check that they agree, and print Markdown tables.

    python benchmarks/run.py [--aralia FOLDER] [--only WORD]

The peers are `pip install "repyability[fast]" relibmss`, and Debian's `scram`.
"""

import argparse
import gc
import math
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import workloads

import rbd

REPEATS = 3
ROUNDS = 5
SIZES = 10_000, 100_000


def peak_megabytes():
    scopes = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = max(resource.getrusage(scope).ru_maxrss for scope in scopes)
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def timed(work, repeats):
    """The value, the best time after a warm run, and the process's peak memory."""
    value, best = work(), math.inf
    for _ in range(repeats):
        gc.collect()
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return value, best, peak_megabytes()


def one_side(name, side, aralia):
    return timed(getattr(workloads.workloads(aralia)[name], side), REPEATS)


def one_size(name, blocks):
    """The mean time of enough runs to make 100,000 blocks, and the process's peak memory.

    A short run can fall into a quiet moment of the machine and a long one cannot, so both sizes
    are timed over the same amount of work.
    """
    spent, runs = 0, SIZES[-1] // blocks
    for _ in range(runs):
        gc.collect()
        start = time.perf_counter()
        rbd.reliability(workloads.GROWTH[name](blocks), workloads.TIMES)
        spent += time.perf_counter() - start
    return spent / runs, peak_megabytes()


def new_process():
    """Its memory and caches are its own."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def apart(function, *arguments):
    with new_process() as pool:
        return pool.submit(function, *arguments).result()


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
        value, seconds, memory = apart(one_side, name, "ours", aralia)
        values, cells = [value], ["none", "", "", ""]
        if workload.peer:
            value, theirs, _ = apart(one_side, name, "peer", aralia)
            values.append(value)
            verdict = "" if theirs / seconds >= workload.target else ", missed"
            ratio, target = f"{theirs / seconds:.1f}x", f"{workload.target}x{verdict}"
            cells = [workload.peer_name, f"{theirs:.2f} s", ratio, target]
        expected = workload.exact() if workload.exact else values.pop()
        if not all(agree(value, expected, workload.tolerance) for value in values):
            all_agree, name = False, f"{name}: THE VALUES DISAGREE"
        row(name, f"{seconds:.3f} s", f"{memory:.0f} MB", *cells)
    return all_agree


def grow(names):
    row("R at 1,000 times", "10,000 blocks", "100,000 blocks", "Growth in time", "in memory")
    row(*["---"] * 5)
    for name in names:
        with new_process() as one, new_process() as other:
            turns = list(zip((one, other), SIZES, strict=True))
            rounds = [
                [pool.submit(one_size, name, blocks).result() for pool, blocks in turns]
                for _ in range(1 + ROUNDS)
            ]
        small, large = np.median(rounds[1:], axis=0)
        sizes = (f"{seconds:.2f} s, {memory:.0f} MB" for seconds, memory in (small, large))
        row(name, *sizes, *(f"{b / a:.1f}x" for a, b in zip(small, large, strict=True)))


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
