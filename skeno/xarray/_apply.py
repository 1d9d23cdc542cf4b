"""Running an array function on a variable: lazily on Dask's chunks, and in bounded memory."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..inputs import result_type
from ..support import Array, warn

_LARGEST_CHUNK = 1 << 27  # bytes, as Dask aims for. A joined one beyond it is cut along other axes.


def is_numeric(variable: xr.Variable) -> bool:
    """Tell whether a variable holds real or complex numbers, and not flags, strings or times."""
    return variable.dtype.kind in "iufc" and not is_flag(variable)


def is_real(variable: xr.Variable) -> bool:
    """Tell whether it holds real ones."""
    return is_numeric(variable) and variable.dtype.kind != "c"


def is_flag(variable: xr.Variable) -> bool:
    """Tell whether a variable's numbers are codes, by the CF conventions."""
    return not {"flag_values", "flag_masks", "flag_meanings"}.isdisjoint(variable.attrs)


def by_parts(function: Callable[[Array], Array], values: Array) -> Array:
    """Apply a function of real numbers to real or complex ones."""
    if values.dtype.kind != "c":
        return function(values)
    real, imaginary = (np.where(np.isnan(values), np.nan, x) for x in (values.real, values.imag))
    return function(real) + 1j * function(imaginary)


def apply(
    function: Callable[..., Array],
    variables: Sequence[xr.Variable],
    dims: Sequence[Sequence[Hashable]],
    new_sizes: Mapping[Hashable, int],
) -> xr.Variable:
    """Call `function` with the `dims` of each variable last. Its result ends in `new_sizes`.

    The result has the first variable's attributes, and is float32 if that is.
    """
    first, *others = variables
    if not isinstance(first.dtype, np.dtype):  # one of pandas' types that can hold NA
        first = xr.Variable(first.dims, first.data.to_numpy(float, na_value=np.nan), first.attrs)
    dtype = first.dtype if first.dtype.kind == "c" else result_type(np.empty(0, first.dtype))
    # An old and a new dimension may share a name. So each goes by one that nothing else can have.
    renamed = [
        xr.Variable(
            [f"<{k} {dim}>" if dim in own else dim for dim in variable.dims],
            _joined(variable, own).data,
        )
        for k, (variable, own) in enumerate(zip([first, *others], dims))
    ]
    out = xr.apply_ufunc(
        function,
        *renamed,
        input_core_dims=[[f"<{k} {dim}>" for dim in own] for k, own in enumerate(dims)],
        output_core_dims=[list(new_sizes)],
        dask="parallelized",
        output_dtypes=[dtype],
        dask_gufunc_kwargs={"output_sizes": dict(new_sizes)},
        keep_attrs=False,
    )
    return xr.Variable(out.dims, out.data, first.attrs)


def _joined(variable: xr.Variable, dims: Sequence[Hashable]) -> xr.Variable:
    """Return the variable in one chunk along each of `dims`."""
    chunks = variable.chunksizes
    if not (cut := [dim for dim in dims if len(chunks.get(dim, ())) > 1]):
        return variable
    warn(
        f"the chunks along {' and '.join(map(repr, cut))} are joined, since it is interpolated. To "
        f"choose the other chunks yourself, first call chunk({dict.fromkeys(cut, -1)})"
    )
    sizes: dict[Any, Any] = dict.fromkeys(dims, -1)
    count = math.prod(variable.sizes[dim] if dim in dims else max(chunks[dim]) for dim in chunks)
    if count * variable.dtype.itemsize > _LARGEST_CHUNK:
        sizes = dict.fromkeys(chunks, "auto") | sizes
    return variable.chunk(sizes)


def in_place_of(
    result: xr.Variable, old: xr.Variable, replaced: Mapping[Hashable, Sequence[Hashable]]
) -> xr.Variable:
    """Order the dimensions as they were, with the new ones where those that they replace stood."""
    order = [new for dim in old.dims for new in replaced.get(dim, [dim])]
    return result.transpose(*dict.fromkeys([*order, *result.dims]))


def batches(shape: tuple[int, ...], most: int) -> Iterator[tuple[Any, ...]]:
    """Yield indices that cut an array of this shape into parts of up to `most` entries."""
    whole = next(k for k in range(len(shape) + 1) if math.prod(shape[k:]) <= max(most, 1))
    if whole == 0:
        yield ()
        return
    step = max(most, 1) // math.prod(shape[whole:])
    for outer in np.ndindex(shape[: whole - 1]):
        for start in range(0, shape[whole - 1], step):
            yield *outer, slice(start, start + step)


def in_order_of(out: xr.Dataset, data: xr.Dataset) -> xr.Dataset:
    """Return `out` with its data variables in the order that they had in `data`."""
    names = [name for name in data.data_vars if name in out.data_vars]
    return xr.Dataset({name: out[name].variable for name in names}, out.coords, data.attrs)
