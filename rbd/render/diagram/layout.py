"""An outline, drawn as a block diagram."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from rbd.model.base import Model
from rbd.model.blocks import Block, Junction, needs_of
from rbd.model.maintained import Maintained
from rbd.model.names import by_name
from rbd.model.network import Network
from rbd.model.plant import Plant, Protection
from rbd.model.safety import SafetyGroup
from rbd.model.standby import Standby
from rbd.model.wiring import neighbours
from rbd.render import captions
from rbd.render.diagram import arrange
from rbd.render.diagram.arrange import RADIUS
from rbd.render.diagram.boxes import (
    Boxes,
    Card,
    Marks,
    card_of,
    lettered,
    mark_repeated,
    safety_cards,
)
from rbd.render.diagram.ladder import ladder
from rbd.render.diagram.network import Strand, network_map, site
from rbd.render.diagram.outline import Place
from rbd.render.diagram.regroup import Group
from rbd.render.diagram.sketch import SMALL, TITLE, Role, Shape, Sketch, Text, height_of, widest
from rbd.render.lettering import lines_of


class Layout:
    """Draws the places of some outlines, with boxes of one size."""

    def __init__(self, roots: Sequence[Place], marks: Marks) -> None:
        self.marks = marks
        self.cards = {id(place): self._card(place) for place in boxed(roots)}
        opened = (place.block for root in roots for place in root.walk() if place.is_open)
        groups = (safety_cards(block, marks) for block in opened if isinstance(block, SafetyGroup))
        inner = [card for channels, common in groups for card in (*channels, *common)]
        self.boxes = Boxes([*self.cards.values(), *inner])

    def system(self, root: Place) -> Sketch:
        """A whole outline between its ends. A diagram's own name is a title, not a frame."""
        if isinstance(root.block, Network) and root.is_open:
            purpose = captions.purpose(root.block)
            return self.titled(self._map(root.block, root.parts), root.block, [purpose])
        is_diagram = bool(root.group) and not _is_standby(root)
        if is_diagram and _is_series(root.group):
            pieces = [self._piece(part) for part in root.parts]
        else:
            pieces = [self._piece(root, is_titled=not is_diagram)]
        sketch = arrange.chain(pieces, (_terminal("in"), _terminal("out", is_last=True)))
        return self.titled(sketch, root.block) if is_diagram else sketch

    def plant(self, plant: Plant | Protection, roots: Sequence[Place]) -> Sketch:
        """Each protection in a frame. The roots are their blocks, in order."""
        protections = plant.protections if isinstance(plant, Plant) else [plant]
        places = iter(roots)
        demands = [captions.life_lines(p.demand) * self.marks.parameters for p in protections]
        room = max(widest(lettered("demand", notes)) for notes in demands)
        bodies = [
            self._protection(protection, _demand(notes, room), places)
            for protection, notes in zip(protections, demands, strict=True)
        ]
        headings = [self._heading(protection) for protection in protections]
        width = max(*(body.width for body in bodies), *map(widest, headings))
        frame = Shape("protection", 0, 0, 0, 0)
        sketch = arrange.column(
            [
                arrange.framed(body.cover(width, 0, 0), heading, frame, wired=False)
                for body, heading in zip(bodies, headings, strict=True)
            ]
        )
        return self.titled(sketch, plant) if isinstance(plant, Plant) else sketch

    def titled(self, sketch: Sketch, system: Model, notes: Sequence[str] = ()) -> Sketch:
        ems = max(sketch.width / TITLE, 25)
        lines = [Text(line, TITLE) for line in lines_of(system.label or system.name or "", ems)]
        lines += lettered(
            None, filter(None, [*notes, self.marks.reliabilities.get(id(system))]), ems
        )
        title = Sketch().write(lines, 0, 0, flush_left=True)
        return arrange.column([title, sketch]) if lines else sketch

    def _protection(
        self, protection: Protection, demand: Sketch, places: Iterator[Place]
    ) -> Sketch:
        """A demand and the system that answers it, over the diagram of false trips if any."""
        rows = [self._row(next(places), demand, "safe stop")]
        if isinstance(protection.false_trip, Block):
            entry = _terminal("in")
            in_line = Sketch().put(entry, demand.width - entry.width, 0)
            rows.append(self._row(next(places), in_line, "no false trip"))
        return arrange.column(rows)

    def _heading(self, protection: Protection) -> list[Text]:
        notes = captions.stops(protection, self.marks.unit, self.marks.parameters)
        return lettered(protection.name, notes, ems=40)

    def _row(self, root: Place, start: Sketch, end: str) -> Sketch:
        return arrange.chain([self._piece(root)], (start, _terminal(end, is_last=True)))

    def _card(self, place: Place) -> Card:
        card = card_of(place.block, self.marks)
        if place.stands_for > 1:
            return replace(card, lines=lettered(f"… {place.stands_for:,} more"))
        return card

    def _piece(self, place: Place, is_titled: bool = True) -> Sketch:
        block = place.block
        if isinstance(block, Junction):
            return _junction(block)
        if not place.is_open:
            return self.boxes.box(self.cards[id(place)])
        if isinstance(block, Standby):
            return self._standby(block, place.parts)
        if isinstance(block, SafetyGroup):
            return self._safety_group(block)
        if isinstance(block, Network):
            return self._network(block, place.parts)
        if isinstance(block, Maintained):
            return self._maintained(block, place.parts[0])
        assert place.group
        piece = self._group(place.group, [self._piece(part) for part in place.parts])
        return self._framed(piece, block) if is_titled and (block.name or block.label) else piece

    def _group(self, group: Group, pieces: list[Sketch]) -> Sketch:
        if group.links:
            return _meshed(group, pieces)
        if _is_series(group):
            return pieces[0] if len(pieces) == 1 else arrange.chain(pieces)
        if group.needs == 1:
            return arrange.branches(pieces)
        sketch = arrange.branches(pieces, _vote(group.needs, len(group.parts)))
        name = _junction(group.junction) if group.junction else Sketch()
        return arrange.row([sketch, name]) if name.width else sketch

    def _maintained(self, block: Maintained, inner: Place) -> Sketch:
        notes = captions.maintenance(block, self.marks.unit, self.marks.parameters)
        if isinstance(inner.block, Network) and inner.is_open:
            return self._network(inner.block, inner.parts, notes)
        if inner.group and not _is_standby(inner):  # One frame serves the name and the maintenance.
            return self._framed(self._piece(inner, is_titled=False), inner.block, notes)
        frame = Shape("frame", 0, 0, 0, 0)
        return arrange.framed(self._piece(inner), lettered(None, notes, ems=24), frame)

    def _standby(self, group: Standby, units: list[Place]) -> Sketch:
        roles = [
            "active" if i < group.needs else f"spare {i - group.needs + 1}"
            for i in range(len(units))
        ]
        notes = [captions.standby_kind(group)]
        if units[-1].stands_for > 1:
            roles[-1] = "the rest"
            notes.append(f"{group.needs:,} of {len(group.units):,} units active")
        notes += captions.return_notes(group)
        notes += captions.switch_notes(group.switch, self.marks.parameters, self.marks.unit)
        pieces = [self._piece(unit) for unit in units]
        piece = arrange.switched(pieces, roles, min(group.needs, len(units)))
        return self._framed(piece, group, notes, "standby")

    def _safety_group(self, group: SafetyGroup) -> Sketch:
        """The channels into their vote, in series with what strikes them all."""
        channels, common = (list(map(self.boxes.box, x)) for x in safety_cards(group, self.marks))
        if len(channels) > 1:
            channels = [arrange.branches(channels, _vote(group.needs, len(channels)))]
        notes = captions.safety_notes(group, self.marks.unit)
        return self._framed(arrange.row([*channels, *common]), group, notes, "safety")

    def _network(self, network: Network, parts: list[Place], notes: Sequence[str] = ()) -> Sketch:
        notes = [captions.purpose(network), *notes]
        return self._framed(self._map(network, parts), network, notes, "network")

    def _map(self, network: Network, parts: list[Place]) -> Sketch:
        from rbd.render.diagram.site_plan import site_plan  # It needs NetworkX, as meshes do.

        number = {name: i for i, name in enumerate(network.sites)}
        places = iter(parts)
        strands = []
        for is_one_way, links in ((False, network.links), (True, network.one_way)):
            for start, end, block in links:
                beads = self._beads(next(places)) if block else []
                is_lit = block is not None and not self.marks.highlighted.isdisjoint(by_name(block))
                strands.append(Strand(number[start], number[end], beads, is_one_way, is_lit))
        failing = dict(zip(network.nodes, map(self._piece, places), strict=True))
        terminals = network.terminals or network.sites
        sites = [
            site(lettered(name, ems=9), name in terminals, failing.get(name)) for name in number
        ]
        given = {number[name]: at for name, at in network._positions.items() if name in number}
        ends = number[terminals[0]], number[terminals[-1]]
        plan = site_plan(len(sites), [strand[:2] for strand in strands], ends, given)
        return network_map(sites, strands, plan)

    def _beads(self, place: Place) -> list[Sketch]:
        """A link's blocks, each with an outline at which a wire may end from any side."""
        block = place.block
        if isinstance(block, Junction):
            return []
        if not place.group or block.name or block.label:
            return [self._piece(place)]
        if _is_series(place.group):
            return [bead for part in place.parts for bead in self._beads(part)]
        return [arrange.framed(self._piece(place), [], Shape("frame", 0, 0, 0, 0))]

    def _framed(
        self, piece: Sketch, block: Block, notes: Sequence[str] = (), role: Role = "frame"
    ) -> Sketch:
        marks = self.marks
        if id(block) in marks.reliabilities:
            notes = [*notes, marks.reliabilities[id(block)]]
        heading = lettered(block.label or block.name, notes, max(18, piece.width / 14))
        shade = marks.shades.get(block.name or "", 0)
        frame = Shape(role, 0, 0, 0, 0, shade, block.name in marks.highlighted)
        sketch = arrange.framed(piece, heading, frame, wired=role != "network")
        return mark_repeated(sketch) if block.name in marks.repeated else sketch


