"""Kernels read and write arrays of every type and layout as NumPy does."""

from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skeno.kernels import Tail, inline, kernel, lanewise, scratch, traced, when


@lanewise
def copy(source, out):
    out[0] = source[0]


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", "i2", "u4", "i8", "u8", "f4"])
def test_each_type_is_read_and_written_like_astype(dtype, rng):
    low, high = (np.iinfo(dtype).min, np.iinfo(dtype).max) if dtype[0] in "iu" else (-9, 9)
    values = rng.uniform(low, high, 21) * (rng.random(21) < 0.8)
    copy(21, values, stored := np.zeros(21, dtype))
    assert_array_equal(stored, values.astype(dtype))
    copy(21, stored, values)
    assert_array_equal(values, stored.astype(float))


def test_deinterleave_reads_both_of_each_pair(rng):
    @lanewise
    def run(pairs, out):
        out[0, 0], out[1, 0] = pairs.deinterleave(1)

    pairs, out = rng.normal(size=39), np.zeros((2, 19))
    run(19, pairs, out)
    assert_array_equal(out.T.ravel(), pairs[1:])


def test_views_rows_and_lookups(rng):
    class Inputs(NamedTuple):
        grid: np.ndarray
        line: Tail

    @lanewise
    def run(inputs, table, places, n, out, pairs):
        out[0, 0] = inputs.grid[1, 2] + inputs.grid.row(n).after(1)[0]
        out[1, 0] = inputs.line[-2]
        out[2, 0] = table[places[0]] + table.at(0, 1)[n]
        pairs.interleave(places[0], -1)

    grid, line, table = rng.normal(size=(21, 3)).T, rng.normal(size=42)[::-2], rng.normal(size=5)
    places, out, pairs = rng.integers(5, size=19), np.zeros((3, 38))[:, ::2], np.zeros(38)
    run(19, Inputs(grid, Tail(line, 2)), table, places, 2, out, pairs)
    assert_array_equal(out, [grid[1, 2:] + grid[2, 1:-1], line[:19], table[places] + table[2]])
    assert_array_equal(pairs.reshape(-1, 2).T, [places, [-1] * 19])


def test_a_fused_product_is_rounded_once_and_a_prefetch_changes_nothing():
    @lanewise
    def run(a, out):
        out[0, 0], out[1, 0] = a[0].call("fma", a[0], -1.0), a[0] * a[0] - 1

    @traced
    def peek(a, k):
        a.prefetch(k)
        return a[k]

    run(19, np.full(19, 1 + 2.0**-30), out := np.zeros((2, 19)))
    assert_array_equal(out.T, [[2.0**-29 + 2.0**-60, 2.0**-29]] * 19)
    assert peek(np.arange(9.0), 7) == 7


def test_a_tail_starts_along_the_last_axis_and_never_from_the_end():
    first, grid = traced(lambda a: a[0, 0]), np.arange(12.0).reshape(3, 4)
    assert first(Tail(grid, 1)) == grid[0, 1]
    with pytest.raises(TypeError, match="from the end"):
        first(Tail(grid, -1))


def test_a_formula_may_call_the_body_of_another():
    lanewise(lambda a, out: copy.function(a, out))(19, np.arange(19.0), out := np.zeros(19))
    assert_array_equal(out, np.arange(19))


def test_integers_and_words_keep_every_bit():
    @traced
    def run(wide, data, limit):
        wide[1] = wide.item(0) + 1
        wide[2] = data.word(1)
        wide[3] = data.count_at_most(0, 8, limit)
        data.put_word(9, wide.item(0))

    for limit, count in [(-1, 0), (3, 4), (256, 8)]:
        run(wide := np.full(4, 2**60 + 1), data := np.arange(17, dtype=np.uint8), limit)
        assert list(wide[1:]) == [2**60 + 2, 0x0807060504030201, count]
        assert data[9:].tobytes() == (2**60 + 1).to_bytes(8, "little")


def test_only_a_padded_loop_runs_past_its_count():
    out = scratch((2, 8))
    assert out.ctypes.data % 64 == 0
    copy(5, np.ones(8), out[0], lanes=4)
    copy(5, np.ones(8), out[1], lanes=4, padded=True)
    assert list(out.sum(axis=1)) == [5, 8]


def running_sum(a):
    a[1] = a[1] + a[0]


def histogram(a):
    a[a[0]] += 1


def branch_on_lanes(a):
    with when(a[0] > 0):
        a[0] = 0


def test_cells_that_depend_on_each_other_run_one_at_a_time():
    lanewise(running_sum)(19, a := np.ones(20), lanes=1)
    assert_array_equal(a, np.arange(1, 21))


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        (running_sum, "lanes=1"),
        (histogram, "lanes=1"),
        (branch_on_lanes, "where"),
        (lambda a: a[-1], "Tail"),
        (lambda a: a[0.5], "integer"),
        (lambda a: a[a.length() / 2], "n // 2"),
        (lambda a: copy.trace(1, a, out=a), "by position"),
        (lambda a: copy.trace(1, a, a), "another lanewise loop"),
        (lambda a: a[1:], "after"),
        (lambda a: a[a[0] > 0], "where"),
        (lambda a: a[0, 0], "one for each axis"),
        (lambda a: a.item(0), r"a\[k\]"),
        (lambda a: a.after(1).length(), "whole array"),
    ],
)
def test_accesses_that_would_mislead_are_refused(formula, advice):
    with pytest.raises(TypeError, match=advice):
        lanewise(formula)(8, np.zeros(20))


@pytest.mark.parametrize(
    "source",
    [[1.0, 2], np.ones(2, complex), np.ones(2, "f2"), np.ones(2, np.dtype(float).newbyteorder())],
)
def test_arguments_that_cannot_be_read_are_refused(source):
    copy(2, np.ones(2), np.zeros(2))
    with pytest.raises(TypeError, match=r"np\.asarray"):
        copy(2, source, np.zeros(2))


def test_misplaced_arguments_are_refused():
    a = np.ones(2)
    with pytest.raises(TypeError, match="read-only"):
        copy(2, a, np.frombuffer(bytes(16)))
    with pytest.raises(TypeError, match="count"):
        copy(a, a)
    with pytest.raises(TypeError, match="by position"):
        copy(2, a, out=a)
    with pytest.raises(TypeError, match="power of two"):
        copy(2, a, a, lanes=3)
    with pytest.raises(TypeError, match=r"\.trace"):
        traced(lambda a: copy(2, a, a))(a)


@inline
def reciprocal(x):
    return 1 / x


def test_numba_compiles_kernels_and_their_helpers():
    assert kernel(lambda n: np.full(n, reciprocal(0.0)))(2).tolist() == [np.inf] * 2
