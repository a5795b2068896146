"""Advance runs for a fixed time, with or without noise."""

import math

import numpy as np

from spodsim.core.model import Bools, Floats, Ints
from spodsim.engine.equations import INPUT, ROWS, AnyEquations
from spodsim.engine.equations import Equations as Equations
from spodsim.engine.interrupts import per_slice, slices, stop_if_cancelled
from spodsim.engine.jit import kernel
from spodsim.engine.noise import Noise, noisy_kernel, scratch_for
from spodsim.engine.simd import MOST_LANES, lane_count
from spodsim.engine.stencil import get_run, put_run, take_steps
from spodsim.engine.stencil import work_array as work_array

_LATENCY = 8  # sites: a step of a smaller array takes as long, since each stage waits for the last
_LEAST_SLICE = 20  # steps: with fewer, copying a huge array in and out would take much of the time
_WATCHED = 256  # steps between two clearings of the runs that have crossed


@kernel
def advance_kernel(
    work: Floats,
    eq: AnyEquations,
    h: float,
    marks: Ints,
    states: Floats,
    pulsed: Bools,
    amplitude: float,
    record: Floats,
) -> None:
    """Advance `states` in place to step marks[-1], and fill record[run, i] at step marks[i]."""
    lanes = work.size // len(work)
    grid = work.reshape(len(work), lanes)
    for first in range(0, len(states), lanes):
        live = min(lanes, len(states) - first)
        for lane in range(lanes):
            run = first + min(lane, live - 1)  # a spare lane repeats the last run
            put_run(grid, lane, eq, states[run])
            for site in range(pulsed.shape[1]):
                grid[(site + 1) * ROWS + INPUT, lane] += amplitude * pulsed[run, site]
        done = 0
        for mark in range(len(marks)):
            take_steps(work, eq, h, pulsed.size > 0, marks[mark] - done)
            done = marks[mark]
            if record.size:
                for lane in range(live):
                    get_run(grid, lane, eq, record[first + lane, mark])
        for lane in range(live):
            get_run(grid, lane, eq, states[first + lane])


def advance(
    eq: AnyEquations,
    states: Floats,
    h: float,
    marks: Ints | list[int],
    *,
    pulsed: Bools | None = None,
    amplitude: float = 0.0,
    columns: int = 0,
    noise: Noise | None = None,
) -> Floats:
    """Advance `states` in place; return their first `columns` entries at each marked step."""
    record = np.empty((len(states), len(marks), columns))
    steps = np.ascontiguousarray(marks, np.int64)
    work = work_array(eq, alone=len(states) == 1)
    sites = np.zeros((len(states), 0), bool) if pulsed is None else np.ascontiguousarray(pulsed, bool)

    def call(stops: Ints, frames: Floats) -> None:
        if noise is None:
            advance_kernel(work, eq, h, stops, states, sites, amplitude, frames)
        else:
            _noisy(work, eq, h, stops, states, sites, amplitude, noise, frames, np.zeros(0))

    cost = _cost(work, eq, len(states))
    if steps[-1] <= per_slice(cost):
        stop_if_cancelled()
        call(steps, record)
        return record
    # `states` and the streams hold all that a run is, to the last bit, so the cuts change nothing.
    first = 0
    for part in slices(int(steps[-1]), cost):
        last = int(np.searchsorted(steps, part.stop, "right"))
        stops = np.append(steps[first:last], part.stop) - part.start
        frames = np.empty((len(states), len(stops), columns if last > first else 0))
        call(stops, frames)
        if last > first:
            record[:, first:last], first = frames[:, :-1], last
    return record


def steps_held(eq: AnyEquations, states: Floats, h: float, steps: int, noise: Noise) -> Floats:
    """How many of `steps`, and what part of one more, each run takes before any site crosses the threshold."""
    work, total = work_array(eq, alone=len(states) == 1), np.zeros(len(states))
    live = np.arange(len(states))
    states, noise = states[live], noise.of(live)
    while steps and len(live):
        stop_if_cancelled()
        stride, held = min(steps, _WATCHED, per_slice(_cost(work, eq, len(live)))), np.empty(len(live))
        unpulsed, no_frames = np.zeros((len(live), 0), bool), np.empty((len(live), 1, 0))
        _noisy(work, eq, h, np.array([stride]), states, unpulsed, 0.0, noise, no_frames, held)
        total[live] += held
        steps, kept = steps - stride, np.flatnonzero(held == stride)
        live, states, noise = live[kept], states[kept], noise.of(kept)
    return total


def _cost(work: Floats, eq: AnyEquations, runs: int) -> int:
    """Site-steps in every lane, for one step of all the runs."""
    sites = max(eq.n, _LATENCY) if isinstance(eq, Equations) else max(eq.n, _LATENCY, len(eq.others) // 4)
    cost = math.ceil(runs / lane_count(work.dtype)) * sites
    return min(cost, per_slice(_LEAST_SLICE)) if runs == 1 else cost


def _noisy(
    work: Floats, eq: AnyEquations, h: float, marks: Ints, states: Floats,
    pulsed: Bools, amplitude: float, noise: Noise, record: Floats, held: Floats,
) -> None:  # fmt: skip
    spare = scratch_for(work, eq.n), np.empty(MOST_LANES, np.uint64)
    noisy_kernel(
        work, eq, h, marks, states, pulsed, amplitude, noise.strength, noise.streams, record, held, *spare
    )
