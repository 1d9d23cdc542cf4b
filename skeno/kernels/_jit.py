"""The decorators behind every compiled kernel."""

import hashlib
from collections.abc import Callable
from types import FunctionType
from typing import Any

from ._cache import shelf_of
from ._numba import compile_lazily


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` with numba, and cache it."""
    return compile_lazily(function, shelf_of(function.__module__), allocates=True)


def variant(function: Any, key: Any, owner: str, **constants: Any) -> Any:
    """Make a kernel of its own from `function`, named after `key`, with some globals replaced.

    It creates no arrays, and is renewed when the source of the module `owner` changes.
    """
    copy = FunctionType(function.__code__, function.__globals__ | constants)
    copy.__qualname__ += "_" + hashlib.sha256(repr(key).encode()).hexdigest()[:16]
    return compile_lazily(copy, shelf_of(owner), allocates=False)


def part(function: Callable[..., Any]) -> Any:
    """Compile a piece of a kernel, cached as part of its caller. It must create no arrays."""
    return compile_lazily(function, None, allocates=False)
