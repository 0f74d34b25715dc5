"""The arguments of `load`: checked once, and applied to a model of any format."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from rbd.errors import ModelError, listed
from rbd.formats.lives import read_life
from rbd.formats.reading import located
from rbd.lives.life import Life
from rbd.model.base import Model, title, walk
from rbd.model.blocks import Component
from rbd.model.checks import as_life
from rbd.model.edit import changed, rebuilt
from rbd.model.network import Network


class Options(NamedTuple):
    top: str | None
    sheets: tuple[str, ...]
    columns: Mapping[str, str]  # Our heading, for theirs.
    life: Life | None
    terminals: tuple[Any, ...] | None


def checked(top: Any, sheet: Any, columns: Any, life: Any, terminals: Any) -> Options:
    if not isinstance(top, str | None):
        raise ModelError(f"top={top!r:.80} must be the name of a block or gate.")
    sheets = tuple(sheet) if _is_list(sheet) else () if sheet is None else (sheet,)
    if not all(isinstance(name, str) for name in sheets):
        raise ModelError(f"sheet={sheet!r:.80} must be the name of a sheet, or a list of names.")
    if not isinstance(columns, Mapping | None) or not all(
        isinstance(text, str) for pair in (columns or {}).items() for text in pair
    ):
        raise ModelError(
            f"columns={columns!r:.80} must give the file's heading for each of ours, "
            "as in {'FPMH': 'Lp'}."
        )
    if terminals is not None and not _is_list(terminals):
        raise ModelError(f"terminals={terminals!r:.80} must be a list of sites, as in ['A', 'B'].")
    with located("life"):
        life = read_life(life)
    return Options(
        top,
        sheets,
        dict(columns or {}),
        None if life is None else as_life(life, "life"),
        None if terminals is None else tuple(terminals),
    )


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def with_life(model: Model, life: Life) -> tuple[Model, str]:
    """The model with this life in each component that has none, and a sentence that says so."""
    filled: dict[str, None] = {}

    def fill(old: Model, parts: list[Model]) -> Model | None:
        if not isinstance(old, Component) or old.life is not None:
            return None
        filled[old.name] = None
        return Component(old.name, life, repair=old.repair, label=old.label)

    model = rebuilt(model, fill)
    if not filled:
        return model, f"Every block has a life of its own, so {life!r} is not used."
    return model, f"The life {life!r} was given to {listed(list(filled))}."


def with_terminals(model: Model, terminals: tuple[Any, ...]) -> Model:
    """The model with these terminals in its one outermost network."""
    found = walk(model, closed=lambda inner: isinstance(inner, Network))
    networks = list(dict.fromkeys(inner for inner in found if isinstance(inner, Network)))
    if not networks:
        raise ModelError("terminals= (--terminals) is for a network, and this is none. Remove it.")
    if len(networks) > 1:
        raise ModelError(
            f"terminals= (--terminals) could mean {title(networks[0])} or {title(networks[1])}. "
            "Choose one network with top= (--top), or state the terminals in the file."
        )
    if networks[0].terminals == terminals:
        return model
    network = changed(networks[0], terminals=terminals)
    edited: Model = rebuilt(model, lambda old, _: network if old == networks[0] else None)
    return edited
