"""Dates and durations as seconds since an origin, and back."""

import datetime
from typing import Any

import numpy as np

from ..support import Array, as_array


def as_times(values: Any, name: str) -> Array:
    """Return `values` as an array; of datetime64 in UTC or of timedelta64, if they are times."""
    if getattr(getattr(values, "dtype", None), "tz", None) is not None:
        values = getattr(values, "dt", values).tz_convert(None)
    array = as_array(values, name)
    if array.dtype.kind != "O" or not array.size:
        return array
    if not isinstance(array.flat[0], datetime.date | datetime.timedelta):
        return array
    try:
        return np.array([*map(_as_scalar, array.flat)]).reshape(array.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} mixes times with other values: {error}") from error


def _as_scalar(time: Any) -> Any:
    if hasattr(time, "to_numpy"):  # pandas keeps nanoseconds
        return time.to_numpy()
    if getattr(time, "tzinfo", None) is not None:
        time = time.astimezone(datetime.UTC).replace(tzinfo=None)
    return (np.timedelta64 if isinstance(time, datetime.timedelta) else np.datetime64)(time)


def _split(times: Array, name: str) -> tuple[Array, Array]:
    """Return whole seconds and fractions, so that no unit overflows another's range."""
    if times.dtype.kind == "m" and np.datetime_data(times.dtype)[0] in ("Y", "M"):
        raise ValueError(f"{name} counts months or years, which have no fixed length")
    whole = times.astype(f"{times.dtype.kind}8[s]")
    return whole.astype(np.int64), (times - whole) / np.timedelta64(1, "s")


def to_seconds(times: Array, origin: Any, name: str) -> Array:
    """Return the seconds from `origin` to `times`. NaT gives NaN."""
    kind = None if origin is None else origin.dtype.kind
    if times.dtype.kind != kind:
        words = {"M": "dates", "m": "durations", None: "numbers"}
        raise ValueError(
            f"{name} holds {words[times.dtype.kind]}, but the samples were at {words[kind]}"
        )
    (whole, fraction), (start, part) = _split(times, name), _split(np.asarray(origin), name)
    return np.subtract(whole, start) + (fraction - part)


def to_times(seconds: Array, origin: Any) -> Array:
    """Undo `to_seconds`: in nanoseconds where they reach, and else in microseconds."""
    if origin is None:
        return seconds
    start = abs(float(_split(np.asarray(origin), "x")[0]))
    reach = start + np.abs(seconds[~np.isnan(seconds)]).max(initial=0)
    unit, scale = ("ns", 1e9) if reach < 9e9 else ("us", 1e6) if reach < 9e12 else ("s", 1)
    return origin + np.rint(seconds * scale).astype(f"m8[{unit}]")
