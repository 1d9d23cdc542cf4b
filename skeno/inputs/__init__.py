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
from ._masks import gather_masks, is_masked_array, nodata_code
from ._sklearn import check_weights, naming_non_numbers, unnamed_rows, validate_rows, validate_shape
from ._times import (
    Origin,
    holds_times,
    is_zoned,
    marked_utc,
    missing_times,
    origin_of,
    to_seconds,
    to_times,
)
from ._unwrap import OWN_UNIT, unwrap

__all__ = [
    "MAX_MAGNITUDE",
    "OWN_UNIT",
    "Origin",
    "as_array",
    "as_real_array",
    "as_rows",
    "check_finite",
    "check_known_values",
    "check_weights",
    "gather_masks",
    "holds_times",
    "is_masked_array",
    "is_zoned",
    "marked_utc",
    "missing_times",
    "naming_non_numbers",
    "nodata_code",
    "origin_of",
    "result_type",
    "to_seconds",
    "to_times",
    "unnamed_rows",
    "unwrap",
    "validate_rows",
    "validate_shape",
]
