"""Interpolating variables along a coordinate that differs from column to column, by `resample`."""

import functools
import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from ..interpolation import resample
from ..support import Array
from ._apply import apply, by_parts, in_place_of

#: What models call their vertical dimension, besides anything with "lev" or "layer" in it.
_VERTICAL = {"z", "k", "sigma", "hybrid", "s_rho", "s_w", "bottom_top", "depth", "height"}
#: A dimension may be that of the columns if this share of its lines is in order. Asking for all
#: would let one bad reading rule out the true one, and leave another.
_MOSTLY = 0.5
_ROUNDING = 1e-9  # of the way to a missing value; a level this near to a known one is that one


def column_dimension(data: xr.Dataset, name: Hashable, along: Hashable | None) -> Hashable:
    """Return the dimension along which the columns of a coordinate run."""
    coordinate = data[name].variable
    if along is not None:
        if along not in coordinate.dims:
            raise ValueError(
                f"along must be one of {coordinate.dims}, the dimensions of {name!r}; got {along!r}"
            )
        return along
    dims = [dim for dim in coordinate.dims if coordinate.sizes[dim] > 1] or [*coordinate.dims]
    found = [dim for dim in dims if _is_vertical(dim, data[dim].attrs)]
    if len(found) != 1:  # lazy data is read only at its start
        start = tuple(slice(sizes[0]) for sizes in coordinate.chunks or ())
        lines = coordinate[start].compute()
        shares = {dim: _ordered_share(lines, dim) for dim in dims}
        found = [dim for dim in dims if shares[dim] >= _MOSTLY]
    if len(found) != 1:
        raise ValueError(
            f"{name!r} rises or falls along {tuple(found) or 'none'} of its dimensions "
            f"{coordinate.dims}; name the one to go along, as in along={(found or dims)[0]!r}"
        )
    return found[0]


def _is_vertical(dim: Hashable, attrs: dict[Any, Any]) -> bool:
    word = str(dim).lower()
    by_name = (
        word in _VERTICAL
        or word.startswith(("lev", "layer"))
        or word.endswith(("lev", "level", "layer"))
    )
    return by_name or attrs.get("axis") == "Z" or "positive" in attrs


def _ordered_share(coordinate: xr.Variable, dim: Hashable) -> float:
    """Return the share of the lines that rise or fall, among those that vary."""
    lines = coordinate.transpose(..., dim).values
    rises, falls = (
        (a > b).any(axis=-1)
        for a, b in ((lines[..., 1:], lines[..., :-1]), (lines[..., :-1], lines[..., 1:]))
    )
    return int((rises ^ falls).sum()) / max(int((rises | falls).sum()), 1)


def in_columns(
    variable: xr.Variable,
    old: xr.Variable,
    new: xr.Variable,
    dim: Hashable,
    name: Hashable,
    **options: Any,
) -> xr.Variable:
    """Move a variable from the levels `old` along `dim`, which are called `name`, to `new`."""
    others = {*variable.dims, *old.dims} - {dim}
    sizes = {d: n for d, n in new.sizes.items() if d not in others}
    function = functools.partial(_resample, shape=tuple(sizes.values()), name=name, **options)
    result = apply(function, [variable, old, new], [[dim], [dim], list(sizes)], sizes)
    return in_place_of(result, variable if variable.ndim >= old.ndim else old, {dim: list(sizes)})


def _resample(
    values: Array,
    old: Array,
    new: Array,
    shape: tuple[int, ...],
    name: Hashable,
    monotone: bool,
    extrapolate: Any,
) -> Array:
    """Do as `resample`, but leave NaN beside a missing value, as on a grid."""
    if values.dtype.kind == "c":
        parts = functools.partial(
            _resample,
            old=old,
            new=new,
            shape=shape,
            name=name,
            monotone=monotone,
            extrapolate=extrapolate,
        )
        return by_parts(parts, values)
    new = new.reshape(*new.shape[: new.ndim - len(shape)], math.prod(shape))
    try:
        out = resample(values, old, new, monotone=monotone, extrapolate=extrapolate)
    except ValueError as error:
        raise ValueError(f"with x = {name!r}: {error}") from error
    if (missing := np.isnan(values)).any():
        beyond = extrapolate and "constant"
        out[resample(1.0 * missing, old, new, monotone=True, extrapolate=beyond) > _ROUNDING] = (
            np.nan
        )
    return out.reshape(out.shape[:-1] + shape)
