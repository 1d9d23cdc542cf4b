"""The accessor ``.skeno`` of xarray's DataArray and Dataset. Importing this registers it."""

import importlib.util

if importlib.util.find_spec("xarray") is None:
    raise ImportError("skeno.xarray needs xarray; install skeno with the extra [xarray]")

from ._accessor import Accessor

__all__ = ["Accessor"]
