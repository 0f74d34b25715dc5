"""What a switch does to the stages of a group that has random parts."""

import numpy as np

from rbd.evaluators.standby.parts import GroupParts
from rbd.lives.levels import Levels
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array


def miss_probability(parts: GroupParts, at: Levels) -> Array:
    """The probability that one changeover on demand is missed, in each column."""
    never = np.zeros_like(at.parameter)
    return parts.demand.measures(never, at).unreliability if parts.demand else never


def log_all_made(miss: Array, changeovers: int) -> Array:
    """The logarithm of the probability that so many changeovers all succeed."""
    return changeovers * np.log1p(-miss) if changeovers else np.zeros_like(miss)


def last_stage_shares(parts: GroupParts, at: Levels) -> dict[int, Array]:
    """The probability that each stage is the last that the demands allow."""
    miss = miss_probability(parts, at)
    cut_short = range(parts.spares if parts.demand else 0)
    shares = {j: np.exp(log_all_made(miss, j)) * miss for j in cut_short}
    return shares | {parts.spares: np.exp(log_all_made(miss, parts.spares))}


def with_series_switch(parts: GroupParts, units: Measures, t: Array, at: Levels) -> Measures:
    up, down = units
    if parts.series_switch:
        switch = parts.series_switch.measures(t, at)
        up, down = up * switch.reliability, down + up * switch.unreliability
    return Measures(np.clip(up, 0, 1), np.clip(down, 0, 1))


def density_with_series_switch(
    parts: GroupParts, reliability: Array, density: Array, t: Array, at: Levels
) -> Array:
    """The group's density, from the `reliability` and `density` that it has without this switch."""
    if not (switch := parts.series_switch):
        return density
    by_units = density * switch.measures(t, at).reliability
    return np.asarray(by_units + reliability * switch.density(t, at))
