"""Draw the pictures of docs/gallery.md. Run `python docs/make_gallery.py`."""

import runpy
import sys
from pathlib import Path

import matplotlib

import rbd

EXAMPLES = Path(__file__).parents[1] / "examples"


def model(name):
    return rbd.load(EXAMPLES.parent / "rbd" / "examples" / f"{name}.toml")


def draw_diagrams(folder):
    for name, system in runpy.run_path(str(EXAMPLES / "layouts.py"))["LAYOUTS"].items():
        rbd.draw(system, folder / f"{name}.svg")
    loop, station = model("cooling-loop"), model("pumping-station")
    rbd.draw(model("bridge"), folder / "bridge.svg", parameters=True)
    rbd.draw(rbd.load(EXAMPLES / "papers" / "warm-continuous.toml"), folder / "standby.svg")
    rbd.draw(
        rbd.load(EXAMPLES / "papers" / "repairable-parallel.toml"),
        folder / "repairable.svg",
        parameters=True,
    )
    rbd.draw(model("pressure-loop"), folder / "tested.svg")
    rbd.draw(model("reactor"), folder / "plant.svg", parameters=True)
    rbd.draw(loop, folder / "importance.svg", t=8000)
    rbd.draw(loop, folder / "reduced.svg", reduced=True)
    rbd.draw(station, folder / "path.svg", highlight=["intake A", "cross-tie", "pump B", "main"])


def draw_plots(folder):
    loop = model("cooling-loop")
    better = rbd.replace(loop, {"pumps": rbd.Weibull(shape=2, scale=16_000)})
    plots = {
        "reliability": rbd.plot_reliability({"As built": loop, "Better pumps": better}),
        "unreliability": rbd.plot_unreliability(model("bridge")),
        "availability": rbd.plot_availability(model("pumping-station")),
        "importance": rbd.plot_importance(loop, 8000),
        "pfd": rbd.plot_pfd(model("pressure-loop")),
    }
    # Text stays text, and the files do not change from run to run.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "rbd"}):
        for name, ax in plots.items():
            ax.figure.savefig(folder / f"plot-{name}.svg", metadata={"Date": None})


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("gallery")
    draw_diagrams(folder)
    draw_plots(folder)
