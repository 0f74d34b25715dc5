"""The errors and the warning that rbd raises."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Sequence
from types import FrameType

# rbd itself, and the wrappers that its functions run in.
_OURS = ("rbd.", "numpy._core._ufunc_config.", "functools.", "contextlib.")


class RBDError(Exception):
    """The base of every error that rbd raises on purpose.

    >>> issubclass(rbd.ModelError, rbd.RBDError)
    True
    """


class ModelError(RBDError, ValueError):
    """The model, or an argument, is wrong.

    >>> rbd.Weibull(shape=-1, scale=10)
    Traceback (most recent call last):
    rbd.errors.ModelError: Weibull: shape is -1, but it must be a positive number
    """


class UnsupportedError(RBDError):
    """The model is sound, but it cannot answer this question.

    >>> rbd.pfd(pump)
    Traceback (most recent call last):
    rbd.errors.UnsupportedError: ...
    """


class TooLargeError(RBDError):
    """The work would pass one of the limits in docs/limits.md.

    >>> rbd.copies(pump, 10**10)
    Traceback (most recent call last):
    rbd.errors.TooLargeError: ...
    """


class RBDWarning(UserWarning):
    """A doubt about a model or a result. To make every doubt an error:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rbd.RBDWarning)
    """


def warn(message: str) -> None:
    """Raise an RBDWarning that points at the caller's own code."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and f"{frame.f_globals.get('__name__')}.".startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RBDWarning, stacklevel=level)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known spelling, with a leading space, or nothing."""
    spellings = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), spellings, n=1, cutoff=0.5)
    return f" Did you mean {spellings[nearest[0]]!r}?" if nearest else ""


def listed(names: Sequence[str], most: int = 6) -> str:
    """Quoted names for a message, cut short if there are many."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + rest
