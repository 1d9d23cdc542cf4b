"""The codec's small fast parts against plain versions."""

import itertools

import numpy as np
import pytest

from skeno.codec.blocks._geometry import usual_order
from skeno.codec.blocks._sample import distinct_values, guess_gap
from skeno.codec.blocks._work_space import allocate
from skeno.codec.container._fields import Reader, varint
from skeno.codec.entropy._choosing import choose_tables
from skeno.codec.entropy._tables import N_BANKS, N_SCALED, tables
from skeno.codec.entropy._tokens import COPY_TOKEN, N_CONTEXTS, N_TOKENS, SIZES


@pytest.mark.parametrize("law", ["normal", "laplace", "standard_cauchy"])
@pytest.mark.parametrize(("zeros", "copies"), [(0, 0), (0.5, 0), (0, 0.4)])
def test_the_chosen_table_is_about_the_cheapest_of_all(law, zeros, copies):
    rng = np.random.default_rng(0)
    scales = np.geomspace(0.1, 1e13, 60)
    counts = np.zeros((N_BANKS * N_CONTEXTS, N_TOKENS), np.int32)
    for row, scale in zip(counts, scales):
        sizes = np.rint(abs(getattr(rng, law)(size=5000)) * scale).clip(0, 2.0**46)
        tokens = np.searchsorted(SIZES, sizes * (rng.random(5000) >= zeros), "right") - 1
        tokens[rng.random(5000) < copies] = COPY_TOKEN
        row[:] = np.bincount(tokens, minlength=N_TOKENS)
    chosen, _ = choose_tables(counts.ravel())
    bits = counts[: len(scales)] @ tables().costs[:, :N_SCALED].astype(float)
    taken = bits[np.arange(len(scales)), chosen[: len(scales)]]
    assert (taken <= 1.01 * bits.min(axis=1) + 20).all()  # naming a table takes 20 bits


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("size", [0, 1, 2, 300])
def test_distinct_values_are_numpys(dtype, size):
    values = np.random.default_rng(size).integers(-20, 20, (2, size)).astype(dtype)
    kept = values.copy()
    assert np.array_equal(distinct_values(values), np.unique(values))
    assert np.array_equal(values, kept)


@pytest.mark.parametrize(("gap", "origin"), [(1, 0), (6, -5), (0.01, 273.15), (1 / 3, 0), (2.5, 1)])
def test_a_lattice_is_found_from_some_of_its_rounded_points(gap, origin):
    places = np.unique(np.random.default_rng(0).integers(0, 3000, 500))
    values = (origin + gap * places).astype(np.float32).astype(float)
    assert guess_gap(values) == pytest.approx(gap, rel=1e-5)


@pytest.mark.parametrize("values", [[], [1.5], [-1.7e308, 1.7e308], [0, 1, 2.4, 3.5, 5.1, 6.6]])
def test_no_lattice_is_guessed_where_there_is_none(values):
    assert guess_gap(np.array(values, float)) == 0


def test_varints_come_back_at_every_length():
    numbers = [2**bits + step for bits in range(64) for step in (-1, 0, 1)] + [2**64 - 1]
    reader = Reader(memoryview(b"".join(map(varint, numbers))))
    assert reader.varints(len(numbers)) == tuple(numbers)
    assert reader.is_done


@pytest.mark.parametrize("data", [b"", b"\x80", varint(2**64), b"\x80" * 10 + b"\0"])
def test_a_cut_or_overlong_varint_is_refused(data):
    with pytest.raises(ValueError, match="cut off or out of range"):
        Reader(memoryview(data)).varint()


@pytest.mark.parametrize("single", [True, False])
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 1, 77), (1, 50, 3), (9, 10, 33)])
def test_work_arrays_start_on_cache_lines_and_share_nothing(shape, single):
    _, work, records = allocate(shape, usual_order(shape)[0], single, encodes=True)
    arrays = [*work, *records]
    assert all(array.ctypes.data % 64 == 0 for array in arrays)
    assert not any(np.shares_memory(*pair) for pair in itertools.combinations(arrays, 2))
