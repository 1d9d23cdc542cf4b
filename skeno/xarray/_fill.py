"""`fill_gaps` of a whole Dataset."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..inputs import as_real_array, check_known_values, result_type
from ..scattered import GapAxis, Limits, Options, fill_in_place, read_limits
from ..support import Array
from ._apply import apply, by_parts, in_place_of, is_numeric
from ._coordinates import Axis, bounds_name, check_distinct


def fill_gaps(
    data: xr.Dataset,
    names: Sequence[Hashable],
    periods: Mapping[Any, Any],
    max_distance: Any,
    max_gap: Any,
    options: Options,
) -> xr.Dataset:
    """Fill every variable of floats along those of the axes that it has."""
    axes = [Axis.of(data, name, periods) for name in names]
    check_distinct(names, [axis.dim for axis in axes])
    limits = read_limits(max_distance, max_gap, [axis.timed for axis in axes])
    limits = limits.widened(slack=max(axis.rounding for axis in axes))
    along = {axis.dim: _gap_axis(axis) for axis in axes}
    for axis in axes:
        if along[axis.dim].overlaps:
            raise ValueError(
                f"{axis.name!r} spans more than its period; drop the cells that repeat others"
            )
    shifts = {axis.dim: axis.opening for axis in axes if axis.opening}
    labels = {*names, *map(bounds_name, data.variables.values())}
    filled = {}
    for name, array in data.data_vars.items():
        variable, dims = array.variable, [dim for dim in array.dims if dim in along]
        may_be_missing = variable.dtype.kind in "fc" or not isinstance(variable.dtype, np.dtype)
        if dims and may_be_missing and is_numeric(variable) and name not in labels:
            function = functools.partial(
                _fill, axes=[along[d] for d in dims], limits=limits, options=options
            )
            result = apply(
                functools.partial(by_parts, function),
                [variable.roll({d: -k for d, k in shifts.items() if d in dims})],
                [dims],
                {dim: data.sizes[dim] for dim in dims},
            )
            filled[name] = in_place_of(result, variable, {}).roll(
                {d: k for d, k in shifts.items() if d in dims}
            )
    return data.assign(filled)


def _gap_axis(axis: Axis) -> GapAxis:
    """A region has no period. One that lies across the seam starts after its opening."""
    if axis.opening is None or axis.period is None:
        return GapAxis.of(axis.places, axis.period)
    turn = np.copysign(axis.period, axis.places[-1] - axis.places[0])
    return GapAxis.of(np.append(axis.places[axis.opening :], axis.places[: axis.opening] + turn))


def _fill(values: Array, axes: list[GapAxis], limits: Limits, options: Options) -> Array:
    values = as_real_array(values, "the data", allow_empty=True, fill=True)
    out = np.array(values, result_type(values))
    check_known_values(out, "the data")
    fill_in_place(out, dict(enumerate(axes, out.ndim - len(axes))), limits, options)
    return out
