"""The weakest blocks and the likeliest cuts, with repairs and tests counted if there are any."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rbd.analysis.arguments import block_of
from rbd.analysis.availability import unavailability
from rbd.analysis.importance import Importance, importance
from rbd.analysis.lifetime import unreliability
from rbd.analysis.minimal_sets import minimal_cuts
from rbd.analysis.proof_tests import pfd
from rbd.errors import UnsupportedError
from rbd.evaluators.maintenance import maintained_blocks
from rbd.evaluators.testing.on_demand import tests_in
from rbd.model.base import Model
from rbd.results.default_times import ranking_time
from rbd.results.repair import long_run_unavailability


class RankedBlock(NamedTuple):
    name: str
    criticality: float
    birnbaum: float
    raw: float
    rrw: float
    failure_share: float | None  # Only with repair, and not inside a block that is renewed whole.


class Together(NamedTuple):
    stem: str  # The name of the copies, without their numbers.
    copies: int
    criticality: float


class Cuts(NamedTuple):
    likeliest: list[tuple[list[str], float]]
    total: int


@dataclass(frozen=True)
class Ranking:
    """By the unreliability at `t` or, `with_repair`, by the unavailability. With no `t` that is
    the long-run one, or the PFD.
    """

    system: Model
    t: float | None
    with_repair: bool

    @staticmethod
    def suited_to(system: Model, mission: float | None = None) -> "Ranking":
        """By downtime where there is a long run to speak of, and else at the mission time."""
        if not maintained_blocks(block_of(system, "importance")):
            return Ranking(system, ranking_time(system) if mission is None else mission, False)
        if tests_in(system) or long_run_unavailability(system) < 1:
            return Ranking(system, None, True)
        return Ranking(system, ranking_time(system) if mission is None else mission, True)

    @staticmethod
    def at(system: Model, t: float) -> "Ranking":
        return Ranking(system, t, bool(maintained_blocks(block_of(system, "importance"))))

    @property
    def basis(self) -> str:
        """The quantity that the blocks are ranked by."""
        if not self.with_repair:
            return "unreliability"
        return "PFD" if self.t is None and tests_in(self.system) else "unavailability"

    def by(self, measure: str) -> dict[str, float]:
        """Importance by name, highest first. It is empty if the measure is 0/0."""
        if measure not in ("birnbaum", "structural") and not self._can_have_failed:
            return {}
        values = {name: getattr(entry, measure) for name, entry in self._importance.items()}
        # Rounding keeps blocks that are alike in the order given.
        return dict(sorted(values.items(), key=lambda item: -float(f"{item[1]:.9g}")))

    @cached_property
    def criticality(self) -> dict[str, float]:
        return self.by("criticality")

    def weakest(self, n: int | None) -> list[RankedBlock]:
        def ranked(name: str, entry: Importance) -> RankedBlock:
            try:
                share = entry.failure_share if self.with_repair else None
            except UnsupportedError:
                share = None
            return RankedBlock(name, entry.criticality, entry.birnbaum, entry.raw, entry.rrw, share)

        return [ranked(name, self._importance[name]) for name in list(self.criticality)[:n]]

    def weaker_together(self) -> Together | None:
        """Copies, such as a row of a parts list, that together outrank the weakest single block."""
        if self.with_repair or not self.criticality:
            return None
        copies = defaultdict(list)
        for name in self.criticality:
            stem, _, number = name.rpartition(" ")
            copies[stem if stem and number.isdigit() else name].append(name)
        stem, names = max(
            copies.items(), key=lambda each: sum(map(self.criticality.__getitem__, each[1]))
        )
        weakest, its_share = next(iter(self.criticality.items()))
        if weakest in names or len(names) == 1:
            return None
        left = unreliability(self.system, self.t, given=dict.fromkeys(names, True))
        joint = 1 - left / unreliability(self.system, self.t)
        return Together(stem, len(names), joint) if joint > its_share * (1 + 1e-6) else None

    def cuts(self, n: int) -> Cuts:
        family = minimal_cuts(self.system)
        found = family.most_likely(n, self.t, with_repair=self.with_repair)
        return Cuts([(sorted(cut), cut.likelihood) for cut in found], family.count)

    @cached_property
    def _importance(self) -> Mapping[str, Importance]:
        return importance(self.system, self.t, with_repair=self.with_repair)

    @cached_property
    def _can_have_failed(self) -> bool:
        if not self.with_repair or not maintained_blocks(self.system):
            return bool(unreliability(self.system, self.t))
        if self.t is not None:
            return bool(unavailability(self.system, self.t))
        return bool(
            pfd(self.system) if tests_in(self.system) else long_run_unavailability(self.system)
        )
