"""The classic layouts, and a system of a hundred blocks. All the data is invented.

Run it to print each one's reliability after 1,000 hours. docs/gallery.md shows their figures.
"""

import rbd
from rbd import Component, Exponential, Weibull, copies, k_of_n, parallel, series

strainer = Component("strainer", Exponential(mean=60_000))
pump = Component("pump", Weibull(shape=2, scale=8000))
valve = Component("valve", Exponential(mean=40_000))
sensor = Component("sensor", Exponential(mean=25_000))
logic = Component("logic", Exponential(mean=200_000))

# A station is 3 + 4 + 2 + 1 = 10 blocks, and a pipeline has ten.
station = series(
    k_of_n(2, copies(sensor, 3)),
    parallel(copies(pump >> valve, 2)),
    parallel(copies(strainer, 2)),
    logic,
    name="station",
)

LAYOUTS = {
    "series": strainer >> pump >> valve,
    "parallel": parallel(copies(pump, 3)),
    "series-parallel": parallel(copies(pump, 3)) >> parallel(copies(valve, 2)),
    "parallel-series": parallel(copies(strainer >> pump >> valve, 2)),
    "vote": k_of_n(2, copies(sensor, 3)) >> logic >> valve,
    "hundred-blocks": series(copies(station, 10), name="Pipeline"),
}

if __name__ == "__main__":
    for name, system in LAYOUTS.items():
        print(f"{name:16} {rbd.reliability(system, 1000):.6f}")
