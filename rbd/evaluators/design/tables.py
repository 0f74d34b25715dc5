"""Each option worked out once, so that designs can be bounded without analysing them.

That needs a system of independent items. A block that couples the places inside it, such as a
standby group or shared crews, is one item, and its options are all combinations of theirs.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import compress, product
from typing import NamedTuple, cast

import numpy as np

from rbd.errors import RBDError
from rbd.evaluators.design.cells import Cells, Survey
from rbd.evaluators.design.distinct import DistinctParts
from rbd.evaluators.design.dominance import unbeaten
from rbd.evaluators.design.problem import Analysis, Problem
from rbd.evaluators.design.stages import Choices, Stage, stages_of
from rbd.model.base import own_name
from rbd.model.blocks import Block, Junction
from rbd.model.compose import vote
from rbd.model.diagram import Diagram
from rbd.model.maintained import Maintained
from rbd.model.names import by_name
from rbd.model.network import Network
from rbd.model.options import names_in
from rbd.numerics.arrays import Array
from rbd.progress import track
from rbd.structure.program import Program
from rbd.structure.reducer import reduce_block

_MOST_COMBINATIONS = 500  # Of the places within one item.
_WEAKEST_PART = Cells(weights=np.ones(1), is_exact=False, is_min_max=True)


class Table(NamedTuple):
    cells: Cells
    stages: list[Stage]


class _Item(NamedTuple):
    """A block of the system, and what it becomes with each combination of options that fits."""

    places: tuple[int, ...]
    picks: Array
    blocks: list[Block]


def structure_table(
    problem: Problem,
    survey_of: Callable[[Sequence[Block]], Survey | None],
    counts_maintenance: bool,
    spare: Array,
) -> Table | None:
    """The table of the whole structure, if its items are independent in every design."""
    if not isinstance(problem.system, Block):
        return None
    numbers = {name: i for i, name in enumerate(problem.places)}
    transparent = (Diagram, Network, Junction, *([] if counts_maintenance else [Maintained]))
    expression, blocks = reduce_block(
        problem.system,
        lambda block: own_name(block) in numbers or not isinstance(block, transparent),
    )
    places = [_places_in(block, numbers) for block in blocks.values()]
    is_coupled = any(len(own) > 1 and _is_too_many(problem, own) for own in places)
    if is_coupled or sum(map(len, places)) != len(numbers):
        return None
    try:
        items = [
            _item(problem, *entry, spare) for entry in zip(blocks.values(), places, strict=True)
        ]
        names = [names_in(item.blocks) for item in items]
        if len(set().union(*names)) < sum(map(len, names)):
            return None
        distinct = DistinctParts(block for item in items for block in item.blocks)
        if (survey := survey_of(distinct.parts)) is None:
            return None
        hazards = distinct.hazards(survey)
    except RBDError:
        return None  # If a design that matters is at fault, its analysis says so.
    if np.isnan(hazards).any():
        return None
    starts = np.cumsum([len(item.blocks) for item in items])[:-1]
    behaviours = np.split(distinct.behaviours(survey.cells.is_min_max), starts)
    choices = [
        _without_repeats(_choices(problem, item.places, item.picks, hazard), alike)
        for item, hazard, alike in zip(items, np.split(hazards, starts), behaviours, strict=True)
    ]
    program = Program(expression, list(blocks))
    return Table(survey.cells, stages_of(program, choices, survey.cells, spare))


def weakest_part_table(problem: Problem, analyse: Analysis, spare: Array) -> Table:
    """A bound for any goal: a system is no better than an independent part in series with the rest.

    Places that are in no such part, or in one with too many combinations, get no bound.
    """
    numbers = {name: i for i, name in enumerate(problem.places)}
    choices = []
    for part in _independent_parts(problem, numbers):
        places = _places_in(part, numbers)
        if not places or _is_too_many(problem, places):
            continue
        with suppress(RBDError):
            item = _item(problem, part, places, spare)
            scores = np.full((len(item.blocks), 1), np.inf)
            for row, block in enumerate(track(item.blocks, "Analysing the options")):
                with suppress(RBDError):  # Alone, a part may have no answer.
                    scores[row] = analyse(block).score
            hazard = np.minimum(np.logaddexp(0, -scores), 700)
            choices.append(_choices(problem, places, item.picks, hazard))
    bounded = {place for own in choices for place in own.places}
    choices += [_unbounded(problem, place) for place in numbers.values() if place not in bounded]
    return Table(_WEAKEST_PART, [Stage({0: own}, {}) for own in choices])


def resource_table(problem: Problem) -> Table:
    """A table in which all designs are equally good."""
    stages = [Stage({0: _unbounded(problem, place)}, {}) for place in range(len(problem.places))]
    return Table(Cells(weights=np.ones(1), is_exact=True), stages)


def _places_in(block: Block, numbers: dict[str, int]) -> tuple[int, ...]:
    return tuple(numbers[name] for name in by_name(block) if name in numbers)


def _is_too_many(problem: Problem, places: Sequence[int]) -> bool:
    """Whether it is better to analyse designs as the search reaches them."""
    is_large = len(places) > 1 and problem.combinations(places) > _MOST_COMBINATIONS
    return is_large or len(places) == len(problem.places)


def _item(problem: Problem, block: Block, places: tuple[int, ...], spare: Array) -> _Item:
    picks = list(product(*(range(len(problem.blocks[place])) for place in places)))
    used = _used(problem, places, np.array(picks, int))
    if (fits := (used - used.min(axis=0) <= spare).all(axis=1)).any():
        picks = list(compress(picks, fits))
    if not places:
        blocks = [block]
    elif own_name(block) == problem.places[places[0]]:
        blocks = [problem.blocks[places[0]][pick] for (pick,) in picks]
    else:
        fitted = (problem.fitted(block, dict(zip(places, own, strict=True))) for own in picks)
        blocks = cast(list[Block], list(fitted))
    return _Item(places, np.array(picks, np.int32), blocks)


def _choices(problem: Problem, places: tuple[int, ...], picks: Array, hazard: Array) -> Choices:
    return Choices(places, picks, _used(problem, places, picks), hazard)


def _used(problem: Problem, places: tuple[int, ...], picks: Array) -> Array:
    used = np.zeros((len(picks), problem.amounts[0].shape[1]))
    for place, column in zip(places, picks.T, strict=True):
        used += problem.amounts[place][column]
    return used


def _without_repeats(choices: Choices, behaviours: Array) -> Choices:
    """Of choices that behave alike, only those that spare some resource."""
    values, counts = np.unique(behaviours, return_counts=True)
    is_kept = np.isin(behaviours, values[counts == 1])
    for behaviour in values[counts > 1]:
        rows = np.flatnonzero(behaviours == behaviour)
        is_kept[rows[unbeaten(choices.used[rows], np.zeros(len(rows)))]] = True
    return choices.take(np.flatnonzero(is_kept))


def _unbounded(problem: Problem, place: int) -> Choices:
    picks = np.arange(len(problem.blocks[place]), dtype=np.int32)[:, None]
    return _choices(problem, (place,), picks, np.zeros(picks.shape))


def _independent_parts(problem: Problem, numbers: dict[str, int]) -> list[Block]:
    """The parts in series at the top. Those that may share a block are joined."""
    if not isinstance(problem.system, Block):
        return []
    parts, stack, seen = [], [problem.system], set()
    while stack:
        if id(block := stack.pop()) in seen:
            continue
        seen.add(id(block))
        is_series = isinstance(block, Diagram) and block._needs == len(block._parts)
        if is_series and block.name not in numbers:
            stack += reversed(block._parts)
        else:
            parts.append(block)
    from networkx.utils import UnionFind

    joined, owners = UnionFind(range(len(parts))), dict[str, int]()
    for number, part in enumerate(parts):
        options = (block for place in _places_in(part, numbers) for block in problem.blocks[place])
        joined.union(number, *(owners.setdefault(n, number) for n in names_in([part, *options])))
    groups = ([parts[number] for number in sorted(group)] for group in joined.to_sets())
    return [group[0] if len(group) == 1 else vote(len(group), group) for group in groups]
