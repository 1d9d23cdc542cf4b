"""The monotonicity-preserving face value of fifth order, MP5, as sums, minima and maxima.

Suresh and Huynh, J. Comput. Phys. 136 (1997) 83-99. `ops` has the `maximum` and `minimum` for the
kind of values, so the one formula serves the kernels and builds the exact network.
"""

from typing import Any

from ..kernels import LANE_OPS

MP_WIDTH = 5
#: How many times the upwind step a face value may lie from its cell's average. Their 4 needs
#: smaller time steps to stay free of ringing.
_ALPHA = 2


def _curvature(a: Any, b: Any, ops: Any) -> Any:
    """The minmod of a, b, 4a − b and 4b − a: 0 unless the two second differences are alike."""
    low, high = ops.minimum(a, b), ops.maximum(a, b)
    return ops.maximum(ops.minimum(low, 4 * low - high), 0) + ops.minimum(
        ops.maximum(high, 4 * high - low), 0
    )


def mp_face(window: list[Any], ops: Any = LANE_OPS) -> Any:
    """Return the value at the right face of the middle one of five cell averages."""
    far, behind, ahead, beyond = (b - a for a, b in zip(window, window[1:]))
    smooth = (11 / 60 * behind - 1 / 30 * far) + (0.4 * ahead - 0.05 * beyond)
    bend = ahead - behind
    downwind = ahead, 0.5 * (ahead - _curvature(bend, beyond - ahead, ops))
    upwind = _ALPHA * behind, 0.5 * behind + 4 / 3 * _curvature(bend, behind - far, ops)
    low = ops.minimum(ops.maximum(ops.minimum(*downwind), ops.minimum(*upwind)), 0)
    high = ops.maximum(ops.minimum(ops.maximum(*downwind), ops.maximum(*upwind)), 0)
    return window[2] + ops.minimum(ops.maximum(smooth, low), high)
