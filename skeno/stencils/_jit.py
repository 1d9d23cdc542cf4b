"""The one decorator behind every compiled kernel."""

import functools
import zlib
from collections.abc import Callable
from pathlib import Path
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


def kernel(function: Callable[..., Any], *, owner: str | None = None) -> Any:
    """Compile `function` as serial, GIL-free, strictly IEEE code, cached where possible.

    numba renews a cached function only when its own file changes, and would keep old copies of
    the rules it calls. So the cache name carries a checksum of the subpackage that holds
    `owner` (a module name; by default the function's own) and of `stencils`.

    Call a kernel with one set of argument types: two processes that compile different
    signatures of one function at the same moment can cross numba's cache files.
    """
    room = (owner or function.__module__).split(".")[1]
    function.__qualname__ += "_" + _source_digest(room)
    try:
        return numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # no cache folder is writable
        return numba.njit(function, nogil=True, error_model="numpy")
