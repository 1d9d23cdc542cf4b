"""The compiler from formulas to SIMD loops, and its cache. It knows nothing of ENO."""

from ._integers import Index, Offset, Variable, least, loop, when
from ._jit import kernel, part, variant
from ._lanes import DOUBLE, LANE_OPS, Lanes, Operand, maximum, minimum, shortcut, total, where
from ._lanewise import lanewise, larger_size
from ._numba import tuple_setitem
from ._streams import Stream
from ._traced import traced
from ._words import count_at_most, load_word, store_word

__all__ = [
    "DOUBLE",
    "LANE_OPS",
    "Index",
    "Lanes",
    "Offset",
    "Operand",
    "Stream",
    "Variable",
    "count_at_most",
    "kernel",
    "lanewise",
    "larger_size",
    "least",
    "load_word",
    "loop",
    "maximum",
    "minimum",
    "part",
    "shortcut",
    "store_word",
    "total",
    "traced",
    "tuple_setitem",
    "variant",
    "when",
    "where",
]
