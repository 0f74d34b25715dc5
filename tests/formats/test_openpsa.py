"""Reading and writing Open-PSA fault trees."""

import math
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbd
from rbd import Component, Exponential, Probability
from rbd.lives.events import HouseEvent, PartlyExponential
from rbd.model.base import walk
from rbd.model.compose import vote
from rbd.model.edit import changed
from rbd.model.wiring import IN, OUT

a, b, c = (Component(name, Probability(fails=0.1)) for name in "abc")
x = Component("x", Exponential(rate=1e-5))
A, B, C = (f'<event name="{name}"/>' for name in "abc")
TIME = "<system-mission-time/>"


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def event(name, expression=floats(0.1)):  # noqa: B008
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>'


def tree(*lines):
    body = "\n".join(lines)
    return f'<opsa-mef><define-fault-tree name="t">\n{body}\n</define-fault-tree></opsa-mef>'


def group(law, model="beta-factor"):
    return (
        f'<define-CCF-group name="both" model="{model}">'
        '<members><basic-event name="a"/><basic-event name="b"/></members>'
        f"<distribution>{law}</distribution><factors><factor>{floats(0.1)}</factor></factors>"
        "</define-CCF-group>"
    )


def test_a_tree_is_read_as_its_dual(fixtures):
    cause = Component("fouling", Probability(fails=0.125))
    p1, p2 = (Component(name, Probability(fails=0.375)) >> cause for name in ("p1", "p2"))
    sensors = [Component("s1", rbd.Weibull(shape=2, scale=80000, location=10))]
    sensors += [Component(f"s{i}", Probability(fails=i / 100)) for i in (2, 3, 4)]
    expected = rbd.series(
        Component("supply", Exponential(rate=2e-5)),
        Component("outage", HouseEvent(1)),
        p1 | p2,
        rbd.k_of_n(3, sensors, name="sensing"),
        name="top",
    )
    assert rbd.load(fixtures / "tree.xml") == changed(expected, label="Perte de débit")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (f"<and>{A}{B}{A}</and>", a | b),
        (f"<or>{A}{B}{A}</or>", a >> b),
        (f'<atleast min="2">{A}{B}{A}</atleast>', vote(2, [a, b, a])),
        (
            f'<and>{A}{B}<constant value="true"/></and>',
            a | b | Component("constant true", HouseEvent(0)),
        ),
    ],
)
def test_repeats_and_constants(read, formula, expected):
    text = tree(gate("top", formula), event("a"), event("b"))
    assert read(text, ".xml") == changed(expected, name="top")


@pytest.mark.parametrize(
    ("expression", "life"),
    [
        (f"<exponential>{floats(0)}{TIME}</exponential>", Probability(1)),
        (f"<exponential><div>{floats(1, 300)}</div>{TIME}</exponential>", Exponential(mean=300)),
        (f"<exponential>{floats(1e-22, 100)}</exponential>", Probability(fails=1e-22 * 100)),
        (f"<sub>{floats(1, 0.9)}</sub>", Probability(0.9)),
        (f"<sub>{floats(1, 0.5, 0.25)}</sub>", Probability(fails=0.25)),
        (f"<pow>{floats(2)}<neg>{floats(3)}</neg></pow>", Probability(fails=0.125)),
    ],
)
def test_expressions(read, expression, life):
    assert read(tree(gate("top", A), event("a", expression)), ".xml")._parts[0].life == life


@pytest.mark.parametrize(
    ("kind", "arguments", "mean"),
    [
        ("uniform", (0.1, 0.3), 0.2),
        ("normal", (0.2, 0.01), 0.2),
        ("lognormal", (0.2, 3, 0.95), 0.2),
        ("lognormal", (-4, 2), math.exp(-2)),
        ("gamma", (2, 0.1), 0.2),
        ("beta", (1, 4), 0.2),
    ],
)
def test_a_deviate_is_its_mean_with_a_warning(read, kind, arguments, mean):
    deviate = f"<{kind}-deviate>{floats(*arguments)}</{kind}-deviate>"
    with pytest.warns(rbd.RBDWarning, match="deviates of 'a' are replaced by their means"):
        [block] = read(tree(gate("top", A), event("a", deviate)), ".xml")._parts
    assert block.life == Probability(fails=mean)


