"""Reads a figure back from its SVG, as an eye would: shapes, words, and wires that touch."""

import math
import re
from itertools import combinations, pairwise
from typing import NamedTuple
from xml.etree import ElementTree

import networkx as nx
import numpy as np

import rbd
from rbd.render.lettering import width_of

SVG = "{http://www.w3.org/2000/svg}"
BOXES = ("random", "belief", "hybrid", "folded", "lifeless")
FRAMES = ("frame", "standby", "protection", "safety", "network", "station")
NEAR = 0.3


class Rectangle(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float
    role: str = ""
    fill: str = ""
    words: str = ""

    x = property(lambda self: round((self.left + self.right) / 2, 1))
    y = property(lambda self: round((self.top + self.bottom) / 2, 1))
    size = property(lambda self: (round(self.right - self.left), round(self.bottom - self.top)))

    def holds(self, point, slack=NEAR):
        x, y = point
        across = self.left - slack <= x <= self.right + slack
        return across and self.top - slack <= y <= self.bottom + slack

    def contains(self, other):
        return self.holds(other[:2]) and self.holds(other[2:4])

    def overlaps(self, other, depth=1):
        across = self.left + depth < other.right and other.left + depth < self.right
        return across and self.top + depth < other.bottom and other.top + depth < self.bottom


def around(points, **facts):
    xs, ys = zip(*points, strict=True)
    return Rectangle(min(xs), min(ys), max(xs), max(ys), **facts)


class Wire(NamedTuple):
    points: tuple
    tip: tuple | None
    dashed: bool

    segments = property(lambda self: [around(pair) for pair in pairwise(self.points)])

    def passes(self, point):
        return any(segment.holds(point) for segment in self.segments)


class Picture:
    def __init__(self, system, **options):
        self.svg = rbd.draw(system, **options)._repr_svg_()
        root = ElementTree.fromstring(self.svg)
        self.shapes, self.texts, self.wires = [], [], []
        self.sheet = around(_points(root.find(f"{SVG}g/{SVG}polygon")))
        for group in root.iterfind(f"{SVG}g/{SVG}g"):
            kind, _, role = group.get("class").partition(" ")
            if kind == "edge":
                self.wires.append(_wire(group))
            elif role:
                points = [point for element in group for point in _points(element)]
                self.shapes.append(around(points, role=role, fill=group[0].get("fill")))
            else:
                self.texts += map(_text, group)
        self.words = [text.words for text in self.texts]
        # The samples in the legend are the only boxes without words in them.
        self.boxes = [box for box in self.with_role(*BOXES) if box.words]

    def with_role(self, *roles):
        """Shapes, each with the words in it."""
        shapes = [shape for shape in self.shapes if shape.role.split()[0] in roles]
        return [
            shape._replace(words="\n".join(t.words for t in self.texts if shape.holds((t.x, t.y))))
            for shape in shapes
        ]

    def __getitem__(self, name):
        [box] = [box for box in self.boxes if box.words.split("\n")[0] == name]
        return box

    def crossings(self):
        segments = [s for wire in self.wires for s in wire.segments if min(s.size) == 0]
        joints = self.with_role("joint")
        return [
            (b.x, a.y)
            for a in segments
            for b in segments
            if a.left + 1 < b.left and b.right < a.right - 1
            if b.top + 1 < a.top and a.bottom < b.bottom - 1
            if not any(joint.holds((b.x, a.y)) for joint in joints)
        ]

    def check(self):
        """What must hold of every figure."""
        solids = [*self.boxes, *self.with_role("vote", "switch", "operator", "demand")]
        segments = [segment for wire in self.wires for segment in wire.segments]
        if self.with_role("site", "station"):  # Only a network's wires slant. Follow them in dots.
            ends = [pair for wire in self.wires for pair in pairwise(wire.points)]
            segments = [around([dot]) for a, b in ends for dot in np.linspace(a, b, 20)[1:-1]]
        assert len({box.size for box in self.boxes}) <= 1
        assert all(min(segment.size) == 0 for segment in segments), "a wire slants"
        assert all(map(self.sheet.contains, [*self.shapes, *self.texts, *segments]))
        assert not any(a.overlaps(b) for a, b in combinations(solids, 2))
        assert not any(a.overlaps(b) for a, b in combinations(self.texts, 2))
        assert not any(s.overlaps(thing) for s in segments for thing in [*solids, *self.texts])
        outlines = [*solids, *self.with_role(*FRAMES)]
        for outline in outlines:
            for other in [*outlines, *self.texts]:
                if outline.overlaps(other):
                    assert outline.contains(other) or other.contains(outline), (outline, other)
        return self

    def logic(self):
        """A function from the working blocks' names to whether the picture passes.

        Wires pass both ways, unless they end in an arrow. Boxes pass rightwards, or up and down.
        """
        votes = {vote: self._collector(vote) for vote in self.with_role("vote")}
        wires = [w for w in self.wires if not any(w in own for own in votes.values())]
        flow = nx.DiGraph()
        for a, b in combinations(wires, 2):
            flow.add_edges_from(self._meetings(a, b))
        for wire in wires:
            ends = {wire.points[0], wire.points[-1]}
            for box in self.boxes:
                for end in filter(box.holds, ends):
                    if end[0] < box.right - 1:
                        flow.add_edge(wire, box)
                    if end[0] > box.left + 1 and end != wire.tip:
                        flow.add_edge(box, wire)
            for vote, own in votes.items():
                for end in ends:
                    if vote.holds(end) and end[0] > vote.right - 1:
                        flow.add_edge(vote, wire)
                    elif vote.holds(end) or any(rail.passes(end) for rail in own):
                        flow.add_edge(wire, vote)
            for name, terminal in zip(("in", "out"), self.with_role("terminal"), strict=True):
                if any(map(terminal.holds, ends)):
                    flow.add_edges_from([(name, wire), (wire, name)])
        for vote in votes:
            assert flow.in_degree(vote) == int(vote.words.split("/")[1])

        def passes(working):
            needs = {vote: int(vote.words.split("/")[0]) for vote in votes}
            needs |= {box: -1 for box in self.boxes if box.words not in working}
            reached = ["in"]
            for node in reached:
                for onward in flow[node]:
                    needs[onward] = needs.get(onward, 1) - 1
                    if needs[onward] == 0:
                        reached.append(onward)
            return "out" in reached

        return passes

    def _meetings(self, a, b):
        met = [p for p in a.points if b.passes(p)] + [p for p in b.points if a.passes(p)]
        for point in met:
            if point != b.tip:
                yield a, b
            if point != a.tip:
                yield b, a

    def _collector(self, vote):
        """The rail that a vote's circle sits on, or the bar that stands before it."""
        plain = [wire for wire in self.wires if not wire.tip and len(wire.points) == 2]
        upright = [wire for wire in plain if wire.segments[0].size[0] == 0]
        if rail := [wire for wire in upright if vote.holds(wire.points[-1])]:
            return rail
        [lead] = [wire for wire in plain if vote.holds(wire.points[-1])]
        return [lead, *(wire for wire in upright if wire.passes(lead.points[0]))]


def _points(element):
    if element.tag == f"{SVG}ellipse":
        x, y, a, b = (float(element.get(key)) for key in ("cx", "cy", "rx", "ry"))
        return [(x - a, y - b), (x + a, y + b)]
    pairs = re.findall(r"(-?[\d.]+),(-?[\d.]+)", element.get("points") or element.get("d"))
    return [(float(x), float(y)) for x, y in pairs]


def _wire(group):
    points, tip = list(dict.fromkeys(_points(group[0]))), None
    if len(group) > 1:  # An arrowhead fills the last 7 points of its wire.
        (x, y), head = points[-1], around(_points(group[1]))
        across = abs(head.x - x) > abs(head.y - y)
        tip = (x + (7 if head.x > x else -7), y) if across else (x, y + (7 if head.y > y else -7))
        if len(points) == 2 and min(around(points).size) > 0:
            tip = tuple((x, y) + 7 * np.subtract(*points[::-1]) / math.dist(*points))
        points[-1] = tip
    return Wire(tuple(points), tip, "stroke-dasharray" in group[0].attrib)


def _text(element):
    x, y, size = (float(element.get(key)) for key in ("x", "y", "font-size"))
    words = element.text.replace("\N{NO-BREAK SPACE}", " ")
    width = width_of(words, size)
    left = x - width / 2 if element.get("text-anchor") == "middle" else x
    return Rectangle(left, y - 0.75 * size, left + width, y + 0.2 * size, words=words)
