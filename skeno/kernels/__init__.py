"""The compiler from formulas to SIMD loops, and its cache. docs/kernels.md is its manual."""

from . import _numpy as _numpy  # makes NumPy's functions work on traced numbers
from ._control import Variable, loop, precision, shortcut, when
from ._functions import (
    LANE_OPS,
    everywhere,
    larger_size,
    maximum,
    minimum,
    total,
    where,
)
from ._integers import Index, Integer, either, integer, low_bits
from ._jit import inline, kernel
from ._lanes import DOUBLE, Lanes, Operand
from ._lanewise import lanewise, register_lanes
from ._streams import CACHE_LINE, Stream, Tail, scratch
from ._traced import traced

__all__ = [
    "CACHE_LINE",
    "DOUBLE",
    "LANE_OPS",
    "Index",
    "Integer",
    "Lanes",
    "Operand",
    "Stream",
    "Tail",
    "Variable",
    "either",
    "everywhere",
    "inline",
    "integer",
    "kernel",
    "lanewise",
    "larger_size",
    "loop",
    "low_bits",
    "maximum",
    "minimum",
    "precision",
    "register_lanes",
    "scratch",
    "shortcut",
    "total",
    "traced",
    "when",
    "where",
]
