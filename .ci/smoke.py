"""The main jobs, run by an installed skeno outside the checkout."""

import sys
from importlib import metadata, resources

import numpy as np

import skeno

assert "site-packages" in skeno.__file__, skeno.__file__
assert (resources.files("skeno") / "py.typed").is_file()
assert metadata.entry_points(group="zarr.codecs", name="skeno")

x = np.linspace(0, 3, 1001)
y = skeno.datasets.jump_function(x)
for weights in ("exact", "pretrained"):
    for kind in (skeno.ENOStencilClassifier, skeno.ENOSRClassifier, skeno.ApproxENOSRRegressor):
        assert np.median(abs(skeno.refine(y[::2], predictor=kind(weights=weights)) - y)) < 1e-9
for order in (2, 3):
    network = skeno.ENOStencilClassifier(order, weights="pretrained")
    assert skeno.euler.solve(skeno.euler.sod(), 50, predictor=network).density.min() > 0.12
assert abs(skeno.ENOInterpolator(x, abs(x - 1), subcell=True).kinks - 1) < 1e-12
model = skeno.MultiresolutionCompressor(1e-3)
assert abs(model.inverse_transform(model.fit_transform([y])) - y).max() <= 1e-3
assert abs(skeno.decompress(skeno.compress(y, 1e-3)) - y).max() <= 1e-3
assert np.median(abs(skeno.refine(y[::2], method="learned") - y)) < 1e-9
plane = np.add.outer(x[:21], x[:21] ** 2)
assert abs(skeno.refine(plane[::2, ::2], method="learned") - plane).max() < 1e-9
assert (
    abs(skeno.GridSpline((x[:21:2],) * 2, plane[::2, ::2]).on_grid(x[:21], x[:21]) - plane).max()
    < 1e-9
)
noise = np.random.default_rng(0).normal(size=1000)
assert abs(skeno.ENOSpline(x[1:], noise)(x[1:]) - noise).max() < 1e-9
assert abs(skeno.remap(noise, x, np.linspace(0, 3, 78)).mean() - noise.mean()) < 1e-12
assert abs(skeno.resample(x[::2] ** 2, x[::2], x) - x**2).max() < 1e-9
assert skeno.euler.solve(skeno.euler.quadrants(), 16).density.min() > 0.1
assert np.median(abs(skeno.Refiner().fit_transform([y[::2]]) - y)) < 1e-9
points = np.random.default_rng(0).uniform(size=(300, 2))
scattered = skeno.ScatterRegressor().fit(points, points.sum(axis=1))
assert abs(scattered.predict([[0.5, 0.5]]) - 1) < 1e-2
holed = plane.copy()
holed[9:12, 9:12] = np.nan
assert abs(skeno.fill_gaps(holed) - plane).max() < 1e-3
assert skeno.ScatterRegressor(loss="squared_error").fit(points, points[:, 0]).scales_.shape == (2,)
assert "torch" not in sys.modules

X = np.random.default_rng(0).normal(size=(2000, 4))
assert skeno.ENOStencilClassifier(weights="train", random_state=0).fit(X).validation_score_ > 0.98
print(f"skeno {skeno.__version__} works from {skeno.__file__}")
