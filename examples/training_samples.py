"""The scattered samples that the shipped network learns from, drawn from `training_fields`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage
from skimage.measure import find_contours
from training_fields import Generator, fronts, photograph, random_field, spread, synthetic

from skeno.scattered.holes._axis_scales import axis_scales
from skeno.scattered.holes._surroundings import surroundings

PLANE, VOLUME = (128, 128), (32, 32, 32)
#: The share of the problems with each layout of the samples.
LAYOUTS = {
    "cells": 0.19,
    "random": 0.15,
    "clusters": 0.13,
    "tracks": 0.09,
    "lines": 0.025,
    "stations": 0.04,
    "lattice": 0.055,
    "holes": 0.21,
    "frames": 0.01,
    "contours": 0.06,
    "mesh": 0.04,
}


class Problem(NamedTuple):
    """Samples and queries. `truth` lacks the noise that was added to `y` and `measured`."""

    X: np.ndarray
    y: np.ndarray
    queries: np.ndarray
    truth: np.ndarray
    measured: np.ndarray
    exact: bool


def matern_field(
    rng: Generator, shape: tuple[int, ...], roughest: float, most: float
) -> np.ndarray:
    """A Gaussian field in any dimension, of random range and smoothness, and often stretched."""
    k = np.stack(np.meshgrid(*[2 * np.pi * fft.fftfreq(n) for n in shape], indexing="ij"), -1)
    if rng.random() < 0.5:
        k = k @ np.linalg.qr(rng.normal(size=(len(shape),) * 2))[0]
    stretch = np.exp(rng.normal(0, rng.choice([0, 0.3, 0.7]), len(shape)))
    squares = np.square(k * stretch).sum(-1) + (spread(rng, 2, 25) / shape[0]) ** 2
    amplitude = squares ** -(spread(rng, roughest, most) / 2 + len(shape) / 4)
    field = fft.ifftn(fft.fftn(rng.normal(size=shape)) * amplitude).real
    return (field - field.mean()) / field.std()


def survey_field(rng: Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Like rain, ore or terrain: rough, skewed, and rougher in some regions than in others."""
    field = matern_field(rng, shape, 0.25, 2)
    if rng.random() < 0.5:
        strength = np.exp(rng.uniform(0.3, 1) * matern_field(rng, shape, 1.5, 3))
        field = spread(rng, 0.3, 3) * matern_field(rng, shape, 1, 3) + strength * field
        field /= field.std()
    field += (rng.random() < 0.3) * spread(rng, 0.05, 0.6) * rng.normal(size=shape)
    shaped = [
        field,
        np.exp(rng.uniform(0.3, 1) * field),
        np.maximum(field + 1, 0) ** 1.5,
        abs(field),
    ]
    return shaped[rng.choice(4, p=[0.45, 0.3, 0.17, 0.08])]


def formula(rng: Generator, shape: tuple[int, ...]) -> np.ndarray:
    """A plane with a few smooth waves and bumps, or none, and perhaps cut by flat jumps."""
    x = np.moveaxis(np.indices(shape), 0, -1) / shape[0]
    field = x @ rng.normal(size=len(shape))
    for _ in range(rng.integers(5)):
        wave = np.sin(x @ rng.normal(0, spread(rng, 1, 10), len(shape)) + rng.uniform(0, 7))
        bump = np.exp(-np.square(x - rng.random(len(shape))).sum(-1) * spread(rng, 2, 60))
        field = field + rng.normal() * [wave, bump, wave * bump][rng.integers(3)]
    field = field * (rng.random() < 0.85)
    for _ in range(rng.choice([0, 0, 0, 1, 2]) or int(not field.any())):
        offsets = x - rng.uniform(0.2, 0.8, len(shape))
        ball = np.linalg.norm(offsets, axis=-1) - rng.uniform(0.1, 0.5)
        level = ball if rng.random() < 0.5 else offsets @ rng.normal(size=len(shape))
        field = field + rng.normal() * (level > 0 if rng.random() < 0.75 else 3 * abs(level))
    return field


