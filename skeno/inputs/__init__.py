"""The one way from what users hold to plain arrays: masks, units and times."""

from ._arrays import (
    MAX_MAGNITUDE,
    as_array,
    as_real_array,
    as_rows,
    check_finite,
    check_known_values,
    result_type,
)
from ._coordinates import (
    PERIOD_ROUNDINGS,
    integer_origin,
    read_coordinates,
    read_nodes,
    read_period,
)
from ._labels import Labels, as_duration, check_dates, read_labels, read_length
from ._libraries import classes, first_rounded_integer, is_frame, is_sparse
from ._reader import read, unwrap
from ._sklearn import (
    check_weights,
    naming_non_numbers,
    score_weights,
    unnamed_rows,
    unwrap_rows,
    validate_rows,
    validate_shape,
)
from ._times import Origin, holds_times, is_zoned, marked_utc, origin_of, to_seconds, to_times
from ._units import OWN_UNIT, unit_of

__all__ = [
    "MAX_MAGNITUDE",
    "OWN_UNIT",
    "PERIOD_ROUNDINGS",
    "Labels",
    "Origin",
    "as_array",
    "as_duration",
    "as_real_array",
    "as_rows",
    "check_dates",
    "check_finite",
    "check_known_values",
    "check_weights",
    "classes",
    "first_rounded_integer",
    "holds_times",
    "integer_origin",
    "is_frame",
    "is_sparse",
    "is_zoned",
    "marked_utc",
    "naming_non_numbers",
    "origin_of",
    "read",
    "read_coordinates",
    "read_labels",
    "read_length",
    "read_nodes",
    "read_period",
    "result_type",
    "score_weights",
    "to_seconds",
    "to_times",
    "unit_of",
    "unnamed_rows",
    "unwrap",
    "unwrap_rows",
    "validate_rows",
    "validate_shape",
]
