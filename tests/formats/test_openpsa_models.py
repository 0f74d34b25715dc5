"""Open-PSA models as other tools write them: several files, dialects and house events."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import rbd
from rbd import Component, Probability
from rbd.evaluators.lifetime.survival import survival_of
from rbd.lives.events import HouseEvent

A, B, H, K = (f'<event name="{name}"/>' for name in "abhk")
DATA = "".join(
    f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>' for name in "ab"
)
a, b = (Component(name, Probability(fails=0.1)) for name in "ab")
pytestmark = pytest.mark.filterwarnings("ignore:.*can never matter", "ignore:No gate uses")


def top(formula):
    return f'<define-gate name="top">{formula}</define-gate>'


def model(*parts):
    return f"<opsa-mef>{''.join(parts)}</opsa-mef>"


def house(name, value):
    return f'<define-house-event name="{name}"><constant value="{value}"/></define-house-event>'


def sets(family):
    return sorted("".join(sorted(members)) for members in family)


@pytest.mark.parametrize(
    "include",
    [
        '<include file="data.xml"/>',
        '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="../shared/data.xml"/>',
    ],
)
def test_several_files_and_an_include_that_is_never_followed(tmp_path, include):
    tree, data = tmp_path / "tree.xml", tmp_path / "data.xml"
    tree.write_text(model(top(f"<and>{A}{B}</and>"), include))
    data.write_text(model(f"<model-data>{DATA}</model-data>"))
    assert rbd.load([tree, data]) == rbd.load([data, tree]) == rbd.parallel(a, b, name="top")
    with pytest.raises(rbd.ModelError, match=r"includes '.*data\.xml'.*Pass that file too"):
        rbd.load(tree)
    data.write_text(model("\n", DATA.replace("0.1", "2")))
    with pytest.raises(rbd.ModelError, match=r"data\.xml: line 2, basic event 'a'"):
        rbd.load([tree, data])
    data.write_text(model(DATA, top(A)))
    with pytest.raises(rbd.ModelError, match=r"data\.xml.*also defined on line 1 of .*tree\.xml"):
        rbd.load([tree, data])


@pytest.mark.parametrize(
    ("beside", "message"),
    [
        ('<define-event-tree name="e"><initial-state/></define-event-tree>', "event trees"),
        ('<define-alignment name="m"><define-phase name="p"/></define-alignment>', "phases"),
    ],
)
def test_what_stands_beside_a_tree_is_passed_over_with_a_warning(read, beside, message):
    with pytest.warns(rbd.RBDWarning, match=message):
        assert read(model(beside, top(A), DATA), ".xml") == rbd.series(a, name="top")


def test_the_dialect_of_xfta(read):
    law = '<exponential><float value="0.5"/><mission-time/></exponential>'
    text = f"""<!DOCTYPE open-psa><open-psa>{top(f"<or>{A}{B}<false/></or>")}
        <define-basic-event name="a">{law}</define-basic-event><define-basic-event name="b"/>
        </open-psa>"""
    never = Component("constant false", HouseEvent(1))
    parts = Component("a", rbd.Exponential(rate=0.5)), Component("b"), never
    assert read(text, ".opsa") == rbd.series(*parts, name="top")


def test_a_typed_reference_passes_a_private_name_of_another_kind(read):
    inner = '<define-gate name="a" role=" private "><event name=" a " type=" basic-event "/>'
    text = model(
        f'<define-fault-tree name="t">{top(A)}{inner}</define-gate></define-fault-tree>', DATA
    )
    assert read(text, ".xml") == rbd.series(rbd.series(a, name="t.a"), name="top")


@pytest.mark.filterwarnings("ignore:The negation of")
@pytest.mark.parametrize("h", [False, True])
@pytest.mark.parametrize("k", [False, True])
@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (f"<not>{H}</not>", lambda h, k: not h),
        (f"<not><not>{H}</not></not>", lambda h, k: h),
        (f"<nand>{H}{K}</nand>", lambda h, k: not (h and k)),
        (f"<nor>{H}<not>{K}</not></nor>", lambda h, k: not h and k),
        (f"<xor>{H}{K}</xor>", lambda h, k: h != k),
        (f"<iff>{H}{K}</iff>", lambda h, k: h == k),
        (f"<imply>{H}{K}</imply>", lambda h, k: not h or k),
        (f'<not><atleast min="2">{H}{K}<true/></atleast></not>', lambda h, k: not (h or k)),
        (f'<cardinality min="1" max="2">{H}{K}</cardinality>', lambda h, k: h or k),
    ],
)
def test_any_logic_of_house_events_switches_the_cuts(read, formula, truth, h, k):
    tree = top(f"<and><or>{formula}{A}</or>{B}</and>")
    system = read(model(tree, DATA, house("h", h), house("k", k)), ".xml")
    assert sets(rbd.minimal_cuts(system)) == (["b"] if truth(h, k) else ["ab"])
    assert rbd.unreliability(system) == pytest.approx(0.1 if truth(h, k) else 0.01)


def test_house_events_can_be_given(read):
    tree = top(f"<or><and>{H}{A}{B}</and><and><not>{H}</not>{A}</and></or>")
    with pytest.warns(rbd.RBDWarning, match="negation of 'h'.*'not h'"):
        system = read(model(tree, DATA, house("h", False)), ".xml")
    assert rbd.unreliability(system) == pytest.approx(0.1)
    assert rbd.unreliability(system, given={"h": False, "not h": True}) == pytest.approx(0.01)
    assert rbd.unreliability(system, given={"h": False}) == pytest.approx(0.01)


@pytest.mark.parametrize("tag", ["nand", "nor", "xor"])
def test_a_tree_that_is_not_coherent_gets_no_hint_of_a_slip(read, tag):
    with pytest.raises(rbd.UnsupportedError, match="not coherent") as refusal:
        read(model(top(f"<{tag}>{H}{A}</{tag}>"), DATA, house("h", True)), ".xml")
    assert "Did you mean" not in str(refusal.value)


def test_a_house_event_mixes_with_belief_and_a_sure_component_stands_in_cuts():
    on, off = Component("on", HouseEvent(1)), Component("off", HouseEvent(0))
    believed = Component("x", rbd.uncertain.Linear(0, 10))
    assert rbd.reliability(on >> (off | believed), 3) == pytest.approx(0.7)
    assert rbd.mttf(on >> (off | believed)) == pytest.approx(5)
    assert sets(rbd.minimal_cuts(Component("s", Probability(1)) >> a)) == ["a", "s"]
    assert (sets(rbd.minimal_cuts(on)), sets(rbd.minimal_cuts(off))) == ([], [""])


@st.composite
def structures(draw):
    """Votes, bridges and networks that share parts, with the function that says if each works."""
    states = {name: draw(st.integers(0, 1)) for name in "hkm"}
    pool = [(Component(n, a.life), lambda up, n=n: n in up) for n in "abcd"]
    pool += [(Component(n, HouseEvent(x)), lambda up, x=x: x) for n, x in states.items()]
    for _ in range(draw(st.integers(1, 3))):
        kind = draw(st.sampled_from(["vote", "vote", "bridge", "network"]))
        size = draw(st.integers(2, 4)) if kind == "vote" else 5
        parts, tests = zip(*draw(st.permutations(pool))[:size], strict=True)
        if kind == "vote":
            k = draw(st.integers(1, size))
            block = rbd.k_of_n(k, parts)
            pool.append((block, lambda up, k=k, tests=tests: sum(f(up) for f in tests) >= k))
            continue
        assume(len(set(parts)) == 5)  # Equal blocks would be one node.
        p, q, r, s, t = parts
        if kind == "bridge":
            block = rbd.Diagram([("in", p, s, "out"), ("in", q, t, "out"), (p, r, t), (q, r, s)])
        else:
            block = rbd.Network([(0, 1, p), (0, 2, q), (1, 2, r), (1, 3, s), (2, 3, t)], [0, 3])
        ways = [[tests[i] for i in way] for way in ((0, 3), (1, 4), (0, 2, 4), (1, 2, 3))]
        pool.append((block, lambda up, ways=ways: any(all(f(up) for f in way) for way in ways)))
    return pool[-1]


@settings(max_examples=120)
@pytest.mark.filterwarnings("ignore:.*twice. That is one item")
@given(structures())
def test_settled_sets_against_enumeration(structure):
    system, works = structure
    every = [set(chosen) for size in range(5) for chosen in combinations("abcd", size)]
    paths = [up for up in every if works(up)]
    cuts = [down for down in every if not works(set("abcd") - down)]
    for found, family in ((rbd.minimal_paths(system), paths), (rbd.minimal_cuts(system), cuts)):
        minimal = [one for one in family if not any(other < one for other in family)]
        assert sets(found) == sets(minimal) == sets(found.most_likely(99))
        assert found.count == len(minimal)
    program = survival_of(system).settled_program
    up, down = program.both_rows(1)
    up[:], down[:] = 0.9, 0.1
    program.probability(up, down)
    failed = program.cut_probability(up, down, np.arange(len(program.names)))[:, 0]
    for name, probability in zip(program.names, failed, strict=True):
        states = [one for one in every if any(name in cut and cut <= one for cut in minimal)]
        assert probability == pytest.approx(
            sum(0.1 ** len(s) * 0.9 ** (4 - len(s)) for s in states)
        )
