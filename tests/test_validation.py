"""The validation page is what its script computes, and says of each paper what is so."""

import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
NUMBER = re.compile(r"(-?\d[\d,]*\.\d+|\d+(?:,\d{3})+)")

# For each table, the rows in which the paper's value is rbd's. It differs in all the others.
AGREEMENTS = {
    ("unrepairable", "examples"): r"Mean of .*|.* by Theorem [35]",
    ("unrepairable", "chains"): "",
    ("repairable", "examples"): r"Series, .*|Parallel, (availability|mean .*)",
    ("warm_standby", "continuous"): r"Warm, R\(3\)|Cold, R\([26]\)",
    ("warm_standby", "discrete"): "",
    ("warm_standby", "uncertain"): "",
    ("warm_standby", "constant"): "",
    ("warm_standby", "formulas"): "",
    ("hybrid", "example"): ".*",
    ("hybrid", "densities"): "",
    ("safety", "plant"): r"q against .*|.* both demands exponential",
    ("safety", "fuzzy"): "",
    ("annex_b", "pfd"): "",
    ("annex_b", "pfh"): "",
}


@pytest.fixture(scope="module")
def validation():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "docs")
        return importlib.import_module("validation")


@pytest.fixture(scope="module")
def sections(validation):
    return validation.sections()


def test_the_page_is_what_the_script_computes(validation, sections):
    """A figure that lies on a rounding boundary may differ by one in its last digit."""
    texts = (ROOT / "docs/validation.md").read_text(encoding="utf-8"), validation.page(sections)
    committed, computed = (NUMBER.split(text) for text in texts)
    remedy = "Run python docs/make_validation.py."
    assert committed[::2] == computed[::2], remedy
    for old, new in zip(committed[1::2], computed[1::2], strict=True):
        assert len(old.partition(".")[2]) == len(new.partition(".")[2]), remedy
        old_digits, new_digits = (int(re.sub("[.,]", "", number)) for number in (old, new))
        assert abs(old_digits - new_digits) <= 1, f"{old} is now {new}. {remedy}"


def test_every_table_is_judged(sections):
    assert {(paper, name) for paper in sections for name in sections[paper].tables} == {*AGREEMENTS}


@pytest.mark.parametrize(("paper", "name"), AGREEMENTS)
def test_rbd_matches_the_independent_calculation(sections, paper, name):
    rows = sections[paper].tables[name]
    assert rows
    for row in rows:
        assert row.ours == pytest.approx(row.check, rel=1e-5), row.what


@pytest.mark.parametrize(("paper", "name"), AGREEMENTS)
def test_rbd_matches_the_paper_exactly_where_it_is_right(sections, paper, name):
    for row in sections[paper].tables[name]:
        assert row.agrees == bool(re.fullmatch(AGREEMENTS[paper, name], row.what)), row


def test_the_readings_give_the_printed_standby_tables(sections):
    tables = sections["warm_standby"].tables
    assert [row.is_explained for row in tables["continuous"]] == [True] * 18
    assert [row.is_explained for row in tables["discrete"]] == [False] + [True] * 17
    explained = [row.what for row in tables["constant"] if row.is_explained]
    assert explained == ["Warm, perfect", "Warm, discrete", "Cold, discrete"]
