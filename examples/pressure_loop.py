"""A third valve, or more frequent tests? A common cause decides it. All figures are invented."""

import rbd

transmitter = rbd.Component("transmitter", rbd.Exponential(rate=6e-7))
sensors = rbd.ProofTested(rbd.k_of_n(2, rbd.copies(transmitter, 3)), 8760)
logic = rbd.ProofTested(rbd.Component("logic", rbd.Exponential(rate=1e-8)), 26_280)
valve = rbd.Component("valve", rbd.Exponential(rate=2.5e-6))

for count, interval in [(2, 4380), (3, 4380), (2, 2190)]:
    valves = rbd.copies(valve, count)
    loop = sensors >> logic >> rbd.ProofTested(rbd.parallel(valves), interval)
    loop = rbd.common_cause(loop, "fouling", valves, beta=0.1)
    print(f"{count} valves, tested every {interval} h: PFD {rbd.pfd(loop):.1e}")
