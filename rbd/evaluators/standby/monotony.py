"""The check that a group's life rises with the belief level, on which rule 2 rests.

With `in_series=False` it need not: a duty unit that lasts longer may outlive the switch, and the
group then loses its spares.
"""

import numpy as np

from rbd.errors import UnsupportedError
from rbd.evaluators.standby.parts import GroupParts, Part
from rbd.lives.levels import Levels
from rbd.lives.traits import Traits
from rbd.numerics.arrays import Array

_BELIEF_LEVELS = np.concatenate([[-600, -200, -80], np.linspace(-36, 36, 721), [80, 200, 600]])
_PARAMETER_LEVELS = np.array([0, 0.2, 0.5, 1, 1.5, 2, 3, 5, 10, 25])
_MOST_LEVELS = 50_000


def check_rises_with_belief(parts: GroupParts) -> None:
    racing, switch = parts.racing_units, parts.blocking_switch
    if not switch or not any(unit.traits.has_beliefs for unit in racing):
        return
    traits = Traits.joint(part.traits for part in (*parts.units[:-1], switch))
    levels = np.append(_PARAMETER_LEVELS, -_PARAMETER_LEVELS) if traits.spread.is_uncertain else [0]
    # Against a random life, a longer belief life loses some races that a shorter one wins.
    if traits.has_random or any(_falls(parts, switch, level) for level in levels):
        raise UnsupportedError(
            f"In the standby group {parts.block.name!r} a unit that is believed to last longer can "
            "outlive the switch, which has in_series=False, and so shorten the group's life. "
            "Belief degrees need a life that rises with belief. Use in_series=True, which errs on "
            "the safe side, or give the units random lives with uncertain parameters."
        )


def _falls(parts: GroupParts, switch: Part, level: float) -> bool:
    """Whether some changeover is made at one belief level and missed at a higher one."""

    def changeovers(parameter: float, beliefs: Array) -> Array:
        at = Levels(parameter=np.full_like(beliefs, parameter), belief=beliefs)
        return np.array(parts.stage_ends([unit.life(at) for unit in parts.units[:-1]]))

    beliefs = _BELIEF_LEVELS
    for _ in range(12):
        deadline = switch.life(Levels(parameter=np.full_like(beliefs, level), belief=beliefs))
        due = changeovers(level, beliefs)  # Axes: changeover, belief level.
        is_made = due < deadline
        # A unit's own parameters must not decide the race either.
        is_decided_by_box = level and (is_made != (changeovers(-level, beliefs) < deadline)).any()
        if is_decided_by_box or (is_made[:, :-1] & ~is_made[:, 1:]).any():
            return True
        # Both times rise with belief, so they can cross only between levels where they overlap.
        may_cross = (due[:, 1:] >= deadline[:-1]) & (due[:, :-1] < deadline[1:])
        open_gaps = np.flatnonzero(may_cross.any(axis=0))
        if not len(open_gaps) or len(beliefs) > _MOST_LEVELS:
            break
        inside = np.linspace(beliefs[open_gaps], beliefs[open_gaps + 1], 5)
        beliefs = np.union1d(beliefs, inside)
    return False
