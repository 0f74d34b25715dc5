"""Thousands of options may be made of a few parts, and only those need analysing."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from rbd.evaluators.design.cells import Survey
from rbd.evaluators.design.stages import combined, hazard_of
from rbd.model.base import Model
from rbd.model.blocks import Block, Component
from rbd.model.diagram import Diagram
from rbd.model.names import by_name, inside
from rbd.numerics.arrays import Array
from rbd.progress import track
from rbd.structure.expression import gate, variable
from rbd.structure.program import Program

_MOST_UNITS = 1000  # A larger vote is more than one step of a program.


class DistinctParts:
    """Some blocks, each as a vote of independent `parts`."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self.parts: list[Block] = []
        self._by_identity: dict[int, int] = {}
        self._by_value: dict[object, int] = {}
        self._votes: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
        self._count = 0
        for block in blocks:
            needs, units = _as_vote(block)
            self._votes[needs, len(units)].append([self._count, *map(self._number, units)])
            self._count += 1

    def hazards(self, survey: Survey) -> Array:
        """A row for each block."""
        parts = track(self.parts, "Analysing the options")
        of_parts = np.array([hazard_of(survey.measures(part)) for part in parts])
        hazards = np.empty((self._count, len(survey.cells.weights)))
        for (needs, size), members in self._votes.items():
            rows, *units = np.array(members).T
            inputs = [of_parts[column] for column in units]
            if size == 1:
                hazards[rows] = inputs[0]
                continue
            names = list(map(str, range(size)))
            [step] = Program(gate(needs, map(variable, names, range(size))), names).steps
            hazards[rows] = combined(step.operator, inputs, survey.cells)
        return hazards

    def behaviours(self, is_min_max: bool) -> Array:
        """A number for each block, which blocks share if they are sure to behave alike."""
        numbers: dict[tuple[int, ...], int] = {}
        found = np.empty(self._count, int)
        for (needs, _), members in self._votes.items():
            for row, *units in members:
                key = (needs, *sorted(units))
                if is_min_max and (needs == 1 or len(set(units)) == 1):  # Like copies add nothing.
                    key = (1, *sorted(set(units)))
                found[row] = numbers.setdefault(key, len(numbers))
        return found

    def _number(self, part: Block) -> int:
        if id(part) not in self._by_identity:
            # Like components behave alike, whatever their names.
            key = (part.life, part.repair) if isinstance(part, Component) else id(part)
            if key not in self._by_value:
                self._by_value[key] = len(self.parts)
                self.parts.append(part)
            self._by_identity[id(part)] = self._by_value[key]
        return self._by_identity[id(part)]


def _as_vote(block: Block) -> tuple[int, Sequence[Block]]:
    """How many of which independent parts a block needs. At worst that is itself alone."""
    if not isinstance(block, Diagram) or block._needs is None or len(block._parts) > _MOST_UNITS:
        return 1, [block]
    are_independent = sum(map(_count_of_names, block._parts)) == inside(block).size
    return (block._needs, block._parts) if are_independent else (1, [block])


def _count_of_names(block: Model) -> int:
    return 1 if isinstance(block, Component) else len(by_name(block))
