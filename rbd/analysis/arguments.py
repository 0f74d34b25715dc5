"""Checks on the arguments of analyses, and the shape of their results."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rbd.errors import ModelError, UnsupportedError
from rbd.lives.events import HouseEvent, opposite_name
from rbd.lives.fixed import Probability
from rbd.lives.life import Domain, number
from rbd.model.base import Model
from rbd.model.blocks import Block, Component, Junction, as_block
from rbd.model.holding import held
from rbd.model.names import by_name, find
from rbd.model.plant import Plant
from rbd.model.wiring import check_inputs
from rbd.numerics.arrays import FOR_EVER, Array

Given: TypeAlias = Mapping[str, bool] | None

_LEVEL = Domain(1e-100, 1 - 1e-16, "a belief degree between 0 and 1, such as 0.1")


def block_of(system: object, question: str) -> Block:
    if isinstance(system, Plant):
        raise UnsupportedError(
            f"{question} does not apply to a plant, which has no diagram of its own. Ask it of a "
            "protection's `safety` block, or ask the plant for its mttf or unreliability."
        )
    block = as_block(system, question)
    check_inputs(block, 1)
    return block


def held_states(system: Model, given: object) -> dict[str, bool]:
    """`given=`, checked."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ModelError(f"given is {given!r}. Give a dict such as {{'pump': False}}.")
    blocks = by_name(system) if given else {}
    for name, state in given.items():
        if isinstance(find(blocks, name), Junction):
            raise ModelError(f"{name!r} is a junction, which never fails. Hold its inputs instead.")
        if not isinstance(state, int | np.integer | np.bool_) or state not in (0, 1):
            raise ModelError(f"given[{name!r}] is {state!r}. Give True for up or False for down.")
    states = {str(find(blocks, name).name): bool(state) for name, state in given.items()}
    # A fault tree's negated house event is a second one, which must follow the first.
    opposites = {
        opposite_name(name): not state
        for name, state in states.items()
        if _is_house_event(blocks[name]) and _is_house_event(blocks.get(opposite_name(name)))
    }
    return opposites | states


def _is_house_event(block: Model | None) -> bool:
    return isinstance(block, Component) and isinstance(block.life, HouseEvent)


def held_block(system: object, given: Given, question: str) -> Block:
    block = block_of(system, question)
    return held(block, held_states(block, given), Probability)


def numbers(values: ArrayLike, what: str) -> Array:
    try:
        array = np.asarray(values)
        durations = array.dtype == object and any(isinstance(x, np.timedelta64) for x in array.flat)
        if array.dtype.kind in "iufO" and not durations:
            return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ModelError(f"{what} is {values!r:.100}. Give a number or an array of numbers.")


def times(t: ArrayLike | None, timed: str | None) -> Array:
    """The times as an array. `timed` names a block that makes them necessary."""
    if t is None and timed is not None:
        raise ModelError(f"The life of {timed!r} depends on time. Give a time t.")
    array = numbers(0 if t is None else t, "The time")
    if (bad := array[~(array >= 0)]).size:
        raise ModelError(f"The time {bad[0]:g} is negative or not a number. Give times from 0 on.")
    return np.minimum(array, FOR_EVER) + 0.0


def level_logit(level: float | None) -> float | None:
    if level is None:
        return None
    level = number(level, "level", _LEVEL)
    return math.log(level) - math.log(1 - level)


def shaped(values: Array, like: Array) -> Any:
    """A float for a single time, and otherwise an array in the shape of the times."""
    return float(values[0]) if like.ndim == 0 else values.reshape(like.shape)


def as_measure(values: Array, what: str) -> Array:
    """A mean of ones may come out a rounding error to either side of one."""
    return sound(np.where(values > 1 - 5e-16, 1.0, values), what)


def sound(values: Array, what: str) -> Array:
    """Refuse to hand out a NaN that arithmetic produced."""
    if np.isnan(values).any():
        raise UnsupportedError(
            f"{what} is out of reach of floating-point numbers here. Look for extreme times or "
            "parameters, and give unbounded uncertain parameters a bounded family."
        )
    return values
