"""What is a cross-tie worth? All figures are invented."""

from pathlib import Path

import rbd

tied = rbd.load(Path(__file__).parent.parent / "rbd/examples/pumping-station.toml")
untied = rbd.replace(tied, {"cross-tie": rbd.Component("cross-tie", rbd.Probability(0))})

for name, station in {"with the tie": tied, "without it": untied}.items():
    print(f"{name}: down {8760 * rbd.steady_state(station).unavailability:.2f} h a year")
