"""Asking a predictor what it is for, and calling it."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, is_regressor
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from ..stencils._checks import Array
from ..stencils._layout import ENOSR_WIDTH, Layout


class Claims(NamedTuple):
    """What a predictor says about itself; None where it leaves the choice to the caller."""

    order: Any = None
    task: str | None = None
    method: str | None = None


def stages(predictor: Any) -> list[Any]:
    """List the estimators that a row passes through, with all wrappers taken off."""
    if isinstance(predictor, FrozenEstimator):
        return stages(predictor.estimator)
    if isinstance(predictor, Pipeline):
        steps = [step for _, step in predictor.steps if step not in (None, "passthrough")]
        return [stage for step in steps for stage in stages(step)]
    if hasattr(predictor, "best_estimator_"):
        return stages(predictor.best_estimator_)
    return [predictor]


def gives_values(predictor: Any) -> bool:
    """Tell whether `predictor` is a regressor, whose output is the midpoint value."""
    last = stages(predictor)[-1]
    return isinstance(last, BaseEstimator) and is_regressor(last)


def read_claims(predictor: Any, method: str | None) -> Claims:
    """Find the order, task and method of `predictor`.

    Our estimators answer through ``_stencil_claims``. Others are judged by the width they
    were fitted on. Ten columns fit both ENO-6 and ENO-SR: a class -2 or the caller's `method`
    tells them apart.
    """
    if isinstance(predictor, type) or not hasattr(predictor, "predict"):
        raise ValueError(f"predictor must be an estimator with a predict method, got {predictor!r}")
    *earlier, last = stages(predictor)
    if gives_values(predictor) and any(getattr(s, "_drops_scale", False) for s in earlier):
        raise ValueError(
            "predictor scales each stencil before a regressor, which loses the units of the "
            "midpoint value; leave StencilScaler out"
        )
    claims = Claims(*last._stencil_claims()) if hasattr(last, "_stencil_claims") else Claims()
    width = getattr(predictor, "n_features_in_", None)
    if width is None or claims.order is not None:
        return claims
    classes = np.asarray(getattr(last, "classes_", [])).tolist()
    if width == ENOSR_WIDTH and (-2 in classes or (claims.method or method) == "eno-sr"):
        return Claims(2, "interpolation", "eno-sr")
    return Claims(*Layout.of_width(width, "the predictor's training data"), "eno")


def predict_values(predictor: Any, rows: Array) -> Array:
    """Run `predictor` on stencils and return one float for each."""
    X: Any = rows
    if hasattr(predictor, "feature_names_in_"):
        X = _named(rows, predictor.feature_names_in_)
    output = np.asarray(predictor.predict(X))
    if output.shape not in ((len(rows),), (len(rows), 1)):
        raise ValueError(
            f"predictor must give one value a stencil, but gave shape {output.shape} "
            f"for {len(rows)} stencils"
        )
    if output.dtype.kind not in "biuf":
        raise ValueError(f"predictor must give numbers, but gave {output.flat[0]!r}")
    return output.reshape(-1).astype(np.float64)


def predict_shifts(predictor: Any, rows: Array, allowed: range) -> Array:
    """Run `predictor` on stencils and return their shifts, all within `allowed`, as floats."""
    shifts = predict_values(predictor, rows)
    steps = (shifts - allowed.start) / allowed.step
    valid = (steps >= 0) & (steps < len(allowed)) & (steps == np.floor(steps))
    if not valid.all():
        raise ValueError(
            f"predictor gave the shift {shifts[~valid][0]:g}, out of range for stencils of "
            f"{rows.shape[1]} values; the shifts are {list(allowed)}"
        )
    return shifts


def _named(rows: Array, names: Array) -> Any:
    """Give `rows` the column names that the predictor was fitted with, if pandas is there."""
    try:
        import pandas
    except ImportError:
        return rows
    return pandas.DataFrame(rows, columns=names, copy=False)
