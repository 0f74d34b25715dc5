"""Networks, against enumeration of states and against closed forms."""

import pickle
import random
import warnings

import networkx as nx
import numpy as np
import pytest
from oracles import bridge, close, measure, minimal, subsets, unit

import rbd
from rbd import Belief, Component, Exponential, Network, Probability
from rbd.model.blocks import Block
from rbd.structure.program import Program
from rbd.structure.reducer import reduce_block

pytestmark = pytest.mark.filterwarnings("ignore::rbd.RBDWarning")
a, b, c, d, e = (unit(Probability(0.9), name) for name in "abcde")
BRIDGE = [("S", "L", a), ("S", "R", b), ("L", "R", c), ("L", "T", d), ("R", "T", e)]


def random_network(seed, lives, names):
    """A network, and whether it works as a function of the names that do."""
    rng = random.Random(seed)
    one_way_share, shared_share = rng.choice([0, 0, 0.3, 1]), rng.choice([0, 0, 0.3])
    fresh, size = list(names), rng.randint(3, 7)

    def needs():
        own = [fresh.pop()] if fresh and rng.random() < 0.9 else []
        return frozenset(own + [rng.choice(names)] * (rng.random() < shared_share))

    def block(members):
        return rbd.series(Component(n, lives[n]) for n in sorted(members)) if members else None

    failing = {site: needs() for site in range(size) if rng.random() < 0.2}
    pairs = [(rng.randrange(site), site) for site in range(1, size)]
    pairs += [rng.sample(range(size), 2) for _ in range(rng.randint(2, 8))]
    rng.shuffle(pairs)
    links = [(*pair, needs(), rng.random() < one_way_share) for pair in pairs]
    terminals = [0, *rng.sample(range(1, size), rng.choice([1, 1, 2, size - 1]))]

    def works(up):
        alive = {site for site in range(size) if failing.get(site, set()) <= up}
        arcs = [(x, y) for x, y, members, _ in links if members <= up]
        arcs += [(y, x) for x, y, members, one_way in links if members <= up and not one_way]
        reached = {0} & alive
        while more := {y for x, y in arcs if x in reached and y in alive} - reached:
            reached |= more
        return reached >= set(terminals)

    network = Network(
        [(x, y, block(members)) for x, y, members, one_way in links if not one_way],
        terminals,
        one_way=[(x, y, block(members)) for x, y, members, one_way in links if one_way],
        nodes={site: block(members) for site, members in failing.items() if members},
    )
    return network, works


def program_of(system):
    expression, items = reduce_block(system, lambda block: isinstance(block, Component))
    return Program(expression, list(items))


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_every_way_of_solving_gives_the_truth_table(first):
    names = list("abcdefghi")
    for seed in range(first, first + 100):
        network, works = random_network(seed, dict.fromkeys(names, Probability(0.9)), names)
        program = program_of(network)
        cases = subsets(program.names)
        expected = [works(up) for up in cases]
        states = np.array([[name in up for up in cases] for name in program.names], float)
        up, down = program.both_rows(len(cases))
        up[: len(states)], down[: len(states)] = states, 1 - states
        assert (program.extremes(up.copy()) > 0).tolist() == expected, seed
        assert (program.extremes(down.copy(), negated=True) == 0).tolist() == expected, seed
        assert program.probability(up, down)[0].tolist() == expected, seed
        folded = program.fold(list(states), lambda needs, rows: sum(rows, 0.0) >= needs)
        assert (folded == np.array(expected)).all(), seed
        assert Network.from_networkx(network.graph).graph.size() == network.graph.size()


@pytest.mark.parametrize("seed", range(30))
def test_measures_sets_and_importance_match_enumeration(seed):
    rng, names = random.Random(seed), list("abcdefgh")
    values = {name: rng.randint(1, 19) / 20 for name in names}
    beliefs = {name: values[name] for name in rng.sample(names, [0, 3, 8][seed % 3])}
    chances = {name: value for name, value in values.items() if name not in beliefs}
    lives = {n: (Belief if n in beliefs else Probability)(value) for n, value in values.items()}
    inner, inner_works = random_network(seed + 1000, lives, names)
    system = inner | (Component("a", lives["a"]) >> Component("h", lives["h"]))

    def works(up):
        return inner_works(up) or {"a", "h"} <= up

    assert rbd.reliability(system) == close(measure(works, chances, beliefs))
    assert set(rbd.minimal_paths(system)) == minimal(filter(works, subsets(names)))
    cuts = minimal(s for s in subsets(names) if not works(set(names) - s))
    assert set(rbd.minimal_cuts(system)) == cuts
    if cuts and not beliefs:
        for name, entry in rbd.importance(system).items():
            decides = measure(lambda up, x={name}: works(up | x) > works(up - x), chances, {})
            assert entry.birnbaum == pytest.approx(decides, abs=1e-12)


