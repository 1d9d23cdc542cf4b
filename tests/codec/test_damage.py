import os
import subprocess
import sys
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest

from skeno import compress, decompress


@pytest.fixture(scope="module")
def data():
    return compress(np.sin(np.arange(300.0)), 1e-2)


def sealed(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def test_every_truncation_and_flipped_bit_is_refused(data):
    for k in range(len(data)):
        with pytest.raises(ValueError, match="truncated"):
            decompress(data[:k])
        for bit in range(8):
            with pytest.raises(ValueError, match=r"corrupted|not a skeno|newer"):
                decompress(data[:k] + bytes([data[k] ^ 1 << bit]) + data[k + 1 :])
    with pytest.raises(ValueError, match="corrupted"):
        decompress(data + b"\n")


def test_foreign_and_newer_streams_are_named(data):
    with pytest.raises(ValueError, match="not a skeno stream"):
        decompress(zlib.compress(data))
    with pytest.raises(ValueError, match="data must be bytes"):
        decompress("SKNO")
    with pytest.raises(ValueError, match="format version 2, from a newer skeno"):
        decompress(sealed(b"SKNO\2" + data[5:-4]))
    with pytest.raises(ValueError, match="block method 9, from a newer skeno"):
        decompress(sealed(b"SKNO\1\1\1\2\2\1\x09"))


def test_a_claimed_size_is_refused_before_allocating(data):
    tracemalloc.start()
    with pytest.raises(ValueError, match="more than max_bytes"):
        decompress(sealed(b"SKNO\1\1\1" + b"\x80" * 5 + b"\1" + b"\1"))
    with pytest.raises(ValueError, match="corrupted"):  # 2 GiB in blocks that are not there
        decompress(sealed(b"SKNO\1\1\1" + b"\x80" * 4 + b"\1" + b"\1"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
    with pytest.raises(ValueError, match="max_bytes=2,399"):
        decompress(data, max_bytes=2399)
    assert decompress(data, max_bytes=2400).nbytes == 2400


def test_fuzzing_within_bounds_on_a_generic_cpu(tmp_path):
    env = {"NUMBA_CPU_NAME": "generic", "NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, Path(__file__).with_name("fuzz.py"), "10000"]
    done = subprocess.run(
        command, env=os.environ | env, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    assert 5000 < int(done.stdout.split()[0]) < 10000
