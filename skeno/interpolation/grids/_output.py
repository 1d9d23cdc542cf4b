"""Writing new values into a result."""

import numpy as np

from ...predictors import Rule
from ...support import Array


def store(target: Array, values: Array, rule: Rule, name: str) -> None:
    """Write `values` into `target`, unless they are not finite in its type."""
    if rule.predictor is not None and not np.isfinite(values).all():
        raise ValueError("predictor gave NaN or infinity")
    try:
        with np.errstate(over="raise"):
            target[...] = values
    except FloatingPointError:
        raise ValueError(f"the result overflows float32; pass {name} as float64") from None
