"""The accessor ``.skeno`` of pandas' Series and DataFrame. Importing this module registers it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .inputs import Labels, check_dates, check_known_values, read_coordinates, read_labels, unwrap
from .interpolation import check_extension, nearest_labels, refuse_boxed_numbers, resample
from .scattered import GapAxis, fill_in_place, hole_options, read_limits
from .support import Array

try:
    import pandas as pd
except ImportError as error:
    raise ImportError("skeno.pandas needs pandas; install skeno with the extra [pandas]") from error

__all__ = ["Accessor"]


@pd.api.extensions.register_dataframe_accessor("skeno")
@pd.api.extensions.register_series_accessor("skeno")
class Accessor:
    """Interpolation along the index, column by column, as ``series.skeno`` and ``frame.skeno``.

    The index holds numbers, dates, durations or periods, and rises or falls. It may be uneven.

    Examples
    --------
    >>> import pandas as pd
    >>> import skeno.pandas
    >>> area = pd.Series([0, 1, None, 9, 25], index=[0, 1, 2, 3, 5])
    >>> area.skeno.fill_gaps().round(9).tolist()
    [0.0, 1.0, 4.0, 9.0, 25.0]
    >>> area.skeno.interp([4, 6]).round(9).tolist()
    [16.0, nan]
    """

    def __init__(self, data: Any) -> None:
        self._data = data

    def interp(self, index: Any, *, monotone: bool = False, extrapolate: bool | str = False) -> Any:
        """Return the values at the labels of another index, by `skeno.resample`.

        Parameters
        ----------
        index : array-like
            The new labels, in any order. Dates may be written as strings.
        monotone : bool, default=False
            Keep each new value between the two samples around it.
        extrapolate : bool, "linear" or "constant", default=False
            Beyond a column's own samples, False gives NaN. "constant" holds the end value, and
            "linear" or True follows the tangent.

        Returns
        -------
        Series or DataFrame
            Each column of numbers goes through its own samples, and across its gaps. Other
            columns, such as strings and flags, take the value of the nearest row.
        """
        old, name = self._data.index, self._index_name()
        self._checked_labels()  # for its errors, which name the index
        new = _as_index(index, old)
        x, new_x, _ = read_coordinates(old, new, (name, "the new index"))
        way = check_extension(extrapolate)
        columns = self._columns()
        found = _by_dtype(
            columns, lambda rows: resample(rows, x, new_x, extrapolate=way, monotone=monotone)
        )
        if len(found) < len(columns):
            nearest = nearest_labels(x, new_x, bool(way))
            found = {
                k: column.array.take(nearest, allow_fill=True)
                for k, column in enumerate(columns)
                if k not in found
            } | found
        return self._joined(found, new)

    def fill_gaps(
        self, *, max_gap: Any = None, max_distance: Any = None, monotone: bool = False
    ) -> Any:
        """Fill the missing values of each column by itself, as `skeno.fill_gaps` does.

        Parameters
        ----------
        max_gap : number or duration, optional
            Leave a gap wholly empty if the labels of the samples on its two sides are farther apart
            than this. The rows before the first sample and after the last then stay empty too.
            Without it, those repeat that sample. A duration may be a string, such as "3h".
        max_distance : number or duration, optional
            Leave a row empty if the nearest sample is farther away than this.
        monotone : bool, default=False
            Keep each new value between the two samples around it.

        Returns
        -------
        Series or DataFrame
            A filled copy. Columns without gaps, and those that hold no numbers, are as they were.
        """
        places, timed, rounding = self._checked_labels()
        limits = read_limits(max_distance, max_gap, [timed])
        options = hole_options(monotone, "absolute_error")

        def fill(rows: Array) -> Array:
            fill_in_place(rows, {1: GapAxis.of(places)}, limits.widened(slack=rounding), options)
            return rows

        columns = self._columns()
        found = _by_dtype(columns, fill, lambda column: column.hasnans)
        kept = {k: column.array for k, column in enumerate(columns)}
        return self._joined(kept | found, self._data.index)

    def _index_name(self) -> str:
        name = self._data.index.name
        return "the index" if name is None else f"the index {name!r}"

    def _checked_labels(self) -> Labels:
        if isinstance(self._data.index, pd.MultiIndex):
            raise ValueError(
                "the index has several levels; use groupby and droplevel to go along one of them, "
                "or to_xarray() and skeno.xarray for a grid"
            )
        return read_labels(self._data.index, self._index_name(), "sort_index()")

    def _columns(self) -> list[Any]:
        return (
            [self._data] if self._data.ndim == 1 else [column for _, column in self._data.items()]
        )

    def _joined(self, arrays: dict[int, Any], index: Any) -> Any:
        """Return new columns, by their places, under the old names."""
        data = self._data
        # The type is named, since pandas would else make strings of objects.
        columns = {
            k: pd.Series(arrays[k], dtype=arrays[k].dtype, copy=True) for k in sorted(arrays)
        }
        if data.ndim == 1:
            out = columns[0].rename(data.name)
        else:
            out = pd.DataFrame(columns, pd.RangeIndex(len(index))).set_axis(data.columns, axis=1)
        out = out.set_axis(index)
        out.attrs = data.attrs
        return out


def _as_index(labels: Any, old: Any) -> Any:
    """Return new labels as an index, with the old one's name unless they have their own."""
    if np.ndim(labels) > 1:
        raise ValueError(f"index must be 1-D, got shape {np.shape(labels)}")
    if np.ma.isMaskedArray(labels):
        labels = unwrap(labels, "index", fill=True)[0]
    new = pd.Index(labels if np.ndim(labels) else [labels])
    if isinstance(old, pd.DatetimeIndex | pd.PeriodIndex) and new.inferred_type == "string":
        check_dates(new, "the new index")
        new = pd.DatetimeIndex(new, tz=getattr(old, "tz", None))
    elif isinstance(old, pd.TimedeltaIndex) and new.inferred_type == "string":
        new = pd.TimedeltaIndex(new)
    return new if new.name is not None else new.rename(old.name)


def _name_of(column: Any) -> str:
    return "the series" if column.name is None else f"column {column.name!r}"


def _by_dtype(
    columns: list[Any],
    function: Callable[[Array], Array],
    wanted: Callable[[Any], bool] = lambda column: True,
) -> dict[int, Any]:
    """Apply `function` to the columns of numbers, as rows. Return the results by their places."""
    groups: dict[Any, list[int]] = {}
    for k, column in enumerate(columns):
        if column.dtype.kind == "c":
            raise ValueError(f"{_name_of(column)} has dtype {column.dtype}; convert it to floats")
        refuse_boxed_numbers(column, _name_of(column))
        if column.dtype.kind in "iuf" and wanted(column):
            single = column.dtype.kind == "f" and column.dtype.itemsize == 4
            groups.setdefault(np.float32 if single else np.float64, []).append(k)
    found = {}
    for dtype, places in groups.items():
        rows = np.array([columns[k].to_numpy(dtype, na_value=np.nan) for k in places])
        for k, row in zip(places, rows):
            check_known_values(row, _name_of(columns[k]))
        for k, row in zip(places, function(rows)):
            plain = isinstance(columns[k].dtype, np.dtype)
            found[k] = row if plain else pd.arrays.FloatingArray(row, np.isnan(row))
    return found
