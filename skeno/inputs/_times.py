"""Dates and durations as seconds since an origin, and back.

An array of times holds timedelta64, datetime64 or cftime's dates. Dates that came with a time zone
are held in UTC, and their dtype's metadata says so. That is how a spline knows its own kinks and
roots from naive dates when it is given them back.
"""

import datetime
import sys
from typing import Any, NamedTuple

import numpy as np

from ..support import Array, warn
from ._libraries import to_numpy

_UTC = {"timezone": "UTC"}
#: astropy's times are held in UTC too. But it takes naive dates for UTC, so they suit either kind.
_ASTROPY = {"timezone": "UTC, or none"}
_UNIX_EPOCH, _DAY = 2440587.5, 86400  # as a Julian date, and in seconds
#: The units of results: each one's name, its ticks per second, and the seconds that int64 holds.
_RESOLUTIONS = (("ns", 1e9, 9e9), ("us", 1e6, 9e12), ("s", 1.0, np.inf))


class Origin(NamedTuple):
    """The time that seconds count from, and whether the samples had a zone; None if not known."""

    time: Any
    zoned: bool | None


def _is_cftime(value: Any) -> bool:
    return "cftime" in sys.modules and isinstance(value, sys.modules["cftime"].datetime)


def _is_time(value: Any) -> bool:
    return (
        isinstance(value, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64)
        or _is_cftime(value)
        or ("pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Period))
    )


def _is_missing(value: Any) -> bool:
    """Tell whether an object is None, NaN, NaT or pandas' NA."""
    if value is None or ("pandas" in sys.modules and value is sys.modules["pandas"].NA):
        return True
    return isinstance(value, float | np.generic | datetime.date) and bool(value != value)


def _first_present(array: Array) -> Any:
    return next((value for value in array.flat if not _is_missing(value)), None)


def is_blank(array: Array) -> bool:
    """Tell whether every entry is missing."""
    return _first_present(array) is None


def is_zoned(times: Array) -> bool | None:
    """Tell whether `times` is marked as being in UTC; None if it may pass for naive dates too."""
    return None if times.dtype.metadata == _ASTROPY else times.dtype.metadata == _UTC


def marked_utc(dates: Array, mark: Any = _UTC) -> Array:
    """Return a view of `dates` whose dtype says that they are in UTC."""
    return dates.view(np.dtype(dates.dtype.str, metadata=dict(mark)))


def holds_times(array: Array) -> bool:
    """Tell whether an array from `as_times` holds times."""
    kind = array.dtype.kind
    return kind in "mM" or (kind == "O" and _is_cftime(_first_present(array)))


def missing_like(array: Array) -> Any:
    """Return what stands for a missing entry in `array`: NaT or NaN."""
    return "NaT" if array.dtype.kind in "mM" else np.nan


def missing_times(times: Array) -> Array:
    """Return where an array of times has none."""
    if times.dtype.kind != "O":
        return np.isnat(times)
    return np.array([*map(_is_missing, times.flat)], bool).reshape(times.shape)


def has_zone(values: Any) -> bool:
    """Tell whether `values` is a column of dates with a time zone."""
    dtype = getattr(values, "dtype", getattr(values, "type", None))  # pyarrow has a `type`
    return bool(getattr(dtype, "tz", None) or getattr(dtype, "time_zone", None))  # polars' name


def from_zoned(column: Any, name: str) -> Array:
    """Return such a column in UTC."""
    if hasattr(column, "isna"):  # pandas would make an object of each date
        column = column.to_numpy(f"M8[{column.dtype.unit}]")
    return marked_utc(to_numpy(column, name))


def from_astropy(times: Any) -> Array:
    """Return a `Time` in UTC, or a `TimeDelta`. A leap second is spread over its day."""
    are_dates = isinstance(times, sys.modules["astropy.time"].Time)
    times = times.utc if are_dates and times.scale != "local" else times
    days, fractions = (np.where(times.mask, 0, np.asarray(part)) for part in (times.jd1, times.jd2))
    seconds = (days - are_dates * _UNIX_EPOCH) * _DAY  # whole ones, since `days` are
    reach = np.abs(seconds).max(initial=0) + _DAY
    unit, ticks, _ = next(row for row in _RESOLUTIONS if reach <= row[2])
    rest = np.rint(fractions * _DAY * ticks).astype(f"m8[{unit}]")
    spans = np.asarray(seconds.astype("m8[s]") + rest)
    return marked_utc(spans.view(f"M8[{unit}]"), _ASTROPY) if are_dates else spans


def as_times(array: Array, name: str) -> Array:
    """Turn objects into an array of times, if they are. A period gives its start."""
    if array.dtype.kind != "O":
        return array
    first = _first_present(array)
    return _from_objects(array, first, name) if _is_time(first) else array


def _from_objects(array: Array, first: Any, name: str) -> Array:
    present = ~missing_times(array)
    items = array[present]
    for item in items:
        if not _is_time(item):
            raise ValueError(f"{name} mixes times with other values, such as {item!r}")
    _check_one_kind({_kind_of(item) for item in items}, name)
    if _is_cftime(first):
        return array
    scalars = np.array([*map(_as_scalar, items)])
    times = np.full(array.shape, "NaT", scalars.dtype)
    times[present] = scalars
    return times if getattr(first, "tzinfo", None) is None else marked_utc(times)


def _as_scalar(time: Any) -> Any:
    if isinstance(time, np.generic):
        return time
    time = getattr(time, "start_time", time)
    if hasattr(time, "to_numpy"):  # pandas keeps nanoseconds
        return time.to_numpy()
    if getattr(time, "tzinfo", None) is not None:
        time = time.astimezone(datetime.UTC).replace(tzinfo=None)
    return (np.timedelta64 if isinstance(time, datetime.timedelta) else np.datetime64)(time)


def _kind_of(value: Any, zoned: bool | None = False) -> str:
    """Name the kind of a value. Two values can be subtracted if their kinds are the same."""
    if _is_cftime(value):
        return f"dates of the {value.calendar} calendar"
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return "durations"
    if not _is_time(value):
        return "numbers"
    return "dates with a time zone" if zoned or getattr(value, "tzinfo", None) else "dates"


def _check_one_kind(kinds: set[str], name: str) -> None:
    if len(kinds) > 1:
        raise ValueError(f"{name} mixes {' and '.join(sorted(kinds))}")


def stack_times(arrays: list[Array], name: str) -> Array:
    """Stack arrays from `as_times`. NumPy alone would lose zones, and make durations of numbers."""
    firsts = [(array, _first_present(array)) for array in arrays]
    present = [(array, first) for array, first in firsts if first is not None]
    _check_one_kind({_kind_of(first, is_zoned(array)) for array, first in present}, name)
    model = present[0][0] if present else np.empty(0)
    rows = [
        np.full(array.shape, missing_like(model), model.dtype) if first is None else array
        for array, first in firsts
    ]
    stacked = to_numpy([row if row.ndim else row[()] for row in rows], name)
    return marked_utc(stacked, model.dtype.metadata) if model.dtype.metadata else stacked


def origin_of(times: Array, name: str) -> Origin:
    """Return the earliest of `times`, of which at least one is present."""
    try:
        earliest = times[~missing_times(times)].min()
    except (TypeError, ValueError) as error:  # cftime's dates with and without a year 0
        raise ValueError(f"{name} mixes calendars: {error}") from error
    return Origin(earliest, is_zoned(times))


def _split(times: Array, name: str) -> tuple[Array, Array]:
    """Return whole seconds and fractions, so that no unit overflows another's range."""
    if times.dtype.kind == "m" and np.datetime_data(times.dtype)[0] in ("Y", "M"):
        raise ValueError(f"{name} counts months or years, which have no fixed length")
    whole = times.astype(f"{times.dtype.kind}8[s]")
    return whole.astype(np.int64), (times - whole) / np.timedelta64(1, "s")


def to_seconds(times: Array, origin: Origin | None, name: str) -> Array:
    """Return the seconds from `origin` to `times`. A missing time gives NaN."""
    first = _first_present(times)
    if first is None:
        return np.full(times.shape, np.nan)
    given, expected = _kind_of(first), _kind_of(origin and origin.time)
    if origin is None or given != expected:
        raise ValueError(f"{name} holds {given}, but the samples were at {expected}")
    if times.dtype.kind == "O":
        try:
            seconds = [
                np.nan if _is_missing(time) else (time - origin.time).total_seconds()
                for time in times.flat
            ]
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} has another calendar than the samples: {error}") from error
        return np.reshape(seconds, times.shape)
    _check_zone(is_zoned(times), origin, name)
    whole, fraction = _split(times, name)
    start, start_fraction = _split(np.asarray(origin.time), name)
    return np.subtract(whole, start) + (fraction - start_fraction)


def _check_zone(zoned: bool | None, origin: Origin, name: str) -> None:
    if origin.zoned and zoned is False:
        raise ValueError(
            f"{name} has no time zone, but the samples had one; say which it is, as in "
            "pandas.to_datetime(dates, utc=True). Kinks, jumps and roots are in UTC"
        )
    if zoned and origin.zoned is False:  # no error, because programs rely on it
        warn(f"{name} has a time zone, but the samples had none; they are taken to be in UTC")


def to_times(seconds: Array, origin: Origin | None) -> Array:
    """Undo `to_seconds`, in the finest unit that reaches; cftime's is the microsecond."""
    if origin is None:
        return seconds
    if _is_cftime(origin.time):
        dates = [np.nan if s != s else origin.time + datetime.timedelta(seconds=s) for s in seconds]
        return np.array(dates, object)
    start = abs(float(_split(np.asarray(origin.time), "x")[0]))
    reach = start + np.abs(seconds[~np.isnan(seconds)]).max(initial=0)
    unit, ticks, _ = next(row for row in _RESOLUTIONS if reach <= row[2])
    times = origin.time + np.rint(seconds * ticks).astype(f"m8[{unit}]")
    return marked_utc(times) if origin.zoned else times
