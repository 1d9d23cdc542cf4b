"""ScatterRegressor as its users meet it. Its guarantees are in tests/scattered."""

import io
import pickle
import pickletools

import joblib
import naive
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RBFInterpolator
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from skeno import ScatterRegressor


def waves(X):
    return np.sin(6 * X[:, 0]) * np.cos(4 * X[:, 1])


def shock(X):
    return waves(X) + 2 * (X[:, 0] + 0.3 * X[:, 1] ** 2 > 0.6)


@pytest.mark.filterwarnings("ignore::UserWarning")  # too few samples to train on
@parametrize_with_checks([ScatterRegressor(), ScatterRegressor(weights="train", max_epochs=1)])
def test_check_suite(estimator, check):
    check(estimator)


@pytest.mark.parametrize(("function", "ratio"), [(shock, 0.6), (waves, 0.8)])
@pytest.mark.parametrize("n_axes", [2, 3])
def test_it_beats_the_thin_plate_spline(rng, function, ratio, n_axes):
    X, queries = rng.random((2, 1000, n_axes))
    ours = ScatterRegressor().fit(X, function(X)).predict(queries)
    peer = RBFInterpolator(X, function(X))(queries)
    assert abs(ours - function(queries)).mean() < ratio * abs(peer - function(queries)).mean()


def test_it_does_not_take_contours_for_terraces(rng):
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    oval = np.column_stack([1.3 * np.cos(angles), np.sin(angles)])
    X, y = np.vstack([r * oval for r in range(1, 8)]), np.repeat(np.arange(1, 8), 300)
    radii = rng.uniform(2, 6, 300)
    assert abs(ScatterRegressor().fit(X, y).predict(radii[:, None] * oval) - radii).mean() < 0.05


def test_a_dense_ring_is_seen_from_all_sides():
    angles = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)
    X, queries = np.column_stack([np.cos(angles), np.sin(angles)]), [[0, 0], [0.5, 0], [0.1, 0.7]]
    assert_allclose(ScatterRegressor().fit(X, X[:, 0]).predict(queries), [0, 0.5, 0.1], atol=0.05)


def test_exact_false_removes_noise(rng):
    X = rng.random((2000, 2))
    smoothed = ScatterRegressor(exact=False).fit(X, rng.normal(waves(X), 0.2)).predict(X)
    assert (smoothed - waves(X)).std() < 0.08


@pytest.mark.parametrize(("function", "noise"), [(waves, 0), (shock, 0), (shock, 0.3)])
@pytest.mark.parametrize("repeats", [False, True])
def test_error_bars_hold_nine_in_ten(rng, function, noise, repeats):
    X = rng.random((3000, 2))
    X = X[rng.integers(500, size=3000)] if repeats and noise else X
    y = rng.normal(function(X), noise)
    values, std = ScatterRegressor().fit(X[:1500], y[:1500]).predict(X[1500:], return_std=True)
    assert 0.84 < (abs(values - y[1500:]) <= 1.645 * std).mean() < 0.96


def test_error_bars_vanish_at_samples_and_widen_across_gaps(rng):
    X = rng.random((4000, 2))
    inside = np.hypot(*(X - 0.5).T) < 0.25
    model = ScatterRegressor().fit(X[~inside], waves(X[~inside]))
    assert not model.predict(X[~inside], return_std=True)[1].any()
    values, std = model.predict(X[inside], return_std=True)
    assert (abs(values - waves(X[inside])) <= 1.645 * std).mean() > 0.8
    assert model.predict([[100, 0]], return_std=True)[1] > 0.9


def test_each_target_is_interpolated_by_itself(rng):
    X, queries = rng.random((2, 200, 2))
    Y = np.column_stack([shock(X), 1e9 * waves(X), np.full(200, 0.1)])
    values, std = ScatterRegressor().fit(X, Y).predict(queries, return_std=True)
    for k in range(3):
        alone = ScatterRegressor().fit(X, Y[:, k]).predict(queries, return_std=True)
        assert_allclose([values[:, k], std[:, k]], alone, rtol=1e-6)
    assert (values[:, 2] == 0.1).all()
    assert ScatterRegressor().fit(X, Y[:, :1]).predict(queries).shape == (200, 1)