def movie(rng: Generator) -> np.ndarray:
    """Maps in time, along the first axis: changing patterns, a fixed one, and seasons."""

    def pattern() -> np.ndarray:
        return matern_field(rng, VOLUME[1:], 0.2, 4)

    n_frames, white = VOLUME[0], rng.random() < 0.1
    memory = rng.choice([0, rng.random(), 1 - spread(rng, 0.01, 0.3)])
    spectrum = 1 if white else abs(fft.fftn(pattern()))
    frames = fft.ifftn(fft.fftn(rng.normal(size=VOLUME), axes=(1, 2)) * spectrum, axes=(1, 2)).real
    for k in range(1, n_frames):
        frames[k] = memory * frames[k - 1] + np.sqrt(1 - memory**2) * frames[k]
    frames = ndimage.gaussian_filter1d(frames, rng.choice([0.1, spread(rng, 0.5, 3)]), axis=0)
    seasons = np.sin(np.arange(n_frames) * spread(rng, 0.03, 0.7) + rng.uniform(0, 7))
    fixed, seasonal = (rng.random(2) < 0.5) * [spread(rng, 0.3, 10), spread(rng, 0.5, 50)]
    return frames / frames.std() + fixed * pattern() + seasonal * seasons[:, None, None]


def volume(rng: Generator) -> np.ndarray:
    kind = rng.random()
    if kind < 0.35:
        return survey_field(rng, VOLUME)
    if kind < 0.45:
        return formula(rng, VOLUME)
    if kind < 0.6:
        level = matern_field(rng, VOLUME, 3, 6) + rng.normal(0, 0.5)
        background = spread(rng, 0.01, 0.5) * matern_field(rng, VOLUME, 1.5, 6)
        return np.tanh(spread(rng, 2, 50) * level) + background
    parts = [matern_field(rng, VOLUME, 1, 8) for _ in range(rng.choice([1, 1, 3]))]
    field = parts[0] if len(parts) == 1 else np.linalg.norm(parts, axis=0)
    return field + (rng.random() < 0.3) * spread(rng, 1, 20) * np.linspace(-1, 1, VOLUME[2]) ** 3


def plane(rng: Generator, flows: list[np.ndarray]) -> np.ndarray:
    kind = rng.choice(6, p=[0.22, 0.22, 0.12, 0.28, 0.08, 0.08])
    if kind == 0:
        return flows[rng.integers(len(flows))]
    if kind == 2:
        image = photograph(rng, (96, 96))  # the smallest, shrunk, is hardly larger
        blurred = ndimage.gaussian_filter(image, spread(rng, 1, 5)).round()
        return blurred if rng.random() < 0.2 else image
    if kind == 5:
        return fronts(rng, PLANE) + spread(rng, 1e-3, 0.1) * random_field(rng, PLANE, "power law")
    return {1: synthetic, 3: survey_field, 4: formula}[kind](rng, PLANE)


