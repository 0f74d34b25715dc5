"""Importance under belief alone, against holding each block in turn."""

import itertools
import random

import numpy as np
import pytest
from oracles import close, units

import rbd
from rbd.lives.events import HouseEvent
from rbd.uncertain import Linear

T = [1e-9, 0.5, 2, 4.5]


def shared_votes(rng, blocks):
    pool = list(blocks)
    for _ in range(7):
        chosen = list(dict.fromkeys(rng.sample(pool, rng.randint(2, 4))))
        pool.append(rbd.k_of_n(rng.randint(1, len(chosen)), chosen))
    return rbd.k_of_n(2, list(dict.fromkeys(pool[-3:])))


def tree(rng, blocks):
    pool = list(blocks)
    while len(pool) > 1:
        count = rng.randint(2, min(4, len(pool)))
        pool = [*pool[count:], rbd.k_of_n(rng.randint(1, count), pool[:count])]
    return pool[0]


def grid(_, blocks):
    rows = [blocks[i : i + 4] for i in range(0, 12, 4)]
    return rbd.Diagram([("in", blocks[0]), *rows, *zip(*rows, strict=True), (blocks[-1], "out")])


def network(rng, blocks):
    pairs = rng.sample(list(itertools.combinations("abcdef", 2)), 12)
    return rbd.Network(
        [(*pair, block) for pair, block in zip(pairs, blocks, strict=True)], ["a", "f"]
    )


@pytest.mark.filterwarnings("ignore::rbd.RBDWarning")
@pytest.mark.parametrize("layout", [shared_votes, tree, grid, network])
@pytest.mark.parametrize("seed", range(12))
def test_every_block_held_at_once(layout, seed):
    rng = random.Random(seed)
    lives = [Linear(0, rng.randint(3, 4 + seed)) for _ in range(12)]  # With ties.
    if seed % 3 == 0 and layout in (tree, shared_votes):
        lives[:4] = [HouseEvent(rng.randint(0, 1)) for _ in range(4)]
    blocks = units(*lives)
    system, failed = layout(rng, blocks), {b.name: rbd.unreliability(b, T) for b in blocks}
    now, cuts = rbd.unreliability(system, T), list(rbd.minimal_cuts(system))
    for name, found in rbd.importance(system, T).items():
        up, down = (rbd.unreliability(system, T, given={name: held}) for held in (True, False))
        assert found.birnbaum == close(down - up)
        assert found.criticality == close((now - up) / now)
        assert found.raw == close(down / now)
        its_cuts = [
            np.min([failed[member] for member in cut], axis=0) for cut in cuts if name in cut
        ]
        assert found.fussell_vesely == close(np.max([0 * now, *its_cuts], axis=0) / now)
