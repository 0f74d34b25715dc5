"""What every reader needs: text from bytes, a place for each error, and an order to build in."""

import codecs
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

from rbd.errors import ModelError, RBDError, warn

K = TypeVar("K", bound=Hashable)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # It starts like the UTF-16 mark, so it comes first.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def decoded(data: bytes, declared: str | None = None) -> str:
    """The text of a file, with plain line ends. `declared` is the encoding that it claims."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), declared)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding) if encoding else _unmarked(data)
    except (ValueError, LookupError):
        raise ModelError(f"The text cannot be read as {encoding}. Save it as UTF-8.") from None
    if "\0" in text:
        raise ModelError("This is not a text file. Check its suffix, or save it as UTF-8.")
    # A mark may be doubled, and old Windows tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return re.sub(r"\r(?:\r?\n)?", "\n", text)


def _unmarked(data: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    text = data.decode("latin-1")
    with suppress(UnicodeDecodeError):
        text = data.decode("cp1252")
    if "\0" not in text and (odd := re.search(r"[^\0-\x7f]", text)):
        sample = text[max(odd.start() - 15, 0) : odd.end() + 15]
        sample = next(line for line in re.split(r"[\r\n]", sample) if odd[0] in line)
        warn(
            f"The file is not UTF-8, so it was read as Western European text, as in {sample!r}. "
            "If that looks wrong, save it as UTF-8."
        )
    return text


class located:  # Not a @contextmanager, which takes several times as long to enter.
    """Start the message of any error with its place, which may be worked out only then."""

    def __init__(self, place: str | Callable[[], str]) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, RBDError):
            place = self._place if isinstance(self._place, str) else self._place()
            raise type(error)(f"{place}: {error}") from None


def inputs_first(
    roots: Iterable[K], inputs: Callable[[K], Iterable[K]], title: Callable[[K], str | None]
) -> Iterator[K]:
    """All that the roots rest on, each once and after its own inputs."""
    done: set[K] = set()
    for root in roots:
        path = {} if root in done else {root: iter(inputs(root))}
        while path:
            item, waiting = path.popitem()
            for following in waiting:
                if following not in done:
                    path[item] = waiting
                    if following in path:
                        raise _cycle([title(step) for step in _loop(list(path), following)])
                    path[following] = iter(inputs(following))
                    break
            else:
                done.add(item)
                yield item


def _loop(path: list[K], start: K) -> list[K]:
    return [*path[path.index(start) :], start]


def _cycle(titles: list[str | None]) -> ModelError:
    shown = " -> ".join([title for title in titles if title][:50])
    return ModelError(f"The definitions form a cycle: {shown}. Nothing can be a part of itself.")
