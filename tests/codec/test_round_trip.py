import re
import tracemalloc
from fractions import Fraction

import numcodecs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skeno import compress, decompress, refine

TYPES = ["f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"]
SHAPES = [(), (0,), (3, 0, 2), (1,), (2,), (700,), (1, 33), (40, 3), (9, 9, 1), (37, 50), (5, 6, 7)]
SHAPES += [(2, 300, 2), (4, 5, 6, 7), (2,) * 7]


def round_trip(array, tolerance, bound=None, **options):
    """Check everything that compress promises, and return the compression ratio."""
    before = array.tobytes()
    data = compress(array, tolerance, **options)
    decoded = decompress(data)
    assert array.tobytes() == before
    assert (decoded.shape, decoded.dtype) == (array.shape, array.dtype)
    assert len(data) <= 1.01 * array.nbytes + 40
    bound = tolerance if bound is None else bound
    finite = np.isfinite(array)
    assert decoded[~finite].tobytes() == array[~finite].tobytes()
    if bound == 0:
        assert decoded.tobytes() == before
    a, b = array[finite], decoded[finite]
    assert not a.size or a.min() <= b.min() <= b.max() <= a.max()
    with np.errstate(over="ignore"):
        rough = np.abs(np.subtract(a, b, dtype=float))
    doubtful = (a != b) & ~(rough < 0.999 * bound) if a.dtype.kind == "f" else a != b
    pairs = zip(a[doubtful].tolist(), b[doubtful].tolist())
    assert all(abs(Fraction(p) - Fraction(q)) <= bound for p, q in pairs)
    return array.nbytes / len(data)


def field(n=200):
    x = np.linspace(0, 1, n)
    return np.sin(7 * x[:, None] + 3 * x) + (x[:, None] ** 2 + x**2 < 0.5)


def gaussian(shape):
    return np.random.default_rng(0).normal(size=shape)


