"""Any input gives a model or an RBDError. RBD_FUZZ_EXAMPLES makes the search longer."""

import json
import os
import re
import subprocess
import sys
import tomllib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbd
from rbd.formats import limits
from rbd.formats.lives import FAMILIES
from rbd.model.base import Model

pytestmark = pytest.mark.filterwarnings("ignore::rbd.RBDWarning")
fuzz = settings(max_examples=int(os.environ.get("RBD_FUZZ_EXAMPLES", "50")))

BLOCK = 'blocks.pump.life = "Belief(1)"'


@pytest.mark.parametrize(
    ("text", "suffix", "message"),
    [
        (f'structure = "series(copies(pump, 10000000000))"\n{BLOCK}', ".toml", "'pump'"),
        (f'structure = "pump"\n{BLOCK}\nblocks.pump.spares = 10000000000', ".toml", "'pump'"),
        ("Name,MTBF,Qty\npump,5,1e10", ".csv", "row 2.*'pump'"),
        (f'structure = "{"(" * 10**5}pump"\n{BLOCK}', ".toml", "its own block"),
        ("a = " + "[" * 10**5, ".toml", "nest"),
        ("a." * 10**5 + "a = 1", ".toml", "dots"),
        ("[" * 10**5, ".json", "nest"),
        ("," * (limits.MAX_CELLS + 1), ".csv", "cells"),
        ("," * limits.MAX_COLUMNS, ".csv", "row 1"),
        ("<a/>" * (limits.MAX_ELEMENTS + 1), ".xml", "elements"),
    ],
    ids=["copies", "spares", "quantity", "structure", "arrays", "key", "json", "csv", "row", "xml"],
)
def test_past_a_limit(read, text, suffix, message):
    with pytest.raises(rbd.TooLargeError, match=message):
        read(text, suffix)


def test_nesting_up_to_the_limit(read):
    depth = limits.MAX_NESTING
    system = read(f'structure = "{"series(" * depth}pump{")" * depth}"\n{BLOCK}', ".toml")
    assert system == rbd.series(rbd.Component("pump", rbd.Belief(1)))


def test_copies_share_one_allowance(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_COPIED", 100)
    with pytest.raises(rbd.TooLargeError, match=r"row 3.*'b'"):
        read("Name,MTBF,Qty\na,5,60\nb,5,60", ".csv")


def test_a_file_that_is_too_large(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(rbd.TooLargeError, match="100 MB"):
        rbd.load(tmp_path / "big.csv")


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "model.toml"'])
def test_xml_entities_are_refused(read, entity):
    with pytest.raises(rbd.ModelError, match="entities"):
        read(f"<!DOCTYPE x [<!ENTITY a {entity}>]><opsa-mef>&a;</opsa-mef>", ".xml")


def test_a_model_file_loads_no_other_reader(fixtures):
    code = "import sys, rbd; rbd.load(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, fixtures / "plant.toml"]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"openpyxl", "defusedxml", "tomli_w", "scipy", "rbd.formats.tables"} & set(modules)


def check(read, content, suffix):
    with suppress(rbd.RBDError):
        assert isinstance(read(content, suffix), Model)


NUMBERS = st.sampled_from(["0", "1", "2", "-1", "0.5", "1e308", "1e999", "1e-320", "9" * 400])


def calls(functions, leaves):
    keys = ["", "", "", "rate=", "mean=", "shape=", "scale=", "fails=", "weights=", "covariates="]

    def grow(inner):
        items = st.lists(st.builds("{}{}".format, st.sampled_from(keys), inner), max_size=3)
        return (
            st.builds("{}({})".format, st.sampled_from(functions), items.map(", ".join))
            | st.lists(inner, max_size=3).map(lambda terms: f"[{', '.join(terms)}]")
            | st.builds("{} {} {}".format, inner, st.sampled_from([">>", "|"]), inner)
        )

    return st.recursive(leaves, grow, max_leaves=8)


LIVES = calls(list(FAMILIES), NUMBERS | st.just("uncertain.Linear(1, 2)"))
STRUCTURES = calls(
    ["series", "parallel", "k_of_n", "copies", ""], NUMBERS | st.sampled_from(["a", "vote", "ring"])
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 4) | st.floats() | st.sampled_from(["in", "a", ""]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["life", "needs", "interval", "a"]), inner, max_size=2)
    ),
    max_leaves=4,
)
SCRAPS = st.text(max_size=3) | NUMBERS | st.sampled_from([*"\n\",;'()[]{}<>=.%/", "years", "1,200"])


@fuzz
@given(life=LIVES)
def test_any_life(read, life):
    check(read, json.dumps({"structure": "a", "blocks": {"a": {"life": life}}}), ".json")


@fuzz
@given(data=st.data(), file=st.sampled_from(["every-block.toml", "plant.toml"]))
def test_any_value_under_any_key(read, fixtures, data, file):
    tables = [tomllib.loads((fixtures / file).read_text("utf-8"))]
    for table in tables:
        tables += [value for value in table.values() if isinstance(value, dict)]
    keys = sorted({key for table in tables[:1] + tables[2:] for key in table})
    table = tables[data.draw(st.integers(0, len(tables) - 1))]
    key = data.draw(st.sampled_from(list(table)) | st.sampled_from(keys))
    table[key] = data.draw(VALUES | STRUCTURES | LIVES)
    check(read, json.dumps(tables[0]), ".json")


@pytest.mark.parametrize(
    "file",
    [
        "every-block.toml",
        "plant.json",
        "tree.xml",
        "table-parts.csv",
        "table-bridge.csv",
        "sections.csv",
        "loop.csv",
        "ring.gml",
        "ring.graphml",
        "ring.json",
    ],
)
@fuzz
@given(data=st.data())
def test_any_damage_to_a_file(read, fixtures, file, data):
    text = (fixtures / file).read_text("utf-8")
    # Moving whole tags and words keeps enough of the syntax to get past the parser.
    pieces = re.findall(r"<[^<>]*/>|[\w.-]+|\s+|.", text)
    for _ in range(data.draw(st.integers(1, 3))):
        where = data.draw(st.integers(0, len(pieces) - 1))
        alike = [piece for piece in pieces if piece[:1].isalnum() == pieces[where][:1].isalnum()]
        pieces[where] = data.draw(st.sampled_from(alike) | SCRAPS)
    check(read, "".join(pieces), (fixtures / file).suffix)


@fuzz
@given(
    content=st.binary(),
    suffix=st.sampled_from([".toml", ".json", ".xml", ".csv", ".xlsx", ".gml", ".graphml"]),
)
def test_any_bytes(read, content, suffix):
    check(read, content, suffix)
