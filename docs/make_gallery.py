"""Draw the pictures of docs/gallery.md. Run `python docs/make_gallery.py`."""

import runpy
import sys
from pathlib import Path

import matplotlib
import networkx as nx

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
    draw_networks(folder)
    draw_maintenance(folder)


def draw_networks(folder):
    rbd.draw(model("ring-main"), folder / "ring-main.svg", t=8760, highlight=["C2", "C4"])
    cells = nx.grid_2d_graph("ABCDE", "12345")
    grid = nx.relabel_nodes(cells, "".join)
    network = rbd.Network.from_networkx(grid, ["A1", "E5"], life=rbd.Probability(0.9))
    rbd.draw(network, folder / "grid.svg", t=0)


def draw_maintenance(folder):
    transmitter = rbd.Channel(du=3e-7, dd=2e-6, safe=1e-6, mttr=8, type="B")
    sensors = rbd.SafetyGroup("sensors", "2oo3", transmitter, 8760, beta=0.05)
    tests = [rbd.ProofTest(2190, coverage=0.6), rbd.ProofTest(8760)]
    valves = rbd.SafetyGroup("valves", "1oo2", rbd.Channel(du=2.5e-6, mttr=24), tests, beta=0.1)
    loop = rbd.Diagram([("in", sensors, valves, "out")], time_unit="h")
    rbd.draw(loop, folder / "safety-groups.svg", parameters=True)

    diesel, pump = (rbd.Component(name, mtbf=2000, mttr=24) for name in ("diesel", "pump"))
    switch = rbd.Switch(life=rbd.Exponential(mean=100_000), repair=4)
    power = rbd.Standby("power", rbd.copies(diesel, 2), switch=switch, switch_back=True)
    repaired = rbd.SharedRepair(power >> rbd.k_of_n(2, rbd.copies(pump, 3)), crews=1)
    rbd.draw(repaired >> rbd.Component("new filter"), folder / "crews.svg")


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
