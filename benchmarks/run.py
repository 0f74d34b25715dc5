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
    return timed(lambda: rbd.reliability(workloads.GROWTH[name](blocks), workloads.TIMES), 2)


def apart(function, *arguments):
    """Run in a new process, so that memory and caches are its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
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
        small, large = (apart(one_size, name, blocks)[1:] for blocks in (10_000, 100_000))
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
