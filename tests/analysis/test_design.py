"""Options, the questions of design, their errors, their plot and their command."""

import json
import pickle
import warnings
from argparse import ArgumentParser

import pytest

import rbd
from rbd import Channel, Component, Option, Probability, SafetyGroup, uncertain
from rbd.cli import design as command
from rbd.evaluators.design import search

A, B = Component("a", Probability(0.7)), Component("b", Probability(0.9))
PAIR = A >> B
OPTIONS = {
    "a": rbd.redundancy(Option(A, cost=1, weight=3), most=4),
    "b": rbd.redundancy(Option(B, cost=2, weight=1), most=3),
}


def test_redundancy_counts_mixes_and_votes():
    parts = [Option(A, cost=0.1), Option(B, cost=0.2, weight=1)]
    assert len(rbd.redundancy(parts, most=8, mix=True)) == 44
    assert len(rbd.redundancy(parts, most=8)) == 16
    voted = rbd.redundancy(parts, most=3, needs=2, mix=True)
    assert [o.resources["cost"] for o in voted] == [0.2, 0.3, 0.4, 0.3, 0.4, 0.5, 0.6]
    assert rbd.reliability(voted[4].block) == pytest.approx(0.49 + 2 * 0.21 * 0.9)
    assert pickle.loads(pickle.dumps(voted)) == voted


def test_parts_of_one_name_can_be_mixed():
    parts = [Option(Component("x", Probability(p)), cost=1) for p in (0.5, 0.9)]
    values = [rbd.reliability(o.block) for o in rbd.redundancy(parts, most=2, mix=True)]
    assert values == pytest.approx([0.5, 0.9, 0.75, 0.95, 0.99])


def test_copies_in_different_places_are_different_items():
    same = rbd.redundancy(Option(A, cost=1), most=2)
    system = PAIR >> Component("a 1", Probability(0.5))
    best = rbd.optimise(system, {"a": same, "b": same})
    assert best.value == pytest.approx(0.91**2 * 0.5)
    assert best.chosen == {"a": same[1], "b": same[1]}
    assert rbd.optimise(system, {"a": same}).value == pytest.approx(0.91 * 0.9 * 0.5)


def test_a_plain_option_in_two_places_is_one_item():
    both = [Option(Component("c", Probability(0.8)), cost=1)]
    best = rbd.optimise(PAIR, {"a": [*both, Option(A)], "b": [*both, Option(B)]})
    assert best.value == pytest.approx(0.8)


def test_rounding_spoils_neither_limits_nor_targets():
    options = {"a": [Option(A, cost=0.1)], "b": [Option(B, cost=0.2)]}
    assert rbd.optimise(PAIR, options, limits={"cost": 0.3}).resources == {"cost": 0.3}
    copies = {"a": rbd.redundancy(Option(A, cost=1), most=6)}
    for n, target in enumerate([0.7, 0.91, 0.973, 0.9919, 0.99757], 1):
        assert rbd.optimise(A, copies, target=target).resources == {"cost": n}


@pytest.mark.parametrize(
    "life", [lambda q: Probability(fails=q), lambda q: uncertain.Linear(0, 1 / q)]
)
def test_tiny_unreliabilities_are_told_apart(life):
    options = [Option(Component("a", life(10.0**-n)), cost=n) for n in (20, 22, 21)]
    assert rbd.optimise(A, {"a": options}, t=1).resources == {"cost": 22}
    assert len(rbd.trade_off(A, {"a": options}, t=1)) == 3


def test_the_average_comes_last():
    wide = Component("a", Probability(uncertain.Linear(0.2, 1)))
    sure = Component("a", Probability(0.62))
    other = Component("b", Probability(uncertain.Linear(0.2, 1)))
    options = {"a": [Option(sure, cost=1), Option(wide, cost=1)]}
    assert rbd.reliability(wide) < rbd.reliability(sure)
    assert rbd.optimise(A >> other, options).chosen["a"].block == wide
    assert rbd.optimise(A >> other, options, level=0.1).chosen["a"].block == sure


def test_under_belief_like_copies_are_not_bought():
    parts = [Component(f"x{i}", uncertain.Linear(100 + i, 900 - 7 * i)) for i in range(12)]
    options = {part.name: rbd.redundancy(Option(part, cost=1), most=4) for part in parts}
    for question in ({"t": 300}, {"goal": "mttf"}):
        best = rbd.optimise(rbd.series(parts), options, **question)
        assert (best.resources, best.is_proven) == ({"cost": 12}, True)


