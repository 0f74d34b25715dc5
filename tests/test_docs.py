"""Every example in the manual runs, and prints what the page says."""

import doctest
import re
from pathlib import Path

import pytest
from pages import PAGES, ROOT, blocks, run

import rbd


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [p for p in PAGES if any(blocks(p))], ids=name_of)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RBD_MEMORY_GB", "1")
    names, runner = {"__name__": __name__}, doctest.DocTestRunner()
    for language, title, text in blocks(page):
        if title:
            Path(title).write_text(text, "utf-8")
            assert rbd.describe(rbd.load(title)).components
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, name_of(page), None, 0)
            assert not runner.run(example, clear_globs=False).failed
            names = example.globs
        elif language == "console":
            for line, printed in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                assert run(line) == printed
        else:
            assert language == "sh"  # Commands that install things are left to .ci/run.


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []
