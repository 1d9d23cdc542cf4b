"""Initial value problems: the user's own, and the standard tests."""

import dataclasses
import functools
from collections.abc import Callable
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import Array, Public, check_real
from ._boundaries import read_ends
from ._states import check_state

#: The largest coordinate, low enough that the domain's length and its ghosts fit float64.
_MAX_COORDINATE = 1e300
#: The strongest vortex. At a strength of 10.08 its centre would be a vacuum.
_MAX_STRENGTH = 10


def check_gamma(gamma: Any) -> float:
    """Return the ratio of specific heats, which must exceed 1."""
    return check_real(gamma, "gamma", 1, strict=True)


def _check_domain(domain: Any) -> tuple[float, float]:
    if not hasattr(domain, "__len__") or len(domain) != 2:
        raise ValueError(f"domain must be a pair (start, end), or two such pairs; got {domain!r}")
    limits = -_MAX_COORDINATE, _MAX_COORDINATE
    start, end = (check_real(x, "each end of domain", *limits) for x in domain)
    if start >= end:
        raise ValueError(f"domain must have start < end, got {domain!r}")
    return start, end


def axes_of(domain: Any) -> list[tuple[float, float]]:
    """Check a problem's `domain`, and return the start and the end of each axis."""
    planar = length_hint(domain) == 2 and all(np.ndim(part) == 1 for part in domain)
    return [*map(_check_domain, domain if planar else [domain])]


@dataclasses.dataclass(frozen=True)
class Problem(metaclass=Public):
    """An initial value problem for an ideal gas in one or two dimensions.

    Parameters
    ----------
    initial : callable
        ``initial(x)`` gives (density, velocity, pressure) at an array of points, each as an
        array or a constant. In 2D, ``initial(x, y)`` gives (density, u, v, pressure).
    domain : (x0, x1) or ((x0, x1), (y0, y1))
        The start and the end of each axis.
    t_final : float
        When the run ends.
    gamma : float, default=1.4
        Ratio of specific heats.
    boundary : rule or pair, default="outflow"
        A rule is "outflow", "wall", "periodic", a state, or a function ``(x, t)`` or
        ``(x, y, t)`` that gives the state at points just outside. In 1D a pair has a rule for
        each end. In 2D it has an entry for each axis, which is a rule or a pair of rules.
    source : callable, optional
        ``source(x, t, density, velocity, pressure)`` or ``source(x, y, t, density, u, v,
        pressure)`` gives the rates at which mass, momentum and energy are added to a unit volume.
        A force f adds the momentum f and the energy f · velocity.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import euler
    >>> ring = (0, 2 * np.pi)
    >>> wave = euler.Problem(lambda x: (2 + np.sin(x), 1, 1), ring, 1, boundary="periodic")
    >>> float(euler.solve(wave, 64).density.mean().round(12))
    2.0
    """

    initial: Callable[..., Any]
    domain: Any
    t_final: float
    _: dataclasses.KW_ONLY
    gamma: float = 1.4
    boundary: Any = "outflow"
    source: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        if not callable(self.initial):
            raise ValueError(f"initial must be a function of x, got {self.initial!r}")
        if self.source is not None and not callable(self.source):
            raise ValueError(f"source must be a function or None, got {self.source!r}")
        axes = axes_of(self.domain)
        object.__setattr__(self, "domain", axes[0] if len(axes) == 1 else tuple(axes))
        object.__setattr__(self, "t_final", check_real(self.t_final, "t_final", 0))
        object.__setattr__(self, "gamma", check_gamma(self.gamma))
        read_ends(self.boundary, len(axes))


def _pieces(jumps: list[float], states: list[Any], x: Array) -> Any:
    """Return constant `states` between `jumps`.

    Pickled problems refer to this and the other initial states by module and name, so none of them
    may be moved or renamed.
    """
    return tuple(np.moveaxis(np.array(states, float)[np.searchsorted(jumps, x, "right")], -1, 0))


