"""The cost of an epoch beside stock skorch, and how reliable the default fit is.

Usage: python examples/benchmarks/bench_training.py
"""

import time

from _timing import best_time  # isort: skip
import skorch
import torch

from skeno import ENOStencilClassifier
from skeno.datasets import make_eno_stencils

X, Y = make_eno_stencils(3, random_state=0)


def stock_epoch() -> None:
    layers = [torch.nn.Linear(4, 4, bias=False), torch.nn.ReLU(), torch.nn.Linear(4, 2, bias=False)]
    skorch.NeuralNetClassifier(
        torch.nn.Sequential(*layers),
        criterion=torch.nn.CrossEntropyLoss,
        optimizer=torch.optim.Adam,
        batch_size=1024,
        max_epochs=1,
        iterator_train__shuffle=True,
        verbose=0,
    ).fit(X.astype("f4"), Y)


def main() -> None:
    model = ENOStencilClassifier(weights="train", batch_size=1024, max_epochs=10, n_init=1)
    ours, stock = best_time(lambda: model.fit(X, Y), 2) / 10, best_time(stock_epoch, 2)
    print(f"an epoch: {ours:.2f} s against {stock:.2f} s, {stock / ours:.1f}x faster")
    fresh = make_eno_stencils(3, random_state=1)
    for n_rows, seeds in ((3000, 3), (len(X), 10)):
        for seed in range(seeds):
            start = time.perf_counter()
            model = ENOStencilClassifier(weights="train", random_state=seed).fit(X[:n_rows])
            seconds = time.perf_counter() - start
            print(
                f"{n_rows} rows, seed {seed}: {100 * model.score(*fresh):.2f}% in {seconds:.0f} s"
            )


if __name__ == "__main__":
    main()