def boxed(roots: Iterable[Place]) -> list[Place]:
    """The places that are drawn as one box."""
    places = (place for root in roots for place in root.walk())
    return [p for p in places if not p.is_open and not isinstance(p.block, Junction)]


def _meshed(group: Group, pieces: list[Sketch]) -> Sketch:
    from rbd.render.diagram.mesh import mesh  # Only meshes need NetworkX, which is slow to import.

    before = neighbours(group.links)[0]
    votes = {node for node, part in enumerate(group.parts) if needs_of(part) > 1}
    for node in votes:
        pieces[node] = _junction(group.parts[node], len(before[node]))
    bridge = None if votes else ladder(pieces, group.links)
    return bridge or mesh(pieces, group.links, votes)


def _is_series(group: Group | None) -> bool:
    return group is not None and group.needs == len(group.parts) and not group.junction


def _is_standby(place: Place) -> bool:
    return isinstance(place.block, Standby)


def _vote(needs: int, inputs: int) -> Sketch:
    text = Text(f"{needs}/{inputs}")
    width = max(2 * RADIUS, text.width + 8)
    return Sketch().add(Shape("vote", width / 2, 0, width, 2 * RADIUS)).write([text], width / 2, 0)


def _junction(junction: Block, inputs: int = 0) -> Sketch:
    """A junction's name on a stretch of wire, after its circle if `inputs` are to be counted."""
    name = lettered(None, filter(None, [junction.label or junction.name]))
    sketch = _vote(needs_of(junction), inputs) if inputs else Sketch()
    if name:
        start, width = sketch.width, widest(name) + 8
        sketch.wire((start, 0), (start + width, 0))
        sketch.write(name, start + width / 2, -height_of(name) / 2 - 3)
    return sketch


def _terminal(name: str, is_last: bool = False) -> Sketch:
    text = Text(name, SMALL)
    if is_last:
        return Sketch().add(Shape("terminal", 3.5, 0, 7, 7)).write([text], 11, 0, flush_left=True)
    sketch = Sketch().write([text], text.width / 2, 0)
    return sketch.add(Shape("terminal", text.width + 7.5, 0, 7, 7))


def _demand(notes: list[str], room: float) -> Sketch:
    lines = lettered("demand", notes)
    width, height = room + 28, height_of(lines) + 24
    return Sketch().add(Shape("demand", width / 2, 0, width, height)).write(lines, width / 2 - 4, 0)
