"""Initial value problems: the user's own, and the classics."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import Array, Public, as_real_array, check_choice, check_finite, check_real

BOUNDARIES = ("outflow", "wall", "periodic")


def check_gamma(gamma: Any) -> float:
    """Return the ratio of specific heats, which must exceed 1."""
    return check_real(gamma, "gamma", 1, strict=True)


def check_state(state: ArrayLike, name: str, *, allow_vacuum: bool = False) -> Array:
    """Return one (density, velocity, pressure) as floats."""
    values = as_real_array(state, name).astype(np.float64)
    if values.shape != (3,):
        raise ValueError(f"{name} must be (density, velocity, pressure), got shape {values.shape}")
    check_finite(values, name)
    if not (values[::2] > 0).all() and not (allow_vacuum and not values[::2].any()):
        raise ValueError(
            f"{name} must have positive density and pressure"
            f"{' (or both 0, for a vacuum)' if allow_vacuum else ''}, got {tuple(values.tolist())}"
        )
    return values


def _check_domain(domain: Any) -> tuple[float, float]:
    if not hasattr(domain, "__len__") or len(domain) != 2:
        raise ValueError(f"domain must be a pair (start, end), got {domain!r}")
    start, end = (check_real(x, "each end of domain", -1e300, 1e300) for x in domain)
    if start >= end:
        raise ValueError(f"domain must have start < end, got {domain!r}")
    return start, end


@dataclasses.dataclass(frozen=True)
class Problem(metaclass=Public):
    """An initial value problem for an ideal gas in one dimension.

    Parameters
    ----------
    initial : callable
        ``initial(x)`` gives (density, velocity, pressure) at an array of points, each as an
        array or a constant.
    domain : (float, float)
        The start and the end of the tube.
    t_final : float
        When the run ends.
    gamma : float, default=1.4
        Ratio of specific heats.
    boundary : {"outflow", "wall", "periodic"} or a pair, default="outflow"
        For both ends, or for the left and the right one.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import euler
    >>> ring = (0, 2 * np.pi)
    >>> wave = euler.Problem(lambda x: (2 + np.sin(x), 1, 1), ring, 1, boundary="periodic")
    >>> float(euler.solve(wave, 64).density.mean().round(12))
    2.0
    """

    initial: Callable[[Array], Any]
    domain: tuple[float, float]
    t_final: float
    _: dataclasses.KW_ONLY
    gamma: float = 1.4
    boundary: str | tuple[str, str] = "outflow"

    def __post_init__(self) -> None:
        if not callable(self.initial):
            raise ValueError(f"initial must be a function of x, got {self.initial!r}")
        object.__setattr__(self, "domain", _check_domain(self.domain))
        object.__setattr__(self, "t_final", check_real(self.t_final, "t_final", 0))
        object.__setattr__(self, "gamma", check_gamma(self.gamma))
        boundary_pair(self)


def boundary_pair(problem: Problem) -> tuple[str, str]:
    """Return the rules of the left and the right end."""
    given = problem.boundary
    pair = given if isinstance(given, tuple | list) and len(given) == 2 else (given, given)
    left, right = (check_choice(end, "boundary", BOUNDARIES) for end in pair)
    if (left == "periodic") != (right == "periodic"):
        raise ValueError(f"boundary must be periodic at both ends or at neither, got {given!r}")
    return left, right


def initial_state(problem: Problem, x: Array) -> Array:
    """Return the rows density, velocity and pressure at `x`, if they are physical."""
    fields = problem.initial(x.copy())
    if not hasattr(fields, "__len__") or len(fields) != 3:
        raise ValueError("initial(x) must return three things: density, velocity and pressure")
    state = np.empty((3, len(x)))
    for row, field, name in zip(state, fields, ("density", "velocity", "pressure")):
        values = as_real_array(field, f"the initial {name}")
        if values.shape not in ((), (1,), x.shape):
            raise ValueError(f"the initial {name} has shape {values.shape}, but x has {x.shape}")
        row[:] = values
        check_finite(row, f"the initial {name}")
        if name != "velocity" and row.min() <= 0:
            raise ValueError(
                f"the initial {name} must be positive, but is {row.min():g} "
                f"at x = {x[row.argmin()]:g}"
            )
    return state


def _pieces(jumps: list[float], states: list[Any], x: Array) -> Any:
    """Stored problems name this function and `_shock_and_sine`: keep both importable here."""
    return tuple(np.moveaxis(np.array(states, float)[np.searchsorted(jumps, x, "right")], -1, 0))


def riemann(
    left: ArrayLike, right: ArrayLike, t_final: float, *, domain: tuple[float, float] = (0, 1),
    gamma: float = 1.4,
) -> Problem:  # fmt: skip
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
    """Make Sod's shock tube as in the paper: on [-5, 5], until t = 2."""
    return riemann((1, 0, 1), (0.125, 0, 0.1), 2, domain=(-5, 5))


def lax() -> Problem:
    """Make Lax's shock tube: on [-5, 5], until t = 1.3."""
    return riemann((0.445, 0.698, 3.528), (0.5, 0, 0.571), 1.3, domain=(-5, 5))


def _shock_and_sine(x: Array) -> Any:
    density, velocity, pressure = _pieces([-4], [(3.857143, 2.629369, 10.33333), (1, 0, 1)], x)
    return (
        np.where(np.less(x, -4), density, 1 + 0.2 * np.sin(np.multiply(5, x))),
        velocity,
        pressure,
    )


def shu_osher() -> Problem:
    """Make the paper's shock-entropy problem: a shock meets a sine on [-5, 5], until t = 1.8."""
    return Problem(_shock_and_sine, (-5, 5), 1.8)


def blast_waves() -> Problem:
    """Make Woodward and Colella's two blast waves: between walls on [0, 1], until t = 0.038."""
    initial = functools.partial(_pieces, [0.1, 0.9], [(1, 0, 1000), (1, 0, 0.01), (1, 0, 100)])
    return Problem(initial, (0, 1), 0.038, boundary="wall")
