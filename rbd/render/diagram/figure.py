"""`draw`, and the figure that it returns."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import cast

from rbd.analysis.minimal_sets import reduce
from rbd.atomic import write_atomically
from rbd.errors import ModelError, UnsupportedError
from rbd.model.base import Model, title
from rbd.model.blocks import Block, as_block
from rbd.model.maintained import Maintained
from rbd.model.names import by_name, find
from rbd.model.plant import Plant, Protection
from rbd.render.diagram.arrange import column
from rbd.render.diagram.boxes import Marks, legend
from rbd.render.diagram.dot import render, to_dot
from rbd.render.diagram.layout import Layout
from rbd.render.diagram.outline import labelled, outlines, repeated
from rbd.render.diagram.overlay import shading, with_results
from rbd.render.diagram.sketch import Sketch
from rbd.render.diagram.tree import grown, tree
from rbd.results.default_times import one_time
from rbd.results.ranking import Ranking

_FORMS = ("svg", "png", "pdf", "dot", "gv")


@dataclass(frozen=True)
class Figure:
    """A drawn system. It shows itself in Jupyter, and `source` is its DOT text."""

    source: str

    def _repr_svg_(self) -> str:
        return render(self.source, "svg").decode()

    def __repr__(self) -> str:
        return "<Figure>"


def draw(
    system: Model,
    path: str | os.PathLike[str] | None = None,
    *,
    t: float | None = None,
    highlight: Iterable[str | Block] | str | Block | None = None,
    parameters: bool = False,
    depth: int | None = None,
    reduced: bool = False,
) -> Figure:
    """Draw a system, and write it to `path` if that is given: SVG, PNG, PDF or DOT, by suffix.

    `t` writes each block's reliability at that time, and shades it by its criticality: for the
    downtime or the PFD if the system has repairs or tests, and else at that time.
    `highlight` marks blocks, such as a path or a cut. `parameters` writes lives and repairs.
    `depth` is how many levels of named parts to open; without it, large parts are folded.
    `reduced` draws the min/max expression of `reduce` as a tree instead.

    >>> figure = rbd.draw(valve >> rbd.parallel(rbd.copies(pump, 2)), "loop.svg")
    >>> "pump 2" in figure.source
    True
    """
    if not isinstance(system, Model):
        as_block(system, "draw")
    form = None if path is None else form_of(path, _FORMS)
    if depth is not None and (not isinstance(depth, Integral) or depth < 0):
        raise ModelError(f"depth is {depth!r}. Give a whole number of levels to open, 0 or more.")
    t = None if t is None else one_time(t, "draw")
    marks = Marks(system.time_unit, bool(parameters), highlighted=_highlighted(system, highlight))
    ranking = None if t is None else shading(system, t)
    body, marks = (_tree if reduced else _diagram)(system, marks, depth, t, ranking)
    figure = Figure(to_dot(column([body, *legend(body, marks)])))
    if path is not None and form:
        is_dot = form in ("dot", "gv")
        write_atomically(path, figure.source.encode() if is_dot else render(figure.source, form))
    return figure


def ranked_figure(system: Model, ranking: Ranking | None) -> Figure:
    """The diagram, shaded by a ranking that has been worked out already."""
    t = ranking.t if ranking and not ranking.with_repair else None
    body, marks = _diagram(system, Marks(system.time_unit), None, t, ranking)
    return Figure(to_dot(column([body, *legend(body, marks)])))


def form_of(path: object, forms: Sequence[str]) -> str:
    """The suffix of a path, if it is one of these."""
    form = Path(path).suffix[1:].lower() if isinstance(path, str | os.PathLike) else None
    if form is None or form not in forms:
        shown = os.fspath(path) if isinstance(path, os.PathLike) else path
        suffixes = ", ".join(f".{form}" for form in forms)
        raise ModelError(f"Cannot write {shown!r:.200}. Give a file name that ends in {suffixes}.")
    return form


def _diagram(
    system: Model, marks: Marks, depth: int | None, t: float | None, ranking: Ranking | None
) -> tuple[Sketch, Marks]:
    protections = system.protections if isinstance(system, Plant) else [system]
    blocks = [system] if isinstance(system, Block) else [b for p in protections for b in p._parts]
    roots = outlines(cast(list[Block], blocks), depth)
    # The name of a whole diagram is a title, and may well be that of a block in it.
    places = _core(system)._parts if isinstance(system, Block) else blocks
    marks = replace(marks, repeated=repeated(places))
    marks = with_results(marks, system, labelled(roots), t, ranking)
    layout = Layout(roots, marks)
    if isinstance(system, Plant | Protection):
        return layout.plant(system, roots), marks
    return layout.system(roots[0]), marks


def _tree(
    system: Model, marks: Marks, depth: int | None, t: float | None, ranking: Ranking | None
) -> tuple[Sketch, Marks]:
    if not isinstance(system, Block):
        raise UnsupportedError(
            f"{title(system)} has no min/max expression. Draw a protection's `safety` instead."
        )
    root, leaves = grown(reduce(system), depth)
    blocks = cast(dict[str, Block], by_name(system))
    if t is not None:
        shown = (leaf.expression.name for leaf in leaves if leaf.expression.operator == "block")
        marks = with_results(marks, system, [blocks[str(name)] for name in shown], t, ranking)
    return tree(root, leaves, blocks, marks), marks


def _core(model: Model) -> Model:
    while isinstance(model, Maintained):
        model = model.block
    return model


def _highlighted(system: Model, highlight: object) -> set[str]:
    if highlight is None:
        return set()
    many = isinstance(highlight, Iterable) and not isinstance(highlight, str)
    entries = list(cast(Iterable[object], highlight)) if many else [highlight]
    names = [entry.name if isinstance(entry, Block) else entry for entry in entries]
    known = by_name(system)
    for name in names:
        find(known, name)
    return set(cast(list[str], names))
