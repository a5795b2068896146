"""Shrink boxes of site values round the stable fixed points that they may hold.

At a fixed point, with v = cubic(u), each site obeys

    balance(u) = feedback u - drain - (decay + degree dv) v = -dv (the weighted sum of its neighbours' v).

The neighbours' ranges bound the right side, and the site's range is cut back to what can meet it.
No fixed point is ever cut away, so a box that empties held none.
"""

import math

import numpy as np

from spodsim.core.model import Bools, Floats, Model, knees
from spodsim.engine.equations import AnyEquations, Equations, NetworkEquations, at_rest, cubic_at, slope_at
from spodsim.engine.interrupts import slices
from spodsim.engine.jit import by_type, inlined, kernel
from spodsim.engine.stencil import drain_and_degree

_MOST_SWEEPS = 200
_LEAST_GAIN = 0.003  # of a box's size, in a sweep that is worth another
_ROUNDING = 1e-13  # of the rates


@inlined
def _inward(
    eq: AnyEquations,
    drain: float,
    loss: float,
    u: float,
    sign: float,
    width: float,
    least: float,
    most: float,
) -> float:
    """How far the end `u` of a range can move in the direction `sign` before balance(u) may be within bounds."""
    balance = eq.feedback * u - drain - loss * cubic_at(eq, u)
    if least <= balance <= most:
        return 0.0
    side, gap = (1.0, least - balance) if balance < least else (-1.0, balance - most)
    # Over a move t within the range, the gap closes by at most rate t + bend t^2.
    rate = side * sign * (eq.feedback - loss * slope_at(eq, u))
    bend = loss * (side * (3 * u - eq.square) + (width if side == sign else 0.0))
    square = rate * rate + 4 * bend * gap
    if square < 0 or rate + math.sqrt(square) <= 0:
        return math.inf
    return 2 * gap / (rate + math.sqrt(square))


def _line_bounds(eq: Equations, site: int, v: Floats, slack: float) -> tuple[float, float, float]:
    least, most, loss = -slack, slack, eq.decay
    for other in (site - 1, site + 1):
        if eq.is_ring or 0 <= other < eq.n:
            neighbour = 0 if other == eq.n else other
            least -= eq.dv * v[1, neighbour]
            most -= eq.dv * v[0, neighbour]
            loss += eq.dv
    return least, most, loss


def _network_bounds(eq: NetworkEquations, site: int, v: Floats, slack: float) -> tuple[float, float, float]:
    least, most = -slack, slack
    for link in range(eq.first[site], eq.first[site + 1]):
        least -= eq.dv * eq.weights[link] * v[1, eq.others[link]]
        most -= eq.dv * eq.weights[link] * v[0, eq.others[link]]
    return least, most, eq.decay + eq.dv * eq.degrees[site]


_bounds = by_type(_line_bounds, _network_bounds)  # on a site's balance, and the rate at which it loses v


@kernel
def narrow_kernel(
    eq: AnyEquations,
    turns: tuple[float, float],
    barred: tuple[float, float],
    boxes: Floats,
    alive: Bools,
    v: Floats,
) -> None:
    """Narrow boxes[box, 0 or 1, site] in place. `v` is scratch space for one box's ranges of v."""
    n = eq.n
    slack = _ROUNDING * (eq.decay + eq.dv * eq.top_degree / 2)
    for box in range(len(boxes)):
        before = math.inf
        for sweep in range(_MOST_SWEEPS):
            size = 0.0
            for site in range(n):
                low, high = boxes[box, 0, site], boxes[box, 1, site]
                if sweep > 0:  # the first only fills `v`
                    least, most, loss = _bounds(eq, site, v, slack)
                    drain, width = drain_and_degree(eq, site)[0], high - low
                    low += _inward(eq, drain, loss, low, 1.0, width, least, most)
                    high -= _inward(eq, drain, loss, high, -1.0, width, least, most)
                if barred[0] < low < barred[1]:
                    low = barred[1]
                if barred[0] < high < barred[1]:
                    high = barred[0]
                if low > high:
                    alive[box] = False
                    break
                boxes[box, 0, site], boxes[box, 1, site] = low, high
                size += high - low
                first, last = cubic_at(eq, low), cubic_at(eq, high)
                v[0, site] = min(last, cubic_at(eq, turns[0]) if low < turns[0] < high else first)
                v[1, site] = max(first, cubic_at(eq, turns[1]) if low < turns[1] < high else last)
            if not alive[box] or size >= (1 - _LEAST_GAIN) * before:
                break
            before = size


def narrowed(model: Model, boxes: Floats, barred: tuple[float, float]) -> tuple[Floats, Bools]:
    """The boxes[box, low or high, site] made smaller, and which may still hold a fixed point.

    Fixed points with a site's u inside the range `barred` do not count.
    """
    boxes, alive = np.array(boxes, order="C"), np.ones(len(boxes), bool)
    eq, scratch = at_rest(model), np.empty((2, model.n))
    for rows in slices(len(boxes), _MOST_SWEEPS * model.n):
        narrow_kernel(eq, knees(model), barred, boxes[rows], alive[rows], scratch)
    return boxes, alive
