"""Availability, failure frequency, and mean up and down times, in the long run."""

from dataclasses import dataclass

import numpy as np

from rbd.analysis.arguments import Given, as_measure, block_of, held_block, level_logit, sound
from rbd.errors import UnsupportedError
from rbd.evaluators.downtime import long_run_of
from rbd.evaluators.maintenance import maintenance_of
from rbd.evaluators.repair.long_run import LongRun
from rbd.evaluators.repair.whole import RenewedWhole
from rbd.lives.levels import averaged
from rbd.model.base import Model, title
from rbd.model.maintained import Repairable


@dataclass(frozen=True)
class SteadyState:
    """The long-run indices of a repaired system."""

    availability: float
    unavailability: float
    failure_frequency: float
    mean_up_time: float
    mean_down_time: float


@np.errstate(all="ignore")
def steady_state(system: Model, *, level: float | None = None, given: Given = None) -> SteadyState:
    """The long-run `.availability`, `.unavailability`, `.failure_frequency`, `.mean_up_time` and
    `.mean_down_time`.

    Repaired blocks keep ageing while the system is down, and wait for a crew only inside a
    `SharedRepair`. A block with no repair is down in the long run. With uncertain times each
    index is its own mean over levels, or its own bound at `level`. `given` holds blocks up or down.

    >>> fan = rbd.Component("fan", rbd.Exponential(mean=900), repair=100)
    >>> found = rbd.steady_state(rbd.parallel(rbd.copies(fan, 2)))
    >>> round(found.availability, 9), round(found.mean_down_time, 9)
    (0.99, 50.0)
    """
    model = steady_model(held_block(system, given, "steady_state"))
    indices = averaged(lambda z, _: model.indices(z), 1, model.spread, level_logit(level))[:, 0]
    if isinstance(model, LongRun):
        model.raise_doubts()
    indices[:2] = as_measure(indices[:2], "The steady state")
    return SteadyState(*sound(indices, "The steady state").tolist())


def steady_model(system: Model) -> LongRun | RenewedWhole:
    block = block_of(system, "steady_state")
    maintenance = maintenance_of(block)
    if maintenance.tested or any(maintenance.ageing):
        raise UnsupportedError(
            f"{title(system)} is proof-tested, so it cycles and has no steady state. Use pfd for "
            "its mean unavailability, or simulate to count its failures."
        )
    long_run = long_run_of(block)
    first, *others = maintenance.items.values() or [block]
    is_one_whole = isinstance(first, Repairable) and not others and maintenance.program.root == 0
    if (
        is_one_whole
        and isinstance(first, Repairable)
        and (whole := RenewedWhole(first)).has_beliefs
    ):
        return whole
    return long_run
