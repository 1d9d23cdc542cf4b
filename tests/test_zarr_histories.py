"""Random histories of a Zarr array, beside a NumPy array that gets the same writes."""

import numcodecs
import numpy as np
import pytest
import zarr
from numpy.testing import assert_array_equal

from skeno.zarr import SkenoCodec

CHUNKS, WIDTH, MOST_ROWS, STEPS = (32, 48), 70, 90, 14
TYPES = ["<f4", ">f4", "<f8", ">f8", "<f2", "<i2", ">i2", "<u2", ">i8"]
LAYOUTS = {
    "plain": {"compressors": None},
    "compressed": {},
    "shards": {"compressors": None, "shards": (64, 96)},
    "transposed": {"compressors": None, "filters": [zarr.codecs.TransposeCodec(order=(1, 0))]},
    "v2": {"zarr_format": 2},
    "v2 in Fortran order": {"zarr_format": 2, "order": "F"},
}


class History:
    """An array of positive data from 100 to 4,000, and nodata that the codec is not told of."""

    def __init__(self, layout, dtype, rng):
        self.rng, self.layout, self.dtype = rng, LAYOUTS[layout], np.dtype(dtype)
        self.relative = "pointwise" if rng.random() < 0.3 else False
        self.tolerance = float(rng.choice([0.002, 0.05] if self.relative else [0.01, 1, 7, 150]))
        nodata = {"f": [-8888, -1000, -999.9, np.nan, 1e20], "i": [-8888, -1000], "u": [65535]}
        nodata = nodata[self.dtype.kind][: 4 + (self.dtype.itemsize > 2)]
        self.nodata = rng.permutation(nodata)[:2].astype(dtype)
        self.fill = self.nodata[0].item() if rng.random() < 0.5 else 0
        self.noise, self.phase = rng.choice([0, 3, 100]), rng.uniform(0, 6)
        self.truth = np.full((rng.integers(1, 50), WIDTH), self.fill, dtype)
        self.array = self.saved(self.truth)

    def saved(self, values):
        options = {"tolerance": self.tolerance, "relative": self.relative}
        if "zarr_format" in self.layout:
            options |= {"id": "skeno", "dtype": self.dtype.str}
            codec = {"compressors": numcodecs.get_codec(options)}
        else:
            codec = {"serializer": SkenoCodec(**options)}
        array = zarr.create_array(
            {},
            shape=values.shape,
            dtype=self.dtype,
            chunks=CHUNKS,
            fill_value=self.fill,
            **self.layout,
            **codec,
        )
        array[:] = values
        return array

    def fresh(self):
        """Return new values for as many rows as the array may have."""
        y, x = np.ogrid[:MOST_ROWS, :WIDTH]
        self.phase += self.rng.choice([0, 0.3])
        values = 2000 + 2100 * np.sin(x / 19 + self.phase) * np.cos(y / 23)
        values = (values + self.noise * self.rng.normal(size=values.shape)).clip(100, 4000)
        values = values.astype(self.dtype)
        values[(x - 20) ** 2 + (y - 30) ** 2 < 100] = self.nodata[0]
        values[self.rng.random(values.shape) < 0.001] = self.nodata[-1]
        return values

    def index(self):
        a, b = np.sort(self.rng.integers(len(self.truth), size=2))
        c = self.rng.integers(WIDTH)
        choices = np.s_[a : b + 1, a, :], np.s_[a:, c:], np.s_[a::3, ::2], (a, c), np.s_[:, c]
        return [*choices[0], *choices[1:]][self.rng.integers(7)]

    def write(self):
        index = self.index()
        self.array[index] = self.truth[index] = self.fresh()[: len(self.truth)][index]

    def broadcast(self):
        start = self.rng.integers(len(self.truth))
        self.array[start : start + 1] = self.truth[start] = self.fresh()[start][None]

    def write_back(self):
        index = self.index()
        self.array[index] = self.array[index]

    def append(self):
        for row in self.fresh()[len(self.truth) :][: self.rng.integers(1, 5)]:
            self.array.append(row[None])
            self.truth = np.concatenate([self.truth, row[None]], dtype=self.dtype)

    def resize(self):
        rows = int(self.rng.integers(1, MOST_ROWS))
        if rows < len(self.truth):  # Zarr would show the cut rows again when the array grows
            self.array[rows:] = self.fill
        self.array.resize((rows, WIDTH))
        more = np.full((MOST_ROWS, WIDTH), self.fill, self.dtype)
        self.truth = np.concatenate([self.truth, more], dtype=self.dtype)[:rows]

    def reopen(self):
        self.array = zarr.open_array(self.array.store, mode="r+")

    def save_again(self):
        self.array = self.saved(self.array[:])

    def check_values(self):
        values, truth = self.array[:].astype(float), self.truth.astype(float)
        is_data = (truth >= 100) & (truth <= 4000)
        marked = ~is_data & (truth != 0)
        assert_array_equal(values[marked], truth[marked])
        assert_array_equal(values[truth == 0], 0)
        values, truth = values[is_data], truth[is_data]
        assert (abs(values - truth) <= self.tolerance * (truth if self.relative else 1)).all()
        assert ((values >= 100) & (values <= 4000)).all()


def chunk_bytes(array):
    """Count the bytes of the chunks alone, without the metadata."""
    files = array.store._store_dict.items()
    return sum(len(data) for name, data in files if name[0] != "." and name != "zarr.json")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", TYPES)
def test_no_history_breaks_a_promise(layout, dtype, rng):
    seeds = rng.spawn(len(TYPES) * len(LAYOUTS))
    run(layout, dtype, seeds[TYPES.index(dtype) + len(TYPES) * list(LAYOUTS).index(layout)])


def run(layout, dtype, rng):
    history = History(layout, dtype, rng)
    steps = ["write"] * 4 + ["broadcast", "write_back", "append", "resize", "reopen", "save_again"]
    for step in rng.choice(steps, STEPS):
        getattr(history, step)()
        history.check_values()
    assert chunk_bytes(history.array) <= 1.3 * chunk_bytes(history.saved(history.truth))
