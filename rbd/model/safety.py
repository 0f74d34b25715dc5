"""The voted groups of a safety loop, stated as IEC 61508 engineers state them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any, Literal, Self, cast

from rbd.errors import ModelError, listed, warn
from rbd.lives.life import NON_NEGATIVE, POSITIVE, SHARE, Value, number, span
from rbd.model.base import Model, call_spelling, checked_name, checked_text, walk
from rbd.model.blocks import Block
from rbd.model.checks import as_value, flag

_MOST_CHANNELS = 100


@dataclass(frozen=True, kw_only=True)
class Channel:
    """One channel of a `SafetyGroup`, with the failure rates of its certificate.

    `du` is the rate of dangerous undetected failures, `dd` that of dangerous detected ones, and
    `safe` that of safe ones. Each may be uncertain or fuzzy. A failure that is found is repaired
    in `mttr`. The `type`, "A" or "B", is needed only for the architecture's limit.

    >>> rbd.Channel(du=3e-7, dd=2e-6, mttr=8, type="B").du
    3e-07
    """

    du: Value
    dd: Value = 0
    safe: Value = 0
    mttr: Value = 0
    type: Literal["A", "B"] | None = None

    def __post_init__(self) -> None:
        for name in ("du", "dd", "safe", "mttr"):
            value = as_value(getattr(self, name), f"Channel: {name}", NON_NEGATIVE)
            object.__setattr__(self, name, value)
        if self.type not in ("A", "B", None):
            raise ModelError(f"Channel: type is {self.type!r}. Give 'A' or 'B', or leave it out.")


@dataclass(frozen=True)
class ProofTest:
    """A test of a `SafetyGroup` every `interval`, which finds the share `coverage` of hidden
    failures. With `staggered`, the channels are tested in turn, evenly spread over the interval.

    >>> rbd.ProofTest(2190, coverage=0.6)
    ProofTest(interval=2190.0, coverage=0.6, staggered=False)
    """

    interval: float
    _: KW_ONLY
    coverage: float = 1
    staggered: bool = False

    def __post_init__(self) -> None:
        vars(self).update(
            interval=number(self.interval, "ProofTest: interval", POSITIVE),
            coverage=number(self.coverage, "ProofTest: coverage", SHARE),
            staggered=flag(self.staggered, "ProofTest: staggered"),
        )


class SafetyGroup(Block):
    """N channels, of which M must be able to act: the `vote` "MooN". To a diagram it is one item.

    Give one `Channel` for all, or a list of N. `tests` is an interval, a `ProofTest` or a list of
    them, whose coverages are cumulative and end at 1. `beta` is the share of hidden failures that
    strike all channels at once, and `beta_d` that of detected ones; it is `beta` unless given.

    >>> rbd.SafetyGroup("valves", "1oo2", rbd.Channel(du=2.5e-6, mttr=24), 8760, beta=0.1).needs
    1
    """

    name: str
    vote: str
    needs: int
    channels: tuple[Channel, ...]  # Always all N.
    tests: tuple[ProofTest, ...]
    beta: float
    beta_d: float
    _fields = ("name", "vote", "channels", "tests", "beta", "beta_d", "label")

    def __init__(
        self,
        name: str,
        vote: str,
        channels: Channel | Iterable[Channel],
        tests: float | ProofTest | Iterable[float | ProofTest],
        *,
        beta: float = 0,
        beta_d: float | None = None,
        label: str | None = None,
    ) -> None:
        self._fill(name, vote, channels, tests, beta, beta_d, label)
        warn_of_missing_beta([self])

    @classmethod
    def _assemble(cls, parts: Sequence[Any], settings: dict[str, Any]) -> Self:
        group = cls.__new__(cls)  # A copy does not repeat the warning.
        group._fill(**settings)
        return group

    def _fill(
        self,
        name: str,
        vote: str,
        channels: object,
        tests: object,
        beta: float,
        beta_d: float | None,
        label: str | None,
    ) -> None:
        owner = f"The safety group {checked_name(name, 'a safety group')!r}"
        needs, size = _parsed_vote(vote, owner)
        vars(self).update(
            name=str(name),
            vote=f"{needs}oo{size}",
            needs=needs,
            channels=_checked_channels(channels, size, owner),
            tests=_checked_tests(tests, owner),
            beta=number(beta, f"{owner}: beta", SHARE),
            beta_d=number(beta if beta_d is None else beta_d, f"{owner}: beta_d", SHARE),
            label=checked_text(label, f"The label of {name!r}"),
        )
        repair = max(span(channel.mttr)[1] for channel in self.channels)
        if repair > (interval := min(test.interval for test in self.tests)):
            raise ModelError(
                f"{owner}: a repair may take {repair:g}, but the next test is due after "
                f"{interval:g}. Shorten the mttr, or lengthen the interval."
            )

    def __repr__(self) -> str:
        channels = self.channels[0] if len(set(self.channels)) == 1 else list(self.channels)
        shown = (self.name, self.vote, channels, list(self.tests))
        return call_spelling(self, shown, beta=0, beta_d=self.beta, label=None)


def groups_in(model: Model) -> list[SafetyGroup]:
    return list(dict.fromkeys(block for block in walk(model) if isinstance(block, SafetyGroup)))


def warn_of_missing_beta(groups: Iterable[SafetyGroup]) -> None:
    if names := [g.name for g in groups if g.needs < len(g.channels) and not g.beta]:
        warn(
            f"{listed(names)}: a redundant group with no beta has no common cause, which usually "
            "decides its result, so that is too hopeful. Give it a beta, such as 0.05."
        )


def _parsed_vote(vote: object, owner: str) -> tuple[int, int]:
    found = isinstance(vote, str) and re.fullmatch(r"(\d{1,9}) ?oo ?(\d{1,9})", vote.strip(), re.I)
    if not found:
        raise ModelError(f"{owner}: the vote is {vote!r}. Write it as 'MooN', such as '2oo3'.")
    needs, size = map(int, found.groups())
    if not 1 <= needs <= size <= _MOST_CHANNELS:
        raise ModelError(
            f"{owner}: the vote {vote!r} needs {needs} of {size} channels. M must be from 1 to N, "
            f"and N at most {_MOST_CHANNELS}."
        )
    return needs, size


def _checked_channels(channels: object, size: int, owner: str) -> tuple[Channel, ...]:
    given = tuple(channels) if isinstance(channels, Iterable) else (channels,) * size
    if not all(isinstance(channel, Channel) for channel in given):
        raise ModelError(f"{owner}: channels is {channels!r}. Give a Channel(...), or a list.")
    if len(given) != size:
        raise ModelError(
            f"{owner} votes among {size} channels, but lists {len(given)}. "
            "Give one Channel for all, or one for each."
        )
    return cast(tuple[Channel, ...], given)


def _checked_tests(tests: object, owner: str) -> tuple[ProofTest, ...]:
    given = tests if isinstance(tests, Iterable) and not isinstance(tests, str) else [tests]
    checked = tuple(
        test
        if isinstance(test, ProofTest)
        else ProofTest(number(test, f"{owner}: a test's interval", POSITIVE))
        for test in given
    )
    coverages = [test.coverage for test in checked]
    if not checked or coverages[-1] != 1 or any(a > b for a, b in pairwise(coverages)):
        raise ModelError(
            f"{owner}: the tests' coverages are {coverages}, but they are cumulative, so they must "
            "rise and end at 1. For what no test finds, add a last test at the end of the "
            "equipment's life."
        )
    return checked
