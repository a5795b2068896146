"""The kernel that runs until a stopping rule holds, and refills the lane. docs/engine.md argues the rules."""

import math
from typing import NamedTuple

import numpy as np

from spodsim.core.model import U_THRESHOLD, Floats, Ints, Model, cubic, knee_curvature, knees
from spodsim.engine.equations import INPUT, ROWS, AnyEquations, U, V, above_cubic
from spodsim.engine.interrupts import per_slice, stop_if_cancelled
from spodsim.engine.jit import inlined, kernel
from spodsim.engine.simd import fma, if_greater, load, store
from spodsim.engine.stencil import around, drain_and_degree, get_run, put_run, take_steps, work_array

MOVING, TRAPPED, QUIET, DIVERGED = 0, 1, 2, 3
STRIDE = 32  # steps between two checks

# Between steps a cell's stage rows are free, and hold the trap test's working values.
PUSH_UP, PUSH_DOWN, RISE, FALL, GIVE = 2, 3, 4, 5, 6
RISK, SPEED, SIZE = 6, 7, INPUT  # results, in cell 0
_SWEEPS = 3
_MOST_SITES_IN_SPARE_LANES = 10_000  # beyond, their memory matters more than compiling a kernel for one run
_LAG = 0.02  # of the slope squared: keeps u's lag to a few percent of its distance from the knee
_SLOW_RATE = 0.06  # above this, v is too fast beside u for the trap's argument


class Rules(NamedTuple):
    """The thresholds of the stopping rules."""

    trap: bool
    low_u: float  # the knees
    high_u: float
    low_v: float
    high_v: float
    lag: float  # how far above the cubic a site passes the knee when it only just turns back
    clearance: float  # how firmly a site at its knee must be pushed back
    damping: float  # the least rate at which a push on v decays
    quiet: float

    @classmethod
    def of(cls, model: Model, steepest: float, quiet: float) -> "Rules":
        low, high = knees(model)
        feedback, decay = model.kinetics.feedback, model.kinetics.decay
        return cls(
            trap=max(math.sqrt(feedback), decay + model.top_degree * model.dv) < _SLOW_RATE,
            low_u=low,
            high_u=high,
            low_v=cubic(model, low),
            high_v=cubic(model, high),
            lag=feedback / (2 * knee_curvature(model)),
            clearance=0.1 * feedback**1.5,
            damping=decay + feedback / steepest,
            quiet=quiet * decay,
        )


@inlined
def _larger(a: Floats, b: Floats | float) -> Floats:
    return if_greater(a, b, a, b)


@inlined
def _size(a: Floats) -> Floats:
    return _larger(a, 0.0 - a)


@inlined
def _steepness(rules: Rules, u: Floats) -> Floats:
    """Minus the cubic's slope: positive on the outer branches."""
    return 3.0 * (u - rules.low_u) * (u - rules.high_u)


@inlined
def _measure(work: Floats, eq: AnyEquations, rules: Rules) -> None:
    """Store each site's dv/dt, and per run its top speed and how far it is off its branches."""
    end = (eq.n + 1) * ROWS
    zero = load(work, U)  # cell 0 has no u
    speed = size = zero
    risk = zero - 1.0
    for site in range(eq.n):
        cell = (site + 1) * ROWS
        u, v = load(work, cell + U), load(work, cell + V)
        lag = above_cubic(eq, u, v)
        drain, degree = drain_and_degree(eq, site)
        push = eq.feedback * u - eq.decay * v - drain + eq.dv * (around(work, eq, site, V) - degree * v)
        slope = _steepness(rules, u)
        pending = lag * eq.feedback / _larger(slope, math.sqrt(eq.feedback))  # while u catches up with v
        store(work, cell + PUSH_UP, push + _larger(zero - pending, zero))
        store(work, cell + PUSH_DOWN, _larger(pending, zero) - push)
        speed = _larger(speed, _larger(_size(push), _size(lag) * math.sqrt(eq.feedback)))
        risk = _larger(risk, _larger(zero - slope, _size(lag) - fma(_LAG * slope, slope, 0.5 * rules.lag)))
        size = fma(u, u, size)
    if eq.is_chain:
        # A passive cell may catch up with its neighbour at any time: count the worse case.
        for passive, cell in ((0, ROWS), (end, end - ROWS)):
            push = eq.dv * (load(work, cell + V) - load(work, passive + V))
            speed = _larger(speed, _size(push))
            store(work, cell + PUSH_UP, load(work, cell + PUSH_UP) + _larger(push, zero))
            store(work, cell + PUSH_DOWN, load(work, cell + PUSH_DOWN) + _larger(zero - push, zero))
    store(work, RISK, risk)
    store(work, SPEED, speed)
    store(work, SIZE, size)


