from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV

from skeno import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    MidpointRegressor,
    eno_shift,
)
from skeno.datasets import make_enosr_stencils
from skeno.networks import TrainingSet
from skeno.networks.training._restarts import split_rows


@pytest.fixture
def X(rng):
    return rng.uniform(-1, 1, (3000, 4))


@pytest.fixture
def fresh(X, rng):
    return rng.uniform(-1, 1, X.shape)


def classifier(**options):
    return ENOStencilClassifier(weights="train", **{"random_state": 0, "n_init": 2} | options)


def flat(model):
    return np.concatenate(model.network_.weights, axis=None)


def test_a_few_thousand_unlabelled_rows_teach_the_rule_at_any_scale(rng, X, fresh):
    model = classifier().fit(X * 10.0 ** rng.integers(-9, 9, (3000, 1)))
    assert model.network_.hidden_layer_sizes == (4,)
    assert model.validation_score_ > 0.99
    assert len(model.loss_curve_) == len(model.validation_loss_curve_) == 150
    assert model.loss_curve_[-1] < model.loss_curve_[0] / 10
    for rows in (fresh, fresh * 1e-200, fresh * 1e200, fresh + 1e9 + 1e6 * np.arange(4)):
        assert model.score(rows, eno_shift(fresh)) > 0.99


@pytest.mark.parametrize(
    "labeller",
    [
        lambda rows: np.array(["right", "left"])[eno_shift(rows)],
        lambda rows: rows[:, 3] > rows[:, 0],
        lambda rows: np.where(rows[:, 1] > 0.5, 7, -7),
    ],
    ids=["renamed shifts", "a trend", "a level"],
)
def test_given_labels_are_learned(labeller, X, fresh):
    model = classifier(max_epochs=40).fit(X, labeller(X))
    assert model.predict(fresh).dtype == labeller(fresh).dtype
    assert model.score(fresh, labeller(fresh)) > 0.98


def test_a_higher_order_learns_with_its_default_sizes(rng):
    rows = rng.uniform(-1, 1, (20_000, 8))
    assert classifier(n_init=1, max_epochs=60).fit(rows).validation_score_ > 0.95


def test_enosr_networks_learn():
    rows, midpoints = make_enosr_stencils(4000, target="midpoint", random_state=0)
    options = {"weights": "train", "n_init": 2, "max_epochs": 60, "random_state": 0}
    model = ENOSRClassifier(**options).fit(rows)
    assert model.network_.hidden_layer_sizes == (20, 11, 12, 10, 6)
    assert model.validation_score_ > 0.99
    model = ApproxENOSRRegressor(**options).fit(rows)
    assert np.abs(model.predict(rows) - midpoints).mean() < 3e-4  # the linear midpoint: 2e-2
    assert_allclose(model.network_(rows)[:, 0], model.predict(rows), atol=1e-12)
    other = 100 + 5 * rows[:, 0]
    assert ApproxENOSRRegressor(**options).fit(rows, other).score(rows, other) > 0.999


def test_alpha_shrinks_the_weights(X):
    loose, tight = (flat(classifier(alpha=a, max_epochs=30).fit(X)) for a in (0, 1e-2))
    assert tight @ tight < loose @ loose / 4


def test_random_state_alone_decides_and_torch_is_left_alone(X):
    def run(**options):
        return flat(classifier(max_epochs=3, n_init=3, **options).fit(X))

    torch.manual_seed(1)
    torch.set_num_threads(2)
    state, numpy_state = torch.get_rng_state(), np.random.get_state()[1].copy()  # noqa: NPY002
    expected = run()
    with ThreadPoolExecutor(2) as pool:
        assert_array_equal(list(pool.map(lambda _: run(), range(2))), [expected] * 2)
    assert torch.equal(torch.get_rng_state(), state)
    assert_array_equal(np.random.get_state()[1], numpy_state)  # noqa: NPY002
    assert torch.get_num_threads() == 2
    torch.manual_seed(2)
    with torch.no_grad():
        assert_array_equal(run(), expected)
    assert_array_equal(run(n_jobs=2), expected)


