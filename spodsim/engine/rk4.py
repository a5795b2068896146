"""The Runge-Kutta step, and the kernel that advances runs for a fixed time.

The work array holds cells 0..N+1, each in ROWS consecutive rows. Cells 0 and N+1 are the passive
cells of a chain, or copies of the opposite ends of a ring.
"""

import math
from typing import NamedTuple

import numpy as np

from spodsim.core.errors import InputError
from spodsim.core.model import Bools, Floats, Ints, Model
from spodsim.engine.interrupts import per_slice, slices, stop_if_cancelled
from spodsim.engine.jit import inlined, kernel
from spodsim.engine.simd import VECTOR_BYTES, fma, lane_count, load, store

# Rows of a cell: (u, v) at the start of the step and at its three stages, then the constant input.
U, V = 0, 1
START, STAGE_2, STAGE_3, STAGE_4, INPUT = 0, 2, 4, 6, 8
ROWS = 9
_LATENCY = 8  # sites: a step of a smaller array takes as long, since each stage waits for the last


class Equations(NamedTuple):
    """A model in the form that kernels take."""

    n: int
    is_ring: bool
    alpha: float
    k: float
    epsilon: float
    b: float
    dv: float
    single: bool  # step in float32, which fits twice the runs in a vector

    @classmethod
    def of(cls, model: Model, single: bool = False) -> "Equations":
        if not model.is_one_dimensional or model.offsets or model.mismatch or model.noise:
            raise InputError(
                "model", "the engine cannot run it yet; use a quiet ring or chain of equal sites"
            )
        return cls(model.n, model.is_ring, model.alpha, model.k, model.epsilon, model.b, model.dv, single)


def work_array(eq: Equations, alone: bool = False) -> Floats:
    """Scratch space on a cache-line boundary: in lanes, or flat for a float64 run that is `alone`."""
    dtype = np.dtype(np.float32 if eq.single else np.float64)
    rows = (eq.n + 2) * ROWS
    shape = (rows,) if alone and not eq.single else (rows, lane_count(dtype))
    size = math.prod(shape) * dtype.itemsize
    padded = np.zeros(size + VECTOR_BYTES, np.uint8)
    first = -padded.ctypes.data % VECTOR_BYTES
    return padded[first : first + size].view(dtype).reshape(shape)


@inlined
def _base(work: Floats, row: int, last: bool) -> Floats:
    """What a stage's increment is added to.

    The last stage uses y' = (Y2 + 2 Y3 + Y4 - y)/3 + h f(Y4)/6, which is classical RK4 with no
    running sum of slopes to store.
    """
    if not last:
        return load(work, row)
    outer = load(work, row + STAGE_2) + load(work, row + STAGE_4) - load(work, row)
    return fma(2.0, load(work, row + STAGE_3), outer) * (1.0 / 3.0)


@inlined
def _stage(work: Floats, eq: Equations, h: float, driven: bool, source: int, target: int) -> None:
    last = target == START
    make, decay, leak = h * eq.epsilon * eq.k, -h * (eq.epsilon + 2 * eq.dv), h * eq.dv
    end = (eq.n + 1) * ROWS
    left, v = load(work, source + V), load(work, ROWS + source + V)
    for site in range(eq.n):
        cell = (site + 1) * ROWS
        u, right = load(work, cell + source + U), load(work, cell + ROWS + source + V)
        fall = fma(fma(u - (1 + eq.alpha), u, eq.alpha), u, v)
        store(work, cell + target + U, fma(-h, fall, _base(work, cell + U, last)))
        base = _base(work, cell + V, last)
        # Adders are idle beside the multipliers, so the common case uses one.
        base = fma(h, load(work, cell + INPUT), base) if driven else base - h * eq.epsilon * eq.b
        # left + right commutes, so mirrored and rotated runs round identically.
        store(work, cell + target + V, fma(leak, left + right, fma(decay, v, fma(make, u, base))))
        left, v = v, right
    if eq.is_ring:
        store(work, target + V, load(work, end - ROWS + target + V))
        store(work, end + target + V, load(work, ROWS + target + V))
    else:
        for passive, site in ((0, ROWS), (end, end - ROWS)):
            gap = load(work, site + source + V) - load(work, passive + source + V)
            store(work, passive + target + V, fma(leak, gap, _base(work, passive + V, last)))


@inlined
def take_steps(work: Floats, eq: Equations, h: float, driven: bool, steps: int) -> None:
    for _ in range(steps):
        _stage(work, eq, h / 2, driven, START, STAGE_2)
        _stage(work, eq, h / 2, driven, STAGE_2, STAGE_3)
        _stage(work, eq, h, driven, STAGE_3, STAGE_4)
        _stage(work, eq, h / 6, driven, STAGE_4, START)


@inlined
def put_run(grid: Floats, lane: int, eq: Equations, state: Floats) -> None:
    n = eq.n
    for site in range(n):
        cell = (site + 1) * ROWS
        grid[cell + U, lane] = state[site]
        grid[cell + V, lane] = state[n + site]
        grid[cell + INPUT, lane] = -eq.epsilon * eq.b
    grid[V, lane] = state[2 * n - 1] if eq.is_ring else state[2 * n]
    grid[(n + 1) * ROWS + V, lane] = state[n] if eq.is_ring else state[2 * n + 1]


@inlined
def get_run(grid: Floats, lane: int, eq: Equations, state: Floats) -> None:
    """Copy a lane into `state`: all of it, or just u if that is all `state` has room for."""
    n = eq.n
    for site in range(n):
        state[site] = grid[(site + 1) * ROWS + U, lane]
    if len(state) > n:
        for site in range(n):
            state[n + site] = grid[(site + 1) * ROWS + V, lane]
    if len(state) > 2 * n:
        state[2 * n] = grid[V, lane]
        state[2 * n + 1] = grid[(n + 1) * ROWS + V, lane]


@kernel
def advance_kernel(
    work: Floats,
    eq: Equations,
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
    eq: Equations,
    states: Floats,
    h: float,
    marks: Ints | list[int],
    *,
    pulsed: Bools | None = None,
    amplitude: float = 0.0,
    columns: int = 0,
) -> Floats:
    """Advance `states` in place; return their first `columns` entries at each marked step."""
    record = np.empty((len(states), len(marks), columns))
    sites = np.zeros((len(states), 0), bool) if pulsed is None else np.ascontiguousarray(pulsed)
    steps = np.array(marks, dtype=np.int64)
    work = work_array(eq, alone=len(states) == 1)
    cost = math.ceil(len(states) / lane_count(work.dtype)) * max(eq.n, _LATENCY)
    if steps[-1] <= per_slice(cost):
        stop_if_cancelled()
        advance_kernel(work, eq, h, steps, states, sites, amplitude, record)
        return record
    # `states` holds all that a run is, to the last bit, so the cuts change nothing.
    first = 0
    for part in slices(int(steps[-1]), cost):
        last = int(np.searchsorted(steps, part.stop, "right"))
        stops = np.append(steps[first:last], part.stop) - part.start
        frames = np.empty((len(states), len(stops), columns))
        advance_kernel(work, eq, h, stops, states, sites, amplitude, frames)
        record[:, first:last], first = frames[:, :-1], last
    return record
