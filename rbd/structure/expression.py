"""The min/max expression of a diagram, and how it prints."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import Literal, NamedTuple

from rbd.structure.topology import Topology


class Mesh(NamedTuple):
    """A graph that is not series-parallel, with an operand on each edge.

    Vertex 0 is the source and the last is the sink. A vertex is reached when `needs` of the
    edges into it pass. Every edge comes after all the edges into its tail.
    """

    edges: tuple[tuple[int, int], ...]
    needs: tuple[int, ...]


_first, _operands = attrgetter("_first"), attrgetter("operands")
Operator = Literal["block", "always", "min", "max", "vote", "mesh", "network", "core"]


class Expression:
    """The life of a system in terms of its blocks' lives. `str` prints it.

    The `operator` is "block" (with a `name`), "min", "max", "vote" (the `needs`-th largest of
    the `operands`), "core" (an irreducible function of them) or "always" (never fails).
    """

    __slots__ = ("_first", "_inner", "_mesh", "name", "needs", "operands", "operator")

    def __init__(
        self, operator: Operator, operands: Iterable["Expression"] = (), needs: int = 1
    ) -> None:
        self.operator = operator
        self.operands = tuple(operands)
        self.needs = needs
        self.name: str | None = None
        # The position of its first block in the model, to list operands as they were given.
        self._first: int = min(map(_first, self.operands)) if self.operands else 1 << 62
        self._mesh: Mesh | Topology | None = None  # How a "mesh" or a "network" is wired.
        self._inner: Expression | None = None  # What a core computes from its operands.

    def __str__(self) -> str:
        nodes = list(postorder(self, _printed))
        uses = Counter(operand for node in nodes for operand in _printed(node))
        shared = [n for n in nodes if n.operands and uses[n] > 1 and n.operator != "core"]
        labels = {node: f"part {i}" for i, node in enumerate(shared, 1)}
        cores = [node for node in nodes if node.operator == "core"]
        lines = [_line(self, labels)]
        lines += [f"{core.name} = {_line(_printed(core)[0], labels)}" for core in cores]
        lines += [f"{label} = {_line(node, labels)}" for node, label in labels.items()]
        return "\n".join(lines)

    __repr__ = __str__


ALWAYS = Expression("always")


def variable(name: str, position: int) -> Expression:
    leaf = Expression("block")
    leaf.name, leaf._first = name, position
    return leaf


def gate(needs: int, operands: Iterable[Expression]) -> Expression:
    """The simplest expression for "at least `needs` of the operands work"."""
    given = list(operands)
    rest = [operand for operand in given if operand is not ALWAYS]
    needs -= len(given) - len(rest)
    if needs <= 0:
        return ALWAYS
    if 1 < needs < len(rest):
        return Expression("vote", rest, needs)
    rest = list(dict.fromkeys(rest))
    if len(rest) == 1:
        return rest[0]
    return Expression("max", rest) if needs == 1 else Expression("min", rest, len(rest))


def like(node: Expression, operands: Iterable[Expression]) -> Expression:
    """The node's operator on other operands."""
    operands = list(operands)
    if node._mesh is None:
        return gate(len(operands) if node.operator == "min" else node.needs, operands)
    mesh = Expression(node.operator, operands)
    mesh._mesh = node._mesh
    return mesh


def postorder(
    root: Expression,
    below: Callable[[Expression], Iterable[Expression]] = lambda node: node.operands,
) -> Iterator[Expression]:
    """Each node once, after the nodes `below` it."""
    seen, stack = {root, ALWAYS}, [(root, iter(below(root)))]
    while stack:
        for operand in stack[-1][1]:
            if operand not in seen:
                seen.add(operand)
                if operand.operands:
                    stack.append((operand, iter(below(operand))))
                    break
                yield operand
        else:
            yield stack.pop()[0]


def gates_of(root: Expression) -> list[Expression]:
    """The nodes that have operands, each after those below it."""
    return (
        list(postorder(root, lambda node: filter(_operands, node.operands)))
        if root.operands
        else []
    )


def _printed(node: Expression) -> list[Expression]:
    if node._inner is not None:
        return [node._inner]
    operands = [operand for operand in node.operands if operand is not ALWAYS]
    return operands if node.operator == "min" else sorted(operands, key=_first)


def _line(top: Expression, labels: dict[Expression, str]) -> str:
    words: list[str] = []
    stack: list[Expression | str] = [top]
    while stack:
        node = stack.pop()
        if isinstance(node, str):
            words.append(node)
        elif node.name or node is ALWAYS or (node in labels and node is not top):
            words.append(node.name or labels.get(node, "never fails"))
        else:
            is_vote = node.operator == "vote"
            words.append(f"kth_largest({node.needs}, " if is_vote else f"{node.operator}(")
            separated = [word for operand in _printed(node) for word in (operand, ", ")]
            stack += [")", *reversed(separated[:-1])]
    return "".join(words)