def test_neither_threads_nor_the_batch_change_a_bit(rng, capsys):
    X, queries = rng.random((31_000, 2)), rng.random((3000, 2))
    model = ScatterRegressor().fit(X, shock(X))
    values = model.predict(queries)
    assert_array_equal(model.predict(queries[7:8]), values[7:8])
    assert capsys.readouterr() == ("", "")
    assert_array_equal(model.set_params(n_jobs=2, verbose=True).predict(queries), values)
    assert "3000/3000" in capsys.readouterr().err


def test_messages_name_the_column(rng):
    table = pd.DataFrame(rng.random((200, 3)) * [1, 1, 1e4], columns=["lon", "lat", "height"])
    y = table.lon.to_numpy()
    table.loc[5, "lat"] = np.nan
    with pytest.raises(ValueError, match="column 'lat' of X, in row 5, contains NaN"):
        ScatterRegressor().fit(table, y)
    with pytest.raises(ValueError, match="column 1 of y, in row 5, contains NaN"):
        ScatterRegressor().fit(y[:, None], table.to_numpy())
    with pytest.raises(ValueError, match="column 'lat' of X holds dates"):
        ScatterRegressor().fit(table.assign(lat=pd.date_range("2020", periods=200)), y)
    with pytest.warns(UserWarning, match="max_epochs is set but unused"):
        ScatterRegressor(max_epochs=3).fit(y[:, None], y)


@pytest.mark.filterwarnings("error")
def test_a_well_sampled_strip_and_a_constant_column_raise_no_warning(rng):
    X = rng.random((20_000, 3)) * [50, 1, 0] + 0.1
    ScatterRegressor().fit(X, waves(X))


def test_it_works_in_a_search_over_a_pipeline(rng):
    X = rng.random((300, 2))
    pipeline = make_pipeline(StandardScaler(), ScatterRegressor())
    search = GridSearchCV(pipeline, {"scatterregressor__monotone": [False, True]}, cv=3)
    assert search.fit(X * [1, 1e4], waves(X)).best_score_ > 0.99


def test_training_improves_on_its_start_or_keeps_it(rng):
    X, queries = rng.random((2, 2000, 2))
    start = ScatterRegressor(trend=False).fit(X, waves(X))  # which would leave nothing to gain
    model = ScatterRegressor(trend=False, weights="train", max_epochs=6, random_state=0)
    model.fit(X, waves(X))
    errors = [abs(m.predict(queries) - waves(queries)).mean() for m in (start, model)]
    assert errors[1] < errors[0]
    assert model.validation_errors_[1] < model.validation_errors_[0]
    assert len(model.loss_curve_) == 6
    with pytest.warns(ConvergenceWarning, match="the start is kept"):
        model.set_params(learning_rate=1.0, max_epochs=1).fit(X, waves(X))
    assert_array_equal(model.predict(queries), start.predict(queries))


def test_a_stored_model_is_plain_data_with_its_own_network(rng, tmp_path):
    X = rng.random((100, 2))
    model = ScatterRegressor().fit(X, shock(X))
    model.layers_["own"][:] = 0
    assert ScatterRegressor().fit(X, shock(X)).layers_["own"].any()
    listing = io.StringIO()
    pickletools.dis(pickle.dumps(model), listing)
    assert "'skeno:ScatterRegressor'" in listing.getvalue()
    assert "skeno." not in listing.getvalue()
    joblib.dump((model, X + 0.01, model.predict(X + 0.01)), tmp_path / "model")
    code = f"""
import joblib, sys
model, X, y = joblib.load({str(tmp_path / "model")!r})
print((model.predict(X) == y).all(), "torch" in sys.modules)
"""
    assert naive.run_python(code) == "True False\n"


def test_masked_entries_in_a_list_of_rows_are_refused():
    plain, masked = [[0, 0], [1, 1]], list(np.ma.masked_equal([[0, 0], [1, -9999]], -9999))
    with pytest.raises(ValueError, match="X has masked entries"):
        ScatterRegressor().fit(masked, plain)
    with pytest.raises(ValueError, match="y has masked entries"):
        ScatterRegressor().fit(plain, masked)
    with pytest.raises(ValueError, match="X has masked entries"):
        ScatterRegressor().fit(plain, plain).predict(masked)


def test_with_too_few_samples_the_only_advice_is_to_give_more(rng):
    with pytest.warns(ConvergenceWarning, match="too few to train on.*give at least 10$"):
        ScatterRegressor(weights="train").fit(rng.random((5, 2)), rng.random(5))