def test_numpys_seed_decides_without_a_random_state(X):
    def run():
        return flat(classifier(max_epochs=1, n_init=1, random_state=None).fit(X))

    np.random.seed(3)  # noqa: NPY002
    first, second = run(), run()
    np.random.seed(3)  # noqa: NPY002
    ENOStencilClassifier().fit(X)  # trains nothing, and so draws nothing
    assert_array_equal(run(), first)
    assert not np.array_equal(first, second)


def test_autocast_does_not_reach_training(rng):
    rows = rng.normal(size=(300, 12)).cumsum(axis=1)  # this network trains in float32
    model = MidpointRegressor(weights="train", max_epochs=3, random_state=0)
    expected = model.fit(rows, rows[:, 5]).loss_curve_
    with torch.autocast("cpu"):
        assert model.fit(rows, rows[:, 5]).loss_curve_ == expected != []
        assert torch.is_autocast_enabled("cpu")


@pytest.mark.parametrize("fraction", [0, 0.2, 0.9])
def test_every_class_is_trained_on_and_validated(fraction, X):
    y = np.repeat([0, 1, 2, 3], [100, 10, 2, 1])
    for seed in range(20):
        settings = classifier(validation_fraction=fraction, random_state=seed)._settings()
        train, valid = split_rows(TrainingSet(X[: len(y)], y, None, 4, []), settings)
        held_out = (fraction * np.bincount(y)).astype(int)
        assert_array_equal(np.bincount(y[train]), np.bincount(y) - held_out)
        assert_array_equal(np.bincount(y[valid]), np.where(held_out, held_out, np.bincount(y)))
        assert set(train) | set(valid) == set(range(len(y)))


def test_progress_only_on_request(capsys, X):
    classifier(max_epochs=2).fit(X)
    assert capsys.readouterr() == ("", "")
    classifier(max_epochs=2, verbose=True).fit(X)
    assert "4/4" in capsys.readouterr().err


def test_a_failed_run_says_so(X):
    rows = make_enosr_stencils(500, random_state=0)[0]
    model = ApproxENOSRRegressor(weights="train", max_epochs=2, random_state=0)
    with pytest.raises(ValueError, match="diverged in every restart; lower learning_rate"):
        model.set_params(learning_rate=1e200).fit(rows)
    with pytest.warns(ConvergenceWarning, match="diverged or stalled"):
        model.set_params(learning_rate=1e3).fit(rows)
    with pytest.warns(ConvergenceWarning, match="diverged"):
        classifier(learning_rate=1e200, max_epochs=3).fit(X)


@pytest.mark.parametrize(
    "option",
    [
        {"hidden_layer_sizes": (4, 0)},
        {"hidden_layer_sizes": ()},
        {"alpha": -1},
        {"learning_rate": 0},
        {"batch_size": 0},
        {"max_epochs": 1.5},
        {"n_init": 0},
        {"validation_fraction": 1},
        {"device": "abacus"},
        {"random_state": "seed"},
        {"n_jobs": 0},
    ],
    ids=str,
)
def test_bad_settings_are_named(option, X):
    with pytest.raises(ValueError, match=next(iter(option))):
        classifier(**option).fit(X)


def test_a_search_runs_on_dask(X):
    from distributed import Client

    search = GridSearchCV(classifier(max_epochs=10), {"alpha": [1e-8, 1e-2]}, cv=2, n_jobs=2)
    cluster = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with Client(**cluster), joblib.parallel_config(backend="dask"):
        scores = search.fit(X, eno_shift(X)).cv_results_["mean_test_score"]
    local = search.set_params(n_jobs=None).fit(X, eno_shift(X))
    assert_array_equal(scores, local.cv_results_["mean_test_score"])
