"""The nine-group system of Liu, Hu, Liu and Wang in plain NumPy, with no use of rbd.

Arrays have the axes (stage, group, time, level), or the last few of these.
"""

import numpy as np
from scipy.special import expit

_SIGMA = np.array([[0.6, 0.7, 0.9], [0.9, 0.6, 0.5], [0.5, 0.7, 0.6]]).reshape(3, 3, 1, 1)
_E_LOW, _E_HIGH, _BELIEF = np.reshape(
    [[1.8, 1.5, 1.2], [4.2, 3.8, 3.4], [0.998, 0.9985, 0.999]], (3, 3, 1, 1, 1)
)
# How many times as long as one of its units a group lasts.
_STRETCH = {"none": 1, "warm": 1 + 0.82 + 0.82**2, "cold": 3}


def _gauss(low: float, high: float, panels: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(4)
    width = (high - low) / panels
    points = low + width * (np.arange(panels)[:, None] + (nodes + 1) / 2)
    return points.ravel(), np.tile(weights * width / 2, panels)


def _lognormal(t, e, sigma):
    return expit(np.pi / np.sqrt(3) * (e - np.log(t)[:, None]) / sigma)


class NineGroups:
    """With `is_constant`, each uncertain parameter is fixed at its mean."""

    def __init__(self, spares: str, switch: str, is_constant: bool = False) -> None:
        self._stretch, self._switch = _STRETCH[spares], switch
        self._levels, self._weights = ([0.5], [1.0]) if is_constant else _gauss(0, 1, 32)
        self._panels = 4000 if is_constant else 250

    def reliability(self, t):
        groups = self._units(t / self._stretch)
        if self._switch == "discrete":
            groups = np.maximum(self._units(t), np.minimum(groups, _BELIEF))
        if self._switch == "continuous":
            groups = np.minimum(groups, self._switch_life(t))
        return groups.max(axis=1).min(axis=0) @ self._weights

    def mttf(self) -> float:
        return self._integral(self.reliability, np.exp(18))

    def switch_alone(self, t):
        return self._switch_life(t) @ self._weights

    def best_of_last_stage(self, t):
        """Each group is averaged over the levels first, and the least switch belief caps it."""
        best = (self._units(t / self._stretch)[2] @ self._weights).max(axis=0)
        return np.minimum(best, _BELIEF.min()) if self._switch == "discrete" else best

    def cut_short(self, end: float) -> float:
        """The integral up to `end` of the last stage's best group, in series with its switch."""

        def curve(t):
            limit = self.switch_alone(t) if self._switch == "continuous" else 1
            return np.minimum(self.best_of_last_stage(t), limit)

        return self._integral(curve, end)

    def _units(self, t):
        return _lognormal(t, _E_LOW + (_E_HIGH - _E_LOW) * self._levels, _SIGMA)

    def _switch_life(self, t):
        return _lognormal(t, np.log(4) + 1.25 + np.multiply(1.4, self._levels), 0.8)

    def _integral(self, curve, end: float) -> float:
        u, weights = _gauss(-14, np.log(end), self._panels)
        return float(curve(np.exp(u)) * np.exp(u) @ weights)
