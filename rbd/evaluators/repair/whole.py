"""One block with belief lives, renewed as a whole, after Liu, Ma, Qu and Li."""

import numpy as np

from rbd.evaluators.lifetime.survival import Survival, survival_of, survival_of_life
from rbd.evaluators.repair.long_run import time_shares
from rbd.lives.levels import Levels, extreme, over_levels
from rbd.model.maintained import Repairable
from rbd.numerics.arrays import Array, distinct


class RenewedWhole:
    """Its lives and its repair share the level β, at which it has a mean up and down time."""

    def __init__(self, block: Repairable) -> None:
        self._life, self._repair = survival_of(block), survival_of_life(block.repair, "\0repair")
        self.has_beliefs = self._life.traits.has_beliefs or self._repair.traits.has_beliefs
        self.spread = self._life.spread | self._repair.spread

    def indices(self, level: Array) -> Array:
        """The five indices of `LongRun`, each low at low levels."""
        slots = self._life.slots(non_monotone=True) + self._repair.slots(non_monotone=True)
        at = Levels(parameter=level)
        if not slots:
            return self._indices(at)

        def searched(index: int) -> Array:
            def value(places: Array, columns: Array) -> Array:
                return np.asarray(self._indices(at.take(columns).fixing(slots, places))[index])

            return extreme(value, len(slots), level)

        return np.array([searched(index) for index in range(5)])

    def _indices(self, at: Levels) -> Array:
        def at_belief(belief: Array, columns: Array) -> Array:
            def mean(survival: Survival, *, level_sign: int, belief_sign: int) -> Array:
                here = at.take(columns)
                signed = Levels(
                    parameter=level_sign * here.parameter,
                    belief=belief_sign * belief,
                    fixed=here.fixed,
                )
                case, firsts = distinct([columns, belief * survival.traits.has_beliefs])
                return survival.mean_life(signed.take(firsts))[case]

            life, repair = self._life, self._repair
            long_life = short_life = mean(life, level_sign=1, belief_sign=1)
            if life.spread.is_uncertain:
                short_life = mean(life, level_sign=-1, belief_sign=1)
            up = time_shares(long_life, mean(repair, level_sign=-1, belief_sign=-1))[0]
            down = time_shares(short_life, mean(repair, level_sign=1, belief_sign=-1))[1]
            frequency = 1 / (short_life + mean(repair, level_sign=-1, belief_sign=1))
            return np.array(
                [up, down, frequency, long_life, mean(repair, level_sign=1, belief_sign=1)]
            )

        return over_levels(at_belief, np.zeros((len(at.parameter), 0)))
