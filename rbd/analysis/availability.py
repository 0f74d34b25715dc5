"""Availability at a time, for a system that starts new."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbd.analysis.arguments import (
    Given,
    as_measure,
    block_of,
    held_block,
    level_logit,
    shaped,
    times,
)
from rbd.analysis.lifetime import reliability, unreliability
from rbd.errors import UnsupportedError, warn
from rbd.evaluators.downtime import mean_of, service_of, system_states
from rbd.evaluators.maintenance import maintained_blocks
from rbd.model.base import Model, title
from rbd.model.blocks import Block


def availability(
    system: Model, t: ArrayLike, *, level: float | None = None, given: Given = None
) -> Any:
    """The probability that the system is up at time `t`, with repairs and tests, from new.

    Times must be random. Blocks are repaired as in `steady_state`. With no repairs or tests, this
    is the reliability. `level` and `given` are as for `reliability`.

    >>> fan = rbd.Component("fan", rbd.Exponential(mean=900), repair=rbd.Exponential(mean=100))
    >>> rbd.availability(fan, [0, 90, 9000]).round(4)
    array([1.    , 0.9368, 0.9   ])
    """
    if not maintained_blocks(block := held_block(system, given, "availability")):
        return reliability(system, t, level=level, given=given)
    return _one_measure(block, 0, t, level_logit(level))


def unavailability(
    system: Model, t: ArrayLike, *, level: float | None = None, given: Given = None
) -> Any:
    """The probability that the system is down at time `t`: 1 - `availability`, precise if tiny.

    >>> rbd.unavailability(rbd.ProofTested(valve, 1000), [999, 1001]).round(5)
    array([9.94e-03, 1.00e-05])
    """
    if not maintained_blocks(block := held_block(system, given, "availability")):
        return unreliability(system, t, level=level, given=given)
    z = level_logit(level)
    return _one_measure(block, 1, t, z and -z)


def unavailability_to_plot(system: Model, t: ArrayLike, level: float | None = None) -> Any:
    """A curve can bear an error at a few of its times that a number cannot."""
    if not maintained_blocks(block := block_of(system, "availability")):
        return unreliability(system, t, level=level)
    z = level_logit(level)
    return _one_measure(block, 1, t, z and -z, is_for_plot=True)


@np.errstate(all="ignore")
def _one_measure(
    block: Block, row: int, t: ArrayLike, level: float | None, is_for_plot: bool = False
) -> Any:
    when = times(t, title(block))
    service = service_of(block, when.ravel())
    both = mean_of(service, system_states(service), when.size, 2, level)
    try:
        if when.size:
            service.raise_doubts()
    except UnsupportedError as too_rough:
        if not is_for_plot:
            raise
        warn(f"The plot is rough at some times. {too_rough}")
    return shaped(as_measure(both[row], "The availability"), when)
