"""
A look-up table with a jump
===========================

Water's density falls a thousandfold where it boils. SciPy's cubic rings along that curve, and gives
densities far below 0. ``GridSpline`` is as smooth, and does not. The table is from a simple model:
Antoine's boiling curve, a parabola for the liquid, and an ideal gas.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import RegularGridInterpolator

from skeno import GridSpline


def density(kelvin: np.ndarray, log_pascal: np.ndarray) -> np.ndarray:
    boiling = 10.196 - 1730.63 / (kelvin - 39.724)
    liquid, steam = 1000 - 0.0036 * (kelvin - 277) ** 2, 10**log_pascal / (461.5 * kelvin)
    return np.where(log_pascal > boiling, liquid, steam)


axes = np.linspace(280, 520, 19), np.linspace(3, 7, 15)
fine = [np.linspace(x[0], x[-1], 400) for x in axes]
table = density(*np.ix_(*axes))
results = {
    "SciPy's cubic": RegularGridInterpolator(axes, table, "cubic")(np.ix_(*fine)),
    "GridSpline": GridSpline(axes, table).on_grid(*fine),
}

figure, panels = plt.subplots(1, 3, figsize=(11.5, 3.4), layout="constrained")
colours = plt.get_cmap("Blues").with_extremes(under="crimson", over="orange")
row = abs(fine[1] - 5).argmin()
for panel, colour, (name, values) in zip(panels, ("C1", "C0"), results.items()):
    image = panel.pcolormesh(*fine, values.T, cmap=colours, vmin=-10, vmax=1010)
    title = f"{name}: {values.min():.0f} to {values.max():.0f}"
    panel.set(title=title, xlabel="temperature, K", ylabel="log₁₀ of pressure, Pa")
    panels[2].plot(fine[0], values[:, row], colour, label=name)
    print(title)
figure.colorbar(image, ax=panels[1], extend="both", label="density, kg/m³")
panels[2].plot(axes[0], table[:, 7], "k.", label="table")
panels[2].set(title="at 1 bar", xlabel="temperature, K")
panels[2].legend()
figure.savefig("boiling_curve.png", dpi=100)
