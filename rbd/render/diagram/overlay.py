"""The results that a figure shows at one time: reliabilities, and which blocks matter most."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from rbd.analysis.lifetime import reliability, unreliability
from rbd.errors import TooLargeError, UnsupportedError
from rbd.evaluators.maintenance import maintained_blocks
from rbd.model.base import Model
from rbd.model.blocks import Block, Component, Junction
from rbd.model.names import inside
from rbd.model.standby import Standby
from rbd.render.captions import duration
from rbd.render.diagram.boxes import Marks
from rbd.results.formatting import near_one, share
from rbd.results.ranking import Ranking
from rbd.results.sections import ranked_by
from rbd.results.values import collected_warnings

_MOST_NAMES = 100  # A larger part would take as long to solve as the system itself.


def with_results(
    marks: Marks, system: Model, shown: Iterable[Block], t: float | None, ranking: Ranking | None
) -> Marks:
    """The marks, with the blocks' reliabilities at `t` and shades for their criticality."""
    footnotes = []
    if t is not None:
        marks = replace(marks, reliabilities=_reliabilities(system, shown, t))
        footnotes.append(f"R at t = {duration(t, marks.unit)}, with no repair or test")
    criticality = ranking.criticality if ranking else {}
    if ranking and (most := max(criticality.values(), default=0)) > 0:
        shades = {name: max(value / most, 0) for name, value in criticality.items()}
        marks = replace(marks, shades=shades, darkest=share(most))
        if ranking.with_repair:
            footnotes.append(f"shaded {ranked_by(ranking).removeprefix(', ')}")
    return replace(marks, footnote="; ".join(footnotes))


def shading(system: Model, t: float) -> Ranking | None:
    """The ranking with repairs and tests counted, as far as the model can give one."""
    if not isinstance(system, Block):
        return None
    if maintained_blocks(system):
        with suppress(UnsupportedError, TooLargeError), collected_warnings():
            if (ranking := Ranking.suited_to(system, t)).criticality:
                return ranking
    return Ranking(system, t, with_repair=False)


def _reliabilities(system: Model, shown: Iterable[Block], t: float) -> dict[int, str]:
    found = {}
    for block in shown:
        is_cheap = isinstance(block, Component | Standby) or inside(block).size <= _MOST_NAMES
        is_whole = inside(block).size >= inside(system).size - 1
        if (is_whole or is_cheap) and not isinstance(block, Junction):
            found[id(block)] = f"R = {near_one(reliability(block, t), unreliability(block, t))}"
    return found
