"""The reducer and the exact solvers, against enumeration of states."""

import math
import warnings
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import (
    bridge,
    bridge_of,
    build,
    close,
    grid,
    measure,
    minimal,
    shapes,
    subsets,
    unit,
    works,
)
from scipy import stats

import rbd
from rbd import Belief, Diagram, Junction, Probability
from rbd.evaluators.lifetime.survival import survival_of

NAMES = "abcdefg"
a, b, c, d, e, f, g = (unit(Probability(0.9), name) for name in NAMES)
idle_blocks_allowed = pytest.mark.filterwarnings("ignore::rbd.RBDWarning")


@st.composite
def models(draw):
    shape = draw(shapes())
    believed = draw(st.sampled_from([set(), set(NAMES)]) | st.sets(st.sampled_from(NAMES)))
    values = {name: draw(st.integers(1, 19)) / 20 for name in NAMES}
    system = build(
        shape, {k: (Belief if k in believed else Probability)(v) for k, v in values.items()}
    )
    chances = {k: v for k, v in values.items() if k not in believed}
    return shape, system, chances, {k: values[k] for k in believed}


@idle_blocks_allowed
@settings(max_examples=300)
@given(models())
def test_reliability_paths_and_cuts_match_enumeration(model):
    shape, system, chances, beliefs = model
    assert rbd.reliability(system) == close(measure(lambda up: works(shape, up), chances, beliefs))
    assert rbd.unreliability(system) == close(
        measure(lambda up: not works(shape, up), chances, beliefs)
    )
    everything = frozenset(NAMES)
    paths = minimal(s for s in subsets(NAMES) if works(shape, s))
    cuts = minimal(s for s in subsets(NAMES) if not works(shape, everything - s))
    for find, expected, holds in (
        (rbd.minimal_paths, paths, lambda s, up: s <= up),
        (rbd.minimal_cuts, cuts, lambda s, up: not s & up),
    ):
        found = list(find(system))
        assert set(found) == expected
        assert [len(s) for s in found] == sorted(map(len, expected))
        assert find(system).count == len(expected)
        short = find(system, max_order=2)
        assert set(short) == {s for s in expected if len(s) <= 2}
        assert short.count == len(set(short))
        odds = [
            measure(lambda up, s=s, holds=holds: holds(s, up), chances, beliefs) for s in expected
        ]
        assert [s.likelihood for s in find(system).most_likely(3)] == close(sorted(odds)[::-1][:3])


@idle_blocks_allowed
@settings(max_examples=80)
@given(models())
def test_importance_and_given_match_enumeration(model):
    shape, system, chances, beliefs = model
    if works(shape, set()):
        return
    cuts = minimal(s for s in subsets(NAMES) if not works(shape, frozenset(NAMES) - s))

    def failed(up_too=frozenset(), down=frozenset(), chances=chances, beliefs=beliefs):
        return measure(lambda up: not works(shape, (up | up_too) - down), chances, beliefs)

    total, halves = failed(), {"chances": dict.fromkeys(NAMES, 0.5), "beliefs": {}}
    for name, found in rbd.importance(system).items():
        better, worse = failed({name}), failed(down={name})
        assert rbd.unreliability(system, given={name: True}) == close(better)
        assert rbd.unreliability(system, given={name: False}) == close(worse)
        assert found.birnbaum == pytest.approx(worse - better, abs=1e-12)
        assert found.criticality == pytest.approx((total - better) / total, abs=1e-9)
        assert found.raw == close(worse / total)
        assert found.rrw == close(total / better if better else math.inf)
        mine = [cut for cut in cuts if name in cut]
        in_cut = measure(lambda up, mine=mine: any(not cut & up for cut in mine), chances, beliefs)
        assert found.fussell_vesely == close(in_cut / total)
        assert found.structural == close(failed(down={name}, **halves) - failed({name}, **halves))


