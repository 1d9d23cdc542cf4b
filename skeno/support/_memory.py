"""Refusing a job that cannot fit in memory, before any of it is taken."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_ALWAYS_FITS = 1 << 24  # bytes: less than importing NumPy takes, so not worth reading the limits
_UNKNOWN_LIMIT = 2**44  # bytes, assumed if the system tells none: 16 TiB refuses only absurd sizes


def _physical() -> Iterator[int]:
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its length, then the total
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            yield status[1]
    else:
        import resource

        with contextlib.suppress(ValueError, OSError):
            yield os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        yield resource.getrlimit(resource.RLIMIT_AS)[0]


def container_limits(root: Path = Path("/")) -> Iterator[int]:
    """Yield the limits of the process's control groups, version 1 or 2, and of their parents."""
    groups = {Path(".")}
    with contextlib.suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {group, *group.parents}
    for group in groups:
        for folder, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
            with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                yield int((root / "sys/fs/cgroup" / folder / group / name).read_text())


def check_fits_memory(n_bytes: int, cause: str) -> None:
    """Refuse a result larger than the memory of the machine, or of the container."""
    if n_bytes <= _ALWAYS_FITS:
        return
    available = min(
        (n for n in (*_physical(), *container_limits()) if n > 0), default=_UNKNOWN_LIMIT
    )
    if n_bytes > available:
        raise ValueError(
            f"{cause} is too large: the result needs at least {min(n_bytes, 2**100) / 2**30:.3g} "
            f"GiB of memory, and this process can have {available / 2**30:.3g} GiB"
        )