@pytest.mark.filterwarnings("ignore:.*can never matter")
def test_an_option_may_be_to_fit_nothing():
    nothing = Option(Component("no spare", Probability(0)))
    options = {
        "b": [nothing, Option(B, cost=3)],
        "a": [Option(A), Option(rbd.Junction(None), cost=9)],
    }
    assert [d.value for d in rbd.trade_off(A | B, options)] == pytest.approx([0.7, 0.97, 1])


def test_a_plant_has_a_design():
    plant = rbd.Plant([rbd.Protection("surge", rbd.Exponential(mean=50), PAIR)])
    options = {
        n: [Option(Component(n, Probability(1 - 10**-k)), cost=k) for k in (3, 4, 5)] for n in "ab"
    }
    best = rbd.optimise(plant, options, goal="mttf", limits={"cost": 8})
    assert best.value == pytest.approx(50 / (1 - 0.9999**2))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"limits": {"cost": 2}}, "least that any design uses is cost 3"),
        ({"limits": {"cots": 9}}, "Did you mean 'cost'"),
        ({"limits": {"cost": -1}}, "limit on cost"),
        ({"limits": 9}, "Give a dict"),
        ({"target": 0.9}, "minimise="),
        ({"target": 90, "minimise": "cost"}, "target"),
        ({"target": 0.9, "minimise": "volume"}, "no option uses"),
        ({"minimise": "cost"}, "give the target"),
        ({"target": 0.999, "minimise": "cost"}, "The best has 0.990908, with cost 10"),
        ({"target": 1, "minimise": "cost", "limits": {"cost": 4}}, "within the limits.*0.819"),
        ({"goal": "mtbf"}, "Did you mean 'mttf'"),
        ({"goal": "mttf", "t": 5}, "no time"),
        ({"t": [1, 2]}, "The time"),
        ({"level": 2}, "level"),
        ({"options": {"c": [Option(A)]}}, "no block named 'c'"),
        ({"options": {"a": []}}, "no options"),
        ({"options": {"a": [A]}}, "not an Option"),
        ({"options": {}}, "Give a dict"),
        ({"options": {"a": [Option(A), Option(Component("a", mtbf=9))]}}, "Give a time"),
    ],
)
def test_errors(arguments, words):
    with pytest.raises(rbd.ModelError, match=words):
        rbd.optimise(PAIR, **{"options": OPTIONS, **arguments})


def test_errors_in_options():
    with pytest.raises(rbd.ModelError, match="'a': cost is -1"):
        Option(A, cost=-1)
    with pytest.raises(rbd.ModelError, match="'line' and also for 'a'"):
        rbd.optimise(rbd.series(A, B, name="line"), {"line": [Option(B)], "a": [Option(A)]})
    with pytest.raises(rbd.ModelError, match="needs 3"):
        rbd.redundancy(Option(A), most=2, needs=3)
    with pytest.raises(rbd.TooLargeError):
        rbd.redundancy([Option(A), Option(B)], most=10**9, mix=True)
    either = {"a": [Option(A, cost=1, weight=5), Option(A, cost=5, weight=1)]}
    with pytest.raises(rbd.ModelError, match=r"least cost is 5\. .*least weight is 5"):
        rbd.trade_off(A, either, limits={"cost": 4, "weight": 4})
    with pytest.warns(rbd.RBDWarning, match="'weight' and others 'wieght'"):
        rbd.optimise(A, {"a": [Option(A, weight=1), Option(A, wieght=2)]})


