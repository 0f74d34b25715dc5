"""What a figure says about its blocks, and what it folds away."""

from functools import reduce

import pytest
from picture import Picture

import rbd
from rbd import Component, Exponential, Probability, uncertain


def block(name, life=None):
    return Component(name, life or Exponential(rate=1e-4))


a, b, c, d, e = map(block, "abcde")
belief = block("belief", uncertain.Zigzag(1000, 2000, 5000))
hybrid = block("hybrid", Exponential(rate=uncertain.Linear(1e-4, 2e-4)))
inner = rbd.parallel(c, d, name="inner")
nested = a >> rbd.series(b, inner, name="outer")


def names(picture):
    return [box.words.split("\n")[0] for box in picture.boxes]


def test_kinds_of_life_differ_in_outline_and_get_a_legend_when_mixed():
    picture = Picture(a >> belief >> hybrid).check()
    assert [box.role for box in picture.boxes] == ["random", "belief", "hybrid"]
    assert {box.fill for box in picture.boxes} == {"white"}
    assert picture["hybrid"].contains(picture.with_role("inlay")[0])
    assert {"random life", "belief life", "random life with uncertain parameters"} < {
        *picture.words
    }
    assert Picture(belief).words == ["in", "belief", "out"]


def test_a_label_is_shown_in_place_of_a_name():
    assert names(Picture(Component("P-101", Probability(0.9), label="Feed pump"))) == ["Feed pump"]


def test_each_place_of_a_shared_component_is_marked():
    picture = Picture(rbd.common_cause((a | b) >> c, "dirt", ["a", "b"], 0.1)).check()
    marks = picture.with_role("shared")
    marked = [box.words for box in picture.boxes if any(map(box.overlaps, marks))]
    assert marked == ["dirt", "dirt"]
    assert "one item in several places" in picture.words


def test_a_shared_part_opens_once_and_is_marked_as_a_whole():
    picture = Picture((inner >> a) | (inner >> b)).check()
    assert names(picture) == ["c", "d", "a", "inner", "b"]
    assert len(picture.with_role("shared")) == 3  # The frame, the folded box and the legend


def test_a_standby_group_shows_its_order_its_kind_and_its_switch():
    switch = rbd.Switch(per_demand=Probability(0.98), life=Exponential(mean=9000), in_series=False)
    picture = Picture(e >> rbd.Standby("power", [c, a, b], dormancy=0.2, switch=switch)).check()
    [frame] = picture.with_role("standby")
    assert frame.words.startswith("power\nwarm standby, dormancy 0.2")
    assert "Probability(0.98)" in frame.words
    assert "switch failure ends changeovers" in frame.words
    assert frame.contains(picture.with_role("switch")[0])
    for name, role in zip("cab", ["active", "spare 1", "spare 2"], strict=True):
        [caption] = [text for text in picture.texts if text.words == role]
        [lead] = [w for w in picture.wires if picture[name].holds(w.points[-1])]
        assert frame.contains(picture[name])
        assert 0 < picture[name].y - caption.y < 15
        assert lead.dashed == (role != "active")


@pytest.mark.parametrize(("dormancy", "kind"), [(0, "cold standby"), (1, "hot standby")])
def test_standby_units_may_be_diagrams_and_several_may_be_active(dormancy, kind):
    group = rbd.Standby("group", [a >> b, c | d, e], dormancy=dormancy, needs=2)
    words = Picture(group).check().words
    assert {kind, "perfect switch", "spare 1"} < {*words}
    assert words.count("active") == 2


def test_upkeep_is_a_labelled_frame():
    parts = rbd.ProofTested(inner, 8760, duration=2, renew="on failure"), rbd.Repairable(a, 8)
    picture = Picture(rbd.Diagram([("in", *parts, "out")], time_unit="h"), parameters=True).check()
    tested, repaired = picture.with_role("frame")
    assert tested.words.startswith("inner\ntested every 8,760 h\nrenewed only on failure\ntest 2 h")
    assert tested.contains(picture["c"])
    assert repaired.words.startswith("repaired as a whole\nrepair 8 h")
    assert repaired.contains(picture["a"])


def test_a_plant_shows_each_demand_with_its_protection():
    demand = Exponential(mean=5000)
    heat = rbd.Protection("heat", demand, rbd.ProofTested(a | b, 720), false_trip=d >> e)
    pressure = rbd.Protection("pressure", demand, c, recovery=48, false_trip=Exponential(mean=7))
    picture = Picture(rbd.Plant([heat, pressure], name="Reactor"), parameters=True).check()
    frames = picture.with_role("protection")
    assert [frame.words.split("\n")[0] for frame in frames] == ["heat", "pressure"]
    for frame, arrow, inside in zip(
        frames, picture.with_role("demand"), ["abde", "c"], strict=True
    ):
        assert arrow.words == "demand\nExponential(mean=5000)"
        assert all(map(frame.contains, [arrow, *(picture[name] for name in inside)]))
    assert {"Reactor", "recovery from a demand: 48", "no false trip"} < {*picture.words}
    assert names(Picture(pressure).check()) == ["c"]


