"""The names inside a model, and the rule that one name means one block."""

import threading
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from rbd.errors import ModelError, TooLargeError, did_you_mean
from rbd.limits import MAX_BLOCKS
from rbd.model.base import Model, own_name

_LOCK = threading.RLock()


class Entry(NamedTuple):
    block: Model
    group: str | None  # The standby group that the block is inside.


class Names(NamedTuple):
    """The first `size` entries of a table that only grows.

    A diagram extends the table of its largest part in place, which that part cannot see. So
    joining blocks one at a time takes linear time and still finds a clash at once.
    """

    table: dict[str, Entry]
    size: int

    def entries(self) -> Iterator[tuple[str, Entry]]:
        with _LOCK:
            return iter(list(islice(self.table.items(), self.size)))


_NONE = Names({}, 0)
_size = attrgetter("size")


def inside(model: Model) -> Names:
    """The names within a model, its own left out."""
    names: Names = getattr(model, "_names", _NONE)
    return names


def gather(parts: Sequence[Model]) -> Names:
    """The names of these parts and of all within them."""
    largest = max([inside(part) for part in parts if part._parts], key=_size, default=_NONE)
    with _LOCK:
        is_free = largest.size and len(largest.table) == largest.size
        table = largest.table if is_free else dict(largest.entries()) if largest.size else {}
        for part in parts:
            name = own_name(part)
            is_new = name is None or _add(table, name, Entry(part, None))
            if is_new and part._parts and inside(part).table is not largest.table:
                for inner, entry in inside(part).entries():
                    if table.setdefault(inner, entry) is not entry:  # Mostly it is, so ask first.
                        _add(table, inner, entry)
        if len(table) > 2 * MAX_BLOCKS:
            raise TooLargeError(
                f"With {name!r} the model has over {2 * MAX_BLOCKS:,} names. "
                "Analyse its parts separately."
            )
        return Names(table, len(table))


def _add(table: dict[str, Entry], name: str, entry: Entry) -> bool:
    """Enter a name, and say whether it is new."""
    known = table.setdefault(name, entry)
    if known is entry:
        return True
    if known.block != entry.block:
        raise ModelError(
            f"Two different blocks are named {name!r}: {known.block!r} and {entry.block!r}. "
            "Rename one, or use the same block in both places if they are one item."
        )
    if known.group != entry.group:
        raise ModelError(
            f"{name!r} is in the standby group {known.group or entry.group!r} and also stands "
            "outside it. A unit cannot both wait and work: give the other place its own block."
        )
    return False


def by_name(model: Model) -> dict[str, Model]:
    """Every named block of a model, the model itself included."""
    own = {name: model} if (name := own_name(model)) else {}
    return own | {name: entry.block for name, entry in inside(model).entries()}


def find(blocks: dict[str, Model], name: object) -> Model:
    """The block of this name. A block stands for its own name."""
    name = name.name if isinstance(name, Model) else name
    if not isinstance(name, str) or name not in blocks:
        hint = did_you_mean(str(name), blocks) or " Use the name of one of its blocks."
        raise ModelError(f"The model has no block named {name!r}.{hint}")
    return blocks[name]
