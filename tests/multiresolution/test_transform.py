import tracemalloc

import joblib
import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.tree import DecisionTreeClassifier

from skeno import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    MultiresolutionCompressor,
)
from skeno.datasets import jump_function

SHAPES = [(1,), (2,), (3,), (97,), (128,), (1, 9), (9, 1), (1, 1), (14, 23), (5, 1, 6, 7)]
PREDICTIONS = [
    {},
    {"order": 2},
    {"order": 7, "boundary": "reflect", "decay": 0.5},
    {"method": "eno-sr", "boundary": "periodic"},
    {"method": "eno-sr", "order": 4},
    {"predictor": ENOStencilClassifier(5), "boundary": "edge"},
    {"predictor": ENOStencilClassifier(3, weights="pretrained")},
    {"method": "learned"},
    {"method": "learned", "boundary": "periodic"},
    {"predictor": ENOSRClassifier()},
    {"predictor": ApproxENOSRRegressor(weights="pretrained")},
    {"predictor": DecisionTreeClassifier(max_depth=2, random_state=0)},
    {"predictor": DummyClassifier(strategy="uniform", random_state=0)},
    {"predictor": DummyRegressor(strategy="constant", constant=1e30)},
    {"predictor": MLPRegressor(max_iter=2, random_state=0)},
]
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def rough_rows(n_rows, width, rng):
    steps = rng.normal(size=(n_rows, width)) * (rng.random((n_rows, width)) < 0.1)
    return 20 * steps.cumsum(axis=1) + rng.normal(size=(n_rows, width)).cumsum(axis=1)


def test_it_is_the_papers_encoder():
    line = np.random.default_rng(0).integers(-50, 50, 65).cumsum().astype(float)
    expected, decoded = line.copy(), line[::8]
    for step, threshold in ((4, 10), (2, 20), (1, 40)):
        decoded = naive.refine(decoded, 4, "edge")
        details = line[step :: 2 * step] - decoded[1::2]
        expected[step :: 2 * step] = details = np.where(abs(details) > threshold, details, 0)
        decoded[1::2] += details
    model = MultiresolutionCompressor(40, n_levels=3, decay=0.5, boundary="edge").fit([line])
    assert_array_equal(model.transform([line]), [expected])
    assert_array_equal(model.inverse_transform([expected]), [decoded])
    assert model.score([line]) == 1 - np.count_nonzero(np.delete(expected, np.s_[::8])) / 56


@pytest.mark.parametrize("options", PREDICTIONS, ids=str)
def test_no_sample_is_further_than_the_tolerance_in_any_batch(options):
    rng = np.random.default_rng(0)
    for shape, dtype in zip(SHAPES, 4 * ["f8", "f4", "i2"]):
        X = rough_rows(5, np.prod(shape), rng).astype(dtype)
        tolerance = 10 ** rng.uniform(-6, 1)
        model = MultiresolutionCompressor(tolerance, shape=shape, **options).fit(X)
        coefficients = model.transform(X)
        decoded = model.inverse_transform(coefficients)
        assert np.abs(decoded - X).max() <= tolerance
        assert_array_equal(model.transform(X[3:]), coefficients[3:])
        assert_array_equal(model.inverse_transform(coefficients[2:3]), decoded[2:3])


@pytest.mark.parametrize(("n_rows", "shape"), [(2, (129, 255)), (1, (100_003,)), (30_000, (12,))])
def test_the_bound_holds_across_tiles_and_blocks(n_rows, shape):
    X = rough_rows(n_rows, np.prod(shape), np.random.default_rng(0))
    model = MultiresolutionCompressor(2.0, shape=shape).fit(X)
    assert 1.9 < np.abs(model.inverse_transform(model.transform(X)) - X).max() <= 2


