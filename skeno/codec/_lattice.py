"""Coding a chunk so that no number of rewrites takes a value out of its bound.

Zarr rewrites a chunk by decoding it, changing part of it and encoding it again. So each value
goes to the nearest point of a lattice that depends only on the tolerance, and the result is
stored without loss. A point outside the chunk's range is clipped to the range. That leaves the
value between the original and its point, where every later rewrite finds the same point, and can
only move the value nearer to it.

A lattice takes many bytes on very smooth data, whose rounding looks like noise. Storing a smooth
approximation, for the decoder to round, was rejected: the rounded values cannot be stored that
way again, so a chunk's size would depend on how it was written, by a factor of ten or more.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support import Array
from ._arrays import encode_array
from ._options import typed_nodata
from .blocks._methods import may_beat_lattice
from .blocks._nodata import CUSTOMARY, find_ends, is_among, type_nodata
from .blocks._quantising import LARGEST_PLAIN_INTEGER, are_wide, spacing, truncated
from .blocks._survey import Goal
from .container._envelope import ON_LATTICE
from .legacy._fine_lattice import fine_gap, on_fine_lattice

#: The gap has so few bits that its multiples are exact. Stored chunks depend on this number.
_GAP_BITS = 7
#: Plain lossless coding is tried too if more than this share of the values is off the lattice.
_MANY_EXCEPTIONS = 1 / 32
#: Rounding parts the outermost values from the rest, so a rewrite may take the three at each end
#: for nodata. Nodata within this many gaps of the range may therefore be coded with the rest.
_NEAR_GAPS = 4
_SAMPLES = 4093  # for counting levels; a prime, so as to fall in step with no row length
_PIECE = 1 << 14  # values that are rounded at once, so that the temporary arrays stay in the cache


class _Lattice(NamedTuple):
    """The points for a goal and a type. `gap` is None for a pointwise goal: it rounds mantissas."""

    goal: Goal
    dtype: np.dtype
    gap: float | None

    @classmethod
    def of(cls, goal: Goal, dtype: np.dtype) -> "_Lattice":
        if goal.pointwise:
            return cls(goal, dtype, None)
        if dtype.kind != "f":
            return cls(goal, dtype, 2.0 * math.floor(min(goal.tolerance, 2.0**50)) + 1)
        widest = 2 * min(goal.tolerance, 2.0**1000) * (1 - 2.0**-_GAP_BITS)
        return cls(goal, dtype, truncated(widest, _GAP_BITS))

    def nearest(self, wide: Array) -> Array:
        """Return the nearest points of float64 values, rounded to the type if that is float."""
        if self.gap:
            points = np.rint(wide / self.gap) * self.gap + 0.0
        else:
            fractions, exponents = np.frexp(wide)
            bits = min(max(-math.floor(math.log2(self.goal.tolerance)), 1), 60)
            points = np.ldexp(np.rint(np.ldexp(fractions, bits)), exponents - bits)
        if self.dtype.kind == "f":
            return points.astype(self.dtype, copy=False).astype(np.float64, copy=False)
        return points

    def may_move(self, wide: Array, points: Array) -> Array:
        """Tell which values are within the bound of a point that will itself stay where it is."""
        error = abs(points - wide)
        allowed = self.goal.tolerance * (1 if self.gap else abs(wide))
        if self.dtype.kind == "f":
            close = error < allowed  # strictly, since the difference itself is rounded
        else:
            close = (error <= allowed) & (abs(wide) < LARGEST_PLAIN_INTEGER)
        return close & (self.nearest(points) == points)


class _Extent(NamedTuple):
    """The range of a chunk's data, the named nodata, and the nodata that were found, as floats."""

    low: float
    high: float
    named: list
    found: list


class _Rounded(NamedTuple):
    """A chunk's values as they will be stored, and masks of them."""

    values: Array
    exceptions: Array  # not at a clipped point
    fine: Array  # on the finer lattice of skeno 0.2
    held: Array  # off both lattices, and kept there because they have spent their tolerance


