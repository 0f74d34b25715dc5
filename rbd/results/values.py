"""One result with its belief band, and the notes and warnings that come with working it out."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbd.errors import RBDWarning, TooLargeError, UnsupportedError

BAND = (0.1, 0.9)


class Result(NamedTuple):
    """A value and, if parameters are uncertain, its values at the two levels of `BAND`."""

    value: float
    band: tuple[float, float] | None = None

    def times(self, factor: float) -> "Result":
        return Result(
            self.value * factor, self.band and (self.band[0] * factor, self.band[1] * factor)
        )


def with_bands(ask: Callable[..., ArrayLike], is_uncertain: bool) -> list[Result]:
    """The values of ask(level=None), each with its band."""
    levels = (None, *BAND) if is_uncertain else (None,)
    rows = np.array([np.ravel(ask(level=level)) for level in levels]).T.tolist()
    return [
        Result(value, None if np.allclose(ends, value, rtol=1e-12, atol=0) else (ends[0], ends[1]))
        for value, *ends in rows
    ]


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that holds, on leaving, each distinct RBDWarning raised inside."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RBDWarning)
        yield messages
    messages += condensed([str(w.message) for w in caught if w.category is RBDWarning])


def condensed(messages: list[str]) -> list[str]:
    """Each message once. Of those that differ only in their estimated error, the worst stays."""
    worst: dict[str, tuple[float, str]] = {}
    for message in messages:
        start, marker, rest = message.partition("estimated relative error of ")
        error = float(rest[:5]) if marker else 0.0
        worst[start] = max(worst.get(start, (error, message)), (error, message))
    return [message for _, message in worst.values()]


@contextmanager
def if_possible(notes: list[str], what: str) -> Iterator[None]:
    """What this model cannot answer is left out, with a note that says why."""
    try:
        yield
    except (UnsupportedError, TooLargeError) as error:
        notes.append(f"No {what}: {error}")
