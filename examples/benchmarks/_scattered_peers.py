"""The methods that ScatterRegressor and fill_gaps are compared with."""

import warnings

import numpy as np
from scipy.interpolate import RBFInterpolator, griddata
from skimage.restoration import inpaint_biharmonic
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.neighbors import KNeighborsRegressor

N_LIKELIHOOD, N_PROCESS = 600, 10_000  # the samples for a Gaussian process's kernel, and its fit


def merge_repeats(X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    places, place = np.unique(X, axis=0, return_inverse=True)
    return places, np.bincount(place.ravel(), y) / np.bincount(place.ravel())


def by_griddata(X: np.ndarray, y: np.ndarray, queries: np.ndarray) -> dict[str, np.ndarray]:
    """Outside the hull, each method takes the nearest sample."""
    results = {"nearest": griddata(X, y, queries, "nearest")}
    for method in ["linear", "cubic"][: 2 if X.shape[1] == 2 else 1]:
        values = griddata(X, y, queries, method)
        results[method] = np.where(np.isnan(values), results["nearest"], values)
    return results


def standardised(X: np.ndarray, queries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (X - X.mean(axis=0)) / X.std(axis=0), (queries - X.mean(axis=0)) / X.std(axis=0)


def gaussian_process(X: np.ndarray, y: np.ndarray, queries: np.ndarray) -> np.ndarray:
    """scikit-learn's, with Matérn 5/2, a range for each column, and white noise."""
    kernel = kernels.ConstantKernel() * kernels.Matern(np.ones(X.shape[1]), nu=2.5)
    model = GaussianProcessRegressor(kernel + kernels.WhiteKernel(0.01, (1e-10, 10)))
    order = np.random.default_rng(0).permutation(len(X))[:N_PROCESS]
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model.set_params(normalize_y=True).fit(X[order[:N_LIKELIHOOD]], y[order[:N_LIKELIHOOD]])
    if len(X) > N_LIKELIHOOD:
        model.set_params(kernel=model.kernel_, optimizer=None).fit(X[order], y[order])
    return model.predict(queries)


def column_peers(X: np.ndarray, y: np.ndarray, queries: np.ndarray) -> dict[str, np.ndarray]:
    """What scikit-learn's users would try, on standardised columns."""
    X, queries = standardised(X, queries)
    trees = ExtraTreesRegressor(random_state=0).fit(X, y).predict(queries)
    results = {"extra trees": trees, "process": gaussian_process(X, y, queries)}
    return results | _by_distance(*merge_repeats(X, y), queries)


def map_peers(X: np.ndarray, y: np.ndarray, queries: np.ndarray) -> dict[str, np.ndarray]:
    """What SciPy's users would try. Columns are standardised only if they are plainly unlike."""
    if X.std(axis=0).max() > 10 * X.std(axis=0).min():
        X, queries = standardised(X, queries)
    X, y = merge_repeats(X, y)
    return by_griddata(X, y, queries) | _by_distance(X, y, queries)


def _by_distance(X: np.ndarray, y: np.ndarray, queries: np.ndarray) -> dict[str, np.ndarray]:
    neighbours = KNeighborsRegressor(5, weights="distance")
    results = {"5 neighbours": neighbours.fit(X, y).predict(queries)}
    try:
        spline = RBFInterpolator(X, y, neighbors=None if len(X) < 5000 else 50)
        results["thin plate"] = spline(queries)
    except np.linalg.LinAlgError:  # as on a straight track
        pass
    return results


def hole_peers(field: np.ndarray, mask: np.ndarray) -> dict[str, np.ndarray]:
    results = by_griddata(np.argwhere(~mask), field[~mask], np.argwhere(mask))
    return results | {"biharmonic": inpaint_biharmonic(np.where(mask, 0, field), mask)[mask]}
