"""The saw-tooth of a proof-tested system."""

from typing import TYPE_CHECKING

from rbd.analysis.proof_tests import pfd, sawtooth
from rbd.evaluators.maintenance import shifts_tests
from rbd.evaluators.testing.on_demand import tests_in
from rbd.render.plots.common import Designs, axes_for, designs_of, plain, time_label, time_unit_of
from rbd.results.formatting import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_pfd(system: Designs, *, ax: "Axes | None" = None) -> "Axes":
    """Plot a proof-tested system's saw-tooth and its mean, against the low-demand SIL bands.

    >>> rbd.plot_pfd(rbd.ProofTested(valve, 1000)).lines[1].get_label()
    'PFDavg 0.00498'
    """
    designs = designs_of(system)
    results = [(*sawtooth(design), pfd(design)) for design in designs.values()]
    ax = axes_for(ax)
    floor = ax.get_ylim()[0] if ax.get_yscale() == "log" and ax.lines else 1e-5
    ax.set(yscale="log", ylim=(floor, 1))
    for (label, design), (t, down, mean) in zip(designs.items(), results, strict=True):
        note = ", taking repairs as instant" * any(map(shifts_tests, tests_in(design)))
        [line] = ax.plot(t, down, label=plain((label or "Unavailability") + note), linewidth=1.2)
        ax.axhline(mean, color=line.get_color(), ls="dashed", label=f"PFDavg {number(mean, 3)}")
    if not any(patch.get_gid() == "SIL 1" for patch in ax.patches):
        for sil in (1, 2, 3, 4):
            top, name = 10.0**-sil, f"SIL {sil}"
            ax.axhspan(top / 10, top, color="0.97" if sil % 2 else "0.91", zorder=0, gid=name)
            ax.annotate(
                name, (1.01, top / 10**0.5), xycoords=("axes fraction", "data"), va="center"
            )
    ax.set_ylim(min([floor, *(mean / 30 for *_, mean in results if mean > 0)]), 1)
    ax.margins(x=0)
    ax.grid(False)
    ax.set(xlabel=time_label(time_unit_of(designs)), ylabel="Probability of failure on demand")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax
