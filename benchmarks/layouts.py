"""Graphs for the benchmarks, as links between names. Names and link order are shuffled."""

import itertools
import random


def shuffled(links, seed=0):
    """The same graph under random names, with its links in random order."""
    rng = random.Random(seed)
    nodes = list(
        dict.fromkeys(node for link in links for node in link if node not in ("in", "out"))
    )
    names = dict(
        zip(nodes, (f"b{i}" for i in rng.sample(range(len(nodes)), len(nodes))), strict=True)
    )
    links = [(names.get(tail, tail), names.get(head, head)) for tail, head in links]
    rng.shuffle(links)
    return links, names


def stages(blocks, width=4):
    layers = [["in"], *(range(i, i + width) for i in range(0, blocks, width)), ["out"]]
    return [link for pair in itertools.pairwise(layers) for link in itertools.product(*pair)]


def grid(rows, columns=None):
    columns = columns or rows
    cells = list(itertools.product(range(rows), range(columns)))
    right = [((i, j), (i, j + 1)) for i, j in cells if j + 1 < columns]
    down = [((i, j), (i + 1, j)) for i, j in cells if i + 1 < rows]
    return [("in", cells[0]), *right, *down, (cells[-1], "out")]


def bridges(blocks):
    links, exits = [], ["in"]
    for first in range(0, blocks, 5):
        a, b, c, d, e = range(first, first + 5)
        links += [*itertools.product(exits, (a, b)), (a, d), (b, e), (a, c), (b, c), (c, d), (c, e)]
        exits = [d, e]
    return links + [(tail, "out") for tail in exits]


def strip(blocks):
    return grid(50, blocks // 50)