def tracks(rng: Generator, size: int, n_axes: int) -> np.ndarray:
    """Points along straight or winding paths, in their order along each."""
    step, paths = spread(rng, 0.15, 1.5), []
    parallel, heading = rng.random() < 0.3, rng.normal(size=n_axes)
    for _ in range(rng.integers(6, 30)):
        heading = heading if parallel else rng.normal(size=n_axes)
        turns = rng.normal(0, rng.choice([0, 0.02, 0.08]), (int(size / step), n_axes)).cumsum(0)
        steps = heading / np.linalg.norm(heading) + turns
        path = (step * steps / np.linalg.norm(steps, axis=1, keepdims=True)).cumsum(0)
        paths.append(path - path[len(path) // 2] + rng.uniform(0, size, n_axes))
    return np.vstack(paths)


def stretched_mesh(rng: Generator, size: int) -> np.ndarray:
    """Rings of nodes that crowd toward one circle, as a mesh does toward a wall."""
    radii = size * (0.15 + 0.35 * np.geomspace(spread(rng, 1e-3, 0.1), 1, rng.integers(15, 40)))
    angles = np.linspace(0, 2 * np.pi, rng.integers(40, 150), endpoint=False)
    nodes = np.outer(radii, np.exp(1j * angles)).ravel()
    return size / 2 + np.column_stack([nodes.real, nodes.imag])


def holes(rng: Generator, shape: tuple[int, ...]) -> np.ndarray:
    """A mask of discs, boxes, stripes, clouds or single cells."""
    kind, cells = rng.integers(6), np.moveaxis(np.indices(shape), 0, -1)
    if kind == 0:
        return rng.random(shape) < spread(rng, 0.01, 0.7)
    if kind == 1:
        clouds = ndimage.gaussian_filter(rng.normal(size=shape), spread(rng, 1, 5))
        return clouds > np.quantile(clouds, rng.uniform(0.6, 0.95))
    mask = np.zeros(shape, bool)
    for _ in range(rng.integers(3, 9)):
        offsets, radius = cells - rng.uniform(0, shape), spread(rng, 1.5, shape[0] / 8)
        if kind == 2:
            normal = rng.normal(size=len(shape)) if rng.random() < 0.5 else np.eye(len(shape))[0]
            mask |= abs(offsets @ normal) < radius / 3 * np.linalg.norm(normal)
        else:
            mask |= np.linalg.norm(offsets, np.inf if kind == 3 else 2, axis=-1) < radius
    return mask


def frames(rng: Generator, shape: tuple[int, ...]) -> np.ndarray:
    """A mask of a few runs of whole rows or frames."""
    mask = np.zeros(shape, bool)
    for start in rng.integers(1, shape[0] - 1, rng.integers(1, 5)):
        mask[start : start + rng.choice([1, 1, 2, 3, 5])] = True
    return mask


def learned_scales(
    rng: Generator, field: np.ndarray, kind: str, X: np.ndarray, queries: np.ndarray
) -> np.ndarray:
    """Return scales like those that are learned from unlike axes, or ones."""
    if kind == "stations":
        steps = np.array([abs(np.diff(field, axis=axis)).mean() for axis in range(field.ndim)])
        ratio = (steps[0] + 1e-12) / (steps[1:].mean() + 1e-12)
        time = np.clip(ratio ** rng.uniform(0.5, 1.3) * rng.lognormal(0, 0.5), 0.1, 50)
        return np.append(time, np.ones(field.ndim - 1))
    if kind in ("holes", "frames") and rng.random() < 0.75:
        holed = field.astype(float)
        holed[*queries.T] = np.nan
        return axis_scales(holed, X)
    return np.ones(field.ndim)


def terrain(rng: Generator) -> np.ndarray:
    """Hills and valleys on a slope: what contours are drawn of."""
    hills = matern_field(rng, PLANE, 1, 3)
    hills = abs(hills) if rng.random() < 0.2 else hills
    return hills + spread(rng, 0.3, 15) * np.indices(PLANE).T @ rng.normal(size=2) / PLANE[0]


def layout(rng: Generator, field: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the places of the samples, and many to draw the queries from."""
    size, n_axes = len(field) - 1, field.ndim
    anywhere, cells = rng.uniform(0, size, (1000, n_axes)), np.argwhere(np.ones(field.shape))
    if kind == "cells":
        kept = rng.random(len(cells)) < spread(rng, 0.02, 0.3)
        return cells[kept], cells[~kept]
    if kind == "lines":
        across = np.linspace(0, size, rng.integers(5, 25))
        across += rng.choice([0, 0.2]) * across[1] * rng.normal(size=len(across))
        along = np.linspace(0, size, int(spread(rng, 60, 600)))
        return np.stack(np.meshgrid(across.clip(0, size), along), -1).reshape(-1, 2), anywhere
    if kind == "stations":  # read at the same times, which run along the first axis
        n_kept = int(spread(rng, 8, 60) if n_axes == 2 else spread(rng, 25, 200))
        places = rng.uniform(0, size, (n_kept + 40, n_axes - 1))
        times = np.tile(np.arange(size + 1), len(places))
        rows = np.column_stack([times, np.repeat(places, size + 1, axis=0)])
        return rows[: n_kept * (size + 1)], rows[n_kept * (size + 1) :]
    if kind in ("holes", "frames"):
        mask = holes(rng, field.shape) if kind == "holes" else frames(rng, field.shape)
        return cells[surroundings(mask)] if mask.any() else cells[:0], np.argwhere(mask)
    if kind == "lattice":
        kept = (cells % rng.integers(2, 7, rng.choice([1, n_axes])) == 0).all(axis=1)
        return cells[kept], cells[~kept] if rng.random() < 0.5 else anywhere
    if kind == "random":
        inset = rng.choice([0, 0, 0.1]) * size
        count = int(spread(rng, 60, 2000) if rng.random() < 0.85 else spread(rng, 4, 60))
        return rng.uniform(inset, size - inset, (count, n_axes)), anywhere
    if kind == "contours":
        levels = np.linspace(field.min(), field.max(), 2 * rng.integers(5, 21) + 1)[1:-1]
        lines = [np.vstack([cells[:0], *find_contours(field, level)]) for level in levels]
        return np.vstack(lines[::2])[:: rng.integers(1, 3)], np.vstack(
            [*lines[1::2], anywhere[:500]]
        )
    if kind == "clusters":
        parents = rng.uniform(0, size, (int(spread(rng, 30, 600)), n_axes))
        centres = parents[: max(int(len(parents) * spread(rng, 0.03, 1)), 1)]
        children = centres[rng.integers(len(centres), size=int(len(parents) * spread(rng, 0.2, 4)))]
        width = spread(rng, 0.01, 1) * size / len(parents) ** (1 / n_axes)
        points = np.vstack([parents, children + rng.normal(0, width, children.shape)])
    else:
        points = tracks(rng, size, n_axes) if kind == "tracks" else stretched_mesh(rng, size)
    points = points[((points >= 0) & (points <= size)).all(axis=1)]
    run = rng.choice([1, 10, 30, 60]) if kind == "tracks" else 1
    held_out = (rng.random(len(points)) < rng.uniform(0.15, 0.5))[np.arange(len(points)) // run]
    if kind != "mesh" and rng.random() < 0.35:
        return points, anywhere
    return points[~held_out], points[held_out]


def problems(rng: Generator, flows: list[np.ndarray], n_queries: int) -> Iterator[Problem]:
    """Yield problems without end. A fifth have three dimensions, and a fifth added noise."""
    while True:
        kind = rng.choice(list(LAYOUTS), p=list(LAYOUTS.values()))
        if kind == "contours":
            field = terrain(rng) if rng.random() < 0.8 else synthetic(rng, PLANE)
        elif kind in ("stations", "frames") and rng.random() < 0.65:
            field = movie(rng) if rng.random() < 0.8 else volume(rng)
        else:
            in_space = rng.random() < 0.2 and kind not in ("mesh", "lines")
            field = volume(rng) if in_space else plane(rng, flows)
        X, queries = layout(rng, field, kind)
        if len(X) < 3 or len(queries) < 20 or not np.ptp(field):
            continue
        scales = learned_scales(rng, field, kind, X, queries)
        queries = queries[rng.permutation(len(queries))[:n_queries]]
        places = np.vstack([X, queries])
        if places.dtype.kind == "i":
            values = field[tuple(places.T)].astype(float)
        else:
            order = 1 if kind == "contours" else 3  # as find_contours does
            values = ndimage.map_coordinates(field, places.T, float, order, mode="mirror")
        y, truth = np.split(values, [len(X)])
        measured, exact = truth, rng.random() < 0.75
        if not exact:  # a smoother is also asked at its samples
            own = rng.integers(len(X), size=len(queries) // 10)
            queries[: len(own)], truth[: len(own)] = X[own], y[own]
        if kind == "contours":  # as traced by hand
            X = X + rng.normal(0, spread(rng, 1e-3, 0.15), X.shape)
        elif rng.random() < (0.1 if exact else 0.4) + 0.25 * (kind in ("clusters", "tracks")):
            noise = y.std() * spread(rng, 0.01, 0.7)
            if kind == "tracks" and rng.random() < 0.5:  # each ship's instrument has its own bias
                ship = np.cumsum(np.linalg.norm(np.diff(X, axis=0, prepend=0), axis=1) > 20)
                y, noise = y + 0.3 * noise * rng.standard_t(3, ship[-1] + 1)[ship], 0.05 * noise
            tails = rng.choice([3, 30, 30])
            y, measured = (v + noise * rng.standard_t(tails, len(v)) for v in (y, truth))
        if kind == "stations" and rng.random() < 0.6:  # each has its own bias, as from its height
            size = abs(np.diff(field, axis=-1)).mean() * spread(rng, 0.2, 6)
            y = y + size * rng.normal(size=len(X) // len(field)).repeat(len(field))
            measured = measured + size * rng.normal(size=len(measured))
        # Cells need not be square, and the columns of a table need not have like units.
        scales *= np.exp(rng.normal(0, rng.choice([0, 0, 0, 0.5]), field.ndim))
        if y.std() > 1e-3 * field.std():
            yield Problem(X * scales, y, queries * scales, truth, measured, exact)


def skewed(problem: Problem, rng: Generator) -> Problem:
    """Turn a problem into counts or amounts, often mostly 0. Its `truth` is then their mean."""
    centre, width = problem.y.mean(), problem.y.std()
    contrast, level, shape = spread(rng, 0.2, 2), spread(rng, 0.1, 10), spread(rng, 0.2, 30)
    kind = rng.choice(3, p=[0.5, 0.3, 0.2])

    def mean(values: np.ndarray) -> np.ndarray:
        return level * np.exp(contrast * ((values - centre) / width).clip(-3, 3) - contrast**2 / 2)

    def draw(means: np.ndarray) -> np.ndarray:
        factors = rng.gamma(shape, 1 / shape, len(means))
        if kind == 0:
            return rng.poisson(means * factors).astype(float)
        return rng.poisson(means) * factors if kind == 1 else means * factors

    truth = mean(problem.truth)
    y = draw(mean(problem.y))
    return problem._replace(y=y, truth=truth, measured=draw(truth)) if np.ptp(y) else problem
