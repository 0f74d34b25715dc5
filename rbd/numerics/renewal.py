"""The renewal equation of an item that fails and is repaired in turn, solved on a lattice."""

from collections.abc import Callable

import numpy as np

from rbd.numerics.arrays import Array, Pair, rises
from rbd.numerics.quadrature import integrate

Distribution = Callable[[Array], Array]  # Gives 1 - F and F.

_PADDING = 4
_DAMPING = 1e-4  # Over the lattice. With the padding, wrapped terms are 1e-16 of their size.


def after_first_repair(life: Distribution, repair: Distribution, end: float, cells: int) -> Array:
    """Three rows at `cells` + 1 even times up to `end`: the probabilities of being up, and of
    being down, and the intensity of failure, after at least one repair has ended.

    Each distribution is moved onto the lattice in a way that keeps its mean. So the long-run
    values are exact even if a repair is far shorter than a cell, and the rest errs as 1/cells².
    """
    step, size = end / cells, _PADDING * cells
    damping = _DAMPING ** (np.arange(cells + 1) / cells)

    def spectrum(series: Array) -> Array:
        return np.fft.rfft(series * damping, size)

    lasts, (lives, lives_ended) = _on_lattice(life, step, cells)
    waits, (repairs, repairs_ended) = _on_lattice(repair, step, cells)
    # Each spectrum comes with its complement, for the sake of cycles much shorter than a cell.
    f, g = spectrum(lives), spectrum(repairs)
    restarts = f * g / (spectrum(lives_ended) + f * spectrum(repairs_ended))
    failures = restarts * f
    rows = [restarts * spectrum(lasts), failures * spectrum(waits), failures / step]
    return np.maximum(np.fft.irfft(rows, size)[:, : cells + 1] / damping, 0)


def _on_lattice(distribution: Distribution, step: float, cells: int) -> tuple[Array, Pair]:
    """The survival function under each node's hat, the mass at each node, and 1 minus that."""
    y = distribution(np.arange(2 * cells + 3) * (step / 2))
    a, middle, b = y[:, :-2:2], y[:, 1::2], y[:, 2::2]
    means, later = (a + 4 * middle + b) / 6, (2 * middle[0] + b[0]) / 6

    # Simpson's rule serves most cells. Those that bend, and the first few, are done properly.
    bend = np.abs(a[0] - 2 * middle[0] + b[0])
    rough = np.flatnonzero((bend > 1e-3 * (a[0] - b[0]) + 1e-15) | (np.arange(cells + 1) < 32))

    def integrands(x: Array, i: Array) -> Array:
        both = distribution((rough[i] + x) * step)
        return np.asarray(np.vstack([both, both[0] * x]) + 1e-18 * (rough[i] > 0))

    ends = np.zeros(len(rough)), np.ones(len(rough))
    found = integrate(integrands, *ends, np.arange(len(rough)), len(rough), noise=1e-3)
    means[:, rough], later[rough] = found[:2], found[2]

    mass = rises(np.append(0, means[1]), np.append(1, means[0]))
    under_hat = means[0] - later + np.append(0, later[:-1])
    return under_hat, (mass, np.append(means[0, 0], -mass[1:]))