def random_array(rng, dtype, shape):
    n = int(np.prod(shape))
    kind = rng.integers(5)
    if kind == 0:
        return np.frombuffer(rng.bytes(n * dtype.itemsize), dtype).reshape(shape)
    values = [
        None,
        np.sin(np.arange(n) / 9),
        rng.normal(size=n),
        np.arange(n) // 17 % 3,
        np.ones(n),
    ][kind]
    if dtype.kind != "f":
        info = np.iinfo(dtype)
        base, size = (
            int(rng.choice([0.0, 0.5, 0.99]) * info.max),
            10 ** rng.uniform(0, dtype.itemsize * 2.5),
        )
        numbers = [min(max(base + int(size * v), info.min), info.max) for v in values]
        return np.array(numbers, dtype).reshape(shape)
    decades = np.log10(float(np.finfo(dtype).max))
    with np.errstate(over="ignore"):
        values = (values + rng.choice([0, 3, 1e5])) * 10 ** rng.uniform(-decades - 5, decades)
        if n and rng.random() < 0.4:
            values[rng.integers(n, size=n // 9 + 1)] = rng.choice(
                [np.nan, np.inf, -np.inf, -0.0, 1e36]
            )
        return values.astype(dtype).reshape(shape)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("code", TYPES)
@pytest.mark.parametrize("fast", [False, True])
def test_the_bound_is_strict_for_any_array_and_tolerance(code, fast):
    rng = np.random.default_rng(TYPES.index(code))
    for shape in SHAPES * 20:
        array = random_array(rng, np.dtype(rng.choice(["<", ">"]) + code), shape)
        sizes = np.abs(array[np.isfinite(array)].astype(float))
        size = float(rng.choice(sizes)) if sizes.size else 1.0
        tolerance = rng.choice([0, 1, size * 10 ** rng.uniform(-18, 0)], p=[0.1, 0.1, 0.8])
        round_trip(array, float(tolerance), fast=fast)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("code", TYPES)
@pytest.mark.parametrize("relative", [False, "pointwise"])
@pytest.mark.parametrize("fast", [False, True])
def test_the_bound_is_strict_through_rewrites_of_any_chunk(code, relative, fast, rng):
    for shape in [(), (3,), (90,), (9, 11)] * 8:
        truth = random_array(rng, np.dtype(rng.choice(["<", ">"]) + code), shape).copy()
        size = (
            1.0
            if relative
            else float(np.abs(truth[np.isfinite(truth)].astype(float)).max(initial=1))
        )
        tolerance = size * 10 ** rng.choice([rng.uniform(-18, 0), rng.uniform(-3, 0)])
        options = {"tolerance": tolerance, "relative": relative, "fast": fast}
        codec = numcodecs.get_codec({"id": "skeno"} | options)
        stored = truth.copy()
        for _ in range(4):
            stored, finite = codec.decode(codec.encode(stored)), np.isfinite(truth)
            assert stored[~finite].tobytes() == truth[~finite].tobytes()
            for p, q in zip(*(map(Fraction, a[finite].tolist()) for a in (truth, stored))):
                assert abs(p - q) <= Fraction(tolerance) * (abs(p) if relative else 1)
            written = rng.random(shape) < 0.3
            new = (
                random_array(rng, truth.dtype, shape)
                if rng.random() < 0.3
                else truth.ravel()[::-1].reshape(shape)
            )
            stored[written] = truth[written] = new[written]


@pytest.mark.parametrize(
    ("array", "tolerance", "least_ratio"),
    [
        ((116 + field() / 100).round(6), 1e-5, 50),
        ((116 + field() / 100).round(6).astype("f4"), 1e-5, 20),
        (field(), 5e-18, 1.3),
        (field() * 1e-45, 1e-50, 20),
        ((field() * 1e-44).astype("f4"), 1e-50, 20),
        (np.arange(90_000.0).reshape(300, 300), 1e-6, 1000),
        (np.arange(90_000, dtype="f4").reshape(300, 300), 1e-6, 500),
        (gaussian(50_000), 1e-12, 1.5),
        (gaussian((9, 9, 1)), 1e-3, 3),
        (field()[::-3, 1::2].T, 1e-3, 10),
        (np.pad(field(), (0, 56), constant_values=np.nan), 1e-3, 60),
        (field() * 8e307, 1e305, 30),
        (np.linspace(0, 1.7e308, 50), 1e307, 4),
        (field() + 1e9, 1e-3, 60),
        (field().astype("f4"), 0, 2),
        (1_700_000_000 * 10**9 + np.arange(50_000) * 1000, 0, 100),
        (field() > 1, 0.5, 20),
        (np.random.default_rng(0).integers(0, 256, 10_000, dtype="u1"), 0, 0.99),
    ],
)
def test_cases_that_trouble_other_codecs(array, tolerance, least_ratio):
    assert round_trip(array, tolerance) > least_ratio


@pytest.mark.parametrize("special", [np.nan, -np.inf, 1e36, -9999.0])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_special_values_do_not_wreck_the_ratio(special, dtype, rng):
    clean = (field(300) + 0.01 * rng.normal(size=(300, 300))).astype(dtype)
    plain = round_trip(clean, 1e-3)
    for mask in (rng.random(clean.shape) < 0.01, field(300).T > 1.2):
        assert round_trip(np.where(mask, special, clean), 1e-3) > 0.95 * plain


def test_values_on_a_lattice_cost_only_their_integers(rng):
    counts = (50 * field() + rng.normal(size=(200, 200))).round().astype("i2")
    packed = counts * 0.0137 + 273.15
    assert len(compress(packed, 1e-7)) < len(compress(counts, 0)) + 40
    round_trip(packed, 1e-7)


def test_relative_tolerance_uses_the_finite_range():
    array = 100 + field()
    array[3, 4:6] = np.nan, np.inf
    span = np.ptp(array[np.isfinite(array)])
    assert round_trip(array, 1e-3, 1e-3 * span, relative=True) == round_trip(array, 1e-3 * span)
    assert round_trip(np.full((99, 99), 0.1), 1e-3, 0, relative=True) > 1000
    round_trip(np.int8([-128, 127, 0, 5]), 0.1, 25.5, relative=True)
    round_trip(np.full(5, np.nan), 0.1, 0, relative=True)


@pytest.mark.parametrize("shape", [(1_200_001,), (1100, 1001), (50, 700, 30), (3, 4, 300, 301)])
def test_blocks_and_threads_change_nothing(shape):
    array = np.sin(np.arange(np.prod(shape)) / 1000).astype("f4").reshape(shape)
    round_trip(array, 1e-4)
    data = compress(array, 1e-4)
    assert compress(np.asfortranarray(array), 1e-4, n_jobs=2) == data
    assert_array_equal(decompress(data, n_jobs=2), decompress(data))


def test_memory_stays_below_twice_the_input(rng):
    array = rng.normal(size=(2048, 2048)).astype("f4")
    data = compress(array, 1e-2)
    decompress(data)
    for job in (lambda: compress(array, 1e-2), lambda: decompress(data)):
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2 * array.nbytes


@pytest.mark.parametrize("code", ["f2", "f4", "f8", "i2", "u8"])
def test_pointwise_keep_and_masks_hold_for_any_array(code):
    rng = np.random.default_rng(7)
    for shape in SHAPES * 8:
        array = random_array(rng, np.dtype(code), shape)
        share, keep = 10 ** rng.uniform(-9, 0.5), array.ravel()[:2]
        decoded = decompress(compress(array, share, relative="pointwise"))
        finite = np.isfinite(array)
        assert decoded[~finite].tobytes() == array[~finite].tobytes()
        assert_array_equal(np.sign(decoded[finite]), np.sign(array[finite]))
        pairs = zip(*(map(Fraction, a[finite][:300].tolist()) for a in (array, decoded)))
        assert all(abs(p - q) <= Fraction(share) * abs(p) for p, q in pairs)
        size = float(np.abs(array[finite].astype(float)).max(initial=0))
        decoded = decompress(compress(array, min(share, 1) * size, keep=keep))
        for nodata in keep:
            assert_array_equal(decoded == nodata, array == nodata)
        masked = np.ma.MaskedArray(array, rng.random(shape) < rng.choice([0, 0.3, 1]), fill_value=7)
        decoded = decompress(compress(masked, 0))
        assert_array_equal(decoded.mask, masked.mask)
        assert (decoded.fill_value, decoded.data.tobytes()) == (7, masked.filled().tobytes())


@pytest.mark.parametrize(
    ("nodata", "dtype", "scale"),
    [
        (-9999, "f4", 10),
        (-999, "f8", 1e5),
        (-5, "f4", 10),
        (1e20, "f4", 1),
        (-32767, "i2", 1e4),
        (255, "u1", 84),
    ],
)
@pytest.mark.parametrize("land", [0.0001, 0.3, 0.9999])
def test_nodata_apart_from_the_data_stay_exact(nodata, dtype, scale, land):
    array = (scale * (field() + 1)).astype(dtype)
    where = np.quantile(field(), land) >= field().T
    array[where] = nodata
    assert_array_equal(decompress(compress(array, scale / 30)) == array.dtype.type(nodata), where)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("nodata", [1e20, -9999.0])
@pytest.mark.parametrize("count", [1, 5000])
def test_a_range_that_comes_from_unnamed_nodata_gets_a_warning(nodata, count, rng):
    array = field()
    array.ravel()[:count] = nodata
    with pytest.warns(UserWarning, match=re.escape(f"pass keep=[{nodata!r}]")) as caught:
        compress(array, 1e-3, relative=True)
    assert caught[0].filename == __file__
    compress(array, 1e-3, relative=True, keep=nodata)
    for ordinary in (rng.gamma(0.1, size=9999), field() > 1, (field() > 1) * 1e6):
        compress(ordinary, 1e-3, relative=True)


@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_no_unmasked_value_turns_into_the_fill_value(dtype):
    values = (100 * field()).astype(dtype).round()
    masked = np.ma.MaskedArray(values, field().T > 1.5, fill_value=14)
    decoded = decompress(compress(masked, 3))
    assert_array_equal(decoded.data == 14, masked.filled() == 14)


def test_nodata_and_masks_do_not_count_in_the_range():
    array = np.where(field().T > 1.2, -9999, field())
    bound = 1e-3 * np.ptp(array[array > -9999])
    round_trip(array, 1e-3, bound, relative=True, keep=-9999)
    masked = np.ma.masked_equal(array, -9999)
    assert (
        bound / 2 < abs(decompress(compress(masked, 1e-3, relative=True)) - masked).max() <= bound
    )


def test_pointwise_costs_about_as_much_as_the_logarithm(rng):
    logs = 9 * field() + 0.1 * rng.normal(size=(200, 200))
    cost = len(compress(np.exp(logs), 1e-2, relative="pointwise"))
    assert cost < 1.03 * len(compress(logs, np.log1p(1e-2)))


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_stack_costs_no_more_than_its_slices(axis, rng):
    y, x = np.ogrid[0:3:241j, 0:6:480j]
    levels = np.array(
        [
            [level + 900 * np.sin(x + t) * np.cos(y) for level in (115e3, 55e3, 14e3)]
            for t in (0, 1)
        ],
        "f4",
    )
    unlike = np.array([field(99), rng.normal(size=(99, 99)), 1e4 * field(99).T, np.zeros((99, 99))])
    for stack, tolerance in ((levels, 1), (unlike, 0.01)):
        slices = sum(
            len(compress(part, tolerance)) for part in stack.reshape(-1, *stack.shape[-2:])
        )
        moved = np.moveaxis(stack, -3, axis - 3)
        assert moved.nbytes / round_trip(moved, tolerance) < 1.05 * slices


@pytest.mark.parametrize("seed", range(12))
def test_a_tall_stack_of_mixed_slices_costs_no_more_than_they_do(seed):
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(32, 99, 99))
    kinds = [
        lambda k: rng.uniform(1, 1e3) * field(99),
        lambda k: noise[k] * (1 + k),
        lambda k: np.rint(3 * noise[k]) * 7,
        lambda k: np.full((99, 99), rng.normal(0, 1e3)),
    ]
    n = rng.integers(12, 33)
    picks = np.resize(rng.integers(4, size=rng.choice([2, 4, n])) if seed else 3, n)
    stack = np.array([kinds[pick](k) for k, pick in enumerate(picks)])
    slices = sum(len(compress(part, 0.01)) for part in stack)
    assert stack.nbytes / round_trip(stack, 0.01) < 1.05 * slices


