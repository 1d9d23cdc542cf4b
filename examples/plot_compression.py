"""
Compression within an error bound
=================================

Real terrain, stored so that no height is off by more than the tolerance.
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import cbook

from skeno import compress, decompress

terrain = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"].astype(np.float32)
figure, axes = plt.subplots(1, 3, figsize=(10.5, 3.4), layout="constrained")
for ax, tolerance in zip(axes, (0, 5, 40)):
    data = compress(terrain, tolerance)
    decoded = decompress(data)
    image = ax.imshow(decoded, cmap="terrain", vmin=terrain.min(), vmax=terrain.max())
    error, ratio = abs(decoded - terrain).max(), terrain.nbytes / len(data)
    title = f"within {error:.0f} m: 1/{ratio:.0f} of the bytes"
    ax.set(title=title, xticks=[], yticks=[])
    print(title)
figure.colorbar(image, label="metres", shrink=0.9)
figure.savefig("compression.png", dpi=100)
