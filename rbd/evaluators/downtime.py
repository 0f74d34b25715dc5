"""The unavailability of a system in service, and how it hangs on each block."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from rbd.errors import TooLargeError, UnsupportedError, listed, warn
from rbd.evaluators.lifetime.importance import failed_cuts_of
from rbd.evaluators.lifetime.survival import house_events, survival_of
from rbd.evaluators.maintenance import maintenance_of, shifts_tests
from rbd.evaluators.repair.long_run import LongRun
from rbd.evaluators.repair.process import RepairProcess
from rbd.evaluators.service import ItemStates, Question, Service
from rbd.evaluators.testing.on_demand import on_demand_of, tests_in
from rbd.evaluators.transient import Transient
from rbd.lives.fixed import Probability
from rbd.lives.levels import averaged
from rbd.model.base import remembered, title
from rbd.model.blocks import Block, Junction
from rbd.model.compose import vote
from rbd.model.holding import held
from rbd.numerics.arrays import Array
from rbd.structure.settling import settled

_MOST_CUTS = 5000


def long_run_of(system: Block) -> LongRun:
    long_run = remembered(system, "long run", lambda: LongRun(maintenance_of(system)))
    if lost := long_run.lost():
        warn(
            f"{listed(lost)}: a block with no repair is down in the long run. Give it a `repair` "
            "if it is ever repaired."
        )
    return long_run


def service_of(system: Block, t: Array | None) -> Service:
    """The system at the times t or, with none, in the long run or on average over its tests."""
    if t is None:
        return on_demand_of(system) if tests_in(system) else long_run_of(system)
    for tested in filter(shifts_tests, maintenance_of(system).tested_blocks.values()):
        raise UnsupportedError(
            f"Repairs shift the tests of {title(tested)}, so its course in time has no exact "
            "form here. Give its test calendar = true, or use pfd for its mean, or simulate."
        )
    return Transient(maintenance_of(system), t)


def mean_of(
    service: Service, question: Question, columns: int, rows: int = 1, level: float | None = None
) -> Array:
    """Rule 3 on a question that gives so many `rows`."""
    if not columns:
        return np.zeros((rows, 0))

    def at_level(level: Array, columns: Array) -> Array:
        return service.mean(question, level, columns)

    return averaged(at_level, columns, service.spread, level, noise=1e-6 * (rows > 2), rows=rows)


def system_states(service: Service) -> Question:
    """The question that gives two rows: the availability and the unavailability."""
    return lambda states: np.array(service.maintenance.program.probability(states.up, states.down))


def item_rows(service: Service) -> dict[str, int]:
    """The rows of the named blocks that are independent items. Others are inside one."""
    rows = {}
    for row, item in enumerate(service.maintenance.items.values()):
        is_coupling = row in service.maintenance.coupled and len(survival_of(item).items) > 1
        if item.name is not None and not is_coupling:
            rows[item.name] = row
    return rows


def joint_unavailability(
    system: Block, sets: Collection[Collection[str]], are_cuts: bool, t: Array | None
) -> Array:
    """Two rows, for the same system in service, but counted as down while all of one of these cuts
    is, or while none of these paths is all up. It serves for blocks that are not independent.
    """
    maintenance, wanted = maintenance_of(system), {name for names in sets for name in names}
    leaves: dict[str | None, Block] = {}
    background = []
    for row, item in enumerate(maintenance.items.values()):
        if not wanted.isdisjoint(inner := survival_of(item).items):
            background.append(item)
            parts = RepairProcess.of(item).items if row in maintenance.coupled else [item]
            leaves |= {part.name: part for part in parts if part.name in inner}
    if lacking := sorted(wanted - leaves.keys()):
        raise UnsupportedError(
            f"{lacking[0]!r} is inside a block that is repaired or tested as a whole, so its "
            "cuts have no down time of their own. Use the criticality from importance instead."
        )
    gates = [
        vote(1 if are_cuts else len(names), [leaves[name] for name in names]) for names in sets
    ]
    # In parallel with a junction, the rest takes up crews and is tested, but cannot fail this.
    rest = vote(1, [*([system] if tests_in(system) else background), Junction(None)])
    return _states_of(vote(2, [vote(len(gates) if are_cuts else 1, gates), rest]), t)


@np.errstate(all="ignore")
def _states_of(system: Block, t: Array | None) -> Array:
    service = service_of(system, t)
    return mean_of(service, system_states(service), 1 if t is None else len(t), 2)


class DowntimeStudy:
    """Like `UnreliabilityStudy`, with the unavailability for Q.

    One pass back over the structure serves all independent items. A block inside an item, such as
    one that shares crews, is held up and down in a changed model.
    """

    def __init__(self, system: Block, t: Array | None) -> None:
        self._system, self._t, self._columns = system, t, 1 if t is None else len(t)
        self._service = service_of(system, t)
        self._program, self._rows = self._service.maintenance.program, item_rows(self._service)
        self.names = list(dict.fromkeys([*survival_of(system).items, *self._rows]))
        size = len(self._program.names)

        def slopes(states: ItemStates) -> Array:
            failed = self._program.probability(states.up, states.down)[1]
            birnbaum = self._program.birnbaum(states.up, states.down)
            return np.vstack([failed, birnbaum, birnbaum * states.down[:size]])

        rows = mean_of(self._service, slopes, self._columns, 1 + 2 * size)
        self._service.raise_doubts()
        self.failed: Array = rows[0]
        self._birnbaum, self._gain = np.split(rows[1:], 2)
        self._held: dict[tuple[str, bool], Array] = {}

    def birnbaum(self, name: str) -> Array:
        if name in self._rows:
            return np.asarray(self._birnbaum[self._rows[name]])
        return np.asarray(self._failed_with(name, False) - self._failed_with(name, True))

    def gain(self, name: str) -> Array:
        if name in self._rows:
            return np.asarray(self._gain[self._rows[name]])
        return np.asarray(self.failed - self._failed_with(name, True))

    def failed_with_perfect(self, name: str) -> Array:
        return self._failed_with(name, True)

    def failed_cuts(self, name: str) -> Array:
        if name in self._rows and not self._has_shared_crews:
            program = settled(self._program, house_events(self._service.maintenance.items))

            def question(states: ItemStates) -> Array:
                return failed_cuts_of(program, states.up, states.down, np.array([self._rows[name]]))

            return mean_of(self._service, question, self._columns).ravel()
        survival = survival_of(self._system)
        if (sets := survival.minimal_sets(cuts=True)).count() > _MOST_CUTS:
            raise TooLargeError(
                f"{title(self._system)} has blocks that are not repaired independently, and over "
                f"{_MOST_CUTS:,} minimal cuts. Use the criticality of its blocks instead."
            )
        cuts = [[survival.program.names[row] for row in rows] for rows in sets.smallest_first()]
        if not (own := [cut for cut in cuts if name in cut]):
            return np.zeros_like(self.failed)
        return np.asarray(joint_unavailability(self._system, own, True, self._t)[1])

    def failures(self, name: str) -> tuple[Array, Array]:
        """How often the system fails by this block, and how often in all."""
        causes = self._service.causes
        own = [i for i, cause in enumerate(causes) if cause.name == name]
        if not own and name not in self._rows:
            raise UnsupportedError(
                f"{name!r} is inside a block that is repaired or tested as a whole, and failures "
                "are counted for that whole. Give it a name, and ask about that."
            )
        return self._failures[own].sum(axis=0), self._failures.sum(axis=0)

    @property
    def _has_shared_crews(self) -> bool:
        return any(row not in self._rows.values() for row in self._service.maintenance.coupled)

    @cached_property
    def _first_like(self) -> dict[str, str]:
        """For blocks that share crews and could swap places, one that stands for them all."""
        found: dict[str, str] = {}
        for process in map(RepairProcess.of, self._service.maintenance.coupled.values()):
            names = [process.items[member.item].name for member in process.members]
            pairs = ((name, names[first]) for name, first in zip(names, process.like, strict=True))
            found |= {name: first for name, first in pairs if name and first}
        return found

    @cached_property
    def _failures(self) -> Array:
        rows = [cause.row for cause in self._service.causes]

        def question(states: ItemStates) -> Array:
            self._program.probability(states.up, states.down)
            return np.asarray(
                self._program.birnbaum(states.up, states.down)[rows] * states.failing()
            )

        if not rows:
            return np.zeros((0, self._columns))
        return mean_of(self._service, question, self._columns, len(rows))

    def _failed_with(self, name: str, is_up: bool) -> Array:
        name = self._first_like.get(name, name)
        if (name, is_up) not in self._held:
            changed = held(self._system, {name: is_up}, Probability)
            self._held[name, is_up] = _states_of(changed, self._t)[1]
        return self._held[name, is_up]
