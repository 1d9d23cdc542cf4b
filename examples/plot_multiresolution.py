"""
Multiresolution of a signal, a field and an image
=================================================

The paper's three compression experiments, with the details that are kept at each level. Its image
is not available, so scikit-learn's photograph stands in, resized to the same 705 by 929 pixels.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import zoom
from sklearn.datasets import load_sample_image

from skeno import MultiresolutionCompressor
from skeno.datasets import disc_function, jump_function


def experiment(array: np.ndarray, tolerance: float, **options: object) -> tuple[np.ndarray, list]:
    """Return the decoded array, and the positions of the kept details from coarse to fine."""
    X = array.reshape(1, -1)
    model = MultiresolutionCompressor(tolerance, shape=array.shape, **options).fit(X)
    coefficients = model.transform(X)
    decoded = model.inverse_transform(coefficients).reshape(array.shape)
    print(
        f"{array.shape}: rate {model.score(X):.3f}, maximum error {abs(decoded - array).max():.3g}"
    )
    kept = np.argwhere(coefficients.reshape(array.shape))
    bits = np.bitwise_or.reduce(kept, axis=1)
    spacing = bits & -bits  # of the coarsest grid that holds the sample
    return decoded, [kept[spacing == 2**k] for k in reversed(range(model.n_levels_))]


x = np.linspace(0, 3, 289)
decoded, levels = experiment(jump_function(x), 0.5, order=3, n_levels=5, decay=0.5, boundary="edge")
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.2), layout="constrained")
left.plot(x, jump_function(x), color="0.8", linewidth=4, label="original")
left.plot(x, decoded, label="decoded")
left.set(xlabel="x", title="ENO-3, tolerance 0.5")
left.legend(loc="lower left")
right.eventplot([x[level[:, 0]] for level in levels], lineoffsets=range(1, 6), linelengths=0.6)
right.set(xlabel="x", ylabel="level", title="kept details")
figure.savefig("multiresolution_1d.png", dpi=100)

# %%
# In two dimensions the details gather along edges.

g = np.linspace(0, 1, 257)
photo = load_sample_image("china.jpg").mean(axis=2) / 255
cases = {
    "2d": (disc_function(g[:, None], g), 10, {"n_levels": 4, "decay": 0.5}),
    "image": (
        zoom(photo, np.divide((705, 929), photo.shape), order=1),
        1,
        {"n_levels": 5, "decay": 0.2},
    ),
}
for name, (array, tolerance, options) in cases.items():
    decoded, levels = experiment(array, tolerance, order=3, **options)
    figure, axes = plt.subplots(2, (len(levels) + 3) // 2, figsize=(11, 5.5), layout="constrained")
    for ax in axes.flat:
        ax.set(xticks=[], yticks=[])
    for ax, picture, title in zip(axes.flat, (array, decoded), ("original", "decoded")):
        ax.imshow(picture, cmap="gray", vmin=array.min(), vmax=array.max())
        ax.set(title=title)
    for k, (ax, level) in enumerate(zip(axes.flat[2:], levels), start=1):
        ax.plot(level[:, 1], level[:, 0], ".", markersize=2)
        ax.set(title=f"level {k}: {len(level)} kept", aspect=1)
        ax.set(xlim=(0, array.shape[1]), ylim=(array.shape[0], 0))
    for ax in axes.flat[2 + len(levels) :]:
        ax.remove()
    figure.savefig(f"multiresolution_{name}.png", dpi=100)
