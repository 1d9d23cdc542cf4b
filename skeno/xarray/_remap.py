"""`remap` of a whole Dataset: the old edges, areas on a sphere, and the new coordinates."""

import functools
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..inputs import read_coordinates, read_labels
from ..interpolation import AxisCells, remap_axes
from ..support import Array, warn
from ._apply import apply, by_parts, in_order_of, in_place_of, is_flag
from ._coordinates import (
    Axis,
    as_labels,
    bounds_name,
    check_distinct,
    coarsest_rounding,
    find,
    kept_attributes,
    read_axes,
)

_TOUCHING = 1e-3  # of a cell: bounds that miss each other by less, as in float32, meet
_CLOSED = 1.5  # in steps: centres this near across the seam go all the way round a period
#: A row without bounds reaches a pole that is within this share of it. A Gaussian grid's has 0.24.
_POLAR = 1 / 3


def remap(
    data: xr.Dataset,
    edges: Mapping[Any, Any],
    periods: Mapping[Any, Any],
    latitude: Hashable | None,
    monotone: bool,
) -> xr.Dataset:
    """Remap every variable of numbers along those of the axes that it has."""
    if latitude is not None:
        find(data, latitude)
    advice = ". For edges that differ between columns, use skeno.remap"
    data, axes = read_axes(data, edges, periods, advice)
    check_distinct(edges, [axis.dim for axis in axes])
    cells, coords, bounds = {}, {}, {}
    for axis in axes:
        coordinate, new = data[axis.name].variable, _new_edges(axis, edges[axis.name])
        cells[axis.dim] = _cells(data, axis, new, axis.name == latitude)
        centres = xr.Variable(
            [axis.dim], new[:-1] + (new[1:] - new[:-1]) / 2, kept_attributes(coordinate)
        )
        if (name := bounds_name(coordinate)) in data.variables:
            old, centres.attrs["bounds"] = data[name].variable.transpose(axis.dim, ...), name
            bounds[name] = xr.Variable(old.dims, np.stack([new[:-1], new[1:]], 1), old.attrs)
        coords[axis.name] = centres
    variables = {}
    for name, array in data.data_vars.items():
        variable, dims = array.variable, [dim for dim in array.dims if dim in cells]
        if (
            dims
            and variable.dtype.kind in "biufc"
            and not is_flag(variable)
            and name not in {*bounds, *coords}
        ):
            function = functools.partial(
                remap_axes, axes=[cells[d] for d in dims], monotone=monotone
            )
            result = apply(
                functools.partial(by_parts, function),
                [variable],
                [dims],
                {d: len(cells[d].new) - 1 for d in dims},
            )
            variables[name] = in_place_of(result, variable, {})
    out = data.drop_dims(cells).assign_coords(coords).assign(variables | bounds)
    return in_order_of(out.set_coords([name for name in bounds if name in data.coords]), data)


def _new_edges(axis: Axis, given: Any) -> Any:
    where = f"the new edges of {axis.name!r}"
    if isinstance(given, xr.DataArray | xr.Variable):
        given = given.to_index() if given.ndim == 1 else given.values
    edges = as_labels(given, axis.labels, where)
    if edges.ndim != 1 or len(edges) < 2:
        raise ValueError(
            f"{where} must be 1-D, one more than the new cells; got shape {edges.shape}"
        )
    read_labels(
        edges,
        where,
        "np.unwrap, which turns [350, 10] into [350, 370]" if axis.period else "np.sort",
    )
    if isinstance(edges, np.ndarray) and edges.dtype.kind in "mM":  # so that half a day is one
        return edges.astype(np.result_type(edges.dtype, f"{edges.dtype.kind}8[ms]"))
    if edges.dtype.kind in "iu":
        return edges.astype(np.float64)
    return np.asarray(edges) if edges.dtype == object else edges


