"""Time the workloads on safety loops, check them against brute force, and print a table.

    python benchmarks/safety.py [--only WORD]

The loop has ten groups, tested monthly, yearly and after 15 years; its data is invented. Every
timing includes building the model, and times are CPU times.
"""

import argparse
import math
import sys
from functools import cache, partial
from pathlib import Path

from networks import row, timed

import rbd

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from loop_oracle import series_loop

MONTH, YEAR, LIFE = 730, 8760, 131_400
VOTES = ["1oo1", "1oo2", "2oo3", "2oo2", "1oo3", "2oo4", "1oo2", "2oo3", "1oo1", "1oo2"]
LEVEL = 0.9
DISAGREES = "THE VALUES DISAGREE"


def groups(rate=float):
    for i, vote in enumerate(VOTES):
        du, dd, safe = (rate(x * (1 + i / 3)) for x in (2e-7, 5e-7, 4e-7))
        channel = rbd.Channel(du=du, dd=dd, safe=safe, mttr=(8, 24, 72)[i % 3], type="B")
        tests = [
            rbd.ProofTest(MONTH, coverage=0.6),
            rbd.ProofTest(YEAR, coverage=0.9, staggered=i in (1, 2)),
            rbd.ProofTest(LIFE),
        ]
        yield rbd.SafetyGroup(f"group {i + 1}", vote, channel, tests, beta=0.05, beta_d=0.02)


def believed(rate):
    return rbd.uncertain.Zigzag(rate / 2, rate, 3 * rate)


def at_level(rate):
    return rate * (1 + 2 * (2 * LEVEL - 1))


def ours(result, rate=float, **options):
    return result(rbd.series(groups(rate)), **options)


@cache
def brute_force(rate):
    return dict(zip(("pfd", "pfh"), series_loop(list(groups(rate)), LIFE), strict=False))


def integrity(loop, **options):
    return rbd.safety_integrity(loop, **options).pfd


def top_criticality(loop):
    return max(entry.criticality for entry in rbd.importance(loop, with_repair=True).values())


def workloads():
    """A name, the work, which result of which brute-force loop it must equal, and the target."""
    yield "PFD", partial(ours, rbd.pfd), ("pfd", float), "0.2 s"
    yield "PFH", partial(ours, rbd.pfh), ("pfh", float), "0.2 s"
    yield "importance by PFD", partial(ours, top_criticality), None, ""
    yield "`safety_integrity`", partial(ours, integrity), ("pfd", float), "0.2 s"
    for name, result in (("PFD", rbd.pfd), ("PFH", rbd.pfh), ("`safety_integrity`", integrity)):
        key = "pfh" if result is rbd.pfh else "pfd"
        at_one = partial(ours, result, believed, level=LEVEL)
        yield f"{name}, 30 uncertain rates, at one level", at_one, (key, at_level), "3 s"
        yield f"{name}, 30 uncertain rates", partial(ours, result, believed), None, "3 s"


def verdict(value, key, rate):
    agrees = math.isclose(value, brute_force(rate)[key], rel_tol=1e-7)
    return "brute force" if agrees else DISAGREES


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="run the rows whose name holds this text")
    only, verdicts = parser.parse_args().only, []
    print("| Workload | rbd | Checked against | Target |\n| --- | --- | --- | --- |")
    for name, work, check, target in workloads():
        if only in name:
            value, seconds = timed(work)
            verdicts.append(verdict(value, *check) if check else "")
            row(name, f"{seconds:.2f} s", verdicts[-1], target)
    sys.exit(DISAGREES in verdicts)
