"""Every model that can be saved loads back equal."""

import os

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbd
from rbd import Component, Exponential, Probability, ProofTested, Repairable, fuzzy, uncertain
from rbd.formats.lives import FAMILIES
from rbd.lives.events import HouseEvent, PartlyExponential
from rbd.model.compose import vote
from rbd.model.edit import changed

a, b, c = (Component(name, Exponential(mean=100)) for name in "abc")
LINEAR = uncertain.Linear(1, 2)
EMPIRICAL = uncertain.Empirical([(1, 0.1), (2.5, 0.9)])
LIVES = [
    Exponential(rate=1 / 3),
    rbd.Weibull(shape=LINEAR, scale=1e22, location=-3),
    rbd.Weibull(shape=2, mean=LINEAR),
    rbd.Normal(mean=5, sd=5e-324),
    rbd.Lognormal(mu=0, sigma=1),
    rbd.Gamma(shape=2, rate=EMPIRICAL),
    rbd.ExtremeValue(location=1, scale=2),
    rbd.Bathtub(shape=0.5, scale=2),
    rbd.CoxLewis(a=-2, b=0.1),
    rbd.ProportionalHazards(Exponential(mean=2), coefficients=[-0.5], covariates=[LINEAR]),
    rbd.Constant(0),
    Probability(fails=1e-20),
    rbd.Belief(0.5),
    HouseEvent(0),
    PartlyExponential(rate=LINEAR, initial=0.1, final=0.5),
    LINEAR,
    EMPIRICAL,
    uncertain.Zigzag(1, 2, 3),
    uncertain.Trapezoid(1, 2, 3, 4),
    uncertain.Normal(5, 1),
    uncertain.Lognormal(LINEAR, 0.5),
    uncertain.Pool([LINEAR, EMPIRICAL], weights=[3, 1]),
    fuzzy.Triangular(1, 2, 3),
    fuzzy.Trapezoid(1, 2, 3, 4),
]


def twice_in_a_graph(block):
    graph = nx.DiGraph([(1, 2), (2, 3), (1, 4)])
    nx.set_node_attributes(graph, {1: block, 2: b, 3: block, 4: c}, "block")
    return rbd.Diagram.from_networkx(graph)


def doubled(times):
    model = a
    for i in range(times):
        model = vote(1 + i % 2, [model, model])
    return model


MODELS = {
    "component": Component("a", LINEAR, repair=3, label="A"),
    "series of one": rbd.series(a),
    "junction": rbd.Junction(None, 2),
    "wire": rbd.Diagram([("in", "out")]),
    "group": rbd.Standby("g", [a, b >> c], switch=rbd.Switch(), label=""),
    "group of copies": rbd.Standby("a", rbd.copies(a, 3), needs=3, dormancy=1),
    "repairable component": Repairable(a, 5) >> b,
    "tested and repaired": ProofTested(changed(a, repair=2), 10) >> b,
    "stacked maintenance": ProofTested(Repairable(ProofTested(Repairable(a | b, 1), 2), 3), 4),
    "with and without maintenance": ProofTested(a, 5) >> b | a >> ProofTested(a, 6),
    "named like its part": rbd.series(a, b, name="a"),
    "named like a handle": Repairable(a | b, 1) >> changed(c, name="part1"),
    "titles": changed(a | b, label="L") >> changed(b | c, time_unit="h"),
    "twice in a graph": twice_in_a_graph(a),
    "diagram twice in a graph": twice_in_a_graph(a | b),
    "twice in a vote": vote(2, [a, a, b]),
    "heavily shared": doubled(60),
    "common cause": rbd.common_cause(a >> b >> c, "all", ["a", "b", "c"], 0.1),
    "no life": rbd.Standby("g", rbd.copies(Component("g"), 2)) >> Component("x", mttr=1),
    "crews for one": rbd.SharedRepair(changed(a, repair=1)) >> rbd.SharedRepair(b, 2),
    "crews for a junction": rbd.SharedRepair(rbd.Junction("j")) >> a,
    "one-way network": rbd.Network([], one_way=[(1, 2, a), (2, 1, a)], time_unit="h"),
    "line breaks": changed(a, label="1\n2\r\n3\r4\u2028\x85\x1a"),
    "plant": rbd.Plant([rbd.Protection("a", LINEAR, a | b, false_trip=c, trip_recovery=0)]),
}


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.filterwarnings("ignore:.*twice. That is one item")
def test_awkward_models(reloaded, model, suffix):
    assert reloaded(model, suffix) == model


@pytest.mark.parametrize(
    "file",
    ["every-block.toml", "crews-loops-networks.toml", "plant.toml", "tree.xml", "table-bridge.csv"],
)
def test_converted_files(reloaded, fixtures, file):
    model = rbd.load(fixtures / file)
    assert reloaded(model, ".toml") == model


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_a_network_keeps_its_positions(reloaded, suffix):
    positions = {"A": (0.5, 1.0), "site 2": (-3.0, 4.0)}
    network = rbd.Network([("A", "site 2", a)])._placed(positions)
    assert reloaded(network, suffix)._positions == positions


