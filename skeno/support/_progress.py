"""A progress bar on request."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any


@contextlib.contextmanager
def progress(verbose: bool, total: float, **style: Any) -> Iterator[Callable[[float], Any]]:
    """Yield a function that moves the bar on, or that does nothing.

    Even a disabled tqdm starts a thread and fixes multiprocessing's start method, so none is made.
    """
    if not verbose:
        yield lambda amount: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, **style) as bar:
        yield lambda amount: bar.update(min(amount, total - bar.n))
