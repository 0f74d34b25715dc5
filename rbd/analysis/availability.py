"""Availability at a time, for a system that starts new."""

from typing import Any

from numpy.typing import ArrayLike

from rbd.analysis.arguments import block_of, shaped, times
from rbd.analysis.lifetime import reliability, unreliability
from rbd.errors import UnsupportedError
from rbd.evaluators.maintenance import maintained_blocks, maintenance_of, takes_repair
from rbd.evaluators.transient import course
from rbd.model.base import Model, title


def availability(system: Model, t: ArrayLike) -> Any:
    """The probability that the system is up at time `t`, with repairs and tests, from new.

    Times must be random. Blocks are repaired independently, as in `steady_state`, and all tests
    start together. With no repairs or tests, this is the reliability.

    >>> fan = rbd.Component("fan", rbd.Exponential(mean=900), repair=rbd.Exponential(mean=100))
    >>> rbd.availability(fan, [0, 90, 9000]).round(4)
    array([1.    , 0.9368, 0.9   ])
    """
    return _one_side(0, system, t)


def unavailability(system: Model, t: ArrayLike) -> Any:
    """The probability that the system is down at time `t`: 1 - `availability`, precise if tiny.

    >>> rbd.unavailability(rbd.ProofTested(valve, 1000), [999, 1001]).round(5)
    array([9.94e-03, 1.00e-05])
    """
    return _one_side(1, system, t)


def _one_side(row: int, system: Model, t: ArrayLike) -> Any:
    if not maintained_blocks(block_of(system, "availability")):
        return (reliability, unreliability)[row](system, t)
    maintenance = maintenance_of(block_of(system, "availability"))
    for tested in filter(takes_repair, maintenance.tested.values()):
        raise UnsupportedError(
            f"Repairs shift the tests of {title(tested)}, so its course in time has no exact "
            "form here. Use pfd for its mean, or simulate."
        )
    when = times(t, title(system))
    return shaped(course(maintenance, when.ravel())[row], when)
