"""Time the workloads on networks beside their peers, check that they agree, and print a table.

    python benchmarks/networks.py [--only WORD]

The peers are `pip install "repyability[fast]" graphillion`. Links come shuffled, every timing
includes building the model, and times are CPU times.
"""

import argparse
import gc
import itertools
import math
import random
import statistics
import sys
import time
from functools import cache, partial

import numpy as np

import rbd

ROUNDS = 3
LONG = 10  # Seconds. A slower run is not repeated.


def shuffled(links):
    """The links in any order and direction."""
    rng = random.Random(1)
    return [tuple(rng.sample(link, 2)) for link in rng.sample(links, len(links))]


@cache
def grid(rows, columns):
    """Links, and two opposite corners."""
    cells = list(itertools.product(range(rows), range(columns)))
    name = dict(zip(cells, random.Random(2).sample(range(len(cells)), len(cells)), strict=True))
    pairs = [((i, j), near) for i, j in cells for near in ((i + 1, j), (i, j + 1)) if near in name]
    return shuffled([(name[a], name[b]) for a, b in pairs]), [name[cells[0]], name[cells[-1]]]


@cache
def backbone(sites=50, links=90):
    """Invented: sites at random on a map, linked where no third site is much in the way."""
    rng = random.Random(3)
    spots = [(rng.uniform(0, 3), rng.uniform(0, 2)) for _ in range(sites)]

    def least_detour(pair):
        a, b = (spots[site] for site in pair)
        others = (spot for spot in spots if spot not in (a, b))
        return (
            min(math.dist(a, c) ** 2 + math.dist(c, b) ** 2 for c in others) / math.dist(a, b) ** 2
        )

    pairs = sorted(itertools.combinations(range(sites), 2), key=least_detour, reverse=True)
    return shuffled(pairs[:links]), None


@cache
def tangle(sites=50, links=90):
    """A ring with chords between any sites. It follows no map, and so is far wider."""
    rng, chosen = random.Random(1), {(site, site + 1) for site in range(sites - 1)}
    chosen.add((0, sites - 1))
    while len(chosen) < links:
        chosen.add(tuple(sorted(rng.sample(range(sites), 2))))
    return shuffled(sorted(chosen)), None


def network(links, terminals, p):
    life = rbd.Probability(p)
    return rbd.Network([(a, b, rbd.Component(f"{a}-{b}", life)) for a, b in links], terminals)


def ours(layout, p=0.9):
    return rbd.reliability(network(*layout, p))


def ours_with_importance(layout, measures=("birnbaum", "criticality", "raw", "rrw")):
    system = network(*layout, 0.9)
    for entry in rbd.importance(system).values():
        for measure in measures:
            getattr(entry, measure)  # Some are worked out only when they are read.
    return rbd.reliability(system)


def repyability(layout):
    from repyability import Network

    links, terminals = layout
    return Network({f"{a}-{b}": (a, b, 0.1) for a, b in links}, *terminals).sf()


def graphillion(layout, traversal="greedy"):
    from graphillion import GraphSet

    links, terminals = layout
    GraphSet.set_universe(links, traversal=traversal)
    everywhere = sorted({site for link in links for site in link})
    return GraphSet.reliability(dict.fromkeys(links, 0.9), terminals or everywhere)


def graphillion_on_grid(size):
    """It is given the links by diagonals. Its own orders take far longer, or run out of memory."""
    cells = sorted(itertools.product(range(size), repeat=2), key=sum)
    links = [
        ((i, j), near) for i, j in cells for near in ((i, j + 1), (i + 1, j)) if size not in near
    ]
    return graphillion((links, [cells[0], cells[-1]]), "as-is")


def ladder_by_hand(rungs, p):
    """Carry along the chances that both rails are fed at a rung, only the near, or only the far."""
    q = 1 - p
    one_of_two = [p * p + 2 * p * p * q, p * q * q, p * q * q]
    step = np.array([one_of_two, [p * p, p * q, 0], [p * p, 0, p * q]])
    both, _, far = np.array([p, q, 0]) @ np.linalg.matrix_power(step, rungs - 1)
    return both + far


def timed(work):
    """The value, and the median time."""
    seconds = []
    while len(seconds) < ROUNDS and sum(seconds) < LONG:
        gc.collect()
        start = time.process_time()
        value = work()
        seconds.append(time.process_time() - start)
    return value, statistics.median(seconds)


def workloads():
    """For each: our way, the peers' ways, and the target."""
    ten, eleven = grid(10, 10), grid(11, 11)
    yield (
        "10 x 10 grid, corner to corner",
        partial(ours, ten),
        {"RePyability": partial(repyability, ten), "Graphillion": partial(graphillion_on_grid, 10)},
        "1.5x RePyability",
    )
    yield (
        "11 x 11 grid, corner to corner",
        partial(ours, eleven),
        {"Graphillion": partial(graphillion_on_grid, 11)},
        "within the default budget",
    )
    yield (
        "backbone of 50 sites and 90 links, all terminals, with importance",
        partial(ours_with_importance, backbone()),
        {"Graphillion, without importance": partial(graphillion, backbone())},
        "2 s",
    )
    yield (
        "the backbone, with Fussell-Vesely from the minimal cuts too",
        partial(ours_with_importance, backbone(), ["birnbaum", "fussell_vesely"]),
        {},
        "",
    )
    yield (
        "a ring of 50 sites with 40 chords at random, all terminals, with importance",
        partial(ours_with_importance, tangle()),
        {},  # Graphillion runs out of memory.
        "2 s",
    )
    for rungs, target in ((2_500, ""), (10_000, "5 s, and linear")):
        yield (
            f"2 x {rungs:,} ladder",
            partial(ours, grid(2, rungs), 0.999),
            {"a transfer matrix": partial(ladder_by_hand, rungs, 0.999)},
            target,
        )


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="run the rows whose name holds this text")
    only = parser.parse_args().only
    row("Workload", "rbd", "Checked against", "Target")
    row(*["---"] * 4)
    all_agree = True
    for name, work, peers, target in workloads():
        if only in name:
            (value, seconds), cells = timed(work), []
            for peer, peer_work in peers.items():
                theirs, taken = timed(peer_work)
                agrees = math.isclose(value, theirs, rel_tol=1e-9)
                all_agree &= agrees
                verdict = f"{taken / seconds:.1f}x" if agrees else "THE VALUES DISAGREE"
                is_instant = agrees and taken < 0.005
                cells.append(peer if is_instant else f"{peer}: {taken:.2f} s, {verdict}")
            row(name, f"{seconds:.2f} s", "; ".join(cells), target)
    sys.exit(0 if all_agree else 1)
