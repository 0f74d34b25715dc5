"""A safety loop's spurious trips, and the safety integrity levels of IEC 61508 that it reaches."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rbd.analysis.arguments import block_of, level_logit, sound
from rbd.analysis.proof_tests import band, pfd, pfh, sil_band
from rbd.evaluators.testing.architecture import architecture_limit
from rbd.evaluators.testing.on_demand import on_demand_of
from rbd.evaluators.testing.spurious import SpuriousTrips
from rbd.model.base import Model, walk
from rbd.model.blocks import Block
from rbd.model.safety import groups_in
from rbd.model.time_units import HOURS_IN, hours_in

_HIGH_DEMAND_LIMITS = (1e-5, 1e-6, 1e-7, 1e-8)  # Per hour, for SIL 1 to 4.


@dataclass(frozen=True)
class SafetyIntegrity:
    """What `safety_integrity` found for a loop, or for one of its groups. Levels run from 0 to 4.

    `high_demand` is None if the time unit is not one of time, and `architecture` if a channel has
    no type or a block is not a safety group.
    """

    pfd: float
    risk_reduction: float
    pfh: float
    low_demand: int
    high_demand: int | None
    architecture: int | None
    share: float = 1.0
    groups: Mapping[str, "SafetyIntegrity"] = field(default_factory=dict)


@np.errstate(all="ignore")
def spurious_trip_rate(system: Model, *, level: float | None = None) -> float:
    """How often a loop trips with no demand, per unit of time, by its groups' `safe` failures.

    A group "MooN" trips once M channels have failed safe. Any group trips the loop, unless the
    diagram puts a vote on groups. Other blocks have no safe failures.

    >>> valves = rbd.SafetyGroup("valves", "1oo2", rbd.Channel(du=2e-6, safe=4e-6), 8760, beta=0.1)
    >>> print(f"{rbd.spurious_trip_rate(valves):.2e}")
    7.60e-06
    """
    trips = SpuriousTrips(block_of(system, "spurious_trip_rate"))
    return float(sound(trips.rate(level_logit(level)), "The spurious trip rate").item())


@np.errstate(all="ignore")
def safety_integrity(system: Model, *, level: float | None = None) -> SafetyIntegrity:
    """A loop's `.pfd`, `.risk_reduction` and `.pfh`, and the SIL that each of three rules allows.

    These are `.low_demand` by the PFD, `.high_demand` by the PFH, and `.architecture` by Route 1H
    of IEC 61508-2. `.groups` has the same for each safety group on its own, by name, with its
    `.share` of the PFD. A model with no `time_unit` counts in hours. With uncertain rates, all of
    it is met with the belief `level`. Numbers alone certify nothing.

    >>> valve = rbd.Channel(du=rbd.uncertain.Zigzag(1e-6, 2e-6, 8e-6), mttr=8, type="A")
    >>> valves = rbd.SafetyGroup("valves", "1oo2", valve, 8760, beta=0.1)
    >>> found = rbd.safety_integrity(valves, level=0.9)
    >>> round(found.risk_reduction), found.low_demand, found.architecture
    (257, 2, 2)
    """
    loop = block_of(system, "safety_integrity")
    hours, z = _hours_in_time_unit(loop), level_logit(level)

    def integrity(block: Block) -> SafetyIntegrity:
        on_demand, frequency = pfd(block, level=level), pfh(block, level=level)
        return SafetyIntegrity(
            pfd=on_demand,
            risk_reduction=1 / on_demand if on_demand else math.inf,
            pfh=frequency,
            low_demand=sil_band(on_demand),
            high_demand=band(frequency / hours, _HIGH_DEMAND_LIMITS) if hours else None,
            architecture=architecture_limit(block, z),
        )

    whole, groups = integrity(loop), groups_in(loop)
    shares = on_demand_of(loop).shares(z) if groups else {}
    by_name = {
        group.name: replace(whole if group is loop else integrity(group), share=shares[group.name])
        for group in groups
    }
    return replace(whole, groups=by_name)


def _hours_in_time_unit(loop: Block) -> float | None:
    """A diagram with no unit of its own takes that of its parts."""
    units = [loop.time_unit] if loop.time_unit else [part.time_unit for part in walk(loop)]
    hours = {hours_in(unit) for unit in units if unit} or {HOURS_IN["h"]}
    only = hours.pop()
    return None if hours or only is None else float(only)
