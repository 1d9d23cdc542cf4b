"""The scattered samples and the holes that bench_scattered.py measures on."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _fields import load_fields, more_fields, unseen_fields
from _formulas import Formula
from _lookup_tables import Table
from scipy import ndimage

#: The data that was looked at while the method was designed. No network was trained on any.
GUIDED_DESIGN = {
    *("sic97", "meuse", "glacier", "baja", "rae2822", "camera", "elevation", "wmag_3d"),
    *("riemann2d_density", "burgers_velocity", "vorticity_2d", "very_smooth_2d"),
    *("precipitation_3d", "temperature_4d", "walker", "na_rainfall", "fulmar", "california_gps"),
    *("colorado_months", "ozone_days", "argo_profiles", "mri", "topobathy", "china"),
    *("shear_velocity", "rayleigh_taylor_density"),
}


class Split(NamedTuple):
    """Samples, and the values held out."""

    X: np.ndarray
    y: np.ndarray
    queries: np.ndarray
    truth: np.ndarray


def split(rows: np.ndarray, held_out: np.ndarray) -> Split:
    kept, rest = rows[~held_out], rows[held_out]
    return Split(kept[:, :-1], kept[:, -1], rest[:, :-1], rest[:, -1])


def surveys(folder: Path) -> Iterator[tuple[str, Split]]:
    """Yield the surveys and the mesh. Each row holds coordinates, and then the value."""

    def read(name: str) -> np.ndarray:
        return np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)

    def share(count: int, fraction: float) -> np.ndarray:
        return np.random.default_rng(0).permutation(count) < fraction * count

    for name in ("sic97", "walker"):
        kept, rest = read(f"{name}_train"), read(f"{name}_test")
        held_out = np.arange(len(kept) + len(rest)) >= len(kept)
        yield name, split(np.vstack([kept, rest]), held_out)
    rows = read("meuse_zinc")
    yield "meuse", split(rows, share(len(rows), 0.4))
    rows = read("na_rainfall_3d")
    yield "na_rainfall", split(rows, share(len(rows), 0.4))
    rows = read("glacier")
    yield "glacier", split(rows, np.isin(rows[:, 2], np.unique(rows[:, 2])[1:-1:2]))
    rows = np.load(folder / "baja_bathymetry.npy")
    yield "baja", split(rows, share(len(rows) // 60 + 1, 0.2)[np.arange(len(rows)) // 60])
    rows = np.load(folder / "rae2822_mach.npy")
    yield "rae2822", split(rows, share(len(rows), 0.7))
    for name in ("fulmar", "california_gps"):
        yield name, ready_split(folder, name)


def ready_split(folder: Path, name: str) -> Split:
    kept, rest = (np.load(folder / f"{name}_{part}.npy") for part in ("train", "test"))
    return split(np.vstack([kept, rest]), np.arange(len(kept) + len(rest)) >= len(kept))


def table_entries(tables: dict[str, Table]) -> Iterator[tuple[str, Split]]:
    """Keep a third of each table's entries, at most 400, in their own units."""
    for name, (axes, values) in tables.items():
        rows = np.stack([*np.meshgrid(*axes, indexing="ij"), values], -1)[~np.isnan(values)]
        if len(rows) >= 100:
            order = np.random.default_rng(0).permutation(len(rows))
            yield name, split(rows, order >= min(len(rows) // 3, 400))


def experiments(
    formulas: dict[str, Formula], size: int | None = None
) -> Iterator[tuple[str, Split]]:
    """Sample each formula at `size` random places, by default 50 for each column."""
    for name, (formula, ranges) in formulas.items():
        count = size or 50 * len(ranges)
        X = np.random.default_rng(0).uniform(*np.transpose(ranges), (count + 2000, len(ranges)))
        yield name, split(np.column_stack([X, formula(*X.T)]), np.arange(len(X)) >= count)


def profiles(folder: Path) -> Iterator[tuple[str, Split]]:
    """Yield stations in time, and profiles. Whole ones are held out."""
    for name in ("colorado_months", "ozone_days", "argo_profiles"):
        yield name, ready_split(folder / "scattered", name)
    volumes = {  # with the size of a cell along each axis
        "soundings": (np.load(folder / "fields/temperature_4d.npy")[1, :, 20:70, :60], 30, 2, 2.5),
        "rain gauges": (np.load(folder / "fields/precipitation_3d.npy")[:, 70:110, :40], 1, 99, 99),
        "probes": (np.load(folder / "fields/vorticity_3d.npy")[:, :40, :40], 1e3, 1, 1),
    }
    for name, (volume, *sizes) in volumes.items():
        cells, n_places = np.argwhere(np.ones(volume.shape)), volume[0].size
        station = np.tile(np.random.default_rng(0).permutation(n_places), len(volume))
        rows = np.column_stack([cells * sizes, volume.ravel()])
        yield name, split(rows[station < 200], station[station < 200] >= 150)


def grids(folder: Path | None) -> dict[str, np.ndarray]:
    """Return planes of at most 256 × 256 cells and volumes of at most 40³, from their middles."""
    fields = load_fields(folder and folder / "fields") | more_fields() | unseen_fields()
    if folder:
        fields["precipitation_3d"] = fields["precipitation_3d"][0]  # the days hardly correlate
        fields["temperature_4d"] = fields["temperature_4d"][0]

    def middle(field: np.ndarray) -> np.ndarray:
        size = 256 if field.ndim == 2 else 40
        starts = [max(n - size, 0) // 2 for n in field.shape]
        return field[tuple(slice(k, k + size) for k in starts)].astype(float)

    return {name: middle(field) for name, field in fields.items() if field.ndim > 1}


def a_tenth(field: np.ndarray) -> Split:
    """Keep a tenth of the cells, and hold out up to 10,000 of the others."""
    order = np.random.default_rng(0).permutation(field.size)[: field.size // 10 + 10_000]
    rows = np.column_stack([*np.unravel_index(order, field.shape), field.ravel()[order]])
    return split(rows, np.arange(len(rows)) >= field.size // 10)


def _at_places(field: np.ndarray, X: np.ndarray, noise: float) -> Split:
    """Read a plane at the places X of the unit square, and at 3,000 others, with some noise."""
    rng = np.random.default_rng(0)
    places = np.vstack([X, rng.random((3000, 2))]) * (np.array(field.shape) - 1)
    values = ndimage.map_coordinates(field, places.T, mode="mirror")
    rows = np.column_stack([places, rng.normal(values, noise * field.std())])
    return split(rows, np.arange(len(rows)) >= len(X))


def survey_lines(field: np.ndarray) -> Split:
    """Sample a plane on twelve straight lines, at 300 places each."""
    return _at_places(field, np.argwhere(np.ones((12, 300))) / [11, 299], 0)


def stations(field: np.ndarray) -> Split:
    """Read 800 stations five times each, with 10% noise, and positions that wander by 1e-4."""
    rng = np.random.default_rng(1)
    return _at_places(
        field, rng.normal(rng.random((800, 2)), 1e-4, (5, 800, 2)).reshape(-1, 2), 0.1
    )


def holes(shape: tuple[int, ...]) -> np.ndarray:
    """Return a mask like a cloud cover: a tenth of the cells, in holes about ten cells across."""
    noise = np.random.default_rng(0).normal(size=shape)
    clouds = ndimage.gaussian_filter(noise, 4 if len(shape) == 2 else 2, mode="wrap")
    return clouds > np.quantile(clouds, 0.9)


def skewed(folder: Path | None) -> Iterator[tuple[str, Split]]:
    """Yield skewed surveys, and counts whose rate follows an image. Their truth is that rate."""
    if folder:
        found = dict(surveys(folder / "scattered"))
        yield from ((name, found[name]) for name in ("fulmar", "meuse", "sic97", "na_rainfall"))
        yield "precipitation_3d", a_tenth(grids(folder)["precipitation_3d"])
    rng, images = np.random.default_rng(1), grids(None)
    for name in ("cell", "retina", "rocket", "flower"):
        field = np.exp(2 * (images[name] - images[name].min()) / np.ptp(images[name]))
        for mean in (0.3, 3):
            X, rates, queries, truth = _at_places(
                mean * field / field.mean(), rng.random((3000, 2)), 0
            )
            yield (
                f"{name}, counts of {mean}",
                Split(X, 1.0 * rng.poisson(rates.clip(0)), queries, truth),
            )


def cubes(folder: Path | None) -> dict[str, np.ndarray]:
    """Return volumes of 12 frames: two made of images, and parts of the outside ones."""
    times, images = np.arange(12)[:, None, None], grids(None)
    seasons = images["elevation"][100:140, 100:140] * (0.01 + 0.002 * np.cos(times / 2))
    found = {
        "seasons over terrain": np.random.default_rng(0).normal(
            5 * np.sin(times / 2) - seasons, 0.1
        ),
        "a drifting photograph": np.array(
            [ndimage.shift(images["ascent"], (0.4 * k, 0))[100:140, 100:140] for k in range(12)]
        ),
    }
    for name in ("precipitation_3d", "temperature_4d", "vorticity_3d", "wmag_3d") if folder else ():
        volume = np.load(folder / "fields" / f"{name}.npy").astype(float)
        found[name] = volume.reshape(-1, *volume.shape[-2:])[-12:, -40:, -40:]
    return found