@settings(max_examples=150)
@given(shapes())
def test_exactly_the_idle_blocks_are_warned_of(shape):
    system = build(shape, dict.fromkeys(NAMES, Probability(0.5)))
    needed = set().union(*minimal(s for s in subsets(NAMES) if works(shape, s)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        present = set(rbd.importance(system))
    text = "".join(str(w.message) for w in caught)
    named = {name for name in present if repr(name) in text}
    assert named == present - needed or (len(named) == 6 and "more" in text)


@idle_blocks_allowed
@settings(max_examples=40)
@given(shapes(names=[f"n{i}" for i in range(200)], depth=3), st.integers(0, 99))
def test_larger_structures_agree_on_sampled_states(shape, seed):
    names = [f"n{i}" for i in range(200)]
    rng = np.random.default_rng(seed)
    ends = dict(zip(names, rng.permutation(200) + 0.5, strict=True))
    t = np.arange(0, 200, 7)
    expected = [float(works(shape, {name for name in names if ends[name] > x})) for x in t]
    for family in (rbd.Constant, lambda x: rbd.uncertain.Linear(x, x)):
        system = build(shape, {name: family(end) for name, end in ends.items()})
        assert rbd.reliability(system, t).tolist() == expected


def stages(*layers):
    ends = [["in"], *layers, ["out"]]
    return Diagram([(x, y) for i, left in enumerate(ends[:-1]) for x in left for y in ends[i + 1]])


VOTE = Junction("vote", needs=2)


@pytest.mark.parametrize(
    ("system", "text"),
    [
        (a, "a"),
        (a >> (b | c) >> d, "min(a, max(b, c), d)"),
        (stages([a, b], [c, d, e], [f]), "min(max(a, b), max(c, d, e), f)"),
        (stages([a], [b, c, d], [VOTE], [e, f]), "min(a, kth_largest(2, b, c, d), max(e, f))"),
        (
            Diagram([("in", a, b, "out"), ("in", c, "out"), (a, d, "out")]),
            "max(min(a, max(b, d)), c)",
        ),
        ((a >> b) | (a >> c), "min(a, max(b, c))"),
        ((a | b) >> (a | c), "max(a, min(b, c))"),
        (f >> bridge(a, b, c, d, e) | g, "max(min(f, core 1), g)\ncore 1 = mesh(a, b, c, d, e)"),
        (
            rbd.k_of_n(2, d >> a, d >> b, c) >> e,
            "min(core 1, e)\ncore 1 = kth_largest(2, min(d, a), min(d, b), c)",
        ),
    ],
)
def test_reduced_form(system, text):
    assert str(rbd.reduce(system)) == text


def test_blocks_are_listed_in_the_order_of_flow():
    system = Diagram([(c, "out"), (b, c), (d, c), (a, d), (a, b), ("in", a), (b, c)])
    assert list(rbd.importance(system)) == ["a", "b", "d", "c"]


def test_bridges_joined_all_to_all_are_separate_cores():
    links, exits = [], ["in"]
    for i in range(30):
        v, w, x, y, z = (unit(Probability(0.9), f"{name}{i}") for name in "abcde")
        links += [(v, y), (w, z), (v, x, z), (w, x, y), *((t, h) for t in exits for h in (v, w))]
        exits = [y, z]
    system = Diagram([*links, *((tail, "out") for tail in exits)])
    assert rbd.describe(system).cores == 30
    assert rbd.reliability(system) == close(0.97848**30)


def test_a_bridge_inside_a_bridge_is_a_core_of_its_own():
    v, w, x, y, z = rbd.copies(g, 5)
    inner = [(v, y), (w, z), (v, x, z), (w, x, y), ("in", v), ("in", w)]
    outer = [(tail, head) for tail in (y, z) for head in (d, c)]
    system = Diagram([*inner, *outer, (d, "out"), ("in", b, e, "out"), (c, e), (b, c, d)])
    assert rbd.describe(system).cores == 2
    assert rbd.reliability(system) == close(bridge_of(0.97848, 0.9, 0.9, 0.9, 0.9))


@pytest.mark.parametrize("seed", [0, 1])
def test_grid(seed):
    system = grid(12, 12, Probability(0.9), seed)
    assert rbd.reliability(system) == close(0.78731813596108, 1e-12)
    assert rbd.minimal_paths(system).count == 705_432
    assert rbd.minimal_cuts(system).count == 454_501_615_397_211
    assert [len(cut) for cut in rbd.minimal_cuts(system).most_likely(3)] == [1, 1, 2]


def test_a_mesh_with_a_shared_part_is_solved_by_conditioning_on_it():
    mesh = grid(7, 7, Probability(0.9))
    shared = rbd.replace(mesh, {name: unit(Probability(0.9), name) >> a for name in ("2,3", "4,1")})
    without = rbd.reliability(mesh, given={"2,3": False, "4,1": False})
    assert rbd.reliability(shared) == close(0.9 * rbd.reliability(mesh) + 0.1 * without, 1e-12)


def test_a_wide_shallow_mesh_is_swept_sideways():
    tops, bottoms = (
        rbd.copies(unit(Probability(0.1), "x"), 150),
        rbd.copies(unit(Probability(0.1), "y"), 149),
    )
    links = [("in", tops[i + k], y, "out") for i, y in enumerate(bottoms) for k in (0, 1)]
    step = np.array([[0.9, 0.1 * 0.9], [0.9 * 0.9, 0.1 * 0.9]])  # From one top's state to the next.
    expected = np.array([0.9, 0.1]) @ np.linalg.matrix_power(step, 149) @ np.ones(2)
    assert rbd.unreliability(Diagram(links)) == close(expected)


def test_belief_needs_no_decision_diagram():
    system = grid(40, 40, Belief(0.9))
    assert rbd.reliability(rbd.replace(system, {"0,1": Belief(0.3), "1,0": Belief(0.6)})) == 0.6


@pytest.mark.parametrize(("k", "p"), [(500, 0.5), (500, 0.7), (990, 0.9), (3, 0.2)])
def test_large_votes_keep_both_tails(k, p):
    system = rbd.k_of_n(k, rbd.copies(unit(Probability(p)), 1000))
    assert rbd.reliability(system) == close(stats.binom.sf(k - 1, 1000, p), 1e-9)
    assert rbd.unreliability(system) == close(stats.binom.cdf(k - 1, 1000, p), 1e-9)


def test_tiny_unreliabilities_keep_their_digits():
    system = bridge(*rbd.copies(unit(Probability(fails=1e-12)), 5))
    assert rbd.unreliability(system) == close(2e-24, 1e-9)
    assert rbd.importance(system)["unit 1"].birnbaum == close(1e-12, 1e-9)
    weak = unit(Probability(fails=0.01), "weak")
    assert rbd.importance(system >> weak)["weak"].rrw == close(0.01 / 2e-24)


def test_sub_diagrams_shared_on_every_level_stay_cheap():
    system = a
    for i in range(60):
        system = system >> unit(Probability(0.9), f"x{i}") | system >> unit(
            Probability(0.9), f"y{i}"
        )
    assert rbd.reliability(system) == close(0.9 * 0.99**60)
    assert Diagram.from_networkx(system.graph) == system


def test_a_core_with_thousands_of_variables():
    pairs = [(p >> a) | q for p, q in zip(rbd.copies(b, 3000), rbd.copies(c, 3000), strict=True)]
    assert rbd.reliability(rbd.series(pairs)) == close(0.9 * 0.99**3000 + 0.1 * 0.9**3000)


@pytest.mark.parametrize("count", [1024, 1025, 2500])
def test_wide_gates(count):
    rates = np.linspace(1, 2, count)
    parts = [unit(rbd.Exponential(rate=rate), f"x{i}") for i, rate in enumerate(rates)]
    t = np.linspace(1e-9, 1e-3, 500)  # More than one chunk of times, and the last is narrower.
    assert rbd.unreliability(rbd.series(parts), t) == close(-np.expm1(-rates.sum() * t))
    assert rbd.mttf(rbd.series(parts)) == close(1 / rates.sum())
    failed = np.prod(-np.expm1(-rates * 3))
    assert rbd.unreliability(rbd.parallel(parts), 3) == close(failed)
    assert rbd.importance(rbd.parallel(parts), 3)["x0"].birnbaum == close(failed / -np.expm1(-3))
    assert rbd.minimal_cuts(rbd.series(parts)).count == count
    assert [len(cut) for cut in rbd.minimal_cuts(rbd.parallel(parts))] == [count]


@pytest.mark.parametrize("cores", [1, 4])
def test_chunks_of_times_do_not_mix(monkeypatch, cores):
    monkeypatch.setattr("rbd.numerics.chunks._CORES", cores)
    rates, t = np.linspace(1, 2, 2000).reshape(5, -1), np.linspace(0, 0.05, 1500)
    parts = [[unit(rbd.Exponential(rate=x), f"x{x}") for x in five] for five in rates.T]
    system = rbd.series(bridge(*five) for five in parts)
    assert survival_of(system)._cores > 1
    expected = bridge_of(*np.exp(-rates[..., None] * t)).prod(axis=0)
    assert rbd.reliability(system, t) == close(expected)


@idle_blocks_allowed
@pytest.mark.parametrize("seed", range(5))
def test_a_long_mesh_of_beliefs_follows_its_strongest_path(seed):
    rng, count = np.random.default_rng(seed), 400
    ends = np.concatenate([[3], rng.uniform(1, 2, count - 2), [3]])
    blocks = [unit(rbd.uncertain.Linear(0, end), f"x{i}") for i, end in enumerate(ends)]
    pairs = [
        (i, min(i + int(step), count - 1))
        for i in range(count - 1)
        for step in (1, 2 + rng.pareto(1))
    ]
    strongest = np.append(ends[0], np.zeros(count - 1))
    for i, j in sorted(pairs):
        strongest[j] = max(strongest[j], min(strongest[i], ends[j]))
    links = [(blocks[i], blocks[j]) for i, j in rng.permutation(pairs)]
    system = Diagram([*links, ("in", blocks[0]), (blocks[-1], "out")])
    assert rbd.unreliability(system, [0.1, 0.9]) == close(np.array([0.1, 0.9]) / strongest[-1])
    assert rbd.mttf(system) == close(strongest[-1] / 2)


def test_a_long_mesh_keeps_few_values_at_a_time():
    [part] = survival_of(grid(5, 200, Belief(0.9))).program.parts
    assert part.circuit.levels()[0] < len(part.circuit.gates) / 10


def test_a_model_is_compiled_once(monkeypatch):
    system = bridge(a, b, c, d, e)
    rbd.reliability(system)
    monkeypatch.setattr("rbd.evaluators.lifetime.survival.reduce_block", None)
    monkeypatch.setattr("rbd.structure.parts.sweep", None)
    assert rbd.unreliability(system, given={"c": True}) == close(1 - 0.99**2)
    assert rbd.importance(system)["c"].birnbaum == close(0.0162)


def test_hubs_that_feed_many_branches():
    middles = rbd.copies(unit(Probability(0.01), "m"), 80)
    links = [("in", a, d, "out"), ("in", b)]
    for middle in middles:
        links += [(a, middle, "out"), (b, unit(Probability(1), f"to {middle.name}"), middle)]
    assert rbd.unreliability(Diagram(links)) == close(0.01 + (0.09 + 0.09) * 0.99**80)


@idle_blocks_allowed
@settings(max_examples=100)
@given(shapes(names=[f"n{i}" for i in range(18)], depth=3))
def test_both_builders_agree(shape):
    def solved(few_states):
        with mock.patch("rbd.structure.parts._FEW_STATES", few_states):
            system = build(shape, {f"n{i}": Probability((i + 1) / 20) for i in range(18)})
            return rbd.unreliability(system), rbd.minimal_cuts(system).count

    assert solved(0) == close(solved(math.inf), 1e-12)


def test_more_values_in_hand_than_a_machine_word_has_bits(monkeypatch):
    monkeypatch.setattr("rbd.structure.parts._FEW_STATES", math.inf)
    sensors = rbd.copies(unit(Probability(0.5), "s"), 150)
    system = rbd.k_of_n(70, [sensor >> a for sensor in sensors[:10]], sensors[10:])
    expected = 0.9 * stats.binom.sf(69, 150, 0.5) + 0.1 * stats.binom.sf(69, 140, 0.5)
    assert rbd.reliability(system) == close(expected)
