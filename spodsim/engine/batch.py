"""Take a batch of starts to their outcomes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints
from spodsim.core.patterns import REGIMES, to_strings
from spodsim.engine import regimes
from spodsim.engine.auto_limit import LAST_LOOK_AHEAD, AutoPlan, RegimeHistory
from spodsim.engine.equilibria import points_near
from spodsim.engine.noise import Noise
from spodsim.engine.oscillator import random_starts
from spodsim.engine.plan import Plan
from spodsim.engine.rk4 import advance, steps_held
from spodsim.engine.settle import DIVERGED, MOVING, QUIET, TRAPPED, settle
from spodsim.engine.simd import MOST_LANES

FROZEN = -1
_WINDOW_VALUES = 1_000_000  # sampled at a time: with fewer, Python's share of the time shows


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
        if frozen.all():
            return to_strings(high[first]), inverse.astype(np.int32)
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
    n = plan.model.n
    starts = states.copy() if plan.equations.single and noise is None else None
    endings = Endings(np.full(len(states), FROZEN, np.int8), states[:, :n], *np.zeros((2, len(states)), int))
    if noise is None and plan.stops_early:
        undecided = _stop_early(plan, states, endings)
    else:
        advance(plan.equations, states, plan.step, [plan.midway], noise=noise)
        undecided = np.arange(len(states))
    if isinstance(plan, AutoPlan):
        _follow(plan, states, undecided, endings, noise)
    else:
        for runs in _groups(undecided, len(plan.window) * n):
            marks = plan.window - plan.midway
            endings.regime[runs], _ = _look(plan, states, runs, marks, plan.sampled_sites, noise)
            endings.steps[runs] = plan.steps
    late = undecided[endings.regime[undecided] == FROZEN]
    if starts is not None and len(late):
        # These may have lingered by a vanished state, and float32's noise would have hurried them on.
        again = run_batch(plan.in_float64(), starts[late])
        endings.regime[late], endings.u[late], endings.winding[late] = again.regime, again.u, again.winding
    return endings


def run_random_starts(plan: Plan, seed: int, mode: str, runs: range) -> Endings:
    """These `runs` of the seed's endless series."""
    return run_batch(plan, random_starts(plan.model, seed, runs.start, len(runs), mode), plan.noise_of(runs))


def _stop_early(plan: Plan, states: Floats, endings: Endings) -> Ints:
    """End the runs that a stopping rule decides. The others are taken to the midway step, and returned."""
    status, endings.steps[:] = settle(plan.equations, plan.rules, states, plan.step, plan.midway)
    quiet = np.flatnonzero(status == QUIET)
    if len(quiet):
        points, stable = points_near(plan.model, endings.u[quiet], plan.verdicts)
        endings.u[quiet[stable]] = points[stable]
        status[quiet[~stable]] = MOVING  # a saddle or a slow passage: it goes on
    endings.regime[status == DIVERGED] = regimes.DIVERGED
    undecided = np.flatnonzero(status == MOVING)
    for run in undecided[endings.steps[undecided] < plan.midway]:
        advance(plan.equations, states[run : run + 1], plan.step, [plan.midway - endings.steps[run]])
    return undecided


def _look(
    plan: Plan, states: Floats, runs: Ints, marks: Ints, columns: int, noise: Noise | None
) -> tuple[Ints, Floats]:
    """Advance these `runs` through a window. Return their regimes, and `columns` values at each mark."""
    ends = states[runs]
    sampled = advance(plan.equations, ends, plan.step, marks, columns=columns, noise=noise and noise.of(runs))
    u = sampled[:, :, : plan.model.n]
    regime = judge_noisy(plan, states[runs], ends, u) if noise else judge(plan, ends, sampled)
    states[runs] = ends
    return regime, sampled


