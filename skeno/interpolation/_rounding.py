"""How far the values of a table were rounded. Its steps must not pass for kinks or jumps."""

import numpy as np

from ..support import Array

_EPS = float(np.finfo(float).eps)
_PROBES, _EVIDENCE = 256, 32


def rounding_error(x: Array, y: Array) -> float:
    """Estimate the largest rounding error in the float64 line `y`.

    Values such as integers can be exact as well as rounded. So a precision counts only if the
    line has many levels, and many fourth differences of the size that such rounding gives.
    """
    low, high = float(y.min()), float(y.max())
    error = _EPS * max(high, -low)
    for stride in (len(y) // (16 * _PROBES) | 1, 1):
        changes = stride * np.flatnonzero(y[2:-2:stride] != y[3:-1:stride])
        if len(changes) >= _PROBES:
            break
    if len(y) <= _EVIDENCE or len(changes) < _EVIDENCE // 4:
        return error
    starts = np.unique(
        (changes[:: len(changes) // _PROBES + 1] + np.arange(-1, 3)[:, None]).clip(0, len(y) - 5)
    )
    nodes, values = (a[starts + np.arange(5)[:, None]] for a in (x, y))
    gaps = (nodes[:, None] - nodes) / (nodes[4] - nodes[0]) + np.eye(5)[..., None]
    with np.errstate(all="ignore"):
        weights = 1 / gaps.prod(axis=1)
        misses = np.abs((weights * (values - values[2])).sum(axis=0)) / np.abs(weights).sum(axis=0)
        steps = np.abs(np.concatenate([np.diff(values, k, axis=0) for k in (1, 2, 3, 4)]))
        size = np.abs(values).max(axis=0)
        decade = 10 ** np.floor(np.log10(np.abs(values) + 1e-300))
        quanta = [np.full(len(size), steps[steps > 64 * error].min(initial=np.inf))]
        if not (
            np.abs(
                values / quanta[0]
                - values[0] / quanta[0]
                - np.rint((values - values[0]) / quanta[0])
            )
            < 0.05
        ).all():
            quanta = []
        quanta += [
            size * np.finfo(kind).eps
            for kind in ("f2", "f4")
            if (values.astype(kind) == values).all()
        ]
        for digits in range(1, 10):
            scaled = values / decade * 10**digits
            if (np.abs(scaled - np.rint(scaled)) < 1e-4).all():
                quanta.append(decade.max(axis=0) / 10**digits)
                break
    for quantum in quanta:
        likely = np.count_nonzero((misses > quantum / 50) & (misses <= 0.51 * quantum))
        if likely >= _EVIDENCE and 10 * quantum.max() <= high - low:
            error = max(error, 0.5 * float(quantum.max()))
    return error