@pytest.mark.parametrize("options", PREDICTIONS[:4], ids=str)
@pytest.mark.parametrize("n", [1000, 1024, 1025, 3001])
def test_a_long_line_alone_gives_the_same_bits_as_in_a_batch(n, options):
    X = rough_rows(2, n, np.random.default_rng(n)).astype("f4" if n % 2 else "f8")
    model = MultiresolutionCompressor(1.0, **options).fit(X)
    coefficients = model.transform(X)
    assert_array_equal(model.transform(X[1:]), coefficients[1:])
    assert_array_equal(
        model.inverse_transform(coefficients[1:]), model.inverse_transform(coefficients)[1:]
    )


def test_another_process_decodes_from_a_joblib_file(tmp_path):
    X = rough_rows(4, 300, np.random.default_rng(0))
    trained = ENOStencilClassifier(3, weights="train", max_epochs=3, n_init=1, random_state=0)
    jobs = []
    for options in [*PREDICTIONS, {"predictor": trained}]:
        model = MultiresolutionCompressor(0.5, sparse_output=True, **options).fit(X)
        jobs.append((model, model.transform(X)))
    joblib.dump((X, jobs), tmp_path / "jobs")
    code = """
import joblib, sys
X, jobs = joblib.load(sys.argv[1])
print(max(abs(model.inverse_transform(c[1:]) - X[1:]).max() for model, c in jobs))
"""
    assert float(naive.run_python(code, tmp_path / "jobs")) <= 0.5


@pytest.mark.parametrize("dtype", [bool, "u1", "f2", ">f4", ">f8", "g", object])
def test_any_real_type_gives_what_its_floats_give(dtype):
    X = np.random.default_rng(0).integers(0, 200, (1, 1200)).astype(dtype)
    model = MultiresolutionCompressor(0.3).fit(X)
    assert_array_equal(model.transform(X), model.transform(X.astype(float)))


def test_tolerance_zero_leaves_only_rounding():
    X = rough_rows(3, 500, np.random.default_rng(0))
    model = MultiresolutionCompressor(0).fit(X)
    assert_allclose(model.inverse_transform(model.transform(X)), X, 0, 4e-16 * np.abs(X).max())


@pytest.mark.parametrize("n", [200, 256, 257])
def test_a_cubic_needs_no_fine_details_at_any_length(n):
    x = np.linspace(-1, 1, n)
    X = np.outer(x**3, x**2 + x).reshape(1, -1)
    assert MultiresolutionCompressor(1e-10, shape=(n, n), n_levels=5).fit(X).score(X) == 1


@pytest.mark.parametrize("weights", [None, "pretrained"])
@pytest.mark.parametrize(
    ("order", "tolerance", "published"),
    [
        (3, 0.5, (5.125e-2, 8.701e-2, 3.281e-1)),
        (3, 1.0, (2.072e-1, 2.421e-1, 4.102e-1)),
        (4, 0.5, (1.032e-1, 1.268e-1, 3.027e-1)),
        (4, 1.0, (1.122e-1, 1.356e-1, 3.947e-1)),
    ],
)
def test_the_papers_1d_table(order, tolerance, published, weights):
    X = jump_function(np.linspace(0, 3, 289))[None]
    predictor = weights and ENOStencilClassifier(weights=weights)
    model = MultiresolutionCompressor(
        tolerance, order=order, n_levels=5, decay=0.5, boundary="edge", predictor=predictor
    )
    error, h = np.abs(model.inverse_transform(model.fit_transform(X)) - X), 3 / 288
    assert error.max() == pytest.approx(published[2], rel=0.005)
    assert (h * error.sum(), np.sqrt(h * (error**2).sum())) == pytest.approx(
        published[:2], rel=0.11
    )


@pytest.mark.parametrize("sparse_output", [False, True])
@pytest.mark.parametrize("shape", [(10**6,), (1000, 1000)])
def test_peak_memory_is_at_most_three_inputs(shape, sparse_output):
    X = np.random.default_rng(0).normal(size=(1, 10**6))
    model = MultiresolutionCompressor(shape=shape, sparse_output=sparse_output).fit(X)
    model.inverse_transform(model.transform(X))
    tracemalloc.start()
    model.inverse_transform(model.transform(X))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 3 * X.nbytes