def grid(rows, columns, life=Probability(0.9), kind=nx.Graph):  # noqa: B008
    edges = list(nx.grid_2d_graph(rows, columns).edges)
    random.Random(0).shuffle(edges)
    return Network.from_networkx(kind(edges), [(0, 0), (rows - 1, columns - 1)], life=life)


def test_grids_have_the_known_counts_of_paths_and_spanning_trees():
    assert rbd.minimal_paths(grid(6, 6)).count == 1_262_816  # Self-avoiding rook paths.
    graph = nx.grid_2d_graph(5, 5)
    trees = round(np.linalg.det(nx.laplacian_matrix(graph).toarray()[1:, 1:]))
    assert rbd.minimal_paths(Network.from_networkx(graph, life=Probability(0.9))).count == trees


def test_opposite_one_way_links_are_as_reliable_as_one_two_way_link():
    graph = nx.grid_2d_graph(4, 5)
    for terminals in (None, [(0, 0), (3, 4)], [(1, 1), (3, 0), (0, 4), (2, 3)]):
        both, single = (
            rbd.reliability(Network.from_networkx(g, terminals, life=Probability(0.7)))
            for g in (graph.to_directed(), graph)
        )
        assert both == close(single, 1e-12)


def test_a_wide_grid_of_one_way_links_counts_its_staircases():
    assert rbd.minimal_paths(grid(9, 9, kind=nx.DiGraph)).count == 12_870


def test_a_duct_under_a_grid_is_conditioned_on():
    plain, duct = grid(6, 6), unit(Probability(0.8), "duct")
    buried = [link.block for link in plain.links[:5]]
    shared = rbd.replace(plain, {link.name: link >> duct for link in buried})
    cut = rbd.replace(plain, {link.name: unit(Probability(0), link.name) for link in buried})
    expected = 0.8 * rbd.reliability(plain) + 0.2 * rbd.reliability(cut)
    assert rbd.reliability(shared) == close(expected, 1e-12)


def test_a_bridge_answers_as_its_diagram_does_under_repair_tests_and_standby():
    plain = [unit(Exponential(mean=100 * i), name) for i, name in enumerate("abcde", 1)]

    def both(blocks):
        links = [(*link[:2], block) for link, block in zip(BRIDGE, blocks, strict=True)]
        return Network(links, ["S", "T"], name="bridge"), bridge(*blocks)

    questions = [
        rbd.mttf,
        lambda s: rbd.importance(s, 50)["c"].fussell_vesely,
        lambda s: rbd.mttf(rbd.Standby("pair", rbd.copies(s, 2))),
        lambda s: rbd.pfd(rbd.ProofTested(s, 10)),
        lambda s: rbd.mttf(rbd.replace(s, {"c": rbd.uncertain.Linear(50, 500)})),
    ]
    for question in questions:
        ours, theirs = map(question, both(plain))
        assert ours == close(theirs, 1e-6)
    repaired = both([rbd.Repairable(block, 5) for block in plain])
    assert rbd.steady_state(repaired[0]).mean_up_time == close(
        rbd.steady_state(repaired[1]).mean_up_time
    )


def test_tiny_unreliability_keeps_its_digits():
    system = grid(5, 5, Exponential(rate=1e-30))
    assert rbd.unreliability(system, 1) == close(2e-60, 1e-9)


def test_a_long_ladder_matches_its_transfer_matrix():
    p, q = 0.99, 0.01
    step = [[p * p + 2 * p * p * q, p * q * q, p * q * q], [p * p, p * q, 0], [p * p, 0, p * q]]
    both, _, far = np.array([p, q, 0]) @ np.linalg.matrix_power(step, 999)
    assert rbd.reliability(grid(2, 1000, Probability(p))) == close(both + far, 1e-10)


def test_what_is_series_parallel_is_reduced():
    ring = [("A", "B", a), ("B", "C", b), ("C", "A", c), ("C", "D", d), ("B", "spur", e)]
    assert str(rbd.reduce(Network(ring, ["A", "D"]))) == "min(max(min(a, b), c), d)"
    assert str(rbd.reduce(Network(ring))) == "min(kth_largest(2, a, b, c), d, e)"
    assert str(rbd.reduce(Network(BRIDGE, ["S", "T"]))) == "core 1\ncore 1 = network(a, b, c, d, e)"
    assert rbd.reliability(Network([("A", "B"), ("A", "B", a)])) == 1


