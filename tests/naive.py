"""Slow, obvious versions of the algorithms, written from the paper and sharing no code."""

import subprocess
import sys
from fractions import Fraction

import numpy as np


def eno_shift(row):
    """Both selection algorithms, with the paper's 1-based indices."""
    p = len(row) // 2 + 1
    table = [[None, *row]]
    for _ in range(p - 1):
        last = table[-1]
        table.append([None, *(last[k + 1] - last[k] for k in range(1, len(last) - 1))])
    first, left = (2, p - 2) if len(row) % 2 == 0 else (1, p - 1)
    r = 0
    for j in range(first, p):
        if abs(table[j][left - r]) < abs(table[j][left + 1 - r]):
            r += 1
    return r


def enosr_shift(row, tol=1e-10):
    """The ENO-SR rules in exact arithmetic, with the crossing found by division."""
    f = [Fraction(value) for value in row]
    margin = Fraction(tol) * (max(f) - min(f))
    d = {i: abs(f[i - 1] - 2 * f[i] + f[i + 1]) for i in range(1, 9)}
    rule1 = any(all(d[i] - d[i + n] > margin for n in (-3, -2, -1, 1, 2, 3)) for i in (4, 5))
    rule2 = all(d[5] - d[5 + n] > margin and d[4] - d[4 - n] > margin for n in (1, 2))
    a_left, a_right = f[3] - f[2], f[7] - f[6]
    if not (rule1 or rule2) or abs(a_left - a_right) <= margin:
        return 0
    crossing = ((f[6] - 6 * a_right) - (f[3] - 3 * a_left)) / (a_left - a_right)
    return -2 if crossing > Fraction(9, 2) else 2


def shifts(rule, X, **options):
    return np.array([rule(row, **options) for row in np.asarray(X, float).tolist()])


def lagrange(nodes, values, x):
    result = 0
    for node, value in zip(nodes, values):
        for other in nodes:
            if other != node:
                value = value * (x - other) / (node - other)
        result += value
    return result


def pad(line, count, boundary, order, averages=False):
    """Add ghost values. "extrapolate" continues the end polynomials, in exact arithmetic."""
    line = [Fraction(value) for value in np.asarray(line, float)]
    if boundary == "extrapolate":
        nodes = range(order)
        left = [lagrange(nodes, line[:order], k) for k in range(-count, 0)]
        right = [lagrange(nodes, line[-order:], order + k) for k in range(count)]
        return left + line + right
    mode = {"edge": "edge", "reflect": "symmetric" if averages else "reflect", "periodic": "wrap"}
    if boundary == "periodic" and not averages:
        index = np.pad(np.arange(len(line) - 1), (count, count + 1), "wrap")
    else:
        index = np.pad(np.arange(len(line)), count, mode[boundary])
    return [line[k] for k in index]


def midpoints(line, order, boundary="extrapolate", method="eno"):
    order = min(order, len(line))
    ghosts = 4 if method == "eno-sr" else order - 2
    padded, result = pad(line, ghosts, boundary, order), []
    for cell in range(len(line) - 1):
        window = padded[cell : cell + 2 * ghosts + 2]
        start = ghosts + enosr_shift(window) if method == "eno-sr" else ghosts - eno_shift(window)
        nodes = range(start, start + order)
        result.append(lagrange(nodes, window[start : start + order], ghosts + Fraction(1, 2)))
    return np.array(result, float)


def refine(line, order, boundary="extrapolate", method="eno"):
    fine = np.repeat(np.asarray(line, float), 2)[:-1]
    if len(line) > 1:
        fine[1::2] = midpoints(line, order, boundary, method)
    return fine


def reconstruct(line, order, boundary="extrapolate"):
    """Differentiate the polynomial through the running sums, by a tiny exact step."""
    order = min(order, len(line))
    padded, faces = pad(line, order - 1, boundary, order, averages=True), []
    step = Fraction(1, 10**30)
    for cell in range(len(line)):
        window = padded[cell : cell + 2 * order - 1]
        r = eno_shift(window)
        stencil = window[order - 1 - r :][:order]
        sums = [sum(stencil[:k]) for k in range(order + 1)]
        nodes = range(order + 1)
        faces.append([(lagrange(nodes, sums, k + step) - sums[k]) / step for k in (r, r + 1)])
    return np.array(faces, float).T


def forward(weights, biases, row):
    values = list(row)
    for layer, (matrix, bias) in enumerate(zip(weights, biases)):
        if layer:
            values = [max(value, 0.0) for value in values]
        sums = [0.0] * len(matrix)
        for k, factors in enumerate(matrix):
            for factor, value in zip(factors, values):
                sums[k] += factor * value
        values = [total + b for total, b in zip(sums, bias)]
    return values


def hard_stencils(width, n=300, seed=0):
    """Random rows, small integers full of ties, constants, and extreme amplitudes."""
    rng = np.random.default_rng(seed)
    integers = rng.integers(-2, 3, (n, width)).astype(float)
    return np.vstack(
        [
            rng.normal(size=(n, width)),
            integers,
            np.sort(integers, axis=1) + 1000,
            integers * 2.0 ** rng.integers(-660, 660, (n, 1)),
            rng.normal(size=(n, width)) * 10.0 ** rng.integers(-200, 201, (n, 1)),
            np.outer([0, 1, 0.1, -7.3, 1e-200, 1e200], np.ones(width)),
        ]
    )


def measured_order(errors):
    """Orders between successive halvings of the spacing."""
    return np.log2(np.divide(errors[:-1], errors[1:]))


def run_python(code, *arguments, **options):
    """Run code in a new interpreter and return what it printed."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def mp5(a, b, c, d, e, alpha=2):
    """Suresh and Huynh's face value, step by step as they give it."""

    def minmod(*values):
        return min(values, key=abs) if min(values) > 0 or max(values) < 0 else 0.0

    original = (2 * a - 13 * b + 47 * c + 27 * d - 3 * e) / 60
    if (original - c) * (original - c - minmod(d - c, alpha * (c - b))) <= 0:
        return original
    before, own, after = a - 2 * b + c, b - 2 * c + d, c - 2 * d + e
    plus, minus = (minmod(4 * own - z, 4 * z - own, own, z) for z in (after, before))
    upper, middle, large = c + alpha * (c - b), (c + d - plus) / 2, c + (c - b) / 2 + 4 / 3 * minus
    low = max(min(c, d, middle), min(c, upper, large))
    high = min(max(c, d, middle), max(c, upper, large))
    return sorted([original, low, high])[1]
