"""What a figure shows: which parts of a model are opened, and which are folded into one box."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from rbd.model.base import Model, own_name
from rbd.model.blocks import Block, Component, Junction
from rbd.model.compose import vote
from rbd.model.diagram import Diagram
from rbd.model.maintained import Maintained
from rbd.model.network import Network
from rbd.model.safety import SafetyGroup
from rbd.model.standby import Standby
from rbd.render.diagram.regroup import Group, regrouped

COMFORTABLE = 120  # Unasked, a named part opens only if the figure stays within this many boxes.
ROOMY = 500  # Unnamed parts say nothing when folded, so they get more room.
MOST = 3000  # The room for both, when a depth is asked for.
MAX_NESTING = 40  # Deeper parts stay folded, so an outline is safe to recurse over.
SAMPLE = 12  # The parts shown of a group that is too large


@dataclass
class Place:
    """Where a block stands in a figure. It is one box unless it `is_open`."""

    block: Block
    nesting: int = 0
    stands_for: int = 1  # How many of its group's parts it takes the place of
    group: Group | None = None
    parts: list["Place"] = field(default_factory=list)
    is_open: bool = False  # Some open blocks have no parts: safety groups, and perfect networks.

    def walk(self) -> Iterator["Place"]:
        stack = [self]
        while stack:
            place = stack.pop()
            stack += reversed(place.parts)
            yield place


def outlines(blocks: Sequence[Block], depth: int | None) -> list[Place]:
    """Open blocks level by level, down to `depth` named parts or for as long as there is room."""
    roots = [Place(block) for block in blocks]
    opener = _Opener(ROOMY if depth is None else MOST, len(roots))
    named = [inner for root in roots for inner in opener.open(root, is_root=True)]
    shown: set[str] = set()  # A part that stands in several places is opened in the first.
    for _ in range(MAX_NESTING if depth is None else min(depth, MAX_NESTING)):
        waiting: dict[str | int, Place] = {}
        for place in named:
            if place.block.name not in shown:
                waiting.setdefault(place.block.name or id(place), place)
        named = []
        # Parts of one size open together or not at all, so that like ones look alike.
        for size, alike in groupby(sorted(waiting.values(), key=_size), _size):
            places = list(alike)
            if opener.boxes + len(places) * size > (COMFORTABLE if depth is None else MOST):
                break
            shown.update(place.block.name for place in places if place.block.name)
            named += [inner for place in places for inner in opener.open(place)]
    return roots


def _size(place: Place) -> int:
    block = place.block
    if isinstance(block, SafetyGroup):
        return len(block.channels)
    return sum(p._places for p in block.units) if isinstance(block, Standby) else block._places


def _extent(network: Network) -> int:
    return len(network.links) + len(network.one_way) + len(network.nodes)


@dataclass
class _Opener:
    room: int
    boxes: int

    def open(self, start: Place, is_root: bool = False) -> list[Place]:
        """Open a place and the unnamed parts in it. Return the named ones that are left."""
        named, queue = [], deque([(start, True)])
        while queue:
            place, is_wanted = queue.popleft()
            block = place.block
            if isinstance(block, Component | Junction) or place.nesting >= MAX_NESTING:
                continue
            if isinstance(block, Maintained):
                place.parts, place.is_open = [Place(block.block, place.nesting + 1)], True
                queue.append((place.parts[0], is_wanted and is_root))
            elif is_wanted or not (block.name or block.label):
                self._fill(place, is_wanted)
                queue += [(part, False) for part in place.parts if part.stands_for == 1]
            else:
                named.append(place)
        return named

    def _fill(self, place: Place, is_wanted: bool) -> None:
        block, room = place.block, self.room - self.boxes + 1
        if isinstance(block, SafetyGroup | Network):  # Each is shown whole or as one box.
            size = _size(place) if isinstance(block, SafetyGroup) else _extent(block)
            if size <= room:
                place.parts = [Place(part, place.nesting + 1) for part in block._parts]
                place.is_open = True
                self.boxes += size
            return
        if isinstance(block, Standby):
            group = Group(block.units, block.needs)
        elif isinstance(block, Diagram) and (is_wanted or room > 1):
            group = regrouped(block)
        else:
            return
        parts = [Place(part, place.nesting + 1) for part in group.parts]
        if max(len(parts), len(group.links) / 4) > room:
            if group.links or len(parts) <= 2 * SAMPLE or not (is_wanted or room > SAMPLE):
                return
            rest = group.parts[SAMPLE:]
            needs = len(rest) if group.needs == len(parts) else 1
            parts[SAMPLE:] = [Place(vote(needs, rest), place.nesting + 1, len(rest))]
        place.group, place.parts, place.is_open = group, parts, True
        self.boxes += len(parts) - (not block.name)  # A frame takes about the room of a box.


def labelled(roots: Sequence[Place]) -> Iterator[Block]:
    """The blocks that have a box, a frame or a title to write in."""
    for root in roots:
        has_heading = {id(root)}
        for place in root.walk():
            block = place.block
            if isinstance(block, Maintained) and place.parts:
                has_heading.add(id(place.parts[0]))
            elif id(place) in has_heading or block.name or block.label or not place.is_open:
                yield block


def repeated(blocks: Sequence[Model]) -> set[str]:
    """The names that stand in several places, leaving out what is merely inside such a name."""
    visits: Counter[str | int] = Counter()
    stack = list(blocks)
    while stack:
        block = stack.pop()
        name = own_name(block)
        visits[name or id(block)] += 1
        if visits[name or id(block)] <= (1 if name else 2):
            stack += block._parts
    return {name for name, count in visits.items() if count > 1 and isinstance(name, str)}
