"""Reliability and unreliability, which always travel together."""

from typing import NamedTuple

import numpy as np

from rbd.numerics.arrays import Array, logit, shares


class Measures(NamedTuple):
    """The measures of working and of having failed: probabilities, beliefs or chances.

    Each is worked out in its own right, and never as one minus the other, so that the small one
    keeps its digits.
    """

    reliability: Array
    unreliability: Array

    @staticmethod
    def from_log_odds(log_odds: Array) -> "Measures":
        return Measures(*shares(log_odds))

    @staticmethod
    def from_hazard(cumulative: Array) -> "Measures":
        return Measures(np.exp(-cumulative), -np.expm1(-cumulative))

    @staticmethod
    def sure(works: Array) -> "Measures":
        return Measures(1.0 * works, 1.0 * ~works)

    @property
    def log_odds(self) -> Array:
        """log(reliability / unreliability): one number that keeps the digits of both."""
        return logit(self.reliability, self.unreliability)

    @property
    def cumulative_hazard(self) -> Array:
        """-log(reliability), which adds up over independent parts in series."""
        up, down = self
        return np.where(down < 0.5, -np.log1p(-down), -np.log(up))

    def take(self, columns: Array | slice) -> "Measures":
        return Measures(self.reliability[..., columns], self.unreliability[..., columns])

    def where(self, condition: Array, other: "Measures") -> "Measures":
        """These measures where the condition holds, and the `other` ones elsewhere."""
        return Measures(*(np.where(condition, a, b) for a, b in zip(self, other, strict=True)))
