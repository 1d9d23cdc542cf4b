"""Whether a library could replace the codec's entropy coder, and what a rewritable Zarr costs.

Usage: python examples/benchmarks/bench_entropy.py [FOLDER of .npy files]

The libraries code the codec's own residuals, which the tests' slow decoder reads out of real
streams: up to 256 by 256 values of each 2D field, at 1e-3 of its range. constriction gets a Laplace
scale from each residual's context, and decodes run by run, as the contexts require.
"""

import runpy
import sys
import zlib
from functools import partial
from pathlib import Path
from typing import Any

from _timing import best_time  # isort: skip
import constriction
import numpy as np
import zarr
from _fields import load_fields
from scipy.stats import gmean

from skeno import compress, decompress

REFERENCE = Path(__file__).parents[2] / "tests" / "codec" / "reference.py"


def read_runs(data: bytes) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the contexts and the codes of each run in a stream."""
    scope, runs = runpy.run_path(str(REFERENCE)), []
    original = scope["Tokens"].run

    def recording(tokens: Any, contexts: list[int]) -> list[int]:
        codes = original(tokens, contexts)
        runs.append((np.array(contexts), np.array(codes)))
        return codes

    scope["Tokens"].run = recording
    scope["decode"](data)
    return runs


def library_coders(field: np.ndarray) -> list[float]:
    """Return, over skeno's: the bytes of constriction and zlib, then their times to decode."""
    field = field[tuple(slice(max(n // 2 - 128, 0), n // 2 + 128) for n in field.shape)]
    data = compress(field, 1e-3, relative=True)
    runs = read_runs(data)
    contexts, codes = (np.concatenate(parts) for parts in zip(*runs))
    sizes = np.bincount(contexts, abs(codes) // 2) / np.bincount(contexts).clip(1)
    scales = (sizes + 0.1) ** 0.8  # near the best Laplace scale of each context, and sent for free
    model = constriction.stream.model.QuantizedLaplace(-4096, 4096)
    encoder = constriction.stream.queue.RangeEncoder()
    hints = [(np.zeros(len(run)), scales[run]) for run, _ in runs]
    for (_, run), hint in zip(runs, hints):
        encoder.encode((abs(run) // 2 * (1 - 2 * (run % 2))).astype(np.int32), model, *hint)
    words = encoder.get_compressed()

    def decode() -> None:
        decoder = constriction.stream.queue.RangeDecoder(words)
        for hint in hints:
            decoder.decode(model, *hint)

    deflated = zlib.compress(codes.astype("<i2").view(np.uint8).reshape(-1, 2).T.tobytes(), 9)
    seconds = best_time(partial(decompress, data))  # all of it, prediction included
    times = best_time(decode, 3), best_time(partial(zlib.decompress, deflated))
    return [words.nbytes / len(data), len(deflated) / len(data), *(t / seconds for t in times)]


def stored_bytes(field: np.ndarray, share: float, rewritable: bool) -> int:
    options = {"tolerance": share * float(np.ptp(field)), "rewritable": rewritable}
    store: dict = {}
    codec = {"name": "skeno", "configuration": options}
    zarr.create_array(store, data=field, chunks=field.shape, serializer=codec, compressors=None)
    return sum(len(value) for key, value in store.items() if key != "zarr.json")


def main() -> None:
    named = load_fields(Path(sys.argv[1]) if sys.argv[1:] else None)
    fields = named.values()
    rows = {name: library_coders(field) for name, field in named.items() if field.ndim == 2}
    print(
        f"{'relative to skeno':25}{'constriction':>14}{'zlib':>14}{'constriction':>14}{'zlib':>14}"
    )
    print(f"{'':25}{'bytes':>14}{'bytes':>14}{'time':>14}{'time':>14}")
    for name, row in (rows | {"geometric mean": gmean(list(rows.values()))}).items():
        print(f"{name:25}" + "".join(f"{value:14.2f}" for value in row))
    for share in (1e-2, 1e-3, 1e-4):
        cost = gmean([stored_bytes(f, share, True) / stored_bytes(f, share, False) for f in fields])
        print(f"rewritable Zarr at {share:.0e} of the range: {cost:.2f}x the bytes")


if __name__ == "__main__":
    main()
