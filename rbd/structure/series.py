"""An expression as the parts that are in series at its top."""

from collections.abc import Sequence

from rbd.structure.expression import ALWAYS, Expression, gate, postorder


def series_operands(root: Expression) -> list[Expression]:
    found, stack = [], [root]
    while stack:
        if (node := stack.pop()).operator == "min":
            stack += reversed(node.operands)
        elif node is not ALWAYS:
            found.append(node)
    return found


def in_series(operands: Sequence[Expression]) -> Expression:
    return gate(len(operands), operands)


def names_in(root: Expression) -> list[str]:
    """The names of the items that an expression is over."""
    return [node.name for node in postorder(root) if node.operator == "block" and node.name]
