"""The paper's training sets and test functions.

De Ryck, Mishra and Ray (doi:10.1007/s40324-022-00299-w), section "Numerical results".
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .stencils import ENOSR_WIDTH, Layout, eno_shift, enosr_shift
from .support import Array, as_real_array, check_choice, check_fits_memory, check_integer, check_rng

__all__ = [
    "disc_function",
    "jump_function",
    "kink_function",
    "make_eno_stencils",
    "make_enosr_stencils",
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
        Their ENO shifts. Some sine windows hold exact ties, which rounding decides.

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


def _points(x: ArrayLike, name: str = "x") -> Array:
    return as_real_array(x, name, allow_empty=True).astype(np.float64)


def kink_function(x: ArrayLike) -> Array:
    """Evaluate the paper's f₁ on [0, 1]: a line and a parabola that meet in a kink at π/6."""
    distance = _points(x) - np.pi / 6
    return np.where(distance < 0, -2 * distance, distance**2)


def smooth_function(x: ArrayLike) -> Array:
    """Evaluate the paper's f₂ on [0, 1]: sin x."""
    return np.sin(_points(x))


def jump_function(x: ArrayLike) -> Array:
    """Evaluate the paper's q on [0, 3]: four smooth pieces with jumps at 0.5, 1.5 and 2.5."""
    t = _points(x)
    pieces = [-t, 3 * np.sin(10 * np.pi * t), -20 * (t - 2) ** 2]
    return np.select([t < 0.5, t < 1.5, t < 2.5], pieces, 3.0)


def disc_function(x: ArrayLike, y: ArrayLike) -> Array:
    """Evaluate the paper's 2D function on the unit square: -10 in a central disc, 40 outside.

    Its third value, 30, is taken only beyond the square: further than 0.8 from the centre in
    x or y.
    """
    u, v = _points(x) - 0.5, _points(y, "y") - 0.5
    return np.select([u**2 + v**2 < 0.0225, np.maximum(abs(u), abs(v)) > 0.8], [-10.0, 30.0], 40.0)
