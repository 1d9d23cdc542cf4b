"""
A jump and a kink
=================

A spline rings around a jump and rounds off a kink. ENO takes each piece from its smooth side,
and ``subcell=True`` finds the kink between two samples.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import CubicSpline

from skeno import ENOInterpolator


def function(x: np.ndarray) -> np.ndarray:
    return 0.5 * np.sin(5 * x) + (x > 0.3) + 7 * np.maximum(x - 0.705, 0)


x, t = np.linspace(0, 1, 23), np.linspace(0, 1, 4000)
eno, spline = ENOInterpolator(x, function(x), subcell=True), CubicSpline(x, function(x))
print("kink found at", eno.kinks.round(4))

figure, (top, bottom) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
top.plot(t, function(t), color="0.85", linewidth=5, label="truth")
for f, label, color in ((spline, "CubicSpline", "C1"), (eno, "ENOInterpolator", "C0")):
    top.plot(t, f(t), color, label=label)
    bottom.semilogy(t, np.abs(f(t) - function(t)), color, linewidth=1)
top.plot(x, function(x), "k.", label="samples")
top.legend(loc="upper left", fontsize="small", frameon=False)
top.set(title="23 samples of a jump and a kink", xlabel="x")
bottom.set(title="error", xlabel="x", ylim=(1e-6, 1))
figure.savefig("jump_and_kink.png", dpi=100)
