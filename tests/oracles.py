"""Slow and plain references that share no code with the solvers, and models to try them on."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import integrate

import rbd


def close(expected, rel=1e-7):
    """A purely relative comparison, so that tiny values are really tested."""
    return pytest.approx(expected, rel=rel, abs=0)


def quad(f, low, high, points=()):
    inner = [x for x in points if low < x < high] or None
    return integrate.quad(f, low, high, points=inner, epsabs=0, epsrel=1e-10, limit=400)[0]


def unit(life, name="unit", **options):
    return rbd.Component(name, life, **options)


def units(*lives, **options):
    return [rbd.Component(f"u{i}", life, **options) for i, life in enumerate(lives)]


def bridge(a, b, c, d, e):
    return rbd.Diagram([("in", a, d, "out"), ("in", b, e, "out"), (a, c, e), (b, c, d)])


def bridge_of(a, b, c, d, e):
    """The probability that a bridge works."""
    return c * (a + b - a * b) * (d + e - d * e) + (1 - c) * (a * d + b * e - a * d * b * e)


def grid(rows, columns, life, seed=0):
    cell = {(i, j): unit(life, f"{i},{j}") for i in range(rows) for j in range(columns)}
    links = [("in", cell[0, 0]), (cell[rows - 1, columns - 1], "out")]
    links += [(cell[i, j], cell[k]) for i, j in cell for k in ((i + 1, j), (i, j + 1)) if k in cell]
    return rbd.Diagram([links[i] for i in np.random.default_rng(seed).permutation(len(links))])


# A shape is a name, ("vote", k, shapes), or ("graph", nodes, inputs of out). A node is a shape or
# a junction's `needs`, with its inputs; -1 is "in".


@st.composite
def shapes(draw, names="abcdefg", depth=2):
    fresh = itertools.cycle(names)

    def shape(depth):
        kind = draw(st.sampled_from(["graph", "vote", "name", "name"])) if depth < top else None
        kind = (kind or draw(st.sampled_from(["graph", "graph", "vote"]))) if depth else "name"
        if kind == "name":
            return next(fresh) if draw(st.integers(0, 4)) else draw(st.sampled_from(names))
        if kind == "vote":
            parts = list(dict.fromkeys(shape(depth - 1) for _ in range(draw(st.integers(2, 4)))))
            return "vote", draw(st.integers(1, len(parts))), tuple(parts)
        nodes = []
        for i in range(draw(st.integers(2, 8 if depth == top else 5))):
            inputs = tuple(
                draw(st.sets(st.integers(max(-1, i - 4), i - 1), min_size=1, max_size=3))
            )
            is_junction = not draw(st.integers(0, 4))
            inner = shape(depth - 1) if not draw(st.integers(0, 5)) else shape(0)
            nodes.append((draw(st.integers(1, len(inputs))) if is_junction else inner, inputs))
        fed = {i for _, inputs in nodes for i in inputs}
        return "graph", tuple(nodes), tuple(i for i in range(len(nodes)) if i not in fed)

    top = depth
    return shape(depth)


def build(shape, lives):
    import networkx as nx

    if isinstance(shape, str):
        return rbd.Component(shape, lives[shape])
    if shape[0] == "vote":
        return rbd.k_of_n(shape[1], [build(part, lives) for part in shape[2]])
    graph = nx.DiGraph((i, "out") for i in shape[2])
    for i, (node, inputs) in enumerate(shape[1]):
        graph.add_node(
            i, block=rbd.Junction(None, node) if isinstance(node, int) else build(node, lives)
        )
        graph.add_edges_from(("in" if j < 0 else j, i) for j in inputs)
    return rbd.Diagram.from_networkx(graph)


def works(shape, up):
    if isinstance(shape, str):
        return shape in up
    if shape[0] == "vote":
        return sum(works(part, up) for part in shape[2]) >= shape[1]
    reached = {-1: True}
    for i, (node, inputs) in enumerate(shape[1]):
        arriving = sum(reached[j] for j in inputs)
        reached[i] = arriving >= node if isinstance(node, int) else arriving > 0 and works(node, up)
    return any(reached[i] for i in shape[2])


def subsets(names):
    return [frozenset(s) for n in range(len(names) + 1) for s in itertools.combinations(names, n)]


def minimal(sets):
    sets = set(sets)
    return {s for s in sets if not any(s - {name} in sets for name in s)}


def measure(event, chances, beliefs):
    """The chance of event(names that work), by listing states between the beliefs' steps."""
    marks = sorted({0, 1, *(1 - b for b in beliefs.values())})
    total = 0.0
    for low, high in itertools.pairwise(marks):
        believed = {name for name, b in beliefs.items() if (low + high) / 2 > 1 - b}
        for up in subsets(chances):
            if event(up | believed):
                total += (high - low) * math.prod(
                    p if k in up else 1 - p for k, p in chances.items()
                )
    return total
