"""Model files with values from a separate brute-force evaluator and from closed forms."""

import json
from functools import cache
from pathlib import Path

import pytest

import rbd

CASES = Path(__file__).parent / "cases"
ROWS = json.loads((CASES / "expected.json").read_text())


@cache
def model(name):
    return rbd.load(next(CASES.glob(f"{name}.*")))


@pytest.mark.filterwarnings("ignore:.*is an approximation", "ignore:With the repairs or tests")
@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model']}-{row['call']}")
def test_case(row):
    ask = getattr(rbd, row["call"])
    result = ask(model(row["model"]), *row.get("args", []), **row.get("kwargs", {}))
    result = result[row["key"]] if "key" in row else result
    result = getattr(result, row["field"]) if "field" in row else result
    if isinstance(row["value"], list):
        assert sorted(map(sorted, result)) == row["value"]
    else:
        assert result == pytest.approx(float(row["value"]), rel=row.get("rtol", 0), abs=0)
