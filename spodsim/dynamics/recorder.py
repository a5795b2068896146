"""Step one run, and keep a bounded record of it."""

import math
from collections.abc import Sequence

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints, Model
from spodsim.engine.auto_limit import AutoPlan
from spodsim.engine.batch import FROZEN, crossing_sites, holds_for_a_period, judge, judge_noisy, run_batch
from spodsim.engine.equilibria import points_near
from spodsim.engine.noise import Noise
from spodsim.engine.plan import MOST_SITES_IN_ENSEMBLES, Plan
from spodsim.engine.rk4 import advance
from spodsim.engine.settle import DIVERGED, QUIET, TRAPPED, Rules, settle

CLOSE_UP = 0.15  # periods after a pulse that are sampled densely, so that the switch shows
_LEAST_SHOWN = 1.25  # periods
_VALUES = 4e6  # recorded in all, as long as that leaves enough frames per period
_FRAMES_PER_PERIOD = (48, 256)
_MOST_VALUES = 2.5e8
_VALUES_OF_A_LARGE_ARRAY = 3e7
_NO_LOOKS = np.zeros(0, int)
_NO_STEP = 1e-3  # of a step: a duration this near a whole number of steps is taken to be one


def require_room(model: Model, periods: float) -> None:
    if periods * min(model.dimension, 2 * MOST_SITES_IN_ENSEMBLES + 2) * _FRAMES_PER_PERIOD[0] > _MOST_VALUES:
        raise InputError("time_limit", "the record would pass 2 GB; shorten it or duration, or lower n")