def test_a_private_name_hides_a_public_one_inside_its_component(read):
    inner = gate("g", A) + event("a", floats(0.5))
    text = tree(
        gate("top", f'<or>{A}<gate name="t.box.g"/></or>'),
        event("a"),
        f'<define-component name="box" role="private">{inner}</define-component>',
    )
    hidden = rbd.series(Component("t.box.a", Probability(fails=0.5)), name="t.box.g")
    assert read(text, ".xml") == rbd.series(a, hidden, name="top")


def test_choosing_among_top_gates(read):
    text = tree(gate("one", A), gate("other", f"<not>{A}</not>"), event("a"))
    assert read(text, ".xml", top="one") == rbd.series(a, name="one")
    with pytest.raises(rbd.ModelError, match=r"2 top gates: 'one', 'other'.*top="):
        read(text, ".xml")
    with pytest.raises(rbd.ModelError, match="Did you mean 'other'"):
        read(text, ".xml", top="others")


def test_an_unused_event_gets_a_warning(read):
    with pytest.warns(rbd.RBDWarning, match="No gate uses 'b'"):
        read(tree(gate("top", A), event("a"), event("b")), ".xml")


def test_a_timed_beta_factor_shares_the_hazard(read):
    law = f"<exponential>{floats(1e-5)}{TIME}</exponential>"
    with pytest.warns(rbd.RBDWarning, match="first order"):
        system = read(tree(gate("top", f"<and>{A}{B}</and>"), group(law)), ".xml")
    pair = rbd.parallel([Component(name, Exponential(rate=1e-5)) for name in "ab"], name="top")
    assert system == rbd.common_cause(pair, "both", ["a", "b"], 0.1)


def test_a_declared_encoding(read, fixtures):
    text = (fixtures / "tree.xml").read_text("utf-8").replace("UTF-8", "windows-1251")
    assert read(text.replace("débit", "поток").encode("cp1251"), ".xml").label == "Perte de поток"


def test_deep_and_heavily_shared_trees(read):
    twice = '<and><gate name="g{0}"/><or><gate name="g{0}"/><event name="a"/></or></and>'
    gates = [gate(f"g{i}", twice.format(i + 1)) for i in range(1200)]
    deep = gate("g1200", "<or>" * 2000 + A + "</or>" * 2000)
    system = read(
        tree(*gates, deep, event("a", "<abs>" * 2000 + floats(0.1) + "</abs>" * 2000)), ".xml"
    )
    assert sum(1 for _ in walk(system)) == 2 * 1200 + 2000 + 1


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        *(
            ([gate("top", f"<{tag}>{A}</{tag}>"), event("a")], f"line 2, gate 'top': <{tag}>")
            for tag in ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")
        ),
        *(
            ([gate("top", A), event("a", f"<{tag}/>")], f"line 3, basic event 'a': <{tag}>")
            for tag in ("histogram", "extern-function", "test-initiating-event")
        ),
        ([gate("top", A), event("a", "<weibull/>")], "Did you mean <Weibull>"),
        ([gate("top", A), event("a", f"<mul>{floats(1)}{TIME}</mul>")], "mission time"),
        ([gate("top", f"<or>{A}{B}</or>"), group(floats(0.1), "MLG")], "'MLG'"),
        ([gate("top", A), event("a"), "<define-substitution/>"], "<define-substitution>"),
        (
            [
                gate("top", A),
                event("a", '<parameter name="p"/>'),
                f'<define-parameter name="p" unit="fit">{floats(0.1)}</define-parameter>',
            ],
            "unit 'fit'",
        ),
    ],
)
def test_what_is_not_supported_is_refused_by_name(read, lines, message):
    with pytest.raises(rbd.UnsupportedError, match=message):
        read(tree(*lines), ".xml")


