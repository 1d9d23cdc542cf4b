"""Reproduce the numerical section of De Ryck, Mishra and Ray (doi:10.1007/s40324-022-00299-w).

Usage: python examples/reproduce_paper.py

It prints our figures beside the published ones, and saves the plots in the current folder.
DeLENO stands for the shipped networks.
"""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import zoom
from sklearn.datasets import load_sample_image

import skeno
from skeno import datasets

DELENO = skeno.ENOStencilClassifier(weights="pretrained")
SCHEMES = {"ENO": None, "DeLENO": DELENO}


def heading(title: str, remark: str) -> None:
    print(f"\n== {title} ==\n{remark}")


def accuracy() -> None:
    heading(
        "Accuracy of the trained networks, in %",
        "On a fresh draw, rounding ties included. Our networks read normalised differences,\n"
        "and were also trained on stencils near the decision boundaries.",
    )
    for task, order, published in (
        ("interpolation", 3, 99.32),
        ("interpolation", 4, 99.14),
        ("reconstruction", 2, 99.97),
        ("reconstruction", 3, 99.65),
    ):
        score = DELENO.score(*datasets.make_eno_stencils(order, task=task, random_state=1))
        print(f"{task:15}p = {order}  ours {100 * score:.2f}  paper {published}")
    model = skeno.ENOSRClassifier(weights="pretrained")
    score = model.score(*datasets.make_enosr_stencils(random_state=1))
    print(f"{'ENO-SR':20}  ours {100 * score:.3f}  paper 99.81")
    print("Reconstruction with p = 2 falls short only on the ties, where either stencil is right;")
    print("examples/benchmarks/bench_shipped.py gives the figures without them.")


def orders() -> None:
    heading(
        "Orders of accuracy, fitted from 32 to 16,384 cells",
        "The paper's regressor falls to first order on fine grids. Ours sees only second\n"
        "differences, so the linear trend cannot mislead it. ENO-3's error on f1 depends on where\n"
        "the kink falls in its cell, so its fitted order is rough.",
    )
    methods = {
        "ENO-3": ({"order": 3}, ("1", "3")),
        "DeLENO-3": ({"order": 3, "predictor": DELENO}, ("1", "3")),
        "ENO-SR": ({"method": "eno-sr"}, ("2", "2")),
        "DeLENO-SR": (
            {"predictor": skeno.ApproxENOSRRegressor(weights="pretrained")},
            ("2, then 1",) * 2,
        ),
    }
    cells = 2 ** np.arange(5, 15)
    figure, axes = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    for k, function in enumerate((datasets.kink_function, datasets.smooth_function)):
        exact = [function(np.linspace(0, 1, 2 * n + 1)) for n in cells]
        for (name, (options, published)), style in zip(methods.items(), ("o-", "x--", "s-", "+--")):
            errors = [np.abs(skeno.refine(y[::2], **options) - y).max() for y in exact]
            order = -np.polyfit(np.log(cells), np.log(errors), 1)[0]
            print(f"f{k + 1}  {name:10} ours {order:.2f}  paper {published[k]}")
            axes[k].loglog(cells, errors, style, label=name)
        axes[k].set(
            title=("f₁, with a kink", "f₂, smooth")[k], xlabel="cells", ylabel="maximum error"
        )
    axes[0].legend()
    figure.savefig("paper_orders.png", dpi=100)


def approximation() -> None:
    heading(
        "Function approximation", "The paper finds ENO-4 and DeLENO-4 identical on these grids."
    )
    figure, axes = plt.subplots(2, 4, figsize=(13, 5.5), sharey=True, layout="constrained")
    t = np.linspace(0, 3, 3000)
    for row, order in zip(axes, (3, 4)):
        for ax, n in zip(row, (16, 32, 64, 128)):
            x = np.linspace(0, 3, 2 * n + 1)
            coarse = datasets.jump_function(x[::2])
            eno, deleno = (
                skeno.refine(coarse, order, predictor=p, boundary="edge") for p in SCHEMES.values()
            )
            print(f"p = {order}, {n:3} cells: largest difference {np.abs(eno - deleno).max():.1e}")
            ax.plot(t, datasets.jump_function(t), color="0.8")
            ax.plot(x, eno, linewidth=1, label="ENO")
            ax.plot(x, deleno, ".", markersize=3, label="DeLENO")
            ax.set(title=f"p = {order}, {n} to {2 * n} cells")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    figure.savefig("paper_approximation.png", dpi=100)


