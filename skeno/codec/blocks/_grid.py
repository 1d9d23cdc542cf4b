"""A block as a grid and a map, plus the values that those do not meet, stored as they are."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ...support import Array
from ..container._fields import Reader, corrupt, pack_mask, pack_planes, varint
from ._bias import Coded, Remedy, centred, first_remedy, measure_errors, pushed, without_bias
from ._exact import (
    as_decimals,
    as_fixed_point,
    as_patterns,
    count_levels,
    from_levels,
    has_short_mantissas,
)
from ._geometry import usual_order
from ._maps import MAPS, Affine, Listed
from ._nodata import is_among
from ._pyramid import LINEAR, STEP_UNIT, GridPlan, decode_grid, encode_grid
from ._quantising import (
    SMOOTHEST_LEVELS,
    Candidate,
    bridge_short_gaps,
    guess_gap,
    of_logarithms,
    on_lattice,
    within,
)
from ._stage_order import choose_order
from ._survey import Goal, Survey, run_starts

#: A block starts with its map's code, or `_NO_GRID`, plus flags.
_NO_GRID, _EXCEPTIONS, _IN_RUNS, _FAST = 7, 8, 16, 32
#: A block that starts with this or more is of a method that skeno 0.3 does not know.
EXTENDED_FROM = _IN_RUNS
#: Exceptions are stored in runs of equal values if the runs are this long on average.
_LONG_RUN = 64
#: A list of levels is tried if there are this many values for each level, which pay for the list.
_VALUES_PER_LEVEL = 8
#: So few levels are worth a list even if the values are short decimals, which need none.
_SHORT_LIST = 16
#: Fixed point spends its bits on the largest values. Bit patterns are tried too if more than this
#: share of the values is below this share of the largest.
_MANY_FAINT, _FAINT = 0.05, 2.0**-14
#: The last resorts are tried if a grid takes this share of the raw bytes or more.
_POOR_RATIO = 0.6
#: Linear prediction is tried on grids of this size, where a trial on a sixteenth is cheap, and
#: taken if it cuts the trial to this share. A smaller gain does not last on the fine levels.
_LINEAR_TRIAL_SIZE, _LINEAR_GAIN = 1 << 14, 0.7


def _uniform_grid(
    flat: Array, found: Survey, tolerance: float, distinct: Array, gap: float
) -> Candidate | None:
    """Plan a grid of equal steps. `distinct` values of a sample may lie on a lattice of `gap`."""
    if flat.dtype.kind != "f":
        step = gap if gap > 1 and not ((found.values - found.low) % gap > 0).any() else 1.0
        usable = tolerance if step > 2 * tolerance or step == 1 else tolerance // step * step
        return on_lattice(found, found.low % step, step, usable)
    if tolerance:
        return within(found, flat.dtype, tolerance, gap)
    return as_decimals(found, flat.dtype, distinct)


def _candidates(
    flat: Array, found: Survey, goal: Goal, pack: Callable[[Array], bytes]
) -> Iterator[Candidate | None]:
    """Yield the grids that are worth trying. Those after a None are a last resort."""
    tolerance, is_float = goal.tolerance, flat.dtype.kind == "f"
    is_rounded = False
    if goal.lattice:
        yield on_lattice(found, 0.0, goal.lattice, 0.0)
    elif goal.pointwise and tolerance:
        yield of_logarithms(found, flat.dtype, tolerance)
    else:
        sample = np.sort(found.windows[1])
        n_levels, distinct = count_levels(sample), sample[:1]
        # The values can lie on a useful lattice only if the sample's smallest gap is wide.
        gaps = sample[1:] - sample[:-1]
        smallest = gaps[gaps > 0].min(initial=math.inf)
        if smallest > 2 * tolerance or smallest >= 1:
            distinct = np.unique(found.windows)
        gap = guess_gap(distinct)
        first = _uniform_grid(flat, found, tolerance, distinct, gap)
        if first:
            yield first
        spaced = (
            first.map.unit if first and first.plan.whole and isinstance(first.map, Affine) else 0.0
        )
        # Levels are sparse if they leave most steps of the uniform grid unused.
        sparse = (
            _VALUES_PER_LEVEL * n_levels < len(flat)
            and found.high - found.low > n_levels * 2 * max(tolerance, spaced)
            and 2 * np.count_nonzero(gaps > 2 * tolerance) >= np.count_nonzero(gaps)
        )
        wanted = sparse and (tolerance or not first or not is_float or n_levels <= _SHORT_LIST)
        if wanted or (not first and gap and not goal.is_list):
            yield from from_levels(found, flat, 2 * tolerance, spaced * (tolerance > 0), pack)
            # Floats that were rounded to few bits repeat too, but fixed point may suit them better.
            is_rounded = not first and n_levels > _SHORT_LIST and has_short_mantissas(found, flat)
    if not is_rounded:
        yield None
    if is_float:
        yield as_fixed_point(found, flat)
        sizes = np.abs(found.windows[1])
        tiny = (sizes > 0) & (sizes < max(found.high, -found.low) * _FAINT)
        if np.count_nonzero(tiny) < _MANY_FAINT * len(sizes):
            return
    yield as_patterns(found, flat)


def _misses(values: Array, decoded: Array, goal: Goal) -> Array:
    """Mark the samples that break the bound, or turn into a value to keep."""
    bits = f"u{values.itemsize}"
    broken = values.view(bits) != decoded.view(bits)
    if goal.tolerance and (values.dtype.kind == "f" or goal.pointwise):
        error = np.abs(np.subtract(values, decoded, dtype=np.float64))
        # Strictly below, since the difference itself may be rounded.
        if goal.pointwise:
            sizes = np.abs(values, dtype=np.float64)
            rounding = (values.dtype.kind != "f") * (sizes > 2.0**52) * sizes * 2.0**-51
            broken &= ~(error + rounding < goal.tolerance * (1 - 2.0**-51) * sizes - 5e-324) | (
                decoded == 0
            )
        else:
            broken &= ~(error < goal.tolerance)
            # Whole numbers at a whole tolerance often reach it exactly.
            at = np.flatnonzero(error == goal.tolerance)
            a, b = values[at].astype(np.float64), decoded[at].astype(np.float64)
            broken[at] = (a - (a - b) != b) | (b + (a - b) != a)  # the difference was rounded
    elif goal.tolerance:
        apart = np.maximum(values, decoded) - np.minimum(values, decoded)
        broken = apart.view(bits) > min(int(goal.tolerance), 2 ** (8 * values.itemsize) - 1)
    if goal.keep and goal.tolerance:
        broken |= is_among(decoded, goal.keep)
    return broken


def _perhaps_linear(grid: Array, plan: GridPlan) -> GridPlan:
    """Try plain lines on very smooth data, which may have been made by interpolating linearly.

    Nearly all its bytes go to the coarse levels, so those are enough to try.
    """
    if len(plan.steps) < SMOOTHEST_LEVELS or grid.size < _LINEAR_TRIAL_SIZE:
        return plan
    coarse = np.ascontiguousarray(grid[::4, ::4, ::4] if grid.shape[1] > 1 else grid[..., ::16])
    linear, order = plan._replace(steps=plan.steps[:1], start=LINEAR), usual_order(coarse.shape)[0]
    sizes = [
        len(encode_grid(coarse, p, order)[0]) for p in (plan._replace(steps=plan.steps[2:]), linear)
    ]
    return linear if sizes[1] < _LINEAR_GAIN * sizes[0] else plan


def _encode(
    block: Array,
    found: Survey,
    goal: Goal,
    free: Array | None,
    candidate: Candidate,
    remedy: Remedy,
) -> Coded:
    """Code one candidate. The bound is checked on what will be decoded."""
    (source, plan, mapping), flat = candidate, block.ravel()
    measured = isinstance(mapping, Affine) and goal.is_lossy(flat.dtype)
    if found.special is not None:
        bridge_short_gaps(source, float(plan.whole))
    if measured and not (plan.whole and plan.steps[0] == STEP_UNIT):
        source = pushed(source, mapping, goal.tolerance, remedy)
    source = source.reshape(block.shape)
    plan = plan._replace(fast=True) if goal.fast else _perhaps_linear(source, plan)
    order = choose_order(source, plan.steps[0] / STEP_UNIT, goal.fast)
    coded, grid = encode_grid(source, plan, order)

    # The source is done with, which spares an allocation.
    decoded = source.ravel() if source.dtype == flat.dtype else np.empty_like(flat)
    stored, checked, bias = found.special, False, 0.0
    if measured:
        mapping.restore(grid, decoded, stored)
        errors = measure_errors(decoded, found, goal.tolerance)
        if shifted := centred(mapping, errors, goal.tolerance, plan.whole):
            mapping = shifted
            mapping.restore(grid, decoded, stored)
            errors = measure_errors(decoded, found, goal.tolerance)
        bias, error = errors.bias, max(errors.greatest, -errors.least)
        may_turn_into_nodata = any(found.low <= v <= found.high for v in goal.keep)
        checked = flat.dtype.kind == "f" and error < goal.tolerance and not may_turn_into_nodata
    else:
        whole = mapping.completed(grid, flat, stored) if hasattr(mapping, "completed") else mapping
        whole.restore(grid, decoded, stored)
    if not checked and (broken := _misses(flat, decoded, goal)).any():
        stored = broken if stored is None else stored | broken
        if measured:
            bias = measure_errors(np.where(broken, flat, decoded), found, goal.tolerance).bias
    if hasattr(mapping, "completed"):
        mapping = whole if stored is found.special else mapping.completed(grid, flat, stored)
    code = MAPS.index(type(mapping)) | _FAST * goal.fast
    return Coded(_assemble(code, flat, stored, free, [mapping.pack(), coded]), bias)


def _assemble(
    code: int, flat: Array, stored: Array | None, free: Array | None, rest: list[bytes]
) -> bytes:
    stored = stored if free is None or stored is None else stored & ~free
    if stored is None or not stored.any():
        return b"".join([bytes([code]), *rest])
    values = flat[stored]
    starts = run_starts(values.view(f"u{values.itemsize}"))
    if len(values) < _LONG_RUN * len(starts):
        return b"".join(
            [bytes([code | _EXCEPTIONS]), pack_mask(stored), pack_planes(values), *rest]
        )
    lengths = np.diff(starts, append=len(values)).astype(np.uint32)
    runs = varint(len(starts)), pack_planes(lengths), pack_planes(values[starts])
    return b"".join([bytes([code | _EXCEPTIONS | _IN_RUNS]), pack_mask(stored), *runs, *rest])


def _read_exceptions(reader: Reader, count: int, dtype: np.dtype, in_runs: bool) -> Array:
    if not in_runs:
        return reader.planes(count, dtype)
    lengths = reader.planes(reader.varint(count), np.dtype(np.uint32))
    if lengths.sum(dtype=np.int64) != count:
        raise corrupt("the runs of a block's exceptions do not add up")
    return np.repeat(reader.planes(len(lengths), dtype), lengths)


def _encode_shortest(
    block: Array,
    found: Survey,
    goal: Goal,
    free: Array | None,
    pack: Callable[[Array], bytes],
    remedy: Remedy,
) -> Coded:
    best, reduced = None, goal._replace(tolerance=goal.tolerance * (1 - remedy.reserve))
    for candidate in _candidates(block.ravel(), found, reduced, pack):
        if candidate is not None:
            coded = _encode(block, found, goal, free, candidate, remedy)
            best = coded if best is None or len(coded.data) < len(best.data) else best
        elif best is not None and len(best.data) < _POOR_RATIO * block.nbytes:
            break
    assert best is not None
    return best


def encode_grid_block(
    block: Array, found: Survey, goal: Goal, free: Array | None, pack: Callable[[Array], bytes]
) -> bytes:
    """Encode a contiguous block of three axes, whose `free` values do not matter.

    `pack` codes a vector without loss.
    """
    if math.isnan(found.low):
        return _assemble(_NO_GRID, block.ravel(), found.special, free, [])
    encode = functools.partial(_encode_shortest, block, found, goal, free, pack)
    if goal.fast:
        return encode(Remedy()).data
    remedy = first_remedy(found, goal.tolerance * (not goal.pointwise))
    return without_bias(encode, encode(remedy), remedy).data


def decode_grid_block(
    reader: Reader, out: Array, free: Array | None, unpack: Callable[[memoryview, Array], None]
) -> None:
    """Undo `encode_grid_block` into the contiguous array `out`."""
    flat, skipped, flags = out.ravel(), free, reader.varint(2 * _FAST - 1)
    code, has_exceptions = flags % _EXCEPTIONS, flags & _EXCEPTIONS
    if has_exceptions:
        stored = reader.mask(out.size)
        count = int(np.count_nonzero(stored))
        values = _read_exceptions(reader, count, out.dtype, bool(flags & _IN_RUNS))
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
        mapping.restore(decode_grid(reader, out.shape, bool(flags & _FAST)), flat, skipped)
    if has_exceptions:
        flat[stored] = values
