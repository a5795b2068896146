"""The lone oscillator: its limit cycle, the unit of time, and random starts drawn from it."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from spodsim.core.model import (
    Floats,
    Model,
    cubic,
    cubic_crossings,
    cubic_slope,
    knees,
    rates_of,
    require_model,
)
from spodsim.engine.rk4 import Equations, advance

START_MODES = ("arc", "phase")
_TABLE_POINTS = 4096
_MOST_BLOCKS = 24


@dataclass(frozen=True, eq=False)
class Cycle:
    """A limit cycle. `points` and the tables hold (u, v) rows from one rise of u to the next, both included."""

    times: Floats
    points: Floats

    @property
    def period(self) -> float:
        return float(self.times[-1])

    @property
    def length(self) -> float:
        return float(self._arc[-1])

    @cached_property
    def by_phase(self) -> Floats:
        return self._evenly_in(self.times)

    @cached_property
    def by_arc(self) -> Floats:
        return self._evenly_in(self._arc)

    @property
    def _arc(self) -> Floats:
        return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(self.points, axis=0).T))])

    def _evenly_in(self, measure: Floats) -> Floats:
        even = np.linspace(0, measure[-1], _TABLE_POINTS + 1)
        return np.column_stack([np.interp(even, measure, column) for column in self.points.T])


def rest_points(model: Model) -> Floats:
    """The u of each fixed point of lone units with the least and the greatest offset. The others' lie between."""
    feedback, decay, drains = model.kinetics.feedback, model.kinetics.decay, model.drains
    ends = {float(drains.min()), float(drains.max())}
    return np.concatenate([cubic_crossings(model, feedback / decay, -drain / decay) for drain in ends])


def relaxation_box(model: Model) -> tuple[tuple[float, float], tuple[float, float]]:
    """The ranges of u and v that a cycle jumping exactly at the knees would fill."""
    low, high = knees(model)
    overshoot = (high - low) / 2
    return (low - overshoot, high + overshoot), (cubic(model, low), cubic(model, high))


def limit_cycle(model: Model) -> Cycle | None:
    """The cycle of one uncoupled oscillator, or None if it comes to rest."""
    return _limit_cycle(**rates_of(model) | {"dv": 0.0})


class CycleExtent(NamedTuple):
    period: float
    least_v: float
    most_v: float


def cycle_extent(model: Model) -> CycleExtent | None:
    """All that stepping needs of the cycle. It is small, so that a whole class's are kept."""
    return _cycle_extent(**rates_of(model) | {"dv": 0.0})


@lru_cache(maxsize=4096)
def _cycle_extent(**rates: Any) -> CycleExtent | None:
    if (cycle := _limit_cycle(**rates)) is None:
        return None
    return CycleExtent(cycle.period, cycle.points[:, 1].min(), cycle.points[:, 1].max())


def time_unit(model: Model) -> float:
    """The period of a lone oscillator, in the equations' time units. Pulse lengths and times are given in it.

    Args:
        model: Its coupling, offsets and noise play no part.

    Limits: Where a lone unit does not oscillate, it is 1/epsilon.

    >>> round(time_unit(Model()), 1)
    944.1
    """
    require_model(model)
    cycle = cycle_extent(model)
    return 1 / model.epsilon if cycle is None else cycle.period


@lru_cache(maxsize=32)
def _limit_cycle(**rates: Any) -> Cycle | None:
    model = Model(2, **rates)
    eq = Equations.of(model)._replace(n=1)
    (u_low, u_high), (v_low, _) = relaxation_box(model)
    steepest = np.abs(cubic_slope(model, np.array([u_low, u_high, *rest_points(model)]))).max()
    h = 0.25 / (steepest + eq.decay + math.sqrt(eq.feedback))
    # Coming from outside finds the large cycle, also where a rest state is stable inside it.
    state = np.array([[u_high + 0.1, v_low - 0.02]])
    block = max(2000, round(3 / max(eq.decay, eq.feedback) / h))
    path, previous = np.empty((0, 2)), math.nan
    for _ in range(_MOST_BLOCKS):
        fresh = advance(eq, state, h, np.arange(1, block + 1), columns=2)[0]
        if np.ptp(fresh[block // 2 :, 0]) < 1e-5:
            return None
        path = np.concatenate([path[-3 * block :], fresh]) if len(path) else fresh
        rises = _rises(model, path, h)
        if len(rises) < 3:
            continue
        last, before = (path[int(a) : int(b) + 2, 1] for a, b in (rises[-2:], rises[-3:-1]))
        if abs(np.ptp(last) - np.ptp(before)) < 1e-4 * np.ptp(last):
            return _one_turn(path, rises[-2], rises[-1], h)
        swing = float(np.ptp(last))
        steady, previous = swing > 0.99 * previous, swing
    return _one_turn(path, rises[-2], rises[-1], h) if len(rises) >= 3 and steady else None


def _rises(model: Model, path: Floats, h: float) -> Floats:
    """The fractional steps at which u rises through the middle of its recent range."""
    u = path[:, 0]
    recent = u[len(u) // 2 :]
    level = (recent.min() + recent.max()) / 2
    before = np.flatnonzero((u[:-1] <= level) & (u[1:] > level))
    rise = u[before + 1] - u[before]
    linear = (level - u[before]) / rise
    bend = h * (cubic(model, u[before]) - path[before, 1]) / rise - 1  # from du/dt at the left end
    crossings: Floats = before + linear - bend * linear * (1 - linear)
    return crossings


def _one_turn(path: Floats, start: float, end: float, h: float) -> Cycle:
    first, last = math.floor(start), math.ceil(end)
    steps, points = np.arange(first, last + 1.0), path[first : last + 1].copy()
    steps[0], points[0] = start, path[first] + (start - first) * (path[first + 1] - path[first])
    steps[-1], points[-1] = end, path[last - 1] + (end - (last - 1)) * (path[last] - path[last - 1])
    return Cycle((steps - start) * h, points)


def random_starts(model: Model, seed: int, first: int, count: int, mode: str = "arc") -> Floats:
    """State vectors number `first` onwards of the seed's endless series, however it is cut up."""
    cycle = limit_cycle(model)
    n, cells = model.n, model.dimension - model.n
    draws = cells if cycle is not None else model.dimension
    generator = np.random.Generator(np.random.PCG64(seed).advance(first * draws))
    uniform = generator.random((count, draws))
    if cycle is None:
        low, high = np.repeat(np.array(relaxation_box(model)), [n, cells], axis=0).T
        in_box: Floats = low + uniform * (high - low)
        return in_box
    table = cycle.by_arc if mode == "arc" else cycle.by_phase
    uniform *= _TABLE_POINTS
    index = uniform.astype(np.intp)
    uniform -= index
    u, v = (column.take(index) + uniform * np.diff(column).take(index) for column in table.T)
    return np.concatenate([u[:, :n], v], axis=1)
