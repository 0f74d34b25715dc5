"""IEC 61508-6, Annex B: its simplified formulas for voted groups, on invented data."""

from math import comb, exp, factorial, prod
from typing import NamedTuple

import rbd
from validation.common import Row, Section, integral

_INTERVAL, _MTTR, _DETECTED_PER_HIDDEN = 8760, 8, 9
_VOTES = (1, 1), (2, 2), (1, 2), (2, 3), (1, 3)


class _Group(NamedTuple):
    needs: int
    size: int
    du: float

    @property
    def dd(self) -> float:
        return _DETECTED_PER_HIDDEN * self.du

    @property
    def betas(self) -> tuple[float, float]:
        """The standard gives a common cause only to a redundant group."""
        return (0.02, 0.01) if self.needs < self.size else (0, 0)


def _simplified(group: _Group) -> tuple[float, float]:
    """The PFD and the PFH by the first-order formulas."""
    (needs, size, du), dd, (beta, beta_d) = group, group.dd, group.betas
    failures = size - needs + 1
    orders = factorial(size) / factorial(needs - 1)
    own = (1 - beta) * du + (1 - beta_d) * dd
    # The equivalent mean down times of a channel, of two together, and so on.
    down_times = [du / (du + dd) * _INTERVAL / (k + 2) + _MTTR for k in range(failures)]
    common = beta * du * (_INTERVAL / 2 + _MTTR) + beta_d * dd * _MTTR
    pfd = orders * own**failures * prod(down_times) + common
    pfh = orders * own ** (failures - 1) * prod(down_times[:-1]) * (1 - beta) * du + beta * du
    return pfd, pfh


def _integrated(group: _Group) -> tuple[float, float]:
    """The same from the binomial distribution of the channels, integrated over one interval."""
    (needs, size, du), dd, (beta, beta_d) = group, group.dd, group.betas

    def up(hidden: float, detected: float, t: float) -> float:
        passed, after_repair = exp(-hidden * _INTERVAL), exp(-hidden * (_INTERVAL - _MTTR))
        found = (1 - passed) / (1 - passed + after_repair)
        repaired = exp(-hidden * (t - _MTTR)) * (t >= _MTTR)
        return ((1 - found) * exp(-hidden * t) + found * repaired) / (1 + detected * _MTTR)

    def results(t: float) -> tuple[float, float]:
        one, common = up((1 - beta) * du, (1 - beta_d) * dd, t), up(beta * du, beta_d * dd, t)
        exactly = [comb(size, k) * one**k * (1 - one) ** (size - k) for k in range(size + 1)]
        failing = sum(exactly[needs:]) * beta * du + exactly[needs] * needs * (1 - beta) * du
        return 1 - common + common * sum(exactly[:needs]), common * failing

    pfd, pfh = (integral(lambda t, i=i: results(t)[i], 0, _INTERVAL, _MTTR) for i in (0, 1))
    return pfd / _INTERVAL, pfh / _INTERVAL


def _ours(group: _Group) -> tuple[float, float]:
    channel, (beta, beta_d) = rbd.Channel(du=group.du, dd=group.dd, mttr=_MTTR), group.betas
    vote = f"{group.needs}oo{group.size}"
    model = rbd.SafetyGroup("group", vote, channel, _INTERVAL, beta=beta, beta_d=beta_d)
    return rbd.pfd(model), rbd.pfh(model, trip_on_detection=True)


def _table(pfds: list[Row], pfhs: list[Row]) -> str:
    lines = [["Vote, λDU", "PFD, Annex B", "rbd", "Ratio", "PFH, Annex B", "rbd", "Ratio"]]
    lines.append(["---", *["---:"] * 6])
    for rows in zip(pfds, pfhs, strict=True):
        cells = [(f"{r.paper:.3e}", f"{r.ours:.3e}", f"{r.paper / r.ours:.3f}") for r in rows]
        lines.append([rows[0].what, *cells[0], *cells[1]])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def section() -> Section:
    pfds, pfhs = [], []
    for du in (1e-7, 2.5e-6, 2.5e-5):
        for needs, size in _VOTES:
            group = _Group(needs, size, du)
            values = zip(_simplified(group), _ours(group), _integrated(group), strict=True)
            for rows, its in zip((pfds, pfhs), values, strict=True):
                rows.append(Row(f"{needs}oo{size}, {du:g}", *its, decimals=15))
    ratios = [[row.paper / row.ours - 1 for row in rows] for rows in (pfds, pfhs)]
    low = max(abs(ratio) for rows in ratios for ratio in rows[: 2 * len(_VOTES)])
    text = f"""\
## The simplified formulas of IEC 61508-6

Annex B of that part gives first-order formulas for the PFD and the PFH of voted groups. They are
worked out here in their commonly quoted form; no table of the standard was used. The invented
channels have λDD = {_DETECTED_PER_HIDDEN}·λDU and an MTTR of {_MTTR} h, and are tested every
T = {_INTERVAL:,} h. Redundant groups have β = 2% and βD = 1%. The PFH is with
`trip_on_detection=True`, as the annex assumes. Each of rbd's values is checked against a direct
integral over the states of the channels.

{_table(pfds, pfhs)}

The two agree within {low:.1%} up to λDU·T = 0.022. At λDU·T = 0.22 the annex is up to
{max(ratios[0]):.1%} higher for the PFD, and {max(ratios[1]):.1%} for the PFH. They part for three
reasons.

**First order.** The annex takes λt for 1 − exp(−λt), and adds the cuts as if they never overlapped.
Both overstate, the more so as λDU·T and the number of channels grow.

**A group that is down cannot fail.** rbd counts only the failures of a working group, so its PFH
for one channel is λDU·(1 − PFD). The annex has λDU.

**Equivalent down times.** The annex averages the down times of hidden and detected failures, and
then multiplies those averages. That overstates how long a hidden failure in one channel overlaps
with a detected one in another. rbd follows each kind of failure through the interval.
"""
    return Section(text, {"pfd": pfds, "pfh": pfhs})