def test_only_the_chosen_design_warns():
    repaired = Component("a", mtbf=100, mttr=1)
    options = {"a": [Option(Component("lost", mtbf=100), cost=1), Option(repaired, cost=2)]}
    system = A | Component("b", mtbf=50, mttr=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rbd.optimise(system, options, goal="availability")
    with pytest.warns(rbd.RBDWarning, match="'lost': a block with no repair") as caught:
        rbd.optimise(system, options, goal="availability", limits={"cost": 1})
    assert [warning.filename for warning in caught] == [__file__]


def test_past_the_budget_nothing_is_claimed(monkeypatch):
    monkeypatch.setattr(search, "MOST_ANALYSES", 200)
    supply = Component("supply", Probability(0.99))
    options = {
        f"x{i}": [
            Option(Component(f"x{i}", Probability(p)) >> supply, cost=p) for p in (0.5, 0.8, 0.9)
        ]
        for i in range(8)
    }
    system = rbd.series(map(Component, options))
    with pytest.warns(rbd.RBDWarning, match="not proven"):
        best = rbd.optimise(system, options, limits={"cost": 6.4})
    assert best.is_proven is False
    assert best.resources["cost"] <= 6.4
    assert best.value == rbd.reliability(best.system) > 0.1
    with pytest.warns(rbd.RBDWarning, match="not proven"):
        assert not any(design.is_proven for design in rbd.trade_off(system, options))
    with pytest.warns(rbd.RBDWarning, match="not proven"):
        assert rbd.optimise(system, options, target=0.1).value >= 0.1


def test_the_plot_shows_each_design():
    designs = rbd.trade_off(PAIR, OPTIONS)
    ax = rbd.plot_trade_off(designs)
    assert ax.lines[0].get_xydata().tolist() == [
        [d.resources["cost"], pytest.approx(1 - d.value)] for d in designs
    ]
    key = [text.get_text() for text in ax.figure.legends[0].get_texts()]
    assert key[:2] == ["A  (cost 3, 37% fail)  1 × a; 1 × b", "B  (cost 4, 18% fail)  2 × a; 1 × b"]
    assert rbd.plot_trade_off(designs[:1], ax=ax) is ax
    with pytest.raises(rbd.ModelError):
        rbd.plot_trade_off([PAIR])
    with pytest.raises(rbd.ModelError, match="one goal"):
        rbd.plot_trade_off(designs + rbd.trade_off(PAIR, OPTIONS, resource="weight"))


@pytest.mark.parametrize("goal", ["reliability", "mttf"])
def test_the_plot_bears_extremes_and_odd_names(goal, tmp_path):
    parts = [Component(r"$\bad{$", life) for life in (Probability(0), Probability(1))]
    options = {"a": [Option(part, **{"$x^$": i}) for i, part in enumerate(parts)]}
    ax = rbd.plot_trade_off(rbd.trade_off(A, options, resource="$x^$", goal=goal))
    ax.figure.savefig(tmp_path / "plot.png")
    assert len(ax.lines[0].get_xdata()) == 2


def run(system, line):
    parser = ArgumentParser()
    command.add_arguments(parser)
    command.optimise(system, **vars(parser.parse_args(line.split())))


def test_the_command(capsys, tmp_path):
    run(PAIR, f"--cost a=1 --cost b=2 --budget 7 -o {tmp_path / 'best.toml'}")
    printed = capsys.readouterr().out
    assert ["a", "3", "1", "3"] in [line.split() for line in printed.splitlines()]
    assert "Reliability: 0.96327" in printed
    assert rbd.reliability(rbd.load(tmp_path / "best.toml")) == pytest.approx(0.973 * 0.99)
    run(PAIR, "--cost a=1 b=2 --target 0.9 --json")
    assert json.loads(capsys.readouterr().out)["counts"] == {"a": 2, "b": 2}


def test_the_command_copies_a_repair_with_its_block(capsys):
    line = rbd.Repairable(rbd.series(rbd.copies(Component("x", mtbf=180), 2), name="line"), 10)
    run(line, "--cost line=1 --budget 2 --goal availability --json")
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(0.99)


@pytest.mark.parametrize("cost", ["a", "a=x", "=3", "a=-1", "a=nan", "z=1", "a=1 a=2", "line=1"])
def test_the_command_refuses(cost):
    with pytest.raises(rbd.ModelError):
        run(rbd.series(A, B, name="line") | A, f"--cost {cost} --budget 9")


def test_votes_and_test_intervals():
    def choices(name, du):
        return [
            Option(SafetyGroup(name, vote, Channel(du=du, mttr=8), every, beta=0.05), cost=cost)
            for vote, price in (("1oo1", 4), ("1oo2", 8), ("2oo3", 12))
            for every, cost in ((8760, price + 1), (4380, price + 3))
        ]

    options = {"sensors": choices("sensors", 4e-7), "valves": choices("valves", 2.5e-6)}
    every = [
        (s.resources["cost"] + v.resources["cost"], rbd.pfd(s.block >> v.block))
        for s in options["sensors"]
        for v in options["valves"]
    ]
    loop = Component("sensors") >> Component("valves")
    best = rbd.optimise(loop, options, goal="pfd", limits={"cost": 17})
    assert best.value == min(pfd for cost, pfd in every if cost <= 17)
    cheapest = rbd.optimise(loop, options, goal="pfd", target=1e-3)
    assert (cheapest.resources["cost"], cheapest.value) == min(x for x in every if x[1] <= 1e-3)
