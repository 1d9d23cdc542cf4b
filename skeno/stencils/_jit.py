"""The one decorator behind every compiled kernel."""

import functools
import hashlib
import zlib
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba

_PACKAGE = Path(__file__).parent.parent


@functools.cache
def _source_digest(room: str) -> str:
    """Checksum of all the source that a kernel of one subpackage can call."""
    digest = 0
    for folder in sorted({"stencils", room}):
        for path in sorted((_PACKAGE / folder).glob("*.py")):
            digest = zlib.crc32(path.read_bytes(), digest)
    return f"{digest:08x}"


_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: Callable[..., Any], *, owner: str | None = None) -> Any:
    """Compile `function` as serial, GIL-free, strictly IEEE code, cached where possible.

    numba renews a cached function only when its own file changes, and would keep old copies of
    the rules it calls. So the cache name carries a checksum of the subpackage that holds
    `owner` (a module name; by default the function's own) and of `stencils`.

    Call a kernel with one set of argument types, and use `variant` for more: two processes that
    compile different signatures of one function at the same moment can cross numba's files.
    """
    room = (owner or function.__module__).split(".")[1]
    function.__qualname__ += "_" + _source_digest(room)
    try:
        return numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # no cache folder is writable
        return numba.njit(function, **_OPTIONS)


def variant(function: Any, key: Any, *, owner: str | None = None, **constants: Any) -> Any:
    """Make a kernel of its own from `function`, named after `key`, with some globals replaced."""
    copy = FunctionType(function.__code__, function.__globals__ | constants)
    copy.__qualname__ += "_" + hashlib.sha256(repr(key).encode()).hexdigest()[:16]
    return kernel(copy, owner=owner)


def part(function: Callable[..., Any], *, inline: bool = True) -> Any:
    """Compile a piece of a kernel, cached as part of its caller. It must create no arrays.

    That lets it take arrays without counting references to them.
    """
    return numba.njit(
        function,
        _nrt=False,
        forceinline=inline,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        **_OPTIONS,
    )
