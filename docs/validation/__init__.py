"""The validation page. Each module holds one paper: its figures, its formulas and its text."""

import textwrap

from validation import annex_b, hybrid, repairable, safety, unrepairable, warm_standby
from validation.common import Section

_PAPERS = (unrepairable, repairable, warm_standby, hybrid, safety, annex_b)

_INTRODUCTION = """\
# Validation

rbd's mathematics comes from five papers. This page sets each of their numerical examples beside
rbd's result. Where a printed value or formula does not follow from the paper's own definitions, rbd
follows the definitions, and both values are shown with the reason. The last section compares rbd
with the simplified formulas of IEC 61508-6.

| Column | Holds |
|---|---|
| Paper | The printed figure or, where a formula is named, that formula evaluated as printed |
| rbd | Its result; the models named are in [`examples/papers/`](../examples/papers) |
| Check | The same quantity from closed forms, NumPy and SciPy, with no use of rbd |
| Agrees | Whether the paper's value and rbd's are the same to the digits shown |

`python docs/make_validation.py` computes this page. The tests hold the page to that script, and
each result of rbd to its check within a relative 1e-5.
"""


def sections() -> dict[str, Section]:
    return {paper.__name__.rpartition(".")[2]: paper.section() for paper in _PAPERS}


def page(parts: dict[str, Section]) -> str:
    text = "\n".join([_INTRODUCTION, *(section.text for section in parts.values())])
    return "\n\n".join(map(_filled, text.strip().split("\n\n"))) + "\n"


def _filled(paragraph: str) -> str:
    if paragraph.startswith("|"):
        return paragraph
    return textwrap.fill(" ".join(paragraph.split()), 100, break_on_hyphens=False)
