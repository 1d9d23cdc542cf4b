"""MultiresolutionCompressor beside thresholded wavelets, at the same maximum error.

Usage: python examples/benchmarks/bench_multiresolution.py
"""

from functools import partial

from _timing import best_time, peak_bytes  # isort: skip
import numpy as np
import pywt
import pywt.data

from skeno import MultiresolutionCompressor
from skeno.datasets import disc_function, jump_function

WAVELETS = ("haar", "db2", "bior4.4")


def wavelet_trip(array: np.ndarray, wavelet: str, threshold: float) -> tuple[list, np.ndarray]:
    coarse, *levels = pywt.wavedecn(array, wavelet)
    levels = [
        {key: pywt.threshold(d, threshold, "hard") for key, d in level.items()} for level in levels
    ]
    parts = [coarse, *(details for level in levels for details in level.values())]
    return parts, pywt.waverecn([coarse, *levels], wavelet)[tuple(map(slice, array.shape))]


def fewest_kept(array: np.ndarray, wavelet: str, tolerance: float) -> int:
    """Search for the largest threshold that meets the tolerance."""
    low, high, best = tolerance / 64, tolerance * 1024, array.size
    for _ in range(10):
        threshold = np.sqrt(low * high)
        parts, decoded = wavelet_trip(array, wavelet, threshold)
        if np.abs(decoded - array).max() <= tolerance:
            low, best = threshold, min(best, sum(map(np.count_nonzero, parts)))
        else:
            high = threshold
    return best


def our_trip(X: np.ndarray, tolerance: float, shape: tuple[int, ...] | None = None) -> np.ndarray:
    model = MultiresolutionCompressor(tolerance, shape=shape)
    return model.inverse_transform(model.fit_transform(X))


def main() -> None:
    rng, g = np.random.default_rng(0), np.linspace(0, 1, 2049)
    x = np.linspace(0, 3, 10**6)
    cases = {
        "paper's 1D function": (jump_function(x), 1e-3),
        "disc on waves, 2049²": (
            disc_function(g[:, None], g) / 50 + np.sin(6 * g[:, None] + 4 * g**2),
            1e-3,
        ),
        "chirp": (np.sin(3000 * x**2), 1e-3),
        "fast sine": (np.sin(100_000 * x), 0.1),
        "waves, 513²": (np.sin(300 * g[::4, None]) * np.sin(400 * g[::4] ** 2), 0.1),
        "sine with noise": (np.sin(9 * x) + 0.01 * rng.normal(size=len(x)), 0.04),
        "ECG": (pywt.data.ecg().astype(float), 5.0),
        "camera": (pywt.data.camera().astype(float), 10.0),
    }
    print(f"{'':22}{'kept':>9}{'wavelets':>19}{'ms':>9}{'wavelets':>10}{'peak/input':>12}")
    for name, (array, tolerance) in cases.items():
        X = array.reshape(1, -1)
        kept = np.count_nonzero(
            MultiresolutionCompressor(tolerance, shape=array.shape).fit_transform(X)
        )
        theirs, best = min(
            (fewest_kept(array, wavelet, tolerance), wavelet) for wavelet in WAVELETS
        )
        job = partial(our_trip, X, tolerance, array.shape)
        fastest = min(best_time(partial(wavelet_trip, array, w, tolerance), 3) for w in WAVELETS)
        print(
            f"{name:22}{kept:9}{theirs:10} {best:8}{best_time(job) * 1e3:9.1f}{fastest * 1e3:10.1f}"
            f"{peak_bytes(job) / array.nbytes:12.1f}"
        )
    for width in (10, 64):
        rows = rng.normal(size=(100_000, width)).cumsum(axis=1)
        short, long = (best_time(partial(our_trip, X, 0.5)) for X in (rows, rows.reshape(1, -1)))
        print(f"100,000 rows of {width}: {short / long:.2f}x the time of one row of the same size")


if __name__ == "__main__":
    main()
