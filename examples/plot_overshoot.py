"""
Where ENO overshoots
====================

ENO needs ``order`` smooth samples on one side of each cell. Noise and narrow pulses offer none,
and it overshoots. ``monotone=True`` keeps every piece between its two samples.
"""

import matplotlib.pyplot as plt
import numpy as np

from skeno import ENOInterpolator

x, t = np.arange(16), np.linspace(0, 15, 1000)
cases = {
    "noise that must stay positive": np.random.default_rng(1).uniform(-0.6, 1, 16).clip(0),
    "jumps closer than a stencil": np.isin(x, [5, 6, 9]).astype(float),
}
figure, axes = plt.subplots(1, 2, figsize=(10, 3.2), layout="constrained")
for ax, (title, y) in zip(axes, cases.items()):
    for monotone, color in ((False, "C1"), (True, "C0")):
        values = ENOInterpolator(x, y, monotone=monotone)(t)
        ax.plot(t, values, color, label=f"monotone={monotone}")
        print(f"{title}, monotone={monotone}: from {values.min():.2f} to {values.max():.2f}")
    ax.plot(x, y, "k.")
    ax.set(title=title, xlabel="x")
axes[1].legend(loc="upper right")
figure.savefig("overshoot.png", dpi=100)
