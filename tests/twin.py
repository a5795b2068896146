"""Slow, obvious twins of the product's numerics. They share no code with it."""

import itertools
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve


@cache
def neighbours(model):
    """For each site, (the index of a neighbour's v in the state vector, its weight)."""
    n = model.n
    if model.topology == "ring":
        return [[(n + (i - 1) % n, 1), (n + (i + 1) % n, 1)] for i in range(n)]
    if model.topology == "chain":
        cells = [2 * n, *range(n, 2 * n), 2 * n + 1]
        return [[(cells[i], 1), (cells[i + 2], 1)] for i in range(n)]
    if model.topology == "graph":
        both_ways = [*model.edges, *((b, a, weight) for a, b, weight in model.edges)]
        return [[(n + b - 1, weight) for a, b, weight in both_ways if a == i + 1] for i in range(n)]
    rows, columns = model.shape
    found = []
    for row, column in itertools.product(range(rows), range(columns)):
        near = [(row, column - 1), (row, column + 1), (row - 1, column), (row + 1, column)]
        if model.topology == "hex":  # odd rows lie half a site to the right
            near += [(row + up, column + (1 if row % 2 else -1)) for up in (-1, 1)]
        if model.wrap:
            near = [(r % rows, c % columns) for r, c in near]
        found.append([(n + r * columns + c, 1) for r, c in near if 0 <= r < rows and 0 <= c < columns])
    return found


def rates(model, y, drive=None):
    n, offsets = model.n, model.site_offsets
    u, v, out = y[:n], y[n : 2 * n], np.zeros(len(y))
    for i, near in enumerate(neighbours(model)):
        leak = sum(weight * (y[other] - v[i]) for other, weight in near)
        out[i] = u[i] * (1 - u[i]) * (u[i] - model.alpha) - v[i]
        out[n + i] = model.epsilon * (model.k * u[i] - v[i] - model.b - offsets[i]) + model.dv * leak
        out[n + i] += 0 if drive is None else drive[i]
    if model.topology == "chain":
        out[2 * n], out[2 * n + 1] = model.dv * (v[0] - y[2 * n]), model.dv * (v[-1] - y[2 * n + 1])
    return out


def flow(model, y, length, drive=None, tolerance=1e-9):
    """SciPy's solution over `length` time units, as a function of time."""
    return solve_ivp(
        lambda t, y: rates(model, y, drive),
        (0, length),
        y,
        "LSODA",
        dense_output=True,
        rtol=tolerance,
        atol=tolerance / 100,
    ).sol


def levels(model, bits):
    u, v = [0.85 if bit == "1" else -0.1 for bit in bits], [0.093 if bit == "1" else 0.03 for bit in bits]
    return np.array(u + v + ([v[0], v[-1]] if model.topology == "chain" else []))


def rest(model, bits):
    """The fixed point that the nominal levels relax to."""
    near = flow(model, levels(model, bits), 6000, tolerance=1e-7)(6000)
    return fsolve(lambda y: 1e3 * rates(model, y), near, xtol=1e-12)


def drive(model, sites, amplitude):
    return [amplitude * (site in sites) for site in range(1, model.n + 1)]


def read(model, y):
    return "".join("1" if u > 0.4 else "0" for u in y[: model.n])


def finite_difference_jacobian(model, y, h=1e-6):
    return np.array([(rates(model, y + d) - rates(model, y - d)) / (2 * h) for d in h * np.eye(len(y))]).T


def strings(n):
    return ["".join(bits) for bits in itertools.product("01", repeat=n)]


def allowed(n, topology):
    def padded(bits):
        return bits * 3 if topology == "ring" else bits[0] + bits + bits[-1]

    return [bits for bits in strings(n) if "000" not in padded(bits) and "111" not in padded(bits)]


def smallest_rotation(bits):
    return min(bits[i:] + bits[:i] for i in range(len(bits)))