def _find_extent(values: Array, goal: Goal, padding: Array | None) -> _Extent:
    """Apply the rule of `compress` for nodata.

    The rest of a chunk may be written later. So any value may yet repeat, and a customary one
    counts even amid the data.
    """
    named = [*goal.keep, *[0] * goal.pointwise, *type_nodata(values.dtype)]
    aside = is_among(values, named) if padding is None else is_among(values, named) | padding
    real = values.dtype.char if values.dtype.char in "fd" else "d"
    data = np.require(values[~aside] if aside.any() else values, real, "A")
    ends = find_ends(data)
    if not ends.lows:
        return _Extent(0.0, 0.0, named, [])
    customary = [value for value in CUSTOMARY if ends.lows[0] <= value <= ends.highs[0]]
    found = goal.nodata(ends, values.dtype, repeats=lambda value: True)
    found += typed_nodata(customary, values.dtype)
    if ends.lows[0] in found or ends.highs[0] in found:
        ends = find_ends(data[~is_among(data, found)])
    low, high = (ends.lows[0], ends.highs[0]) if ends.lows else (0.0, 0.0)
    return _Extent(low, high, named, sorted(set(found)))


def _round(
    values: Array, lattice: _Lattice, extent: _Extent, padding: Array | None, spent: Array | None
) -> _Rounded:
    """Move all values that may move to their clipped points."""
    result = _Rounded(values.copy(), *np.zeros((3, len(values)), bool))
    forbidden = [value for value in extent.named if extent.low <= value <= extent.high]
    for start in range(0, len(values), _PIECE):
        piece = slice(start, start + _PIECE)
        wide, (out, exceptions, fine, held) = (
            values[piece].astype(float),
            (r[piece] for r in result),
        )
        points = lattice.nearest(wide)
        clipped = points.clip(extent.low, extent.high)
        if lattice.gap and lattice.dtype.kind == "f":
            fine[:] = on_fine_lattice(wide, lattice.dtype, lattice.goal.tolerance) & (wide != 0)
        if spent is not None:
            held[:] = spent[piece] & (abs(points - wide) > 0) & ~fine
        stay = fine | held | is_among(out, extent.named) | is_among(wide, extent.found)
        stay |= is_among(clipped, forbidden)
        stay |= False if padding is None else padding[piece]
        moves = lattice.may_move(wide, points) & ~stay
        np.copyto(out, clipped, "unsafe", where=moves)
        exceptions[:] = ~moves & (wide != clipped) if lattice.gap else out != points
    return result


