"""How traced code reads and writes arrays. Accesses honour numba's bounds checks."""

from __future__ import annotations

import copy
import math
import sys
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from ._functions import minimum
from ._integers import Index, Integer, either, is_integer, raw
from ._lanes import (
    INT32,
    INT64,
    Lanes,
    Operand,
    as_mask,
    as_vector,
    broadcast,
    check_fits,
    common_width,
    floats,
    shuffle,
)
from ._numba import cgutils
from ._tracing import Traced, current, is_truth, plain

CACHE_LINE = 64  # bytes

Key = Index | Lanes | tuple[Index | Lanes, ...]
#: For each row that a formula has touched: the offsets, and whether each was written.
Accesses = dict[tuple, set[tuple[Any, bool]]]


class Tail(NamedTuple):
    """An argument that arrives as ``array[..., start:]``, and may be read before its start."""

    array: Any
    start: int


def scratch(shape: tuple[int, ...], fill: float = 0.0, dtype: Any = np.float64) -> Any:
    """Return a work array that starts on a cache line, so that no whole vector lies across two."""
    size = math.prod(shape)
    flat = np.full(size + CACHE_LINE, fill, dtype)
    return flat[-flat.ctypes.data % CACHE_LINE // flat.itemsize :][:size].reshape(shape)


def _indices(key: Key) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _checked_index(index: Any) -> Index:
    index = plain(index)
    if isinstance(index, Integer | int) and not is_truth(index):
        return index
    raise TypeError(
        f"{index!r} is no index of a traced array; write an integer, such as n // 2, integer(x) or "
        "b.item(k). For a slice write a.after(start), and for a mask where()"
    )


def _before_the_start() -> TypeError:
    return TypeError(
        "a negative index does not count from the end in a kernel; write a.length() - 1 for the "
        "last entry. For a formula to look back, pass Tail(array, start) in place of the array"
    )


class Stream(Traced):
    """An array argument, seen from position ``i`` of a loop, `width` entries at a time.

    ``a[k]`` stands for ``a[i + k]`` and ``a[row, k]`` for ``a[row, i + k]``. Numbers are read as
    floats of the current precision and bools as truth values. Both are converted when written.
    Outside a lanewise loop ``i`` is 0 and the width 1. A last index of `Lanes` gives each lane its
    own place, whatever ``i``.
    """

    noun = "an array in a kernel"
    advice = "work on its entries: write a[k], a.length() and `for k in loop(0, a.length()):`"

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self.context, self.builder, self.kind, self._scope = context, builder, kind, current()
        self.array = context.make_array(kind)(context, builder, value)
        self.element = context.get_data_type(kind.dtype)
        self.origin: Index = 0
        self.position: Index = 0
        self.width = 1
        self.leading: tuple[Index, ...] = ()
        self.accesses: Accesses | None = None  # set while the position is a lanewise loop's

    def length(self, axis: int = 0) -> Integer:
        """Return the length of an axis."""
        self._check_scope()
        axis, ndim = plain(axis), self.kind.ndim
        if not isinstance(axis, int) or not -ndim <= axis < ndim:
            raise TypeError(
                f"this array has {ndim} axes; write a.length(axis) with a constant axis"
            )
        moved = isinstance(self.origin, Integer) or self.origin
        if self.leading or (moved and axis % ndim == ndim - 1):
            raise TypeError(
                "a view has no length() of its own; ask the whole array, or pass the length in"
            )
        return Integer(self.builder.extract_value(self.array.shape, axis % ndim))

    def after(self, count: Index) -> Stream:
        """Return ``a[..., count:]``."""
        view = copy.copy(self)
        view.origin = self.origin + _checked_index(count)
        return view

    def row(self, index: Index) -> Stream:
        """Return ``a[index]``, of an array with several axes."""
        view = copy.copy(self)
        view.leading = (*self.leading, _checked_index(index))
        return view

    def at(self, position: Index, width: int) -> Stream:
        """Return the view in which ``a[k]`` is the `width` entries from ``position + k`` on."""
        view = copy.copy(self)
        view.position, view.width, view.accesses = _checked_index(position), plain(width), None
        if not isinstance(view.width, int) or view.width < 1:
            raise TypeError("a width is a constant of at least 1; write a.at(position, 8)")
        return view

    def __getitem__(self, key: Key) -> Lanes:
        builder, dtype, width = self.builder, self.kind.dtype, self._width_at(key)
        self._note(key, writes=False)
        vector = ir.VectorType(self.element, width)
        if self._is_contiguous(key):
            value = builder.load(self.span(key, width, vector), align=1)
        else:
            value = vector(ir.Undefined)
            for lane, address in enumerate(self._addresses(key, width)):
                value = builder.insert_element(value, builder.load(address, align=1), INT32(lane))
        if isinstance(dtype, types.Boolean):
            return Lanes(builder, builder.icmp_unsigned("!=", value, vector(None)))
        if isinstance(dtype, types.Integer):
            convert = builder.sitofp if dtype.signed else builder.uitofp
            return Lanes(builder, convert(value, ir.VectorType(builder.real, width)))
        return Lanes(builder, as_vector(Lanes(builder, value), builder.real, width))

    def __setitem__(self, key: Key, number: Operand) -> None:
        self._note(key, writes=True)
        self._check_writable()
        width = self._width_at(key)
        if width == 1 and self._takes_whole(number) and not self._gathers(key):
            self.builder.store(self._whole(number), self._lane(key, 0), align=1)
        else:
            self._store(key, self._entries(number, width))

    def item(self, *key: Index) -> Integer:
        """Read one entry of an array of integers or bool, as an integer."""
        dtype = self.kind.dtype
        if isinstance(dtype, types.Float):
            raise TypeError("item() reads integers, but this array holds floats; write a[k]")
        self._check_single("item()")
        value = self.builder.load(self._lane(key, 0), align=1)
        if isinstance(dtype, types.Boolean):
            return Integer(self.builder.zext(value, INT64)) != 0
        return Integer((self.builder.sext if dtype.signed else self.builder.zext)(value, INT64))

    def prefetch(self, key: Key) -> None:
        """Ask for the cache line of an entry, which will soon be read."""
        address = self.builder.bitcast(self._lane(key, 0), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, INT32, INT32, INT32])
        function = self.builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        self.builder.call(function, [address, INT32(0), INT32(3), INT32(1)])  # data, to be read

    def word(self, index: Index) -> Integer:
        """Read the eight entries from `index` on, of an array of bytes, as a little-endian word."""
        return Integer(self._little(self.builder.load(self._word_address(index), align=1)))

    def put_word(self, index: Index, word: Index) -> None:
        """Write `word` to the eight bytes from `index` on, the lowest byte first."""
        self._check_writable()
        self.builder.store(self._little(raw(word)), self._word_address(index), align=1)

    def count_at_most(self, key: Key, count: int, limit: Index) -> Integer:
        """Count how many of `count` unsigned entries from `key` on are at most `limit`."""
        if self.kind.dtype not in (types.uint8, types.uint16, types.uint32):
            raise TypeError(
                "count_at_most() needs uint8, uint16 or uint32; write a loop for others"
            )
        self._check_single("count_at_most()")
        builder, limit = self.builder, Integer(raw(limit))
        entries = builder.load(self.span(key, count, ir.VectorType(self.element, count)), align=1)
        top = builder.trunc(minimum(limit, 2**self.element.width - 1).value, self.element)
        below = builder.icmp_unsigned("<=", entries, broadcast(builder, top, count))
        found = builder.ctpop(builder.bitcast(below, ir.IntType(count)))
        found = (builder.zext if count <= INT64.width else builder.trunc)(found, INT64)
        return either(limit < 0, 0, Integer(found))

    def interleave(self, even: Operand, odd: Operand, start: Index = 0) -> None:
        """Write `even` to ``a[start + 2 * i]``, and `odd` to the entry after it."""
        self._check_writable()
        picks = [lane + half for lane in range(self.width) for half in (0, self.width)]
        first, second = floats(even, odd, width=self.width)
        pairs = Lanes(self.builder, shuffle(self.builder, first, second, picks))
        self._store(start + self.position, self._entries(pairs, pairs.width))

    def deinterleave(self, start: Index = 0) -> tuple[Lanes, Lanes]:
        """Read ``a[start + 2 * i]``, and the entry after it."""
        both = self.at(start + 2 * self.position, 2 * self.width)[0].value
        even, odd = (
            Lanes(self.builder, shuffle(self.builder, both, both, [*range(k, 2 * self.width, 2)]))
            for k in (0, 1)
        )
        return even, odd

    def span(self, key: Key, count: int, kind: Any) -> Any:
        """Return the address of `count` entries, as a pointer to `kind`."""
        if self.kind.layout != "C":
            raise TypeError("this needs entries side by side; pass np.ascontiguousarray(a)")
        if self.context.enable_boundscheck:
            self._lane(key, count - 1)
        return self.builder.bitcast(self._lane(key, 0), kind.as_pointer())

    def _word_address(self, index: Index) -> Any:
        if self.kind.dtype not in (types.uint8, types.int8):
            raise TypeError("words are made of bytes; pass a.view(np.uint8)")
        self._check_single("a word")
        return self.span(index, 8, INT64)

    def _little(self, value: Any) -> Any:
        return value if sys.byteorder == "little" else self.builder.bswap(value)

    def _check_writable(self) -> None:
        if not self.kind.mutable:
            raise TypeError("the kernel writes to a read-only array; pass a.copy()")

    def _check_single(self, what: str) -> None:
        if self.width > 1:
            raise TypeError(
                f"{what} is one integer, but the formula runs {self.width} cells at once; write "
                "a[k] for each cell's own entry, or a.at(0, 1) for a table that all cells share"
            )

    def _note(self, key: Key, *, writes: bool) -> None:
        """Refuse an access that would make a result depend on the width, where that can be seen.

        The offset of a lookup is None, since it may meet any other.
        """
        if self.accesses is None or not _indices(key):
            return
        indices: list[Any] = [*self.leading, *map(plain, _indices(key))]
        *rows, offset = indices
        origin = self.origin
        if self._gathers(key):
            if offset.width < self.width:
                raise TypeError(
                    "a float index is a lookup, which ignores the cell's position; write n // 2 "
                    "or integer(x) for an offset, and a.at(0, 1)[x] for one lookup for all cells"
                )
            offset, origin = None, 0 if isinstance(origin, int) else origin
        elif not isinstance(offset, int):
            return
        elif isinstance(origin, int):
            offset, origin = offset + origin, 0
            if offset < 0:
                raise _before_the_start()
        terms = map(_checked_index, (*rows, origin))
        row = id(self.array), *(term if isinstance(term, int) else term.value for term in terms)
        earlier = self.accesses.setdefault(row, set())
        rivals = [old for old, wrote in earlier if self.width > 1 and (writes or wrote)]
        if any(None in (old, offset) or 0 < offset - old < self.width for old in rivals):
            raise TypeError(
                "the cells of a formula run at once, so none may touch an entry that another "
                "writes; write to a second array, or run the formula with lanes=1"
            )
        earlier.add((offset, writes))

    def _takes_whole(self, number: Any) -> bool:
        return isinstance(self.kind.dtype, types.Integer) and is_integer(number)

    def _whole(self, number: Any) -> Any:
        """Convert an integer to the array's type. A traced one wraps, as in NumPy's `astype`."""
        dtype, number = self.kind.dtype, plain(number)
        if isinstance(number, int) and not dtype.minval <= number <= dtype.maxval:
            raise TypeError(f"{number} does not fit in {dtype}; pass an array of a wider type")
        if isinstance(number, int):
            return self.element(int(number))
        return self.builder.trunc(raw(number), self.element)

    def _entries(self, number: Any, width: int) -> Any:
        """Convert a number to an LLVM vector of the array's type."""
        builder, dtype, vector = self.builder, self.kind.dtype, ir.VectorType(self.element, width)
        if isinstance(dtype, types.Float):
            return as_vector(number, self.element, width)
        if isinstance(dtype, types.Boolean):
            mask = as_mask(number, width)
            check_fits(mask, width)
            return builder.zext(mask.value, vector)
        if self._takes_whole(number):
            return broadcast(builder, self._whole(number), width)
        (value,) = floats(number, width=width)
        if dtype == types.uint64:
            return builder.fptoui(value, vector)
        wide = INT64 if dtype.maxval >= 2**31 else INT32  # what CPUs convert to
        return builder.trunc(builder.fptosi(value, ir.VectorType(wide, width)), vector)

    def _store(self, key: Key, value: Any) -> None:
        builder, count = self.builder, value.type.count
        if self._is_contiguous(key):
            builder.store(value, self.span(key, count, value.type), align=1)
        else:
            for lane, address in enumerate(self._addresses(key, count)):
                builder.store(builder.extract_element(value, INT32(lane)), address, align=1)

    def _gathers(self, key: Key) -> bool:
        last = key[-1] if isinstance(key, tuple) and key else key
        return isinstance(last, Lanes) and not last.is_truth

    def _is_contiguous(self, key: Key) -> bool:
        return self.kind.layout == "C" and not self._gathers(key)

    def _width_at(self, key: Key) -> int:
        return max(self.width, common_width(*_indices(key)))

    def _addresses(self, key: Key, count: int) -> list[Any]:
        if not self._gathers(key):
            return [self._lane(key, lane) for lane in range(count)]
        *rows, places = _indices(key)
        builder, view = self.builder, self.at(0, 1)
        whole = builder.fptosi(*floats(places, width=count), ir.VectorType(INT64, count))
        columns = (Integer(builder.extract_element(whole, INT32(lane))) for lane in range(count))
        return [view._lane((*rows, column), 0) for column in columns]

    def _lane(self, key: Key, lane: int) -> Any:
        self._check_scope()
        indices = [*self.leading, *map(_checked_index, _indices(key))]
        if len(indices) != self.kind.ndim or not indices:
            raise TypeError(
                f"this array has {self.kind.ndim} axes, but got {len(indices)} indices; write one "
                "for each axis, or a.row(i) to fix the first. Pass a single number as a float"
            )
        for term in (self.origin, self.position, lane):
            if isinstance(term, Integer) or term:
                indices[-1] = indices[-1] + term
        if any(isinstance(index, int) and index < 0 for index in indices):
            raise _before_the_start()
        return cgutils.get_item_pointer(
            self.context,
            self.builder,
            self.kind,
            self.array,
            [*map(raw, indices)],
            boundscheck=self.context.enable_boundscheck,
        )
