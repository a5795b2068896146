"""Find the stable states that have sites between the knees, or show that a string has none.

Newton's method and a run from the nominal levels can both miss such a state. So the box of all u
that read as the string is narrowed and halved until every part is settled. docs/engine.md has the
argument. It rests on the *stiffness* feedback (decay - dv Laplacian)^-1 - diag(slope): the
Hessian of a potential whose critical points are the fixed points, and whose minima include all
the stable ones.
"""

import math
from dataclasses import dataclass

import numpy as np

from spodsim.core.model import U_THRESHOLD, Bools, Floats, Model, cubic, cubic_crossings, cubic_slope, knees
from spodsim.engine.equilibria import are_stable, damping
from spodsim.engine.interrupts import slices
from spodsim.engine.interval_bounds import narrowed
from spodsim.engine.newton import newton
from spodsim.engine.oscillator import rest_points

_BOXES_IN_ALL = 2**19  # shared evenly by the 2^N strings, so that no string's answer depends on its batch
_MOST_BOXES = 4096  # for one string
_MARGIN = 1e-6  # in u, against rounding
_PAST_A_KNEE = 8  # times the weight of other sites, in choosing where to halve a box


@dataclass(frozen=True, eq=False)
class FoundStates:
    """One row for each string. If it is neither `found` nor `undecided`, it has no stable state."""

    u: Floats
    found: Bools
    undecided: Bools


def search(model: Model, high: Bools) -> FoundStates:
    """Look for a stable fixed point that reads as each row of bits."""
    result = FoundStates(np.zeros(high.shape), np.zeros(len(high), bool), np.zeros(len(high), bool))
    if not len(high):
        return result
    restoring = model.kinetics.feedback * np.linalg.inv(damping(model))
    barred = _too_steep(model, restoring)
    allowance = min(_BOXES_IN_ALL >> model.n, _MOST_BOXES)
    least, most = _reach(model)
    boxes = np.stack([np.where(high, U_THRESHOLD, least), np.where(high, most, U_THRESHOLD)], axis=1)
    owners, spent = np.arange(len(high)), np.zeros(len(high), int)
    while len(boxes):
        boxes, is_open = narrowed(model, boxes, barred)
        boxes, owners = boxes[is_open], owners[is_open]
        is_open = np.zeros(len(boxes), bool)
        for rows in slices(len(boxes), model.n**3):
            points, converged = newton(model, boxes[rows].mean(axis=1))
            _keep_stable(model, result, high, owners[rows][converged], points[converged])
            is_open[rows] = _may_hold_another(model, restoring, boxes[rows], points, converged)
        is_open &= ~result.found[owners]
        spent += 2 * np.bincount(owners[is_open], minlength=len(high))
        result.undecided[:] = (spent > allowance) & ~result.found
        is_open &= ~result.undecided[owners]
        boxes, owners = _halved(model, boxes[is_open]), np.repeat(owners[is_open], 2)
    return result


def _reach(model: Model) -> tuple[float, float]:
    """Bounds on u at any fixed point. The site with the largest v loses some to its neighbours, so it
    lies on or below its own v-nullcline; the site with the least v lies on or above it."""
    levels = cubic(model, np.array([*knees(model), *rest_points(model)]))
    least = cubic_crossings(model, 0, levels.max() + _MARGIN)[0]
    most = cubic_crossings(model, 0, levels.min() - _MARGIN)[-1]
    return float(least), float(most)


def _too_steep(model: Model, restoring: Floats) -> tuple[float, float]:
    """The range of u in which a site is unstable whatever the others do. It may be empty."""
    slope = min(2 * math.sqrt(model.kinetics.feedback), float(restoring.diagonal().max()))
    middle = sum(knees(model)) / 2
    half_width = math.sqrt(max(0.0, cubic_slope(model, middle) - slope) / 3) - _MARGIN
    return middle - half_width, middle + half_width


def _keep_stable(model: Model, result: FoundStates, high: Bools, owners: np.ndarray, points: Floats) -> None:
    """Give each string the first of its `points` that reads as it does and is stable."""
    fits = ((points > U_THRESHOLD) == high[owners]).all(axis=1) & ~result.found[owners]
    fits[fits] = are_stable(model, points[fits])
    strings, first = np.unique(owners[fits], return_index=True)
    result.u[strings], result.found[strings] = points[fits][first], True


def _may_hold_another(
    model: Model, restoring: Floats, boxes: Floats, points: Floats, converged: Bools
) -> Bools:
    """Whether each box may hold a stable fixed point besides the one in `points`, if that `converged`."""
    gentlest = cubic_slope(model, boxes).min(axis=1)
    may_be_stable = _is_stiff(restoring, gentlest)
    # Where the potential is convex it has one critical point at most. The point may lie outside the box.
    tested = may_be_stable & converged
    low, high = np.minimum(boxes[:, 0], points)[tested], np.maximum(boxes[:, 1], points)[tested]
    may_be_stable[tested] = ~_is_stiff(restoring, _steepest(model, low, high))
    return may_be_stable


def _steepest(model: Model, low: Floats, high: Floats) -> Floats:
    return cubic_slope(model, np.clip(sum(knees(model)) / 2, low, high))


def _is_stiff(restoring: Floats, slopes: Floats) -> Bools:
    """Whether the stiffness is positive definite, for each row of slopes."""
    stiff = np.asarray((slopes <= 0).all(axis=1))
    matrices = restoring - slopes[~stiff, None, :] * np.eye(len(restoring))
    stiff[~stiff] = np.linalg.eigvalsh(matrices)[:, 0] > 0
    return stiff


def _halved(model: Model, boxes: Floats) -> Floats:
    """Each box's two halves, one after the other. Narrowing stalls on sites that may be past a knee."""
    low, high = boxes[:, 0], boxes[:, 1]
    sites = ((high - low) * np.where(_steepest(model, low, high) > 0, _PAST_A_KNEE, 1)).argmax(axis=1)
    rows, halves = np.arange(len(boxes)), np.repeat(boxes, 2, axis=0)
    halves[2 * rows, 1, sites] = halves[2 * rows + 1, 0, sites] = boxes[rows, :, sites].mean(axis=1)
    return halves
