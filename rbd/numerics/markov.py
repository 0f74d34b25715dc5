"""Transient probabilities of Markov chains that never return to a state."""

import numpy as np

from rbd.numerics.arrays import Array


def state_probabilities(rates: Array, t: Array, depth: int) -> Array:
    """Where each chain is at its time t, from state 0. `depth` is the length of the longest walk.

    `rates` has the axes (chain, from, to). Unlike a general matrix exponential, this adds only
    positive terms, so that a probability of 1e-30 is as precise as one of 0.5.
    """
    states = np.arange(rates.shape[1])
    leaving = rates.sum(axis=2)
    fastest = leaving.max(axis=1)
    slowest = np.where(leaving > 0, leaving, np.inf).min(axis=1)
    t = np.minimum(t, (800 + 10 * depth) / slowest)  # By then the chain has come to rest.
    halvings = np.ceil(np.log2(np.maximum(4 * fastest * t, 1))).astype(int)
    step = np.ldexp(t, -halvings)

    jumps = rates * step[:, None, None]
    jumps[:, states, states] = (fastest[:, None] - leaving) * step[:, None]
    identity = np.eye(len(states))
    power = np.broadcast_to(identity, rates.shape)
    for term in range(depth + 11, 0, -1):
        power = identity + jumps @ power / term
    power *= np.exp(-fastest * step)[:, None, None]
    for done in range(halvings.max()):
        who = np.flatnonzero(halvings > done)
        # Levels the diagonal exactly stops rounding errors from doubling with each squaring.
        power[who[:, None], states, states] = np.exp(
            -leaving[who] * np.ldexp(step[who], done)[:, None]
        )
        power[who] = power[who] @ power[who]
    return power[:, 0]
