"""Telling other libraries' types without importing them, and leaving them for NumPy's."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..support import Array

LAST_EXACT_INTEGER = 2**53  # in float64
_OF_TABLES = "columns", "isna", "null_count"  # a table or its column has one of these
_LISTERS = "to_pylist", "to_list", "tolist"  # of Arrow, of pandas and polars, and of NumPy


def classes(module: str, *names: str) -> Any:
    """Return those classes of `module`. What has not been imported cannot be an argument's type."""
    found = sys.modules.get(module)
    return tuple(getattr(found, name) for name in names if hasattr(found, name)) if found else ()


def is_sparse(values: Any) -> bool:
    """Tell whether `values` is one of SciPy's sparse matrices or arrays."""
    return isinstance(values, classes("scipy.sparse", "spmatrix", "sparray"))


def _without_nullable_types(table: Any) -> Any:
    """Convert pandas' nullable numbers, of which NumPy would make objects. NA becomes NaN."""
    kinds = list(table.dtypes) if table.ndim == 2 else [table.dtype]
    plain = [getattr(kind, "numpy_dtype", kind) for kind in kinds]
    if not kinds or not all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in plain):
        return table
    common = np.result_type(*plain)
    if all(a is b for a, b in zip(kinds, plain)) or not np.asarray(table.isna()).any():
        return table.to_numpy(common)
    return table.to_numpy(common if common.kind == "f" else np.float64, na_value=np.nan)


def to_numpy(values: Any, name: str) -> Array:
    """Convert to a NumPy array, of whichever subclass. A netCDF variable gives a masked one."""
    if is_sparse(values):
        raise ValueError(f"{name} is a sparse matrix; pass {name}.toarray()")
    if "pandas" in sys.modules and hasattr(values, "isna"):
        values = _without_nullable_types(values)
    try:
        return np.asanyarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from error


def is_frame(values: Any) -> bool:
    """Tell whether `values` is a data frame that scikit-learn can read."""
    return hasattr(values, "columns") and not isinstance(values, classes("astropy.table", "Table"))


def first_rounded_integer(given: Any, joined: Array) -> int | None:
    """Return an integer of a table or a list that lost digits when it was `joined` with floats."""
    # A column with missing entries is made of floats too.
    may_mix = isinstance(given, Sequence) or any(hasattr(given, name) for name in _OF_TABLES)
    if (
        not may_mix
        or joined.dtype.kind != "f"
        or not (abs(joined) >= float(LAST_EXACT_INTEGER)).any()
    ):
        return None
    return next((n for n in _integers(given) if int(float(n)) != n), None)


def _integers(item: Any) -> Iterator[int]:
    """Yield the integers in `item`, at any depth, with all their digits."""
    parts: Any = ()
    if isinstance(item, int | np.integer):
        yield int(item)
    elif isinstance(item, Sequence) and not isinstance(item, memoryview):
        parts = item
    elif is_frame(item):
        parts = [column for _, column in item.items()] if hasattr(item, "items") else item.columns
        parts = [item[part] if isinstance(part, str) else part for part in parts]
    elif getattr(getattr(item, "dtype", None), "kind", None) != "f":
        parts = [getattr(item, name)() for name in _LISTERS if hasattr(item, name)][:1]
    for part in parts:
        yield from _integers(part)