COPIED = '<attributes><attribute name="rbd-name" value="a"/></attributes>'


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([gate("top", '<event name="aa"/>'), event("a")], "line 2, gate 'top'.*Did you mean 'a'"),
        ([gate("top", '<gate name="a"/>'), event("a")], "used as a gate"),
        ([gate("top", A), event("a"), event("a")], "also defined on line 3"),
        ([gate("top", A), event("a", floats(0.1, 0.2))], "exactly one expression"),
        ([gate("top", A), event("a", "<GLM/>")], "0 arguments. Give: failure on demand"),
        ([gate("top", A), event("a", floats(1.5))], "from 0 to 1"),
        ([gate("top", A), event("a", floats("0,1"))], "not a valid <float>"),
        ([gate("top", A), event("a", f"<div>{floats(1, 0)}</div>")], "not a finite number"),
        ([gate("top", A), event("a", "0.1")], "holds the text"),
        ([gate("top", A + A), event("a")], "exactly one formula"),
        ([gate("top", "<or/>")], "no arguments"),
        ([gate("top", f'<atleast min="2">{A}</atleast>'), event("a")], "from 1 to 1"),
        ([gate("top", A), event("a"), gate("b", C), gate("c", B)], "cycle: 'b' -> 'c' -> 'b'"),
        ([gate("top", f"<and>{A}{B}</and>"), event("a"), event("b", COPIED + floats(0.1))], "also"),
        ([event("a")], "no gate"),
        (["<or>"], "not well-formed.*line 3"),
    ],
)
def test_bad_trees(read, lines, message):
    with pytest.raises(rbd.ModelError, match=message):
        read(tree(*lines), ".xml")


def test_votes_load_back_equal_with_their_names(reloaded):
    names = ["pump 1", "pump_1", "pump-1", "1", "é <&>", "水", "gate", "a.b"]
    lives = [
        Probability(0.9),
        Exponential(mean=3),
        Exponential(rate=3),
        rbd.Weibull(shape=2, scale=9),
    ]
    parts = [Component(name, lives[i % 4], label="L") for i, name in enumerate(names)]
    twins = [rbd.series(a | b, c, name="twin") for _ in range(2)]
    model = rbd.k_of_n(2, parts[:4]) >> twins[0] | rbd.series(parts[4:], twins[1])
    for system in (model, changed(model, name="a", time_unit="h"), a, vote(2, [a, a, b])):
        assert reloaded(system, ".xml") == system


def works(system, up):
    state = {}
    for block in walk(system):
        parts = [state[id(part)] for part in block._parts]
        if not isinstance(block, rbd.Diagram):
            state[id(block)] = isinstance(block, rbd.Junction) or up[block.name]
        elif block._needs:
            state[id(block)] = sum(parts) >= block._needs
        else:
            reached = {}
            for node, inputs in block._wiring.inputs().items():
                needs = getattr(block._parts[node], "needs", 1) if node >= 0 else node != IN
                reached[node] = sum(reached[i] for i in inputs) >= needs and (
                    node < 0 or parts[node]
                )
            state[id(block)] = reached[OUT]
    return state[id(system)]


@settings(max_examples=60)
@given(data=st.data())
def test_a_graph_keeps_its_structure_function(reloaded, data):
    nodes = ["in", a, b, rbd.Junction("j", 2), c, a | c, "out"]
    links = data.draw(st.sets(st.sampled_from(list(combinations(range(7), 2)))))
    links |= {(0, 1), (0, 2), (1, 3), (2, 3), (3, 4), (0, 5), (4, 6), (5, 6)}
    system = rbd.Diagram([(nodes[tail], nodes[head]) for tail, head in sorted(links)])
    back = reloaded(system, ".xml")
    for states in product([False, True], repeat=3):
        up = dict(zip("abc", states, strict=True))
        assert works(back, up) == works(system, up)


def test_a_grid_takes_a_few_gates_a_node(reloaded):
    node = {(i, j): Component(f"n{i}_{j}", a.life) for i in range(12) for j in range(12)}
    lines = [[node[i, j] for j in range(12)] for i in range(12)]
    grid = rbd.Diagram(
        [("in", node[0, 0]), *lines, *zip(*lines, strict=True), (node[11, 11], "out")]
    )
    assert sum(1 for _ in walk(reloaded(grid, ".xml"))) <= 3 * 144


