"""A second standby generator, or a surer start for the first? All figures are invented."""

from pathlib import Path

import rbd

power = rbd.load(Path(__file__).parent.parent / "rbd/examples/data-centre.toml")
generator = rbd.Component("generator", rbd.Exponential(mean=4000))

for spares, starts in [(1, 0.95), (2, 0.95), (1, 0.99)]:
    switch = rbd.Switch(per_demand=rbd.Probability(starts))
    group = rbd.Standby("generators", rbd.copies(generator, 2 + spares), needs=2, switch=switch)
    risk = rbd.unreliability(rbd.replace(power, {"generators": group}), 72)
    print(f"{spares} spare, starts {starts:.0%}: the load is lost in {risk:.2%} of 72 h outages")
