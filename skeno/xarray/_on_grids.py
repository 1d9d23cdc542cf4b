"""Interpolating variables along coordinates that all columns share, by `GridSpline`."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..inputs import integer_origin, origin_of, read_coordinates, result_type, to_seconds, to_times
from ..interpolation import GridSpline, nearest_labels
from ..support import Array
from ._apply import apply, batches, in_place_of, is_numeric
from ._coordinates import Axis, coarsest_rounding, snapped

#: The most values that one spline takes, and the most that it gives. Larger ones are no faster.
_BATCH, _RESULTS = 1 << 17, 1 << 20
_FILL_VALUES = {False: np.nan, "linear": None, "constant": "edge"}


class Move(NamedTuple):
    """From an axis to new places, both as numbers."""

    dim: Hashable
    old: Array
    new: xr.Variable
    period: float | None

    @classmethod
    def of(cls, axis: Axis, target: xr.Variable) -> "Move":
        """Convert times. Plain numbers stay numbers, and so stay lazy."""
        old, new = np.asarray(axis.labels), target
        eps = 0.0 if axis.timed else coarsest_rounding(old, target)
        if axis.timed or target.dtype.kind not in "iuf" or integer_origin(old):
            labels = target.to_index() if target.ndim == 1 else target.values
            names = f"the coordinate {axis.name!r}", f"the new {axis.name!r}"
            old, numbers, _ = read_coordinates(axis.labels, labels, names)
            new = xr.Variable(target.dims, numbers)
        is_regional = axis.opening == 0

        def placed(x: Array) -> Array:
            x = snapped(x, old, axis.period, eps)
            if is_regional and axis.period:  # go to the nearest turn, but not round
                return x - axis.period * np.rint((x - (old[0] + old[-1]) / 2) / axis.period)
            return x

        new = xr.apply_ufunc(placed, new, dask="parallelized", output_dtypes=[np.float64])
        return cls(axis.dim, old, new, None if is_regional else axis.period)


class _Spline(NamedTuple):
    """All that a chunk needs."""

    dims: list[Hashable]
    axes: list[Array]
    options: dict[str, Any]
    on_grid: bool
    n_new: int  #: the number of the result's own axes

    def run(self, values: Array, *new: Array) -> Array:
        """Interpolate the last axes of `values`. The places may vary along the other axes."""
        n = len(self.axes)
        own: tuple[int, ...] = ()
        if self.on_grid:
            shape = tuple(x.shape[-1] for x in new)
            new = tuple(x.reshape(x.shape[-1]) for x in new)
        else:
            new = np.broadcast_arrays(*new)
            cut = new[0].ndim - self.n_new
            own, shape = new[0].shape[:cut], new[0].shape[cut:]
        outer = np.broadcast_shapes(values.shape[:-n], own)
        own = (1,) * (len(outer) - len(own)) + own
        values = np.broadcast_to(values, outer + values.shape[-n:])
        dtype = values.dtype if values.dtype.kind == "c" else result_type(values)
        out = np.full(outer + shape, np.nan, dtype)
        size = math.prod(values.shape[-n:])
        for place in np.ndindex(own if out.size and size else (0,)):
            alike = tuple(k if length > 1 else slice(None) for k, length in zip(place, own))
            points = new if self.on_grid else tuple(x.reshape(own + shape)[place] for x in new)
            part, result = values[alike], out[(*alike, ...)]
            for rows in batches(part.shape[:-n], min(_BATCH // size, _RESULTS // math.prod(shape))):
                result[(*rows, ...)] = self._evaluate(part[rows], points, shape)
        return out

    def _evaluate(self, values: Array, points: Sequence[Array], shape: tuple[int, ...]) -> Array:
        n = len(self.axes)
        columns = np.moveaxis(values.reshape(-1, *values.shape[-n:]), 0, -1)
        try:
            spline = GridSpline(self.axes, columns, bounds_error=False, **self.options)
        except ValueError as error:
            raise ValueError(f"with points = {self.dims}: {error}") from error
        found = (
            spline.on_grid(*points) if self.on_grid else spline(tuple(x.ravel() for x in points))
        )
        return np.moveaxis(found, -1, 0).reshape(values.shape[:-n] + shape)


def on_grid(
    variable: xr.Variable, moves: list[Move], monotone: bool, extrapolate: Any
) -> xr.Variable:
    """Interpolate a variable that has the dimension of every move."""
    if variable.dtype.kind in "mM" and isinstance(variable.dtype, np.dtype):
        return _of_times(variable, moves, extrapolate)
    if not is_numeric(variable):
        return _nearest(variable, moves, bool(extrapolate))
    dims = [move.dim for move in moves]
    others = set(variable.dims) - set(dims)
    sizes = {dim: n for move in moves for dim, n in move.new.sizes.items() if dim not in others}
    # Each axis with a new one of its own, or a single place: then no mesh is needed.
    own = [dim for move in moves for dim in move.new.dims]
    product = len(own) == len(sizes) and all(move.new.ndim <= 1 for move in moves)
    if product:
        targets = [m.new if m.new.ndim else m.new.set_dims([f"<one {m.dim}>"]) for m in moves]
        targets = [target.compute() for target in targets]
        cores = [list(target.dims) for target in targets]
        sizes = {target.dims[0]: target.size for target in targets}
    else:
        targets = [move.new.set_dims({**move.new.sizes, **sizes}) for move in moves]
        cores = [list(sizes)] * len(moves)
        targets = [
            target.chunk(dict.fromkeys(sizes, -1)) if target.chunks else target
            for target in targets
        ]
    options = {
        "monotone": monotone,
        "fill_value": _FILL_VALUES[extrapolate],
        "periods": [move.period for move in moves],
    }
    spline = _Spline(dims, [move.old for move in moves], options, product, len(sizes))
    result = apply(spline.run, [variable, *targets], [dims, *cores], sizes)
    result = result.squeeze([dim for dim in sizes if dim not in own])
    replaced = {move.dim: [dim for dim in move.new.dims if dim not in others] for move in moves}
    return in_place_of(result, variable, replaced)


def of_angles(
    variable: xr.Variable, moves: list[Move], period: float, extrapolate: Any
) -> xr.Variable:
    """Interpolate a periodic quantity, such as the longitude along a track, the short way round."""
    values = variable.values.astype(np.float64)
    start = -period / 2 if (values < 0).any() else 0
    for move in moves:
        axis = variable.get_axis_num(move.dim)
        steps = np.nan_to_num(np.diff(values, axis=axis, prepend=values.take([0], axis)))
        values -= period * np.cumsum(np.rint(steps / period), axis)
    result = on_grid(variable.copy(data=values), moves, True, extrapolate)
    return result.copy(data=(result.data - start) % period + start)


def _of_times(variable: xr.Variable, moves: list[Move], extrapolate: Any) -> xr.Variable:
    """Interpolate dates or durations, such as the times along a track, without turning back."""
    times = variable.values
    if np.isnat(times).all():
        return _nearest(variable, moves, False)
    origin = origin_of(times, "times")
    seconds = xr.Variable(variable.dims, to_seconds(times, origin, "times"), variable.attrs)
    result = on_grid(seconds, moves, True, extrapolate)
    return result.copy(data=to_times(result.values.ravel(), origin).reshape(result.shape))


def _nearest(variable: xr.Variable, moves: list[Move], outside: bool) -> xr.Variable:
    """Take flags and strings from the nearest node, as xarray does."""
    found = {
        move.dim: xr.Variable(
            move.new.dims, nearest_labels(move.old, move.new.values, outside, move.period)
        )
        for move in moves
    }
    result = variable.isel(found)
    for index in found.values():
        if (index < 0).any():
            result = result.where(index >= 0)
    return xr.Variable(result.dims, result.data, variable.attrs)
