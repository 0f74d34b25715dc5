"""Which keys a model file has, and which of them go together."""

from collections.abc import Mapping
from typing import TypeAlias

from rbd.errors import ModelError, listed
from rbd.formats.native.document import Table

# The first of these keys that a table has says what it is, and which other keys it may have.
Kinds: TypeAlias = Mapping[str, tuple[str, ...]]

_ANY_BLOCK = ("repair", "test", "label")
_COMPOUND = (*_ANY_BLOCK, "crews")
_COMPONENT = ("life", "mtbf", "mttr", *_ANY_BLOCK)
_STANDBY = ("dormancy", "switch", "switch_back", "needs")
_NETWORK = ("one_way", "terminals", "nodes", "positions")
_DIAGRAMS = {"structure": (), "edges": (), "links": _NETWORK, "one_way": _NETWORK}
_ANY_FILE = ("format", "name", "time_unit", "blocks", "common_causes")

BLOCK_KINDS: Kinds = {
    "spares": ("life", "mtbf", "unit_repair", *_STANDBY, *_COMPOUND),
    "life": _COMPONENT,
    "mtbf": _COMPONENT,
    "standby": (*_STANDBY, *_COMPOUND),
    "vote": ("channel", "channels", "tests", "beta", "beta_d", *_COMPOUND),
    **{kind: (*own, "named", "time_unit", *_COMPOUND) for kind, own in _DIAGRAMS.items()},
    "needs": ("named", *_ANY_BLOCK),
}
FILE_KINDS: Kinds = {
    **{kind: (*own, *_ANY_FILE, *_COMPOUND) for kind, own in _DIAGRAMS.items()},
    "protections": _ANY_FILE,
}


def keys_of(kinds: Kinds) -> dict[str, None]:
    return dict.fromkeys(key for kind, keys in kinds.items() for key in (kind, *keys))


def block_kind(table: Table) -> str:
    """What a block's table is. One that says nothing else is a component with no life."""
    if all(key in _COMPONENT for key in table.entries):
        return "life"
    return kind_of(table, BLOCK_KINDS)


def kind_of(table: Table, kinds: Kinds) -> str:
    """What a table is, having checked that all of its keys belong to that kind."""
    kind = next((kind for kind in kinds if kind in table), None)
    if kind is None:
        with table.at():
            choices = listed([k for k in kinds if k not in ("spares", "mtbf", "one_way")], 10)
            raise ModelError(f"Nothing says what this is. Give it one of {choices}.")
    for key in table.entries:
        if key != kind and key not in kinds[kind]:
            with table.at(key):
                raise ModelError(f"{key!r} does not go with {kind!r}. {_remedy(kind, key)}")
    return kind


def _remedy(kind: str, key: str) -> str:
    is_component = kind in ("life", "mtbf")
    if is_component and key in (*_STANDBY, "unit_repair"):
        return "Add 'spares' to make a standby group."
    if is_component and key == "crews":
        return "Put it on the diagram or the group whose repairs share the crews."
    if kind == "spares" and key == "mttr":
        return "Write 'unit_repair' for each unit's repair, or 'repair' for the group as a whole."
    if kind == "standby" and key in ("unit_repair", "mttr"):
        return "Give each unit a 'repair' in its own table."
    if kind == "vote" and key == "mttr":
        return "Put it in the 'channel'."
    return "Remove one."
