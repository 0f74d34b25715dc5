"""The direction of imports, and the public interface."""

import ast
import inspect
import re
import subprocess
import sys

import pytest
from pages import ROOT

import rbd

BASE = {"errors", "limits", "atomic", "progress"}
MAY_IMPORT = {
    "numerics": set(),
    "lives": {"numerics"},
    "model": {"numerics", "lives"},
    "formats": {"lives", "model"},
    "structure": {"numerics", "model"},
    "analysis": {"numerics", "lives", "model", "structure"},
    "render": {"numerics", "lives", "model", "structure", "analysis"},
    "cli": {"model", "analysis", "rbd"},
}
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (rbd, rbd.uncertain, rbd.fuzzy)
    for name in module.__all__
    if callable(getattr(module, name))
}
API = (ROOT / "docs/api.md").read_text("utf-8")


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            for name in [getattr(node, "module", None) or alias.name for alias in node.names]:
                if name.split(".")[0] == "rbd":
                    yield name.split(".")[:2][-1]


def test_imports_point_down():
    upward = {
        (path.relative_to(ROOT).as_posix(), target)
        for package, allowed in MAY_IMPORT.items()
        for path in (ROOT / "rbd" / package).rglob("*.py")
        for target in imported(path)
        if target not in {package, *allowed, *BASE}
    }
    assert upward == {("rbd/model/base.py", "rbd")}  # The display hook for Jupyter.
    assert all(set(imported(ROOT / "rbd" / f"{name}.py")) <= BASE for name in BASE)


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
