"""Where compiled kernels are kept between processes. A fault here never fails a user's call."""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import sys
import zlib
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

_PACKAGE = Path(__file__).parent.parent
_OTHER_ROOM = re.compile(rb"^from \.\.+([a-z]+) import", re.MULTILINE)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


def _sources(folder: Any) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith((".py", ".pyc")):
            yield entry.read_bytes()
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _sources(entry)


@functools.cache
def _fingerprint(room: str) -> str:
    """Identify the source of a room and of those that it imports, in a folder or a zip file."""
    folder = resources.files("skeno") / room
    source = b"".join(_sources(folder)) if folder.is_dir() else b""
    others = sorted({name.decode() for name in _OTHER_ROOM.findall(source)} - {room})
    return _digest(source + "".join(map(_fingerprint, others)).encode())


def _homes() -> list[Path]:
    """List the folders to try. A shared one has a part for each installation."""
    own = Path("skeno", _digest(os.fsencode(_PACKAGE)))
    if numba.config.CACHE_DIR:
        return [numba.config.CACHE_DIR / own]
    user = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return [_PACKAGE / "__pycache__" / "kernels", (user or os.path.expanduser("~/.cache")) / own]


class Shelf:
    """The kernels of one room, for this version of its source and of the compiler."""

    def __init__(self, room: str) -> None:
        tools = numba.__version__, llvmlite.__version__, np.__version__
        self._room, self._version = room, _digest(repr((_fingerprint(room), tools)).encode())

    def _paths(self, key: str) -> list[Path]:
        tail = Path(sys.implementation.cache_tag, self._room, self._version, _digest(key.encode()))
        return [home / tail for home in _homes()]

    def get(self, key: str) -> bytes | None:
        """Return what was put under `key`, if it is there and whole."""
        for path in self._paths(key):
            with contextlib.suppress(OSError, zlib.error):
                return zlib.decompress(path.read_bytes())
        return None

    def put(self, key: str, data: bytes) -> None:
        """Store `data` in the first folder that takes it."""
        for path in self._paths(key):
            draft = path.with_suffix(f".{os.urandom(6).hex()}")
            try:
                if not path.parent.is_dir():
                    path.parent.mkdir(parents=True, exist_ok=True)
                    self._clear_old_versions(path.parent)
                draft.write_bytes(zlib.compress(data, 1))
                draft.replace(path)
                return
            except OSError:
                with contextlib.suppress(OSError):
                    draft.unlink()

    def _clear_old_versions(self, current: Path) -> None:
        for folder in current.parent.iterdir():
            if folder != current:
                shutil.rmtree(folder, ignore_errors=True)
        for path in _PACKAGE.glob("*/__pycache__/*.nb[ic]"):  # skeno 0.1 used numba's own cache
            with contextlib.suppress(OSError):
                path.unlink()


@functools.cache
def shelf_of(module: str) -> Shelf:
    """Return the shelf for the kernels of a module."""
    return Shelf(module.split(".")[1])
