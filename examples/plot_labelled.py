"""
A labelled field
================

A model's sea temperature has a sharp front, land, and a hole on the dateline. The accessor fills
the hole, reads the field along a ship's track, and moves it to coarser cells of the same integral.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import skeno.xarray  # noqa: F401


def temperature(lat: xr.DataArray, lon: xr.DataArray) -> xr.DataArray:
    front = lat - 8 * np.sin(np.radians(3 * lon)) - 25
    return 24 * np.cos(np.radians(lat)) ** 2 - 4 * np.tanh(front / 3) + np.sin(np.radians(2 * lon))


grid = xr.Dataset(coords={"lat": np.arange(87.5, -90, -5), "lon": np.arange(-177.5, 180, 5)})
land = (abs(grid.lat + 10) < 35) & (abs(grid.lon - 20 - 0.5 * grid.lat) < 28)
cloud = np.hypot(grid.lat - 20, 180 - abs(grid.lon)) < 22
sst, globe = temperature(grid.lat, grid.lon).where(~land & ~cloud), {"periods": {"lon": 360}}

filled = sst.skeno.fill_gaps(["lat", "lon"], **globe).where(~land)
edges = {"lat": np.arange(-90, 91, 15), "lon": np.arange(-180, 181, 20)}
coarse = filled.skeno.remap(edges, latitude="lat", **globe)
day = xr.DataArray(np.linspace(0, 10, 200), dims="day")
track = {"lat": 8 + 3.5 * day, "lon": -130 + 5 * day}
truth = temperature(**track)
errors = {"xarray's interp": filled.interp(track) - truth}
errors["skeno.interp"] = filled.skeno.interp(track, **globe) - truth

figure, axes = plt.subplots(2, 2, figsize=(10, 5.6), layout="constrained")
maps = {"given": sst, "skeno.fill_gaps, and a ship's track": filled, "skeno.remap": coarse}
for ax, (title, field) in zip(axes.flat, maps.items()):
    image = field.plot(ax=ax, cmap="RdYlBu_r", vmin=-5, vmax=29, add_colorbar=False)
    ax.set(title=title, facecolor="0.6")
figure.colorbar(image, ax=axes[0, 1], label="°C")
axes[0, 1].plot(track["lon"], track["lat"], "k")
for name, error in errors.items():
    axes[1, 1].plot(day, error, label=f"{name}: {abs(error).mean():.3f} on average")
axes[1, 1].set(title="error along the track", xlabel="day", ylabel="°C")
axes[1, 1].legend()
figure.savefig("labelled.png", dpi=100)
