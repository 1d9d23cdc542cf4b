"""The exact solution of the Riemann problem for an ideal gas."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, check_finite
from ..support import Array, check_real, standard_floats
from ._problems import check_gamma
from ._states import check_state


class _Side(NamedTuple):
    """The gas left of the jump. The right side is handled as its mirror image."""

    density: float
    velocity: float
    pressure: float
    gamma: float

    @property
    def sound(self) -> float:
        return math.sqrt(self.gamma * self.pressure / self.density) if self.density else 0.0

    @property
    def escape(self) -> float:
        """The velocity of this gas's front as it expands into a vacuum."""
        return self.velocity + 2 * self.sound / (self.gamma - 1) if self.density else -math.inf

    def shock_mach(self, pressure: float) -> float:
        g = self.gamma
        return math.sqrt((g + 1) / (2 * g) * pressure / self.pressure + (g - 1) / (2 * g))

    def velocity_at(self, pressure: float) -> float:
        """The velocity behind the wave that takes this gas to `pressure`."""
        g, ratio = self.gamma, pressure / self.pressure
        if ratio > 1:
            return self.velocity - self.sound * (ratio - 1) / (g * self.shock_mach(pressure))
        return self.velocity + 2 * self.sound / (g - 1) * (1 - ratio ** ((g - 1) / (2 * g)))

    def sample(self, speed: Array, star_pressure: float, star_velocity: float) -> Array:
        """The state on the rays x/t = `speed`, left of the contact."""
        g, c, ratio = self.gamma, self.sound, star_pressure / self.pressure
        if ratio > 1:
            mu = (g - 1) / (g + 1)
            behind = (self.density * (ratio + mu) / (mu * ratio + 1), star_velocity, star_pressure)
            ahead = speed < self.velocity - c * self.shock_mach(star_pressure)
            return np.array([np.where(ahead, a, b) for a, b in zip(self, behind)])
        # In the fan everything follows from the sound speed, relative to the undisturbed one.
        sound = (2 + (g - 1) * (self.velocity - speed) / c) / (g + 1)
        sound = sound.clip(ratio ** ((g - 1) / (2 * g)), 1)
        return np.array(
            [
                self.density * sound ** (2 / (g - 1)),
                self.velocity + 2 * c / (g - 1) * (1 - sound),
                self.pressure * sound ** (2 * g / (g - 1)),
            ]
        )


def _star_pressure(a: _Side, b: _Side) -> float:
    """Return the pressure at which the gas has one velocity on both sides of the contact."""

    def gap(pressure: float) -> float:
        return a.velocity_at(pressure) + b.velocity_at(pressure)

    low = min(a.pressure, b.pressure)
    if gap(low) <= 0:  # two rarefactions have a closed form
        z = (a.gamma - 1) / (2 * a.gamma)
        reach = sum((side.escape - side.velocity) * (low / side.pressure) ** z for side in (a, b))
        return float(low * ((a.escape + b.escape) / reach) ** (1 / z))
    from scipy.optimize import brentq

    while gap(2 * low) > 0:
        low *= 2
    return float(low * brentq(lambda factor: gap(factor * low), 1, 2, xtol=1e-15))


@standard_floats
def exact_riemann(
    left: ArrayLike, right: ArrayLike, x: ArrayLike, t: float, *, gamma: float = 1.4
) -> tuple[Array, Array, Array]:
    """Solve exactly for two constant states that meet at x = 0, vacuum included.

    Parameters
    ----------
    left, right : (density, velocity, pressure)
        The states at t = 0. Zero density and pressure stand for a vacuum.
    x : array-like
        Where to sample.
    t : float
        When to sample, 0 or later.
    gamma : float, default=1.4
        Ratio of specific heats.

    Returns
    -------
    density, velocity, pressure : ndarray
        In the shape of `x`. All three are 0 in a vacuum.

    Notes
    -----
    The pressure p between the two outer waves solves ``f(p, left) + f(p, right) = u_left -
    u_right``. For a side with pressure P and sound speed c, and r = p / P::

        f = c (r - 1) / (gamma M),  M^2 = ((gamma + 1) r + gamma - 1) / (2 gamma)   if r > 1
        f = 2 c / (gamma - 1) (r^((gamma - 1) / (2 gamma)) - 1)                     otherwise

    The first is a shock of Mach number M, and the second a rarefaction [1]_. If there is no
    positive root, a vacuum opens between two rarefactions.

    References
    ----------
    .. [1] E. F. Toro, "Riemann Solvers and Numerical Methods for Fluid Dynamics", Springer, chapter
       4.

    Examples
    --------
    >>> from skeno import euler
    >>> [round(float(q), 5) for q in euler.exact_riemann((1, 0, 1), (0.125, 0, 0.1), 0, 0.25)]
    [0.42632, 0.92745, 0.30313]
    """
    gamma, t = check_gamma(gamma), check_real(t, "t", 0)
    mirror = np.array([1, -1, 1])
    a = _Side._make([*check_state(left, "left", allow_vacuum=True).tolist(), gamma])
    b = _Side._make([*(check_state(right, "right", allow_vacuum=True) * mirror).tolist(), gamma])
    points = as_real_array(x, "x", allow_empty=True)
    check_finite(points, "x")
    flat = points.astype(np.float64).ravel()
    with np.errstate(over="ignore"):
        speed = flat / t if t else np.where(flat < 0, -np.inf, np.inf)

    if a.escape + b.escape <= 0:
        pressure, left_edge, right_edge = 0.0, a.escape, -b.escape
    else:
        pressure = _star_pressure(a, b)
        left_edge = right_edge = (a.velocity_at(pressure) - b.velocity_at(pressure)) / 2
    state = np.zeros((3, len(flat)))
    if a.density:
        inside = speed < left_edge
        state[:, inside] = a.sample(speed[inside], pressure, left_edge)
    if b.density:
        inside = speed >= right_edge
        state[:, inside] = b.sample(-speed[inside], pressure, -right_edge) * mirror[:, None] + 0.0
    density, velocity, pressures = (row.reshape(points.shape) for row in state)
    return density, velocity, pressures
