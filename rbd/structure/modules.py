"""Tidying an expression, and splitting it into parts that share no block."""

from collections import Counter, defaultdict
from itertools import chain, count

from rbd.structure.expression import ALWAYS, Expression, gates_of, like, postorder

_TIDYING_ROUNDS = 4


def modular(root: Expression) -> Expression:
    """An equal expression that is a tree: whatever shares a block is inside one core."""
    gates = gates_of(root)
    root, is_tree = _spliced(root, gates)
    if is_tree and not any(node._mesh for node in gates):
        return root
    for _ in range(_TIDYING_ROUNDS):
        if is_tree or (tidier := _grouped(_factored(root))) is root:
            break
        root, is_tree = _spliced(tidier, gates_of(tidier))
    return _split(root, is_tree)


def _spliced(root: Expression, gates: list[Expression]) -> tuple[Expression, bool]:
    """Merge a min into the min above it, and so for max. Also say whether this is a tree."""
    uses = Counter(chain.from_iterable(node.operands for node in gates))
    del uses[ALWAYS]
    absorbed = {
        operand
        for node in gates
        if node.operator in ("min", "max")
        for operand in node.operands
        if operand.operator == node.operator and uses[operand] == 1
    }
    new: dict[Expression, Expression] = {}
    for node in gates if absorbed else ():
        if node not in absorbed:
            operands, stack = [], list(reversed(node.operands))
            while stack:
                if (operand := stack.pop()) in absorbed:
                    stack += reversed(operand.operands)
                else:
                    operands.append(new.get(operand, operand))
            if tuple(operands) != node.operands:
                new[node] = like(node, operands)
    return new.get(root, root), uses.total() == len(uses)


def _factored(root: Expression) -> Expression:
    """Take out what all operands of a gate have in series, or in parallel: a common supply."""
    new: dict[Expression, Expression] = {}
    for node in postorder(root):
        operands = [new.get(operand, operand) for operand in node.operands]
        kinds = {operand.operator for operand in operands}
        if node._mesh is None and kinds in ({"min"}, {"max"}):
            common = set(operands[0].operands).intersection(*(o.operands for o in operands[1:]))
            rests = [[x for x in o.operands if x not in common] for o in operands] if common else []
            if common and all(rests):
                inner = like(node, map(like, operands, rests))
                outer = [x for x in operands[0].operands if x in common]
                new[node] = like(operands[0], sorted([*outer, inner], key=lambda x: x._first))
                continue
        if tuple(operands) != node.operands:
            new[node] = like(node, operands)
    return new.get(root, root)


def _grouped(root: Expression) -> Expression:
    """Make one operand of those that always appear together, under mins or under maxes."""
    nodes = list(postorder(root))
    parents = defaultdict(list)
    for node in nodes:
        for operand in node.operands:
            parents[operand].append(node)
    together = defaultdict(list)
    for node in nodes:
        if len(parents[node]) > 1 and {p.operator for p in parents[node]} in ({"min"}, {"max"}):
            together[tuple(parents[node])].append(node)
    new: dict[Expression, Expression] = {}
    ends = {group[-1]: (above[0], group) for above, group in together.items() if len(group) > 1}
    for node in nodes:
        operands = tuple(new.get(operand, operand) for operand in node.operands)
        if operands != node.operands:
            new[node] = like(node, operands)
        if node in ends:
            parent, group = ends[node]
            new |= dict.fromkeys(group, like(parent, [new.get(member, member) for member in group]))
    return new.get(root, root)


def _split(root: Expression, is_tree: bool) -> Expression:
    """Wrap each biconnected piece of the expression's graph, and each mesh, in a core."""
    gates = gates_of(root)
    if is_tree and not any(node._mesh for node in gates):
        return root
    piece = {} if is_tree else _pieces(gates)
    above = {operand: number for (_, operand), number in piece.items()}
    new: dict[Expression, Expression] = {}
    inner: set[Expression] = set()  # New nodes that belong to a core which is still open.
    numbers = count(1)

    def core(body: Expression) -> Expression:
        inner.add(body)
        reached = postorder(body, lambda node: node.operands if node in inner else ())
        operands = sorted((node for node in reached if node not in inner), key=lambda n: n._first)
        closed = Expression("core", operands)
        closed._inner, closed.name = body, f"core {next(numbers)}"
        return closed

    for node in gates:
        groups: dict[object, list[Expression]] = defaultdict(list)
        for operand in node.operands:
            groups[piece.get((node, operand), operand)].append(new.get(operand, operand))
        groups.pop(ALWAYS, None)
        shared = groups.pop(above.get(node), [])
        if node.operator in ("min", "max"):
            own = [ops[0] if len(ops) == 1 else core(like(node, ops)) for ops in groups.values()]
            made = like(node, [*shared, like(node, own)] if shared and own else shared or own)
        else:
            made = like(node, [new.get(operand, operand) for operand in node.operands])
            if not shared and (node._mesh or any(len(ops) > 1 for ops in groups.values())):
                made = core(made)
        if shared:
            inner.add(made)
        new[node] = made
    return new.get(root, root)


def _pieces(gates: list[Expression]) -> dict[tuple[Expression, Expression], int]:
    """The number of the biconnected component of each (gate, operand) link."""
    import networkx as nx

    links = [
        (node, operand) for node in gates for operand in node.operands if operand is not ALWAYS
    ]
    graph: nx.Graph[Expression] = nx.Graph()
    graph.add_edges_from(links)
    found = {
        edge: i for i, part in enumerate(nx.biconnected_component_edges(graph)) for edge in part
    }
    return {link: found[link] if link in found else found[link[::-1]] for link in links}
