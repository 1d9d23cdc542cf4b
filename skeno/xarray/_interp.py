"""`interp` of a whole Dataset: which variables move, and what becomes of the coordinates."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..inputs import unit_of
from ..support import warn
from ._apply import in_order_of, is_numeric, is_real
from ._coordinates import (
    Axis,
    as_labels,
    bounds_name,
    check_distinct,
    find,
    kept_attributes,
    read_axes,
    refuse_curvilinear,
)
from ._in_columns import column_dimension, in_columns
from ._on_grids import Move, of_angles, on_grid


def interp(
    data: xr.Dataset,
    coords: Mapping[Any, Any],
    periods: Mapping[Any, Any],
    along: Hashable | None,
    **options: Any,
) -> xr.Dataset:
    """Go along the shared coordinates first. They also move one that differs between columns."""
    varying = [name for name in coords if find(data, name).ndim > 1]
    refuse_curvilinear(data, varying)
    dims = {name: column_dimension(data, name, along) for name in varying}
    if periodic := [name for name in varying if periods.get(name) is not None]:
        raise ValueError(f"{periodic[0]!r} differs between columns, so it cannot have a period")
    data, axes = read_axes(data, [name for name in coords if name not in varying], periods)
    check_distinct(coords, [*dims.values(), *(axis.dim for axis in axes)])
    targets = {name: _target(data, name, given) for name, given in coords.items()}
    staying = set(data.dims) - {axis.dim for axis in axes} - set(dims.values())
    _check_aligned(data, targets, staying)
    if axes:
        data = _along_axes(data, axes, targets, periods, options)
    for name, dim in dims.items():
        data = _along_columns(data, name, dim, targets[name], options)
    return data


def _target(data: xr.Dataset, name: Hashable, given: Any) -> xr.DataArray:
    """Return new labels with their dimensions. Plain ones run along the coordinate's name."""
    like, where = data.indexes.get(name), f"the new {name!r}"
    if (
        isinstance(given, tuple)
        and len(given) == 2
        and isinstance(given[0], str | list | tuple)
        and np.ndim(given[1])
    ):
        given = xr.Variable(*given)
    unit = unit_of(data[name].data)
    if isinstance(given, xr.DataArray | xr.Variable):
        target = xr.DataArray(given) if isinstance(given, xr.Variable) else given
        _compare_units(data[name].attrs.get("units"), target.attrs.get("units"), name)
        if target.dtype.kind in "UT" or unit_of(target.data) is not None:
            return target.copy(data=np.asarray(as_labels(target.data, like, where, unit)))
        return target
    labels = as_labels(given, like, where, unit)
    if labels.ndim > 1:
        raise ValueError(f"{where} has {labels.ndim} axes; name them, by giving it as a DataArray")
    return xr.DataArray(xr.Variable([name] * labels.ndim, labels))


def _compare_units(old: Any, new: Any, name: Hashable) -> None:
    """Only warn, since one unit has many spellings. Those of degrees are too many even for that."""
    if old and new and old != new and not all(str(u).startswith("deg") for u in (old, new)):
        warn(f"{name!r} has the units {old!r}, but its new labels {new!r}; nothing is converted")


def _check_aligned(
    data: xr.Dataset, targets: dict[Any, xr.DataArray], staying: set[Hashable]
) -> None:
    """Refuse new labels that disagree on a dimension, with each other or with the data."""
    shared = data.drop_dims(set(data.dims) - staying)
    try:
        xr.align(shared, *targets.values(), join="exact", copy=False)
    except ValueError as error:
        names = " and ".join(map(repr, targets))
        raise ValueError(
            f"the new {names} must agree on the dimensions that they share, "
            f"also with the data: {error}"
        ) from error


def _along_axes(
    data: xr.Dataset,
    axes: list[Axis],
    targets: dict[Any, xr.DataArray],
    periods: Mapping[Any, Any],
    options: dict[str, Any],
) -> xr.Dataset:
    moves = [Move.of(axis, targets[axis.name].variable) for axis in axes]

    def moved(name: Hashable, variable: xr.Variable) -> xr.Variable | None:
        if name in data.xindexes:  # the index of a dimension that another coordinate replaces
            variable = variable.to_base_variable()
        own = [move for move in moves if move.dim in variable.dims]
        if periods.get(name) is not None and is_real(variable):
            return of_angles(variable, own, float(periods[name]), options["extrapolate"])
        spread = set(own[0].new.dims) & (set(variable.dims) - {own[0].dim})
        if len(own) == 1 and spread and own[0].period is None and is_real(variable):
            dim, old, new, _ = own[0]  # a spline for each column would be slow
            return in_columns(variable, xr.Variable([dim], old), new, dim, dim, **options)
        return on_grid(variable, own, **options)

    new = {axis.name: targets[axis.name] for axis in axes}
    return _rebuilt(data, {axis.dim for axis in axes}, new, moved)


def _along_columns(
    data: xr.Dataset, levels: Hashable, dim: Hashable, target: xr.DataArray, options: dict[str, Any]
) -> xr.Dataset:
    def moved(name: Hashable, variable: xr.Variable) -> xr.Variable | None:
        if not is_numeric(variable) or (name in data.coords and variable.ndim == 1):
            return None  # such as the numbers of the old levels
        return in_columns(variable, data[levels].variable, target.variable, dim, levels, **options)

    return _rebuilt(data, {dim}, {levels: target}, moved)


def _rebuilt(
    data: xr.Dataset,
    dims: set[Hashable],
    targets: dict[Any, xr.DataArray],
    moved: Callable[[Hashable, xr.Variable], xr.Variable | None],
) -> xr.Dataset:
    """Return the data with new coordinates, and with each variable on the `dims` moved."""
    old_bounds = {bounds_name(v) for v in data.variables.values() if dims.intersection(v.dims)}
    variables = {}
    for name, variable in data.variables.items():
        if dims.isdisjoint(variable.dims) or name in targets or name in old_bounds:
            continue
        if (result := moved(name, variable)) is not None:
            result.attrs.pop("bounds", None)
            variables[name] = result
    out = data.drop_dims(dims)
    coords = {name: v for name, v in variables.items() if name in data.coords}
    for target in targets.values():
        coords |= {
            k: v.variable
            for k, v in target.coords.items()
            if k not in out.variables and k not in targets
        }
    for name, target in targets.items():
        coords[name] = target.variable.copy(deep=False)
        coords[name].attrs = kept_attributes(data[name].variable) | kept_attributes(target.variable)
    for variable in coords.values():
        variable.encoding.pop("bounds", None)
    out = out.assign_coords(coords).assign(
        {k: v for k, v in variables.items() if k in data.data_vars}
    )
    return in_order_of(out, data)
