"""How lanewise formulas read and write arrays: relative to the loop's position."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ._lanes import DOUBLE, INT32, INT64, Lanes, shuffle


class Offset:
    """An integer argument of a formula, for use in indices."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = value

    def __add__(self, other: Offset | int) -> Offset:
        return Offset(self.builder, self.builder.add(self.value, _integer(other)))

    def __mul__(self, other: Offset | int) -> Offset:
        return Offset(self.builder, self.builder.mul(self.value, _integer(other)))

    __radd__ = __add__
    __rmul__ = __mul__


def _integer(index: Offset | int) -> Any:
    return index.value if isinstance(index, Offset) else INT64(index)


def _resized(builder: Any, value: Any, vector: Any) -> Any:
    """Convert between float32 and float64, if the types differ."""
    return (builder.fpext if vector.element == DOUBLE else builder.fptrunc)(value, vector)


Key = Offset | int | tuple[Offset | int, Offset | int]


class Stream:
    """An array argument of a formula, seen from position ``i`` of the loop.

    ``a[k]`` stands for ``a[i + k]`` and ``a[row, k]`` for ``a[row, i + k]``. Values are read
    in the loop's precision, whatever the array's type, and converted back when they are written.
    """

    def __init__(
        self, context: Any, builder: Any, kind: Any, value: Any, position: Any, width: int
    ) -> None:
        self.context, self.builder, self.kind = context, builder, kind
        self.array = context.make_array(kind)(context, builder, value)
        self.element = context.get_data_type(kind.dtype)
        self.position, self.width = position, width

    def __getitem__(self, key: Key) -> Lanes:
        builder = self.builder
        vector = ir.VectorType(self.element, self.width)
        if self.kind.layout == "C":
            value = builder.load(self._span(key, self.position, vector), align=1)
        else:
            value = vector(ir.Undefined)
            for lane in range(self.width):
                item = builder.load(self._lane(key, self.position, lane), align=1)
                value = builder.insert_element(value, item, INT32(lane))
        reals = ir.VectorType(builder.real, self.width)
        if isinstance(self.kind.dtype, types.Integer):
            value = (builder.sitofp if self.kind.dtype.signed else builder.uitofp)(value, reals)
        else:
            value = _resized(builder, value, reals)
        return Lanes(builder, value)

    def __setitem__(self, key: Key, lanes: Lanes) -> None:
        self._store(key, self.position, lanes.value)

    def interleave(self, even: Lanes, odd: Lanes, start: Offset | int = 0) -> None:
        """Write ``a[start + 2 * i]`` and the entry after it."""
        picks = [lane + half for lane in range(self.width) for half in (0, self.width)]
        both = shuffle(self.builder, even.value, odd.value, picks)
        self._store(start, self.builder.add(self.position, self.position), both)

    def _store(self, key: Key, position: Any, value: Any) -> None:
        builder = self.builder
        vector = ir.VectorType(self.element, value.type.count)
        if isinstance(self.kind.dtype, types.Integer):
            wide = vector if self.element.width > 32 else ir.VectorType(INT32, vector.count)
            value = builder.trunc(builder.fptosi(value, wide), vector)
        else:
            value = _resized(builder, value, vector)
        if self.kind.layout == "C":
            builder.store(value, self._span(key, position, vector), align=1)
        else:
            for lane in range(vector.count):
                item = builder.extract_element(value, INT32(lane))
                builder.store(item, self._lane(key, position, lane), align=1)

    def _span(self, key: Key, position: Any, vector: Any) -> Any:
        """Address of a whole vector."""
        self._lane(key, position, vector.count - 1)  # for its bounds check
        return self.builder.bitcast(self._lane(key, position, 0), vector.as_pointer())

    def _lane(self, key: Key, position: Any, lane: int) -> Any:
        """Address of one lane, checked if numba's bounds checks are on."""
        *rows, offset = map(_integer, key if isinstance(key, tuple) else (key,))
        column = self.builder.add(self.builder.add(position, INT64(lane)), offset)
        return cgutils.get_item_pointer(
            self.context, self.builder, self.kind, self.array, [*rows, column],
            boundscheck=self.context.enable_boundscheck,
        )  # fmt: skip
