"""
Sparse features ahead of a classifier
=====================================

Tell three kinds of noisy pulse apart: flat, rising and falling, each between two jumps. With a
tolerance above the noise, a few coefficients of each signal are enough for the classifier.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from skeno import MultiresolutionCompressor

rng = np.random.default_rng(0)
t, y = np.linspace(0, 1, 500), rng.integers(3, size=600)
start, length, height = rng.uniform([0.1, 0.3, 4], [0.25, 0.7, 8], (600, 3)).T[..., None]
phase = (t - start) / length
X = height * np.choose(y[:, None], [1, phase, 1 - phase]) * (abs(phase - 0.5) < 0.5)
X += 0.05 * rng.normal(size=X.shape)

classifier = ExtraTreesClassifier(50, random_state=0)
print(f"all 500 samples: accuracy {cross_val_score(classifier, X, y, cv=3).mean():.3f}")
counts, accuracies = [], []
for tolerance in (0.1, 0.2, 0.4, 1.0, 3.0):
    compressor = MultiresolutionCompressor(tolerance, order=2, sparse_output=True)
    counts.append(compressor.fit_transform(X).nnz / len(X))
    accuracies.append(cross_val_score(make_pipeline(compressor, classifier), X, y, cv=3).mean())
    print(f"tolerance {tolerance}: {counts[-1]:.0f} coefficients, accuracy {accuracies[-1]:.3f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.2), layout="constrained")
for kind, name in enumerate(("flat", "rising", "falling")):
    left.plot(t, X[y == kind][0], label=name)
left.set(xlabel="t", title="one signal of each class")
left.legend()
right.plot(counts, accuracies, "o-")
right.set(xlabel="non-zero coefficients of 500", title="cross-validated accuracy", ylim=(0.8, 1.01))
figure.savefig("pipeline.png", dpi=100)
