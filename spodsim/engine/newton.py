"""Newton's method for fixed points, in time linear in N.

At a fixed point v = cubic(u) and a passive cell equals its neighbour, which leaves N equations
in u with a tridiagonal (on a ring, cyclic) Jacobian. LAPACK has no batched solver for those.
"""

import numpy as np

from spodsim.core.model import Bools, Floats, Model, knees
from spodsim.engine.interrupts import slices
from spodsim.engine.jit import inlined, kernel
from spodsim.engine.rk4 import Equations

_MOST_ITERATIONS = 60
_LONGEST_MOVE = 0.2


@inlined
def _solve(eq: Equations, slope: Floats, rhs: Floats, scratch: Floats) -> None:
    """Overwrite `rhs` with x, where (epsilon k - (epsilon - dv Laplacian) slope) x = rhs."""
    last = eq.n - 1
    ratio, border = scratch[0], scratch[1]  # x[i] = rhs[i] - ratio[i] x[i + 1] - border[i] x[last]
    wrap = eq.dv if eq.is_ring else 0.0
    pivot = 0.0
    for i in range(eq.n):
        bonds = 2 if eq.is_ring or 0 < i < last else 1
        pivot = eq.epsilon * eq.k - (eq.epsilon + bonds * eq.dv) * slope[i]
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


@kernel
def newton_kernel(
    eq: Equations, low: float, high: float, u: Floats, branch: Bools, converged: Bools, scratch: Floats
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
                v[i] = x * (1 - x) * (x - eq.alpha)
                slope[i] = (2 * (1 + eq.alpha) - 3 * x) * x - eq.alpha
            for i in range(n):
                left = v[i - 1] if i > 0 or eq.is_ring else v[i]
                right = v[i + 1] if i < n - 1 else v[0] if eq.is_ring else v[i]
                rhs[i] = eq.epsilon * (eq.k * u[run, i] - v[i] - eq.b) + eq.dv * (left + right - 2 * v[i])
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
    eq, scratch = Equations.of(model), np.empty((5, model.n))
    for rows in slices(len(u), _MOST_ITERATIONS * model.n):
        newton_kernel(eq, *knees(model), u[rows], held[rows], converged[rows], scratch)
    return u, converged
