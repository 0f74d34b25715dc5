"""A safety loop's spurious trips, and the safety integrity levels of IEC 61508 that it reaches."""

from rbd.errors import UnsupportedError
from rbd.model.base import Model


def spurious_trip_rate(system: Model, *, level: float | None = None) -> float:
    """How often a loop trips with no demand, per unit of time, by its groups' `safe` failures."""
    raise UnsupportedError("This result is not available yet.")


def safety_integrity(system: Model, *, level: float | None = None) -> object:
    """A loop's `.pfd`, `.risk_reduction` and `.pfh`, and the SIL that each of three rules allows."""
    raise UnsupportedError("This result is not available yet.")
