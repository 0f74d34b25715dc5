"""Blocks that are repaired or proof-tested as a whole, and blocks that share repair crews."""

from typing import Any, Literal

from rbd.errors import ModelError
from rbd.lives.fixed import Constant
from rbd.lives.life import NON_NEGATIVE, POSITIVE, Life, number, span
from rbd.model.base import Model, call_spelling, title
from rbd.model.blocks import Block, Component, as_block
from rbd.model.checks import as_duration, count, flag, optional_duration
from rbd.model.names import gather
from rbd.model.wiring import check_inputs


class Maintained(Block):
    """A block under some maintenance. It goes by the name of the block that it wraps."""

    block: Block
    _borrows_name = True

    def __init__(self, block: Block) -> None:
        check_inputs(as_block(block, type(self).__name__), 1)
        titles = block.name, block.label, block.time_unit
        vars(self).update(block=block, _parts=(block,), _names=gather([block]), _titles=titles)

    name = property(lambda self: self._titles[0])
    label = property(lambda self: self._titles[1])
    time_unit = property(lambda self: self._titles[2])


class Repairable(Maintained):
    """A block that is renewed as a whole, in the time `repair`, each time that it fails.

    >>> unit = rbd.Repairable(rbd.Component("unit", rbd.Exponential(mean=990)), repair=10)
    >>> round(rbd.steady_state(unit).availability, 9)
    0.99
    """

    repair: Life
    _fields = ("repair",)

    def __init__(self, block: Block, repair: Any) -> None:
        super().__init__(block)
        vars(self).update(repair=as_duration(repair, f"The repair of {title(block)}"))

    def __repr__(self) -> str:
        return call_spelling(self, (self.block, self.repair))


class SharedRepair(Maintained):
    """A block whose repairs share `crews` crews, first come, first served.

    A repair that has started is not interrupted. Without this, no repair ever waits.

    >>> fan = rbd.Component("fan", mtbf=900, repair=rbd.Exponential(mean=100))
    >>> rbd.SharedRepair(rbd.parallel(rbd.copies(fan, 2)), crews=1)
    SharedRepair(<Diagram of fan 1, fan 2>)
    """

    crews: int
    _fields = ("crews",)

    def __init__(self, block: Block, crews: int = 1) -> None:
        super().__init__(block)
        vars(self).update(crews=count(crews, f"The number of crews for {title(block)}"))

    def __repr__(self) -> str:
        return call_spelling(self, (self.block,), crews=1)


class ProofTested(Maintained):
    """A block whose failures stay hidden until a periodic test finds them.

    It runs for `interval`, is off for `duration` while tested, and takes `repair` if found
    failed. With `renew="always"` each test restores every element, as IEC 61508 assumes. With
    "on failure", nothing is restored until the whole block is found failed.

    Each cycle starts when the last has ended, so a repair puts later tests off. With
    `calendar=True` tests start at the time `first` and then every `interval`, whatever tests and
    repairs take. `first` implies `calendar`, and is `interval` unless given.

    >>> trip = rbd.Component("trip", rbd.Exponential(rate=1e-6))
    >>> round(rbd.pfd(rbd.ProofTested(trip, 8760)), 5)
    0.00437
    """

    interval: float
    duration: float
    repair: Life | None
    renew: Literal["always", "on failure"]
    calendar: bool
    first: float | None  # None unless the tests keep to the calendar.
    _fields = ("interval", "duration", "repair", "renew", "calendar", "first")

    def __init__(
        self,
        block: Block,
        interval: float,
        *,
        duration: float = 0,
        repair: Any = None,
        renew: Literal["always", "on failure"] = "always",
        calendar: bool = False,
        first: float | None = None,
    ) -> None:
        super().__init__(block)
        owner = f"The test of {title(block)}"
        if renew not in ("always", "on failure"):
            raise ModelError(f"{owner}: renew is {renew!r}. Choose 'always' or 'on failure'.")
        vars(self).update(
            interval=number(interval, f"{owner}: interval", POSITIVE),
            duration=number(duration, f"{owner}: duration", NON_NEGATIVE),
            repair=optional_duration(repair, f"{owner}: repair"),
            renew=renew,
            calendar=flag(calendar, f"{owner}: calendar") or first is not None,
            first=None,
        )
        if self.calendar:
            start = self.interval if first is None else first
            vars(self).update(first=number(start, f"{owner}: first", NON_NEGATIVE))
            self._check_calendar(owner)

    def _check_calendar(self, owner: str) -> None:
        if self.renew != "always":
            raise ModelError(
                f"{owner} keeps to the calendar, and such a test always renews its block. "
                "Drop renew='on failure', or drop calendar and first."
            )
        repair = span(self.repair.value)[1] if isinstance(self.repair, Constant) else 0
        if self.duration >= self.interval or self.duration + repair > self.interval:
            raise ModelError(
                f"{owner}: the test and a repair take {self.duration + repair:g}, but the next "
                f"test is due after {self.interval:g}. Shorten them, or lengthen the interval."
            )

    def __repr__(self) -> str:
        usual_first = self.interval if self.calendar else None
        defaults = {"duration": 0, "repair": None, "renew": "always", "calendar": False}
        return call_spelling(self, (self.block, self.interval), **defaults, first=usual_first)


def is_repaired(block: Model) -> bool:
    """Whether this block itself, as opposed to something inside it, has a repair."""
    return isinstance(block, Repairable) or (
        isinstance(block, Component) and block.repair is not None
    )
