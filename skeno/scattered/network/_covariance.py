"""The Matérn covariances 1/2, 3/2 and 5/2, as rational functions.

Each is averaged over an inverse range s ~ Gamma(4, 1/4). That leaves it positive definite in every
dimension, and turns exp(−s r) into u⁴ with u = 1 / (1 + r / 4), which is quicker to compute.
"""

from typing import NamedTuple

from ...kernels import Lanes


class Matern(NamedTuple):
    """The three functions C at one distance r, and how steeply each falls: −dC/dr."""

    r: Lanes
    u: Lanes
    rough: Lanes

    @classmethod
    def at(cls, r: Lanes) -> "Matern":
        """Compute what all share."""
        u = 4 / (4 + r)
        return cls(r, u, (u * u) * (u * u))

    @property
    def middle(self) -> Lanes:
        return self.rough * (1 + self.r * self.u)

    @property
    def smooth(self) -> Lanes:
        t = self.r * self.u
        return self.rough * (1 + t + (5 / 12) * (t * t))

    @property
    def rough_fall(self) -> Lanes:
        return self.rough * self.u

    @property
    def middle_fall_over_r(self) -> Lanes:
        return 1.25 * self.rough * (self.u * self.u)

    @property
    def smooth_fall_over_r(self) -> Lanes:
        return self.middle_fall_over_r * (1 / 3 + 0.5 * (self.r * self.u))
