"""Polynomials that stand in for a costly family of distributions, built only where they are read.

The family is y(x, u), with x and y on the scales of `loglog.py`, and u the family's parameter.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from rbd.numerics import chebyshev
from rbd.numerics.arrays import Array
from rbd.numerics.loglog import CEILING, FLOOR, eased_error
from rbd.numerics.tables import EDGES

_X, _U = 0, 1  # The axes.
_MOST_HALVINGS = 12, 3
# A fit asks for members of its own. That pays only if many others would be asked for without it.
_FEW_MEMBERS, _MANY_MEMBERS = 8, 60


@dataclass
class _Cell:
    """A rectangle. It ends up with a `series`, or `halves`, or is given up."""

    spans: tuple[tuple[float, float], ...]
    halvings: tuple[int, ...] = (0, 0)
    series: Array | None = None
    halves: tuple["_Cell", ...] = ()
    cut_axis: int = _X
    is_tried: bool = False
    asked: int = 0
    members: set[float] = field(default_factory=set)  # Some of the values of u that were asked.


class Surface:
    """A cell is fitted once it has been asked about many members, and over `patience` points.

    If it `is_eager`, the first cells do not wait for many members.
    """

    def __init__(
        self,
        f: Callable[[Array, Array], Array],
        u_edges: Sequence[float],
        patience: int,
        is_eager: bool,
    ) -> None:
        self._f, self._patience, self._is_eager = f, patience, is_eager
        self._roots = [_Cell((x, u)) for x in pairwise(EDGES) for u in pairwise(u_edges)]

    def read(self, x: Array, u: Array) -> Array:
        """The values, with NaN where no polynomial is known to fit."""
        points, y = (x, u), np.full(len(x), np.nan)
        stack = []
        for root in self._roots:
            (left, right), (low, high) = root.spans
            stack.append(
                (root, np.flatnonzero((left <= x) & (x < right) & (low <= u) & (u < high)))
            )
        while stack:
            cell, inside = stack.pop()
            if not len(inside):
                continue
            if not cell.is_tried and self._is_worth_fitting(cell, u[inside]):
                self._fit(cell)
            if cell.series is not None:
                along_x, along_u = map(_basis, (x[inside], u[inside]), cell.spans)
                y[inside] = np.einsum("pk,pk->p", along_x @ cell.series, along_u)
            elif cell.halves:
                is_first = points[cell.cut_axis][inside] < sum(cell.spans[cell.cut_axis]) / 2
                stack += zip(cell.halves, (inside[is_first], inside[~is_first]), strict=True)
        return y

    def _is_worth_fitting(self, cell: _Cell, u: Array) -> bool:
        cell.asked += len(u)
        cell.members.update(np.unique(u)[: _MANY_MEMBERS + 1].tolist())
        members = _FEW_MEMBERS if self._is_eager and not cell.halvings[_U] else _MANY_MEMBERS
        return cell.asked > self._patience and len(cell.members) > members

    def _fit(self, cell: _Cell) -> None:
        x, u = (low + (high - low) * chebyshev.NODES for low, high in cell.spans)
        y = self._f(x.repeat(len(u)), np.tile(u, len(x))).reshape(len(x), len(u))
        errors = chebyshev.roughness(y.T).max(), chebyshev.roughness(y).max()
        allowed = eased_error(y.min(), y.max())
        is_clipped = (y <= FLOOR) | (y >= CEILING)
        if max(errors) <= allowed:
            cell.series = chebyshev.TO_SERIES.T @ y @ chebyshev.TO_SERIES
        elif not is_clipped.all(axis=_X).any():  # Else a member underflows, whatever the x.
            # New values of x cost less than new members.
            _halve(cell, _X if errors[_X] > allowed or is_clipped.any() else _U)
        cell.is_tried = True


def _halve(cell: _Cell, axis: int) -> None:
    if cell.halvings[axis] == _MOST_HALVINGS[axis]:
        return
    low, high = cell.spans[axis]
    halvings = tuple(count + (i == axis) for i, count in enumerate(cell.halvings))
    cell.cut_axis = axis
    cell.halves = tuple(
        _Cell((half, cell.spans[_U]) if axis == _X else (cell.spans[_X], half), halvings)
        for half in pairwise([low, (low + high) / 2, high])
    )


def _basis(points: Array, span: tuple[float, float]) -> Array:
    low, high = span
    return chebvander(2 * (points - low) / (high - low) - 1, chebyshev.POINTS - 1)
