"""The most likely minimal paths or cuts, found best first, without listing the others."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from rbd.errors import TooLargeError, UnsupportedError
from rbd.evaluators.downtime import item_rows, joint_unavailability, mean_of, service_of
from rbd.evaluators.lifetime.survival import Survival, survival_of
from rbd.evaluators.maintenance import crews_of
from rbd.evaluators.service import ItemStates
from rbd.lives.levels import Levels, Spread, averaged
from rbd.model.base import title
from rbd.model.blocks import Block, Component
from rbd.numerics.arrays import Array, logit
from rbd.structure.families import SetGraph

_GRAIN = 2.0**32  # Logarithms are rounded to 1/_GRAIN, so that equal sums are equal in any order.
_MOST_LISTED = 20_000
_MOST_SOLVED = 200


class Request(NamedTuple):
    sets: SetGraph
    cuts: bool
    max_order: int | None
    n: int


class Likely(NamedTuple):
    rows: list[int]  # Of the set's items, in the system's `Survival`.
    likelihood: float


def without_repair(survival: Survival, request: Request, t: float) -> list[Likely]:
    if survival.has_mixed_groups:
        raise UnsupportedError(
            "Sets cannot be ranked while a standby group mixes probability and belief. "
            "Iterate them smallest first, or use importance."
        )
    is_belief = np.isin(np.arange(len(survival.row)), survival.belief_rows)

    def measures(level: Array) -> Array:
        def chunk(t: Array, at: Levels) -> Array:
            return survival.leaves(t, at)[request.cuts][: len(is_belief)]

        return survival.by_columns(chunk, np.full_like(level, t), Levels(parameter=level))

    def likelihoods(level: Array, _: Array) -> Array:
        x = measures(level)
        return np.array(
            [x[s][~is_belief[s]].prod(0) * x[s][is_belief[s]].min(0, initial=1) for s in found]
        )

    found = list(islice(_best_first(request, measures, is_belief, survival.spread), request.n))
    values = averaged(likelihoods, 1, survival.spread)[:, 0].tolist() if found else []
    return list(map(Likely, found, values))


def with_repair(system: Block, request: Request, t: Array | None) -> list[Likely]:
    """By the share of the time that all of a cut is down, or all of a path is up."""
    service, survival = service_of(system, t), survival_of(system)
    known, names = item_rows(service), survival.program.names
    rows = np.array([known.get(name, -1) for name in names])
    is_tested = t is None and (service.maintenance.tested or any(service.maintenance.ageing))

    def sides(states: ItemStates) -> Array:
        return np.asarray((states.down if request.cuts else states.up)[rows])

    def measures(level: Array) -> Array:
        return service.mean(sides, level, np.zeros(len(level), int))

    if (rows >= 0).all() and not is_tested and not survival.traits.has_beliefs:
        ranked = _best_first(request, measures, np.zeros(len(rows), bool), service.spread)
        found = list(islice(ranked, request.n))
    else:  # Shares of time do not multiply here, so each set is worked out.
        found = _listed(system, request)
    plain = [s for s in found if (rows[s] >= 0).all()]

    def products(states: ItemStates) -> Array:
        x = sides(states)
        return np.array([x[s].prod(axis=0) for s in plain])

    values = mean_of(service, products, 1, len(plain))[:, 0].tolist() if plain else []
    service.raise_doubts()
    coupled = [s for s in found if (rows[s] < 0).any()]
    return [*map(Likely, plain, values), *_of_coupled(system, coupled, request.cuts, t)]


def _listed(system: Block, request: Request) -> list[list[int]]:
    if request.sets.count(request.max_order) > _MOST_LISTED:
        raise _too_many(system)
    return list(request.sets.smallest_first(request.max_order))


def _of_coupled(system: Block, sets: list[list[int]], cuts: bool, t: Array | None) -> list[Likely]:
    """Sets that differ only in which of some like blocks of one crew they hold are solved once."""
    survival, crews = survival_of(system), crews_of(system) if sets else {}
    names = survival.program.names
    kinds: dict[object, int] = {}
    kind = []
    for item in map(survival.items.__getitem__, names):
        key: object = item.name
        if isinstance(item, Component) and item in crews:
            key = item.life, item.repair, crews[item]
        kind.append(kinds.setdefault(key, len(kinds)))
    keys = [tuple(sorted(kind[row] for row in rows)) for rows in sets]
    if len(examples := dict(zip(keys, sets, strict=True))) > _MOST_SOLVED:
        raise _too_many(system)
    values = {
        key: joint_unavailability(system, [[names[row] for row in rows]], cuts, t)[1 if cuts else 0]
        for key, rows in examples.items()
    }
    return [Likely(rows, values[key].item()) for rows, key in zip(sets, keys, strict=True)]


def _too_many(system: Block) -> TooLargeError:
    return TooLargeError(
        f"The blocks of {title(system)} are not down independently of each other, so each set must "
        "be worked out, and there are too many. Set max_order, or use importance."
    )


def _best_first(
    request: Request, measures: Callable[[Array], Array], is_belief: Array, spread: Spread
) -> Iterator[list[int]]:
    """A set scores the sum of its random items' logarithms, and the least of its beliefs'.

    A score is that pair: of numbers or, with uncertain parameters, of arrays over some levels.
    """
    levels, weights = _ranking_levels(spread)
    logs = np.round(np.maximum(np.log(measures(levels)), -1000) * _GRAIN)
    is_single = len(levels) == 1
    least, most = (min, max) if is_single else (np.minimum, np.maximum)
    rows = logs[:, 0].tolist() if is_single else logs
    items = [
        (0.0, x) if believed else (x, 0.0) for x, believed in zip(rows, is_belief, strict=True)
    ]

    def join(a: Any, b: Any) -> Any:
        return a[0] + b[0], least(a[1], b[1])

    def better(a: Any, b: Any) -> Any:
        return most(a[0], b[0]), most(a[1], b[1])

    def cost(score: Any) -> Any:
        total = score[0] + score[1]
        return -total if is_single else -np.logaddexp.reduce(total / _GRAIN + np.log(weights))

    scores = request.sets.best((0.0, 0.0), items, join, better)
    return request.sets.search(scores, join, cost, request.max_order or np.inf)


def _ranking_levels(spread: Spread) -> tuple[Array, Array]:
    """Fixed levels and weights, on which sets are compared before their exact mean is taken."""
    if not spread.is_uncertain:
        return np.zeros(1), np.ones(1)
    x, weights = np.polynomial.legendre.leggauss(48)
    tail = ((x + 1) / 2) ** 3 / 2  # The cube crowds the levels towards 0 and 1.
    z = logit(tail, 1 - tail)
    return np.append(z, -z), np.tile(weights * (x + 1) ** 2, 2)
