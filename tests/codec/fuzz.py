"""Feed the decoder damaged streams with mended checksums.

Usage: NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(mktemp -d) python tests/codec/fuzz.py ROUNDS [SEED]

Anything but a ValueError or an array is a fault. The stored streams must decode to their stored
values first, which also checks whichever CPU NUMBA_CPU_NAME names.
"""

import sys
import warnings
import zlib
from pathlib import Path

import numpy as np

from skeno import decompress

STORED = Path(__file__).parent.parent / "stored"


def damaged(stream, rng):
    body = bytearray(stream[:-4])
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(5, min(len(body), rng.choice([16, 60, 10**9])) + 1))
        fresh = [rng.bytes(1), b"\xff" * int(rng.integers(1, 40)), bytes(9), rng.bytes(30)][
            rng.integers(4)
        ]
        removed = len(fresh) if rng.random() < 0.9 else int(rng.integers(0, 50))
        body[at : at + removed] = fresh
    return bytes(body) + zlib.crc32(body).to_bytes(4, "little")


def main(rounds, seed=0):
    warnings.simplefilter("error")
    streams = []
    for path in sorted(STORED.glob("v*/streams.npz")):
        with np.load(path) as stored:
            for name in (name for name in stored.files if not name.endswith("_decoded")):
                streams.append(stored[name].tobytes())
                decoded = np.asarray(decompress(streams[-1]))
                assert decoded.tobytes() == stored[name + "_decoded"].tobytes(), name
    rng, refused = np.random.default_rng(seed), 0
    for k in range(rounds):
        try:
            decompress(damaged(streams[k % len(streams)], rng), max_bytes=1 << 22)
        except ValueError as error:
            assert str(error).startswith("data "), error
            refused += 1
    print(refused, "of", rounds, "refused")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
