"""How traced code reads and writes arrays. Accesses honour numba's bounds checks."""

from __future__ import annotations

import copy
import math
import sys
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from ._integers import Index, Offset, raw
from ._lanes import DOUBLE, INT32, INT64, Lanes, broadcast, shuffle
from ._numba import cgutils

Key = Index | tuple[Index, ...]


class Tail(NamedTuple):
    """An argument that arrives as ``array[start:]``, and may also be read before its start."""

    array: Any
    start: int


def scratch(shape: tuple[int, ...], fill: float = 0.0, dtype: Any = np.float64) -> Any:
    """Return a work array that starts on a cache line, so that no whole vector lies across two."""
    size = math.prod(shape)
    flat = np.full(size + 64, fill, dtype)
    return flat[-flat.ctypes.data % 64 // flat.itemsize :][:size].reshape(shape)


def _resized(builder: Any, value: Any, vector: Any) -> Any:
    """Convert between float32 and float64, if the types differ."""
    return (builder.fpext if vector.element == DOUBLE else builder.fptrunc)(value, vector)


class Stream:
    """An array argument, seen from position ``i`` of a loop, `width` entries at a time.

    ``a[k]`` stands for ``a[i + k]`` and ``a[row, k]`` for ``a[row, i + k]``. Values are read
    in the loop's precision, whatever the array's type, and converted back when they are written.
    Outside a lanewise loop ``i`` is 0 and the width 1. A key of `Lanes` gives each lane its own
    place, whatever ``i``.
    """

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self.context, self.builder, self.kind = context, builder, kind
        self.array = context.make_array(kind)(context, builder, value)
        self.element = context.get_data_type(kind.dtype)
        self.origin: Index = 0
        self.position: Index = 0
        self.width = 1
        self.leading: tuple[Index, ...] = ()

    def length(self, axis: int = 0) -> Offset:
        """Return the length of an axis of the whole array."""
        return Offset(self.builder.extract_value(self.array.shape, axis))

    def after(self, count: Index) -> Stream:
        """Return ``a[..., count:]``."""
        view = copy.copy(self)
        view.origin = self.origin + count
        return view

    def part(self, index: Index) -> Stream:
        """Return ``a[index]``, of an array with several axes."""
        view = copy.copy(self)
        view.leading = (*self.leading, index)
        return view

    def at(self, position: Index, width: int) -> Stream:
        """Return the view from one position of a loop."""
        view = copy.copy(self)
        view.position, view.width = position, width
        return view

    def __getitem__(self, key: Key | Lanes) -> Lanes:
        builder = self.builder
        vector = ir.VectorType(self.element, self.width)
        if self.kind.layout == "C" and not isinstance(key, Lanes):
            value = builder.load(self.span(key, self.width, vector), align=1)
        else:
            value = vector(ir.Undefined)
            for lane, address in enumerate(self._addresses(key, self.width)):
                value = builder.insert_element(value, builder.load(address, align=1), INT32(lane))
        reals = ir.VectorType(builder.real, self.width)
        if isinstance(self.kind.dtype, types.Integer):
            value = (builder.sitofp if self.kind.dtype.signed else builder.uitofp)(value, reals)
        else:
            value = _resized(builder, value, reals)
        return Lanes(builder, value)

    def __setitem__(self, key: Any, lanes: Lanes | Index | float) -> None:
        if isinstance(lanes, Lanes):
            self._store(key, lanes.widened(self.width).value)
        elif isinstance(self.element, ir.IntType) and not isinstance(lanes, float):
            assert self.width == 1
            self.builder.store(self.builder.trunc(raw(lanes), self.element), self._lane(key, 0))
        else:
            self._store(key, ir.VectorType(self.builder.real, self.width)([lanes] * self.width))

    def item(self, *key: Index) -> Offset:
        """Read one entry of an integer array as an integer."""
        widen = self.builder.sext if self.kind.dtype.signed else self.builder.zext
        return Offset(widen(self.builder.load(self._lane(key, 0), align=1), INT64))

    def word(self, index: Index) -> Offset:
        """Read the eight entries from `index` on, of an array of bytes, as a little-endian word."""
        return Offset(self._little(self.builder.load(self.span(index, 8, INT64), align=1)))

    def put_word(self, index: Index, word: Index) -> None:
        """Undo `word`."""
        self.builder.store(self._little(raw(word)), self.span(index, 8, INT64), align=1)

    def count_at_most(self, key: Key, count: int, limit: Offset) -> Offset:
        """Count how many of `count` unsigned entries from `key` on are at most `limit`."""
        builder = self.builder
        entries = builder.load(self.span(key, count, ir.VectorType(self.element, count)), align=1)
        below = builder.icmp_unsigned(
            "<=", entries, broadcast(builder, builder.trunc(limit.value, self.element), count)
        )
        return Offset(builder.zext(builder.ctpop(builder.bitcast(below, ir.IntType(count))), INT64))

    def interleave(self, even: Lanes, odd: Lanes, start: Index = 0) -> None:
        """Write ``a[start + 2 * i]`` and the entry after it."""
        picks = [lane + half for lane in range(self.width) for half in (0, self.width)]
        self._store(start + self.position, shuffle(self.builder, even.value, odd.value, picks))

    def span(self, key: Key, count: int, kind: Any) -> Any:
        """Return the address of `count` entries, as a pointer to `kind`."""
        if self.context.enable_boundscheck:
            self._lane(key, count - 1)
        return self.builder.bitcast(self._lane(key, 0), kind.as_pointer())

    def _little(self, value: Any) -> Any:
        return value if sys.byteorder == "little" else self.builder.bswap(value)

    def _store(self, key: Key | Lanes, value: Any) -> None:
        builder = self.builder
        vector = ir.VectorType(self.element, value.type.count)
        if isinstance(self.kind.dtype, types.Integer):
            wide = vector if self.element.width > 32 else ir.VectorType(INT32, vector.count)
            value = builder.trunc(builder.fptosi(value, wide), vector)
        else:
            value = _resized(builder, value, vector)
        if self.kind.layout == "C" and not isinstance(key, Lanes):
            builder.store(value, self.span(key, vector.count, vector), align=1)
        else:
            for lane, address in enumerate(self._addresses(key, vector.count)):
                builder.store(builder.extract_element(value, INT32(lane)), address, align=1)

    def _addresses(self, key: Key | Lanes, count: int) -> list[Any]:
        if isinstance(key, Lanes):
            whole, view = self.builder.fptosi(key.value, ir.VectorType(INT64, count)), self.at(0, 1)
            places = (self.builder.extract_element(whole, INT32(lane)) for lane in range(count))
            return [view._lane(Offset(place), 0) for place in places]
        return [self._lane(key, lane) for lane in range(count)]

    def _lane(self, key: Key, lane: int) -> Any:
        *rows, column = key if isinstance(key, tuple) else (key,)
        for term in (self.origin, self.position, lane):
            column = column + term if isinstance(term, Offset) or term else column
        indices = [*map(raw, (*self.leading, *rows, column))]
        return cgutils.get_item_pointer(
            self.context, self.builder, self.kind, self.array, indices,
            boundscheck=self.context.enable_boundscheck,
        )  # fmt: skip
