"""The compiler from formulas to SIMD loops, and its cache. It knows nothing of ENO."""

from ._integers import (
    Index,
    Offset,
    Variable,
    either,
    everywhere,
    integer,
    least,
    loop,
    most,
    precision,
    when,
)
from ._jit import kernel, part
from ._lanes import DOUBLE, LANE_OPS, Lanes, Operand, maximum, minimum, shortcut, total, where
from ._lanewise import lanewise, larger_size
from ._streams import Stream, Tail, scratch
from ._traced import traced

__all__ = [
    "DOUBLE",
    "LANE_OPS",
    "Index",
    "Lanes",
    "Offset",
    "Operand",
    "Stream",
    "Tail",
    "Variable",
    "either",
    "everywhere",
    "integer",
    "kernel",
    "lanewise",
    "larger_size",
    "least",
    "loop",
    "maximum",
    "minimum",
    "most",
    "part",
    "precision",
    "scratch",
    "shortcut",
    "total",
    "traced",
    "when",
    "where",
]
