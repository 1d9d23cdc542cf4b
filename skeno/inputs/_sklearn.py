"""The X and the weights of estimators, by scikit-learn's conventions and our own limits."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..support import Array
from ._arrays import as_array, as_real_array, check_finite
from ._libraries import is_frame, is_sparse


def unwrap_rows(X: Any, *, fill: bool = False) -> Any:
    """Return `X` as a plain array, unless scikit-learn must see it as it is.

    That is a data frame, for its columns' names, or a sparse matrix. Neither has a mask: what is
    missing in a frame becomes NaN.
    """
    if not (is_frame(X) or is_sparse(X)):
        X = as_array(X, "X", fill=fill)
    _refuse_times(X)
    return X


def _refuse_times(X: Any) -> None:
    """scikit-learn would count them in units that differ from call to call, and NaT as a number."""
    kinds = (
        X.dtypes.items()
        if hasattr(X, "iloc") and X.ndim == 2
        else [(None, getattr(X, "dtype", None))]
    )
    for name, kind in kinds:
        if getattr(kind, "kind", None) in ("m", "M"):
            where = "X" if name is None else f"column {name!r} of X"
            raise ValueError(f"{where} holds dates or durations; turn them into numbers first")


def validate_rows(estimator: Any, X: Any, *, reset: bool, convert: bool = True) -> Array:
    """Return `X` as a finite matrix; C-contiguous float64 if `convert`.

    `reset` records its width and column names on `estimator`. Otherwise they are compared with
    the recorded ones, if there are any.
    """
    rows = validate_shape(estimator, X, reset=reset, convert=convert)
    check_finite(rows, "X")
    return rows


def validate_shape(estimator: Any, X: Any, *, reset: bool, convert: bool = False) -> Array:
    """Like `validate_rows`, but without reading the values, so that size can be checked first."""
    from sklearn.utils.validation import validate_data

    options: dict[str, Any] = {"dtype": np.float64, "order": "C"} if convert else {}
    if reset or hasattr(estimator, "n_features_in_"):
        X = unwrap_rows(X)
        # check_array would pass such a matrix on unchanged, in the time that a small batch takes.
        plain = type(X) is np.ndarray and X.ndim == 2 and X.size > 0 and X.dtype.kind == "f"
        options["skip_check_array"] = plain and not convert
        with naming_non_numbers("X"):
            return np.asarray(
                validate_data(estimator, X, reset=reset, ensure_all_finite=False, **options)
            )
    return unnamed_rows(X, **options)


def unnamed_rows(X: Any, **options: Any) -> Array:
    """Return `X` as a matrix, without reading its values or comparing it with a fit."""
    from sklearn.utils.validation import check_array

    return np.asarray(
        check_array(unwrap_rows(X), input_name="X", ensure_all_finite=False, **options)
    )


@contextlib.contextmanager
def naming_non_numbers(name: str) -> Iterator[None]:
    """Name the argument that holds an object like `pandas.NA`. scikit-learn wants a TypeError."""
    try:
        yield
    except TypeError as error:
        if not str(error).startswith("float() argument"):
            raise
        raise TypeError(f"{name} must hold real numbers: {error}") from error


def check_weights(weights: Any, count: int) -> Array:
    """Return `sample_weight` as floats, one for each of `count` rows."""
    values = as_real_array(weights, "sample_weight").astype(np.float64)
    if values.shape not in ((), (count,)):
        raise ValueError(f"sample_weight has shape {values.shape}, but X has {count} rows")
    check_finite(values, "sample_weight")
    if values.min() < 0:
        raise ValueError(f"sample_weight must not be negative, got {values.min():g}")
    if not values.any():
        raise ValueError("sample_weight is zero for all rows; at least one weight must be positive")
    return np.broadcast_to(values, count)


def score_weights(weights: Any) -> Array | None:
    """Return the `sample_weight` of a score as a plain array. scikit-learn's metrics check it."""
    return None if weights is None else as_array(weights, "sample_weight")
