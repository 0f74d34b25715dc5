"""Blocks that are repaired, or proof-tested, as a whole."""

from typing import Any, Literal

from rbd.errors import ModelError
from rbd.lives.life import NON_NEGATIVE, POSITIVE, Life, number
from rbd.model.base import call_spelling, title
from rbd.model.blocks import Block, as_block
from rbd.model.checks import as_duration, optional_duration
from rbd.model.names import gather
from rbd.model.wiring import check_inputs


class Maintained(Block):
    """A block under some upkeep. It goes by the name of the block that it wraps."""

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


class ProofTested(Maintained):
    """A block whose failures stay hidden until a periodic test finds them.

    It runs for `interval`, is off for `duration` while tested, and takes `repair` if found
    failed. With `renew="always"` each test restores every element, as IEC 61508 assumes. With
    "on failure", nothing is restored until the whole block is found failed.

    >>> trip = rbd.Component("trip", rbd.Exponential(rate=1e-6))
    >>> round(rbd.pfd(rbd.ProofTested(trip, 8760)), 5)
    0.00437
    """

    interval: float
    duration: float
    repair: Life | None
    renew: Literal["always", "on failure"]
    _fields = ("interval", "duration", "repair", "renew")

    def __init__(
        self,
        block: Block,
        interval: float,
        *,
        duration: float = 0,
        repair: Any = None,
        renew: Literal["always", "on failure"] = "always",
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
        )

    def __repr__(self) -> str:
        shown = (self.block, self.interval)
        return call_spelling(self, shown, duration=0, repair=None, renew="always")
