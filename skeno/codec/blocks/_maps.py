"""The maps from a decoded grid to a block's values. They are stream format.

Each one writes its parameters with `pack`, reads them with `read`, and fills a flat array with
`restore`. `skipped` flags the values that are stored elsewhere, or is None.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...kernels import Lanes, Stream, lanewise, minimum, where
from ...support import Array
from ..container._bit_fields import pack_bits, unpack_bits
from ..container._fields import Reader, corrupt, pack_mask, short_double, signed, sized, varint

PRODUCT, QUOTIENT, SINGLE_PRODUCT = range(3)
_LN2 = 0.6931471805599453
_EXP2 = [math.prod([_LN2] * k) / math.factorial(k) for k in range(15)]


def _clipped(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return minimum(where(value >= low, value, low), high)


@lanewise
def _write_affine(
    grid: Stream, offset: Lanes, unit: Lanes, low: Lanes, high: Lanes, out: Stream
) -> None:
    out[0] = _clipped(grid[0] * unit + offset, low, high)


def _cast(values: Array, out: Array) -> None:
    if out.dtype.kind != "f":
        info = np.iinfo(out.dtype)
        values = np.fmax(np.fmin(values, min(info.max, 2**53)), max(info.min, -(2**53)))
    out[...] = values


def _whole(grid: Array) -> Array:
    return np.fmax(np.fmin(grid, 2.0**50), -(2.0**50)).astype(np.int64)


class Affine(NamedTuple):
    """``g * unit + offset``, held between `low` and `high`."""

    offset: float
    unit: float
    low: float
    high: float

    def pack(self) -> bytes:
        return b"".join(map(short_double, self))

    @classmethod
    def read(cls, reader: Reader, out: Array) -> "Affine":
        return cls(reader.double(), reader.double(), reader.double(), reader.double())

    def restore(self, grid: Array, out: Array, skipped: Array | None) -> None:
        target = out if out.dtype.char in "fd" else np.empty(len(out))
        _write_affine.compiled()(len(out), grid, *self, target)
        if target is not out:
            _cast(target, out)


class Unpacked(NamedTuple):
    """Whole numbers ``k = g + centre``, put through the formula that once made the values."""

    formula: int
    centre: int
    unit: float
    offset: float

    def pack(self) -> bytes:
        return b"".join(
            [
                varint(self.formula),
                signed(self.centre),
                short_double(self.unit),
                short_double(self.offset),
            ]
        )

    @classmethod
    def read(cls, reader: Reader, out: Array) -> "Unpacked":
        return cls(reader.varint(SINGLE_PRODUCT), reader.signed(), reader.double(), reader.double())

    def values(self, grid: Array) -> Any:
        """Apply the formula. The parameters may be arrays."""
        k = grid + np.float64(self.centre)
        if self.formula == SINGLE_PRODUCT:
            return np.float32(k) * np.float32(self.unit) + np.float32(self.offset)
        return (
            k / self.unit + self.offset if self.formula == QUOTIENT else k * self.unit + self.offset
        )

    def restore(self, grid: Array, out: Array, skipped: Array | None) -> None:
        _cast(self.values(grid.astype(np.float64)), out)


class Listed(NamedTuple):
    """Entry ``g`` of a list of `levels`. `packed` is that list as a block of its own."""

    levels: Array
    packed: bytes

    def pack(self) -> bytes:
        return varint(len(self.levels)) + sized(self.packed)

    def restore(self, grid: Array, out: Array, skipped: Array | None) -> None:
        self.levels.take(_whole(grid), out=out, mode="clip")


@lanewise
def _power_of_two(values: Stream, exponents: Stream) -> None:
    """Split 2ᵛ into an exponent and a factor, by a series, which is the same on any machine."""
    exponents[0] = whole = (values[0] + 0.5).call("floor")
    rest, power = values[0] - whole, values[0].like(_EXP2[-1])
    for term in _EXP2[-2::-1]:
        power = power * rest + term
    values[0] = power


class Logarithmic(NamedTuple):
    """``±2ᵛ``, with v from the map `inner`, held between `low` and `high`."""

    inner: Affine
    low: float
    high: float
    negative: Array

    def pack(self) -> bytes:
        return b"".join(
            [
                self.inner.pack(),
                short_double(self.low),
                short_double(self.high),
                pack_mask(self.negative),
            ]
        )

    @classmethod
    def read(cls, reader: Reader, out: Array) -> "Logarithmic":
        return cls(
            Affine.read(reader, out), reader.double(), reader.double(), reader.mask(out.size)
        )

    def restore(self, grid: Array, out: Array, skipped: Array | None) -> None:
        values, exponents = np.empty(len(out)), np.empty(len(out), np.int32)
        self.inner.restore(grid, values, None)
        _power_of_two(len(out), values.clip(-1100, 1100, out=values), exponents)
        np.ldexp(values, exponents, out=values)
        np.negative(values, out=values, where=self.negative)
        values.clip(self.low, self.high, out=values)
        _cast(values if out.dtype.kind == "f" else np.rint(values), out)


class FixedPoint(NamedTuple):
    """Floats as ``g`` units of ``2**exponent``, and the further bits that make up `digits`."""

    exponent: int
    digits: int
    bits: Any = b""

    def pack(self) -> bytes:
        return signed(self.exponent) + varint(self.digits) + sized(self.bits)

    @classmethod
    def read(cls, reader: Reader, out: Array) -> "FixedPoint":
        return cls(reader.signed(2200), reader.varint(53), reader.sized())

    def _widths(self, grid: Array, skipped: Array | None) -> Array:
        widths = (self.digits - np.frexp(grid)[1]).clip(0, 53)
        widths[(grid == 0) if skipped is None else (grid == 0) | skipped] = 0
        return widths

    def completed(self, grid: Array, values: Array, skipped: Array | None) -> "FixedPoint":
        """Take the further bits from `values`."""
        widths = self._widths(grid, skipped)
        rest = np.ldexp(np.abs(np.ldexp(values.astype(np.float64), -self.exponent) - grid), widths)
        return self._replace(bits=pack_bits(np.fmin(rest, 2.0**53).astype(np.int64), widths))

    def restore(self, grid: Array, out: Array, skipped: Array | None) -> None:
        widths = self._widths(grid, skipped)
        rest = np.ldexp(unpack_bits(self.bits, widths).astype(np.float64), -widths)
        _cast(np.ldexp(grid + np.copysign(rest, grid), self.exponent), out)


def _even_widths(count: int, width: int, skipped: Array | None) -> Array:
    return np.where(np.zeros(count, bool) if skipped is None else skipped, 0, width).astype(
        np.int32
    )


def _joined(grid: Array, n_low: int, bits: Any, skipped: Array | None) -> Array:
    """Return ``g << n_low | further bits``."""
    return _whole(grid) << n_low | unpack_bits(bits, _even_widths(len(grid), n_low, skipped))


def _further_bits(keys: Array, n_low: int, skipped: Array | None) -> bytes:
    return pack_bits(keys.view(np.int64), _even_widths(len(keys), n_low, skipped))


class Patterns(NamedTuple):
    """Bit patterns in the order of their values: ``(g << n_low | further bits) + base``.

    A pattern's last `dropped` bits are 0. A negative float counts down from the sign bit.
    """

    dropped: int
    base: int
    n_low: int
    bits: Any = b""

    def pack(self) -> bytes:
        return b"".join([*map(varint, self[:3]), sized(self.bits)])

    @classmethod
    def read(cls, reader: Reader, out: Array) -> "Patterns":
        return cls(
            reader.varint(8 * out.itemsize - 1),
            reader.varint(),
            reader.varint(32),
            reader.sized(),
        )

    def _flipped(self, patterns: Array, dtype: np.dtype, forward: bool) -> Array:
        top = np.uint64(1 << 8 * dtype.itemsize - 1 - self.dropped)
        if dtype.kind == "f":
            patterns = patterns ^ ((patterns >= top) == forward) * (top - np.uint64(1))
        return patterns if dtype.kind == "u" else patterns ^ top

    def keys(self, values: Array) -> Array:
        """Return the patterns in order, less `base`."""
        patterns = values.view(f"u{values.itemsize}").astype(np.uint64) >> np.uint64(self.dropped)
        return self._flipped(patterns, values.dtype, True) - np.uint64(self.base)

    def completed(self, grid: Array, values: Array, skipped: Array | None) -> "Patterns":
        """Take the further bits from `values`."""
        return self._replace(bits=_further_bits(self.keys(values), self.n_low, skipped))

    def restore(self, grid: Array, out: Array, skipped: Array | None) -> None:
        keys = _joined(grid, self.n_low, self.bits, skipped)
        patterns = self._flipped(keys.view(np.uint64) + np.uint64(self.base), out.dtype, False)
        out.view(f"u{out.itemsize}")[:] = patterns << np.uint64(self.dropped)


class Stepped(NamedTuple):
    """Integers ``low + k * unit - shift``, held within `span` above `low`, and exact in 64 bits.

    k is ``g << n_low | further bits``, and `low` is taken modulo 2⁶⁴.
    """

    low: int
    span: int
    unit: int
    shift: int
    n_low: int
    bits: Any = b""

    def pack(self) -> bytes:
        return b"".join([*map(varint, self[:5]), sized(self.bits)])

    @classmethod
    def read(cls, reader: Reader, out: Array) -> "Stepped":
        low, span, unit = reader.varint(), reader.varint(), reader.varint(2**63)
        if out.dtype.kind == "f" or unit == 0:
            raise corrupt("a map of integers has floats, or no unit")
        shift, n_low = reader.varint(unit - 1), reader.varint(32)
        return cls(low, span, unit, shift, n_low, reader.sized())

    def keys(self, values: Array) -> Array:
        """Return the nearest k."""
        unit = np.uint64(self.unit)
        whole, rest = np.divmod(values.astype(np.uint64) - np.uint64(self.low), unit)
        return whole + (rest + np.uint64(self.shift + self.unit // 2)) // unit

    def completed(self, grid: Array, values: Array, skipped: Array | None) -> "Stepped":
        """Take the further bits from `values`."""
        return self._replace(bits=_further_bits(self.keys(values), self.n_low, skipped))

    def restore(self, grid: Array, out: Array, skipped: Array | None) -> None:
        k = _joined(np.fmax(grid, 0), self.n_low, self.bits, skipped).view(np.uint64)
        above = k * np.uint64(self.unit) - np.uint64(self.shift)
        above[k == 0] = 0
        above[k > min((self.span + self.shift) // self.unit, 2**64 - 1)] = self.span
        out[...] = above + np.uint64(self.low)


class Rounded(NamedTuple):
    """The multiple of `gap` that is nearest to the value of the map `inner`. Only 0.2 wrote it."""

    inner: Affine
    gap: float

    @classmethod
    def read(cls, reader: Reader, out: Array) -> "Rounded":
        return cls(Affine.read(reader, out), reader.double())

    def restore(self, grid: Array, out: Array, skipped: Array | None) -> None:
        values = np.empty(len(out))
        self.inner.restore(grid, values, None)
        _cast(np.rint(values / self.gap) * self.gap + 0.0, out)


#: A map's code is its place here. None stands for a block without a grid.
MAPS: tuple[Any, ...] = (
    Affine,
    Unpacked,
    Listed,
    Logarithmic,
    FixedPoint,
    Patterns,
    Rounded,
    None,
    Stepped,
)
