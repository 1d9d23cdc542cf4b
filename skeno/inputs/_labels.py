"""The labels along one axis, as an index or a coordinate holds them, and lengths along it."""

import datetime
import math
import re
import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..support import Array, check_real
from ._coordinates import counted_from, integer_origin, read_nodes, read_period
from ._reader import unwrap
from ._times import holds_times


class Labels(NamedTuple):
    """Places that rise or fall strictly, as numbers in the way of `read_coordinates`."""

    places: Array
    timed: bool
    rounding: float  #: how far a distance between two of them may be off, as in float32


def read_labels(labels: Any, name: str, sort: str) -> Labels:
    """Read 1-D labels. `sort` is the call that would put them in order, for the message."""
    given = unwrap(labels, name, fill=True)[0]
    if given.dtype.kind not in "iuf" and not holds_times(given):
        raise ValueError(f"{name} must hold numbers or times to interpolate along, got {given[:3]}")
    start = integer_origin(given)
    nodes = counted_from(start, given, name) if start else given
    places = read_nodes(nodes, name)[0] if len(given) else np.empty(0)
    if not np.isfinite(places).all():
        raise ValueError(f"{name} has missing or infinite labels; drop those entries")
    steps = np.sign(np.diff(places))
    if len(np.unique(places)) < len(places):
        order = np.argsort(places)
        twice = given[order[np.diff(places[order]).argmin()]]
        raise ValueError(
            f"{name} holds {twice} twice; drop the repeats, or average them by groupby"
        )
    if (steps != steps[:1]).any():
        k = (steps != steps[0]).argmax()
        raise ValueError(
            f"{name} must rise or fall throughout, but turns from {given[k]} to {given[k + 1]}; "
            f"sort it first, by {sort}"
        )
    eps = np.finfo(given.dtype if given.dtype.kind == "f" else float).eps
    rounding = float(eps * abs(places).max(initial=0))
    return Labels(places, holds_times(given), 2 * rounding)  # a distance has two ends


def read_length(length: Any, name: str, timed: bool) -> float:
    """Return a limit along an axis, in seconds if that is `timed`. None gives infinity."""
    if length is None or (isinstance(length, float) and length == math.inf):
        return math.inf
    length = as_duration(length, name)
    if not timed and not isinstance(length, datetime.timedelta | np.timedelta64):
        return check_real(length, name, 0)
    return 0.0 if length == length * 0 else read_period(length, name, None, timed)


def as_duration(length: Any, name: str) -> Any:
    """Turn pandas' ways to write a duration, such as "3h", into one. Leave all else as it is."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(length, str | pandas.offsets.BaseOffset):
        return length
    try:
        if isinstance(length, str) and not any(map(str.isalpha, length)) and ":" not in length:
            raise ValueError("pandas would take a bare number for nanoseconds")
        return pandas.Timedelta(length if isinstance(length, str) else length.nanos)
    except ValueError as error:
        raise ValueError(
            f"{name} is no duration of fixed length, such as '3h': {length!r}"
        ) from error


def check_dates(strings: Iterable[Any], name: str) -> None:
    """Refuse strings without a year, such as "1h", which pandas would take for a time in year 1."""
    for text in strings:
        if isinstance(text, str) and text != "NaT" and not re.search(r"\d{4}", text):
            raise ValueError(
                f"{name} holds {str(text)!r}, which is no date with a year; for even steps, pass "
                "a date_range"
            )