def test_every_family(reloaded):
    assert {type(life) for life in LIVES} == set(FAMILIES.values())
    model = rbd.series(Component(f"c{i}", life) for i, life in enumerate(LIVES))
    assert reloaded(model, ".toml") == model


def test_nesting_far_past_the_limit_of_an_expression(reloaded):
    model = a
    for i, block in enumerate(rbd.copies(b, 3000)):
        model = model >> block if i % 2 else block | model
    assert reloaded(model, ".json") == model


NAMES = st.text(max_size=6).filter(lambda name: name.strip() and name not in ("in", "out"))
NAMES |= st.sampled_from(["series", "part1", "a'b", "a\\", '"', "1", "a >> b", "x.y", "a\r\nb"])


@st.composite
def models(draw):
    """A model that grows from a pool, so that its parts are shared in every way."""
    names = draw(st.lists(NAMES, min_size=12, max_size=12, unique=True))
    pool = [Component(names.pop(), LINEAR, repair=draw(st.none() | st.just(1))) for _ in range(2)]
    group = rbd.SafetyGroup(names.pop(), "1oo2", rbd.Channel(du=0), 5, beta=0.1)
    pool.append(group if draw(st.booleans()) else Component(group.name))
    kinds = ["vote", "vote", "vote", "edges", "repair", "test", "crews", "network"]
    for _ in range(draw(st.integers(1, 9))):
        parts = [pool[-1], *draw(st.lists(st.sampled_from(pool), max_size=3))]
        name = names.pop() if draw(st.booleans()) else None
        match draw(st.sampled_from(kinds)):
            case "vote":
                pool.append(vote(draw(st.integers(1, len(parts))), parts, name=name))
            case "edges":
                join = rbd.Junction(None)
                pool.append(rbd.Diagram([("in", part, join, "out") for part in parts], name=name))
            case "repair":
                pool.append(Repairable(parts[-1], draw(st.integers(1, 2))))
            case "test":
                pool.append(ProofTested(parts[-1], 1, first=draw(st.sampled_from([None, 0, 1]))))
            case "crews":
                pool.append(rbd.SharedRepair(parts[-1], draw(st.integers(1, 2))))
            case "network":
                links = [(i, i + 1, part) for i, part in enumerate(parts)]
                pool.append(rbd.Network(links, nodes={0: parts[-1]}, name=name))
    return vote(1, pool[-3:]) if draw(st.booleans()) else pool[-1]


@settings(max_examples=150)
@pytest.mark.filterwarnings("ignore:.*twice. That is one item")
@given(model=models(), suffix=st.sampled_from([".toml", ".json"]))
def test_random_models(reloaded, model, suffix):
    assert reloaded(model, suffix) == model


def test_a_saved_file_reads_as_a_person_would_write_it(tmp_path):
    rbd.save((a | b) >> rbd.Standby("c", rbd.copies(c, 2)), tmp_path / "m.toml")
    text = (tmp_path / "m.toml").read_text()
    assert text.startswith('format = 1\nstructure = "(a | b) >> c"\n')
    assert text.endswith('[blocks.c]\nlife = "Exponential(mean=100)"\nspares = 1\n')


def test_what_cannot_be_saved_leaves_the_file_untouched(tmp_path):
    from scipy import stats

    path = tmp_path / "m.toml"
    path.write_text("before")
    hot = rbd.ProportionalHazards(stats.expon(), coefficients=[1], covariates=[1])
    for model, message in [
        (a >> Component("fan", stats.expon()), "'fan': scipy.stats.expon.*pickle"),
        (Component("fan", hot), "'fan': scipy.stats.expon"),
        (a >> rbd.series(b, name="in"), "'in' is an end"),
        (Component("\ud800", LINEAR), "not valid Unicode"),
    ]:
        with pytest.raises(rbd.UnsupportedError, match=message):
            rbd.save(model, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["before"]


def test_bad_arguments(tmp_path):
    with pytest.raises(rbd.ModelError, match=r"Use one of \.toml, \.json, \.xml"):
        rbd.save(a, tmp_path / "m.csv")
    with pytest.raises(rbd.ModelError, match="not a block"):
        rbd.save("m.toml", a)
    with pytest.raises(rbd.ModelError, match="whole plant"):
        rbd.save(MODELS["plant"].protections[0], tmp_path / "m.toml")
    with pytest.raises(rbd.ModelError, match="folder that exists"):
        rbd.save(a, tmp_path / "missing" / "m.toml")
    (tmp_path / "folder.toml").mkdir()
    with pytest.raises(rbd.ModelError, match="Cannot write"):
        rbd.save(a, tmp_path / "folder.toml")


@pytest.mark.skipif(os.name != "posix", reason="modes and links")
def test_saving_keeps_permissions_and_links(tmp_path):
    ordinary, real, link = (tmp_path / f"{name}.toml" for name in ("ordinary", "real", "link"))
    ordinary.touch()
    rbd.save(a, real)
    assert real.stat().st_mode == ordinary.stat().st_mode
    real.chmod(0o640)
    link.symlink_to(real)
    rbd.save(b, link)
    assert (rbd.load(real), real.stat().st_mode & 0o777, link.is_symlink()) == (b, 0o640, True)
