"""Take a batch of starts to their outcomes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints
from spodsim.core.patterns import REGIMES, to_strings
from spodsim.engine import regimes
from spodsim.engine.equilibria import points_near
from spodsim.engine.holding import AutoPlan, Watch
from spodsim.engine.noise import Noise
from spodsim.engine.plan import Plan
from spodsim.engine.rk4 import advance
from spodsim.engine.settle import DIVERGED, MOVING, QUIET, STRIDE, TRAPPED, settle
from spodsim.engine.simd import MOST_LANES

FROZEN = -1
_WINDOW_VALUES = 100_000  # sampled at a time, so that they stay in the cache


@dataclass(frozen=True, eq=False)
class Endings:
    """How each run of a batch ended."""

    regime: Ints  # FROZEN, or an index into REGIMES
    u: Floats  # where it stopped: for a frozen run, on the way to its fixed point
    steps: Ints
    winding: Ints  # of a travelling wave that has held; 0 for any other run

    def outcomes(self) -> tuple[list[str], Ints]:
        """The distinct outcomes, with strings as they lie on the array, and each run's index."""
        frozen = self.regime == FROZEN
        high = self.u[frozen] > U_THRESHOLD
        _, first, inverse = np.unique(_row_keys(high), return_index=True, return_inverse=True)
        seen, regime_index = np.unique(self.regime[~frozen], return_inverse=True)
        index = np.empty(len(frozen), np.int32)
        index[frozen], index[~frozen] = inverse, len(first) + regime_index
        return to_strings(high[first]) + [REGIMES[regime] for regime in seen], index


def _row_keys(high: Bools) -> np.ndarray:
    if high.shape[1] < 53:  # exact in a float, and far quicker to sort than rows
        return np.einsum("ij,j", high, 2.0 ** np.arange(high.shape[1]))
    packed = np.packbits(high, axis=1)
    return packed.view(f"V{packed.shape[1]}").ravel()


def hold(
    plan: Plan, states: Floats, length: float, pulsed: Bools | None = None, noise: Noise | None = None
) -> None:
    """Advance `states` in place by exactly `length`, under the plan's pulse at `pulsed`."""
    step, steps = plan.exactly(length)
    advance(plan.equations, states, step, [steps], pulsed=pulsed, amplitude=plan.amplitude, noise=noise)


def run_batch(plan: Plan, states: Floats, noise: Noise | None = None) -> Endings:
    """Run `states`, which are overwritten, until each has an outcome."""
    if noise is None:
        return _run_quietly(plan, states)
    n, held = plan.model.n, np.zeros(len(states), bool)
    last_period = plan.window[plan.window > plan.steps - plan.unit / plan.step]
    for runs in _groups(np.arange(len(states)), len(last_period) * n):
        ends = states[runs]
        sampled = advance(plan.equations, ends, plan.step, last_period, columns=n, noise=noise.of(runs))
        states[runs], held[runs] = ends, keeps_its_string(sampled)
    return quenched(plan, states, held)


def keeps_its_string(sampled: Floats) -> Bools:
    """For each run of u[run, sample, site], whether no site crossed the threshold."""
    high = sampled > U_THRESHOLD
    kept: Bools = (high == high[:, :1]).all(axis=(1, 2))
    return kept


def quenched(plan: Plan, states: Floats, held: Bools) -> Endings:
    """How noisy runs are read, since they never rest: the noise is switched off, and they go on.

    One that then freezes is unsettled all the same, unless it `held` that very string under noise.
    """
    before = states[:, : plan.model.n] > U_THRESHOLD
    endings = _run_quietly(plan, states)
    moved = ~held | (before != (endings.u > U_THRESHOLD)).any(axis=1)
    endings.regime[(endings.regime == FROZEN) & moved] = regimes.UNSETTLED
    return endings


