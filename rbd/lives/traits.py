"""What an evaluator must know of some lives in order to choose its method."""

from collections.abc import Iterable
from dataclasses import dataclass

from rbd.lives.levels import CERTAIN, Spread
from rbd.lives.life import Kind


@dataclass(frozen=True, kw_only=True)
class Traits:
    kinds: frozenset[Kind] = frozenset()  # Random, belief or both. Sure lives fit either.
    spread: Spread = CERTAIN  # That of the uncertain parameters.
    is_timed: bool = False
    has_density: bool = True  # If not, it comes from differences of the final reliability.
    has_bounded_beliefs: bool = True
    is_continuous_in_belief: bool = False  # A life moves smoothly with β, and not only in steps.
    has_inner_extremes: bool = False  # The extreme over the box of rule 3 may be at no corner.

    @staticmethod
    def joint(parts: Iterable["Traits"]) -> "Traits":
        distinct = set(parts)
        return Traits(
            kinds=frozenset(kind for part in distinct for kind in part.kinds),
            spread=Spread.of(distinct),
            is_timed=any(part.is_timed for part in distinct),
            has_density=all(part.has_density for part in distinct),
            has_bounded_beliefs=all(part.has_bounded_beliefs for part in distinct),
            is_continuous_in_belief=any(part.is_continuous_in_belief for part in distinct),
            has_inner_extremes=any(part.has_inner_extremes for part in distinct),
        )

    @property
    def has_beliefs(self) -> bool:
        return Kind.BELIEF in self.kinds

    @property
    def has_random(self) -> bool:
        return Kind.RANDOM in self.kinds

    @property
    def is_belief(self) -> bool:
        return self.has_beliefs and not self.has_random

    @property
    def is_mixed(self) -> bool:
        return self.has_beliefs and self.has_random
