"""From estimates of a new seal's life to the life of a product. All answers are invented."""

import rbd
from rbd import uncertain

# Each pair is a time in hours, and the belief that the seal has failed by then.
first = uncertain.fit(
    uncertain.Zigzag, [(5000, 0.05), (15_000, 0.3), (28_000, 0.55), (45_000, 0.9)]
)
second = uncertain.Empirical([(2000, 0), (10_000, 0.3), (20_000, 0.7), (35_000, 1)])
pool = uncertain.Pool([first.life, second])
print(f"misfit {first.misfit:.3f}, disagreement {pool.disagreement:.2f}")

motors = rbd.parallel(rbd.copies(rbd.Component("motor", rbd.Weibull(shape=1.6, scale=30_000)), 2))
for name, life in {"first": first.life, "second": second, "pooled": pool}.items():
    actuator = motors >> rbd.Component("seal", life)
    print(f"B10 life on the {name} estimate: {rbd.life_quantile(actuator, 0.1):.0f} h")
