"""A block as a grid and a map, plus the values that those do not meet, stored as they are."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...support import Array
from ..container._fields import Reader, pack_mask, pack_planes
from ._exact import as_decimals, as_fixed_point, as_patterns, count_levels, from_levels
from ._geometry import Shape, usual_order
from ._maps import MAPS, Affine, Listed, Rounded
from ._pyramid import LINEAR, STEP_UNIT, GridPlan, decode_grid, encode_grid
from ._quantising import Candidate, bridge_short_gaps, guess_gap, of_logarithms, on_lattice, within
from ._stage_order import choose_order
from ._survey import Goal, Survey, is_among

_EXCEPTIONS, _NO_GRID = 8, 7


class Coded(NamedTuple):
    """The bytes of a block, and the order of its stages."""

    data: bytes
    order: Shape


def _candidates(
    flat: Array, found: Survey, goal: Goal, pack: Callable[[Array], bytes]
) -> Iterator[Candidate | None]:
    """Yield the grids that are worth trying. Those after a None are a last resort."""
    tolerance, is_float = goal.tolerance, flat.dtype.kind == "f"
    if goal.lattice:
        yield on_lattice(found, 0.0, goal.lattice, 0.0)
    elif goal.rounding:
        inner = within(found, flat.dtype, 0.495 * goal.rounding, 0.0)
        yield inner and inner._replace(map=Rounded(inner.map, goal.rounding))
    elif goal.pointwise and tolerance:
        yield of_logarithms(found, flat.dtype, tolerance)
    else:
        sample = np.sort(found.windows[1])
        n_levels, distinct = count_levels(sample), sample[:1]
        # A lattice shows in the sample's smallest gap, which the tolerance then rules out at once.
        gaps = sample[1:] - sample[:-1]
        smallest = gaps[gaps > 0].min(initial=math.inf)
        if smallest > 2 * tolerance or smallest >= 1:
            distinct = np.unique(found.windows)
        gap = guess_gap(distinct)
        if not is_float:
            step = gap if gap > 1 and not ((found.values - found.low) % gap > 0).any() else 1.0
            first = on_lattice(
                found,
                found.low % step,
                step,
                tolerance if step > 2 * tolerance or step == 1 else tolerance // step * step,
            )
        elif tolerance:
            first = within(found, flat.dtype, tolerance, gap)
        else:
            first = as_decimals(found, flat.dtype, distinct)
        if first:
            yield first
        span = found.high - found.low
        spaced = (
            first.map.unit if first and first.plan.whole and isinstance(first.map, Affine) else 0.0
        )
        sparse = 8 * n_levels < len(flat) and span > n_levels * 2 * max(tolerance, spaced)
        sparse = sparse and bool(
            2 * np.count_nonzero(gaps > 2 * tolerance) >= np.count_nonzero(gaps)
        )
        wanted = sparse and (tolerance or not first or not is_float or n_levels <= 16)
        if wanted or (not first and gap and not goal.is_list):
            yield from from_levels(found, flat, 2 * tolerance, spaced * (tolerance > 0), pack)
    yield None
    if is_float:
        yield as_fixed_point(found, flat)
        sizes = np.abs(found.windows[1])
        if np.count_nonzero(
            (sizes > 0) & (sizes < max(found.high, -found.low) * 2.0**-14)
        ) < 0.05 * len(sizes):
            return
    yield as_patterns(found, flat)


def _misses(values: Array, decoded: Array, goal: Goal) -> Array:
    """Mark the samples that break the bound, or turn into a value to keep."""
    bits = f"u{values.itemsize}"
    broken = values.view(bits) != decoded.view(bits)
    if goal.tolerance and (values.dtype.kind == "f" or goal.pointwise):
        error = np.abs(np.subtract(values, decoded, dtype=np.float64))
        # Strictly below, since the difference itself is rounded.
        if goal.pointwise:
            sizes = np.abs(values, dtype=np.float64)
            rounding = (values.dtype.kind != "f") * (sizes > 2.0**52) * sizes * 2.0**-51
            broken &= ~(error + rounding < goal.tolerance * (1 - 2.0**-51) * sizes - 5e-324) | (
                decoded == 0
            )
        else:
            broken &= ~(error < goal.tolerance)
    elif goal.tolerance:
        apart = np.maximum(values, decoded) - np.minimum(values, decoded)
        broken = apart.view(bits) > min(int(goal.tolerance), 2 ** (8 * values.itemsize) - 1)
    if goal.keep and goal.tolerance:
        broken |= is_among(decoded, goal.keep)
    return broken


def _perhaps_linear(grid: Array, plan: GridPlan) -> GridPlan:
    """Try plain lines on very calm data, which may have been made by interpolating linearly.

    Nearly all its bytes go to the coarse levels, so those are enough to try.
    """
    if len(plan.steps) < 7 or grid.size < 1 << 14:
        return plan
    coarse = np.ascontiguousarray(grid[::4, ::4, ::4] if grid.shape[1] > 1 else grid[..., ::16])
    linear, order = plan._replace(steps=plan.steps[:1], start=LINEAR), usual_order(coarse.shape)[0]
    sizes = [
        len(encode_grid(coarse, p, order)[0]) for p in (plan._replace(steps=plan.steps[2:]), linear)
    ]
    return linear if sizes[1] < 0.7 * sizes[0] else plan


def _encode(
    block: Array, found: Survey, goal: Goal, free: Array | None, candidate: Candidate
) -> Coded:
    """The bound is checked on what will be decoded."""
    (grid, plan, mapping), flat = candidate, block.ravel()
    if found.special is not None:
        bridge_short_gaps(grid, float(plan.whole))
    plan = _perhaps_linear(grid.reshape(block.shape), plan)
    order = choose_order(grid.reshape(block.shape), plan.steps[0] / STEP_UNIT)
    coded, grid = encode_grid(grid.reshape(block.shape), plan, order)
    decoded, stored = (
        grid if isinstance(mapping, Affine) and grid.dtype == flat.dtype else np.empty_like(flat),
        found.special,
    )
    if isinstance(mapping, Affine) and flat.dtype.char in "fd":
        error = mapping.largest_error(grid, decoded, found.values)
        checked = error < goal.tolerance and not any(
            found.low <= v <= found.high for v in goal.keep
        )
    else:
        whole = mapping.completed(grid, flat, stored) if hasattr(mapping, "completed") else mapping
        whole.restore(grid, decoded, stored)
        checked = False
    if not checked and (broken := _misses(flat, decoded, goal)).any():
        stored = broken if stored is None else stored | broken
    if hasattr(mapping, "completed"):
        mapping = whole if stored is found.special else mapping.completed(grid, flat, stored)
    return Coded(
        _assemble(MAPS.index(type(mapping)), flat, stored, free, [mapping.pack(), coded]), order
    )


def _assemble(
    code: int, flat: Array, stored: Array | None, free: Array | None, rest: list[bytes]
) -> bytes:
    stored = stored if free is None or stored is None else stored & ~free
    if stored is None or not stored.any():
        return b"".join([bytes([code]), *rest])
    return b"".join(
        [bytes([code | _EXCEPTIONS]), pack_mask(stored), pack_planes(flat[stored]), *rest]
    )


def encode_grid_block(
    block: Array, found: Survey, goal: Goal, free: Array | None, pack: Callable[[Array], bytes]
) -> Coded:
    """Encode a contiguous block of three axes, whose `free` values do not matter.

    `pack` codes a vector without loss.
    """
    if math.isnan(found.low):
        return Coded(_assemble(_NO_GRID, block.ravel(), found.special, free, []), ())
    best = None
    for candidate in _candidates(block.ravel(), found, goal, pack):
        if candidate is not None:
            coded = _encode(block, found, goal, free, candidate)
            best = coded if best is None or len(coded.data) < len(best.data) else best
        elif best is not None and len(best.data) < 0.6 * block.nbytes:
            break
    assert best is not None
    return best


def decode_grid_block(
    reader: Reader, out: Array, free: Array | None, unpack: Callable[[memoryview, Array], None]
) -> None:
    """Undo `encode_grid_block` into the contiguous array `out`."""
    flat, skipped, (has_exceptions, code) = (
        out.ravel(),
        free,
        divmod(reader.varint(15), _EXCEPTIONS),
    )
    if has_exceptions:
        stored = reader.mask(out.size)
        values = reader.planes(int(np.count_nonzero(stored)), out.dtype)
        skipped = stored if free is None else stored | free
    if code == _NO_GRID:
        flat[:] = 0
    elif code >= len(MAPS):
        raise ValueError(f"data uses map {code}, from a newer skeno; upgrade to read it")
    else:
        if MAPS[code] is Listed:
            mapping = Listed(np.empty(max(reader.varint(out.size), 1), out.dtype), b"")
            unpack(reader.take(reader.varint()), mapping.levels)
        else:
            mapping = MAPS[code].read(reader, flat)
        mapping.restore(decode_grid(reader, out.shape), flat, skipped)
    if has_exceptions:
        flat[stored] = values
