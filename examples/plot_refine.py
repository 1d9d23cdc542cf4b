"""
Refining real data
==================

Drop every other sample of an ECG trace, a photograph and an elevation map, and put them back: with
the learned network, which saw none of them, with plain ENO, and with SciPy's interpolators.
"""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pywt.data
from matplotlib import cbook
from scipy.interpolate import CubicSpline, PchipInterpolator

from skeno import refine
from skeno.datasets import jump_function


def midpoints_by(kind: type, values: np.ndarray) -> np.ndarray:
    for axis, n in enumerate(values.shape):
        values = kind(np.arange(n), values, axis=axis)(np.arange(2 * n - 1) / 2)
    return values


methods = {
    "learned": partial(refine, method="learned"),
    "ENO-4": refine,
    "CubicSpline": partial(midpoints_by, CubicSpline),
    "PCHIP": partial(midpoints_by, PchipInterpolator),
}
x = np.linspace(0, 3, 1001)
data = {
    "ECG": pywt.data.ecg()[:1023].astype(float),
    "camera": pywt.data.camera()[:511, :511].astype(float),
    "elevation": cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][:343].astype(float),
    "jump function": jump_function(x),
}
results = {
    name: {label: method(y[(slice(None, None, 2),) * y.ndim]) for label, method in methods.items()}
    for name, y in data.items()
}

# %%
# Plain ENO loses to SciPy on all three real data sets. The network wins on the ECG and the
# photograph, and ties with the cubic spline on the terrain. ENO wins on the paper's function, which
# is smooth between its jumps. No method can tell where in its cell a jump lies, so those three
# cells are left out.

away = np.abs(x[:, None] - [0.5, 1.5, 2.5]).min(axis=1) > 0.003
print(f"{'':12}" + "".join(f"{name:>20}" for name in data))
print(f"{'error':12}" + f"{'mean':>11}{'max':>9}" * len(data))
for label in methods:
    errors = [np.abs(results[name][label] - y) for name, y in data.items()]
    errors[-1] = errors[-1][away]
    print(f"{label:12}" + "".join(f"{e.mean():11.4g}{e.max():9.3g}" for e in errors))

figure, (line, *images) = plt.subplots(1, 4, figsize=(13, 3.2), layout="constrained")
shown, ecg = np.arange(180, 203), data["ECG"]
line.plot(shown, ecg[shown], color="0.8", linewidth=5, label="truth")
for label, style in (("PCHIP", "C2:"), ("ENO-4", "C1--"), ("learned", "C0-")):
    line.plot(shown, results["ECG"][label][shown], style, label=label)
line.plot(shown[::2], ecg[shown[::2]], "k.", label="samples kept")
line.set(title="ECG", xlabel="sample")
line.legend(fontsize="small")
pictures = {"truth": data["camera"]} | {k: results["camera"][k] for k in ("learned", "CubicSpline")}
for ax, (label, picture) in zip(images, pictures.items()):
    ax.imshow(picture[330:400, 230:310], cmap="gray", vmin=0, vmax=255)
    ax.set(title=f"camera: {label}", xticks=[], yticks=[])
figure.savefig("refine.png", dpi=100)
print("saved refine.png")