def riemann(
    left: ArrayLike,
    right: ArrayLike,
    t_final: float,
    *,
    domain: tuple[float, float] = (0, 1),
    gamma: float = 1.4,
) -> Problem:
    """Make a shock tube: two constant states that meet in the middle of the domain.

    Parameters
    ----------
    left, right : (density, velocity, pressure)
        The two states.
    t_final : float
        When the run ends.
    domain : (float, float), default=(0, 1)
        The start and the end of the tube.
    gamma : float, default=1.4
        Ratio of specific heats.

    Returns
    -------
    Problem
        With outflow at both ends.
    """
    states = [check_state(left, "left"), check_state(right, "right")]
    middle = sum(_check_domain(domain)) / 2
    return Problem(functools.partial(_pieces, [middle], states), domain, t_final, gamma=gamma)


def sod() -> Problem:
    """Make Sod's shock tube, (1, 0, 1) beside (0.125, 0, 0.1): on [-5, 5], until t = 2."""
    return riemann((1, 0, 1), (0.125, 0, 0.1), 2, domain=(-5, 5))


def lax() -> Problem:
    """Make Lax's tube, (0.445, 0.698, 3.528) beside (0.5, 0, 0.571): on [-5, 5], until t = 1.3."""
    return riemann((0.445, 0.698, 3.528), (0.5, 0, 0.571), 1.3, domain=(-5, 5))


def _shock_and_sine(x: Array) -> Any:
    density, velocity, pressure = _pieces([-4], [(3.857143, 2.629369, 10.33333), (1, 0, 1)], x)
    return (
        np.where(np.less(x, -4), density, 1 + 0.2 * np.sin(np.multiply(5, x))),
        velocity,
        pressure,
    )


def shu_osher() -> Problem:
    """Make Shu and Osher's shock-entropy problem: on [-5, 5], until t = 1.8.

    A Mach 3 shock starts at x = -4, and runs into gas at rest of density ``1 + 0.2 sin(5 x)``.
    """
    return Problem(_shock_and_sine, (-5, 5), 1.8)


def blast_waves() -> Problem:
    """Make Woodward and Colella's two blast waves: between walls on [0, 1], until t = 0.038."""
    initial = functools.partial(_pieces, [0.1, 0.9], [(1, 0, 1000), (1, 0, 0.01), (1, 0, 100)])
    return Problem(initial, (0, 1), 0.038, boundary="wall")


def _four_states(x: Array, y: Array) -> Any:
    states = [
        [(0.138, 1.206, 1.206, 0.029), (0.5323, 1.206, 0, 0.3)],
        [(0.5323, 0, 1.206, 0.3), (1.5, 0, 0, 1.5)],
    ]
    right, upper = (np.greater_equal(z, 0.8).astype(int) for z in (x, y))
    return tuple(np.moveaxis(np.array(states)[right, upper], -1, 0))


def quadrants() -> Problem:
    """Make four shocks that meet at (0.8, 0.8): on the unit square, until t = 0.8."""
    return Problem(_four_states, ((0, 1), (0, 1)), 0.8)


def _vortex(strength: float, x: Array, y: Array) -> Any:
    swirl = strength / (2 * np.pi) * np.exp((1 - np.square(x) - np.square(y)) / 2)
    temperature = 1 - swirl**2 / 7  # (γ − 1) / 2γ
    return temperature**2.5, 1 - swirl * y, 1 + swirl * x, temperature**3.5


def vortex(strength: float = 5.0) -> Problem:
    """Make an isentropic vortex in a flow of velocity (1, 1): periodic on (−8, 8)², until t = 4.

    Parameters
    ----------
    strength : float, default=5
        Its circulation parameter, at most 10 in size.

    Returns
    -------
    Problem
        Its exact solution is ``problem.initial(x - t, y - t)``, wrapped around the domain.

    Notes
    -----
    With ``w = strength / (2 pi) exp((1 - x^2 - y^2) / 2)`` and ``T = 1 - w^2 / 7``, the density is
    ``T^2.5``, the velocity ``(1 - w y, 1 + w x)`` and the pressure ``T^3.5``.
    """
    strength = check_real(strength, "strength", -_MAX_STRENGTH, _MAX_STRENGTH)
    initial = functools.partial(_vortex, strength)
    return Problem(initial, ((-8, 8), (-8, 8)), 4, boundary="periodic")
