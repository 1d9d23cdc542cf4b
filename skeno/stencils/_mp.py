"""The monotonicity-preserving face value of fifth order, MP5, as sums, minima and maxima.

From the averages u₋₂ … u₂, the fifth-order value at the right face of the middle cell is::

    (2 u₋₂ − 13 u₋₁ + 47 u₀ + 27 u₁ − 3 u₂) / 60

MP5 [1]_ clips it to the overlap of two intervals. With d₊ and d₋ the limited second differences at
the cell's right and left face, they are the spans of::

    downwind:  u₀,  u₁,                 (u₀ + u₁ − d₊) / 2
    upwind:    u₀,  u₀ + α (u₀ − u₋₁),  u₀ + (u₀ − u₋₁) / 2 + 4 d₋ / 3

The second column keeps monotone data monotone, and the third lets a smooth extremum through.

`ops` supplies `maximum` and `minimum`, for SIMD lanes or for neurons. So the same code runs in the
kernels and builds the exact network.

References
----------
.. [1] A. Suresh and H. T. Huynh, "Accurate monotonicity-preserving schemes with Runge–Kutta time
   stepping", J. Comput. Phys. 136 (1997), 83–99.
"""

from typing import Any

from ..kernels import LANE_OPS

MP_WIDTH = 5
#: α above. The authors' value of 4 needs smaller time steps to stay free of ringing.
_ALPHA = 2


def _curvature(a: Any, b: Any, ops: Any) -> Any:
    """The minmod of a, b, 4a − b and 4b − a: 0 unless the two second differences are alike."""
    low, high = ops.minimum(a, b), ops.maximum(a, b)
    return ops.maximum(ops.minimum(low, 4 * low - high), 0) + ops.minimum(
        ops.maximum(high, 4 * high - low), 0
    )


def mp_face(window: list[Any], ops: Any = LANE_OPS) -> Any:
    """Return the value at the right face of the middle one of five cell averages."""
    # All values are relative to the middle average, so that a constant is reproduced exactly.
    far, behind, ahead, beyond = (b - a for a, b in zip(window, window[1:]))
    smooth = (11 / 60 * behind - 1 / 30 * far) + (0.4 * ahead - 0.05 * beyond)
    bend = ahead - behind
    downwind = ahead, 0.5 * (ahead - _curvature(bend, beyond - ahead, ops))
    upwind = _ALPHA * behind, 0.5 * behind + 4 / 3 * _curvature(bend, behind - far, ops)
    low = ops.minimum(ops.maximum(ops.minimum(*downwind), ops.minimum(*upwind)), 0)
    high = ops.maximum(ops.minimum(ops.maximum(*downwind), ops.maximum(*upwind)), 0)
    return window[2] + ops.minimum(ops.maximum(smooth, low), high)
