"""Figures as files and text: formats, awkward names, and bad arguments."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from picture import Picture

import rbd

pump = rbd.Component("pump", rbd.Weibull(shape=2, scale=8000))
pumps = rbd.parallel(rbd.copies(pump, 2))

AWKWARD = [
    'a "quoted" one', "port:n", "ends in \\", "\\N \\l \\n", '\\"', "<b>bold</b>", "<x>",
    "&amp; &#65; &", "$x^2$", "node", "digraph", "a -> b; }", "<!-- c -->", "charset=",
    "two  spaces", "насос", "給水ポンプ", "مضخة",
]  # fmt: skip


@pytest.mark.parametrize("name", AWKWARD)
def test_names_appear_as_typed(name):
    named = rbd.Component(name, rbd.Probability(0.9))
    frame = rbd.Diagram([("in", named, "out")], label=name)
    picture = Picture(rbd.Diagram([("in", frame, "out")], label=name)).check()
    assert picture.words.count(name) == 3


def test_control_characters_are_spelled_out_and_line_breaks_kept():
    [box] = Picture(rbd.Component("a\0\x1b\ud800\nb\tc", rbd.Probability(1))).check().boxes
    assert box.words == "a\\x00\\x1b\\ud800\nb\\tc"


@pytest.mark.parametrize("name", ["the long name of a pump " * 3 + "indeed", "x" * 20_000])
def test_long_names_wrap_and_lose_nothing(name):
    [box] = Picture(rbd.Component(name, rbd.Probability(1))).check().boxes
    assert "\n" in box.words
    assert box.words.replace("\n", " " if " " in name else "") == name


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("svg", b"<?xml"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF"), ("dot", b"digraph")],
)
def test_the_suffix_picks_the_format(tmp_path, suffix, start):
    path = tmp_path / f"pumps.{suffix}"
    assert rbd.draw(pumps, path) == rbd.draw(pumps)
    assert path.read_bytes().startswith(start)


def test_macos_is_given_one_font_and_a_failed_renderer_is_named(tmp_path, monkeypatch):
    import pygraphviz

    asked = []

    def draw(graph, format):
        asked.append((format, graph.get_node("text0").attr["fontname"]))
        raise ValueError("Graphviz Error creating dot representation")

    monkeypatch.setattr(pygraphviz.AGraph, "draw", draw)
    monkeypatch.setattr("rbd.render.diagram.dot.sys", SimpleNamespace(platform="darwin"))
    for form in ("png", "pdf"):
        with pytest.raises(rbd.UnsupportedError, match=f"{form.upper()}.*another format"):
            rbd.draw(pumps, tmp_path / f"pumps.{form}")
    assert asked == [("png", "Helvetica"), ("pdf", "Helvetica")]  # Quartz has both formats.
    assert not list(tmp_path.iterdir())


def test_a_large_figure_prints_nothing_in_a_notebook(capsys):
    rbd.series(rbd.copies(pump, 500))._repr_svg_()
    assert capsys.readouterr() == ("", "")


def test_a_model_shows_itself_in_jupyter():
    assert pumps._repr_svg_() == rbd.draw(pumps)._repr_svg_()
    assert ">pump 2<" in pumps._repr_svg_()


SCRIPT = """
import sys, rbd
assert not {"matplotlib", "pygraphviz", "graphviz", "networkx", "jinja2"} & set(sys.modules)
a, b, c, d, e = (rbd.Component(name, rbd.Probability(0.9)) for name in "abcde")
mesh = rbd.Diagram([("in", a, c, "out"), ("in", b, d, "out"), (a, d), (b, e, "out"), (c, e)])
for suffix in "dot", "svg", "png":
    rbd.draw(mesh >> (a | b), f"{sys.argv[1]}.{suffix}", highlight={"a", "b", "c"})
"""


def test_drawing_is_silent_repeatable_and_needs_no_dot_program(tmp_path):
    for seed in "12":
        environment = {**os.environ, "PATH": "", "PYTHONHASHSEED": seed}
        command = [sys.executable, "-c", SCRIPT, tmp_path / seed]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert (tmp_path / "1.dot").read_bytes() == (tmp_path / "2.dot").read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"path": "pumps.docx"}, r"ends in \.svg, \.png, \.pdf, \.dot"),
        ({"path": 1000}, "Give a file name"),
        ({"path": "no such folder/pumps.svg"}, "a folder that exists"),
        ({"highlight": ["pump 3"]}, "Did you mean 'pump"),
        ({"highlight": [{"pump 1"}]}, "no block named"),
        ({"depth": -1}, "whole number"),
        ({"depth": 1.5}, "whole number"),
        ({"t": -1}, "from 0 on"),
        ({"t": [1, 2]}, "one time"),
    ],
)
def test_bad_arguments_name_the_remedy(options, message):
    with pytest.raises(rbd.ModelError, match=message):
        rbd.draw(pumps, **options)


def test_only_models_are_drawn_and_only_blocks_are_reduced():
    with pytest.raises(rbd.ModelError, match="Component"):
        rbd.draw(pump.life)
    with pytest.raises(rbd.UnsupportedError, match="safety"):
        rbd.draw(rbd.Plant([rbd.Protection("leak", pump.life, pumps)]), reduced=True)
