"""Safety loops by brute force: plain recurrences in time, and a sum over all channel states."""

import itertools
import math

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


def hidden_up(rate, tests, mttr, t):
    """Follow one exponential item from new, test by test."""
    up, last, found = np.zeros_like(t), 0.0, 0.0
    for test in [*tests, math.inf]:

        def works(x, last=last, found=found):
            repaired = (x >= last + mttr) * np.exp(-rate * np.maximum(x - last - mttr, 0))
            return (1 - found) * np.exp(-rate * (x - last)) + found * repaired

        now = (t >= last) & (t < test)
        up[now] = works(t[now])
        if test > t.max():
            return up
        last, found = test, 1 - works(test)
    raise AssertionError


def times_of_tests(group, first_test, channels, end):
    size = len(group.channels)
    return sorted({
        round(test.interval * (k + ((i + 1) / size if test.staggered else 1)), 6)
        for test in group.tests[first_test:]
        for i in channels
        for k in range(int(end / test.interval) + 1)
    })  # fmt: skip


def group_course(group, t):
    """Rows of the unavailability, and of the intensities by hidden and by detected failures."""
    size = len(group.channels)
    du, dd = (
        beta * math.prod(getattr(c, rate) for c in group.channels) ** (1 / size)
        for beta, rate in ((group.beta, "du"), (group.beta_d, "dd"))
    )
    rows = [(c.du - du, c.dd - dd, c.mttr, [i]) for i, c in enumerate(group.channels)]
    rows.append((du, dd, max(c.mttr for c in group.channels), range(size)))
    ups = []
    for hidden, detected, mttr, channels in rows:
        up, covered = 1 / (1 + detected * mttr), 0
        for j, test in enumerate(group.tests):
            tests = times_of_tests(group, j, channels, t.max())
            up = up * hidden_up(hidden * (test.coverage - covered), tests, mttr, t)
            covered = test.coverage
        ups.append(up)
    found = np.zeros((3, len(t)))
    for state in itertools.product([0, 1], repeat=size + 1):
        chance = math.prod(up if works else 1 - up for up, works in zip(ups, state, strict=True))
        if not state[-1] or sum(state[:-1]) < group.needs:
            found[0] += chance
            continue
        for i, row in enumerate(rows):
            if i == size or (state[i] and sum(state[:-1]) == group.needs):
                found[1:] += np.outer(row[:2], chance)
    return found


def series_loop(groups, period):
    """The PFD, the PFH, and the PFH with a trip on detection, over the fourth period."""
    start, end = 3 * period, 4 * period
    edges = {start, end}
    for group in groups:
        tests = times_of_tests(group, 0, range(len(group.channels)), end)
        edges |= {test + c.mttr for test in tests for c in group.channels} | set(tests)
    edges = np.array(sorted(edge for edge in edges if start <= edge <= end))
    t = (edges[:-1, None] + np.outer(np.diff(edges), (NODES + 1) / 2)).ravel()
    weights = np.outer(np.diff(edges), WEIGHTS / 2).ravel() / period
    courses = np.array([group_course(group, t) for group in groups])
    up = np.prod(1 - courses[:, 0], axis=0)
    hidden, detected = np.sum(courses[:, 1:] * (up / (1 - courses[:, :1])), axis=0) @ weights
    return (1 - up) @ weights, hidden + detected, hidden
