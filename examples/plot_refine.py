"""
Refining rough data
===================

Drop every other sample of an ECG trace, of a photograph and of the paper's jump function, and
put them back: with the exact ENO network, with the compiled rule, and with SciPy's interpolators.
"""

import matplotlib.pyplot as plt
import numpy as np
import pywt.data
from scipy.interpolate import CubicSpline, PchipInterpolator

from skeno import ENOStencilClassifier, refine
from skeno.datasets import jump_function


def midpoints_by(kind: type, coarse: np.ndarray) -> np.ndarray:
    n = coarse.shape[-1]
    return kind(np.arange(n), coarse, axis=-1)(np.arange(2 * n - 1) / 2)


methods = {
    "ENO-4, network": lambda y: refine(y, axes=-1, predictor=ENOStencilClassifier(4)),
    "ENO-4, compiled": lambda y: refine(y, 4, axes=-1),
    "CubicSpline": lambda y: midpoints_by(CubicSpline, y),
    "PCHIP": lambda y: midpoints_by(PchipInterpolator, y),
}
x = np.linspace(0, 3, 1001)
data = {
    "jump function": jump_function(x),
    "ECG": pywt.data.ecg()[:1023].astype(float),
    "camera rows": pywt.data.camera()[:, :511].astype(float),
}

# %%
# No method can tell where in its cell a jump lies, so the errors of the jump function leave out
# those three cells. ENO gains most beside jumps. On noisy data it is no better than the others.

away = np.abs(x[:, None] - [0.5, 1.5, 2.5]).min(axis=1) > 0.003
print(f"{'':16}" + "".join(f"{name:>22}" for name in data))
print(f"{'error':16}" + f"{'mean':>13}{'max':>9}" * len(data))
for label, method in methods.items():
    errors = [np.abs(method(y[..., ::2]) - y) for y in data.values()]
    errors[0] = errors[0][away]
    print(f"{label:16}" + "".join(f"{e.mean():13.3g}{e.max():9.3g}" for e in errors))

figure, axes = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
for ax, name, shown in zip(axes, data, (np.arange(820, 849), np.arange(178, 205))):
    y = data[name]
    ax.plot(shown, y[shown], color="0.8", linewidth=5, label="truth")
    for label, style in (("CubicSpline", "C1-"), ("PCHIP", "C2:"), ("ENO-4, network", "C0-")):
        ax.plot(shown, methods[label](y[::2])[shown], style, label=label)
    ax.plot(shown[::2], y[shown[::2]], "k.", label="samples kept")
    ax.set(title=name, xlabel="sample")
axes[0].legend()
figure.savefig("refine.png", dpi=110)
print("saved refine.png")
