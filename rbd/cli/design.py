"""The command `optimise`: how many of each block to fit."""

from argparse import ArgumentParser
from pathlib import Path
from typing import cast

import rbd
from rbd.analysis.design import Design
from rbd.analysis.goals import GOALS
from rbd.analysis.lifetime import lifetime_of
from rbd.cli.terminal import show, show_json, show_table
from rbd.errors import ModelError, listed
from rbd.model.base import Model, own_name, walk
from rbd.model.blocks import Block, Component, as_block
from rbd.model.checks import count
from rbd.model.edit import rebuilt
from rbd.model.maintained import Repairable
from rbd.model.names import by_name, find, inside
from rbd.model.options import Copies
from rbd.results.formatting import near_one, number
from rbd.results.sections import Table

_MOST = 8


def add_arguments(parser: ArgumentParser) -> None:
    """The arguments of `optimise`, apart from the model."""
    add = parser.add_argument
    add(
        "--cost",
        dest="costs",
        action="extend",
        nargs="+",
        required=True,
        metavar="NAME=PRICE",
        help="the price of one of a block; may be repeated",
    )
    add("--most", type=int, default=_MOST, metavar="N", help=f"at most N of each ({_MOST})")
    aim = parser.add_mutually_exclusive_group(required=True).add_argument
    aim("--budget", type=float, metavar="B", help="find the best design that costs at most B")
    aim("--target", type=float, metavar="X", help="find the cheapest design that reaches X")
    add("--goal", choices=GOALS, default="reliability", help="what to improve (reliability)")
    add("-t", "--time", type=float, metavar="T", help="the time of the reliability or availability")
    add("-o", "--output", type=Path, metavar="FILE", help="save the design")
    add("--json", action="store_true", help="print JSON")


def optimise(
    system: Model,
    costs: list[str],
    most: int = _MOST,
    budget: float | None = None,
    target: float | None = None,
    goal: str = "reliability",
    time: float | None = None,
    output: Path | None = None,
    json: bool = False,
) -> None:
    """Find how many of each block to fit in parallel, for a budget or a target."""
    prices, most = _prices(costs), count(most, "--most")
    if goal == "reliability" and time is None and lifetime_of(system, None, "optimise").timed:
        raise ModelError(
            "The reliability depends on time. Give --time, or a --goal such as availability."
        )
    bare, parts = _parts(system, list(prices))
    options = {
        name: rbd.redundancy(rbd.Option(part, cost=prices[name]), most=most)
        for name, part in parts.items()
    }
    limits = None if budget is None else {"cost": budget}
    best = rbd.optimise(bare, options, t=time, goal=goal, limits=limits, target=target)
    if output is not None:
        rbd.save(best.system, output)
    counts = {name: len(cast(Copies, option).units) for name, option in best.chosen.items()}
    if json:
        result = {"goal": goal, "time": time, "value": best.value, "cost": best.resources["cost"]}
        show_json({**result, "counts": counts, "is_proven": best.is_proven})
        return
    aim = f"The best design for a budget of {number(budget or 0, 12)}"
    if target is not None:
        aim = f"The cheapest design that reaches {number(target, 15)}"
    show(aim + (" (proven)" if best.is_proven else " that was found (not proven)"))
    rows = [
        [name, str(n), number(prices[name], 12), number(n * prices[name], 12)]
        for name, n in counts.items()
    ]
    in_all = ["In all", "", "", number(best.resources["cost"], 12)]
    show_table(Table(["Block", "Fit", "Price", "Cost"], [*rows, in_all]))
    show()
    show(_result(best))


def _prices(costs: list[str]) -> dict[str, float]:
    prices: dict[str, float] = {}
    for entry in costs:
        name, _, text = (word.strip() for word in entry.rpartition("="))
        try:
            price = float(text if name else "")
        except ValueError:
            raise ModelError(f"--cost is {entry!r}. Write NAME=PRICE, such as pump=400.") from None
        if name in prices:
            raise ModelError(f"--cost gives {name!r} twice. Give each block one price.")
        prices[name] = price
    return prices


def _parts(system: Model, names: list[str]) -> tuple[Model, dict[str, Block]]:
    """What to copy for each name, and the system to fit the copies in.

    A block that is repaired as a whole takes its repair along, as a component does.
    """
    blocks = by_name(system)
    parts = {name: as_block(find(blocks, name), "--cost") for name in names}
    for name, part in parts.items():
        others = walk(system, lambda block: block is part or own_name(block) == name)  # noqa: B023
        outside = {block.name for block in others if isinstance(block, Component)}
        if shared := [inner for inner, _ in inside(part).entries() if inner in outside]:
            raise ModelError(
                f"{name!r} shares {listed(shared)} with the rest of the model, but its copies "
                "would each get their own. Give costs to the blocks inside it instead."
            )

    def without_repair(old: Model, inner: list[Model]) -> Model | None:
        if isinstance(old, Repairable) and (name := own_name(old.block)) in parts:
            parts[str(name)] = old
            return inner[0]
        return None

    return rebuilt(system, without_repair), parts


def _result(best: Design) -> str:
    goal, unit = best._goal, best.system.time_unit
    if goal.name in ("mttf", "pfd"):
        return f"{goal.title}: {number(best.value)}" + f" {unit}" * bool(
            unit and goal.name == "mttf"
        )
    when = "" if goal.t is None else f" at {number(goal.t, 10)} {unit or ''}".rstrip()
    return f"{goal.name.capitalize()}{when}: {near_one(best.value, best._shortfall)}"
