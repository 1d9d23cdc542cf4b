"""The rules, as formulas on a window, with their coefficients and ghost values."""

from . import _eno as eno
from . import _enosr as enosr
from ._breaks import (
    JUMP,
    KINK,
    flag_sudden,
    mean_slope,
    resolve_breaks,
    score_breaks,
    valid,
    write_differences,
)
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
    window_shape,
)
from ._mp import MP_WIDTH, mp_face
from ._shifts import check_enosr_width, eno_shift, enosr_rows, enosr_shift
from ._slopes import (
    N_BLENDS,
    N_SLOPE_INPUTS,
    nearest_fourth,
    write_candidates,
    write_roughness,
    write_rows,
)
from ._windows import Windows

__all__ = [
    "BOUNDARIES",
    "ENOSR_SHIFTS",
    "ENOSR_TOL",
    "ENOSR_WIDTH",
    "JUMP",
    "KINK",
    "LINE_WIDTH",
    "MAX_ORDER",
    "MP_WIDTH",
    "N_BLENDS",
    "N_SLOPE_INPUTS",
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
    "flag_sudden",
    "guarded",
    "kink_reach",
    "lanes_for",
    "mean_slope",
    "midpoint_examples",
    "mp_face",
    "nearest_fourth",
    "resolve_breaks",
    "resolve_midpoints",
    "score_breaks",
    "valid",
    "window_shape",
    "write_candidates",
    "write_differences",
    "write_roughness",
    "write_rows",
]
