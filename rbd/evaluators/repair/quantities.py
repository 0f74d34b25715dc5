"""What is asked of a Markov chain, as rows of logarithms that can be searched and extrapolated.

The first row always rises with the system's reliability or availability.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rbd.evaluators.repair.chain_solver import ChainSolver
from rbd.evaluators.repair.rates import Rates
from rbd.lives.measures import Measures
from rbd.numerics.arrays import Array, distinct
from rbd.numerics.chunks import in_chunks

# From a solver, its rates, and the column that each case is for.
Quantity: TypeAlias = Callable[[ChainSolver, Rates, Array], Array]


def in_the_long_run(solver: ChainSolver, rates: Rates, columns: Array) -> Array:
    found = in_chunks(
        lambda part: solver.long_run(rates.take(part)), len(columns), solver.cases_at_once
    )
    return _as_logarithms(found)


def mean_life_with(other_rate: Array) -> Quantity:
    def mean_life(solver: ChainSolver, rates: Rates, columns: Array) -> Array:
        def chunk(part: slice) -> Array:
            return solver.mean_life(rates.take(part), other_rate[columns[part]])

        return np.log(in_chunks(chunk, len(columns), solver.cases_at_once))[None]

    return mean_life


def _as_logarithms(rows: Array) -> Array:
    """The log odds of being up, and the logarithms of the frequency and of its parts."""
    return np.vstack([Measures(*rows[:2]).log_odds, np.log(rows[2:].sum(axis=0)), np.log(rows[2:])])


def course_at(t: Array, ends_at_failure: bool) -> Quantity:
    def course(solver: ChainSolver, rates: Rates, columns: Array) -> Array:
        case, firsts = distinct(list(rates.rows()))
        found = np.empty((0, 0))
        for first in range(0, len(firsts), solver.cases_at_once):
            mine = (case >= first) & (case < first + solver.cases_at_once)
            here = rates.take(firsts[first : first + solver.cases_at_once])
            rows = solver.at_times(here, t[columns[mine]], case[mine] - first)
            found = found if first else np.empty((len(rows), len(case)))
            found[:, mine] = rows
        if not ends_at_failure:
            return _as_logarithms(found)
        hazard = Measures(*found[:2]).cumulative_hazard
        return np.asarray(-np.log(np.clip(hazard, 0, 1e3))[None])

    return course
