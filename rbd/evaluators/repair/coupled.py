"""The items of a system that are coupled within, by crews or by repaired standby units."""

from collections.abc import Iterator

import numpy as np

from rbd.evaluators.maintenance import Maintenance, needs_random
from rbd.evaluators.repair.extrapolation import check_error
from rbd.evaluators.repair.markov import MarkovModel, markov_models
from rbd.evaluators.repair.process import RepairProcess
from rbd.evaluators.service import Cause
from rbd.lives.levels import Levels, Spread
from rbd.numerics.arrays import Array


class CoupledItems:
    """Each is a Markov chain, and to the rest of the system one independent item."""

    def __init__(self, maintenance: Maintenance) -> None:
        row = {RepairProcess.of(block): row for row, block in maintenance.coupled.items()}
        self._models = markov_models(row, ends_at_failure=False)
        self._rows = [[row[process] for process in model.processes] for model in self._models]
        self.spread = Spread.of(self._models)
        self.causes = [
            Cause(row[process], process.items[i].name)
            for model in self._models
            for i in range(len(model.processes[0].items))
            for process in model.processes
        ]
        self._dims = [model.box_dims() * len(model.processes) for model in self._models]
        self.dims = sum(self._dims)

    def lost(self) -> list[str]:
        """The members that fail in time and are never repaired."""
        members = (m for model in self._models for p in model.processes for m in p.members)
        return [m.title.strip("'\"") for m in members if m.repair is None and m.is_timed]

    def belief_thresholds(self, at: Levels) -> list[Array]:
        return [rows for m in self._models for rows in m.parameters.belief_thresholds(at)]

    def require_random(self, question: str) -> None:
        for model in self._models:
            if model.parameters.has_beliefs:
                raise needs_random(model.processes[0].title.strip("'\""), question)

    def fill_long_run(self, at: Levels, places: Array | None, up: Array, down: Array) -> Array:
        """Set the items' rows, and return how often each cause brings its item down."""

        def results() -> Iterator[Array]:
            ends = np.cumsum(self._dims)
            for model, end, dims in zip(self._models, ends, self._dims, strict=True):
                if places is None:
                    yield model.long_run(at)
                else:  # Each process has its own dimensions of the box.
                    cases = len(model.processes) * len(at.parameter)
                    yield model.long_run(at, places[end - dims : end].reshape(-1, cases))

        return self._fill(results(), up, down)

    def fill_at_times(self, t: Array, at: Levels, up: Array, down: Array) -> Array:
        return self._fill((model.at_times(t, at) for model in self._models), up, down)

    def raise_doubts(self, t: Array | None = None) -> None:
        def error(model: MarkovModel) -> float:
            return float(model.errors(t).max(initial=0))

        if rough := [model for model in self._models if error(model) or not model.is_exact]:
            # Every one of them might be in the same cut.
            worst = max(rough, key=error)
            what = (
                f"The {'long run' if t is None else 'course in time'} of {worst.processes[0].title}"
            )
            check_error(sum(map(error, rough)), what, worst.is_exact)

    def _fill(self, results: Iterator[Array], up: Array, down: Array) -> Array:
        failing = [np.zeros((0, up.shape[1]))]
        for rows, found in zip(self._rows, results, strict=True):
            up[rows], down[rows] = found[:2]
            failing.append(found[2:].reshape(-1, up.shape[1]))
        return np.vstack(failing)
