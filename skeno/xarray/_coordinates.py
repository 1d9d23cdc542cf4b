"""Finding and checking the coordinates that the user names, and their periods and bounds."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..inputs import as_duration, check_dates, read_labels, read_period, unwrap
from ..interpolation import nearest_labels
from ..support import Array

#: A gap in a period that is this many times as wide as any other lies outside the data.
_REGIONAL = 5
#: Labels in float64 often come from a few sums and products, and are then off by about this share.
_COMPUTED = 1e-15
_CURVILINEAR = (
    "For a curvilinear grid, fit a ScatterRegressor to the points, or work along its dimensions"
)


class Axis(NamedTuple):
    """A 1-D coordinate that rises or falls."""

    name: Hashable
    dim: Hashable
    labels: Any  #: as the data holds them
    places: Array  #: as numbers
    timed: bool
    period: float | None
    rounding: float

    @classmethod
    def of(
        cls, data: xr.Dataset, name: Hashable, periods: Mapping[Any, Any], advice: str = ""
    ) -> "Axis":
        """Read a coordinate, or count along a dimension that has none."""
        coordinate = find(data, name)
        if coordinate.ndim != 1:
            advice = _CURVILINEAR + advice if coordinate.ndim else "Select or expand it first"
            raise ValueError(
                f"{name!r} must be 1-D, but has the dimensions {coordinate.dims}. {advice}"
            )
        labels = data.indexes[name] if name in data.xindexes else coordinate.values
        period = periods.get(name)
        if period is not None:
            where, timed = f"periods[{name!r}]", coordinate.dtype.kind not in "iuf"
            period = read_period(as_duration(period, where), where, None, timed)
            if not timed and len(np.unique(np.sign(np.diff(labels)))) > 1:  # as across the dateline
                labels = np.unwrap(np.asarray(labels, float), period=period)
        places, timed, rounding = read_labels(
            labels, f"the coordinate {name!r}", f"sortby({name!r})"
        )
        return cls(name, coordinate.dims[0], labels, places, timed, period, rounding)

    @property
    def opening(self) -> int | None:
        """If the data covers only a region of its period, the node after the part without any."""
        if self.period is None or len(self.places) < 2:
            return 0 if self.period else None
        seam = self.period - abs(self.places[-1] - self.places[0])
        gaps = np.append(seam, abs(np.diff(self.places)))
        return int(gaps.argmax()) if gaps.max() > _REGIONAL * np.sort(gaps)[-2] else None


def snapped(new: Array, old: Array, period: float | None, eps: float) -> Array:
    """Put new places onto the old ones, in any turn, that they miss only by a rounding of `eps`."""
    if not len(old):
        return new
    new, rising = np.asarray(new, np.float64), np.sort(np.asarray(old, np.float64))
    with np.errstate(invalid="ignore"):
        nearest = rising[nearest_labels(rising, new, True, period)]
        miss = new - nearest - (period * np.rint((new - nearest) / period) if period else 0)
        slack = eps * np.maximum(abs(new), period or 0)
        return np.where(np.isfinite(new) & (abs(miss) <= slack), nearest, new)


def coarsest_rounding(*labels: Any) -> float:
    """Return how far labels that are meant to be equal may differ, as a share of their size."""
    floats = [x.dtype for x in labels if isinstance(x.dtype, np.dtype) and x.dtype.kind == "f"]
    return max([_COMPUTED, *(float(np.finfo(dtype).eps) for dtype in floats)]) * bool(floats)


def read_axes(
    data: xr.Dataset, names: Iterable[Hashable], periods: Mapping[Any, Any], advice: str = ""
) -> tuple[xr.Dataset, list[Axis]]:
    """Read some axes. A region that lies across the seam of a period is put into one piece."""
    axes = []
    for name in names:
        axis = Axis.of(data, name, periods, advice)
        if axis.opening and axis.period and not axis.timed:
            turn = np.copysign(axis.period, axis.places[-1] - axis.places[0])
            labels = np.array(axis.labels, float)
            labels[: axis.opening] += turn
            data = data.assign_coords({name: (axis.dim, labels, data[name].attrs)})
            data = data.roll({axis.dim: -axis.opening}, roll_coords=True)
            axis = Axis.of(data, name, periods)
        axes.append(axis)
    return data, axes


def find(data: xr.Dataset, name: Hashable) -> xr.Variable:
    """Return a variable, or the numbers along a dimension that has no coordinate."""
    if name not in data.variables and name not in data.dims:
        known = ", ".join(map(repr, dict.fromkeys([*data.dims, *data.coords])))
        raise ValueError(f"{name!r} is no dimension or coordinate of the data; use one of {known}")
    return data[name].variable


def check_periods(periods: Any, data: xr.Dataset) -> Mapping[Any, Any]:
    """Return the mapping, of which every name exists."""
    if periods is not None and not isinstance(periods, Mapping):
        raise ValueError(
            f"periods must map names to lengths, as {{'lon': 360}} does; got {periods!r}"
        )
    for name in periods or ():
        find(data, name)
    return periods or {}


def check_distinct(names: Iterable[Hashable], dims: list[Hashable]) -> None:
    """Refuse coordinates that run along the same dimension."""
    if len(set(dims)) < len(dims):
        raise ValueError(
            f"{' and '.join(map(repr, names))} do not each run along a dimension of their own. "
            "For scattered points, use a ScatterRegressor"
        )


def refuse_curvilinear(data: xr.Dataset, names: list[Hashable]) -> None:
    """Refuse several coordinates of several dimensions, or one that is a longitude or latitude."""
    for name in names:
        words = (
            f"{name} {data[name].attrs.get('standard_name', '')}".lower().replace("_", " ").split()
        )
        geographic = not {"lon", "lat", "xlong", "xlat", "longitude", "latitude"}.isdisjoint(words)
        if len(names) > 1 or geographic or str(data[name].attrs.get("units")).startswith("degree"):
            raise ValueError(f"{name!r} varies along {data[name].dims}. {_CURVILINEAR}")


def bounds_name(variable: xr.Variable) -> Hashable | None:
    """Return the name of a coordinate's CF bounds, wherever decoding has left it."""
    return variable.attrs.get("bounds", variable.encoding.get("bounds"))


