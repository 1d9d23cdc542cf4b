"""The accuracy of the shipped networks on the paper's data, real data and very fine grids.

Usage: python examples/benchmarks/bench_shipped.py

Each cell gives the percentage on all stencils, and on those whose label survives a perturbation
of 1e-12. On the others rounding decides, and either stencil is right.
"""

from typing import Any

import numpy as np
import pywt.data
from numpy.lib.stride_tricks import sliding_window_view

import skeno
from skeno import datasets

RNG = np.random.default_rng(0)


def accuracy(model: Any, rule: Any, X: np.ndarray, noise: float = 1e-12) -> str:
    labels = rule(X)
    firm = np.all([rule(X + noise * RNG.normal(size=X.shape)) == labels for _ in range(8)], axis=0)
    right = model.predict(X) == labels
    return f"{100 * right.mean():9.3f} /{100 * right[firm].mean():8.3f}"


def classifiers() -> None:
    signals = {"ECG": pywt.data.ecg(), "camera": pywt.data.camera()}
    signals["fine grid"] = datasets.jump_function(np.linspace(0, 3, 2**16 + 1))
    print(" " * 18 + "".join(f"{name:>19}" for name in ["paper's data", *signals]))
    eno = skeno.ENOStencilClassifier(weights="pretrained")
    cases = [
        (
            f"{task} {order}",
            eno,
            skeno.eno_shift,
            datasets.make_eno_stencils(order, task=task, random_state=1)[0],
        )
        for task, orders in (("interpolation", (3, 4)), ("reconstruction", (2, 3)))
        for order in orders
    ]
    kinks = datasets.make_enosr_stencils(random_state=1)[0]
    cases.append(("ENO-SR", skeno.ENOSRClassifier(weights="pretrained"), skeno.enosr_shift, kinks))
    for name, model, rule, X in cases:
        width = X.shape[1]
        windows = [
            sliding_window_view(s, width, axis=-1).reshape(-1, width) for s in signals.values()
        ]
        print(f"{name:18}" + "".join(accuracy(model, rule, rows) for rows in [X, *windows]))


def regressor() -> None:
    model = skeno.ApproxENOSRRegressor(weights="pretrained")
    print("\nregressor: maximum error times cells², constant at second order")
    print(f"{'cells':>9}{'f2':>9}{'f1':>9}{'f1, worst of 20 kink positions':>32}")
    for n in 2 ** np.arange(5, 21):
        x = np.linspace(0, 1, 2 * n + 1)
        curves = [datasets.smooth_function(x)]
        curves += [datasets.kink_function(x + offset) for offset in (0, *RNG.uniform(0, 0.1, 19))]
        errors = [np.abs(skeno.refine(y[::2], predictor=model) - y).max() * n**2 for y in curves]
        print(f"{n:9}{errors[0]:9.2f}{errors[1]:9.2f}{max(errors[1:]):32.2f}")


if __name__ == "__main__":
    classifiers()
    regressor()