@pytest.mark.parametrize(
    ("life", "shown"),
    [
        (rbd.Weibull(shape=2.345678, scale=45_000), "Weibull\nshape=2.346\nscale=45000"),
        (Probability(0.9999997), "Probability(0.9999997)"),
        (belief.life, "Zigzag(1000, 2000, 5000)"),
        (hybrid.life, "Exponential\nrate=Linear(0.0001, 0.0002)"),
    ],
)
def test_parameters_are_short_and_stay_true(life, shown):
    picture = Picture(Component("x", life, repair=8), parameters=True).check()
    assert picture["x"].words == f"x\n{shown}\nrepair 8"


def test_a_time_writes_reliabilities_and_shades_by_criticality():
    weak, sure = block("weak", Probability(0.5)), block("sure", Probability(fails=3e-7))
    picture = Picture(weak >> sure >> a, t=1000).check()
    assert picture["weak"].words == "weak\nR = 0.5"
    assert picture["sure"].words == "sure\nR = 0.9999997"
    assert picture["a"].words.startswith("a\nR = 0.9048")
    assert picture["weak"].fill < picture["a"].fill < picture["sure"].fill  # Darker is less.
    assert "R at t = 1,000, with no repair or test" in picture.words


def test_a_folded_part_is_as_dark_as_its_darkest_block():
    opened, folded = Picture(nested, t=1000), Picture(nested, t=1000, depth=0).check()
    assert folded["outer"].fill == opened["b"].fill != opened["c"].fill
    assert "R = 0.8966" in folded["outer"].words


@pytest.mark.parametrize("cut", [["c", "d"], frozenset("cd"), [c, d]])
def test_a_cut_is_highlighted_even_when_folded_away(cut):
    def marked(picture):
        return [box.words.split()[0] for box in picture.boxes if "highlighted" in box.role]

    assert marked(Picture(nested, highlight=cut).check()) == ["c", "d"]
    assert marked(Picture(nested, highlight=cut, depth=0)) == ["outer"]


def test_one_name_highlights_one_frame():
    frames = Picture(nested, highlight="inner").with_role("frame")
    assert [frame.role for frame in frames] == ["frame", "frame highlighted"]


@pytest.mark.parametrize(
    ("depth", "shown"),
    [(0, ["a", "outer"]), (1, ["a", "b", "inner"]), (2, [*"abcd"]), (None, [*"abcd"])],
)
def test_named_parts_open_to_a_depth(depth, shown):
    assert names(Picture(nested, depth=depth).check()) == shown


def test_big_parts_fold_unless_a_depth_is_given():
    system = inner >> rbd.series(rbd.copies(e, 200), name="farm")
    assert [box.words for box in Picture(system).boxes] == ["c", "d", "farm\n200 blocks"]
    assert len(Picture(system, depth=1).boxes) == 202


def test_a_huge_group_shows_a_sample_and_counts_the_rest():
    picture = Picture(rbd.k_of_n(900, rbd.copies(a, 1000)), highlight="a 500").check()
    assert picture.with_role("vote")[0].words == "900/1000"
    assert names(picture)[-2:] == ["a 12", "… 988 more"]
    assert picture["… 988 more"].role == "folded highlighted"


def test_deep_nesting_folds():
    pairs = enumerate(rbd.copies(b, 3000))
    system = reduce(lambda so_far, x: so_far >> x[1] if x[0] % 2 else so_far | x[1], pairs, a)
    picture = Picture(system, depth=10**9)
    [folded] = [box for box in picture.boxes if box.role == "folded"]
    assert folded.words == f"{3001 - len(picture.boxes) + 1:,} blocks"


def test_exponential_sharing_folds():
    system = a
    for left, right in zip(rbd.copies(b, 60), rbd.copies(c, 60), strict=True):
        system = (system >> left) | (system >> right)
    assert 100 < rbd.draw(system).source.count("class=folded") <= 500


def test_the_reduced_tree():
    system = a >> (b | c) >> rbd.k_of_n(2, rbd.copies(d, 3))
    picture = Picture(system, reduced=True).check()
    root, *below = picture.with_role("operator")
    assert [root.words, *(operator.words for operator in below)] == ["min", "max", "2/3"]
    assert names(picture) == ["a", "b", "c", "d 1", "d 2", "d 3"]
    assert root.right < below[0].left < below[0].right < picture["b"].left
    assert not picture.crossings()
    folded = Picture(system, reduced=True, depth=0).check()
    assert [box.words for box in folded.boxes] == ["a", "max\n2 blocks", "2/3\n3 blocks"]


def test_the_reduced_tree_names_a_core_and_samples_a_huge_gate():
    bridge = rbd.Diagram([("in", a, d, "out"), ("in", b, e, "out"), (a, c, e), (b, c, d)])
    assert Picture(bridge, reduced=True).check().with_role("operator")[0].words == "core 1"
    assert names(Picture(rbd.series(rbd.copies(a, 500)), reduced=True))[-1] == "… 488 more"
