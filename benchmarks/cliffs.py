"""Ordinary models that are slow to solve in the plain way. They have a time to keep, not a peer."""

import layouts
import numpy as np

import rbd
from rbd.uncertain import Linear

TIMES = np.linspace(30, 4000, 100)
STEADY, WEARING = rbd.Exponential(mean=1000), rbd.Weibull(shape=2, scale=1000)
DOUBTFUL = rbd.Weibull(shape=Linear(1.5, 2.5), scale=1000)
MIXED = [rbd.Weibull(shape=2, scale=Linear(800, 1200)), Linear(500, 1500), STEADY]
SWITCH = rbd.Switch(per_demand=rbd.Probability(0.99))


def group(lives, **options):
    return rbd.Standby("group", [rbd.Component(f"u{i}", x) for i, x in enumerate(lives)], **options)


def curve(lives, **options):
    return rbd.reliability(group(lives, **options), TIMES)


def curve_and_mean(lives, **options):
    system = group(lives, **options)
    mean = rbd.mttf(system)
    return [mean, *rbd.reliability(system, mean * np.linspace(0.5, 1.5, 100))]


def belief_importance(layout, blocks):
    links, names = layouts.shuffled(layout(blocks))
    made = {
        name: rbd.Component(name, Linear(0, 1000 + int(name[1:]) / blocks))
        for name in names.values()
    }
    system = rbd.Diagram((made.get(tail, tail), made.get(head, head)) for tail, head in links)
    return [entry.birnbaum for entry in rbd.importance(system, 500).values()]


# The work, and the seconds that it may take, if it has a target.
CLIFFS = {
    "standby: 300 like exponential units": (lambda: curve_and_mean([STEADY] * 300), 1),
    "standby: 300 like exponential units, warm, 10 on duty, a switch": (
        lambda: curve_and_mean([STEADY] * 300, dormancy=0.1, needs=10, switch=SWITCH),
        1,
    ),
    "standby: 300 unlike exponential units": (
        lambda: curve_and_mean([rbd.Exponential(mean=1000 + i) for i in range(300)]),
        1,
    ),
    "standby: 200 like Weibull spares": (lambda: curve_and_mean([WEARING] * 201), 3),
    "standby: 200 like Weibull spares, a switch": (
        lambda: curve_and_mean([WEARING] * 201, switch=SWITCH),
        3,
    ),
    "standby: 200 like Weibull spares, warm": (
        lambda: curve_and_mean([WEARING] * 201, dormancy=0.1),
        None,
    ),
    "standby: three units with an uncertain shape": (lambda: curve([DOUBTFUL] * 3), 5),
    "standby: three units with an uncertain shape, warm, a switch": (
        lambda: curve([DOUBTFUL] * 3, dormancy=0.2, switch=SWITCH),
        5,
    ),
    "standby: two units with an uncertain shape, MTTF": (
        lambda: rbd.mttf(group([DOUBTFUL] * 2)),
        3,
    ),
    "standby: three units of mixed kinds": (lambda: curve(MIXED), 10),
    "standby: three units of mixed kinds, warm": (lambda: curve(MIXED, dormancy=0.2), 10),
    "importance of 10,000 belief blocks in stages": (
        lambda: belief_importance(layouts.stages, 10_000),
        2,
    ),
    "importance of 10,000 belief blocks in a mesh": (
        lambda: belief_importance(layouts.strip, 10_000),
        2,
    ),
}
