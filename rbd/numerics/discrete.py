"""A distribution as a few values and their probabilities."""

import numpy as np

from rbd.numerics.arrays import Array, Pair


def gauss_rule(values: Array, weights: Array, count: int) -> Pair:
    """Rising values and weights with the same first 2·`count` - 1 moments, by Lanczos's method.

    If there are fewer distinct values than that, the last is repeated with no weight.
    """
    basis = [np.sqrt(weights / weights.sum())]
    while len(basis) < count:
        new = values * basis[-1]
        size = np.linalg.norm(new)
        for _ in range(2):
            new -= np.array(basis).T @ (np.array(basis) @ new)
        if np.linalg.norm(new) <= 1e-7 * size:
            break
        basis.append(new / np.linalg.norm(new))
    nodes, vectors = np.linalg.eigh(np.array(basis) * values @ np.array(basis).T)
    lacking = (0, count - len(nodes))
    return np.pad(nodes, lacking, "edge"), np.pad(vectors[0] ** 2, lacking)
