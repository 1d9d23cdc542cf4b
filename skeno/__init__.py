"""Interpolation, compression and ReLU networks for data with jumps and kinks."""

from importlib import resources as _resources

import lazy_loader as _lazy_loader

__version__ = "0.4.0"

# Each name of the stub is imported at its first use. as_file serves an install in a zip file.
with _resources.as_file(_resources.files(__name__) / "__init__.pyi") as _stub:
    __getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, str(_stub))
