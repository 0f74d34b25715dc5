"""The highest SIL that an architecture allows: Route 1H of IEC 61508-2."""

import numpy as np

from rbd.evaluators.channels import channels_of
from rbd.lives.levels import Levels, averaged
from rbd.model.base import walk
from rbd.model.blocks import Block, Component
from rbd.model.safety import SafetyGroup, groups_in
from rbd.numerics.arrays import Array

_FRACTIONS = (0.6, 0.9, 0.99)
# A row for each band of the safe failure fraction, and a column for 0, 1 and 2 tolerated faults.
_LIMITS = {
    "A": ((1, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4)),
    "B": ((0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 4)),
}


def architecture_limit(loop: Block, level: float | None) -> int | None:
    """That of the weakest channel of the weakest group, or None if anything has no type."""
    if any(isinstance(block, Component) for block in walk(loop)):
        return None
    limits = []
    for group in groups_in(loop):
        fault_tolerance = min(len(group.channels) - group.needs, 2)
        fractions = safe_failure_fractions(group, level)
        for channel, fraction in zip(group.channels, fractions, strict=True):
            if channel.type is None:
                return None
            band = sum(round(fraction, 12) >= start for start in _FRACTIONS)
            limits.append(_LIMITS[channel.type][band][fault_tolerance])
    return min(limits, default=None)


def safe_failure_fractions(group: SafetyGroup, level: float | None) -> list[float]:
    """For each channel. They are low at a high level, which is the cautious one for the PFD too."""
    channels = channels_of(group)

    def at_level(level: Array, _: Array) -> Array:
        hidden = channels.stated("du", Levels(parameter=-level))
        shown = sum(channels.stated(datum, Levels(parameter=level)) for datum in ("dd", "safe"))
        return np.where(hidden > 0, shown / (shown + hidden), 1)

    fractions = averaged(at_level, 1, channels.spread("du", "dd", "safe"), level)
    return [float(fraction) for fraction in fractions.ravel()]