def kept_attributes(variable: xr.Variable) -> dict[Any, Any]:
    """Return those attributes of a coordinate that still hold for new labels."""
    return {k: v for k, v in variable.attrs.items() if k not in ("bounds", "actual_range")}


def as_labels(given: Any, like: Any, name: str, unit: Any = None) -> Any:
    """Return new labels in a form that xarray holds. Strings become times `like` the old ones.

    Quantities are converted to `unit`, and are refused without one.
    """
    if isinstance(given, pd.Index) and given.inferred_type != "string":
        return given
    labels = unwrap(given, name, unit, fill=True)[0]
    is_text = labels.size and isinstance(labels.flat[0], str)
    return _times(labels, like, name) if is_text else labels


def _times(strings: Array, like: Any, name: str) -> Any:
    if isinstance(like, pd.TimedeltaIndex):
        return pd.to_timedelta(strings.ravel()).to_numpy().reshape(strings.shape)
    if isinstance(like, xr.CFTimeIndex | pd.DatetimeIndex):
        check_dates(strings.flat, name)
    if isinstance(like, xr.CFTimeIndex):
        options = {"periods": 1, "calendar": like.calendar, "use_cftime": True}
        return np.reshape(
            [xr.date_range(str(s), **options)[0] for s in strings.flat], strings.shape
        )
    if isinstance(like, pd.DatetimeIndex):
        dates = pd.DatetimeIndex(strings.ravel(), tz=like.tz)
        return dates if strings.ndim == 1 else unwrap(dates, name)[0].reshape(strings.shape)
    return strings