def _run_quietly(plan: Plan, states: Floats) -> Endings:
    n, half = plan.model.n, plan.steps // 2 // STRIDE * STRIDE
    starts = states.copy() if plan.equations.single else None
    regime = np.full(len(states), FROZEN, np.int8)
    if plan.stops_early:
        status, steps = settle(plan.equations, plan.rules, states, plan.step, half)
        quiet = np.flatnonzero(status == QUIET)
        if len(quiet):
            points, stable = points_near(plan.model, states[quiet, :n], plan.verdicts)
            states[quiet[stable], :n] = points[stable]
            status[quiet[~stable]] = MOVING  # a saddle or a slow passage: it goes on
        regime[status == DIVERGED] = regimes.DIVERGED
        undecided = np.flatnonzero(status == MOVING)
    else:
        steps, undecided = np.zeros(len(states), np.int64), np.arange(len(states))
    for run in undecided[(steps[undecided] > 0) & (steps[undecided] < half)]:
        advance(plan.equations, states[run : run + 1], plan.step, [half - steps[run]])
        steps[run] = half  # level with the rest
    endings = Endings(regime, states[:, :n], steps, np.zeros(len(states), np.int64))
    if isinstance(plan, AutoPlan):
        _follow(plan, states, undecided, endings)
    else:
        window = plan.window
        for runs in _groups(undecided, len(window) * n):
            ends = states[runs]
            sampled = advance(plan.equations, ends, plan.step, window - steps[runs[0]], columns=n)
            regime[runs] = judge(plan, ends, sampled)
            states[runs], steps[runs] = ends, plan.steps
    late = undecided[regime[undecided] == FROZEN]
    if starts is not None and len(late):
        # These may have lingered by a vanished state, and float32's noise would have hurried them on.
        again = _run_quietly(plan.in_float64(), starts[late])
        regime[late], states[late, :n], endings.winding[late] = again.regime, again.u, again.winding
    return endings


def _groups(runs: Ints, values_each: int) -> Iterator[Ints]:
    size = MOST_LANES * max(1, _WINDOW_VALUES // (MOST_LANES * values_each))
    return (runs[first : first + size] for first in range(0, len(runs), size))


def _follow(plan: AutoPlan, states: Floats, undecided: Ints, endings: Endings) -> None:
    """Carry the `undecided` runs on, look by look, until each has frozen or its regime holds."""
    n = plan.model.n
    watch = Watch(plan.model, len(undecided))
    pending = np.arange(len(undecided))
    for window in plan.windows():
        decided = np.zeros(len(undecided), bool)
        for group in _groups(pending, len(window) * 2 * n):
            runs = undecided[group]
            ends = states[runs]
            sampled = advance(plan.equations, ends, plan.step, window - endings.steps[runs[0]], columns=2 * n)
            regime = judge(plan, ends, sampled[:, :, :n])
            with np.errstate(invalid="ignore"):  # a run that has diverged has no phases
                held = watch.holds(group, regime, sampled, window[-1] * plan.step)
            decided[group] = held | (regime == FROZEN) | (regime == regimes.DIVERGED)
            endings.regime[runs] = np.where(decided[group], regime, regimes.UNSETTLED)
            states[runs], endings.steps[runs] = ends, window[-1]
        pending = pending[~decided[pending]]
    endings.winding[undecided] = watch.winding


def judge(plan: Plan, ends: Floats, sampled: Floats) -> Ints:
    """FROZEN or a regime for runs at their time limit. A resting run's u is made exact."""
    n = plan.model.n
    status, _ = settle(plan.equations, plan.rules_at_limit, ends, plan.step, 0)
    regime = regimes.classify(sampled, plan.model)
    regime[status == DIVERGED] = regimes.DIVERGED
    regime[status == TRAPPED] = FROZEN
    quiet = np.flatnonzero(status == QUIET)
    if len(quiet):
        points, stable = points_near(plan.model, ends[quiet, :n], plan.verdicts)
        ends[quiet[stable], :n] = points[stable]
        regime[quiet] = np.where(stable, FROZEN, regimes.UNSETTLED)
    return regime
