"""Argument checks shared by the public functions. Each error names the argument at fault."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def check_integer(value: Any, name: str, low: int, high: int | None = None) -> int:
    """Return `value` as an int within ``[low, high]``."""
    # A plain int is tested first, since the test against the abstract class is slow.
    if type(value) is not int and (
        isinstance(value, bool) or not isinstance(value, numbers.Integral)
    ):
        raise ValueError(f"{name} must be an integer, got {value!r}")
    number = int(value)
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"between {low} and {high}"
        raise ValueError(f"{name} must be {allowed}, got {number}")
    return number


def check_real(
    value: Any, name: str, low: float = -math.inf, high: float = math.inf, *, strict: bool = False
) -> float:
    """Return `value` as a finite float within ``[low, high]``, or ``(low, high]`` if strict."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]  # `item` would give the value under a mask
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)
    if not is_number or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, got {value!r}")
    number = float(value)
    if number < low or number > high or (strict and number == low):
        allowed = f"{'greater than' if strict else 'at least'} {low:g}"
        if high < math.inf:
            allowed += f" and at most {high:g}"
        raise ValueError(f"{name} must be {allowed}, got {number!r}")
    return number


def check_choice(value: Any, name: str, choices: Sequence[str]) -> str:
    """Return `value` if it is one of the strings in `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")
    return value


def check_flag(value: Any, name: str) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def check_axis(axis: Any, ndim: int, name: str = "axis") -> int:
    """Return `axis` counted from the front."""
    return check_integer(axis, name, -ndim, ndim - 1) % ndim


def check_axes(axes: Any, ndim: int, *, allow_empty: bool = False) -> list[int]:
    """Return one or several `axes` counted from the front, and all of them for None.

    With `allow_empty` the list may be empty.
    """
    if axes is None:
        return list(range(ndim))
    checked = [check_axis(axis, ndim, "axes") for axis in (axes if np.iterable(axes) else [axes])]
    if len(set(checked)) < len(checked) or not (checked or allow_empty):
        fault = "an axis twice" if checked else "no axis"
        raise ValueError(f"axes names {fault}: {axes!r}; give at least one axis, and none twice")
    return checked


def check_rng(random_state: Any) -> np.random.Generator:
    """Return a generator for `random_state`. None leaves NumPy's global state alone."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1, size=4))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    return np.random.default_rng(check_integer(random_state, "random_state", 0))