def _cells(data: xr.Dataset, axis: Axis, edges: Any, is_latitude: bool) -> AxisCells:
    """Return the old and the new edges as numbers. For a latitude, those measure the area."""
    coordinate, where = data[axis.name].variable, f"the coordinate {axis.name!r}"

    def numbers(labels: Any, name: str) -> Array:
        return read_coordinates(axis.labels, labels, (where, name)).new.astype(np.float64)

    new = numbers(edges, f"the new edges of {axis.name!r}")
    if (name := bounds_name(coordinate)) in data.variables:
        old = _from_bounds(numbers(_pairs(data[name].variable, axis, name), repr(name)), axis, name)
    else:
        if name is not None:
            warn(
                f"the bounds {name!r} are not there, so the edges of {axis.name!r} are taken "
                "midway between the centres. Only a Dataset can hold bounds, so call remap on that"
            )
        old = _midway(axis)
    if axis.period and abs(abs(old[-1] - old[0]) - axis.period) < _TOUCHING * abs(old[1] - old[0]):
        old[-1] = old[0] + np.copysign(axis.period, old[-1] - old[0])
    given = [edges, coordinate, *([data[name]] if name in data.variables else [])]
    eps = 0.0 if axis.timed else coarsest_rounding(*given)
    rounding = 2 * eps * max(abs(old).max(), abs(new).max())  # at both ends of a cell
    if not is_latitude:
        return AxisCells(old, new, axis.period, rounding)
    quarter = np.pi / 2 if str(coordinate.attrs.get("units")).startswith("rad") else 90
    if axis.timed or axis.period or abs(axis.places).max() > quarter * (1 + _TOUCHING):
        raise ValueError(f"latitude={axis.name!r} must lie within ±90 degrees, with no period")
    if name not in data.variables:
        for end, inner in ((0, 1), (-1, -2)):
            if quarter - abs(old[end]) < _POLAR * abs(old[end] - old[inner]):
                old[end] = np.copysign(quarter, old[end])
    radian = np.pi / 2 / quarter
    old, new = (np.sin(x.clip(-quarter, quarter) * radian) for x in (old, new))
    return AxisCells(old, new, None, rounding * radian)


def _pairs(bounds: xr.Variable, axis: Axis, name: Hashable) -> Array:
    if axis.dim not in bounds.dims or bounds.ndim != 2 or bounds.size != 2 * len(axis.places):
        raise ValueError(
            f"the bounds {name!r} need two for each {axis.dim!r}, but have shape {bounds.shape}"
        )
    return bounds.transpose(axis.dim, ...).values


def _from_bounds(pairs: Array, axis: Axis, name: Hashable) -> Array:
    """Return the edges, in the order of the cells. Files differ in which bound comes first."""
    if axis.period:  # a cell across the seam may be written as from 359 to 1
        turns = (pairs - axis.places[:, None]) / axis.period
        pairs = pairs - axis.period * np.sign(turns) * (abs(turns) > 0.5 + _TOUCHING)
    starts, ends = np.sort(pairs).T[:: -1 if axis.places[0] > axis.places[-1] else 1]
    apart = ~(abs(starts[1:] - ends[:-1]) <= _TOUCHING * abs(ends - starts)[1:])
    if apart.any():
        raise ValueError(
            f"the cells of {name!r} must touch, but cell {apart.argmax()} and the next "
            "do not; add the missing ones as NaN, or drop the bounds"
        )
    outside = abs(axis.places - (starts + ends) / 2) > (0.5 + _TOUCHING) * abs(ends - starts)
    if outside.any():
        raise ValueError(
            f"{axis.name!r} lies outside its bounds {name!r}, first in cell {outside.argmax()}; "
            "if you changed the coordinate, change or drop the bounds too"
        )
    return np.append(starts, ends[-1])


def _midway(axis: Axis) -> Array:
    centres = axis.places
    if len(centres) < 2:
        raise ValueError(f"{axis.name!r} has no bounds, and too few centres to tell its edges")
    first, last = centres[1] - centres[0], centres[-1] - centres[-2]
    if axis.period:
        seam = axis.period - abs(centres[-1] - centres[0])
        if seam < _TOUCHING * abs(first):
            raise ValueError(f"{axis.name!r} spans its period or more; drop the cells that repeat")
        if seam < _CLOSED * max(abs(first), abs(last)):
            first = last = np.copysign(seam, first)
    middles = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[centres[0] - first / 2], middles, [centres[-1] + last / 2]])
