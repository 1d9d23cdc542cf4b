"""Turn a formula for one cell into a SIMD loop over all cells.

A formula is `traced` Python on `Lanes`. Its loops over orders and stencils unroll, so one general
rule gives branch-free vector code at every order::

    @lanewise
    def difference(values, out, *, lag):
        out[0] = values[lag] - values[0]

    difference(len(out), values, out, lag=2)

If the formula returns a value, the call returns its largest magnitude over the loop, or NaN if
there was one. Two keywords shape the loop. `lanes` is the number of cells in a step: a power of
two, or "register" or "two registers" for as many as those hold on this CPU. The cells left over
run one by one, unless the loop is `padded`: then its last step is whole, and goes past the count.
"""

from typing import Any

from ._control import Variable, counting
from ._functions import larger_bits, maximum
from ._integers import Index, is_integer
from ._lanes import DOUBLE, Lanes, as_lanes, as_vector
from ._streams import Accesses, Stream
from ._traced import check_result, traced
from ._tracing import current, plain

_STEP_BITS = 512  # by default a step covers one cache line, whatever the CPU


def _placed(argument: Any, position: Index, width: int, accesses: Accesses) -> Any:
    """Return an argument as the formula sees it at one position of the loop."""
    if isinstance(argument, Stream):
        if argument.accesses is not None:  # the inner loop would replace the outer one's position
            raise TypeError(
                "a formula cannot run another lanewise loop on its arrays; call the other "
                "formula's body, f.function(...), or run both from a @traced function"
            )
        view = argument.at(position, width)
        view.accesses = accesses
        return view
    if isinstance(argument, Lanes):
        return argument.widened(width)
    if isinstance(argument, dict):
        return {key: _placed(item, position, width, accesses) for key, item in argument.items()}
    if isinstance(argument, list | tuple):
        items = [_placed(item, position, width, accesses) for item in argument]
        return type(argument)(*items) if hasattr(argument, "_fields") else items
    return argument


def register_lanes() -> int:
    """In traced code: return the number of floats that a register of this CPU holds."""
    builder = current().builder
    return (512 if builder.wide_registers else 256) // (64 if builder.real == DOUBLE else 32)


def _count_lanes(builder: Any, lanes: Any, padded: bool) -> int:
    bits = 64 if builder.real == DOUBLE else 32
    if lanes is None:
        return _STEP_BITS // bits
    named = {"register": register_lanes(), "two registers": 2 * register_lanes()}
    lanes = named.get(lanes) if isinstance(lanes, str) else plain(lanes)
    if not isinstance(lanes, int) or lanes < 1 or not (padded or lanes.bit_count() == 1):
        raise TypeError('lanes must be a constant power of two, "register" or "two registers"')
    return int(lanes)


class lanewise(traced):
    """Decorator that makes a formula the kernel ``f(count, *arguments, **constants)``."""

    def trace(self, *arguments: Any, **constants: Any) -> Lanes:
        """Make the loop part of the kernel that is being traced."""
        builder, name = current().builder, self.function.__name__
        if not arguments or not is_integer(arguments[0]):
            raise TypeError(f"the number of cells comes first; write {name}(count, ...)")
        if any(isinstance(constant, Stream) for constant in constants.values()):
            raise TypeError(f"the keywords of {name} are constants; pass arrays by position")
        (count, *rest), padded = arguments, constants.pop("padded", False)
        lanes = _count_lanes(builder, constants.pop("lanes", None), padded)
        loops = [(0, count, lanes)]
        if not padded and lanes > 1:
            whole = count & -lanes
            loops = [(0, whole, lanes), (maximum(whole, 0), count, 1)]
        peak, outer_width = as_lanes(0), builder.width
        for start, stop, width in loops:
            builder.width = width
            peaks = Variable(0.0)
            with counting(start, stop, width, f"the formula {name}") as position:
                result = self.function(*_placed(rest, position, width, {}), **constants)
                if result is not None:
                    result = Lanes(builder, as_vector(check_result(result), builder.real, width))
                    peaks.value = larger_bits(abs(result), peaks.value)
            if result is not None:
                peak = larger_bits(peaks.value.reduce(larger_bits), peak)
        builder.width = outer_width
        return peak
