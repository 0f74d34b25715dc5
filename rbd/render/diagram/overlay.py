"""The results that a figure shows at one time: reliabilities, and which blocks matter most."""

from collections.abc import Iterable
from dataclasses import replace

from rbd.analysis.importance import importance
from rbd.analysis.lifetime import reliability, unreliability
from rbd.model.base import Model
from rbd.model.blocks import Block, Component, Junction
from rbd.model.names import inside
from rbd.model.standby import Standby
from rbd.render.captions import duration, share
from rbd.render.diagram.boxes import Marks
from rbd.results.formatting import near_one

_MOST_NAMES = 100  # A larger part would take as long to solve as the system itself.


def ranked(system: Model, t: float | None, measure: str = "criticality") -> dict[str, float]:
    """Importance by name, highest first. It is empty if the measure is 0/0 at that time."""
    if measure not in ("birnbaum", "structural") and unreliability(system, t) == 0:
        return {}
    values = {name: getattr(entry, measure) for name, entry in importance(system, t).items()}
    # Rounding keeps blocks that are alike in the order given.
    return dict(sorted(values.items(), key=lambda item: -float(f"{item[1]:.9g}")))


def with_results(marks: Marks, system: Model, shown: Iterable[Block], t: float) -> Marks:
    """The marks, with the reliabilities of the blocks shown and shades for their criticality."""
    reliabilities = {}
    for block in shown:
        is_cheap = isinstance(block, Component | Standby) or inside(block).size <= _MOST_NAMES
        is_whole = inside(block).size >= inside(system).size - 1
        if (is_whole or is_cheap) and not isinstance(block, Junction):
            value = near_one(reliability(block, t), unreliability(block, t))
            reliabilities[id(block)] = f"R = {value}"
    footnote = f"R at t = {duration(t, marks.unit)}, with no repair or test"
    marks = replace(marks, reliabilities=reliabilities, footnote=footnote)
    criticality = ranked(system, t) if isinstance(system, Block) else {}
    if (most := max(criticality.values(), default=0)) <= 0:
        return marks
    shades = {name: max(value / most, 0) for name, value in criticality.items()}
    return replace(marks, shades=shades, darkest=share(most))
