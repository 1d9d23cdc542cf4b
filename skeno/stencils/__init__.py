"""The rules, as formulas on a window, with their coefficients and ghost values."""

from . import _eno as eno
from . import _enosr as enosr
from ._eno import differences
from ._ghosts import BOUNDARIES, Ghosts
from ._kinks import find_kinks, kink_reach, resolve_midpoints
from ._layout import ENOSR_SHIFTS, ENOSR_TOL, ENOSR_WIDTH, MAX_ORDER, TASKS, Layout, lanes_for
from ._learned import (
    LINE_WIDTH,
    PATCH_SIDE,
    PATCH_TARGETS,
    PATCH_WIDTH,
    count_examples,
    guarded,
    midpoint_examples,
    widened_range,
    window_shape,
)
from ._mp import MP_WIDTH, mp_face
from ._shifts import check_enosr_width, eno_shift, enosr_rows, enosr_shift
from ._windows import Windows

__all__ = [
    "BOUNDARIES",
    "ENOSR_SHIFTS",
    "ENOSR_TOL",
    "ENOSR_WIDTH",
    "LINE_WIDTH",
    "MAX_ORDER",
    "MP_WIDTH",
    "PATCH_SIDE",
    "PATCH_TARGETS",
    "PATCH_WIDTH",
    "TASKS",
    "Ghosts",
    "Layout",
    "Windows",
    "check_enosr_width",
    "count_examples",
    "differences",
    "eno",
    "eno_shift",
    "enosr",
    "enosr_rows",
    "enosr_shift",
    "find_kinks",
    "guarded",
    "kink_reach",
    "lanes_for",
    "midpoint_examples",
    "mp_face",
    "resolve_midpoints",
    "widened_range",
    "window_shape",
]
