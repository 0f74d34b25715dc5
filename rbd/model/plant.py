"""A plant, and the protections that stand between its demands and an accident."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Self

from rbd.errors import ModelError
from rbd.lives.life import Life
from rbd.model.base import Model, call_spelling, checked_name, checked_text
from rbd.model.blocks import Block, as_block
from rbd.model.checks import as_life, optional_duration
from rbd.model.names import gather


class Protection(Model):
    """One kind of demand on a plant, and the `safety` system that must answer it.

    `demand` is the time to the next demand, and `recovery` the stop after one that was met.
    `false_trip` is the life, or a diagram, whose end stops the plant needlessly, for the time
    `trip_recovery`.

    >>> relief = rbd.ProofTested(valve, 8760)
    >>> rbd.Protection("overpressure", rbd.Exponential(mean=20_000), relief, recovery=48).recovery
    Constant(48)
    """

    name: str
    demand: Life
    safety: Block
    recovery: Life | None
    false_trip: Life | Block | None
    trip_recovery: Life | None
    _fields = ("name", "demand", "recovery", "false_trip", "trip_recovery")

    def __init__(
        self,
        name: str,
        demand: Any,
        safety: Block,
        *,
        recovery: Any = None,
        false_trip: Any = None,
        trip_recovery: Any = None,
    ) -> None:
        owner = f"The protection {checked_name(name, 'a protection')!r}"
        parts = [as_block(safety, f"{owner}: safety")]
        if isinstance(false_trip, Block):
            parts.append(false_trip)
        elif false_trip is not None:
            false_trip = as_life(false_trip, f"{owner}: false_trip")
        elif trip_recovery is not None:
            raise ModelError(f"{owner} has a trip_recovery but no false_trip. Give both.")
        gather(parts)
        vars(self).update(
            name=str(name),
            demand=as_life(demand, f"{owner}: demand"),
            safety=safety,
            recovery=optional_duration(recovery, f"{owner}: recovery"),
            false_trip=false_trip,
            trip_recovery=optional_duration(trip_recovery, f"{owner}: trip_recovery"),
            _parts=tuple(parts),
        )

    def _settings(self) -> dict[str, Any]:
        return {k: v for k, v in super()._settings().items() if not isinstance(v, Block)}

    @classmethod
    def _assemble(cls, parts: Sequence[Any], settings: dict[str, Any]) -> Self:
        return cls(**dict(zip(("safety", "false_trip"), parts, strict=False)), **settings)

    def __repr__(self) -> str:
        shown = (self.name, self.demand, self.safety)
        return call_spelling(self, shown, recovery=None, false_trip=None, trip_recovery=None)


class Plant(Model):
    """A plant that has an accident when a demand finds its safety system failed.

    Its `mttf` is the mean time to an accident, and its `unreliability` the probability of one.
    Both assume that accidents are rare among demands.

    >>> relief = rbd.Component("relief", rbd.Probability(fails=0.001))
    >>> plant = rbd.Plant([rbd.Protection("overpressure", rbd.Exponential(mean=50), relief)])
    >>> round(rbd.mttf(plant))
    50000
    """

    _parts: tuple[Protection, ...]
    _fields = ("name", "time_unit")

    def __init__(
        self,
        protections: Iterable[Protection],
        *,
        name: str | None = None,
        time_unit: str | None = None,
    ) -> None:
        parts = tuple(protections) if isinstance(protections, Iterable) else ()
        if not parts or not all(isinstance(part, Protection) for part in parts):
            raise ModelError("A Plant takes a list of one or more Protection(...).")
        [(commonest, times)] = Counter(part.name for part in parts).most_common(1)
        if times > 1:
            raise ModelError(f"Two protections are named {commonest!r}. Rename one.")
        vars(self).update(
            name=checked_text(name, "The name of a plant"),
            time_unit=checked_text(time_unit, "The time unit"),
            _parts=parts,
            _names=gather([block for part in parts for block in part._parts]),
        )

    @property
    def protections(self) -> tuple[Protection, ...]:
        """The protections, in the order given."""
        return self._parts

    @classmethod
    def _assemble(cls, parts: Sequence[Any], settings: dict[str, Any]) -> Self:
        return cls(parts, **settings)

    def __repr__(self) -> str:
        return call_spelling(self, [list(self.protections)], name=None, time_unit=None)
