"""The Runge-Kutta step on a work array, and what a kernel needs to know of a site's neighbours."""

import numpy as np

from spodsim.core.model import Floats
from spodsim.engine.equations import (
    INPUT,
    ROWS,
    STAGE_2,
    STAGE_3,
    STAGE_4,
    START,
    AnyEquations,
    Equations,
    NetworkEquations,
    U,
    V,
    above_cubic,
)
from spodsim.engine.jit import by_type, inlined
from spodsim.engine.simd import VECTOR_BYTES, add_product, fma, lane_count, load, store


def work_array(eq: AnyEquations, alone: bool = False) -> Floats:
    """Scratch space in lanes, on a cache-line boundary; or flat for a float64 run that is `alone`."""
    rows = (eq.n + 2) * ROWS
    if alone and not eq.single:
        return np.zeros(rows)
    dtype = np.dtype(np.float32 if eq.single else np.float64)
    padded = np.zeros((rows + 1) * VECTOR_BYTES, np.uint8)
    return np.ndarray((rows, lane_count(dtype)), dtype, padded, -padded.ctypes.data % VECTOR_BYTES)


def _line_site(eq: Equations, site: int) -> tuple[float, float]:
    return eq.drain, 2.0


def _network_site(eq: NetworkEquations, site: int) -> tuple[float, float]:
    return eq.drain[site], eq.degrees[site]


def _line_around(work: Floats, eq: Equations, site: int, row: int) -> Floats:
    return load(work, site * ROWS + row) + load(work, (site + 2) * ROWS + row)


def _network_around(work: Floats, eq: NetworkEquations, site: int, row: int) -> Floats:
    total = load(work, U)  # zero, since cell 0 has no u
    for link in range(eq.first[site], eq.first[site + 1]):
        total = fma(eq.weights[link], load(work, eq.others[link] + row), total)
    return total


drain_and_degree = by_type(_line_site, _network_site)
around = by_type(_line_around, _network_around)  # the weighted sum of a row over a site's neighbours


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
def _line_stage(work: Floats, eq: Equations, h: float, driven: bool, source: int, target: int) -> None:
    last = target == START
    make, decay, leak = h * eq.feedback, -h * (eq.decay + 2 * eq.dv), h * eq.dv
    end = (eq.n + 1) * ROWS
    left, v = load(work, source + V), load(work, ROWS + source + V)
    for site in range(eq.n):
        cell = (site + 1) * ROWS
        u, right = load(work, cell + source + U), load(work, cell + ROWS + source + V)
        store(work, cell + target + U, fma(-h, above_cubic(eq, u, v), _base(work, cell + U, last)))
        base = _base(work, cell + V, last)
        # Adders are idle beside the multipliers, so the common case uses one.
        base = fma(h, load(work, cell + INPUT), base) if driven else base - h * eq.drain
        # left + right commutes, so mirrored and rotated runs round identically.
        store(work, cell + target + V, fma(leak, left + right, fma(decay, v, fma(make, u, base))))
        left, v = v, right
    if eq.is_ring:
        store(work, target + V, load(work, end - ROWS + target + V))
        store(work, end + target + V, load(work, ROWS + target + V))
    else:
        _passive_stage(work, end, leak, source, target)


@inlined
def _network_stage(
    work: Floats, eq: NetworkEquations, h: float, source: int, target: int, first: int
) -> None:
    """For the block of sites that begins at `first`, if there is one."""
    if not 0 <= first < eq.n:
        return
    last, zero = target == START, load(work, U)
    bound = 4 * eq.top_degree
    link = np.uint64(eq.first[first])
    for site in range(first, min(first + eq.block, eq.n)):
        cell = (site + 1) * ROWS
        u, v = load(work, cell + source + U), load(work, cell + source + V)
        store(work, cell + target + U, fma(-h, above_cubic(eq, u, v), _base(work, cell + U, last)))
        # A sum of differences, in any order: sites in step feel exactly nothing, and like sites round alike.
        exchange, stop = zero, eq.first[site + 1]
        while link != stop:
            gap = load(work, eq.others[link] + source + V) - v
            exchange = add_product(exchange, eq.weights[link], gap, bound)
            link += np.uint64(1)
        own = fma(-eq.decay, v, fma(eq.feedback, u, load(work, cell + INPUT)))
        store(work, cell + target + V, fma(h, fma(eq.dv, exchange, own), _base(work, cell + V, last)))
    if eq.is_chain:
        _passive_stage(work, (eq.n + 1) * ROWS, h * eq.dv, source, target)


@inlined
def _passive_stage(work: Floats, end: int, leak: float, source: int, target: int) -> None:
    for passive, site in ((0, ROWS), (end, end - ROWS)):
        gap = load(work, site + source + V) - load(work, passive + source + V)
        store(work, passive + target + V, fma(leak, gap, _base(work, passive + V, target == START)))


def _line_steps(work: Floats, eq: Equations, h: float, driven: bool, steps: int) -> None:
    for _ in range(steps):
        _line_stage(work, eq, h / 2, driven, START, STAGE_2)
        _line_stage(work, eq, h / 2, driven, STAGE_2, STAGE_3)
        _line_stage(work, eq, h, driven, STAGE_3, STAGE_4)
        _line_stage(work, eq, h / 6, driven, STAGE_4, START)


def _network_steps(work: Floats, eq: NetworkEquations, h: float, driven: bool, steps: int) -> None:
    """Each stage runs one block behind the last, so that a huge lattice passes through the cache once a step."""
    for _ in range(steps):
        first = 0
        while first < eq.n + 3 * eq.block:
            _network_stage(work, eq, h / 2, START, STAGE_2, first)
            _network_stage(work, eq, h / 2, STAGE_2, STAGE_3, first - eq.block)
            _network_stage(work, eq, h, STAGE_3, STAGE_4, first - 2 * eq.block)
            _network_stage(work, eq, h / 6, STAGE_4, START, first - 3 * eq.block)
            first += eq.block


take_steps = by_type(_line_steps, _network_steps)


@inlined
def put_run(grid: Floats, lane: int, eq: AnyEquations, state: Floats) -> None:
    n = eq.n
    for site in range(n):
        cell = (site + 1) * ROWS
        grid[cell + U, lane] = state[site]
        grid[cell + V, lane] = state[n + site]
        grid[cell + INPUT, lane] = -drain_and_degree(eq, site)[0]
    grid[V, lane] = state[2 * n] if eq.is_chain else state[2 * n - 1]
    grid[(n + 1) * ROWS + V, lane] = state[2 * n + 1] if eq.is_chain else state[n]


@inlined
def get_run(grid: Floats, lane: int, eq: AnyEquations, state: Floats) -> None:
    """Copy a lane into `state`: all of it, or as much of u as `state` has room for."""
    n = eq.n
    for site in range(min(n, len(state))):
        state[site] = grid[(site + 1) * ROWS + U, lane]
    if len(state) > n:
        for site in range(n):
            state[n + site] = grid[(site + 1) * ROWS + V, lane]
    if len(state) > 2 * n:
        state[2 * n] = grid[V, lane]
        state[2 * n + 1] = grid[(n + 1) * ROWS + V, lane]
