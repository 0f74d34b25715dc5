"""The mean probability of failure on demand of a system with proof-tested blocks."""

import numpy as np

from rbd.analysis.arguments import Given, as_measure, block_of, held_block, level_logit
from rbd.errors import UnsupportedError
from rbd.evaluators.downtime import mean_of, system_states
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import maintenance_of
from rbd.evaluators.testing.on_demand import on_demand_of, tests_in
from rbd.evaluators.transient import Transient
from rbd.lives.levels import averaged
from rbd.model.base import Model, title
from rbd.model.blocks import Block
from rbd.numerics.arrays import Array


def pfd(tested: Model, *, level: float | None = None, given: Given = None) -> float:
    """The mean probability of failure on demand (PFDavg): the long-run share of time down.

    `tested` is a `ProofTested` block, or a diagram of several whose tests all start together.
    The system's unavailability is averaged over time, not the blocks'. With uncertain
    parameters, the cautious bound is at a high `level`.

    >>> channels = [rbd.ProofTested(channel, 2190) for channel in rbd.copies(valve, 2)]
    >>> print(f"{rbd.pfd(rbd.parallel(channels)):.3e}")
    1.573e-04
    """
    system = block_of(tested, "pfd")
    if not tests_in(system) and survival_of(system).timed:
        raise UnsupportedError(
            f"Nothing in {title(system)} is proof-tested. Wrap it in ProofTested(block, interval), "
            "or use steady_state if its failures show at once."
        )
    return mean_pfd(held_block(system, given, "pfd"), level)


@np.errstate(all="ignore")
def mean_pfd(system: Block, level: float | None) -> float:
    model, z = on_demand_of(system), level_logit(level)
    mean = averaged(lambda z, _: model.pfd(z)[None], 1, model.spread, z, tolerance=model.tolerance)
    model.raise_doubts()
    return float(as_measure(mean, "The PFD")[0, 0])


@np.errstate(all="ignore")
def sawtooth(system: Model) -> tuple[Array, Array]:
    """Times and the unavailability at them over some test cycles, with repairs taken as instant."""
    block = block_of(system, "A saw-tooth")
    if not (tests := tests_in(block)):
        raise UnsupportedError(f"Nothing in {title(block)} is proof-tested. Use ProofTested.")
    periods = [tested.interval + tested.duration for tested in tests]
    cycles = 10 if any(tested.renew != "always" for tested in tests) else 3
    end = min(cycles * max(periods), 400 * min(periods))
    ends = [np.arange(1, end * (1 + 1e-9) // p + 1) * p for p in periods]
    jumps = np.concatenate(ends + [e - t.duration for e, t in zip(ends, tests, strict=True)])
    t = np.unique(np.concatenate([np.linspace(0, end, 601), jumps, jumps * (1 - 1e-9)]))
    course = Transient(maintenance_of(block), t := t[t < end])
    return t, as_measure(mean_of(course, system_states(course), len(t), 2)[1], "The PFD")


def sil_band(mean_pfd: float) -> int:
    """The low-demand safety integrity level of IEC 61508 whose band holds this PFD, or 0."""
    return sum(mean_pfd < limit for limit in (1e-1, 1e-2, 1e-3, 1e-4))


def pfh(system: Model, *, trip_on_detection: bool = False, level: float | None = None) -> float:
    """The mean frequency of dangerous failure."""
    raise UnsupportedError("This result is not available yet.")
