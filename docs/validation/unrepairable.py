"""Liu, Li and Xiong: belief lives in series and in parallel."""

import numpy as np

import rbd
from validation.common import Row, Section, integral, model, table, zigzag

_LIVES = {"X1": (1, 2, 3.5), "X2": (1.5, 2.5, 3)}


def _mean(combine, lives=_LIVES) -> float:
    """The mean of the least or the greatest life. The two inverses cross at the level 3/4."""
    return integral(lambda b: combine(zigzag(*_LIVES[x], b) for x in lives), 0, 1, 0.5, 0.75)


def _reliability(combine, t: float) -> float:
    return combine(np.interp(t, points, [1, 0.5, 0]) for points in _LIVES.values())


def section() -> Section:
    series, parallel = model("unrepairable-series"), model("unrepairable-parallel")
    examples = []
    for name, other, printed in (("X1", "X2", 2.125), ("X2", "X1", 2.375)):
        ours = rbd.mttf(series, given={other: True})
        examples.append(Row(f"Mean of {name}", printed, ours, _mean(min, [name])))
    for label, system, combine, theorem, printed in (
        ("Series", series, min, 3, 2.125),
        ("Parallel", parallel, max, 5, 2.375),
    ):
        for t in (1.25, 2, 2.9):
            value, ours = _reliability(combine, t), rbd.reliability(system, t)
            examples.append(Row(f"{label}, R({t}) by Theorem {theorem}", value, ours, value))
        examples.append(Row(f"{label}, MTTF", printed, rbd.mttf(system), _mean(combine)))

    ours = rbd.reliability(model("unrepairable-parallel-series"), 2)
    chains = [Row("R(2) by Theorem 9", _reliability(min, 2), ours, _reliability(max, 2))]
    text = f"""\
## Unrepairable systems

Y. Liu, X. Li and C. Xiong, *Reliability analysis of unrepairable systems with uncertain lifetimes*
(2015). Examples 1 and 2 put X1 = Zigzag(1, 2, 3.5) and X2 = Zigzag(1.5, 2.5, 3) in series and in
parallel. Models: `unrepairable-*.toml`.

{table(examples)}

**The MTTF.** Theorems 4, 6, 8 and 10 take the least or the greatest of the blocks' means. That
holds when the distributions do not cross, and for a series or a parallel system is otherwise only a
bound. These two cross at t = 2.75, where the weaker block becomes the stronger. rbd integrates
R(t), which is the paper's Definition 11.

**Parallel chains.** Section 3.4 describes chains in parallel, whose life is a maximum of minima.
Its formulas repeat the minimum of maxima from section 3.3. For a chain of two X1 beside a chain of
two X2:

{table(chains)}
"""
    return Section(text, {"examples": examples, "chains": chains})
