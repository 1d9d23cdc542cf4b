"""Whether a library could replace the codec's entropy coder, and what a rewritable Zarr costs.

Usage: python examples/benchmarks/bench_entropy.py [FOLDER of .npy files]

The libraries code the same integers as skeno: the residuals of the 2D fields at 1e-3 of their
range, after linear prediction along the rows. skeno's figure is its whole lossless codec on them,
so it includes its own prediction. constriction gets a Laplace scale for each symbol from the row
above, and decodes row by row, as any coder with such contexts must.
"""

import sys
import zlib
from functools import partial
from pathlib import Path

from _timing import best_time  # isort: skip
import constriction
import numpy as np
import zarr
from _fields import load_fields
from scipy.ndimage import uniform_filter
from scipy.stats import gmean

from skeno import compress, decompress


def library_coders(field: np.ndarray) -> list[float]:
    """Return, over skeno's: the bytes of constriction and zlib, and constriction's time."""
    integers = np.rint(field / (2e-3 * np.ptp(field))).astype(np.int32)
    residuals = np.diff(integers, 2)
    above = np.roll(np.abs(residuals), 1, axis=0).astype(float)
    scales, means = uniform_filter(above, (1, 5)) + 0.2, np.zeros(residuals.shape[1])
    model = constriction.stream.model.QuantizedLaplace(-2048, 2048)
    encoder = constriction.stream.queue.RangeEncoder()
    for row, scale in zip(residuals, scales):
        encoder.encode(row, model, means, scale)
    words = encoder.get_compressed()

    def decode() -> None:
        decoder = constriction.stream.queue.RangeDecoder(words)
        for scale in scales:
            decoder.decode(model, means, scale)

    ours = compress(residuals, 0)
    zigzag = (2 * np.abs(residuals) - (residuals < 0)).astype("<u2")
    deflated = zlib.compress(zigzag.view(np.uint8).reshape(-1, 2).T.tobytes(), 9)
    slower = best_time(decode, 3) / best_time(partial(decompress, ours))
    return [words.nbytes / len(ours), len(deflated) / len(ours), slower]


def stored_bytes(field: np.ndarray, share: float, rewritable: bool) -> int:
    options = {"tolerance": share * float(np.ptp(field)), "rewritable": rewritable}
    store: dict = {}
    codec = {"name": "skeno", "configuration": options}
    zarr.create_array(store, data=field, chunks=field.shape, serializer=codec, compressors=None)
    return sum(len(value) for key, value in store.items() if key != "zarr.json")


def main() -> None:
    fields = load_fields(Path(sys.argv[1]) if sys.argv[1:] else None).values()
    ranged, deflated, slower = gmean([library_coders(f) for f in fields if f.ndim == 2])
    print(f"constriction: {ranged:.2f}x skeno's bytes, {slower:.1f}x its time to decode")
    print(f"zlib: {deflated:.2f}x skeno's bytes")
    for share in (1e-2, 1e-3, 1e-4):
        cost = gmean([stored_bytes(f, share, True) / stored_bytes(f, share, False) for f in fields])
        print(f"rewritable Zarr at {share:.0e} of the range: {cost:.2f}x the bytes")


if __name__ == "__main__":
    main()
