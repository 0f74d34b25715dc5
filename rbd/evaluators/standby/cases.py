"""Finding the columns of a calculation that are the same case, so that each is solved once."""

from collections.abc import Sequence

import numpy as np

from rbd.evaluators.standby.parts import Part
from rbd.lives.levels import Levels
from rbd.lives.traits import Traits
from rbd.numerics.arrays import Array, distinct

_NOT_FIXED = -1.0


def case_facts(parts: Sequence[Part], at: Levels) -> list[Array]:
    """Rows that hold all that these parts' lives depend on, the parameter level first.

    The times asked are no part of it.
    """
    traits = Traits.joint(part.traits for part in parts)
    facts = [np.where(traits.spread.is_uncertain, at.parameter, 0.0)]
    if at.fixed:
        slots, free = (
            [s for part in parts for s in part.slots()],
            np.full_like(facts[0], _NOT_FIXED),
        )
        if all(slot in at.fixed for slot in slots):  # Then only the size of the box matters.
            facts = [np.abs(facts[0])]
        facts += [at.fixed.get(slot, free) for slot in slots]
    if at.belief is not None and traits.is_continuous_in_belief:
        facts.append(at.belief)
    elif at.belief is not None and traits.has_beliefs:  # Only which `Belief` blocks work counts.
        facts += [
            at.belief > row for part in parts for rows in part.belief_thresholds(at) for row in rows
        ]
    return facts


class Cases:
    """The distinct cases among some columns, and the distinct pairs of a case and a time."""

    def __init__(self, parts: Sequence[Part], t: Array, at: Levels) -> None:
        case, firsts = distinct(case_facts(parts, at))
        self.levels = at.take(firsts)  # One column a case.
        self.pair_of_column, pairs = distinct([case, t])
        self.t, self.case = t[pairs], case[pairs]
