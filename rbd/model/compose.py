"""Diagrams from blocks: series, parallel and k-of-n."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from rbd.errors import ModelError, warn
from rbd.model.base import own_name, title
from rbd.model.blocks import Block, as_block
from rbd.model.checks import count
from rbd.model.diagram import Diagram, is_plain, operands
from rbd.model.names import inside

Blocks: TypeAlias = Block | Iterable[Block]


def series(*blocks: Blocks, name: str | None = None) -> Diagram:
    """A diagram that works while all of the blocks do. `a >> b` is the same.

    >>> print(rbd.reduce(rbd.series(pump, valve)))
    min(pump, valve)
    """
    parts = spread(blocks, "series")
    diagram = vote(len(parts), parts, name=name)
    if twice := _repeated(parts) or _written_twice(diagram):
        warn(_same_item(twice, "series"))
    return diagram


def parallel(*blocks: Blocks, name: str | None = None) -> Diagram:
    """A diagram that works while any of the blocks does. `a | b` is the same.

    >>> print(rbd.reduce(rbd.parallel(rbd.copies(pump, 2))))
    max(pump 1, pump 2)
    """
    parts = spread(blocks, "parallel")
    diagram = _redundant(1, parts, name, "parallel")
    # `pump | valve | pump` arrives as two calls. It can only be so if a name recurs.
    first, last = parts[0], parts[-1]
    recurs = len(parts) == 2 and inside(diagram).size == inside(first).size
    if recurs and last.name and is_plain(first) and any(p is last for p in operands(diagram)[:-1]):
        warn(_same_item(last, "parallel"))
    return diagram


def k_of_n(k: int, *blocks: Blocks, name: str | None = None) -> Diagram:
    """A diagram that works while at least `k` of the blocks work.

    >>> sensor = rbd.Component("sensor", rbd.Probability(0.9))
    >>> round(rbd.reliability(rbd.k_of_n(2, rbd.copies(sensor, 3))), 9)
    0.972
    """
    k = count(k, "k_of_n: k, the first argument,")
    parts = spread(blocks, "k_of_n")
    if k > len(parts):
        raise ModelError(
            f"k_of_n needs {k} working blocks, but has only {len(parts)}, starting with "
            f"{title(parts[0])}. Lower k or add blocks."
        )
    return _redundant(k, parts, name, "k_of_n")


def vote(needs: int, parts: Sequence[Block], **titles: str | None) -> Diagram:
    """A diagram that needs that many of its parts. Unlike `k_of_n`, a part may be there twice."""
    return Diagram._assemble(parts, {"_needs": needs, **titles})


def spread(blocks: Iterable[Any], where: str) -> list[Block]:
    """Blocks and iterables of blocks, as one list."""
    parts: list[Block] = []
    for entry in blocks:
        if isinstance(entry, Block):
            parts.append(entry)
        elif isinstance(entry, Iterable) and not isinstance(entry, str):
            parts += [as_block(block, where) for block in entry]
        else:
            as_block(entry, where)
    if not parts:
        raise ModelError(f"{where} has no blocks. Give it at least one.")
    return parts


def _redundant(needs: int, parts: list[Block], name: str | None, where: str) -> Diagram:
    diagram = vote(needs, parts, name=name)
    if twice := _repeated(parts):
        raise ModelError(_same_item(twice, where))
    if twice := _written_twice(diagram):
        warn(_same_item(twice, where))
    return diagram


def _repeated(parts: list[Block]) -> Block | None:
    seen: set[object] = set()
    for part in parts:
        key = own_name(part) or id(part)
        if key in seen:
            return part
        seen.add(key)
    return None


def _written_twice(diagram: Diagram) -> Block | None:
    """A part that equals another, as when `copies` is called twice for two separate stages."""
    sizes = [inside(part).size for part in diagram._parts if part._parts]
    if sum(sizes) <= inside(diagram).size:  # No name recurs.
        return None
    alike = Counter(sizes)
    suspects = Counter(p for p in diagram._parts if p._parts and alike[inside(p).size] > 1)
    return next((part for part, times in suspects.items() if times > 1), None)


def _same_item(block: Block, where: str) -> str:
    return (
        f"{where} has {title(block)} twice. That is one item, and it counts once. "
        "For independent items like it, use one call of copies(block, n)."
    )
