"""Going on from an earlier solution."""

from typing import Any

import numpy as np

from ..inputs import as_real_array
from ..support import Array, check_real
from ._grid import Grid
from ._solution import Solution
from ._states import evaluate

#: Cell centres match if they agree to this share of a cell, beyond their own rounding. Releases
#: round them differently, and a domain of another size or place is far outside it.
_CENTRE_TOLERANCE = 1e-6


def start_time(start: Any, t_final: float) -> float:
    """Check that `start` is None or a solution that the problem has not outrun; give its time."""
    if start is None:
        return 0.0
    if not isinstance(start, Solution):
        raise ValueError(f"start must be a Solution or None, got {type(start).__name__}")
    time = check_real(start.time, "the time of start", 0)
    if time > t_final:
        raise ValueError(
            f"start is at t = {time!r}, after the problem's t_final = {t_final!r}. t_final counts "
            "from t = 0; set a later one with dataclasses.replace(problem, t_final=...)"
        )
    return time


def _describe(axes: list[Array]) -> str:
    spans = (f"{name} = {c[0]:.9g} to {c[-1]:.9g}" for name, c in zip("xy", axes))
    return f"{' × '.join(str(len(c)) for c in axes)} cells with centres at {', '.join(spans)}"


def _same_centres(given: Array, own: Array, spacing: float) -> bool:
    tolerance = _CENTRE_TOLERANCE * spacing + 4 * np.spacing(abs(own).max())
    return given.shape == own.shape and bool((abs(given - own) <= tolerance).all())


def start_state(start: Solution, grid: Grid) -> Array:
    """Check that `start` lies on the grid, and return its density, velocity and pressure."""
    given = [start.x] if start.y is None else [start.x, start.y]
    axes = [as_real_array(centres, "the cell centres of start").ravel() for centres in given]
    if len(axes) != grid.ndim or not all(map(_same_centres, axes, grid.axes, grid.spacings)):
        raise ValueError(
            f"start is on another grid: it has {_describe(axes)}, "
            f"but n_cells and the problem's domain give {_describe(grid.axes)}"
        )
    velocity = as_real_array(start.velocity, "the velocity of start")
    if grid.ndim > 1 and velocity.shape != (2, *grid.shape):
        raise ValueError(
            f"the velocity of start must have shape {(2, *grid.shape)}, got {velocity.shape}"
        )
    fields = start.density, *(velocity if grid.ndim > 1 else [velocity]), start.pressure
    return evaluate(lambda *_: fields, "start", grid.points(grid.places), start.time)
