"""How likely a proof-tested system is to fail on demand, and how often it fails."""

import numpy as np

from rbd.analysis.arguments import Given, as_measure, block_of, held_block, level_logit, sound
from rbd.analysis.steady_state import steady_state
from rbd.errors import UnsupportedError, warn
from rbd.evaluators.downtime import mean_of, system_states
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import maintained_blocks, maintenance_of
from rbd.evaluators.testing.on_demand import on_demand_of, tests_in
from rbd.evaluators.transient import Transient, sawtooth_times
from rbd.model.base import Model, title
from rbd.model.blocks import Block
from rbd.model.checks import flag
from rbd.numerics.arrays import Array


def pfd(tested: Model, *, level: float | None = None, given: Given = None) -> float:
    """The mean probability of failure on demand (PFDavg): the long-run share of time down.

    `tested` is a `ProofTested` block, a `SafetyGroup`, or a diagram of several. The system's
    unavailability is averaged over time, not the blocks'. With uncertain parameters, the cautious
    bound is at a high `level`.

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
    model = on_demand_of(system)
    mean = model.mean_pfd(level_logit(level))
    model.raise_doubts()
    return float(as_measure(mean, "The PFD").item())


@np.errstate(all="ignore")
def pfh(system: Model, *, trip_on_detection: bool = False, level: float | None = None) -> float:
    """The mean frequency of dangerous failure (PFH) of a tested or repaired system.

    It is per unit of the model's time. Outages for tests are not failures. With
    `trip_on_detection`, as in IEC 61508-6 Annex B, a detected failure that ends the safety function
    trips the plant, and does not count. Failures of repaired blocks are detected ones.

    >>> logic = rbd.SafetyGroup("logic", "1oo1", rbd.Channel(du=1e-8, dd=1e-6, mttr=8), 8760)
    >>> print(f"{rbd.pfh(logic):.2e}, {rbd.pfh(logic, trip_on_detection=True):.2e}")
    1.01e-06, 1.00e-08
    """
    block, z = block_of(system, "pfh"), level_logit(level)
    trips = flag(trip_on_detection, "trip_on_detection")
    if not maintained_blocks(block):
        raise UnsupportedError(
            f"Nothing in {title(block)} is tested or repaired, so it fails only once and has no "
            "failure frequency. Give it tests or repairs, or use hazard."
        )
    if tests_in(block):
        model = on_demand_of(block)
        mean = model.mean_pfh(z, trips)
        model.raise_doubts()
        return float(sound(mean, "The PFH").item())
    if trips:
        warn(f"Every failure in {title(block)} is detected, so trip_on_detection leaves none.")
        return 0.0
    return steady_state(block, level=level).failure_frequency


@np.errstate(all="ignore")
def sawtooth(system: Model) -> tuple[Array, Array]:
    """Times and the unavailability at them over some test cycles, from new.

    Repairs that would put later tests off are taken as instant.
    """
    block = block_of(system, "A saw-tooth")
    if not (tests := tests_in(block)):
        raise UnsupportedError(f"Nothing in {title(block)} is proof-tested. Use ProofTested.")
    maintenance = maintenance_of(block)
    t = sawtooth_times(maintenance, tests)
    course = Transient(maintenance, t)
    _, down = mean_of(course, system_states(course), len(t), 2)
    return t, as_measure(down, "The PFD")


def sil_band(mean_pfd: float) -> int:
    """The low-demand safety integrity level of IEC 61508 whose band holds this PFD, or 0."""
    return band(mean_pfd, (1e-1, 1e-2, 1e-3, 1e-4))


def band(value: float, limits: tuple[float, ...]) -> int:
    """How many limits a value lies below. One on a limit must not gain a band by rounding."""
    return sum(value < limit * (1 - 1e-9) for limit in limits)
