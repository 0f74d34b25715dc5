"""Which option to choose for each place of a system."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from rbd.analysis.goals import Goal
from rbd.errors import ModelError, RBDError, RBDWarning, did_you_mean, listed, warn
from rbd.evaluators.design.problem import ROUNDING, Picks, Problem, Worth
from rbd.evaluators.design.search import Candidate, Search
from rbd.evaluators.design.tables import resource_table
from rbd.lives.life import NON_NEGATIVE, number
from rbd.model.base import Model
from rbd.model.blocks import as_block
from rbd.model.options import Option, blocks_of, checked_options, resource_names, total
from rbd.numerics.arrays import Array

Options: TypeAlias = Mapping[str, Iterable[Option]]
Limits: TypeAlias = Mapping[str, float] | None

_UNPROVEN = (
    "The search reached its budget of work, so {} the best found and not proven to be the best "
    "there is. For a proof, offer fewer options or optimise parts of the system apart."
)


@dataclass(frozen=True)
class Design:
    """A `system` with the option `chosen` for each place, its `value` by the goal, and the
    `resources` that the options use. `is_proven` says that no other design is better.
    """

    system: Model = field(repr=False)
    chosen: dict[str, Option] = field(repr=False)
    value: float
    resources: dict[str, float]
    is_proven: bool
    _shortfall: float = field(repr=False, compare=False)  # The measure of failure.
    _options: Mapping[str, list[Option]] = field(repr=False, compare=False)
    _goal: Goal = field(repr=False)
    _price: str | None = field(repr=False)  # The resource that it was traded against.


def optimise(
    system: Model,
    options: Options,
    *,
    t: float | None = None,
    goal: str = "reliability",
    limits: Limits = None,
    target: float | None = None,
    minimise: str | None = None,
    level: float | None = None,
) -> Design:
    """The design with the best `goal` within the `limits` on resources; or, with a `target` for
    the goal, the one that meets it with the least of the resource `minimise`.

    `options` has a list of `Option`s for each named block that may change. The goal is
    "reliability" at `t`, "mttf", "availability" in the long run or at `t`, or "pfd". `level` is as
    for that analysis. The result has `.system`, `.chosen`, `.value`, `.resources` and `.is_proven`,
    which is false, with a warning, if the search reached its budget of work.

    >>> options = {"pump": rbd.redundancy(rbd.Option(pump, cost=5), most=4),
    ...            "valve": rbd.redundancy(rbd.Option(valve, cost=2), most=4)}
    >>> best = rbd.optimise(pump >> valve, options, t=4000, limits={"cost": 20})
    >>> round(best.value, 4), best.resources, best.is_proven
    (0.9877, {'cost': 19.0}, True)
    >>> rbd.optimise(pump >> valve, options, t=4000, target=0.9).resources
    {'cost': 12.0}
    """
    study = _Study(system, options, Goal(goal, t, level), limits)
    if target is None and minimise is not None:
        raise ModelError(f"To minimise {minimise!r}, give the target that a design must meet.")
    wanted = None if target is None else study.goal.target(target)
    if wanted and minimise is None and len(study.resources) != 1:
        have = listed(study.resources) or "no resource"
        raise ModelError(
            f"The options use {have}. Say which resource to spare with minimise=, and give it "
            "to each Option."
        )
    with np.errstate(all="ignore"):
        search = study.search(minimise)
        best = search.cheapest(wanted) if wanted else search.best()
        if best is None:
            raise study.nothing_fits(search.is_proven)
    [design] = study.designs([best], search.is_proven)
    if wanted and not wanted.is_met(best.worth):
        within = " within the limits" * bool(study.limits)
        reached = f"{design.value:.{_digits_to_tell(design.value, float(target or 0))}g}"
        raise ModelError(
            f"No design{within}{'' if search.is_proven else ' that was found'} meets the target of "
            f"{target:.15g} for the {study.goal.title}. The best has {reached}, with "
            f"{_amounts(design.resources)}. Offer better options, or ease the target."
        )
    study.raise_doubts([best])
    if not search.is_proven:
        warn(_UNPROVEN.format("this design is"))
    return design


def trade_off(
    system: Model,
    options: Options,
    *,
    resource: str = "cost",
    t: float | None = None,
    goal: str = "reliability",
    limits: Limits = None,
    level: float | None = None,
) -> list[Design]:
    """Every design within the `limits` that no other beats in the `goal` and in one `resource`,
    cheapest first. The arguments, and each design, are as for `optimise`.

    >>> options = {"pump": rbd.redundancy(rbd.Option(pump, cost=5), most=3)}
    >>> [(d.resources["cost"], round(d.value, 3)) for d in rbd.trade_off(pump, options, t=4000)]
    [(5.0, 0.779), (10.0, 0.951), (15.0, 0.989)]
    """
    study = _Study(system, options, Goal(goal, t, level), limits)
    with np.errstate(all="ignore"):
        search = study.search(study.known(resource, "resource"))
        if not (front := search.front()):
            raise study.nothing_fits(search.is_proven)
    study.raise_doubts(front)
    if not search.is_proven:
        warn(_UNPROVEN.format("these designs are"))
    return study.designs(front, search.is_proven)


class _Study:
    """The checked arguments, and the way from them to a search and back."""

    def __init__(self, system: Model, options: Options, goal: Goal, limits: Limits) -> None:
        self.system = system if isinstance(system, Model) else as_block(system, "A design")
        self.goal, self._options = goal, checked_options(system, options)
        self._blocks = list(blocks_of(system, self._options).values())
        self.resources = resource_names(self._options)
        if not isinstance(limits, Mapping | None):
            raise ModelError(f"limits is {limits!r:.100}. Give a dict such as {{'cost': 30}}.")
        given = {self.known(name, "limits"): limit for name, limit in (limits or {}).items()}
        self.limits = {
            name: number(limit, f"The limit on {name}", NON_NEGATIVE)
            for name, limit in given.items()
            if not (isinstance(limit, float) and limit == math.inf)
        }
        self._price: str | None = None
        self._doubts: dict[Picks, list[str]] = {}

    def known(self, name: object, argument: str) -> str:
        if not isinstance(name, str) or name not in self.resources:
            hint = did_you_mean(str(name), self.resources)
            raise ModelError(
                f"{argument}: no option uses the resource {name!r}.{hint} The options use "
                f"{listed(self.resources) or 'none: write Option(block, cost=...)'}."
            )
        return name

    def search(self, price: str | None) -> Search:
        usual = list(self.limits) or self.resources
        if price is not None:
            self._price = self.known(price, "minimise")
        elif usual:
            self._price = "cost" if "cost" in usual else usual[0]
        problem, limits = self._problem(self._price, self.limits)
        if (problem.least > limits * (1 + ROUNDING)).any():
            raise self.nothing_fits(True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RBDWarning)
            table = self.goal.table(problem, limits * (1 + ROUNDING) - problem.least)
        return Search(problem, table, limits, lambda picks: self._analysed(problem, picks))

    def designs(self, found: Iterable[Candidate], is_proven: bool) -> list[Design]:
        problem, designs = self._problem(self._price, {})[0], []
        context = self._options, self.goal, self._price
        for picks, _, _, (value, shortfall, _) in found:
            chosen = self._chosen(picks)
            used = {
                name: total(option.resources.get(name, 0) for option in chosen.values())
                for name in self.resources
            }
            system = problem.design(picks)
            designs.append(
                Design(system, chosen, value, used, bool(is_proven), shortfall, *context)
            )
        return designs

    def raise_doubts(self, found: Iterable[Candidate]) -> None:
        for doubt in dict.fromkeys(d for one in found for d in self._doubts.get(one.picks, [])):
            warn(doubt)

    def nothing_fits(self, is_proven: bool) -> ModelError:
        """The error that says how near to the limits a design can come."""
        least = dict(zip(self.limits, self._problem(None, self.limits)[0].least[1:], strict=True))
        short = {name: x for name, x in least.items() if x > self.limits[name] * (1 + ROUNDING)}
        sentences = [f"The least that any design uses is {_amounts(short)}."] if short else []
        for name in [] if short else self.limits:
            others = {other: limit for other, limit in self.limits.items() if other != name}
            problem, limits = self._problem(name, others)
            search = Search(problem, resource_table(problem), limits, lambda _: Worth(1, 0, np.inf))
            if best := search.best():
                sentences.append(f"Within the other limits, the least {name} is {best.price:.12g}.")
        nearest = " ".join(sentences) or f"Each alone can be as low as {_amounts(least)}."
        return ModelError(
            f"No design {'is' if is_proven else 'was found'} within the limits of "
            f"{_amounts(self.limits)}. {nearest} Raise a limit, or offer leaner options."
        )

    def _problem(self, price: str | None, limits: Mapping[str, float]) -> tuple[Problem, Array]:
        """The problem in the price and the resources that are limited, and their limits."""
        names = [price or "", *(name for name in limits if name != price)]
        amounts = [
            np.array([[option.resources.get(name, 0.0) for name in names] for option in options])
            for options in self._options.values()
        ]
        problem = Problem(self.system, list(self._options), self._blocks, amounts)
        return problem, np.array([limits.get(name, np.inf) for name in names])

    def _chosen(self, picks: Picks) -> dict[str, Option]:
        return {name: own[i] for (name, own), i in zip(self._options.items(), picks, strict=True)}

    def _analysed(self, problem: Problem, picks: Picks) -> Worth:
        """The worth of a design. Its warnings are kept back until it is chosen."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RBDWarning)
            try:
                worth = self.goal.worth(problem.design(picks))
            except RBDError as error:
                numbers = ", ".join(str(pick + 1) for pick in picks[:6])
                which = f"options {numbers}, counted from 1, for {listed(list(self._options))}"
                raise type(error)(f"{error} This design has the {which}.") from None
        if doubts := [str(w.message) for w in caught if issubclass(w.category, RBDWarning)]:
            self._doubts[picks] = doubts
        return worth


def _amounts(amounts: Mapping[str, float]) -> str:
    return " and ".join(f"{name} {x:.12g}" for name, x in amounts.items()) or "no resources"


def _digits_to_tell(value: float, other: float) -> int:
    """Enough digits to show how far a value is from another."""
    gap = abs(value - other) / max(value, other, 1e-300)
    return min(max(6, 3 - math.floor(math.log10(gap))), 17) if gap else 17
