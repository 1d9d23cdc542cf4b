"""The type of a result, and writing into it."""

import numpy as np

from ..predictors import Rule
from ..support import Array


def result_type(array: Array) -> np.dtype:
    """Return float32 for float32 input, of either byte order, and float64 otherwise."""
    return np.dtype(np.float32 if array.dtype.type is np.float32 else np.float64)


def store(target: Array, values: Array, rule: Rule, name: str) -> None:
    """Write `values` into `target`, unless they are not finite in its type."""
    if rule.predictor is not None and not np.isfinite(values).all():
        raise ValueError("predictor gave NaN or infinity")
    try:
        with np.errstate(over="raise"):
            target[...] = values
    except FloatingPointError:
        raise ValueError(f"the result overflows float32; pass {name} as float64") from None
