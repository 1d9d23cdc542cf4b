"""scikit-learn's input validation, plus the package's own limits."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.utils.validation import check_array, validate_data

from ..stencils._checks import Array, check_finite


def validate_rows(estimator: Any, X: Any, *, reset: bool, convert: bool = True) -> Array:
    """Return `X` as a finite matrix; C-contiguous float64 if `convert`.

    `reset` records its width and column names on `estimator`. Otherwise they are compared with
    the recorded ones, if there are any.
    """
    if np.ma.is_masked(X):
        raise ValueError("X has masked entries; fill them first")
    options: dict[str, Any] = {"dtype": np.float64, "order": "C"} if convert else {}
    if reset or hasattr(estimator, "n_features_in_"):
        rows = validate_data(estimator, X, reset=reset, ensure_all_finite=False, **options)
    else:
        rows = check_array(X, input_name="X", ensure_all_finite=False, **options)
    check_finite(rows, "X")
    return np.asarray(rows)


@contextlib.contextmanager
def fitting(estimator: Any) -> Iterator[None]:
    """Drop the fitted attributes of `estimator`, and put them back if the new fit fails."""
    state = vars(estimator)
    before = dict(state)
    for name in before:
        if name.endswith("_") and not name.startswith("_"):
            del state[name]
    try:
        yield
    except BaseException:
        state.clear()
        state.update(before)
        raise
