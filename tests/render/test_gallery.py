"""The gallery's script, page and pictures agree, and the examples draw cleanly."""

import re
import runpy
from pathlib import Path

import pytest
from picture import Picture

import rbd

ROOT = Path(__file__).parents[2]
MODELS = [*sorted(ROOT.glob("rbd/examples/*.toml")), ROOT / "examples/papers/warm-continuous.toml"]


def test_the_script_makes_the_pictures_that_the_page_shows(tmp_path):
    script = runpy.run_path(str(ROOT / "docs/make_gallery.py"))
    script["draw_diagrams"](tmp_path)
    script["draw_plots"](tmp_path)
    shown = set(re.findall(r"\(gallery/(.*?)\)", (ROOT / "docs/gallery.md").read_text("utf-8")))
    assert shown == {path.name for path in tmp_path.iterdir()}
    assert shown == {path.name for path in (ROOT / "docs/gallery").iterdir()}


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_nothing_overlaps_or_crosses_in_an_example(path):
    assert not Picture(rbd.load(path), parameters=True).check().crossings()