class Recorder:
    """One state vector, and the record of where it has been in up to `periods`."""

    def __init__(self, vector: Floats, plan: Plan, periods: float) -> None:
        self.vector, self.n, self.unit = vector, plan.model.n, plan.unit
        self.now, self.times, self.frames = 0.0, [np.zeros(1)], [vector.copy()]
        self.noise: Noise | None = None
        self.winding: int | None = None
        affordable = _VALUES / (vector.size * periods)
        self.frames_per_period = float(np.clip(affordable, *_FRAMES_PER_PERIOD))
        self.is_large = self.n > plan.sampled_sites
        self.spacing = periods * vector.size / _VALUES_OF_A_LARGE_ARRAY

    @property
    def reading(self) -> str:
        return patterns.to_strings(self.vector[:, : self.n] > U_THRESHOLD)[0]

    def _record(
        self, plan: Plan, step: float, marks: Ints, pulsed: Bools | None = None, looks: Ints = _NO_LOOKS
    ) -> Floats:
        """Keep a frame at each of `marks`, and return the sampled sites' u at each of `looks`."""

        def values_at(stops: Ints, columns: int) -> Floats:
            mask = None if pulsed is None else pulsed[None]
            return advance(
                plan.equations, self.vector, step, stops,
                pulsed=mask, amplitude=plan.amplitude, columns=columns, noise=self.noise,
            )[0]  # fmt: skip

        stops, times = np.union1d(marks, looks) if len(looks) else marks, self.now + marks * step / self.unit
        if not self.is_large:
            values = values_at(stops, self.vector.size)
            self.times.append(times)
            self.frames.append(values[np.searchsorted(stops, marks)] if len(looks) else values)
            self.now = float(times[-1])
            return values[np.searchsorted(stops, looks), : self.n]
        sampled, done = [], 0
        for last in [*np.flatnonzero(np.diff(times // self.spacing)), -1]:
            sampled.append(
                values_at(stops[(stops > done) & (stops <= marks[last])] - done, plan.sampled_sites)
            )
            done, self.now = marks[last], float(times[last])
            self._keep_frame(0.9 * self.spacing)
        return np.concatenate(sampled)[np.searchsorted(stops, looks)]

    def _keep_frame(self, spacing: float = 0.0) -> None:
        if self.now > self.times[-1][-1] + spacing:
            self.times.append(np.array([self.now]))
            self.frames.append(self.vector.copy())

    def run_for(self, plan: Plan, length: float, pulsed: Bools | None = None) -> None:
        """Record exactly `length` time units."""
        step, steps = plan.exactly(length)
        frames = min(steps, round(np.clip(length / self.unit, 0.1, 10) * self.frames_per_period))
        if steps:
            marks = np.linspace(0, steps, frames + 1).round().astype(int)[1:]
            self._record(plan, step, marks, pulsed)
            self._keep_frame()

    def run_free(self, plan: Plan, duration: float | None, to_rest: bool = False) -> str:
        """Record until the outcome is certain (with `to_rest`, until nothing moves), and return it."""
        self.winding = None
        if self.noise is None:
            return self._run_quietly(plan, duration, to_rest)
        steps, part = (plan.steps, 0.0) if duration is None else _in_steps(duration * self.unit / plan.step)
        if steps < plan.steps:
            outcome = self._run_briefly(plan, steps, self.noise)
        else:
            outcome = self._run_noisy(plan, steps, self.noise, extend=duration is None)
        if part:
            self._record(plan, plan.step * part, np.array([1]))
        self._keep_frame()
        return outcome

    def _free_steps(self, plan: Plan, first: int, last: int, looks: Ints = _NO_LOOKS) -> Floats:
        """Go from step `first` after the pulse to step `last`, and return u at those `looks` that are passed."""
        if first == last:
            return np.zeros((0, plan.sampled_sites))
        every = self._steps_per_frame(plan)
        marks = np.append(np.arange(every, last - first, every), last - first)
        if first == 0:
            close_up = np.arange(0, min(last, int(CLOSE_UP * plan.period)), max(1, every // 4))[1:]
            marks = np.union1d(marks, close_up)
        return self._record(plan, plan.step, marks, looks=looks[(looks > first) & (looks <= last)] - first)

    def _steps_per_frame(self, plan: Plan) -> int:
        return max(1, int(self.unit / plan.step / self.frames_per_period))

    def _run_quietly(
        self, plan: Plan, duration: float | None, to_rest: bool, done: int = 0, seen: Sequence[Floats] = ()
    ) -> str:
        """A run that is `done` steps old already may have `seen` part of its window."""
        per_period, every = self.unit / plan.step, self._steps_per_frame(plan)
        block = every * math.ceil(per_period / 2 / every)
        shown = 0 if to_rest else _LEAST_SHOWN
        wanted = per_period * (shown if duration is None else duration)
        # A record that is longer than the time limit is judged by how it ends.
        limit = plan.steps if isinstance(plan, AutoPlan) else max(plan.steps, int(wanted))
        window, sampled = plan.window + limit - plan.steps, list(seen)
        began, origin, origin_age, outcome = self.now, self.vector.copy(), done, None
        while outcome is None or done < wanted:
            first, done = done, done + block if outcome else min(done + block, limit)
            sampled.append(self._free_steps(plan, first, done, _NO_LOOKS if outcome else window))
            if done == limit and outcome is None:
                regime = judge(plan, self.vector.copy(), np.concatenate(sampled)[None])[0]
                outcome = self.reading if regime == FROZEN else patterns.REGIMES[regime]
                if regime != FROZEN and isinstance(plan, AutoPlan):
                    outcome = self._follow(plan, origin, None, done - origin_age, extend=duration is None)
            elif outcome is None and plan.stops_early:
                rules = plan.rules._replace(trap=False) if to_rest else plan.rules
                outcome = early_outcome(plan, rules, self.vector)
                if outcome is not None and duration is None and not to_rest:
                    wanted = max(wanted, done + block // 2)  # so that the new state is seen to hold
        self._keep_frame()
        if duration is not None:
            self._cut(plan, began + duration)
        return outcome

    def _run_noisy(self, plan: Plan, steps: int, noise: Noise, extend: bool) -> str:
        """Noise acts for `steps`, of which the last time limit is a run like those of a batch."""
        early = steps - plan.steps
        self._free_steps(plan, 0, early)
        origin, noise_at_origin = self.vector.copy(), noise.after(0)
        self._free_steps(plan, early, early + plan.midway)
        midway = self.vector.copy()
        sampled = self._free_steps(plan, early + plan.midway, steps, early + plan.window)
        regime = judge_noisy(plan, midway, self.vector.copy(), sampled[None])[0]
        if regime != FROZEN and isinstance(plan, AutoPlan):
            return self._follow(plan, origin, noise_at_origin, plan.steps, extend)
        return self.reading if regime == FROZEN else patterns.REGIMES[regime]

    def _run_briefly(self, plan: Plan, steps: int, noise: Noise) -> str:
        """Noise acts for `steps`, fewer than the time limit. The rest of that passes quietly, off the record."""
        window = plan.window[plan.window <= steps]
        last_period = np.arange(steps, max(0, steps - plan.period), -plan.sample_every)
        looks = np.union1d(window, last_period)
        sampled = self._free_steps(plan, 0, steps, looks)
        rest = Recorder(self.vector.copy(), plan, math.inf)
        outcome = rest._run_quietly(plan, None, False, steps, [sampled[np.isin(looks, window)]])
        self.winding = rest.winding
        held = (
            outcome == self.reading and not crossing_sites(sampled[None, np.isin(looks, last_period)]).any()
        )
        if held or not patterns.is_bits(outcome) or holds_for_a_period(plan, rest.vector, noise)[0]:
            return outcome
        return "unsettled"

    def _follow(self, plan: AutoPlan, origin: Floats, noise: Noise | None, done: int, extend: bool) -> str:
        """The outcome of the run that left `origin` `done` steps ago, once its regime holds."""
        ending = run_batch(plan, origin, noise)
        self.winding = int(ending.winding[0]) or None
        left = int(ending.steps[0]) - done
        if extend and left > 0:
            # A long transient is thinned to fit, but its last periods never are.
            every = plan.sample_every * math.ceil(left / plan.sample_every * self.vector.size / _VALUES)
            marks = np.union1d(np.arange(every, left, every), plan.window - plan.steps + left)
            paused, self.noise = self.noise, None  # it acts only up to the first look
            self._record(plan, plan.step, marks[marks > 0])
            self.noise = paused
        return ending.outcomes()[0][0]

    def _cut(self, plan: Plan, end: float) -> None:
        """End the record at `end`, on the very steps that a longer run takes."""
        step = plan.step / self.unit
        while not (kept := int(np.searchsorted(self.times[-1], end + _NO_STEP * step, "right"))):
            del self.times[-1], self.frames[-1]
        self.times[-1], self.frames[-1] = self.times[-1][:kept], self.frames[-1][:kept]
        whole, part = _in_steps((end - self.times[-1][-1]) / step)
        if whole or part:
            last = self.frames[-1][-1:].copy()
            advance(plan.equations, last, plan.step, [whole])
            if part:
                advance(plan.equations, last, plan.step * part, [1])
            self.times.append(np.array([end]))
            self.frames.append(last)


def _in_steps(steps: float) -> tuple[int, float]:
    """So many whole steps, and a part of one."""
    whole, part = divmod(steps + _NO_STEP, 1)
    return int(whole), part - _NO_STEP if part > 2 * _NO_STEP else 0.0


def early_outcome(plan: Plan, rules: Rules, vector: Floats) -> str | None:
    """The outcome of a row of one state vector, if these rules can tell it already."""
    n = plan.model.n
    status = settle(plan.equations, rules, vector.copy(), plan.step, 0)[0][0]
    if status == DIVERGED:
        return "diverged"
    resting = status == QUIET and points_near(plan.model, vector[:, :n], plan.verdicts)[1][0]
    return patterns.to_strings(vector[:, :n] > U_THRESHOLD)[0] if status == TRAPPED or resting else None
