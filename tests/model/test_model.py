"""Building models, their behaviour as values, and the errors for bad ones."""

import copy
import pickle

import networkx as nx
import pytest
from oracles import bridge, close, unit
from scipy import stats

import rbd
from rbd import Component, Diagram, Exponential, Junction, Probability, Weibull, uncertain

a, b, c, d, e = (unit(Probability(0.9), name) for name in "abcde")
pump = Component("pump", Weibull(shape=2, scale=8000), repair=5, label="Main pump")


def everything():
    pump = Component("pump", stats.weibull_min(2, scale=900))
    group = rbd.Standby(
        "group", rbd.copies(pump, 2), switch=rbd.Switch(per_demand=Probability(0.9))
    )
    system = rbd.ProofTested(rbd.Repairable(group, 4) >> bridge(a, b, c, d, e), 100, duration=1)
    return rbd.Plant([rbd.Protection("p", Exponential(rate=1), system, false_trip=pump)], name="P")


def test_models_are_immutable_values():
    one, other = everything(), everything()
    assert one == other == pickle.loads(pickle.dumps(one)) == copy.deepcopy(one)
    assert hash(one) == hash(other)
    assert one != rbd.replace(one, {"pump 2": stats.weibull_min(2, scale=901)})
    with pytest.raises(AttributeError, match="immutable"):
        pump.life = None
    with pytest.raises(nx.NetworkXError, match="Frozen"):
        (a >> b).graph.add_node("x")


def test_diagrams_are_equal_however_they_were_entered():
    assert (
        (a >> b) >> c == a >> (b >> c) == rbd.series([a, b], c) == Diagram([("in", a, b, c, "out")])
    )
    assert a | b == b | a == Diagram([("in", b, "out"), ("in", a, "out")])
    assert (
        len({a >> b, b >> a, a | b, rbd.series(a, b, name="x"), rbd.k_of_n(2, a, b, c), a | b | c})
        == 6
    )


def test_the_graph_has_names_and_blocks():
    graph = (a >> (b | c)).graph
    assert set(graph.edges) == {("in", "a"), ("a", "b"), ("a", "c"), ("b", "out"), ("c", "out")}
    assert graph.nodes["b"]["block"] == b


@pytest.mark.parametrize(
    "system",
    [
        bridge(a, b, c, d, e),
        rbd.k_of_n(2, a >> b, a >> c, d | e),
        rbd.series(a | b, rbd.parallel(c, d, name="inner"), rbd.ProofTested(e, 5), name="outer"),
    ],
)
def test_the_graph_leads_back(system):
    back = Diagram.from_networkx(system.graph)
    assert back == system
    assert rbd.reliability(back) == close(rbd.reliability(system))


def test_a_plain_graph_gets_its_ends():
    graph = nx.DiGraph([(1, 3), (2, 3)])
    nx.set_node_attributes(graph, Probability(0.9), "life")
    assert rbd.reliability(Diagram.from_networkx(graph)) == close(0.99 * 0.9)


def test_a_sub_diagram_written_twice_is_one_node():
    assert rbd.reliability(Diagram([("in", a | b), (a | b, c), ("c", "out")])) == close(0.99 * 0.9)


def test_copies_rename_everything_inside():
    trains = rbd.copies(rbd.series(pump, a, name="train"), 2)
    assert [train.name for train in trains] == ["train 1", "train 2"]
    assert trains[1].graph.nodes["pump 2"]["block"].label == "Main pump 2"
    assert str(rbd.reduce(rbd.parallel(trains))) == "max(min(pump 1, a 1), min(pump 2, a 2))"


def test_replace_reaches_every_place_and_keeps_the_rest():
    system = rbd.ProofTested(rbd.series(pump, a, name="train") | (pump >> b), 10)
    new = Component("pump", Exponential(mean=9), repair=5, label="Main pump")
    assert (
        rbd.replace(system, {"pump": new.life}).block == rbd.series(new, a, name="train") | new >> b
    )
    assert rbd.replace(system, {"train": c}).block == c | pump >> b
    group = rbd.replace(rbd.Standby("g", rbd.copies(a, 2)), {"g": Exponential(mean=9)})
    assert rbd.mttf(group) == close(18)


def test_given_holds_sub_diagrams_and_units():
    system = rbd.series(a, b, name="train") | rbd.Standby(
        "g", rbd.copies(unit(Exponential(mean=9)), 2)
    )
    assert rbd.mttf(system, given={"train": False}) == close(18)
    assert rbd.mttf(system, given={"a": False, "unit 1": False}) == close(9)


def test_fifty_thousand_blocks_nested_one_at_a_time():
    system, expected = a, 0.9
    for i in range(25_000):
        system = (system >> unit(Probability(0.9), f"s{i}")) | unit(Probability(0.5), f"p{i}")
        expected = 1 - 0.5 * (1 - 0.9 * expected)
    assert rbd.reliability(system) == close(expected)
    assert pickle.loads(pickle.dumps(system)) == system
    assert str(rbd.reduce(system)).endswith("s24999), p24999)")
    assert rbd.minimal_paths(system).count == 25_001


def test_an_abandoned_diagram_leaves_no_names_behind():
    base = a >> b
    assert rbd.reliability(base >> c) == close(0.729)
    assert rbd.reliability(base >> unit(Probability(0.5), "c")) == close(0.405)


