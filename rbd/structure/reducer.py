"""Rule 1: a diagram is a min/max expression of its blocks."""

from collections.abc import Callable
from typing import NamedTuple

from rbd.model.base import Model, own_name, walk
from rbd.model.blocks import Block, Junction
from rbd.model.diagram import Diagram
from rbd.model.network import Network
from rbd.structure.expression import ALWAYS, Expression, gate, variable
from rbd.structure.graphs import reduce_graph
from rbd.structure.modules import modular
from rbd.structure.networks import reduce_network


class Reduced(NamedTuple):
    expression: Expression
    items: dict[str, Block]  # The block behind each variable, whether or not it can matter.


def reduce_block(system: Block, is_item: Callable[[Model], bool]) -> Reduced:
    """The expression of a system in terms of its items. Other wrappers are looked through."""
    items: dict[str, Block] = {}
    variables: dict[Model | str, Expression] = {}
    found: dict[int, Expression] = {}
    for block in walk(system, is_item):
        if is_item(block) and isinstance(block, Block):
            # A wrapper has no name of its own, so it is told apart by value.
            key = own_name(block) or block
            if key not in variables:
                name = key if isinstance(key, str) else f"\0{len(items)}"
                variables[key], items[name] = variable(name, len(items)), block
            found[id(block)] = variables[key]
        elif isinstance(block, Junction):
            found[id(block)] = ALWAYS
        else:
            parts = [found[id(part)] for part in block._parts]
            if isinstance(block, Network):
                found[id(block)] = reduce_network(block, parts)
            elif not isinstance(block, Diagram):
                found[id(block)] = parts[0]
            elif block._needs is None:
                found[id(block)] = reduce_graph(block, parts)
            else:
                found[id(block)] = gate(block._needs, parts)
    return Reduced(modular(found[id(system)]), items)
