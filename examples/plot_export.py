"""
Taking a network to torch and ONNX
==================================

Gradients flow through the approximate ENO-SR network, and an exported classifier picks the same
stencils in onnxruntime. This needs the ``onnx`` extra.
"""

import matplotlib.pyplot as plt
import numpy as np
import onnxruntime
import torch

from skeno import ApproxENOSRRegressor, ENOStencilClassifier

# %%
# The exact regressor's network reads values in [-1, 1]. Its gradient shows which samples make
# the midpoint: two on the left of the cell, two on the right, or the cell's own.

kinks = [4.8, 4.2, 0.0]
stencils = np.abs(np.arange(10) - np.array(kinks)[:, None]) / 10
module = ApproxENOSRRegressor().fit(stencils).network_.to_torch()
values = torch.tensor(stencils, requires_grad=True)
module(values).sum().backward()
gradients = values.grad.numpy()
print(gradients.round(6) + 0.0)

figure, axes = plt.subplots(1, 3, figsize=(10, 2.8), sharey=True, layout="constrained")
for ax, kink, gradient in zip(axes, kinks, gradients):
    ax.bar(range(10), gradient)
    ax.set(title=f"kink at {kink}", xlabel="sample", xticks=range(10))
axes[0].set(ylabel="gradient of the midpoint")
figure.savefig("gradients.png", dpi=100)

# %%
# An exact classifier's network takes raw stencils. Shipped and trained ones may scale each row
# first, which ``network_input`` does.

X = np.random.default_rng(0).normal(size=(10_000, 6))
classifier = ENOStencilClassifier(4).fit(X)
torch.onnx.export(
    classifier.network_.to_torch().eval(),
    (torch.tensor(X[:2]),),
    "eno4.onnx",
    input_names=["stencils"],
    dynamic_shapes=({0: torch.export.Dim("rows")},),
    dynamo=True,
    external_data=False,
    verbose=False,
)
session = onnxruntime.InferenceSession("eno4.onnx", providers=["CPUExecutionProvider"])
scores = session.run(None, {"stencils": classifier.network_input(X)})[0]
same = classifier.classes_[scores.argmax(axis=1)] == classifier.predict(X)
print(f"onnxruntime gives the same shift on {same.mean():.1%} of {len(X):,} stencils")