def _round_wide(
    values: Array, lattice: _Lattice, extent: _Extent, padding: Array | None, spent: Array | None
) -> _Rounded:
    """Do as `_round`, for integers whose digits float64 would lose."""
    stay = is_among(values, extent.named) | is_among(values.astype(float), extent.found)
    stay |= False if padding is None else padding
    gap, data = values.dtype.type(lattice.gap), values[~stay]
    below, bits = (values % gap).view(np.uint64), values.view(np.uint64)
    low, high = (end.view(np.uint64) for end in (data.min(), data.max()))
    up = bits + np.minimum(np.uint64(gap) - below, high - bits)
    down = bits - np.minimum(below, bits - low)
    clipped = np.where(below > gap // 2, up, down).view(values.dtype)
    held = np.zeros(len(values), bool) if spent is None else spent & (below > 0)
    stay |= held | is_among(clipped, extent.named)
    return _Rounded(np.where(stay, values, clipped), stay, np.zeros_like(stay), held)


def _with_near_nodata(rounded: _Rounded, lattice: _Lattice, extent: _Extent) -> Array:
    """Return the exceptions after moving each end of the range to the best nodata value."""
    assert lattice.gap
    exceptions = rounded.exceptions
    for end, outward, clip in ((extent.low, -1, np.maximum), (extent.high, 1, np.minimum)):
        near = [v for v in extent.found if 0 < (v - end) * outward <= _NEAR_GAPS * lattice.gap]
        if near:
            at = np.flatnonzero(is_among(rounded.values.astype(float), [end, *near]))
            wide = rounded.values[at].astype(float)
            points = lattice.nearest(wide)
            options = [clip(points, new_end) != wide for new_end in (end, *near)]
            exceptions[at] = min(options, key=np.count_nonzero)
    return exceptions


def _are_whole(values: Array, extent: _Extent) -> bool:
    """Tell whether the data are whole numbers."""
    if not (extent.low.is_integer() and extent.high.is_integer()):
        return False
    fractions = values[abs(values - np.rint(values)) > 0]
    return bool(is_among(fractions, extent.named + extent.found).all())


def _has_sparse_levels(values: Array, gap: float) -> bool:
    """Tell whether the values repeat and mostly skip points of the lattice."""
    sample = values[:: len(values) // _SAMPLES + 1].astype(np.float64)
    levels = np.unique(sample[np.isfinite(sample)])
    return 2 < 2 * len(levels) < len(sample) and bool(np.median(np.diff(levels)) > 1.5 * gap)


def _fits_badly(exceptions: Array, values: Array, lattice: _Lattice, extent: _Extent) -> bool:
    """Tell whether rounded `values` may take fewer bytes in another grid than the lattice's."""
    assert lattice.gap
    n_inside = np.count_nonzero((exceptions >= extent.low) & (exceptions <= extent.high))
    size, is_float = max(extent.high, -extent.low), lattice.dtype.kind == "f"
    return bool(
        n_inside > _MANY_EXCEPTIONS * len(values)
        or (is_float and lattice.gap < spacing(size, lattice.dtype))
        or _has_sparse_levels(values, lattice.gap)
    )


def encode_on_lattice(
    chunk: Array, goal: Goal, padding: Array | None, spent: Array | None, flags: int
) -> bytes:
    """Encode a chunk so that it is safe to rewrite.

    `padding` flags zeros that do not count in the range. `spent` flags values that were decoded
    from a stream without the flag `ON_LATTICE`: they may be a tolerance off already, and stay.
    """
    lattice = _Lattice.of(goal, chunk.dtype.newbyteorder("="))
    values, gap = chunk.astype(lattice.dtype, order="C", copy=False).ravel(), lattice.gap
    padding, spent = (None if mask is None else mask.ravel() for mask in (padding, spent))
    extent = _find_extent(values, goal, padding)
    if gap and gap < 1 and _are_whole(values, extent):  # on a coarser lattice already
        is_spent = spent is not None and bool(spent.any())
        return encode_array(chunk, goal.lossless(), flags=flags | ON_LATTICE * (not is_spent))
    is_wide = are_wide(lattice.dtype, extent.low, extent.high)
    rounded = (_round_wide if is_wide and gap else _round)(values, lattice, extent, padding, spent)
    flags |= 0 if rounded.held.any() else ON_LATTICE
    result = rounded.values.reshape(chunk.shape).astype(chunk.dtype, copy=False)

    def encode(gap: float | None, exceptions: Array | None) -> bytes:
        exact = None if exceptions is None else exceptions.reshape(chunk.shape)
        return encode_array(result, goal.lossless(lattice=gap), exact=exact, flags=flags)

    if not gap or is_wide:  # clipped values have long mantissas, and would hide the short ones
        streams = [encode(gap, rounded.exceptions)]
    elif 2 * np.count_nonzero(rounded.fine) > len(values):
        streams = [encode(fine_gap(goal.tolerance), ~rounded.fine & (values != 0))]
    else:
        exceptions = _with_near_nodata(rounded, lattice, extent)
        streams = [encode(gap, exceptions)]
        if _fits_badly(values[exceptions], rounded.values, lattice, extent):
            streams.append(encode(None, None))
    if may_beat_lattice(values.reshape(chunk.shape), goal, min(map(len, streams))):
        streams.append(encode_array(chunk, goal.lossless(), flags=flags))
    return min(streams, key=len)
