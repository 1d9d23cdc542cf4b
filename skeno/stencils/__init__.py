"""The rules, as formulas on a window, with their coefficients and ghost values."""

from . import _eno as eno
from . import _enosr as enosr
from ._eno import differences
from ._ghosts import BOUNDARIES, Ghosts
from ._kinks import find_kinks, kink_reach, resolve_midpoints
from ._layout import ENOSR_SHIFTS, ENOSR_TOL, ENOSR_WIDTH, MAX_ORDER, TASKS, Layout, lanes_for
from ._shifts import check_enosr_width, eno_shift, enosr_rows, enosr_shift
from ._windows import Windows

__all__ = [
    "BOUNDARIES",
    "ENOSR_SHIFTS",
    "ENOSR_TOL",
    "ENOSR_WIDTH",
    "MAX_ORDER",
    "TASKS",
    "Ghosts",
    "Layout",
    "Windows",
    "check_enosr_width",
    "differences",
    "eno",
    "eno_shift",
    "enosr",
    "enosr_rows",
    "enosr_shift",
    "find_kinks",
    "kink_reach",
    "lanes_for",
    "resolve_midpoints",
]
