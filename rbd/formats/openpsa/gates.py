"""The dual of each formula: a gate that fails with any of its inputs is a series diagram."""

from collections.abc import Sequence

from rbd.errors import ModelError, UnsupportedError
from rbd.formats.openpsa.elements import Element
from rbd.lives.events import HouseEvent, opposite_name
from rbd.model.base import Model, title, walk
from rbd.model.blocks import Block, Component
from rbd.model.compose import vote
from rbd.model.diagram import Diagram

CONSTANTS = ("constant", "bool", "true", "false")
CONNECTIVES = frozenset(
    ("and", "or", "atleast", "cardinality", "not", "nand", "nor", "imply", "xor", "iff")
)
_CONSTANT_NAMES = ("constant false", "constant true")


def house_event(name: str, is_true: bool, label: str | None = None) -> Component:
    """An event that is true is a block that has failed."""
    return Component(name, HouseEvent(1 - is_true), label=label)


def constant(is_true: bool) -> Component:
    return house_event(_CONSTANT_NAMES[is_true], is_true)


class Gates:
    """Makes the diagrams of formulas. Only what is made of house events can be negated."""

    def __init__(self) -> None:
        self._negations: dict[int, tuple[Model, Block]] = {}  # By id, which the first holds on to.

    def dual(self, formula: Element, parts: list[Block], **titles: str | None) -> Block:
        tag = formula.tag
        if not parts:
            raise ModelError(f"<{tag}> has no arguments. Give it at least one.")
        if tag in ("atleast", "cardinality"):
            return vote(len(parts) - _least(formula, len(parts)) + 1, parts, **titles)
        if tag in ("not", "nand", "nor"):
            parts = [self._negated(part, tag) for part in parts]
            _check_count(tag == "not", tag, parts, 1)
        elif tag == "imply":
            parts = [self._negated(parts[0], tag), *parts[1:]]
            _check_count(True, tag, parts, 2)
        elif tag in ("xor", "iff"):
            parts = self._either_way(parts, tag)
        distinct = list({id(part): part for part in parts}.values())
        return vote(1 if tag in ("and", "nor") else len(distinct), distinct, **titles)

    def _either_way(self, parts: list[Block], tag: str) -> list[Block]:
        """The two cases in which <xor> or <iff> is true."""
        opposites = [self._negated(part, tag) for part in parts]
        _check_count(True, tag, parts, 2)
        (a, b), (not_a, not_b) = parts, opposites
        cases = ([a, not_b], [not_a, b]) if tag == "xor" else ([a, b], [not_a, not_b])
        return [vote(1, case) for case in cases]

    def _negated(self, whole: Block, tag: str) -> Block:
        done = self._negations
        for block in walk(whole, closed=lambda block: id(block) in done):
            if id(block) in done:
                continue
            opposite: Block
            if isinstance(block, Diagram) and block._needs:
                parts = [done[id(part)][1] for part in block._parts]
                opposite = vote(len(parts) - block._needs + 1, parts)
            elif isinstance(block, Component) and isinstance(block.life, HouseEvent):
                is_true = block.life.works == 1
                opposite = (
                    constant(is_true)
                    if block.name in _CONSTANT_NAMES
                    else house_event(opposite_name(block.name), is_true)
                )
            else:
                raise UnsupportedError(
                    f"<{tag}> negates {title(block)}, so the tree is not coherent, and a block "
                    "diagram cannot hold it. Only house events and constants may be negated."
                )
            done[id(block)] = block, opposite
            if isinstance(block, Component):
                done[id(opposite)] = opposite, block
        return done[id(whole)][1]


def _check_count(applies: bool, tag: str, parts: Sequence[Block], wanted: int) -> None:
    if applies and len(parts) != wanted:
        raise ModelError(f"<{tag}> has {len(parts)} arguments. Give it {wanted}.")


def _least(formula: Element, size: int) -> int:
    most = formula.optional("max")
    if formula.tag == "cardinality" and not size <= (_whole(most) or 0):
        raise UnsupportedError(
            f"<cardinality> with max={most!r} is false if more than that fail, so the tree is "
            "not coherent, and a block diagram cannot hold it."
        )
    text = formula.get("min")
    if not 1 <= (least := _whole(text) or 0) <= size:
        raise ModelError(f"<{formula.tag}> has min={text!r}. Give a number from 1 to {size}.")
    return least


def _whole(text: str) -> int | None:
    digits = text.removeprefix("+").removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 10 else None
