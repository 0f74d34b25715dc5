"""Time each workload beside its peer, check that they agree, and print Markdown tables.

    python benchmarks/run.py [--aralia FOLDER] [--only TEXT ...] [--rounds N] [--cpu] [--no-peers]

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


def cpu_seconds():
    """Of all threads of this process, and of the processes that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work, clock, runs):
    spent = 0
    for _ in range(runs):
        gc.collect()
        start = clock()
        value = work()
        spent += clock() - start
    return Timing(value, spent / runs, peak_megabytes())


def one_side(name, side, aralia, clock, runs):
    return timed(getattr(workloads.workloads(aralia)[name], side), clock, runs)


def one_size(name, blocks, clock, runs):
    build = workloads.GROWTH[name]
    return timed(lambda: rbd.reliability(build(blocks), workloads.TIMES), clock, runs)


def in_turns(jobs, options):
    """The median timing of each job, each in its own process, after a warm run.

    A short run can fall into a quiet moment of a shared machine, and a long one cannot. So the
    jobs take turns, and in a turn the faster is repeated for about as long as the slower takes.
    """
    clock = cpu_seconds if options.cpu else time.perf_counter
    with ExitStack() as stack:
        context = multiprocessing.get_context("spawn")
        pools = [stack.enter_context(ProcessPoolExecutor(1, context)) for _ in jobs]

        def one_round(repeats):
            turns = zip(pools, jobs, repeats, strict=True)
            return [pool.submit(job, clock, runs).result() for pool, job, runs in turns]

        rounds = [one_round([1] * len(jobs))]
        for _ in range(options.rounds):
            seconds = [timing.seconds for timing in rounds[-1]]
            rounds.append(one_round([round(max(seconds) / s) for s in seconds]))
    return [
        turns[-1]._replace(seconds=statistics.median(turn.seconds for turn in turns))
        for turns in zip(*rounds[1:], strict=True)
    ]


def agree(ours, theirs, tolerance):
    return np.allclose(ours, theirs, rtol=tolerance, atol=0) if tolerance else ours == theirs


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def compare(names, options):
    row("Workload", "rbd", "Peak memory", "Peer", "Peer's time", "Ratio", "Target")
    row(*["---"] * 7)
    all_agree = True
    for name in names:
        workload = workloads.workloads(options.aralia)[name]
        sides = ("ours", "peer") if workload.peer and not options.no_peers else ("ours",)
        jobs = [partial(one_side, name, side, options.aralia) for side in sides]
        ours, *peers = timings = in_turns(jobs, options)
        values, cells = [timing.value for timing in timings], ["", "", "", ""]
        if workload.seconds:
            cells[-1] = f"{workload.seconds} s{', missed' * (ours.seconds > workload.seconds)}"
        for peer in peers:
            ratio = peer.seconds / ours.seconds
            target = f"{workload.target}x{'' if ratio >= workload.target else ', missed'}"
            cells = [workload.peer_name, f"{peer.seconds:.2f} s", f"{ratio:.1f}x", target]
        expected = workload.exact() if workload.exact else values.pop()
        if not all(agree(value, expected, workload.tolerance) for value in values):
            all_agree, name = False, f"{name}: THE VALUES DISAGREE"
        row(name, f"{ours.seconds:.3f} s", f"{ours.megabytes:.0f} MB", *cells)
    return all_agree


def grow(names, options):
    row("R at 1,000 times", "10,000 blocks", "100,000 blocks", "Growth in time", "in memory")
    row(*["---"] * 5)
    for name in names:
        small, large = in_turns([partial(one_size, name, blocks) for blocks in SIZES], options)
        sizes = (f"{t.seconds:.2f} s, {t.megabytes:.0f} MB" for t in (small, large))
        growth = large.seconds / small.seconds, large.megabytes / small.megabytes
        row(name, *sizes, *(f"{x:.1f}x{', missed' if x > MOST_GROWTH else ''}" for x in growth))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--aralia", help="the folder of the Aralia trees and their expected.csv")
    parser.add_argument(
        "--only",
        nargs="+",
        default=[""],
        help='run the rows whose name holds one of these texts; "growth" is the second table',
    )
    parser.add_argument("--rounds", type=int, default=5, help="timed rounds, after a warm run")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, for a busy machine")
    parser.add_argument("--no-peers", action="store_true", help="time only rbd")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")

    def is_chosen(name):
        return any(text in name for text in options.only)

    compared = list(filter(is_chosen, workloads.workloads(options.aralia)))
    grown = [name for name in workloads.GROWTH if is_chosen(name) or "growth" in options.only]
    if not compared and not grown:
        parser.error("no row has such a name; the row of the Aralia trees needs --aralia")
    is_sound = not compared or compare(compared, options)
    if grown:
        print()
        grow(grown, options)
    sys.exit(0 if is_sound else 1)
