"""Monte Carlo estimates, for what has no exact answer and as a check on what has."""

import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from rbd.analysis.arguments import block_of
from rbd.errors import ModelError, UnsupportedError, warn
from rbd.evaluators.channels import channels_of
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import check_lives
from rbd.evaluators.simulation.histories import MOST_RUNS, TICKS, Histories
from rbd.lives.life import POSITIVE, Kind, number
from rbd.model.base import Model, title, walk
from rbd.model.blocks import Block
from rbd.model.checks import count
from rbd.model.safety import groups_in
from rbd.model.standby import lives_in
from rbd.numerics.arrays import Array
from rbd.progress import track

_EVENTS_AT_ONCE = 2_000_000
_CHUNKS_IN_FLIGHT = 256


@dataclass(frozen=True)
class Estimate:
    """A mean over runs, and its standard error."""

    mean: float
    stderr: float


@dataclass(frozen=True)
class Simulation:
    """What `simulate` found. Give its `seed` again to get the same result."""

    availability: Estimate
    reliability: Estimate
    failures: Estimate
    seed: int


def simulate(
    system: Model,
    horizon: float,
    *,
    runs: int = 10_000,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Simulation:
    """Run histories of the system from new to `horizon`, with repairs and tests.

    The result has the mean `.availability`, the `.reliability` (no failure of the system up to
    the horizon, with repairs going on) and the number of `.failures`, each with a `.mean` and a
    `.stderr`. Any outage counts as a failure, that for a test too. An `executor` shares out the
    work; the same `seed` gives the same result with or without one. All times must be random.

    >>> found = rbd.simulate(pump | valve, 8000, seed=1).reliability
    >>> abs(found.mean - rbd.reliability(pump | valve, 8000)) < 3 * found.stderr
    True
    """
    block = block_of(system, "simulate")
    horizon, runs = number(horizon, "The horizon", POSITIVE), count(runs, "runs")
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise ModelError(f"The seed is {seed!r}. Give a whole number, 0 or more.")
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(f"The executor is {executor!r}. Give a concurrent.futures executor.")
    _check_random(block)
    seed = int(np.random.default_rng().integers(2**53) if seed is None else seed)

    # The size of a chunk follows from the model alone, so the split cannot change the result.
    pilot = Histories(horizon, np.random.default_rng(0))
    with np.errstate(all="ignore"):
        pilot.of(block, 4)
    size = min(max(4 * _EVENTS_AT_ONCE // max(pilot.events, 1), 1), MOST_RUNS)
    starts = range(0, runs, size)
    jobs = ((block, horizon, min(size, runs - start), seed, start) for start in starts)
    totals = np.zeros((2, 3))
    for sums in track(_results(jobs, executor), "Simulating", len(starts)):
        totals += sums

    means = totals[0] / runs
    variances = (
        np.maximum(totals[1] / runs - means**2, 0) / (runs - 1) if runs > 1 else [math.inf] * 3
    )
    (down, failed, failures), errors = means.tolist(), np.sqrt(variances).tolist()
    if not failures:
        warn(
            f"No run failed, so the standard errors say nothing: the unreliability is "
            f"only known to be below about {min(3 / runs, 1):.1g}. Use more runs, or an exact "
            "analysis."
        )
    up, lasts, outages = map(Estimate, (1 - down, 1 - failed, failures), errors)
    return Simulation(up, lasts, outages, seed)


@np.errstate(all="ignore")
def typical_life(system: Model) -> float:
    """About the median life with no repair, as a horizon for one who has none in mind."""
    block = block_of(system, "simulate")
    _check_random(block)
    lives = Histories(1.0, np.random.default_rng(0)).lives(survival_of(block), 15)
    ending = lives[(lives > 0) & (lives < math.inf)]
    return float(f"{np.median(ending):.1g}") if len(ending) else 1.0


_Job = tuple[Block, float, int, int, int]


def _results(jobs: Iterator[_Job], executor: Executor | None) -> Iterator[Array]:
    if executor is None:
        yield from (_chunk(*job) for job in jobs)
        return
    pending: deque[Future[Array]] = deque()
    try:
        for job in jobs:
            pending.append(executor.submit(_chunk, *job))
            if len(pending) >= _CHUNKS_IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:  # After an error or Ctrl-C, leave the executor free.
        for future in pending:
            future.cancel()


def _chunk(system: Block, horizon: float, runs: int, seed: int, first: int) -> Array:
    """Sums and sums of squares of the share of time down, of any failure, and of their number."""
    with np.errstate(all="ignore"):
        outages = Histories(horizon, np.random.default_rng([seed, first])).of(system, runs)
    failures = np.bincount(outages.runs, minlength=runs)
    down = np.bincount(outages.runs, outages.ends - outages.starts, minlength=runs) / TICKS
    outcomes = np.array([np.minimum(down, 1), failures > 0, failures])
    return np.array([outcomes.sum(axis=1), np.square(outcomes).sum(axis=1)])


def _check_random(system: Block) -> None:
    check_lives(system)
    doubtful = [
        title(block)
        for block in walk(system)
        if any(life._kind is Kind.BELIEF or life._is_uncertain for life in lives_in(block))
    ]
    doubtful += [
        title(group)
        for group in groups_in(system)
        if channels_of(group).spread("du", "dd", "mttr").is_uncertain
    ]
    if doubtful:
        raise UnsupportedError(
            f"Belief degrees cannot be sampled, since they are not frequencies, and {doubtful[0]} "
            "has an uncertain or fuzzy life, repair or parameter. Use reliability or steady_state, "
            "or replace it with a random life."
        )
