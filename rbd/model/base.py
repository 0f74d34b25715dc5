"""What every model shares: it is an immutable value made of settings and parts.

Models nest to any depth, so nothing here recurses.
"""

import gc
import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import FrozenInstanceError
from typing import Any, ClassVar, NoReturn, Self, TypeVar

from rbd.errors import ModelError

T = TypeVar("T")


class Model:
    """A block, a protection or a plant."""

    name: str | None = None
    label: str | None = None
    time_unit: str | None = None
    _parts: tuple["Model", ...] = ()
    _fields: ClassVar[tuple[str, ...]]
    _borrows_name: ClassVar[bool] = False

    def _settings(self) -> dict[str, Any]:
        """All that defines this model, apart from its parts."""
        return {name: getattr(self, name) for name in self._fields}

    @classmethod
    def _assemble(cls, parts: Sequence[Any], settings: dict[str, Any]) -> Self:
        """The inverse of taking `_parts` and `_settings`."""
        return cls(*parts, **settings)

    def _identity(self) -> tuple[Sequence["Model"], Callable[[list[bytes]], bytes]]:
        """The models that this one's digest rests on, and how to get it from theirs."""
        return self._parts, lambda inner: digest_of(type(self).__name__, self._settings(), inner)

    def _digest(self) -> bytes:
        stack: list[tuple[Model, Any]] = [(self, None)]
        while stack:
            model, identity = stack.pop()
            if identity:
                vars(model)["_digested"] = identity[1]([vars(m)["_digested"] for m in identity[0]])
            elif "_digested" not in vars(model):
                identity = model._identity()
                stack += [(model, identity), *((inner, None) for inner in identity[0])]
        digest: bytes = vars(self)["_digested"]
        return digest

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return self is other or (type(self) is type(other) and self._digest() == other._digest())

    def __hash__(self) -> int:
        return hash(self._digest())

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise FrozenInstanceError("Models are immutable. Use rbd.replace for a changed copy.")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        models = list(walk(self))
        index = {id(model): i for i, model in enumerate(models)}
        rows = [(type(m), [index[id(part)] for part in m._parts], m._settings()) for m in models]
        return _unpickle, (rows,)

    def _repr_svg_(self) -> str:
        """Show the figure in Jupyter. This is the one import that points up."""
        from rbd import draw

        return draw(self)._repr_svg_()


def _unpickle(rows: list[tuple[type[Model], list[int], dict[str, Any]]]) -> Model:
    models: list[Model] = []
    for kind, parts, settings in rows:
        models.append(kind._assemble([models[i] for i in parts], settings))
    return models[-1]


def digest_of(*facts: object) -> bytes:
    return hashlib.blake2b(repr(facts).encode(errors="backslashreplace"), digest_size=16).digest()


def walk(model: Model, closed: Callable[[Model], bool] | None = None) -> Iterator[Model]:
    """Each object in a model once, parts before their whole. `closed` ones are not entered."""
    seen = {id(model)}
    stack = [(model, iter(() if closed and closed(model) else model._parts))]
    while stack:
        for part in stack[-1][1]:
            if id(part) not in seen:
                seen.add(id(part))
                if part._parts and not (closed and closed(part)):
                    stack.append((part, iter(part._parts)))
                    break
                yield part
        else:
            yield stack.pop()[0]


@contextmanager
def building() -> Iterator[None]:
    """Pause the cycle collector, which would scan a large model again and again as it grows."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def remembered(model: Model, key: str, make: Callable[[], T]) -> T:
    """`make()`, worked out once in the life of this model."""
    memo = vars(model).setdefault("_memo", {})
    if key not in memo:
        with building():
            memo[key] = make()
    result: T = memo[key]
    return result


def own_name(model: Model) -> str | None:
    """The name that stands for this model. That of a wrapper stands for the block inside it."""
    return None if model._borrows_name else model.name


def title(model: Model) -> str:
    """How a message refers to a model."""
    if model.name is not None:
        return repr(model.name)
    first = next((inner.name for inner in walk(model) if inner.name), None)
    return f"the diagram with {first!r}" if first else "the diagram"


def checked_name(name: object, what: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise ModelError(f"The name of {what} is {name!r}. Give it some text, such as 'pump'.")
    if name in ("in", "out"):
        raise ModelError(f"{name!r} is an end of every diagram. Give {what} another name.")
    return str(name)


def checked_text(text: object, what: str) -> str | None:
    if text is None or isinstance(text, str):
        return text
    raise ModelError(f"{what} is {text!r}, but it must be text")


def call_spelling(model: Model, positional: Iterable[object], **defaults: object) -> str:
    """A `repr` that shows only the keywords which differ from their defaults."""
    words = [repr(value) for value in positional]
    words += [f"{k}={getattr(model, k)!r}" for k, v in defaults.items() if getattr(model, k) != v]
    return f"{type(model).__name__}({', '.join(words)})"
