"""What the plots draw, how they label it, and that they leave Matplotlib as it was."""

import io
import math
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import rbd
from rbd import Component, Exponential, Probability, uncertain

valve = Component("valve", Exponential(rate=1e-3))
valves = rbd.parallel(rbd.copies(valve, 2), name="two valves")
fan = Component("fan", Exponential(mean=1e6), repair=Exponential(mean=1))
guess = Component("guess", Exponential(rate=uncertain.Linear(1e-3, 2e-3)))


def words(ax):
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    texts = ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")
    return [text.text.lstrip("\N{ZERO WIDTH SPACE}") for text in texts if text.text]


@pytest.mark.parametrize(
    ("plot", "formula"),
    [
        (rbd.plot_reliability, lambda t: np.exp(-t / 1000)),
        (rbd.plot_unreliability, lambda t: -np.expm1(-t / 1000)),
        (rbd.plot_hazard, lambda t: 1e-3 + 0 * t),
        (rbd.plot_availability, lambda t: np.exp(-t / 1000)),
    ],
)
def test_a_curve_covers_most_of_the_life_on_the_axes_given(plot, formula):
    ax = Figure().subplots()
    assert plot(valve, ax=ax) is ax
    t, values = ax.lines[0].get_data()
    assert (t[0], t[-1]) == (0, pytest.approx(1000 * math.log(20)))
    assert values == pytest.approx(formula(t))
    assert not ax.collections


def test_times_are_a_list_or_the_end_of_a_range():
    assert list(rbd.plot_reliability(valve, [30, 10, 20]).lines[0].get_xdata()) == [10, 20, 30]
    assert rbd.plot_reliability(valve, 500).get_xlim() == (0, 500)


def test_uncertain_parameters_get_a_belief_band():
    ax = rbd.plot_reliability(guess, [0, 1000])
    corners = ax.collections[0].get_paths()[0].vertices
    assert np.unique(corners[corners[:, 0] == 1000, 1]) == pytest.approx(np.exp([-1.9, -1.1]))
    assert "Belief levels 0.1 to 0.9" in words(ax)


def test_designs_share_a_range_and_differ_without_colour():
    ax = rbd.plot_unreliability([valve, valves])
    rbd.plot_unreliability(valve >> guess, ax=ax)
    assert np.array_equal(ax.lines[0].get_xdata(), ax.lines[1].get_xdata())
    assert len({line.get_linestyle() for line in ax.lines}) == 3
    assert {"valve", "two valves", "Design 3"} < {*words(ax)}
    assert ax.get_yscale() == "log"


def test_users_words_stay_words():
    names = ["_hidden", "$x^2$ and $", "\\$ <b> &", "bell\a"]
    shown = {*names[:3], "bell\\x07"}
    assert shown < {*words(rbd.plot_reliability(dict.fromkeys(names, valve)))}
    blocks = [Component(name, valve.life) for name in names]
    system = rbd.Diagram([("in", *blocks, "out")], time_unit="$h$")
    assert shown | {"Criticality at t = 5 $h$"} < {*words(rbd.plot_importance(system, 5))}
    assert {"Time ($h$)", "Hazard rate (per $h$)"} < {*words(rbd.plot_hazard(system))}


def test_availability_is_shown_until_it_settles_and_never_as_an_offset():
    ax = rbd.plot_availability(fan)
    assert ax.get_xlim()[1] < 30  # Thirty repair times, where the life is a million
    assert "0.9999990" in words(ax)
    assert "with no repair" in rbd.plot_reliability(fan).get_ylabel()


def test_the_hazard_stops_where_the_system_must_have_failed():
    t, values = rbd.plot_hazard(Component("seal", uncertain.Linear(0, 10)), 20).lines[0].get_data()
    assert np.array_equal(np.isnan(values), t >= 10)


def test_a_system_that_cannot_fail_has_a_flat_curve_and_no_ranking():
    sure = Component("sure", Probability(1))
    assert not rbd.plot_unreliability(sure).lines[0].get_ydata().any()
    with pytest.raises(rbd.UnsupportedError, match="later time"):
        rbd.plot_importance(sure)


def test_importance_is_ranked_from_the_top():
    a, b, c = (
        Component(name, Probability(p)) for name, p in zip("abc", (0.7, 0.9, 0.8), strict=True)
    )
    ax = rbd.plot_importance(a >> b >> c, measure="birnbaum", n=2)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", "c"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([0.72, 0.63])
    assert ax.yaxis_inverted()
    assert words(rbd.plot_importance(a | b, measure="rrw")).count("infinite") == 2


def test_the_sawtooth_stands_against_the_sil_bands():
    ax = rbd.plot_pfd(rbd.ProofTested(valves, 10))
    tooth, mean = ax.lines
    assert tooth.get_ydata().max() == pytest.approx(math.expm1(-0.01) ** 2)
    assert mean.get_ydata()[0] == pytest.approx(1e-4 / 3, rel=0.01)
    rbd.plot_pfd(rbd.ProofTested(valve, 10, repair=1), ax=ax)
    assert ax.get_ylim()[0] < mean.get_ydata()[0] / 10
    assert [text.get_text() for text in ax.texts] == ["SIL 1", "SIL 2", "SIL 3", "SIL 4"]
    assert all(10 ** -(i + 1) < text.xy[1] < 10**-i for i, text in enumerate(ax.texts, 1))
    assert "valve, taking repairs as instant" in words(ax)


def test_plots_keep_no_global_state_and_show_themselves_in_jupyter():
    settings, figures = dict(matplotlib.rcParams.copy()), pyplot.get_fignums()
    assert rbd.plot_reliability(valve)._repr_png_().startswith(b"\x89PNG")
    assert (dict(matplotlib.rcParams.copy()), pyplot.get_fignums()) == (settings, figures)


def in_unit(unit):
    return rbd.Diagram([("in", valve, "out")], time_unit=unit)


@pytest.mark.parametrize(
    ("plot", "system", "options", "message"),
    [
        (rbd.plot_reliability, [], {}, "one or more designs"),
        (rbd.plot_reliability, [valve, valve], {}, "a dict by label"),
        (rbd.plot_reliability, "valve", {}, "not a block"),
        (rbd.plot_reliability, [in_unit("h"), in_unit("y")], {}, "one time unit"),
        (rbd.plot_reliability, valve, {"t": 0}, "several times"),
        (rbd.plot_hazard, valve, {"t": [-1, 1]}, "negative"),
        (rbd.plot_availability, valve, {"ax": Figure()}, "Matplotlib Axes"),
        (rbd.plot_importance, valve, {"measure": "size"}, "'birnbaum'"),
        (rbd.plot_importance, valve, {"t": [1, 2]}, "one time"),
        (rbd.plot_importance, valve, {"n": 0}, "whole number"),
    ],
)
def test_bad_arguments_name_the_remedy(plot, system, options, message):
    with pytest.raises(rbd.ModelError, match=message):
        plot(system, **options)