@inlined
def _bound_drift(work: Floats, eq: AnyEquations, rules: Rules, push: int, drift: int, sign: float) -> None:
    """Store how far each v can still move in the direction `sign`."""
    end = (eq.n + 1) * ROWS
    zero = strongest = load(work, U)
    for site in range(eq.n):
        strongest = _larger(strongest, load(work, (site + 1) * ROWS + push))
    anywhere = strongest * (1 / rules.damping)
    farthest_u = fma(eq.top_degree * eq.dv, anywhere, strongest) * (1 / eq.feedback)
    middle = (rules.low_u + rules.high_u) / 2
    for site in range(eq.n):
        cell = (site + 1) * ROWS
        offset = load(work, cell + U) - middle
        slope = _larger(_steepness(rules, load(work, cell + U)), zero)
        # The branch steepens for a site that moves away from its knee.
        steeper = fma(fma(3.0, _size(offset), farthest_u), farthest_u, slope)
        slope = if_greater(sign * offset, 0.0, slope, steeper)
        loss = eq.decay + drain_and_degree(eq, site)[1] * eq.dv
        store(work, cell + GIVE, slope / fma(loss, slope, eq.feedback))
        store(work, cell + drift, anywhere)
    store(work, drift, anywhere)
    store(work, end + drift, anywhere)
    for _ in range(_SWEEPS):  # each sweep gives a valid bound, tighter than the last
        for parity in range(2):  # alternate sites do not wait for each other
            for site in range(parity, eq.n, 2):
                cell = (site + 1) * ROWS
                total = _larger(fma(eq.dv, around(work, eq, site, drift), load(work, cell + push)), zero)
                store(work, cell + drift, total * load(work, cell + GIVE))
        store(work, drift, load(work, (end - ROWS if eq.is_ring else ROWS) + drift))
        store(work, end + drift, load(work, (ROWS if eq.is_ring else end - ROWS) + drift))
    if eq.is_chain:
        for passive, cell in ((0, ROWS), (end, end - ROWS)):
            gap = _larger(sign * (load(work, cell + V) - load(work, passive + V)), zero)
            store(work, passive + drift, load(work, passive + drift) + gap)


@inlined
def _test_trap(work: Floats, eq: AnyEquations, rules: Rules) -> None:
    """Raise the risk above zero unless every site, if at its knee, would be pushed back."""
    _bound_drift(work, eq, rules, PUSH_UP, RISE, 1.0)
    _bound_drift(work, eq, rules, PUSH_DOWN, FALL, -1.0)
    risk = load(work, RISK)
    for site in range(eq.n):
        drain, degree = drain_and_degree(eq, site)
        leak = degree * eq.dv
        spare = rules.clearance + leak * rules.lag
        at_high = eq.feedback * rules.high_u - drain - (eq.decay + leak) * rules.high_v
        at_low = eq.feedback * rules.low_u - drain - (eq.decay + leak) * rules.low_v
        level = around(work, eq, site, V)
        most, least = level + around(work, eq, site, RISE), level - around(work, eq, site, FALL)
        over_high, under_low = fma(eq.dv, most, spare + at_high), fma(-eq.dv, least, spare - at_low)
        u = load(work, (site + 1) * ROWS + U)
        risk = _larger(risk, if_greater(u, U_THRESHOLD, over_high, under_low))
    store(work, RISK, risk)


@kernel
def settle_kernel(
    work: Floats,
    eq: AnyEquations,
    rules: Rules,
    h: float,
    stride: int,
    checks: int,
    states: Floats,
    status: Ints,
    steps: Ints,
    occupant: Ints,
    checked: Ints,
    waiting: int,
    finished: int,
    rounds: int,
) -> tuple[int, int]:
    """Advance each of `states` in place until a rule stops it, or through `checks` strides.

    After `rounds` strides it returns the next run that is `waiting` for a lane, and how many have
    `finished`. Given those and the same arrays, it carries on.
    """
    lanes = work.size // len(work)
    grid = work.reshape(len(work), lanes)
    if waiting == 0:
        for lane in range(lanes):
            put_run(grid, lane, eq, states[min(lane, len(states) - 1)])
        waiting = lanes
    while finished < len(states) and rounds > 0:
        rounds -= 1
        take_steps(work, eq, h, False, stride)
        _measure(work, eq, rules)
        near_branches = False
        for lane in range(lanes):
            near_branches |= grid[RISK, lane] < 0
        if rules.trap and near_branches:
            _test_trap(work, eq, rules)
        for lane in range(lanes):
            run = occupant[lane]
            if run >= len(states):
                continue
            checked[lane] += 1
            if not grid[SIZE, lane] < 1e12:
                status[run] = DIVERGED
            elif rules.trap and grid[RISK, lane] < 0:
                status[run] = TRAPPED
            elif grid[SPEED, lane] < rules.quiet:
                status[run] = QUIET
            elif checked[lane] < checks:
                continue
            get_run(grid, lane, eq, states[run])
            steps[run] = checked[lane] * stride
            finished += 1
            occupant[lane], checked[lane] = waiting, 0
            if waiting < len(states):
                put_run(grid, lane, eq, states[waiting])
                waiting += 1
    return waiting, finished


def settle(eq: AnyEquations, rules: Rules, states: Floats, h: float, most_steps: int) -> tuple[Ints, Ints]:
    """Advance `states` in place; return why and after how many steps each stopped.

    It takes whole strides only, so with `most_steps` 0 the rules apply to the states as they are.
    """
    status, steps = np.full(len(states), MOVING, np.int64), np.zeros(len(states), np.int64)
    checks = most_steps // STRIDE
    stride = STRIDE if checks else 0
    work = work_array(eq, alone=len(states) == 1 and eq.n > _MOST_SITES_IN_SPARE_LANES)
    lanes, rounds = work.size // len(work), per_slice(STRIDE * eq.n)
    occupant, checked = np.arange(lanes), np.zeros(lanes, np.int64)
    waiting = finished = 0
    while finished < len(states):
        stop_if_cancelled()
        waiting, finished = settle_kernel(
            work, eq, rules, h, stride, checks, states, status, steps, occupant, checked, waiting, finished, rounds
        )  # fmt: skip
    return status, steps
