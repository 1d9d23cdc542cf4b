"""Smooth formulas in 2 to 8 columns, as computer experiments sample them.

Most are the usual test functions of that field.
Each is given with the range of each column. Further ranges are idle.
"""

from collections.abc import Callable

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt

Column = np.ndarray
Formula = tuple[Callable[..., Column], list[tuple[float, float]]]
UNIT = (0, 1)


def branin(a: Column, b: Column) -> Column:
    return (b - 5.1 * a**2 / (4 * pi**2) + 5 * a / pi - 6) ** 2 + 10 * (1 - 1 / (8 * pi)) * cos(a)


def franke(a: Column, b: Column, *idle: Column) -> Column:
    a, b = 9 * a, 9 * b
    hills = 0.75 * exp(-((a - 2) ** 2 + (b - 2) ** 2) / 4)
    hills += 0.75 * exp(-((a + 1) ** 2) / 49 - (b + 1) / 10)
    hills += 0.5 * exp(-((a - 7) ** 2 + (b - 3) ** 2) / 4)
    return hills - 0.2 * exp(-((a - 4) ** 2) - (b - 7) ** 2)


def ishigami(a: Column, b: Column, c: Column) -> Column:
    return sin(a) * (1 + 0.1 * c**4) + 7 * sin(b) ** 2


def friedman(a: Column, b: Column, c: Column, d: Column, e: Column, *idle: Column) -> Column:
    return 10 * sin(pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def impedance(
    resistance: Column, frequency: Column, inductance: Column, capacitance: Column
) -> Column:
    return np.hypot(resistance, frequency * inductance - 1 / (frequency * capacitance))


def borehole(
    radius: Column,
    reach: Column,
    upper: Column,
    upper_head: Column,
    lower: Column,
    lower_head: Column,
    length: Column,
    conductivity: Column,
) -> Column:
    ratio = log(reach / radius)
    resistance = 1 + 2 * length * upper / (ratio * radius**2 * conductivity) + upper / lower
    return 2 * pi * upper * (upper_head - lower_head) / (ratio * resistance)


def circuit(
    first: Column,
    second: Column,
    feedback: Column,
    collector: Column,
    emitter: Column,
    gain: Column,
) -> Column:
    base, load = 12 * second / (first + second), gain * (emitter + 9)
    total = (base + 0.74) * load + 11.35 * feedback + 0.74 * feedback * load / collector
    return total / (load + feedback)


def piston(
    mass: Column,
    area: Column,
    start: Column,
    spring: Column,
    pressure: Column,
    ambient: Column,
    filling: Column,
) -> Column:
    force, gas = pressure * area + 19.62 * mass - spring * start / area, pressure * start / filling
    volume = area / (2 * spring) * (sqrt(force**2 + 4 * spring * gas * ambient) - force)
    return 2 * pi * sqrt(mass / (spring + area**2 * gas * ambient / volume**2))


def currin(a: Column, b: Column) -> Column:
    fraction = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    return (1 - exp(-1 / (2 * b))) * fraction


def dette(a: Column, b: Column, c: Column, *idle: Column) -> Column:
    valley = 4 * (a - 2 + 8 * b - 8 * b**2) ** 2 + (3 - 4 * b) ** 2
    return valley + 16 * sqrt(c + 1) * (2 * c - 1) ** 2


def cantilever(
    modulus: Column, across: Column, down: Column, width: Column, height: Column
) -> Column:
    return 4e6 / (modulus * width * height) * np.hypot(down / height**2, across / width**2)


def gramacy_lee(a: Column, b: Column, c: Column, d: Column, *idle: Column) -> Column:
    return exp(sin((0.9 * (a + 0.48)) ** 10)) + b * c + d


def arm(first: Column, second: Column, third: Column, elbow: Column, wrist: Column) -> Column:
    return abs(first + second * exp(1j * elbow) + third * exp(1j * (elbow + wrist)))


def camel(a: Column, b: Column) -> Column:
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def reaction(temperature: Column, pressure: Column, time: Column, *idle: Column) -> Column:
    return 1 - exp(-time * sqrt(pressure / 1e5) * 50 * exp(-3500 / temperature))


FORMULAS: dict[str, Formula] = {
    "branin": (branin, [(-5, 10), (0, 15)]),
    "franke": (franke, [UNIT, UNIT]),
    "franke, 2 idle": (franke, [UNIT, UNIT, (0, 1000), UNIT]),
    "ishigami": (ishigami, [(-pi, pi)] * 3),
    "friedman, 3 idle": (friedman, [UNIT] * 8),
    "impedance": (impedance, [(0, 100), (40 * pi, 560 * pi), UNIT, (1, 11)]),
    "borehole": (
        borehole,
        [
            *[(0.05, 0.15), (100, 5e4), (63070, 115600), (990, 1110)],
            *[(63.1, 116), (700, 820), (1120, 1680), (9855, 12045)],
        ],
    ),
    "circuit": (circuit, [(50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)]),
}
#: These guided no choice of design.
FURTHER_FORMULAS: dict[str, Formula] = {
    "piston": (
        piston,
        [(30, 60), (0.005, 0.02), (0.002, 0.01), (1e3, 5e3), (9e4, 11e4), (290, 296), (340, 360)],
    ),
    "currin": (currin, [UNIT, UNIT]),
    "dette, 2 idle": (dette, [UNIT] * 5),
    "cantilever": (cantilever, [(2.5e7, 3.3e7), (300, 700), (800, 1200), (2, 4), (2, 4)]),
    "gramacy-lee, 2 idle": (gramacy_lee, [UNIT] * 6),
    "arm": (arm, [UNIT, UNIT, UNIT, (0, 2 * pi), (0, 2 * pi)]),
    "camel": (camel, [(-2, 2), (-1, 1)]),
    "reaction, 1 idle": (reaction, [(300, 500), (1e5, 2e6), (1, 60), (0, 1e4)]),
}
