"""Pickles of Zarr arrays from skeno 0.1 look for the codec's class in this module."""

import pkgutil
from typing import Any


def __getattr__(name: str) -> Any:
    if name != "SkenoCodec":
        raise AttributeError(name)
    return pkgutil.resolve_name("skeno.zarr:SkenoCodec")
