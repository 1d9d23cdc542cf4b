import numpy as np
import pytest
import xarray as xr

import skeno.xarray  # noqa: F401


@pytest.fixture
def climate():
    """Six months on a 360-day calendar, with a falling latitude, land, and CF bounds."""
    time = xr.date_range("2001-01-16", periods=6, freq="30D", calendar="360_day", use_cftime=True)
    edges, lon = np.degrees(np.arcsin(np.linspace(1, -1, 19))), np.arange(0.0, 360, 15)
    lat = (edges[:-1] + edges[1:]) / 2
    k, phi, lam = np.ix_(range(6), np.radians(lat), np.radians(lon))
    air = (280 + 20 * np.cos(phi) * (1 + 0.3 * np.sin(lam + 0.3 * k))).astype(np.float32)
    land = (abs(lat[:, None] - 20) < 25) & (abs(lon - 100 - lat[:, None]) < 50)
    grid = "time", "lat", "lon"
    return xr.Dataset(
        {
            "air": (grid, air, {"units": "K"}),
            "sst": (grid, np.where(land, np.nan, air - 1.0).astype(float)),
            "zone": ("lat", np.where(lat > 0, "north", "south")),
            "co2": ("time", np.arange(370, 376)),
            "lat_bnds": (("lat", "nv"), np.column_stack([edges[1:], edges[:-1]])),
        },
        {
            "time": time,
            "lat": ("lat", lat, {"units": "degrees_north", "bounds": "lat_bnds"}),
            "lon": lon,
            "height": 2.0,
        },
        {"title": "a test"},
    )
