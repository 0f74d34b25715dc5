"""New models from old: copies, replacements and common causes."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeVar, cast

import numpy as np

from rbd.errors import ModelError, TooLargeError, UnsupportedError, listed, warn
from rbd.limits import MAX_BLOCKS
from rbd.lives.batch import Batch
from rbd.lives.fixed import Probability
from rbd.lives.levels import Levels
from rbd.lives.life import SHARE, Life, number
from rbd.lives.proportional import ProportionalHazards
from rbd.lives.random import Exponential, RandomLife
from rbd.model.base import Model, checked_name, own_name, title, walk
from rbd.model.blocks import Block, Component, as_block
from rbd.model.checks import count
from rbd.model.compose import vote
from rbd.model.maintained import ProofTested
from rbd.model.names import by_name, find, inside
from rbd.model.safety import Channel, SafetyGroup
from rbd.model.standby import Standby
from rbd.numerics.arrays import Array
from rbd.numerics.quadrature import integrate_falling

B = TypeVar("B", bound=Block)


def changed(model: Model, parts: Iterable[Model] | None = None, **settings: Any) -> Any:
    """A model like this one, with other parts or settings."""
    parts = model._parts if parts is None else list(parts)
    return model._assemble(parts, {**model._settings(), **settings})


def rebuilt(model: Model, edit: Callable[[Model, list[Model]], Model | None]) -> Any:
    """Rebuild from the leaves up. `edit` gets a model and its new parts, and may replace it."""
    new: dict[int, Model] = {}
    for old in walk(model):
        parts = [new[id(part)] for part in old._parts]
        same = all(a is b for a, b in zip(parts, old._parts, strict=True))
        new[id(old)] = edit(old, parts) or (old if same else changed(old, parts))
    return new[id(model)]


def copies(block: B, n: int) -> list[B]:
    """`n` independent items like this one. Every name in the i-th ends in " i".

    >>> [copy.name for copy in rbd.copies(pump, 2)]
    ['pump 1', 'pump 2']
    """
    size = max(inside(as_block(block, "copies")).size, 1)
    if (n := count(n, f"The number of copies of {title(block)}")) * size > MAX_BLOCKS:
        raise TooLargeError(
            f"That many copies of {title(block)} would pass the limit of {MAX_BLOCKS:,} blocks. "
            "Use fewer, or model them as one component with their combined life."
        )

    def numbered(i: int) -> B:
        def edit(old: Model, parts: list[Model]) -> Model | None:
            name = own_name(old)
            label = old.label and f"{old.label} {i}"
            return changed(old, parts, name=f"{name} {i}", label=label) if name else None

        return cast(B, rebuilt(block, edit))

    return [numbered(i) for i in range(1, n + 1)]


def replace(system: Model, changes: Mapping[str, Any]) -> Any:
    """A copy of the system in which each named block has a new life, or is another block.

    A component with a new life keeps its repair and label. A life for a standby group goes to
    each unit that is not named itself, and a safety group takes a `Channel` or a list of them.
    Repair or tests around a replaced block stay in place.

    >>> better = rbd.replace(pump >> valve, {"valve": rbd.Probability(1)})
    >>> rbd.reliability(better, 500) == rbd.reliability(pump, 500)
    True
    """
    blocks = by_name(_as_model(system, "replace"))
    if not isinstance(changes, Mapping):
        raise ModelError("replace takes a dict from names to lives or blocks.")
    new: dict[Model, Model] = {}
    targets = [(find(blocks, name), change) for name, change in changes.items()]
    # Groups go first, so that a unit's own change prevails in whatever order they were given.
    for old, change in sorted(targets, key=lambda target: not isinstance(target[0], Standby)):
        name = old.name
        if isinstance(change, Model):
            new[old] = as_block(change, f"The replacement for {name!r}")
            continue
        if isinstance(old, SafetyGroup):
            if not isinstance(change, Channel | list | tuple):
                raise ModelError(
                    f"{name!r} is a safety group, which has no life to change. Give it a "
                    "Channel(...), or replace it with a block."
                )
            new[old] = changed(old, channels=change)
            continue
        for item in old.units if isinstance(old, Standby) else [old]:
            if not isinstance(item, Component):
                raise ModelError(
                    f"{title(item)} is not a component, so it has no life to change. "
                    "Replace it with a block, or name the components inside it."
                )
            new[item] = changed(item, life=change)
    names = {old.name for old in new}
    for old in new:
        if lost := [name for name, _ in inside(old).entries() if name in names]:
            warn(
                f"{title(old)} is replaced whole, so a change to {listed(lost)} does not reach it."
            )
    return rebuilt(system, lambda old, _: new.get(old) if old.name in names else None)


def common_cause(system: Model, name: str, members: Iterable[str | Component], beta: float) -> Any:
    """A copy of the system in which the share `beta` of the members' hazard is one component.

    This is the beta-factor model. The members are components with the same random life. Each
    keeps the rest of its hazard, in series with the new component `name`, which also takes
    their repair. A cause in all units of a standby group stands in series with the group.
    If the members all have the same calendar test, the cause gets such a test of its own.

    >>> pair = rbd.parallel(rbd.copies(valve, 2))
    >>> fouled = rbd.common_cause(pair, "fouling", ["valve 1", "valve 2"], beta=0.1)
    >>> [sorted(cut) for cut in rbd.minimal_cuts(fouled)]
    [['fouling'], ['valve 1', 'valve 2']]
    """
    owner = f"The common cause {checked_name(name, 'a common cause')!r}"
    blocks = by_name(_as_model(system, "common_cause"))
    beta = number(beta, f"{owner}: beta", SHARE)
    if name in blocks:
        raise ModelError(f"{owner} has the name of a block. Give it another.")
    if isinstance(members, str) or not isinstance(members, Iterable):
        raise ModelError(f"{owner}: members is {members!r}. Give a list of names.")
    found = [find(blocks, member) for member in members]
    first = _typical_member(owner, found)
    life = cast(RandomLife, first.life)
    cause = Component(name, _share_of(life, beta), repair=first.repair if beta else None)
    left = _share_of(life, 1 - beta)
    if first.repair and not life._is_memoryless and life._is_timed and 0 < beta < 1:
        _warn_of_long_run_share(owner, life, beta)
    names = {member.name for member in found}
    grouped = {entry.group for inner, entry in inside(system).entries() if inner in names} - {None}
    for group in (find(blocks, group) for group in grouped):
        if not all(isinstance(unit, Component) and unit.name in names for unit in group._parts):
            raise UnsupportedError(
                f"{owner} strikes only part of the standby group {title(group)}. Make all of "
                "its units members, or put a component for the cause in series with the group."
            )
    units = {unit.name for group in grouped for unit in find(blocks, group)._parts}
    test = _same_calendar_test(system, names)

    def edit(old: Model, parts: list[Model]) -> Model | None:
        if isinstance(old, Component) and old.name in names:
            own = changed(old, life=left, repair=old.repair if beta < 1 else None)
            return own if old.name in units or test else vote(2, [own, cause])
        if test and isinstance(old, ProofTested) and own_name(old.block) in names:
            return vote(2, [changed(old, parts), changed(test, [cause])])
        if isinstance(old, Standby) and old.name in grouped:
            return vote(2, [changed(old, parts), cause])
        return None

    return rebuilt(system, edit)


def _same_calendar_test(system: Model, names: Collection[str | None]) -> ProofTested | None:
    """The calendar test that each of these components has to itself, if it is the same for all."""
    around = [m for m in walk(system) if any(own_name(part) in names for part in m._parts)]
    tests = [model for model in around if isinstance(model, ProofTested) and model.calendar]
    is_same = len(tests) == len(around) and all(
        t._settings() == tests[0]._settings() for t in tests
    )
    return tests[0] if is_same else None


def _typical_member(owner: str, members: list[Model]) -> Component:
    names = [str(member.name) for member in members]
    if len(set(names)) < max(len(names), 2):
        raise ModelError(f"{owner} has the members {names}. Give two or more, each once.")
    components = [member for member in members if isinstance(member, Component)]
    if len(components) < len(members):
        odd = next(member for member in members if not isinstance(member, Component))
        remedy = "Name the components in it."
        if isinstance(odd, SafetyGroup):
            remedy = "Give the group a beta, or put a tested block for the cause in series."
        raise ModelError(f"{owner}: {title(odd)} is not a component. {remedy}")
    first = components[0]
    if not all(isinstance(component.life, RandomLife) for component in components):
        raise UnsupportedError(
            f"{owner}: a beta factor splits a hazard rate, and not all of {listed(names)} have "
            "one. Give them a random life with an uncertain rate, such as "
            "Exponential(rate=uncertain.Linear(a, b))."
        )
    for other in components:
        if (other.life, other.repair) != (first.life, first.repair):
            raise ModelError(
                f"{owner}: {first!r} and {other!r} differ, and a beta factor needs members with "
                "the same life and repair. Put a component for the cause in series with each."
            )
    return first


@np.errstate(all="ignore")
def _warn_of_long_run_share(owner: str, life: RandomLife, beta: float) -> None:
    """The cause is renewed only when it strikes, so it ages on a clock of its own."""

    def mean(life: Life) -> float:
        batch = Batch([""], [life])

        def reliability(t: Array, _: Array) -> Array:
            return np.atleast_2d(batch.measures(t, Levels.median(len(t))).reliability)

        return float(integrate_falling(reliability, 1)[0, 0])

    share = mean(life) / mean(_share_of(life, beta))
    if not math.isclose(share, beta, rel_tol=0.01):
        side = "too hopeful" if share < beta else "on the safe side"
        warn(
            f"{owner} takes the share {beta:g} of the hazard of a new member. But its members age "
            f"and are repaired, so in the long run it strikes {share:.2g} times as often as one of "
            f"them fails, and results with repair are {side}. For a long-run share of {beta:g}, "
            f"put a component with the life Exponential(mean={mean(life) / beta:.4g}) in series."
        )


def _share_of(life: RandomLife, share: float) -> Life:
    """The life whose hazard is that share of this one's."""
    if share == 0:
        return Probability(1)
    if isinstance(life, Exponential) and isinstance(life.rate, float):
        return Exponential(rate=float(f"{life.rate * share:.15g}"))
    if isinstance(life, Exponential) and isinstance(life.mean, float):
        return Exponential(mean=float(f"{life.mean / share:.15g}"))
    return ProportionalHazards(life, coefficients=[math.log(share)], covariates=[1])


def _as_model(system: object, where: str) -> Model:
    return system if isinstance(system, Model) else as_block(system, where)
