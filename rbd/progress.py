"""A progress bar on standard error, if that is a terminal and the work turns out long."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")

_PATIENCE = 1.0  # Seconds.
_showing = threading.Lock()  # Work inside other work gets no bar of its own.


def track(steps: Iterable[T], what: str, total: int | None = None) -> Iterator[T]:
    """Yield the steps."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield from steps
        return
    total = len(steps) if isinstance(steps, Sized) else total
    start, remaining = time.monotonic(), iter(steps)
    for done, step in enumerate(remaining, 1):
        yield step
        if time.monotonic() - start > _PATIENCE and _showing.acquire(blocking=False):
            try:
                yield from _with_bar(remaining, what, done, total)
            finally:
                _showing.release()


def _with_bar(steps: Iterator[T], what: str, done: int, total: int | None) -> Iterator[T]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(what, total=total, completed=done)
        for step in steps:
            yield step
            bar.advance(task)
