"""Checks of an estimator's parameters and columns, and keeping its state through a failed fit."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..support import check_integer


def check_column_order(transformer: Any, X: Any) -> None:
    """Refuse a frame that has the transformer's output columns in another order.

    Other names pass, since a later step of a pipeline may have renamed the columns.
    """
    if not hasattr(X, "columns"):
        return
    given, expected = list(X.columns), list(transformer.get_feature_names_out())
    if set(given) == set(expected) and given != expected:
        raise ValueError(
            "X has the columns that transform returned, but in another order; "
            "select them in the order of get_feature_names_out()"
        )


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


def same_value(a: Any, b: Any) -> bool:
    """Tell whether two values of a parameter are equal, and as Python values of one type."""
    a, b = (value.item() if isinstance(value, np.generic) else value for value in (a, b))
    try:
        return a is b or (type(a) is type(b) and bool(np.all(a == b)))
    except (TypeError, ValueError):
        return False


def check_shape(shape: Any, width: int) -> tuple[int, ...]:
    """Return the shape of the array that each row of `width` columns holds."""
    if shape is None:
        return (width,)
    lengths = shape if np.iterable(shape) else [shape]
    checked = tuple(check_integer(n, "each length in shape", 1) for n in lengths)
    if not checked or math.prod(checked) != width:
        raise ValueError(
            f"shape={shape!r} holds {math.prod(checked) if checked else 'no'} samples, "
            f"but X has {width} columns"
        )
    return checked
