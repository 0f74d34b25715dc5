"""The geometry of figures, and that their wires say what the model says."""

import random
from itertools import combinations, pairwise, product

import pytest
from picture import Picture

import rbd
from rbd.model.blocks import needs_of
from rbd.model.diagram import flattened
from rbd.model.wiring import IN, OUT


def block(name):
    return rbd.Component(name, rbd.Probability(0.9))


a, b, c, d, e, f, g, h = map(block, "abcdefgh")
SIDES = [("in", a, d, "out"), ("in", b, e, "out")]


def works(system, working):
    """The model's own answer, found without the code that draws it."""
    if isinstance(system, rbd.Junction):
        return True
    if isinstance(system, rbd.Component):
        return system.name in working
    wiring, passed = flattened(system), {IN: True}
    for node, inputs in wiring.inputs().items():
        if node != IN:
            here = rbd.Junction(None) if node == OUT else wiring.blocks[node]
            passed[node] = sum(passed[n] for n in inputs) >= needs_of(here) and works(here, working)
    return passed[OUT]


def faithful(system):
    picture = Picture(system).check()
    passes, names = picture.logic(), sorted({box.words for box in picture.boxes})
    for size in range(len(names) + 1):
        for working in combinations(names, size):
            assert passes(working) == works(system, working), working
    return picture


def random_graph(seed):
    rng = random.Random(seed)
    size, density = rng.randint(3, 8), rng.uniform(0.2, 0.6)
    links = [pair for pair in combinations(range(size), 2) if rng.random() < density]
    fed, feeding = {j for _, j in links}, {i for i, _ in links}
    links += [("in", j) for j in range(size) if j not in fed or rng.random() < 0.1]
    links += [(i, "out") for i in range(size) if i not in feeding or rng.random() < 0.1]
    nodes = {"in": "in", "out": "out"}
    for j in range(size):
        inputs = sum(head == j for _, head in links)
        junction = rbd.Junction(f"j{j}", rng.randint(1, inputs))
        nodes[j] = junction if rng.random() < 0.25 else block(f"n{j}")
    rng.shuffle(links)
    return rbd.Diagram([(nodes[i], nodes[j]) for i, j in links])


def random_nesting(seed):
    rng = random.Random(seed)
    parts = [a, b, c, d, e, f, g]
    while len(parts) > 1:
        size = min(rng.randint(2, 4), len(parts))
        rng.shuffle(parts)
        parts[:size] = [rbd.k_of_n(rng.choice([1, 1, 2, size, size]), parts[:size])]
    return parts[0]


def test_a_series_is_one_evenly_spaced_row():
    picture = faithful(a >> b >> block("a long name") >> d)
    assert [box.words for box in picture.boxes] == ["a", "b", "a long name", "d"]
    assert len({box.y for box in picture.boxes}) == 1
    [gap] = {round(right.left - left.right) for left, right in pairwise(picture.boxes)}
    assert gap > 0


@pytest.mark.parametrize("as_edges", [False, True])
def test_branches_are_stacked_in_the_order_given(as_edges):
    edges = rbd.Diagram([("in", part, "out") for part in (c, a, d, b)])
    picture = faithful(edges if as_edges else c | a | d | b)
    assert [box.words for box in sorted(picture.boxes, key=lambda box: box.y)] == list("cadb")
    assert len({box.x for box in picture.boxes}) == 1


@pytest.mark.parametrize("seed", range(15))
def test_nested_groups_have_no_crossings_however_they_are_entered(seed):
    system = random_nesting(seed)
    assert not faithful(system).crossings()
    entered_as_edges = faithful(rbd.Diagram.from_networkx(system.graph))
    assert not entered_as_edges.crossings()
    assert not any(wire.tip for wire in entered_as_edges.wires)


def test_stages_joined_all_to_all_are_drawn_as_stages():
    stages = [["in"], [a, b, c], [d, e], [f, g, h], ["out"]]
    edges = [link for pair in pairwise(stages) for link in product(*pair)]
    assert rbd.draw(rbd.Diagram(edges)) == rbd.draw((a | b | c) >> (d | e) >> (f | g | h))