@pytest.mark.parametrize("noise", [0.5, 20])
@pytest.mark.parametrize(
    "unpack",
    [
        lambda k: k * 0.01 + 273.15,
        lambda k: (k * 0.01 + 273.15).astype("f4"),
        lambda k: k.astype("f4") * np.float32(0.01) + np.float32(273.15),
        lambda k: k / 100,
        lambda k: (k / 100).astype("f4"),
        lambda k: k * 257.0,
    ],
)
def test_unpacked_integers_cost_what_the_integers_do(unpack, noise, rng):
    counts = (2000 * field() + noise * rng.normal(size=(200, 200))).round().astype("i2")
    values = unpack(counts)
    assert values.nbytes / round_trip(values, 0) < 1.15 * len(compress(counts, 0))


def test_few_levels_and_few_bits_are_exploited(rng):
    ranks = (100 * field() + 3 * rng.normal(size=(200, 200))).round().astype("i2")
    levels = np.cumsum(rng.uniform(0.5, 2, 999))[ranks + 200]
    for tolerance in (0, 1e-3):
        assert levels.nbytes / round_trip(levels, tolerance) < 1.15 * len(compress(ranks, 0))
    noisy = (field() + 0.01 * rng.normal(size=(200, 200))).astype("f4")
    rounded = (noisy.view("u4") >> 13 << 13).view("f4")
    assert 32 / round_trip(rounded, 0) < 32 / round_trip(noisy, 0) - 12.5


