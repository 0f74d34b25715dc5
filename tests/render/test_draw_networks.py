"""Figures of networks, crews, safety groups, calendar tests and blocks with no life."""

import random
from itertools import combinations

import networkx as nx
import pytest
from picture import Picture

import rbd
from rbd import Channel, Component, Network, Probability, ProofTest, SafetyGroup

a, b, c, d = (Component(name, Probability(0.9)) for name in "abcd")
RING = [("A", "B", a), ("B", "C", b >> d), ("C", "A", c >> d), ("C", "D")]


def sites_of(picture):
    """By name. A terminal's outer ring, which comes first, stands for it."""
    shapes = reversed(picture.with_role("site", "station"))
    return {shape.words.split("\n")[0]: shape for shape in shapes if shape.words}


def links_of(picture):
    """Follow the wires from site to site: the two ends, the boxes between, and any arrow's site."""
    sites = sites_of(picture)
    graph = nx.Graph()
    for wire in picture.wires:
        ends = [
            next((s for s in [*sites.values(), *picture.boxes] if s.holds(end, 1.5)), end)
            for end in (wire.points[0], wire.points[-1])
        ]
        graph.add_edges_from((wire, end) for end in ends)
    found = []
    for link in nx.connected_components(graph.subgraph(set(graph) - set(sites.values()))):
        ends = {name for name, site in sites.items() if link & set(graph[site])}
        tips = [part.tip for part in link if getattr(part, "tip", None)]
        heads = [name for name in ends for tip in tips if sites[name].holds(tip, 1.5)]
        found.append((sorted(ends), sorted(x.words for x in link if x in picture.boxes), heads))
    return sorted(found)


def test_the_wires_of_a_network_are_its_links():
    network = Network([*RING, ("A", "B", Component("e"))], ["A", "D"], one_way=[("D", "A", a)])
    picture = Picture(network).check()
    assert links_of(picture) == [
        (["A", "B"], ["a"], []),
        (["A", "B"], ["e"], []),
        (["A", "C"], ["c", "d"], []),
        (["A", "D"], ["a"], ["A"]),
        (["B", "C"], ["b", "d"], []),
        (["C", "D"], [], []),
    ]
    assert {name for name, s in sites_of(picture).items() if "needed" in s.role} == {"A", "D"}
    assert {"works while A reaches D", "one item in several places"} <= set(picture.words)


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(2),
        nx.cycle_graph(9),
        nx.star_graph(7),
        nx.complete_graph(5),
        nx.petersen_graph(),
    ],
    ids=str,
)
def test_nothing_overlaps_in_common_shapes(graph):
    picture = Picture(Network.from_networkx(graph)).check()
    assert [ends for ends, _, _ in links_of(picture)] == sorted(
        sorted(map(str, edge)) for edge in graph.edges
    )


def test_a_shuffled_grid_is_drawn_square():
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5)).edges)
    random.Random(0).shuffle(edges)
    sites = sites_of(Picture(Network.from_networkx(nx.Graph(edges), [0, 24])).check()).values()
    assert len({site.x for site in sites}) == len({site.y for site in sites}) == 5


def test_sites_keep_their_own_positions_and_links_go_round_them():
    graph = nx.Graph(["WM", "ME", "WE", "MN", "NX", "XE", "NT"])
    places = {"W": (0, 0), "M": (5, 0), "E": (10, 0), "N": (5, 5), "T": (5, 5), "X": "nowhere"}
    nx.set_node_attributes(graph, places, "pos")
    picture = Picture(Network.from_networkx(graph)).check()
    sites = sites_of(picture)
    assert sites["W"].x < sites["M"].x < sites["E"].x
    assert sites["N"].y < sites["M"].y
    assert not any(x.overlaps(y) for x, y in combinations(sites.values(), 2))


def test_results_and_cuts_are_marked_on_a_network():
    picture = Picture(Network(RING, ["A", "D"], nodes={"B": a}), t=1, highlight=["c"]).check()
    assert "highlighted" in picture["c"].role
    assert picture["c"].fill != picture["b"].fill
    assert "R = 0.8829" in picture.words  # The duct, and then c or both a and b.


def test_a_network_nests_folds_and_holds_any_block():
    group = rbd.Standby("pair", rbd.copies(Component("unit", mtbf=10), 2))
    inner = Network([("X", "Y")], name="bus")
    network = Network([("A", "B", a | b), ("B", "C", group), ("C", "A", inner)], name="ring")
    picture = Picture(c >> rbd.SharedRepair(network)).check()
    assert {"ring", "repairs share 1 crew", "unit 2", "X"} <= set(picture.words)
    assert "network of 3 sites" in Picture(c >> network, depth=0)["ring"].words
    [box] = Picture(Network.from_networkx(nx.ladder_graph(400))).boxes
    assert box.words == "network of 800 sites\n1,198 blocks"


def test_a_safety_group_shows_its_channels_vote_common_cause_and_tests():
    tests = [ProofTest(2190, coverage=0.6, staggered=True), ProofTest(8760)]
    channel = Channel(du=3e-7, dd=2e-6, mttr=8, type="B")
    group = SafetyGroup("sensors", "2oo3", channel, tests, beta=0.05, beta_d=0.02)
    picture = Picture(group >> a, parameters=True).check()
    assert picture["channel 3"].words == "channel 3\ntype B\nλDU 3e-07\nλDD 2e-06\nMTTR 8"
    assert picture["common cause"].words == "common cause\nβ 5%, βD 2%"
    [frame] = picture.with_role("safety")
    assert "2oo3 vote test of 60% coverage every 2,190, staggered proof" in " ".join(
        frame.words.split()
    )
    passes, boxes = picture.logic(), [box.words for box in picture.boxes]
    assert [passes(set(boxes[:i] + boxes[i + 2 :])) for i in (0, 2)] == [False, False]
    assert passes(set(boxes[1:]))
    assert Picture(group >> a, depth=0)["sensors"].words == "sensors\n2oo3 safety group"


def test_repairs_calendars_and_missing_lives_are_written():
    switch = rbd.Switch(life=rbd.Exponential(mean=1000), repair=4)
    units = rbd.copies(Component("unit", mtbf=100, mttr=2), 2)
    group = rbd.Standby("pair", units, switch=switch, switch_back=True)
    system = rbd.SharedRepair(group, 2) >> rbd.ProofTested(Component("trip"), 100, first=25)
    picture = Picture(system, parameters=True).check()
    assert {
        "repairs share 2 crews",
        "a repaired unit takes its duty back",
        "switch repair 4",
        "by the calendar, first at 25",
        "no life given",
    } <= set(picture.words)
    assert picture["trip"].role == "lifeless"
