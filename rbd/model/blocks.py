"""Blocks that are one node of a diagram: components and junctions."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from rbd.errors import ModelError
from rbd.lives.fixed import Constant
from rbd.lives.life import NON_NEGATIVE, POSITIVE, Life, Value
from rbd.lives.random import Exponential
from rbd.model.base import Model, call_spelling, checked_name, checked_text
from rbd.model.checks import as_duration, as_life, as_value, count

if TYPE_CHECKING:
    from rbd.model.diagram import Diagram


class Block(Model):
    """Anything that can stand in a diagram. `a >> b` is in series, and `a | b` in parallel."""

    _parts: tuple["Block", ...] = ()
    _places = 1  # How many boxes it would take to draw with every unnamed diagram opened.

    def __rshift__(self, other: "Block") -> "Diagram":
        from rbd.model.compose import series

        return series(self, other)

    def __or__(self, other: "Block") -> "Diagram":
        from rbd.model.compose import parallel

        return parallel(self, other)

    def __rrshift__(self, other: "Iterable[Block]") -> "Diagram":
        from rbd.model.compose import series

        return series(other, self)

    def __ror__(self, other: "Iterable[Block]") -> "Diagram":
        from rbd.model.compose import parallel

        return parallel(other, self)


class Component(Block):
    """One physical item with a `life`, and with a `repair` time if it is repaired.

    The same component in two places is the same item; `copies` makes independent ones.
    A `label` is what figures show in place of the name. As in a table, `mtbf` is short for an
    exponential life with that mean, and `mttr` for a constant repair. A component with no life
    can be drawn, reduced and cut, but gives no number.

    >>> rbd.Component("pump", rbd.Weibull(shape=2, scale=8000), repair=24)
    Component('pump', Weibull(shape=2, scale=8000), repair=Constant(24))
    >>> rbd.Component("fan", mtbf=50_000, mttr=8)
    Component('fan', Exponential(mean=50000), repair=Constant(8))
    """

    name: str
    life: Life | None = None
    repair: Life | None = None
    _fields = ("name", "life", "repair", "label")

    def __init__(
        self,
        name: str,
        life: Any = None,
        *,
        repair: Any = None,
        label: str | None = None,
        mtbf: Value | None = None,
        mttr: Value | None = None,
    ) -> None:
        put = object.__setattr__  # Unlike vars, it spares each component a dictionary.
        put(self, "name", checked_name(name, "a component"))
        if mtbf is not None:
            _check_not_both(name, life, "life", "mtbf")
            life = Exponential(mean=as_value(mtbf, f"The mtbf of {name!r}", POSITIVE))
        if mttr is not None:
            _check_not_both(name, repair, "repair", "mttr")
            repair = Constant(as_value(mttr, f"The mttr of {name!r}", NON_NEGATIVE))
        if life is not None:
            put(self, "life", as_life(life, repr(name)))
        if repair is not None:
            put(self, "repair", as_duration(repair, f"The repair of {name!r}"))
        if label is not None:
            put(self, "label", checked_text(label, f"The label of {name!r}"))

    def __repr__(self) -> str:
        shown = (self.name,) if self.life is None else (self.name, self.life)
        return call_spelling(self, shown, repair=None, label=None)


def _check_not_both(name: str, given: object, long_form: str, short_form: str) -> None:
    if given is not None:
        raise ModelError(f"{name!r} has both a {long_form} and an {short_form}. Give one of them.")


class Junction(Block):
    """A node of a `Diagram` that never fails, and passes when `needs` of its inputs do.

    >>> a, b, c = rbd.copies(rbd.Component("sensor", rbd.Probability(0.9)), 3)
    >>> vote = rbd.Junction("vote", needs=2)
    >>> trip = rbd.Diagram([("in", a, vote, "out"), ("in", b, vote), ("in", c, vote)])
    >>> round(rbd.reliability(trip), 9)
    0.972
    """

    needs: int
    _fields = ("name", "needs", "label")

    def __init__(self, name: str | None, needs: int = 1, *, label: str | None = None) -> None:
        vars(self).update(
            name=None if name is None else checked_name(name, "a junction"),
            needs=count(needs, f"The junction {name!r}: needs"),
            label=checked_text(label, f"The label of {name!r}"),
        )

    def __repr__(self) -> str:
        return call_spelling(self, (self.name,), needs=1, label=None)


def as_block(value: object, where: str) -> Block:
    if isinstance(value, Block):
        return value
    if isinstance(value, Model):
        remedy = "A Protection goes in a Plant, and a Plant is analysed whole and cannot be nested."
    elif isinstance(value, Life):
        remedy = "Give the life a name with Component(name, life)."
    elif isinstance(value, list | tuple):
        remedy = "Join the blocks with series, parallel or k_of_n."
    else:
        remedy = "Give a Component, a Diagram or another block."
    raise ModelError(f"{where}: {value!r:.200} is not a block. {remedy}")


def needs_of(block: Block) -> int:
    """How many of a node's inputs must pass for it to be reached."""
    return block.needs if isinstance(block, Junction) else 1