@pytest.mark.filterwarnings("ignore:With the repairs or tests")
def test_tests_house_events_and_lifeless_events_load_back_equal(reloaded):
    quick = Exponential(mean=8)
    system = rbd.series(
        rbd.ProofTested(changed(x, name="t4"), 720, first=0),
        rbd.ProofTested(changed(x, name="t5"), 720, repair=quick, calendar=True),
        rbd.ProofTested(changed(x, name="t11"), 720, repair=quick, duration=2, first=9),
        changed(x, name="repaired", repair=quick),
        Component("starts", PartlyExponential(rate=1e-3, initial=0.25)),
        Component("lasts", PartlyExponential(rate=1e-3, initial=0.25, final=0.5)),
        Component("winter", HouseEvent(0)) | Component("unknown", label=" two\r\nlines"),
    )
    assert reloaded(system, ".xml") == system


def test_a_tree_is_written_in_hours(reloaded):
    lives = [
        Exponential(rate=0.1),
        Exponential(mean=7),
        rbd.Weibull(shape=2, scale=9, location=1),
        rbd.Weibull(shape=3, mean=9, location=1),
    ]
    parts = [Component(f"c{i}", life) for i, life in enumerate(lives)]
    system = changed(rbd.k_of_n(3, parts), time_unit="Years")
    back = reloaded(system, ".xml")
    assert back.time_unit == "h"
    assert rbd.unreliability(back, 3 * 8760) == pytest.approx(rbd.unreliability(system, 3), 1e-12)
    with pytest.warns(rbd.RBDWarning, match="With the repairs or tests"):
        [test] = reloaded(vote(1, [rbd.ProofTested(x, 2)], time_unit="days"), ".xml")._parts
    assert (test.interval, test.first, test.block.life.rate) == (48, 48, 1e-5 / 24)
    with pytest.warns(rbd.RBDWarning, match="'cycles' cannot be converted"):
        assert reloaded(changed(system, time_unit="cycles"), ".xml")._parts[0] == parts[0]


def test_repairs_are_left_out_with_a_warning(reloaded):
    system = rbd.Repairable(rbd.series(changed(a, repair=1), b, name="s"), 2)
    with pytest.warns(rbd.RBDWarning, match="leaves out the repair of 'a', 's'"):
        assert reloaded(rbd.SharedRepair(system), ".xml") == rbd.series(a, b, name="s")


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (Component("x", rbd.Belief(0.9)), r"'x' has the life Belief\(0.9\)"),
        (Component("x", Exponential(rate=rbd.uncertain.Linear(1, 2))), "'x' has the life"),
        (Component("x", rbd.Gamma(shape=1, rate=1)), "'x' has the life Gamma"),
        (c >> rbd.Standby("g", [a, b]), "'g' is a Standby"),
        (rbd.ProofTested(a, 10), "The test of 'a' is not a <periodic-test>"),
        (rbd.ProofTested(x, 10, repair=1, calendar=True), "The test of 'x'"),
        (rbd.ProofTested(x, 10, repair=Exponential(mean=1)), "The test of 'x'"),
        (rbd.ProofTested(x | a, 10), "tested as a whole"),
        (rbd.ProofTested(x, 10) >> a | x >> b, "not under the same test everywhere"),
        (rbd.Network([("A", "B", a)], name="n"), "'n' is a Network"),
        (rbd.SafetyGroup("s", "1oo1", rbd.Channel(du=1), 1), "'s' is a SafetyGroup"),
        (changed(a | b, time_unit="h") >> changed(b | c, time_unit="days"), "time units"),
        (rbd.Plant([rbd.Protection("p", Exponential(mean=1), a)]), "'p' is a Protection"),
        (Component("x\x01", a.life), "XML cannot hold"),
    ],
)
def test_what_a_tree_cannot_hold_is_refused(tmp_path, system, message):
    with pytest.raises(rbd.UnsupportedError, match=message):
        rbd.save(system, tmp_path / "m.xml")
    assert not list(tmp_path.iterdir())
