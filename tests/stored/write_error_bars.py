"""Write scattered models with their error bars, which objects.joblib does not hold.

Usage: python tests/stored/write_error_bars.py FOLDER
"""

import sys
from pathlib import Path

import joblib
import numpy as np

from skeno import ScatterRegressor


def main(folder):
    rng = np.random.default_rng(0)
    places, queries = rng.random((40, 2)), rng.normal(0.5, 0.6, (30, 2))
    repeats = np.vstack([places, places[:9]])
    nearly = np.vstack([places, places + rng.normal(0, 1e-5, places.shape)])
    cases = [(repeats, {"monotone": True}), (nearly, {"exact": False})]
    models = [
        ScatterRegressor(**options).fit(X, rng.normal(np.sin(5 * X), 0.1)) for X, options in cases
    ]
    models[1].layers_ = models[0].layers_  # the same weights, stored once
    calls = [(model, queries, model.predict(queries, return_std=True)) for model in models]
    joblib.dump(calls, folder / "error_bars.joblib", compress=9)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