def test_too_wide_a_network_is_refused_but_has_a_belief_and_can_be_simulated(monkeypatch):
    monkeypatch.setenv("RBD_MEMORY_GB", "0.05")
    with pytest.raises(rbd.TooLargeError, match=r"RBD_MEMORY_GB.*simulate"):
        rbd.reliability(grid(16, 16))
    graph, rng = nx.grid_2d_graph(16, 16), random.Random(0)
    for *_, facts in graph.edges(data=True):
        facts["weight"] = rng.random()
        facts["life"] = Belief(facts["weight"])
    weakest = min(w for *_, w in nx.maximum_spanning_tree(graph).edges(data="weight"))
    assert rbd.reliability(Network.from_networkx(graph)) == close(weakest)

    nx.set_edge_attributes(graph, Exponential(mean=90), "life")
    nx.set_edge_attributes(graph, Exponential(mean=10), "repair")
    run = rbd.simulate(Network.from_networkx(graph, [(0, 0), (15, 15)]), 1000, runs=30, seed=1)
    assert run.availability.mean == pytest.approx(0.97566, abs=0.006)  # That of any large grid.


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Network(BRIDGE, ["S", "U"]), "'U' is not a site"),
        (lambda: Network([("A", "A", a)]), "'A' to itself"),
        (lambda: Network([("A", "B", a), ("C", "D", b)]), "never be joined.*'C', 'D'"),
        (lambda: Network([], ["B", "A"], one_way=[("A", "B", a)]), "from 'B' to 'A'.*one-way"),
        (lambda: Network.from_networkx(nx.Graph({1: [2], 3: []})), "never be joined.*'3'"),
        (lambda: Network.from_networkx(nx.Graph([(1, 2), ("1", 2)])), "both spelled '1'"),
        (lambda: Network.from_networkx([(1, 2)]), "NetworkX graph"),
        (lambda: rbd.Diagram([("in", a, b, "out"), (b, a)]), "cycle.*Network"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(rbd.ModelError, match=message):
        make()


def test_a_network_is_a_value_that_survives_its_graph():
    mixed = Network(BRIDGE[1:], one_way=[BRIDGE[0]], nodes={"L": unit(Belief(0.5))}, name="net")
    for network in (Network([*BRIDGE, ("T", "U"), ("L", "R", a)], ["S", "U"]), mixed):
        assert Network.from_networkx(network.graph) == network
        assert pickle.loads(pickle.dumps(network)) == network
        assert nx.is_frozen(network.graph)
    with pytest.raises(TypeError):
        mixed.nodes["R"] = a


def test_attributes_become_blocks_that_never_share_a_name():
    graph = nx.MultiGraph([("a-b", "c"), ("a", "b-c"), ("c", "a"), ("c", "a")])
    graph.add_edge("b-c", "in", mtbf=100, mttr=2, name="feeder")
    graph.add_node("in", life=Probability(0.5), pos=(1, 2))
    network = Network.from_networkx(graph, ["a-b", "in"], life=Probability(0.9))
    assert rbd.reliability(network, 100) == close(0.9 * 0.99 * 0.9 * np.exp(-1) * 0.5)
    assert Component("feeder", mtbf=100, mttr=2) in [link.block for link in network.links]
    assert network.graph.nodes["in"]["pos"] == (1, 2)
    assert all(isinstance(link.block, Block) for link in Network.from_networkx(graph).links)


def test_a_diagram_from_a_graph_drops_nothing():
    graph = nx.MultiDiGraph([("in", a), (b, "out")])
    for _ in range(2):
        graph.add_edge(a, b, life=Probability(0.5))
    assert rbd.reliability(rbd.Diagram.from_networkx(graph)) == close(0.9 * 0.75 * 0.9)
    graph.nodes[a]["mtbf"] = 100
    with pytest.warns(rbd.RBDWarning, match="'mtbf' is passed over"):
        rbd.Diagram.from_networkx(graph)
    graph.nodes["in"]["life"] = Probability(0.5)
    with pytest.raises(rbd.ModelError, match="'in' is an end"):
        rbd.Diagram.from_networkx(graph)
    twins = nx.DiGraph([(1, "1")])
    nx.set_node_attributes(twins, Probability(0.9), "life")
    with pytest.raises(rbd.ModelError, match="nodes 1 and '1'"):
        rbd.Diagram.from_networkx(twins)


def test_a_network_that_cannot_fail_adds_nothing_to_paths_and_cuts():
    a, v, w = (rbd.Component(name, rbd.Probability(0.9)) for name in "avw")
    sure = rbd.Network([], [1, 0, 2], one_way=[(0, 1), (2, 0, a), (1, 0), (1, 2)])
    with warnings.catch_warnings(action="ignore"):
        assert list(rbd.minimal_cuts(sure >> v)) == [{"v"}]
        assert list(rbd.minimal_paths((sure | w) >> v)) == [{"v"}]
        vote = rbd.k_of_n(2, [sure, v, w])
        assert sorted(map(sorted, rbd.minimal_paths(vote))) == [["v"], ["w"]]
        assert list(rbd.minimal_cuts(vote)) == [{"v", "w"}]
        assert rbd.minimal_cuts(sure).count == 0
        assert rbd.importance(vote)["v"].fussell_vesely == pytest.approx(1)
