"""Common-cause groups: each member fails alone, or together with some set of the others."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, combinations

from rbd.errors import ModelError, TooLargeError, UnsupportedError, did_you_mean, warn
from rbd.formats.openpsa import laws, units
from rbd.formats.openpsa.definitions import members_of
from rbd.formats.openpsa.elements import Element
from rbd.formats.openpsa.values import Curve, Repaired, Tested, Value
from rbd.lives.life import SHARE, number, span
from rbd.lives.random import Exponential, Weibull
from rbd.model.blocks import Block, Component
from rbd.model.compose import vote
from rbd.model.edit import common_cause

MAX_COMBINATIONS = 5000  # Of one group's members: all of those of 12.
_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")


def inputs_of(group: Element) -> list[Element]:
    """The expressions for a member's total probability, and for the factors from the lowest."""
    tags = [part.tag.removesuffix("s") for part in group.children]
    if sorted(tags) != ["distribution", "factor", "member"] or len(members_of(group)) < 2:
        raise ModelError("Give it two or more <members>, one <distribution> and its <factors>.")
    parts = dict(zip(tags, group.children, strict=True))
    factors = parts["factor"].children if parts["factor"].tag == "factors" else [parts["factor"]]
    size = len(members_of(group))
    lowest = {"beta-factor": size, "MGL": 2}.get(_model(group), 1)
    levels = _levels(factors, lowest)
    if not levels or sorted(levels) != list(range(lowest, size + 1))[: len(levels)]:
        raise ModelError(
            f"The factors have the levels {levels}. In this model, with {size} members, they "
            f"start at level {lowest}, leave none out, and go no higher than {size}."
        )
    by_level = dict(zip(levels, factors, strict=True))
    ordered = [parts["distribution"], *(by_level[level] for level in sorted(levels))]
    return [part.only_child("expression") for part in ordered]


def _model(group: Element) -> str:
    given = group.get("model")
    for model in _MODELS:
        if model.lower() == given.lower():
            return model
    hint = did_you_mean(given, _MODELS) or f" Use one of {', '.join(_MODELS)}."
    raise UnsupportedError(f"The model {given!r} is not known.{hint}")


def _levels(factors: Sequence[Element], lowest: int) -> list[int]:
    """A factor with no level follows the one before it."""
    levels: list[int] = []
    for factor in factors:
        text = factor.optional("level") or str(levels[-1] + 1 if levels else lowest)
        if factor.tag != "factor" or not text.isdecimal() or len(text) > 9:
            raise ModelError('Write each factor as <factor level="2">, with its own level.')
        levels.append(int(text))
    return levels


def member_blocks(group: Element, name: str, total: Value, given: Sequence[Value]) -> list[Block]:
    """For each member, its own share of the failures in series with each cause that strikes it."""
    members, model = members_of(group), _model(group)
    names = [member.name for member in members]
    for factor in given:
        units.check_probability(factor)
    factors = [number(factor, "A factor", SHARE) for factor in laws.numbers(given)]
    whole = laws.block_of(total, name, None)  # This also checks the distribution.
    is_plain = isinstance(whole, Component) and whole.repair is None
    life = whole.life if isinstance(whole, Component) else None
    is_beta_of_life = (
        model == "beta-factor" and is_plain and isinstance(life, Exponential | Weibull)
    )
    if is_beta_of_life or isinstance(total, Weibull | Tested):
        warn(
            f"The factors of {group.name!r} are read as shares of the hazard. Open-PSA "
            "shares out the probability, which is the same only to first order."
        )
    if is_beta_of_life:
        alike = [Component(member, life) for member in names]
        return list(common_cause(vote(1, alike), name, alike, factors[0])._parts)
    if model != "beta-factor":
        _check_size(len(names), len(factors) + (model == "MGL"))
    shares = _shares(model, factors, len(names))
    own = _share_of(total, shares.pop(1))
    causes = {member: [laws.block_of(own, member, None)] for member in names}
    for size, share in shares.items():
        for struck in combinations(names, size):
            title = name if size == len(names) else f"{name} ({', '.join(struck)})"
            cause = laws.block_of(_share_of(total, share), title, group.label)
            for member in struck:
                causes[member].append(cause)
    return [vote(len(blocks), blocks) for blocks in causes.values()]


def _check_size(members: int, highest_level: int) -> None:
    counts = accumulate(math.comb(members, size) for size in range(1, highest_level + 1))
    if any(count > MAX_COMBINATIONS for count in counts):
        raise TooLargeError(
            f"Its members can fail in over {MAX_COMBINATIONS:,} combinations. "
            "Give factors for fewer levels, or use a beta factor."
        )


def _shares(model: str, factors: list[float], members: int) -> dict[int, float]:
    """By size: the share of a member's total that fails one particular set of so many."""
    if model == "beta-factor":
        return {1: 1 - factors[0], members: factors[0]}
    if model == "phi-factor":
        if abs(sum(factors) - 1) > 1e-4:
            raise ModelError(f"The phi factors add up to {sum(factors):g}. Make that 1.")
        return dict(enumerate(factors, 1))
    if model == "MGL":  # Each factor is the chance that one more member is struck.
        stops = [1 - factor for factor in factors] + [1.0]
        weights = [math.prod(factors[:i]) * stop for i, stop in enumerate(stops)]
    else:  # The alpha factors of tests that are not staggered.
        weights = [size * alpha for size, alpha in enumerate(factors, 1)]
        if not (total := sum(weights)):
            raise ModelError("The alpha factors are all zero. They should add up to 1.")
        weights = [weight / total for weight in weights]
    return {k: weight / math.comb(members - 1, k - 1) for k, weight in enumerate(weights, 1)}


def _share_of(total: Value, share: float) -> Value:
    """That share of the probability or, for a Weibull law and for tests, of the hazard."""
    match total:
        case float():
            return total * share
        case Curve(start, rise, rate):
            return Curve(start * share, rise * share, rate)
        case Repaired(start, rate, repair_rate) if share:
            return Repaired(start * share, rate * share, repair_rate + rate * (1 - share))
        case Tested() if share:
            return replace(total, rate=total.rate * share)
        case Weibull() if share and total.scale is not None:
            longer = math.exp(min(-math.log(share) / span(total.shape)[0], 600))
            return replace(total, scale=span(total.scale)[0] * longer)
    return 0.0
