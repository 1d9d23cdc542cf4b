"""Look-up tables to measure on: those of a folder, and ones made with CoolProp."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Table(NamedTuple):
    """Rising axes, and values that are NaN where the table has no entry."""

    axes: list[np.ndarray]
    values: np.ndarray


def folder_tables(folder: Path | None) -> dict[str, Table]:
    """Read each .npz file, which holds `values` and the axes `x0`, `x1` and so on."""
    tables = {}
    for path in sorted(folder.glob("*.npz")) if folder else ():
        with np.load(path) as file:
            values = file["values"].astype(float)
            tables[path.stem] = Table(
                [file[f"x{k}"].astype(float) for k in range(values.ndim)], values
            )
    return tables


def coolprop_tables() -> dict[str, Table]:
    """Return properties of fluids, some smooth and some across boiling or the critical point."""
    from CoolProp.CoolProp import HAPropsSI, PropsSI

    def table(law: Callable, *axes: np.ndarray) -> Table:
        def entry(*point: float) -> float:
            try:
                return law(*point)
            except ValueError:  # no such state
                return np.nan

        return Table(list(axes), np.vectorize(entry)(*np.ix_(*axes)))

    def fluid(name: str, output: str, inputs: str, *axes: np.ndarray) -> Table:
        return table(lambda a, b: PropsSI(output, inputs[0], a, inputs[1], b, name), *axes)

    def humid(output: str, *axes: np.ndarray) -> Table:
        return table(lambda t, p, r: HAPropsSI(output, "T", t, "P", p, "R", r), *axes)

    even, geometric = np.linspace, np.geomspace
    air = even(260, 350, 13), geometric(6e4, 5e5, 9), even(0, 1, 9)
    return {
        "R134a enthalpy": fluid("R134a", "H", "TP", even(230, 420, 39), geometric(1e5, 5e6, 25)),
        "R134a density": fluid("R134a", "D", "HP", even(2e5, 5e5, 31), geometric(1e5, 5e6, 25)),
        "ammonia temperature": fluid(
            "Ammonia", "T", "SP", even(1500, 7000, 35), even(2e5, 9e6, 23)
        ),
        "CO2 heat capacity": fluid("CO2", "C", "TP", even(280, 380, 41), even(7.6e6, 2e7, 27)),
        "nitrogen sound speed": fluid(
            "Nitrogen", "A", "TP", geometric(80, 900, 33), geometric(1e4, 3e7, 29)
        ),
        "methane viscosity": fluid("Methane", "V", "TP", even(200, 600, 21), even(1e5, 5e7, 21)),
        "helium density": fluid(
            "Helium", "D", "TP", geometric(6, 300, 25), geometric(1e4, 1e7, 19)
        ),
        "propane entropy": fluid("Propane", "S", "TD", even(250, 500, 27), geometric(0.5, 550, 31)),
        "steam conductivity": fluid("Water", "L", "TP", even(300, 1000, 37), even(1e6, 6e7, 25)),
        "humid air enthalpy": humid("H", *air),
        "wet bulb": humid("B", *air),
        "glycol viscosity": table(
            lambda t, share: PropsSI("V", "T", t, "P", 1e5, f"INCOMP::MEG[{share}]"),
            even(235, 370, 28),
            even(0, 0.6, 13),
        ),
    }


def splits(table: Table, rng: np.random.Generator) -> Iterator[list[np.ndarray]]:
    """Yield the nodes to keep: every other one from either start, and then ten random halves.

    The ends always stay, and so does all of an axis of under five nodes.
    """
    for start in (0, 1, *[None] * 10):
        kept = []
        for n in table.values.shape:
            chosen = rng.permutation(n)[: n // 2] if start is None else np.arange(start, n, 2)
            kept.append(np.arange(n) if n < 5 else np.union1d(chosen, [0, n - 1]))
        yield kept