def errors_of(array: np.ndarray, tolerance: float, **options: object) -> tuple[np.ndarray, float]:
    X = array.reshape(1, -1)
    model = skeno.MultiresolutionCompressor(
        tolerance, shape=array.shape, boundary="edge", **options
    )
    return (model.inverse_transform(model.fit_transform(X)) - X)[0], model.score(X)


def report(label: str, ours: list[float], published: tuple[float, ...]) -> None:
    print(
        f"{label:18} ours",
        *(f"{v:8.4f}" for v in ours),
        "  paper",
        *(f"{v:8.4f}" for v in published),
    )


def compression_1d() -> None:
    heading(
        "1D compression: L¹, L² and maximum error",
        "The paper does not state its ghost values. Repeating the end samples comes closest.",
    )
    published = {
        (3, 0.5): [(0.05125, 0.08701, 0.3281)] * 2,
        (3, 1.0): [(0.2072, 0.2421, 0.4102)] * 2,
        (4, 0.5): [(0.1032, 0.1268, 0.3027), (0.1038, 0.1274, 0.3027)],
        (4, 1.0): [(0.1122, 0.1356, 0.3947)] * 2,
    }
    signal, h = datasets.jump_function(np.linspace(0, 3, 289)), 3 / 288
    for (order, tolerance), rows in published.items():
        for (name, predictor), row in zip(SCHEMES.items(), rows):
            error, _ = errors_of(
                signal, tolerance, order=order, predictor=predictor, n_levels=5, decay=0.5
            )
            norms = [np.linalg.norm(error, k) * h ** (1 / k) for k in (1, 2, np.inf)]
            report(f"{name}-{order}, ε = {tolerance}", norms, row)


def compression_2d(
    array: np.ndarray, tolerance: float, published: list[tuple], **options: object
) -> None:
    runs = [(order, name) for order in (3, 4) for name in SCHEMES]
    for (order, name), row in zip(runs, published):
        error, rate = errors_of(array, tolerance, order=order, predictor=SCHEMES[name], **options)
        norms = [
            np.linalg.norm(error, k) / np.linalg.norm(array.ravel(), k) for k in (1, 2, np.inf)
        ]
        report(f"{name}-{order}", [*norms, rate], row)


def field_and_image() -> None:
    heading(
        "2D compression: relative L¹, L² and maximum error, and rate",
        "The printed function has a branch that never applies, and the published maximum error\n"
        "(17 to 24) exceeds the tolerance of 10, which an error-controlled encoder cannot do.",
    )
    g = np.linspace(0, 1, 257)
    published = [
        (0.003341, 0.02442, 0.4302, 0.989),
        (0.003246, 0.02367, 0.4302, 0.989),
        (0.003816, 0.03237, 0.5876, 0.989),
        (0.003681, 0.03130, 0.5876, 0.989),
    ]
    compression_2d(datasets.disc_function(g[:, None], g), 10, published, n_levels=4, decay=0.5)
    heading(
        "Image compression: relative L¹, L² and maximum error, and rate",
        "The paper's image is not available. This is scikit-learn's china.jpg at the same size,\n"
        "in grey from 0 to 1. The paper's 5.343e-3 for DeLENO-3 is read as 5.343e-2.\n"
        "A picture with this much fine texture keeps more details.",
    )
    photo = load_sample_image("china.jpg").mean(axis=2) / 255
    published = [
        (0.05346, 0.08368, 0.5194, 0.996),
        (0.05343, 0.08365, 0.5194, 0.996),
        (0.05422, 0.08485, 0.5581, 0.996),
        (0.05422, 0.08492, 0.5581, 0.996),
    ]
    image = zoom(photo, np.divide((705, 929), photo.shape), order=1)
    compression_2d(image, 1, published, n_levels=5, decay=0.2)


def run_example(name: str) -> None:
    runpy.run_path(str(Path(__file__).with_name(name)))


if __name__ == "__main__":
    accuracy()
    orders()
    approximation()
    compression_1d()
    field_and_image()
    heading("Kept details, level by level", "Plotted for the three experiments above.")
    run_example("plot_multiresolution.py")
    heading(
        "Sod and shock-entropy",
        "The paper gives plots only, in which ENO and DeLENO look alike. It does not state its\n"
        "splitting or Runge–Kutta variant; ours are global Lax–Friedrichs and the classical one.",
    )
    run_example("plot_euler.py")
