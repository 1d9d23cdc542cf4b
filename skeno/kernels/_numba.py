"""Everything that the package takes from numba beyond its documented interface."""

import pickle
from collections.abc import Callable
from typing import Any

import numba
from numba.core import caching, cgutils, compiler, runtime, serialize

from ._cache import Shelf

__all__ = ["cgutils", "compile_lazily"]


class _Cache(caching.NullCache):
    """Keeps a kernel's machine code on a shelf, one file for each signature and kind of CPU."""

    def __init__(self, shelf: Shelf, name: str, allocates: bool) -> None:
        self._shelf, self._name, self._allocates = shelf, name, allocates

    def _key(self, arguments: Any, codegen: Any) -> str:
        config = numba.config
        settings = config.BOUNDSCHECK, int(config.OPT), config.DEBUGINFO_DEFAULT
        return repr((self._name, [*map(str, arguments)], codegen.magic_tuple(), settings))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        data = self._shelf.get(self._key(sig, target_context.codegen()))
        if data is None:
            return None
        # numba would now import all that it can compile, and SciPy with it. Running needs none.
        if self._allocates:
            runtime.rtsys.initialize(target_context)
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(data))

    def save_overload(self, sig: Any, data: Any) -> None:
        if not data.library.has_dynamic_globals:
            self._shelf.put(self._key(sig, data.codegen), serialize.dumps(data._reduce()))


def _refuse(*arguments: Any) -> None:
    raise RuntimeError(
        "skeno's kernels exist only as compiled code, but NUMBA_DISABLE_JIT is set; unset it"
    )


def compile_lazily(function: Callable[..., Any], shelf: Shelf | None, *, allocates: bool) -> Any:
    """Return `function` as serial, GIL-free, strictly IEEE code, compiled at its first call.

    Without a `shelf` it can be called only from other kernels. Unless it `allocates`, it takes
    arrays without counting references to them.
    """
    if numba.config.DISABLE_JIT:
        return _refuse
    dispatcher = numba.njit(
        function,
        nogil=True,
        error_model="numpy",
        _nrt=allocates,
        forceinline=shelf is None,
        no_cpython_wrapper=shelf is None,
        no_cfunc_wrapper=True,
    )
    if shelf is not None:
        dispatcher._cache = _Cache(
            shelf, f"{function.__module__}.{function.__qualname__}", allocates
        )
    return dispatcher
