"""Liu, Hu, Liu and Wang: nine standby groups with three kinds of switch."""

import numpy as np

import rbd
from rbd.uncertain import Linear
from validation.common import Row, Section, explained, integral, model, table
from validation.nine_groups import NineGroups

_TIMES = {"warm": np.arange(3, 20, 2), "cold": np.arange(2, 35, 4)}
_TABLES_3_AND_4 = {
    "discrete": {
        "warm": [0.9980, 0.9813, 0.9455, 0.8927, 0.8326, 0.7727, 0.7163, 0.6644, 0.6171],
        "cold": [0.9980, 0.9815, 0.9123, 0.8134, 0.7175, 0.6337, 0.5615, 0.4990, 0.4484],
    },
    "continuous": {
        "warm": [0.9909, 0.9720, 0.9429, 0.9058, 0.8630, 0.8171, 0.7701, 0.7235, 0.6782],
        "cold": [0.9963, 0.9586, 0.8849, 0.7936, 0.7006, 0.6140, 0.5368, 0.4694, 0.4111],
    },
}
_TABLE_5 = {  # With uncertain parameters, and with constant ones.
    ("none", "perfect"): (15.5781, 13.2452),
    ("warm", "perfect"): (37.7943, 32.5796),
    ("warm", "discrete"): (37.8031, 32.5726),
    ("warm", "continuous"): (37.2913, 30.9163),
    ("cold", "perfect"): (42.8189, 38.9323),
    ("cold", "discrete"): (44.8183, 38.9739),
    ("cold", "continuous"): (39.2388, 36.7961),
}
_CUT_OFF = 200


def _reliabilities(switch: str, reading) -> list[Row]:
    rows = []
    for spares, printed in _TABLES_3_AND_4[switch].items():
        t, plain = _TIMES[spares], NineGroups(spares, switch)
        ours = rbd.reliability(model(f"{spares}-{switch}"), t)
        columns = zip(t, printed, ours, plain.reliability(t), reading(plain, t), strict=True)
        rows += [Row(f"{spares.title()}, R({time})", *values) for time, *values in columns]
    return rows


def _mttfs(is_constant: bool) -> list[Row]:
    rows = []
    for (spares, switch), printed in _TABLE_5.items():
        name = "no-spares" if spares == "none" else f"{spares}-{switch}"
        words = "No spares" if spares == "none" else f"{spares.title()}, {switch}"
        # A linear parameter is at its mean at the level one half.
        ours = rbd.mttf(model(name), level=0.5 if is_constant else None)
        plain = NineGroups(spares, switch, is_constant)
        rows.append(Row(words, printed[is_constant], ours, plain.mttf(), plain.cut_short(_CUT_OFF)))
    return rows


def _formulas() -> list[Row]:
    units = [rbd.Component("main", Linear(80, 120)), rbd.Component("spare", Linear(5, 15))]
    unlike = rbd.Standby("group", units, dormancy=0.18)
    cold = rbd.Standby("group", rbd.copies(rbd.Component("unit", Linear(1, 3)), 3))

    def added(level: float) -> float:
        return 0.82 * (80 + 40 * level) + 5 + 10 * level

    def stretched(factor: int) -> float:
        return integral(lambda t: np.interp(t / factor, [1, 3], [1, 0]), 0, 3 * factor, factor)

    longer = integral(lambda level: max(80 + 40 * level, added(level)), 0, 1)
    new = rbd.reliability(model("warm-discrete"), 0)
    check = NineGroups("warm", "discrete").reliability(np.array([1e-30]))[0]
    capped = min(max(b, 1 - b) for b in (0.998, 0.9985, 0.999))
    return [
        Row("MTTF by section 4.1", integral(added, 0, 1), rbd.mttf(unlike), longer),
        Row("MTTF by eq. 7", stretched(1), rbd.mttf(cold), stretched(3)),
        Row("R(0) by eq. 8", capped, new, check),
    ]


def section() -> Section:
    discrete = _reliabilities("discrete", NineGroups.best_of_last_stage)
    continuous = _reliabilities("continuous", NineGroups.switch_alone)
    uncertain, constant, formulas = _mttfs(False), _mttfs(True), _formulas()
    perfect = rbd.reliability(model("warm-perfect"), _TIMES["warm"])
    above = np.sum(_TABLES_3_AND_4["continuous"]["warm"] > perfect.round(4))
    means = uncertain + constant
    near = sum(abs(row.reading - row.paper) < 1e-3 for row in means) - explained(means)
    text = f"""\
## Warm standby with switches

Z. C. Liu, L. M. Hu, S. J. Liu and Y. Y. Wang, *Reliability analysis of a warm standby
series-parallel system with different switches and bi-uncertain lifetimes*. The example has three
stages in series, each of three standby groups in parallel. A group has three like units, whose
lognormal belief life has an uncertain parameter. Models: `warm-*.toml`, `cold-*.toml` and
`no-spares.toml`.

rbd and the check follow the paper's equations, but for the [three amendments](#three-formulas)
below. Most entries of its tables do not follow from those equations. The column Reading holds a
different calculation that gives many of the printed figures. It is inferred from the figures alone,
and may not be what the authors did.

### Tables 3 and 4, continuous switches

The reading is the reliability of one switch alone. It gives {explained(continuous)} of the
{len(continuous)} entries. No switch can improve on a perfect one, yet {above} of the {len(perfect)}
warm entries exceed the reliability of the system with perfect switches.

{table(continuous)}

### Tables 3 and 4, discrete switches

The reading is the best group of the third stage, which is the weakest stage, capped at 0.998. Each
group is averaged over its uncertain parameter before the best is chosen, whereas eq. 8 and 10
choose first and average last. It gives {explained(discrete)} of the {len(discrete)} entries. The
other is the cap itself.

{table(discrete)}

### Table 5, the MTTF

The table cannot hold as printed, since in three of its four sets a discrete switch that may fail
outlasts a perfect one. The reading is the best group of the third stage as above, limited by its
switch, and integrated only up to t = {_CUT_OFF}. These lives have heavy tails, so the rest of the
integral matters.

That gives {explained(means)} of the {len(means)} entries to the last digit, and {near} more within
0.001. We know of no reading that gives the whole table.

With uncertain parameters:

{table(uncertain)}

With each parameter fixed at its mean:

{table(constant)}

### Three formulas

{table(formulas)}

**Section 4.1** subtracts a spare's ageing from its life, which gives a negative working time if the
spare dies while it waits. rbd counts that time as zero. Like units are not affected. The row is for
a unit Linear(80, 120) with a spare Linear(5, 15) at the dormancy 0.18: the formula makes the pair
worse than the first unit alone.

**Eq. 6 and 7** divide t by n, the number of stages, where the limit of eq. 4 and 5 has hᵢⱼ, the
number of units in the group. Both are 3 in the paper's example. The row is for one cold group of
three units Linear(1, 3).

**Eq. 8 to 11** cap a group's reliability at the belief b in its switch, even before any changeover
is needed. A new system surely works, so rbd takes max(r₁, min(b, rₕ)), where r₁ is the reliability
of the first unit and rₕ that of the group with a perfect switch. For b ≥ ½ the two differ by at
most 1 − b. The row is for the paper's warm system.
"""
    tables = {"discrete": discrete, "continuous": continuous, "formulas": formulas}
    return Section(text, {**tables, "uncertain": uncertain, "constant": constant})
