"""Pickling classes under their public names, so that stored files outlive a moved module."""

import abc
import copyreg
import importlib
import pkgutil
from typing import Any


class Public(abc.ABCMeta):
    """The type of the exported classes.

    Rewriting their ``__module__`` would do too, but hides their source from `inspect`.
    """


def _by_public_name(cls: type) -> Any:
    if cls.__module__.startswith("skeno."):
        for home in ("skeno", "skeno.euler"):  # the classes of skeno.zarr live in that module
            if cls.__name__ in importlib.import_module(home).__all__:
                return pkgutil.resolve_name, (f"{home}:{cls.__name__}",)
    return cls.__qualname__


copyreg.pickle(Public, _by_public_name)
