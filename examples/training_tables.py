"""The tables that the slope networks learn from: short ones of formulas, and rows of fields.

A table comes with four test points in each cell, at which its true values are known.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special
from training_fields import Generator, spread

N_PROBES = 4
Function = Callable[[np.ndarray], np.ndarray]
_GAUSS = np.polynomial.legendre.leggauss(4)


class Table(NamedTuple):
    """Samples, and for each cell where its test points lie, their true values and their weights.

    For cell averages `y` is the running integral, and a test is the mean from `start` to `stop`.
    For point values it lies at `stop`. Both are shares of the cell.
    """

    x: np.ndarray
    y: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    truth: np.ndarray
    weight: np.ndarray
    noisy: bool = False


def grid(rng: Generator, n: int) -> np.ndarray:
    """Return `n` places from 0 to 1, spaced as people space them."""
    k, kind = np.arange(n - 1), rng.random()
    if kind < 0.25:
        widths = np.ones(n - 1)
    elif kind < 0.45:  # geometric, perhaps rounded as in 1, 2, 5, 10
        ratio = min(spread(rng, 3, 1e5) ** (1 / (n - 1)), 12)
        widths = ratio**k * np.exp(rng.choice([0, 0, 0.25]) * rng.normal(size=n - 1))
    elif kind < 0.6:
        widths = np.diff(np.arange(n) ** spread(rng, 1.2, 3.5))
    elif kind < 0.8:
        widths = rng.exponential(size=n - 1) + 1e-4
    elif kind < 0.9:
        widths = spread(rng, 1.5, 20) ** rng.random(n - 1)
    else:  # even, with a larger step from time to time
        widths = np.where(rng.random(n - 1) < 0.3, rng.choice([2, 2, 2.5, 5], n - 1), 1).cumprod()
    x = np.append(0, np.cumsum(widths if rng.random() < 0.85 else widths[::-1]))
    return x / x[-1]


def term(rng: Generator, x: np.ndarray) -> Function:
    """Return a power law, an exponential, a sigmoid, a peak, a wave or a kink that suits `x`."""
    n = len(x)
    cell = rng.integers(n - 1)
    place = rng.uniform(x[cell], x[cell + 1])
    near = x[min(cell + 2, n - 1)] - x[max(cell - 1, 0)]
    width = near * spread(rng, 0.12, max(n / 6, 0.6))
    offset = rng.choice([x[1] * spread(rng, 0.1, 3), spread(rng, 0.02, 1)])
    kind = rng.choice(7, p=[0.24, 0.17, 0.17, 0.2, 0.13, 0.05, 0.04])
    if kind == 0:
        power = rng.choice([rng.uniform(-2.5, 4), rng.uniform(-1, 1), rng.uniform(-0.1, 0.1)])
        offset *= power < 0.2 or rng.random() < 0.5
        return lambda t: (t + offset) ** power
    if kind == 1:
        rate = rng.choice(
            [-1 / max(place, 0.4 * x[1]), -spread(rng, 0.5, 2 * n), spread(rng, 0.5, 12)]
        )
        power = rng.choice([1, 1, spread(rng, 0.5, 2)])
        return lambda t: np.exp(rate * t**power)
    if kind == 4:
        pace, phase = spread(rng, 1, max(2.2 / np.diff(x).max(), 5)), rng.uniform(0, 7)
        damping = rng.choice([0, spread(rng, 0.5, 5)])
        return lambda t: np.sin(pace * t + phase) * np.exp(-damping * t)
    if kind == 6:
        coefficients = rng.normal(size=rng.integers(3, 7))
        return lambda t: np.polyval(coefficients, 2 * t - 1)
    shapes = {
        2: [
            np.tanh,
            lambda u: u / np.sqrt(1 + u * u),
            lambda u: np.logaddexp(2 * u, 0),
            special.ndtr,
        ],
        3: [
            lambda u: np.exp(-u * u),
            lambda u: 1 / (1 + u * u),
            lambda u: np.exp(u - np.exp(u.clip(max=9))),
        ],
        5: [abs, np.sign, lambda u: u.clip(0), lambda u: u.clip(0) ** 2, lambda u: u.clip(-1, 1)],
    }[kind]
    shape = shapes[rng.integers(len(shapes))]
    if kind < 5 and rng.random() < 0.35:  # the same in the logarithm of x
        start = rng.choice([1e-9, offset])
        sharpness = min((place + start) / width, 8) + 0.5
        return lambda t: shape(sharpness * np.log((t + start) / (place + start)))
    return lambda t: shape((t - place) / width)


def law(rng: Generator, x: np.ndarray) -> Function:
    """Return a sum or a product of a few terms."""
    terms = [term(rng, x) for _ in range(rng.choice([1, 1, 1, 2, 2, 3]))]
    if len(terms) == 2 and rng.random() < 0.35:
        return lambda t: terms[0](t) * terms[1](t)
    sizes = [rng.choice([-1, 1]) * spread(rng, 0.1, 1) / (np.ptp(f(x)) + 1e-9) for f in terms]
    return lambda t: sum(size * f(t) for size, f in zip(sizes, terms))


def measured(rng: Generator, values: np.ndarray) -> np.ndarray:
    """Add noise, which is even or in proportion, or round."""
    level, kind = spread(rng, 3e-4, 0.05), rng.random()
    size = np.ptp(values) * level + 1e-300
    if kind < 0.15:
        return np.round(values / size) * size
    scale = size if kind < 0.7 else np.minimum(level * abs(values), 2 * size)
    return values + scale * rng.normal(size=len(values))


def formula_table(rng: Generator, averages: bool) -> Table:
    """Sample a random law at 4 to 30 places, half of the time with noise."""
    x = grid(rng, int(spread(rng, 4, 31)))
    f, h, noisy = law(rng, x), np.diff(x)[:, None], rng.random() < 0.5
    start = np.tile(np.arange(N_PROBES) / N_PROBES, (len(h), 1))
    weight = h ** rng.choice([0, 1]) + 0 * start  # people look at each cell, or evenly along x
    if averages:
        t = start[..., None] + (1 + _GAUSS[0]) / (2 * N_PROBES)
        truth = f(x[:-1, None, None] + h[..., None] * t) @ _GAUSS[1] / 2
        means = measured(rng, truth.mean(axis=1)) if noisy else truth.mean(axis=1)
        return Table(
            x,
            np.append(0, np.cumsum(means * h[:, 0])),
            start,
            start + 1 / N_PROBES,
            truth,
            weight,
            noisy,
        )
    stop = start + rng.random(start.shape) / N_PROBES
    y, truth = measured(rng, f(x)) if noisy else f(x), f(x[:-1, None] + h * stop)
    return Table(x, y, start, stop, truth, weight, noisy)


def row_table(rng: Generator, line: np.ndarray, n: int, averages: bool) -> Table:
    """Keep `n` samples from a piece of `line`, or average it over cells; the rest is the truth."""
    kind = rng.random()
    if kind < 0.45:
        steps = np.full(n - 1, rng.choice([2, 2, 2, 3, 4]))
    elif kind < 0.85:
        steps = rng.geometric(rng.choice([0.5, 0.5, 0.7, 0.25]), n - 1)
    else:
        steps = np.ceil(np.diff(grid(rng, n)) * min(n * spread(rng, 2, 10), 400)).astype(int)
    x = np.append(0, np.cumsum(steps))
    x = x[x < len(line)]
    piece, steps = line[rng.integers(len(line) - x[-1]) :], np.diff(x)[:, None]
    shares = (np.arange(N_PROBES) + rng.random((len(steps), 1))) / N_PROBES
    if averages:
        first = (shares * steps).astype(int)
        y = np.append(0, np.cumsum(piece[: x[-1]]))[x]
        tests = first / steps, (first + 1) / steps, piece[x[:-1, None] + first]
        return Table(x, y, *tests, steps * (steps > 1) + 0 * shares)
    at = np.minimum(1 + (shares * (steps - 1)).astype(int), steps)
    return Table(x, piece[x], shares, at / steps, piece[x[:-1, None] + at], steps - 1 + 0 * shares)
