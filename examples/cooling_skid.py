"""Choose suppliers and redundancy for a cooling skid. The data is invented."""

import rbd
from rbd import Component, Option

basic = Component("basic pump", rbd.Weibull(shape=1.8, scale=22_000))
heavy = Component("heavy pump", rbd.Weibull(shape=1.8, scale=45_000))
fan = Component("fan", mtbf=60_000)
control = Component("control", mtbf=150_000)
hardened = Component("hardened control", mtbf=900_000)
skid = rbd.Diagram(
    [("in", Component("pump"), fan, control, "out")], name="cooling skid", time_unit="h"
)

pumps = [Option(basic, cost=1800, weight=40), Option(heavy, cost=4200, weight=65)]
controls = [Option(control, cost=900, weight=2), Option(hardened, cost=2600, weight=3)]
options = {
    "pump": rbd.redundancy(pumps, most=3, mix=True),
    "fan": rbd.redundancy(Option(fan, cost=600, weight=12), most=4),
    "control": rbd.redundancy(controls, most=2),
}

if __name__ == "__main__":
    for budget in (5000, 10_000, 15_000):
        best = rbd.optimise(skid, options, t=8760, limits={"cost": budget, "weight": 200})
        print(f"for {budget}: {1 - best.value:.1%} fail in a year")
    enough = rbd.optimise(skid, options, t=8760, target=0.99, minimise="cost")
    print(f"1% costs {enough.resources['cost']:.0f}:")
    for option in enough.chosen.values():
        print("  ", rbd.reduce(option.block))
