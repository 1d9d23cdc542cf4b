"""Computing in IEEE's default mode, whatever mode the calling thread is in.

``torch.set_flush_denormal(True)``, and libraries built with fast-math, switch subnormal numbers
off for the whole thread. That would break error bounds and change decoded bits.
"""

import ctypes
import functools
import sys
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _is_standard(tiny: float = sys.float_info.min, eps: float = sys.float_info.epsilon) -> bool:
    return tiny / 2 * 2 == tiny and 1 + eps / 4 == 1 < 1 + 0.75 * eps


def _enter_standard() -> Callable[[], object]:
    """Reset the thread's mode, and return the function that puts it back."""
    c = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    saved = ctypes.create_string_buffer(512)  # more than any platform's fenv_t
    c.fegetenv(saved)
    if sys.platform == "win32":
        c._fpreset()
    elif sys.platform == "linux":
        c.fesetenv(ctypes.c_void_p(-1))  # FE_DFL_ENV
    else:
        name = "_FE_DFL_ENV" if sys.platform == "darwin" else "__fe_dfl_env"
        c.fesetenv(ctypes.byref(ctypes.c_char.in_dll(c, name)))
    return lambda: c.fesetenv(saved)


def standard_floats(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make `function` round to nearest and keep subnormals, and leave the mode as it was."""

    @functools.wraps(function)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if _is_standard():
            return function(*args, **kwargs)
        restore = _enter_standard()
        try:
            return function(*args, **kwargs)
        finally:
            restore()

    return wrapper
