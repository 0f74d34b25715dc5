"""Liu, Ma, Qu and Li: a pair of belief lives, repaired as a whole."""

from math import log

import rbd
from validation.common import Row, Section, integral, model, table, zigzag

_INDICES = {
    "availability": "availability",
    "failure frequency": "failure_frequency",
    "mean up time": "mean_up_time",
    "mean down time": "mean_down_time",
}


def _example(layout: str, combine, printed: list[float]) -> list[Row]:
    def up(level: float) -> float:
        return combine(2 + 3 * level, 1 + 5 * level)

    def down(level: float) -> float:
        return zigzag(1, 1.6, 2, level)

    integrands = lambda b: up(b) / (up(b) + down(1 - b)), lambda b: 1 / (up(b) + down(b)), up, down
    found = rbd.steady_state(model(f"repairable-{layout}"))
    return [
        Row(f"{layout.title()}, {words}", value, getattr(found, field), integral(f, 0, 1, 0.5))
        for (words, field), value, f in zip(_INDICES.items(), printed, integrands, strict=True)
    ]


def section() -> Section:
    examples = [
        *_example("series", min, [0.6523, 0.2343, 3.25, 1.55]),
        *_example("parallel", max, [0.6907, 0.2035, 3.75, 1.55]),
    ]
    frequency = log(8 / 5.1) / 5.8 + log(5.1 / 3) / 4.2
    text = f"""\
## Repairable systems

Y. Liu, Y. Ma, Z. Qu and X. Li, *Reliability mathematical models of repairable systems with
uncertain lifetimes and repair times* (2018). Examples 1 and 2 put Linear(2, 5) and Linear(1, 6) in
series and in parallel, with the repair time Zigzag(1, 1.6, 2). Models: `repairable-*.toml`.

{table(examples)}

**The failure frequency of Example 2** is a slip in the last step only. The two integrals that the
paper sets up are right, and come to ln(8/5.1)/5.8 + ln(5.1/3)/4.2 = {frequency:.5f}.
"""
    return Section(text, {"examples": examples})