BAD = {
    "cycle: '[ab]' -> '[ab]' -> '[ab]'": lambda: Diagram([("in", a, b, "out"), (b, a)]),
    "'b' is a dead end": lambda: Diagram([("in", a, "out"), (a, b)]),
    "Nothing leads to 'b'": lambda: Diagram([("in", a, "out"), (b, a)]),
    "'a' fits several blocks": lambda: Diagram(
        [("in", a, "out"), ("in", rbd.ProofTested(a, 5), b, "out"), ("a", b)]
    ),
    "runs backwards": lambda: Diagram([("out", a, "in")]),
    "not a chain": lambda: Diagram(("in", a, "out")),
    "is empty": lambda: Diagram([]),
    "'pmup'. Did you mean 'pump'": lambda: Diagram([("in", pump), ("pmup", "out")]),
    "'Pump'. Did you mean 'pump'": lambda: rbd.replace(pump >> a, {"Pump": a}),
    "'pumb'. Did you mean 'pump'": lambda: rbd.reliability(pump, 1, given={"pumb": True}),
    r"given\['a'\] is 0.5": lambda: rbd.reliability(a, given={"a": 0.5}),
    "Two different blocks are named 'a'": lambda: (a >> b) | (c >> unit(Probability(0.5), "a")),
    "needs 3 working blocks, but has only 2": lambda: rbd.k_of_n(3, a, b),
    "k, the first argument": lambda: rbd.k_of_n(a, b),
    "'v' needs 2 inputs, but has 1": lambda: (a | b) >> Junction("v", needs=2),
    "'pump' twice.*copies": lambda: rbd.parallel(pump, pump),
    "series has no blocks": lambda: rbd.series([]),
    "not a block.*Component": lambda: a >> Probability(0.5),
    "cannot be nested": lambda: a >> everything(),
    r"'x'.*Exponential\(mean=0.9\).*Probability\(0.9\)": lambda: Component("x", 0.9),
    "repair of 'x'.*not a duration": lambda: Component("x", pump.life, repair=Probability(0.5)),
    "repair of 'x' is -1": lambda: Component("x", pump.life, repair=-1),
    "'in' is an end": lambda: Component("in", pump.life),
    "scale is nan": lambda: Weibull(shape=1, scale=float("nan")),
    "works is 1.5": lambda: Probability(1.5),
    "rate is True": lambda: Exponential(rate=True),
    "exactly one": lambda: Exponential(rate=1, mean=1),
    "b = 3 must not exceed c = 2": lambda: uncertain.Zigzag(1, 3, 2),
    "'x': rate of Exponential": lambda: Component("x", Exponential(rate=uncertain.Normal(1, 0.1))),
    "'y': rate of Exponential": lambda: Component("y", Exponential(rate=uncertain.Linear(-1, 1))),
    "'x': a = ": lambda: Component("x", uncertain.Linear(uncertain.Linear(1, 3), 2)),
    "not one valid distribution": lambda: Component("x", stats.expon(scale=-1)),
    "time -1 is negative": lambda: rbd.reliability(pump, [1, -1]),
    "time nan": lambda: rbd.reliability(pump, float("nan")),
    "Give a number": lambda: rbd.reliability(pump, "soon"),
    "'pump' depends on time": lambda: rbd.reliability(pump),
    "level is 1": lambda: rbd.reliability(pump, 1, level=1),
    "p is 10": lambda: rbd.life_quantile(pump, 10),
    "'a' is in the standby group 'g' and also": lambda: rbd.Standby("g", [a, b]) >> a,
    "'a' is in two units": lambda: rbd.Standby("g", [a >> b, a >> c]),
    "'g': dormancy is 2": lambda: rbd.Standby("g", [a, b], dormancy=2),
    "'g' needs 3": lambda: rbd.Standby("g", [a, b], needs=3),
    r"Probability\(p\) or Belief": lambda: rbd.Switch(per_demand=0.9),
    "test of 'a': interval is 0": lambda: rbd.ProofTested(a, 0),
    "renew is 'never'": lambda: rbd.ProofTested(a, 1, renew="never"),
    "the same life and repair": lambda: rbd.common_cause(a | pump, "x", ["a", "pump"], 0.1),
    "beta is 2": lambda: rbd.common_cause(a | b, "x", ["a", "b"], 2),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_models_name_the_fault(message):
    with pytest.raises(rbd.ModelError, match=message):
        BAD[message]()


@pytest.mark.parametrize("make", [lambda: a >> a, lambda: a | b | a, lambda: (a | b) >> (a | b)])
def test_one_item_twice_in_a_row_is_doubted(make):
    with pytest.warns(rbd.RBDWarning, match="'a' twice") as caught:
        make()
    assert caught[0].filename == __file__


def test_histograms_compare_by_what_they_hold():
    def histogram(scale):
        return unit(stats.rv_histogram(([1, 2, 1], [0, scale, 2 * scale, 3 * scale])))

    assert histogram(1) == histogram(1) != histogram(100)
    assert rbd.mttf(histogram(100)) == close(150)
    tables = [unit(stats.rv_discrete(values=([1, 2], [p, 1 - p]))) for p in (0.5, 0.5001)]
    assert tables[0] != tables[1]


def test_loose_spellings():
    assert [a, b] >> c == rbd.series(a, b, c)
    assert [a, b] | c == rbd.k_of_n(1.0, a, b, c)
    assert rbd.reliability(a >> b, given={a: True}) == close(0.9)
    assert rbd.replace(a >> b, {a: c}) == c >> b
    with pytest.raises(KeyError, match="Did you mean 'pump'"):
        rbd.importance(pump, 1)["pmp"]
    with pytest.warns(rbd.RBDWarning, match="change to 'a' does not reach"):
        rbd.replace(rbd.series(a, b, name="train") | c, {"train": d, "a": e})