@pytest.mark.parametrize("seed", range(50))
def test_the_wires_of_any_graph_say_what_the_model_says(seed):
    system = random_graph(seed)
    names = {part.name for part in system._parts}
    assert names <= {*faithful(system).words}


def test_a_bridge_has_its_tie_upright_between_two_lines():
    picture = faithful(rbd.Diagram([*SIDES, (a, c, e), (b, c, d)]))
    assert picture["a"].y == picture["d"].y < picture["c"].y < picture["b"].y == picture["e"].y
    assert picture["a"].x == picture["b"].x < picture["c"].x < picture["d"].x == picture["e"].x
    assert not picture.crossings()
    assert not any(wire.tip for wire in picture.wires)


@pytest.mark.parametrize(
    ("tie", "downwards"),
    [((a, c, e), True), ((b, c, d), False), ((a, e), True), ((b, c, f, d), False)],
)
def test_a_one_way_tie_shows_its_direction(tie, downwards):
    picture = faithful(rbd.Diagram([*SIDES, tie]))
    assert {wire.tip[1] > wire.points[0][1] for wire in picture.wires if wire.tip} == {downwards}
    assert not picture.crossings()


@pytest.mark.parametrize(
    "edges",
    [
        [("in", a, d, g, "out"), ("in", b, e, h, "out"), (a, c, e), (b, c, d), (d, f, h)],
        [("in", f, a, d, g, "out"), (f, b, e, g), (a, c, e), (b, c, d), ("in", h, "out")],
        [("in", f, a, d, "out"), ("in", g, a), ("in", b, e, h, "out"), (a, c, e), (b, c, d)],
    ],
    ids=["two ties", "among other blocks", "groups for arms"],
)
def test_a_bridge_keeps_its_shape_in_a_larger_diagram(edges):
    picture = faithful(rbd.Diagram(edges))
    assert picture["d"].y < picture["c"].y < picture["e"].y
    assert not picture.crossings()


def test_a_two_way_tie_of_several_blocks_is_not_taken_for_one_way():
    picture = faithful(rbd.Diagram([*SIDES, (a, c, f, e), (b, c), (f, d)]))
    assert any(wire.tip for wire in picture.wires)


def test_a_grid_has_no_crossings():
    cells = {(i, j): block(f"{i},{j}") for i in range(3) for j in range(3)}
    onward = [((i, j), there) for i, j in cells for there in ((i, j + 1), (i + 1, j))]
    edges = [(cells[here], cells[there]) for here, there in onward if there in cells]
    assert not faithful(
        rbd.Diagram([("in", cells[0, 0]), *edges, (cells[2, 2], "out")])
    ).crossings()


def test_a_vote_is_a_circle_after_its_branches():
    picture = faithful(rbd.k_of_n(2, a, b >> c, d, e) >> f)
    [circle] = picture.with_role("vote")
    assert circle.words == "2/4"
    assert circle.size[0] == circle.size[1]
    assert picture["c"].right < circle.left < circle.right < picture["f"].left


def test_a_long_chain_wraps_in_reading_order():
    names = [f"block {i}" for i in range(40)]
    picture = Picture(rbd.series(map(block, names))).check()
    assert [box.words for box in sorted(picture.boxes, key=lambda box: (box.y, box.x))] == names
    assert picture.sheet.size[0] < 1100
    assert not picture.crossings()
    assert picture.logic()(names)
    assert not picture.logic()(names[:20] + names[21:])


def test_a_chain_wraps_inside_a_branch():
    names = [f"block {i}" for i in range(25)]
    picture = Picture((rbd.series(map(block, names)) | a) >> b).check()
    passes = picture.logic()
    assert picture.sheet.size[0] < 1200
    assert not picture.crossings()
    assert passes([*names, "b"])
    assert not passes([*names[1:], "b"])


def test_a_diagram_of_one_wire():
    assert faithful(rbd.Diagram([("in", "out")])).words == ["in", "out"]
