"""
Other levels and other cells
============================

``resample`` moves point values to other levels, here through the kink of a tropopause. ``remap``
moves averages to other cells. It keeps their integral, and finds where in its cell a jump lies.
"""

import matplotlib.pyplot as plt
import numpy as np

from skeno import remap, resample


def temperature(km: np.ndarray) -> np.ndarray:
    return np.maximum(15 - 6.5 * km, -56.5 + 0.08 * (km - 11) ** 2 * (km > 11))


def averages(edges: np.ndarray) -> np.ndarray:
    """Of a wave with a jump at 0.53."""
    return np.diff(-np.cos(6 * edges) / 6 + 1.5 * np.maximum(edges - 0.53, 0)) / np.diff(edges)


figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
levels, fine = np.linspace(0, 24, 13), np.linspace(0, 24, 300)
left.plot(np.interp(fine, levels, temperature(levels)), fine, "C1", label="np.interp")
left.plot(resample(temperature(levels), levels, fine), fine, "C0", label="resample")
left.plot(temperature(levels), levels, "k.", label="given")
left.set(xlim=(-60, -35), ylim=(6, 24), xlabel="temperature, °C", ylabel="height, km")

old, new = np.linspace(0, 1, 15), np.linspace(0, 1, 201)
right.stairs(averages(old), old, baseline=None, color="k", label="given")
right.stairs(remap(averages(old), old, new), new, baseline=None, color="C0", label="remap")
right.set(xlabel="x", ylabel="average")
for ax in (left, right):
    ax.legend()
figure.savefig("remap.png", dpi=100)
