"""Where a network's sites stand, in units of a typical link, with y growing downwards."""

import math
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np

from rbd.numerics.arrays import Array
from rbd.render.diagram.sketch import Point

_ROUNDS = 150
_NEARLY_STRAIGHT = math.tan(math.radians(14))
_CLEARANCE = 0.75
_STRETCH = 1.3  # Boxes are wider than high.


def site_plan(
    size: int, links: Sequence[tuple[int, int]], ends: tuple[int, int], given: Mapping[int, Point]
) -> Array:
    """Rows of x and y. Unless positions are `given`, the first of the `ends` is on the left."""
    graph: nx.Graph[int] = nx.empty_graph(size)
    graph.add_edges_from(links)
    pairs = np.array(list(graph.edges))
    if len(set(given.values())) > 1 and 2 * len(given) > size:
        spots = _completed(graph, given)
        spots[:, 1] *= -1
        lengths = np.linalg.norm(spots[pairs[:, 0]] - spots[pairs[:, 1]], axis=1)
        spots /= np.median(lengths[lengths > 0]) if lengths.any() else 1
        return _parted(spots).round(3)
    spots = _parted(_straightened(_turned(_least_stress(graph), pairs, ends), pairs))
    spots[:, 0] *= _STRETCH
    return spots.round(3)


def _completed(graph: "nx.Graph[int]", given: Mapping[int, Point]) -> Array:
    """The given positions, with any other site amid its neighbours."""
    known = np.array(list(given.values()))
    known = known / np.abs(known).max()
    spots = np.tile(known.mean(axis=0), (len(graph), 1))
    spots[list(given)] = known
    missing = [site for site in graph if site not in given]
    for site in missing * 20:
        spots[site] = spots[list(graph[site])].mean(axis=0)
    return spots


def _least_stress(graph: "nx.Graph[int]") -> Array:
    """Distances on the page as near as may be to distances in links, by stress majorisation."""
    size = len(graph)
    hops = np.full((size, size), np.nan)
    for site, distances in nx.all_pairs_shortest_path_length(graph):
        hops[site, list(distances)] = list(distances.values())
    hops[np.isnan(hops)] = np.nanmax(hops) + 1  # Islands that hold no terminal.

    # Classical scaling gives a start with no twist in it.
    centring = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    spots: Array = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + _nudges(size)
    weights = (hops > 0) / np.maximum(hops, 1) ** 2
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / size)
    for _ in range(_ROUNDS):
        points = spots @ [1, 1j]
        pulls = weights * hops / np.maximum(np.abs(points[:, None] - points), 1e-9)
        spots[:] = inverse @ (pulls.sum(axis=1)[:, None] * spots - pulls @ spots)
    return spots


def _nudges(size: int) -> Array:
    """Small steps in all directions, which part sites that stand on one spot."""
    angles = 2.4 * np.arange(size)
    return np.column_stack([1e-4 * np.cos(angles), 1e-4 * np.sin(angles)])


def _turned(spots: Array, pairs: Array, ends: tuple[int, int]) -> Array:
    """Turn the ends to left and right, and then a little, so that most links are level."""
    points = spots @ [1, 1j]
    points *= np.exp(-1j * (np.angle(points[ends[1]] - points[ends[0]]) - 0.01))
    directions = np.exp(4j * np.angle(points[pairs[:, 0]] - points[pairs[:, 1]])).mean()
    points *= np.exp(-1j * (np.angle(directions) / 4 if abs(directions) > 0.3 else 0.01))
    # Of the two mirror images, take that in which the sites named first are higher up.
    slope = np.arange(len(points)) @ (points.imag - points.imag.mean())
    return np.column_stack([points.real, points.imag * (1 if slope >= 0 else -1)])


def _straightened(spots: Array, pairs: Array) -> Array:
    """Line up the sites that nearly level or nearly upright links join."""
    spans = np.abs(spots[pairs[:, 0]] - spots[pairs[:, 1]])
    for axis in (0, 1):
        is_straight = spans[:, axis] < _NEARLY_STRAIGHT * spans[:, 1 - axis]
        for line in map(list, nx.connected_components(nx.Graph(pairs[is_straight].tolist()))):
            if np.ptp(spots[line, axis]) < 1:
                spots[line, axis] = spots[line, axis].mean()
    return spots


def _parted(spots: Array) -> Array:
    """Push apart sites that stand too close for a link to be labelled between them."""
    points = (spots + _nudges(len(spots))) @ [1, 1j]
    for _ in range(_ROUNDS):
        apart = points[:, None] - points
        distances = np.maximum(np.abs(apart), 1e-12)
        lacking = np.maximum(_CLEARANCE - distances, 0) * ~np.eye(len(points), dtype=bool)
        if lacking.max() < 0.02:
            break
        points += (apart / distances * lacking).sum(axis=1) / 3
    parted = np.column_stack([points.real, points.imag])
    parted -= _nudges(len(spots))
    return parted
