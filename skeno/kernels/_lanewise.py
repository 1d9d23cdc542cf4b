"""Turn a formula for one cell into a SIMD loop over all cells.

A formula is `traced` Python on `Lanes`. Its loops over orders and stencils unroll, so one general
rule gives branch-free vector code at every order::

    @lanewise
    def difference(values, out, *, lag):
        out[0] = values[lag] - values[0]

    difference(len(out), values, out, lag=2)

If the formula returns a value, the call returns its largest magnitude over the loop, or NaN if
there was one. Two constants shape the loop: `lanes` is the number of cells in a step (or
what fills one "register" of the CPU, or "two registers"), and a
`padded` loop has no scalar tail, but runs on to the end of its last step.
"""

from typing import Any

from llvmlite import ir

from ._integers import Index, Variable, builders, loop
from ._lanes import DOUBLE, INT32, INT64, Lanes, broadcast
from ._streams import Stream
from ._traced import traced


def _placed(argument: Any, position: Index, width: int) -> Any:
    """Return an argument as the formula sees it at one position of the loop."""
    if isinstance(argument, Stream):
        return argument.at(position, width)
    if isinstance(argument, Lanes):
        return argument.widened(width)
    if isinstance(argument, list | tuple):
        parts = [_placed(item, position, width) for item in argument]
        return type(argument)(*parts) if hasattr(argument, "_fields") else parts
    return argument


def larger_size(a: Lanes, b: Lanes) -> Lanes:
    """Compare magnitudes by their bits, which puts NaN above infinity."""
    builder = a.builder
    bits = ir.VectorType(INT64 if builder.real == DOUBLE else INT32, a.width)
    above = builder.icmp_signed(">", *(builder.bitcast(x.value, bits) for x in (a, b)))
    return Lanes(builder, builder.select(above, a.value, b.value))


class lanewise(traced):
    """Decorator that makes a formula the kernel ``f(count, *arguments, **constants)``."""

    def trace(self, *arguments: Any, **constants: Any) -> Lanes:
        """Make the loop part of the kernel that is being traced."""
        builder, (count, *rest) = builders[-1], arguments
        lanes = constants.pop("lanes", 8 if builder.real == DOUBLE else 16)
        if isinstance(lanes, str):
            per_register = (8 if builder.wide_registers else 4) * (1 + (builder.real != DOUBLE))
            lanes = per_register * {"register": 1, "two registers": 2}[lanes]
        loops = [(0, count, lanes)]
        if not constants.pop("padded", False) and lanes > 1:
            loops = [(0, count & -lanes, lanes), (count & -lanes, count, 1)]
        peak = zero = Lanes(builder, broadcast(builder, builder.real(0), 1))
        for start, stop, width in loops:
            peaks = Variable(zero.widened(width))
            for position in loop(start, stop, width):
                result = self.function(*_placed(rest, position, width), **constants)
                if result is not None:
                    peaks.value = larger_size(abs(result), peaks.value)
            for lane in [] if result is None else peaks.value.split():
                peak = larger_size(lane, peak)
        return peak