def _groups(runs: Ints, values_each: int) -> Iterator[Ints]:
    size = MOST_LANES * max(1, _WINDOW_VALUES // (MOST_LANES * values_each))
    return (runs[first : first + size] for first in range(0, len(runs), size))


def _follow(plan: AutoPlan, states: Floats, undecided: Ints, endings: Endings, noise: Noise | None) -> None:
    """Carry the `undecided` runs on, look by look, until each has frozen or its regime holds.

    Under noise no lag would ever be still, so it acts only up to the first look.
    """
    n, done = plan.model.n, plan.midway
    history = RegimeHistory(plan, len(undecided))
    pending = np.arange(len(undecided))
    for look, window in enumerate(plan.windows()):
        if not len(pending):
            break
        decided = np.zeros(len(undecided), bool)
        foresees = 0 < look <= LAST_LOOK_AHEAD and noise is None and plan.foresees
        for group in _groups(pending, len(window) * 2 * n):
            runs = undecided[group]
            regime, sampled = _look(plan, states, runs, window - done, 2 * n, None if look else noise)
            with np.errstate(invalid="ignore"):  # a run that has diverged has no phases
                held = history.holds(group, regime, sampled, window[-1] * plan.step, foresees)
            decided[group] = held | (regime == FROZEN) | (regime == regimes.DIVERGED)
            endings.regime[runs] = np.where(decided[group], regime, regimes.UNSETTLED)
            endings.steps[runs] = window[-1]
        pending, done = pending[~decided[pending]], window[-1]
    endings.winding[undecided] = history.winding
    if noise:
        late = np.flatnonzero((endings.regime == FROZEN) & (endings.steps > plan.steps))
        held = holds_for_a_period(plan, states[late], noise.after(plan.steps).of(late))
        endings.regime[late[~held]] = regimes.UNSETTLED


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


def judge_noisy(plan: Plan, midway: Floats, ends: Floats, sampled: Floats) -> Ints:
    """The same for noisy runs, which never rest. `midway` has their states at that step.

    Each is compared with its twin, which has no noise from there on. If the twin freezes, only the
    noise keeps the run moving: it is then frozen or unsettled, and has no regime of its own. As the
    noise vanishes the two become one, and so do the two ways of judging.
    """
    regime, last_period = judge(plan, ends, sampled), plan.window > plan.steps - plan.period
    crossed = crossing_sites(sampled[:, last_period])
    is_clear = np.where(crossed.any(axis=1), regime == regimes.UNSETTLED, regime == FROZEN)
    doubtful = np.flatnonzero(~is_clear & (regime != regimes.DIVERGED))
    twins, freezes = midway[doubtful], np.zeros(len(ends), bool)
    if plan.stops_early:
        before_last_period = max(0, plan.steps - plan.period - plan.midway)
        status, _ = settle(plan.equations, plan.rules, twins, plan.step, before_last_period)
        freezes[doubtful] = status == TRAPPED
    if len(moving := doubtful[~freezes[doubtful]]):
        twins, marks = midway[moving], plan.window - plan.midway
        twins_u = advance(plan.equations, twins, plan.step, marks, columns=plan.sampled_sites)
        freezes[moving] = judge(plan, twins, twins_u) == FROZEN
        crossed[moving] &= ~crossing_sites(twins_u[:, last_period])  # those are not the noise's doing
    regime[doubtful[freezes[doubtful] | (regime[doubtful] == FROZEN)]] = regimes.UNSETTLED
    if len(held := np.flatnonzero(freezes & ~crossed.any(axis=1))):
        rest, n = run_batch(plan, ends[held]), plan.model.n
        kept = (rest.regime == FROZEN) & ((rest.u > U_THRESHOLD) == (ends[held, :n] > U_THRESHOLD)).all(
            axis=1
        )
        regime[held[kept]], ends[held[kept], :n] = FROZEN, rest.u[kept]
    return regime


def holds_for_a_period(plan: Plan, states: Floats, noise: Noise) -> Bools:
    """Whether runs that froze only after the noise was switched off would keep their strings under it."""
    return np.asarray(steps_held(plan.equations, states, plan.step, plan.period, noise) == plan.period)


def crossing_sites(sampled: Floats) -> Bools:
    """For each run of u[run, sample, site], the sites that crossed the threshold."""
    high = sampled > U_THRESHOLD
    return np.asarray((high != high[:, :1]).any(axis=1))
