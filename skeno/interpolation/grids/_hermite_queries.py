"""The points at which a `GridSpline` is called, in the forms that SciPy takes."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...inputs import as_real_array, classes, is_frame, to_times, unwrap
from ...support import Array, check_fits_memory
from ._hermite_axes import Axis

_FLOATS = frozenset({float, int, np.float64})


def read_points(xi: Any, axes: Sequence[Axis], labelled: bool) -> Array:
    """Return C-contiguous float64 of the shape (..., axes). If `labelled`, some axis has a unit.

    A tuple holds a coordinate for each axis, and they broadcast. Anything else has them along its
    last axis, or if it is flat, one point after the other.
    """
    ndim = len(axes)
    if isinstance(xi, tuple) and len(xi) == 1:
        (xi,) = xi
    if isinstance(xi, tuple):
        if len(xi) != ndim:
            raise ValueError(
                f"xi is a tuple of {len(xi)} coordinates, but the grid has {ndim} axes"
            )
        if not labelled and _FLOATS.issuperset(map(type, xi)):
            return np.array(xi, np.float64)
        return _joined(xi, axes)
    if labelled:
        return _joined([_column(xi, k, ndim) for k in range(ndim)], axes)
    array = unwrap(xi, "xi", None, fill=True)[0]
    if array.dtype != np.float64:
        array = as_real_array(array, "xi", allow_empty=True)
    return np.ascontiguousarray(_as_points(array, ndim), np.float64)


def _as_points(array: Any, ndim: int) -> Any:
    if array.ndim == 1 and len(array) % ndim == 0:
        return array.reshape(-1, ndim)
    if array.ndim == 0 and ndim == 1:
        return array.reshape(1)
    if array.ndim < 2 or array.shape[-1] != ndim:
        raise _wrong_shape(array.shape, ndim)
    return array


def _wrong_shape(shape: tuple[int, ...], ndim: int) -> ValueError:
    return ValueError(
        f"xi has shape {shape}, but its last axis must hold a coordinate for each of the grid's "
        f"{ndim} axes. Or pass a tuple with an array for each axis"
    )


def _column(xi: Any, k: int, ndim: int) -> Any:
    """Return coordinate `k` of all points as it was given, since each has its own unit."""
    if is_frame(xi):
        if xi.shape[1] != ndim:
            raise _wrong_shape(xi.shape, ndim)
        return xi.iloc[:, k] if hasattr(xi, "iloc") else xi[xi.columns[k]]
    if isinstance(xi, list | tuple):
        if _is_nested(xi):
            return [_column_of_item(item, k, ndim) for item in xi]
        if len(xi) % ndim:
            raise _wrong_shape((len(xi),), ndim)
        return list(xi[k::ndim])
    if ndim == 1 and len(getattr(xi, "shape", ())) < 2:
        return xi
    if isinstance(xi, classes("xarray", "DataArray", "Variable")):
        xi = xi.data
    return _as_points(xi if hasattr(xi, "reshape") else np.asanyarray(xi), ndim)[..., k]


def _is_nested(items: Any) -> bool:
    return len(items) > 0 and (
        isinstance(items[0], list | tuple) or getattr(items[0], "ndim", 0) > 0
    )


def _column_of_item(item: Any, k: int, ndim: int) -> Any:
    """Do the same for an item of a list, which is one point if it is flat."""
    if _is_nested(item):
        return [_column_of_item(inner, k, ndim) for inner in item]
    if len(item) != ndim:
        raise _wrong_shape((len(item),), ndim)
    return item[k]


def _joined(coordinates: Sequence[Any], axes: Sequence[Axis]) -> Array:
    arrays = [
        axis.positions(x, f"xi along axis {k}")
        for k, (x, axis) in enumerate(zip(coordinates, axes))
    ]
    try:
        shape = np.broadcast(*arrays).shape
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise ValueError(
            f"the coordinates in xi have the shapes {shapes}, which do not broadcast. For all "
            "their combinations, use on_grid"
        ) from None
    check_fits_memory(8 * len(axes) * math.prod(shape), "xi")
    points = np.empty((*shape, len(axes)))
    for k, array in enumerate(arrays):
        points[..., k] = array
    return points


def refuse_outside(coordinates: Iterable[Array], axes: Sequence[Axis], name: str) -> None:
    """Raise an error for the first coordinate that lies beyond its axis."""
    for k, (x, axis) in enumerate(zip(coordinates, axes)):
        low, high = axis.nodes[[0, -1]]
        beyond = x[(x < low) | (x > high)]
        if axis.period is None and len(beyond):
            shown = to_times(np.array([beyond[0], low, high]), axis.origin)
            raise ValueError(
                f"{name} is out of bounds in dimension {k}: {shown[0]} is not between "
                f"{shown[1]} and {shown[2]}. To allow that, pass bounds_error=False"
            )