def test_linearly_interpolated_data_costs_little_more_than_its_corners(rng):
    corners = rng.random((9, 9))
    assert 513**2 * 8 / round_trip(refine(corners, 2, levels=6), 1e-4) < 500


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": "zero"}, "keep must be a number"),
        ({"relative": "each"}, "relative must be False, True or"),
        ({"fast": "yes"}, "fast must be True or False"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        compress([1.0], 0.1, **options)


def test_ordinary_containers_work():
    data = compress(pd.DataFrame([[1.0, 2.0]]), 0)
    assert data == compress([[1.0, 2.0]], 0)
    frame = pd.DataFrame({"a": [1, 2], "b": [0.5, np.nan]})
    assert compress(frame.convert_dtypes(), 0) == compress(frame, 0)
    assert compress(frame[["a"]].convert_dtypes(), 0) == compress(frame[["a"]], 0)
    for same in (bytearray(data), memoryview(data), np.frombuffer(data, np.uint8)):
        assert_array_equal(decompress(same), [[1, 2]])


@pytest.mark.parametrize(
    ("array", "tolerance", "message"),
    [
        ([1j], 1, "array must hold real floats"),
        (["a"], 1, "array must hold real floats"),
        ([1], -1, "tolerance must be at least 0"),
        ([1], np.inf, "tolerance must be a finite number"),
    ],
)
def test_bad_arguments_are_named(array, tolerance, message):
    with pytest.raises(ValueError, match=message):
        compress(array, tolerance)
