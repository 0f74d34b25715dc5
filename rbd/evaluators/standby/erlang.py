"""Closed forms for like exponential units.

With k on duty, stage j is the sum of j + 1 exponential times, of the rates (k + i·dormancy)·λ for
i = 0 … j. For cold spares that is Erlang's distribution, and for warm ones a beta distribution in
1 - exp(-dormancy·λ·t).
"""

import numpy as np

from rbd.numerics.arrays import Array

_AS_GOOD_AS_COLD = 1e-18


def like_stage(stage: int, needs: int, dormancy: float, rate: Array, t: Array) -> Array:
    """Three rows: the stage's reliability, unreliability and density."""
    from scipy import special

    count, exposure = stage + 1, np.minimum(needs * rate * t, 1e300)
    if dormancy < _AS_GOOD_AS_COLD:
        log_poisson = special.xlogy(stage, exposure) - exposure - special.gammaln(count)
        up, down = special.gammaincc(count, exposure), special.gammainc(count, exposure)
        return np.array([up, down, needs * rate * np.exp(log_poisson)])

    ratio, idle_exposure = needs / dormancy, dormancy * rate * t
    alive, dead = np.exp(-idle_exposure), -np.expm1(-idle_exposure)  # Of a unit that only waits.
    down = special.betainc(count, ratio, dead)
    up = 1 - down
    # A small reliability is worked out in its own right, from whichever share has the digits.
    early, late = (down > 0.5) & (dead < 0.5), (down > 0.5) & (dead >= 0.5)
    up[early] = special.betaincc(count, ratio, dead[early])
    up[late] = special.betainc(ratio, count, alive[late])
    log_density = special.xlogy(stage, dead) - exposure - special.betaln(count, ratio)
    return np.array([up, down, dormancy * rate * np.exp(log_density)])
