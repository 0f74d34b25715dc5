"""The reduced min/max expression of a system, as a tree that grows to the right."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from rbd.model.blocks import Block
from rbd.render.diagram.arrange import GAP, RADIUS, stacked
from rbd.render.diagram.boxes import Boxes, Card, Marks, card_of, lettered
from rbd.render.diagram.outline import COMFORTABLE, MAX_NESTING, MOST, SAMPLE
from rbd.render.diagram.sketch import Shape, Sketch, Text
from rbd.structure.expression import Expression, postorder


@dataclass
class Branch:
    expression: Expression
    stands_for: int = 1  # How many operands it takes the place of
    branches: list["Branch"] = field(default_factory=list)


def grown(expression: Expression, depth: int | None) -> tuple[Branch, list[Branch]]:
    """The root and the leaves of a tree, opened to `depth` or for as long as there is room."""
    room = COMFORTABLE if depth is None else MOST
    root = Branch(expression)
    leaves: list[Branch] = []
    level = [root]
    for _ in range(MAX_NESTING if depth is None else min(depth + 1, MAX_NESTING)):
        below: list[Branch] = []
        for i, branch in enumerate(level):
            operands = _in_order(branch.expression) if branch.stands_for == 1 else []
            if len(leaves) + len(level) - i + len(below) + len(operands) <= room:
                branch.branches = [Branch(operand) for operand in operands]
            elif branch is root:
                rest = Branch(Expression("min", operands[SAMPLE:]), len(operands) - SAMPLE)
                branch.branches = [*map(Branch, operands[:SAMPLE]), rest]
            below += branch.branches
            leaves += [] if branch.branches else [branch]
        level = below
    return root, leaves + level


def _in_order(expression: Expression) -> list[Expression]:
    """The operands as they print."""
    if expression.operator == "min":
        return list(expression.operands)
    return sorted(expression.operands, key=lambda operand: operand._first)


def tree(root: Branch, leaves: list[Branch], blocks: Mapping[str, Block], marks: Marks) -> Sketch:
    uses = Counter(leaf.expression.name for leaf in leaves if leaf.expression.operator == "block")
    twice = {name for name, count in uses.items() if name and count > 1}
    marks = replace(marks, repeated={*marks.repeated, *twice})
    cards = {id(leaf): _card(leaf, blocks, marks) for leaf in leaves}
    boxes = Boxes(cards.values())

    def drawn(branch: Branch) -> Sketch:
        if not branch.branches:
            return boxes.box(cards[id(branch)])
        text = Text(_operator(branch.expression))
        width = max(3.5 * RADIUS, text.width + 16)
        sketch = Sketch().add(Shape("operator", width / 2, 0, width, 2 * RADIUS))
        sketch.write([text], width / 2, 0)
        pieces = [drawn(inner) for inner in branch.branches]
        heights, rail = stacked(pieces, gap=8), width + GAP
        sketch.wire((width, 0), (rail, 0)).wire((rail, heights[0]), (rail, heights[-1]))
        for piece, y in zip(pieces, heights, strict=True):
            sketch.wire((rail, y), (rail + GAP, y)).put(piece, rail + GAP, y)
        return sketch

    return drawn(root)


def _operator(expression: Expression) -> str:
    if expression.operator == "vote":
        return f"{expression.needs}/{len(expression.operands)}"
    return expression.name or expression.operator


def _card(leaf: Branch, blocks: Mapping[str, Block], marks: Marks) -> Card:
    expression = leaf.expression
    if expression.operator == "always":
        return Card("random", lettered("never fails"))
    if expression.operator == "block":
        return card_of(blocks[str(expression.name)], marks)
    names = {str(node.name) for node in postorder(expression) if node.operator == "block"}
    lines = lettered(_operator(expression), [f"{len(names):,} blocks"])
    if leaf.stands_for > 1:
        lines = lettered(f"… {leaf.stands_for:,} more")
    return Card("folded", lines, marks.shade(names), not marks.highlighted.isdisjoint(names))
