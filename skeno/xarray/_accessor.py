"""The methods of ``.skeno``. Each works on a Dataset, of which a DataArray is the only variable."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import xarray as xr

from ..interpolation import check_extension, refuse_boxed_numbers
from ..scattered import hole_options
from ..support import check_flag
from ._coordinates import check_periods
from ._fill import fill_gaps
from ._interp import interp
from ._remap import remap

_THE_ARRAY = "<the DataArray>"  # its name as a variable, which no coordinate has


@xr.register_dataarray_accessor("skeno")
@xr.register_dataset_accessor("skeno")
class Accessor:
    """Interpolation by name, as ``array.skeno`` and ``dataset.skeno``.

    Coordinates hold numbers, durations, or dates of NumPy or cftime. They rise or fall, and may be
    uneven. Results keep their order of dimensions, their attributes, their name and float32, and
    variables without the named dimensions pass through. Dask arrays stay lazy. Their chunks along
    a named dimension are joined, with a warning.

    Examples
    --------
    >>> import xarray as xr
    >>> import skeno.xarray
    >>> area = xr.DataArray([0.0, 1, 4, 9, 25], {"side": [0, 1, 2, 3, 5]})
    >>> area.skeno.interp(side=[4, 6]).round(9).values
    array([16., nan])
    """

    def __init__(self, data: Any) -> None:
        self._data = data

    def interp(
        self,
        coords: Mapping[Any, Any] | None = None,
        *,
        monotone: bool = False,
        extrapolate: bool | str = False,
        periods: Mapping[Any, Any] | None = None,
        along: Hashable | None = None,
        **coords_kwargs: Any,
    ) -> Any:
        """Return the values at new coordinates, by splines that do not ring.

        Parameters
        ----------
        coords : mapping, optional
            New labels for each named coordinate, as in xarray's own `interp`: a scalar, a new
            axis, or a DataArray. DataArrays that share a dimension are points along it. One of the
            coordinates may differ from column to column, as height does on model levels.
        monotone : bool, default=False
            Keep each new value within the range of the nodes around it.
        extrapolate : bool, "linear" or "constant", default=False
            Outside the data, False gives NaN. "constant" holds the value at the edge, and "linear"
            or True follows the slope there.
        periods : mapping, optional
            The period of each coordinate that has one, such as ``{"lon": 360}``.
        along : hashable, optional
            The dimension of the columns, for a coordinate that differs between them. By default it
            is the vertical one, by a name such as "lev" or "z" or by CF's attributes, or else the
            only one along which that coordinate rises or falls.
        **coords_kwargs
            The keyword form of `coords`.

        Returns
        -------
        DataArray or Dataset
            A new value is NaN if a node beside it is. Strings, booleans and CF flags come from the
            nearest node. Those and times are dropped along a coordinate that differs between
            columns. CF bounds are dropped.
        """
        coords = _either(coords, coords_kwargs, "coords")
        if isinstance(coords.get("method"), str):
            raise ValueError(
                "interp has no method to choose; monotone=True is the nearest to linear"
            )
        options = {
            "monotone": check_flag(monotone, "monotone"),
            "extrapolate": check_extension(extrapolate),
        }
        return self._run(
            lambda data: interp(data, coords, check_periods(periods, data), along, **options)
        )

    def interp_like(self, other: Any, **options: Any) -> Any:
        """Return the values at the coordinates of another object.

        Parameters
        ----------
        other : DataArray or Dataset
            Its indexes along the dimensions that both have are the new labels. Those of strings
            are selected, as by `reindex`.
        **options
            As in `interp`.

        Returns
        -------
        DataArray or Dataset
        """
        if not isinstance(other, xr.DataArray | xr.Dataset):
            raise TypeError(f"other must be a DataArray or a Dataset, got {type(other).__name__}")
        shared = {dim: other[dim].variable for dim in self._data.dims if dim in other.indexes}
        if not shared:
            raise ValueError(
                f"other has a coordinate for none of the dimensions {tuple(self._data.dims)}; "
                "rename its own first"
            )
        names = {
            dim: shared.pop(dim)
            for dim in list(shared)
            if other.indexes[dim].inferred_type in ("string", "categorical", "boolean")
        }
        return Accessor(self._data.reindex(names)).interp(shared, **options)

    def remap(
        self,
        edges: Mapping[Any, Any] | None = None,
        *,
        monotone: bool = False,
        periods: Mapping[Any, Any] | None = None,
        latitude: Hashable | None = None,
        **edges_kwargs: Any,
    ) -> Any:
        """Move cell averages to new cells, conserving their integral, by `skeno.remap`.

        The old edges are a coordinate's CF bounds, which only a Dataset can hold. Without those,
        they lie midway between the centres.

        Parameters
        ----------
        edges : mapping, optional
            For each named coordinate, the n + 1 edges of n new cells.
        monotone : bool, default=False
            Create no new extremes, so that rain stays positive.
        periods : mapping, optional
            The period of each coordinate that has one, such as ``{"lon": 360}``.
        latitude : hashable, optional
            The coordinate, in degrees, along which cells count by their area on a sphere.
        **edges_kwargs
            The keyword form of `edges`.

        Returns
        -------
        DataArray or Dataset
            The mean over the part of each new cell that has data, or NaN if none has. The new
            coordinates are the cells' centres, with new bounds where there were old ones. Other
            coordinates along those dimensions are dropped, and so are strings, times and CF flags.
        """
        edges, monotone = _either(edges, edges_kwargs, "edges"), check_flag(monotone, "monotone")
        return self._run(
            lambda data: remap(data, edges, check_periods(periods, data), latitude, monotone)
        )

    def fill_gaps(
        self,
        dim: Hashable | Iterable[Hashable],
        *,
        max_gap: Any = None,
        max_distance: Any = None,
        monotone: bool = False,
        periods: Mapping[Any, Any] | None = None,
        loss: str = "absolute_error",
    ) -> Any:
        """Fill the NaN along one dimension or over several, as `skeno.fill_gaps` does.

        Parameters
        ----------
        dim : hashable, or several
            What to fill along. The scales of several are learned, so their units may differ.
        max_gap : number or duration, optional
            Along one dimension, leave a gap wholly empty if the samples on its two sides are
            farther apart than this. The ends then stay empty too; without it, they repeat the
            nearest sample. A duration may be a string, such as "3h".
        max_distance : number or duration, optional
            Leave a cell empty if the nearest sample is farther away, in the coordinates' units.
        monotone : bool, default=False
            Keep each new value within the range of the samples that it comes from.
        periods : mapping, optional
            The period of each coordinate that has one, such as ``{"lon": 360}``.
        loss : {"absolute_error", "squared_error"}, default="absolute_error"
            Over several dimensions, fill with medians or with means.

        Returns
        -------
        DataArray or Dataset
            Filled copies of the variables that hold floats. The others pass through.
        """
        given: Any = dim
        names = list(given) if isinstance(dim, Iterable) and not isinstance(dim, str) else [given]
        options = hole_options(monotone, loss)
        if not names:
            raise ValueError("dim must name at least one dimension")
        return self._run(
            lambda data: fill_gaps(
                data, names, check_periods(periods, data), max_distance, max_gap, options
            )
        )

    def _run(self, job: Callable[[xr.Dataset], xr.Dataset]) -> Any:
        is_dataset = isinstance(self._data, xr.Dataset)
        for name, array in self._data.items() if is_dataset else [(None, self._data)]:
            if array.dtype == object and not array.chunks:
                refuse_boxed_numbers(array.values.ravel(), repr(name) if is_dataset else "the data")
        if is_dataset:
            return job(self._data)
        out = job(self._data.to_dataset(name=_THE_ARRAY))
        if _THE_ARRAY not in out:
            raise ValueError(
                f"the data must hold numbers that are no flags, got dtype {self._data.dtype}"
            )
        array = out[_THE_ARRAY]
        array.name = self._data.name
        return array


def _either(mapping: Any, keywords: dict[str, Any], name: str) -> Mapping[Any, Any]:
    if mapping is not None and (keywords or not isinstance(mapping, Mapping)):
        raise ValueError(
            f"give {name} either as a mapping by name or as keywords, such as x=[1, 2]"
        )
    return keywords if mapping is None else mapping
