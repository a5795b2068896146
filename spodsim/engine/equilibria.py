"""Exact fixed points, and whether they are stable."""

import math

import numpy as np

from spodsim.core.model import (
    HIGH_LEVEL,
    LOW_LEVEL,
    U_THRESHOLD,
    Bools,
    Floats,
    Model,
    cubic,
    cubic_slope,
    jacobian,
    knees,
    laplacian,
    with_passive_cells,
)
from spodsim.engine.equations import for_stepping, is_plain_line, slow_rate
from spodsim.engine.interrupts import abandonable, stop_if_cancelled
from spodsim.engine.newton import newton
from spodsim.engine.rk4 import advance

Verdicts = dict[bytes, bool]

MOST_SITES_WITH_SPECTRUM = 500  # a dense eigenvalue problem costs N cubed
_QUICK_ROWS = 200  # an eigenvalue problem of this size takes hundredths of a second
_NEAR = 0.01  # how far in u a resting run may be from its fixed point
_MOST_KNOWN_VALUES = 10**6
_NUDGE, _RETURNED = 1e-7, 1e-10
_MOST_RECOVERIES = 100  # each of 1/decay time units


def state_vectors(model: Model, u: Floats) -> Floats:
    return with_passive_cells(model, u, cubic(model, u))


def _eigenvalues(matrix: Floats) -> np.ndarray:
    if len(matrix) > _QUICK_ROWS:
        return abandonable(lambda: np.linalg.eigvals(matrix))
    stop_if_cancelled()
    return np.linalg.eigvals(matrix)


def spectrum(model: Model, u: Floats) -> np.ndarray:
    """The Jacobian's eigenvalues at one fixed point, by falling real part."""
    values = _eigenvalues(jacobian(model, u)).astype(complex)
    return values[np.lexsort((-values.imag, -values.real))]


def damping(model: Model) -> Floats:
    """decay - dv Laplacian, as it acts on the sites' v at a fixed point, where passive cells carry no flow."""
    return model.kinetics.decay * np.eye(model.n) - model.dv * laplacian(model)


def between_knees(model: Model, u: Floats) -> Bools:
    low, high = knees(model)
    return (u > low) & (u < high)


def are_stable(model: Model, points: Floats, known: Verdicts | None = None) -> Bools:
    """Whether each row of site values is a stable fixed point.

    With every site on an outer branch, feedback |du|^2 + |dv|^2 falls along the linearised flow,
    so only the rest need eigenvalues. `known` keeps their answers, for a job that meets them often.
    """
    stable = np.asarray(~between_knees(model, points).any(axis=1))
    if model.n > MOST_SITES_WITH_SPECTRUM and is_plain_line(model):
        return stable  # unproved, so not called stable
    # An uncoupled passive cell never moves; its zero eigenvalue says nothing about the sites.
    size = model.dimension if model.dv > 0 else 2 * model.n
    # A site on so steep a part of the middle branch runs away whatever its neighbours do.
    runaway = slow_rate(model) + math.sqrt(model.kinetics.feedback)
    slopes = cubic_slope(model, points)
    known = {} if known is None else known
    for row in np.flatnonzero(~stable & (slopes.max(axis=1, initial=0) < runaway)):
        key = points[row].round(8).tobytes()
        if key in known:
            stable[row] = known[key]
        elif model.n > MOST_SITES_WITH_SPECTRUM:
            stable[row] = returns_when_nudged(model, points[row])
        else:
            stable[row] = _eigenvalues(jacobian(model, points[row])[:size, :size]).real.max() < 0
        if len(known) * model.n < _MOST_KNOWN_VALUES:
            known[key] = bool(stable[row])
    return stable


def returns_when_nudged(model: Model, u: Floats) -> bool:
    """A test of stability in time linear in N: whether a tiny random push on every site dies away.

    A mode that decays too slowly to be seen in the time allowed counts as not stable.
    """
    point = state_vectors(model, u[None])
    state = point + _NUDGE * np.random.default_rng(0).standard_normal(point.shape)
    eq, h = for_stepping(model), 2 / (np.abs(cubic_slope(model, u)).max() + 4 * slow_rate(model))
    for _ in range(_MOST_RECOVERIES):
        advance(eq, state, h, [math.ceil(1 / (eq.decay * h))])
        distance = np.abs(state - point)[0, : 2 * model.n].max()
        if not _RETURNED < distance < _NEAR:
            return bool(distance <= _RETURNED)
    return False


def points_of(model: Model, high: Bools) -> tuple[Floats, Bools]:
    """For each row of bits, the fixed point that reads so, and whether it exists and is stable."""
    held, _ = newton(model, np.where(high, HIGH_LEVEL[0], LOW_LEVEL[0]), high)
    u, found = newton(model, held)
    found &= ((u > U_THRESHOLD) == high).all(axis=1)
    found[found] = are_stable(model, u[found])
    return u, found


def points_near(model: Model, u: Floats, known: Verdicts | None = None) -> tuple[Floats, Bools]:
    """For each row of a run that has almost stopped, its fixed point, and whether that is stable."""
    points, found = newton(model, u)
    found &= np.abs(points - u).max(axis=1) < _NEAR
    found[found] = are_stable(model, points[found], known)
    return points, found


def fixed_points(model: Model, u: Floats) -> Floats:
    """The exact u that each frozen run is heading for, from where the engine stopped it."""
    points = points_of(model, u > U_THRESHOLD)[0]
    resting = between_knees(model, u).any(axis=1)  # not trapped on its branches, so already there
    points[resting] = newton(model, u[resting])[0]
    return points
