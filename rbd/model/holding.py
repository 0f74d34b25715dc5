"""A model with some of its blocks held up or down, as `given=` asks."""

from collections.abc import Mapping
from typing import TypeVar, cast

from rbd.errors import listed, warn
from rbd.lives.fixed import Belief, Probability
from rbd.model.base import Model, walk
from rbd.model.blocks import Block, Component
from rbd.model.edit import changed, rebuilt
from rbd.model.maintained import Repairable
from rbd.model.names import by_name, inside
from rbd.model.safety import groups_in
from rbd.model.standby import Standby, has_repairs

M = TypeVar("M", bound=Model)


def held(system: M, states: Mapping[str, bool], family: type[Belief | Probability]) -> M:
    """Each named block becomes one that surely works or surely does not, with no maintenance."""
    blocks = by_name(system) if states else {}
    for name in states:
        if lost := [inner for inner, _ in inside(blocks[name]).entries() if inner in states]:
            warn(f"{name!r} is held whole, so holding {listed(lost)} does not reach it.")

    def edit(old: Model, parts: list[Model]) -> Model | None:
        if isinstance(old, Block) and old.name is not None and old.name in states:
            return Component(old.name, family(float(states[old.name])))
        if all(new is part for new, part in zip(parts, old._parts, strict=True)):
            return None
        if isinstance(old, Standby) and not has_repairs(parts):
            return cast(Model, changed(old, parts, switch_back=False))
        if isinstance(old, Repairable) and not _can_fail_in_time(parts[0]):
            return parts[0]
        return None

    return cast(M, rebuilt(system, edit)) if states else system


def _can_fail_in_time(block: Model) -> bool:
    components = (inner for inner in walk(block) if isinstance(inner, Component))
    lives = (component.life for component in components)
    return any(life is None or life._is_timed for life in lives) or bool(groups_in(block))
