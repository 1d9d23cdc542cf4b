"""
Sparse features ahead of a classifier
=====================================

Compress scikit-learn's 8 by 8 digits in a pipeline, and see how far the tolerance can rise before
the classifier suffers. Pixels run from 0 to 16.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from skeno import MultiresolutionCompressor

X, y = load_digits(return_X_y=True)
plain = cross_val_score(SVC(), X, y, cv=3).mean()
print(f"pixels: {np.mean(X != 0):.0%} non-zero, accuracy {plain:.3f}")

shares, accuracies = [], []
for tolerance in (2, 4, 6, 8, 12):
    compressor = MultiresolutionCompressor(tolerance, order=2, shape=(8, 8), sparse_output=True)
    shares.append(100 * compressor.fit_transform(X).nnz / X.size)
    accuracies.append(cross_val_score(make_pipeline(compressor, SVC()), X, y, cv=3).mean())
    print(f"tolerance {tolerance:2}: {shares[-1]:.0f}% non-zero, accuracy {accuracies[-1]:.3f}")

figure, ax = plt.subplots(figsize=(6, 3.4), layout="constrained")
ax.plot(shares, accuracies, "o-", label="multiresolution coefficients")
ax.plot(100 * np.mean(X != 0), plain, "s", label="pixels")
ax.set(xlabel="non-zero features in %", ylabel="cross-validated accuracy")
ax.legend(loc="lower right")
figure.savefig("pipeline.png", dpi=100)
