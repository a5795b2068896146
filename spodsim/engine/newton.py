"""Newton's method for fixed points, in time linear in N.

At a fixed point v = cubic(u) and a passive cell equals its neighbour, which leaves N equations
in u. On a line their Jacobian is tridiagonal (on a ring, cyclic), and on a network it is sparse.
LAPACK has no batched solver for either.
"""

import math
from functools import partial

import numpy as np

from spodsim.core.model import Bools, Floats, Model, knees
from spodsim.engine.equations import AnyEquations, Equations, NetworkEquations, at_rest, cubic_at, slope_at
from spodsim.engine.interrupts import abandonable, slices
from spodsim.engine.jit import by_type, inlined, kernel
from spodsim.engine.simd import add_product

_MOST_ITERATIONS = 60
_LONGEST_MOVE = 0.2
_MOST_GRADIENTS = 2000
_LEAST_SLOPE = 1e-9
_SOLVED, _HELPFUL = 1e-7, 0.1  # the share of the residual that a linear solve aims to leave, and may leave
_QUICK_SITES = 20_000  # a larger network takes too long for one slice


def _line_solve(eq: Equations, slope: Floats, rhs: Floats, scratch: Floats) -> None:
    """Overwrite `rhs` with x, where (feedback - (decay - dv Laplacian) slope) x = rhs."""
    last = eq.n - 1
    ratio, border = scratch[0], scratch[1]  # x[i] = rhs[i] - ratio[i] x[i + 1] - border[i] x[last]
    wrap = eq.dv if eq.is_ring else 0.0
    pivot = 0.0
    for i in range(eq.n):
        bonds = 2 if eq.is_ring or 0 < i < last else 1
        pivot = eq.feedback - (eq.decay + bonds * eq.dv) * slope[i]
        if i == last:
            break
        border[i] = wrap * slope[last]
        if i > 0:
            lower = eq.dv * slope[i - 1]
            pivot -= lower * ratio[i - 1]
            rhs[i] -= lower * rhs[i - 1]
            border[i] = -lower * border[i - 1]
        ratio[i] = eq.dv * slope[i + 1] / pivot
        rhs[i] /= pivot
        border[i] /= pivot
    border[last - 1] += ratio[last - 1]
    for i in range(last - 2, -1, -1):
        rhs[i] -= ratio[i] * rhs[i + 1]
        border[i] -= ratio[i] * border[i + 1]
    lower, first = eq.dv * slope[last - 1], wrap * slope[0]
    rhs[last] -= lower * rhs[last - 1] + first * rhs[0]
    rhs[last] /= pivot - lower * border[last - 1] - first * border[0]
    for i in range(last):
        rhs[i] -= border[i] * rhs[last]


@inlined
def _exchange(eq: NetworkEquations, site: int, values: Floats, bound: float) -> float:
    """The Laplacian at a site, summed so that like sites round alike. No value may pass `bound`."""
    total = 0.0
    for link in range(eq.first[site], eq.first[site + 1]):
        gap = values[eq.others[link]] - values[site]
        total = add_product(total, eq.weights[link], gap, 8 * eq.top_degree * bound)
    return total


def _network_solve(eq: NetworkEquations, slope: Floats, rhs: Floats, scratch: Floats) -> None:
    """The same by conjugate gradients, or NaN if they fail. In y = -slope x the matrix is symmetric.

    It is positive definite if every site is on an outer branch, and then they cannot fail.
    """
    own, y, way, image, scale = scratch[0], scratch[1], scratch[5], scratch[6], scratch[7]
    first = 0.0
    for i in range(eq.n):
        slope[i] = slope[i] if abs(slope[i]) > _LEAST_SLOPE else -_LEAST_SLOPE
        own[i] = eq.decay - eq.feedback / slope[i]
        scale[i] = 1 / (own[i] + eq.dv * eq.degrees[i])
        y[i] = way[i] = 0.0
        first += abs(rhs[i])
    left, before = first, math.inf
    for _ in range(min(4 * eq.n, _MOST_GRADIENTS)):
        if not left > _SOLVED * first:
            break
        size = bound = curvature = left = 0.0
        for i in range(eq.n):
            size += scale[i] * rhs[i] * rhs[i]
        turn, before = size / before, size
        for i in range(eq.n):
            way[i] = scale[i] * rhs[i] + turn * way[i]
            bound = max(bound, abs(way[i]))
        for i in range(eq.n):
            image[i] = own[i] * way[i] - eq.dv * _exchange(eq, i, way, bound)
            curvature += way[i] * image[i]
        length = size / curvature
        for i in range(eq.n):
            y[i] += length * way[i]
            rhs[i] -= length * image[i]
            left += abs(rhs[i])
    for i in range(eq.n):
        rhs[i] = -y[i] / slope[i] if left <= _HELPFUL * first else math.nan


def _line_rate(eq: Equations, i: int, u: float, v: Floats) -> float:
    left = v[i - 1] if i > 0 or eq.is_ring else v[i]
    right = v[i + 1] if i < eq.n - 1 else v[0] if eq.is_ring else v[i]
    return float(eq.feedback * u - eq.decay * v[i] - eq.drain + eq.dv * (left + right - 2 * v[i]))


def _network_rate(eq: NetworkEquations, i: int, u: float, v: Floats) -> float:
    return float(eq.feedback * u - eq.decay * v[i] - eq.drain[i] + eq.dv * _exchange(eq, i, v, 0.5))


_solve = by_type(_line_solve, _network_solve)
_rate = by_type(_line_rate, _network_rate)  # dv/dt at site i


@kernel
def newton_kernel(
    eq: AnyEquations, low: float, high: float, u: Floats, branch: Bools, converged: Bools, scratch: Floats
) -> None:
    """Solve for each row of `u` in place. Where `branch` has columns, the cubic is flat past a site's knee."""
    n = eq.n
    v, slope, rhs = scratch[2], scratch[3], scratch[4]
    for run in range(len(u)):
        for _ in range(_MOST_ITERATIONS):
            for i in range(n):
                x = u[run, i]
                if branch.shape[1]:
                    x = max(x, high) if branch[run, i] else min(x, low)
                v[i], slope[i] = cubic_at(eq, x), slope_at(eq, x)
            for i in range(n):
                rhs[i] = _rate(eq, i, u[run, i], v)
            _solve(eq, slope, rhs, scratch)
            total = 0.0
            for i in range(n):
                total += abs(rhs[i])
                u[run, i] -= max(-_LONGEST_MOVE, min(_LONGEST_MOVE, rhs[i]))
            converged[run] = total < 1e-11 * n
            if converged[run] or not total < 1e100:
                break


def newton(model: Model, guess: Floats, branch: Bools | None = None) -> tuple[Floats, Bools]:
    """The fixed point's u near each row of `guess`, and whether one was found.

    With `branch`, each site is held to its high or low branch. That system has exactly one
    solution, and it is a true fixed point if no site ends past its knee.
    """
    u, converged = np.array(guess, order="C"), np.zeros(len(guess), bool)
    held = np.zeros((len(u), 0), bool) if branch is None else np.array(branch, order="C")
    eq, scratch = at_rest(model), np.empty((8, model.n))
    links = len(eq.others) if isinstance(eq, NetworkEquations) else 0
    for rows in slices(len(u), _MOST_ITERATIONS * (model.n + links)):
        solve = partial(newton_kernel, eq, *knees(model), u[rows], held[rows], converged[rows], scratch)
        if links and model.n > _QUICK_SITES:
            abandonable(solve)
        else:
            solve()
    return u, converged
