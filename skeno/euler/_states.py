"""Checking the states and the rates that users give, as numbers or through functions."""

from collections.abc import Callable
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import MAX_MAGNITUDE, as_real_array, check_finite
from ..support import Array

STATES = {1: ("density", "velocity", "pressure"), 2: ("density", "u", "v", "pressure")}
RATES = {1: ("mass", "momentum", "energy"), 2: ("mass", "x-momentum", "y-momentum", "energy")}


def check_state(state: ArrayLike, name: str, *, ndim: int = 1, allow_vacuum: bool = False) -> Array:
    """Return one state as floats."""
    values = as_real_array(state, name).astype(np.float64)
    if values.shape != (ndim + 2,):
        raise ValueError(f"{name} must be ({', '.join(STATES[ndim])}), got shape {values.shape}")
    check_finite(values, name)
    ends = values[[0, -1]]
    if not (ends > 0).all() and not (allow_vacuum and not ends.any()):
        raise ValueError(
            f"{name} must have positive density and pressure"
            f"{' (or both 0, for a vacuum)' if allow_vacuum else ''}, got {tuple(values.tolist())}"
        )
    return values


def position(points: list[Array], index: Any) -> str:
    """Name the point of a flat `index`."""
    return ", ".join(f"{axis} = {values.flat[index]:g}" for axis, values in zip("xy", points))


def evaluate(
    function: Callable[..., Any],
    name: str,
    points: list[Array],
    time: float | None = None,
    state: Array | None = None,
) -> Array:
    """Call a user's function, and return its checked fields as rows.

    It gives rates if it is given a `state`, and else a state. Only `initial` gets no `time`.
    """
    fields, shape = (STATES if state is None else RATES)[len(points)], points[0].shape
    extra = [] if time is None else [time, *(() if state is None else state)]
    result = function(*(values.copy() for values in points), *extra)
    when = f"time t = {time or 0:g}"
    if length_hint(result, -1) != len(fields):
        raise ValueError(
            f"{name} must return {('three', 'four')[len(points) - 1]} things: {', '.join(fields)}; "
            f"it did not at {when}, from position {position(points, 0)} on"
        )
    rows = np.empty((len(fields), *shape))
    for row, given, field in zip(rows, result, fields):
        label = f"the initial {field}" if time is None else f"the {field} from {name}"
        values = as_real_array(given, label)
        if values.size != 1 and (
            values.ndim != len(shape) or not all(n in (1, m) for n, m in zip(values.shape, shape))
        ):
            raise ValueError(
                f"{label} has shape {values.shape}, but x has {shape}, at {when}, "
                f"from position {position(points, 0)} on"
            )
        row[...] = values.ravel()[0] if values.size == 1 else values
        bad = ~(np.abs(row) <= MAX_MAGNITUDE)
        if bad.any():
            value = row.flat[bad.argmax()]
            cause = (
                "NaN"
                if np.isnan(value)
                else "infinity"
                if np.isinf(value)
                else f"{value:g}, which is too large"
            )
            raise ValueError(
                f"{label} contains {cause} at {position(points, bad.argmax())}, {when}"
            )
        if field in ("density", "pressure") and row.min() <= 0:
            raise ValueError(
                f"{label} must be positive, but is {row.min():g} "
                f"at {position(points, row.argmin())}, {when}"
            )
    return rows
