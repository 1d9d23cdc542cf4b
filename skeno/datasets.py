"""Training sets, and the paper's test functions.

The paper is De Ryck, Mishra and Ray (doi:10.1007/s40324-022-00299-w), section "Numerical results".
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .inputs import as_real_array, check_finite
from .stencils import (
    ENOSR_WIDTH,
    LINE_WIDTH,
    PATCH_SIDE,
    Layout,
    count_examples,
    eno_shift,
    enosr_shift,
    midpoint_examples,
)
from .support import Array, check_choice, check_fits_memory, check_integer, check_rng

__all__ = [
    "disc_function",
    "jump_function",
    "kink_function",
    "make_eno_stencils",
    "make_enosr_stencils",
    "make_midpoint_stencils",
    "smooth_function",
]


def make_eno_stencils(
    order: int, *, task: str = "interpolation", n_random: int = 400_000, random_state: Any = None
) -> tuple[Array, Array]:
    """Make the paper's ENO training set: uniform noise, and windows of 200 sampled sines.

    Parameters
    ----------
    order : int
        The ENO order.
    task : {"interpolation", "reconstruction"}, default="interpolation"
        With `order`, it gives the width `m` of a stencil.
    n_random : int, default=400_000
        Number of rows drawn uniformly from [-1, 1]. The sines add ``60_200 - 200 m``.
    random_state : int, RandomState or Generator, optional
        Decides the draw and the shuffle.

    Returns
    -------
    X : ndarray of shape (n_stencils, m)
        Raw stencils, shuffled.
    y : ndarray of shape (n_stencils,)
        Their ENO shifts. In some sine windows two differences are equal in exact arithmetic,
        so that rounding decides the shift.

    Examples
    --------
    >>> from skeno.datasets import make_eno_stencils
    >>> make_eno_stencils(3, random_state=0)[0].shape
    (459400, 4)
    """
    width = Layout.checked(order, task).width
    n_random = check_integer(n_random, "n_random", 0)
    check_fits_memory(3 * 8 * n_random * width, f"n_random={n_random}")
    rng = check_rng(random_state)
    parts = [rng.uniform(-1, 1, (n_random, width))]
    for n in (100, 200, 300, 400, 500):
        sines = np.sin(np.arange(1, 41)[:, None] * np.pi * np.arange(n) / n)
        windows = np.lib.stride_tricks.sliding_window_view(sines, width, axis=1)
        parts.append(windows.reshape(-1, width))
    X = np.concatenate(parts)
    X = X[rng.permutation(len(X))]
    return X, eno_shift(X)


def make_enosr_stencils(
    n_samples: int = 100_000, *, target: str = "shift", random_state: Any = None
) -> tuple[Array, Array]:
    """Make the paper's ENO-SR training set: two lines that meet, sampled at 0, 1, ..., 9.

    The slopes are uniform in [-1, 1]. A quarter of the kinks lie in the cell [4, 5], and the
    others anywhere in [-9, 9].

    Parameters
    ----------
    n_samples : int, default=100_000
        Number of rows.
    target : {"shift", "midpoint"}, default="shift"
        The ENO-SR shift, or the function's true value at 4.5.
    random_state : int, RandomState or Generator, optional
        Decides the draw and the shuffle.

    Returns
    -------
    X : ndarray of shape (n_samples, 10)
        Raw stencils, shuffled.
    y : ndarray of shape (n_samples,)
        The target.
    """
    n = check_integer(n_samples, "n_samples", 1)
    check_choice(target, "target", ("shift", "midpoint"))
    check_fits_memory(4 * 8 * n * ENOSR_WIDTH, f"n_samples={n}")
    rng = check_rng(random_state)
    left, right = rng.uniform(-1, 1, (2, n, 1))
    kinks = np.concatenate([rng.uniform(4, 5, n // 4), rng.uniform(-9, 9, n - n // 4)])
    distance = np.append(np.arange(10.0), 4.5) - rng.permutation(kinks)[:, None]
    values = np.where(distance < 0, left, right) * distance
    X = values[:, :-1].copy()
    return X, enosr_shift(X) if target == "shift" else values[:, -1].copy()


def make_midpoint_stencils(
    fields: Iterable[ArrayLike], *, n_samples: int | None = None, random_state: Any = None
) -> tuple[Array, Array]:
    """Make examples for `MidpointRegressor`: every other sample of your data, and those between.

    Parameters
    ----------
    fields : list of array-like
        Finely sampled lines of at least 23 values, or planes of at least 11 by 11. They should
        be sampled as finely as the results that you want.
    n_samples : int, optional
        Draw at most this many rows. By default all.
    random_state : int, RandomState or Generator, optional
        Decides the draw.

    Returns
    -------
    X : ndarray of shape (n_stencils, 12) or (n_stencils, 36)
        Windows or 6 by 6 patches of the samples of even index, in the order of the data.
    y : ndarray of shape (n_stencils,) or (n_stencils, 5)
        The true values in each stencil's middle cell.

    Examples
    --------
    >>> from skeno.datasets import make_midpoint_stencils
    >>> X, y = make_midpoint_stencils([range(25)])
    >>> X[:, 5:7].tolist(), y.tolist()
    ([[10.0, 12.0], [12.0, 14.0]], [11.0, 13.0])
    """
    if not np.iterable(fields) or getattr(fields, "ndim", 3) < 3:
        raise ValueError(
            "fields must be a list of arrays; pass [field] for one, or list(rows) for lines"
        )
    arrays = [as_real_array(field, f"fields[{k}]") for k, field in enumerate(fields)]
    if not arrays:
        raise ValueError("fields is empty")
    for k, array in enumerate(arrays):
        if array.ndim not in (1, 2) or array.ndim != arrays[0].ndim:
            raise ValueError(
                f"fields must be all 1-D or all 2-D, but fields[{k}] has shape {array.shape}"
            )
        if not count_examples(array):
            raise ValueError(
                f"fields[{k}] has shape {array.shape}, but a line needs {2 * LINE_WIDTH - 1} "
                f"samples and a plane {2 * PATCH_SIDE - 1} along each axis"
            )
    count = sum(map(count_examples, arrays))
    if n_samples is not None:
        count = min(count, check_integer(n_samples, "n_samples", 1))
    width = LINE_WIDTH if arrays[0].ndim == 1 else PATCH_SIDE**2
    check_fits_memory(2 * 8 * count * width, "fields, without a smaller n_samples,")
    for k, array in enumerate(arrays):
        check_finite(array, f"fields[{k}]")
    return midpoint_examples(arrays, count, check_rng(random_state))


def _points(x: ArrayLike, name: str = "x") -> Array:
    return as_real_array(x, name, allow_empty=True).astype(np.float64)


def kink_function(x: ArrayLike) -> Array:
    """Evaluate the paper's f₁ on [0, 1]: −2d for d < 0 and else d², with d = x − π/6."""
    distance = _points(x) - np.pi / 6
    return np.where(distance < 0, -2 * distance, distance**2)


def smooth_function(x: ArrayLike) -> Array:
    """Evaluate the paper's f₂ on [0, 1]: sin x."""
    return np.sin(_points(x))


def jump_function(x: ArrayLike) -> Array:
    """Evaluate the paper's q on [0, 3]: four smooth pieces with jumps at 0.5, 1.5 and 2.5.

    From left to right they are −x, 3 sin(10πx), −20 (x − 2)² and 3.
    """
    t = _points(x)
    pieces = [-t, 3 * np.sin(10 * np.pi * t), -20 * (t - 2) ** 2]
    return np.select([t < 0.5, t < 1.5, t < 2.5], pieces, 3.0)


def disc_function(x: ArrayLike, y: ArrayLike) -> Array:
    """Evaluate the paper's 2D function on the unit square: -10 in a central disc, 40 outside.

    The disc has the radius 0.15. Beyond the square, further than 0.8 from the centre in x or y,
    the value is 30.
    """
    u, v = _points(x) - 0.5, _points(y, "y") - 0.5
    return np.select([u**2 + v**2 < 0.0225, np.maximum(abs(u), abs(v)) > 0.8], [-10.0, 30.0], 40.0)
