"""The direction of imports, and the public interface."""

import ast
import inspect
import re
import subprocess
import sys
from itertools import islice

import networkx as nx
import pytest
from pages import ROOT

import rbd

BASE = {"errors", "limits", "atomic", "progress", "_startup"}
# From the ground up. A package may import those before it, but for the ones named beside it.
FLOORS = {
    "numerics": set(),
    "lives": set(),
    "model": set(),
    "formats": {"numerics"},
    "structure": {"lives", "formats"},
    "evaluators": {"formats"},
    "analysis": {"formats"},
    "results": {"formats"},
    "render": {"formats"},
    "cli": {"numerics", "structure", "evaluators"},
}
# The operators >> and |, and the display hook for Jupyter.
EXCEPTIONS = {
    ("rbd.model.blocks", "rbd.model.compose"),
    ("rbd.model.blocks", "rbd.model.diagram"),
    ("rbd.model.base", "rbd"),
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "rbd").rglob("*.py")
}
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (rbd, rbd.uncertain, rbd.fuzzy)
    for name in module.__all__
    if callable(getattr(module, name))
}
API = (ROOT / "docs/api.md").read_text("utf-8")


def imported(path):
    """The modules of rbd that a file imports, inside functions and for type checking too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom) and node.module in MODULES:
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in MODULES else node.module


IMPORTS = {(name, target) for name, path in MODULES.items() for target in imported(path)}


def test_imports_point_down():
    def is_allowed(module, target):
        own, other = (name.split(".")[:2][-1] for name in (module, target))
        if own in BASE or own not in FLOORS:
            return other in BASE or own not in BASE
        below = set(list(FLOORS)[: list(FLOORS).index(own) + 1]) - FLOORS[own]
        return other in below | BASE or (own, other) == ("cli", "rbd")

    assert {pair for pair in IMPORTS - EXCEPTIONS if not is_allowed(*pair)} == set()
    assert EXCEPTIONS <= IMPORTS


def test_no_modules_import_each_other_in_a_circle():
    assert list(islice(nx.simple_cycles(nx.DiGraph(IMPORTS - EXCEPTIONS)), 3)) == []


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_are_documented_with_an_example(name):
    assert ">>>" in PUBLIC[name].__doc__
    assert re.search(rf"`{name.rpartition('.')[2]}[(`]", API)


@pytest.mark.parametrize(
    ("name", "parameters"), re.findall(r"^\| `(\w+)(\(.*?\))`", API, re.MULTILINE)
)
def test_signatures_are_as_promised(name, parameters):
    found = inspect.signature(getattr(rbd, name)).parameters.values()
    assert str(inspect.Signature([p.replace(annotation=p.empty) for p in found])) == parameters


def test_start_up_loads_no_heavy_library():
    code = "import sys, rbd.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"scipy", "networkx", "matplotlib", "pygraphviz", "openpyxl", "jinja2"}
    assert not heavy & set(loaded.stdout.split())
