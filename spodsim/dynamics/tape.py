"""Step one run, and keep a bounded record of it."""

import math

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints, Model
from spodsim.engine.batch import FROZEN, judge, keeps_its_string, quenched, run_batch
from spodsim.engine.driver import MOST_SITES_IN_ENSEMBLES
from spodsim.engine.equilibria import points_near
from spodsim.engine.holding import AutoPlan
from spodsim.engine.plan import Plan
from spodsim.engine.rk4 import advance
from spodsim.engine.settle import DIVERGED, QUIET, TRAPPED, Rules, settle

CLOSE_UP = 0.15  # periods after a pulse that are sampled densely, so that the switch shows
_LEAST_SHOWN = 1.25  # periods
_VALUES = 4e6  # recorded in all, as long as that leaves enough frames per period
_FRAMES_PER_PERIOD = (48, 256)
_MOST_VALUES = 2.5e8
# A larger array keeps few frames, and its regime is named from this many of its first sites.
_WATCHED_SITES = MOST_SITES_IN_ENSEMBLES
_VALUES_OF_A_LARGE_ARRAY = 3e7
_NO_STEP = 1e-3  # of a step: a duration this near a whole number of steps is taken to be one


def require_room(model: Model, periods: float) -> None:
    if periods * min(model.dimension, 2 * _WATCHED_SITES + 2) * _FRAMES_PER_PERIOD[0] > _MOST_VALUES:
        raise InputError("time_limit", "the record would pass 2 GB; shorten it or duration, or lower n")


class Tape:
    """One state vector, and the record of where it has been in up to `periods`."""

    def __init__(self, vector: Floats, plan: Plan, periods: float) -> None:
        self.vector, self.n, self.unit = vector, plan.model.n, plan.unit
        self.now, self.times, self.frames = 0.0, [np.zeros(1)], [vector.copy()]
        self.noise = plan.noise_of(range(1))
        self.winding: int | None = None
        affordable = _VALUES / (vector.size * periods)
        self.frames_per_period = float(np.clip(affordable, *_FRAMES_PER_PERIOD))
        self.is_large = self.n > _WATCHED_SITES
        self.spacing = periods * vector.size / _VALUES_OF_A_LARGE_ARRAY

    @property
    def reading(self) -> str:
        return patterns.to_strings(self.vector[:, : self.n] > U_THRESHOLD)[0]

    def _record(self, plan: Plan, step: float, marks: Ints, pulsed: Bools | None = None) -> Floats:
        """Go on to the last of `marks`, and return the watched sites' u at each."""

        def frames_at(stops: Ints, columns: int) -> Floats:
            mask = None if pulsed is None else pulsed[None]
            return advance(
                plan.equations, self.vector, step, stops,
                pulsed=mask, amplitude=plan.amplitude, columns=columns, noise=self.noise,
            )[0]  # fmt: skip

        times = self.now + marks * step / self.unit
        if not self.is_large:
            self.times.append(times)
            self.frames.append(frames_at(marks, self.vector.size))
            self.now = float(times[-1])
            return self.frames[-1][:, : self.n]
        watched, done = [], 0
        for part in np.split(np.arange(len(marks)), np.flatnonzero(np.diff(times // self.spacing)) + 1):
            watched.append(frames_at(marks[part] - done, _WATCHED_SITES))
            done, self.now = marks[part[-1]], float(times[part[-1]])
            self._keep_frame(0.9 * self.spacing)
        return np.concatenate(watched)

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
        if self.noise:
            return self._run_noisy(plan, duration)
        per_period = self.unit / plan.step
        every = max(1, int(per_period / self.frames_per_period))
        block = every * math.ceil(per_period / 2 / every)
        shown = 0 if to_rest else _LEAST_SHOWN
        wanted = per_period * (shown if duration is None else duration)
        began, done, outcome = self.now, 0, None
        window = []
        origin = self.vector.copy()
        while outcome is None or done < wanted:
            u = self._record(plan, plan.step, self._marks(plan, block, close_up=done == 0))
            done += block
            if outcome is None and done > plan.steps // 2 + block // 2:
                window.append(u)
            if outcome is None and done >= plan.steps - block // 2:
                regime = judge(plan, self.vector.copy(), np.concatenate(window)[None])[0]
                outcome = self.reading if regime == FROZEN else patterns.REGIMES[regime]
                if regime != FROZEN and isinstance(plan, AutoPlan) and not self.is_large:
                    outcome = self._finish(plan, origin, done, recorded=duration is None)
            elif outcome is None and plan.stops_early:
                rules = plan.rules._replace(trap=False) if to_rest else plan.rules
                outcome = early_outcome(plan, rules, self.vector)
                if outcome is not None and duration is None and not to_rest:
                    wanted = max(wanted, done + block // 2)  # so that the new state is seen to hold
        self._keep_frame()
        if duration is not None:
            self._cut(plan, began + duration)
        return outcome

    def _marks(self, plan: Plan, steps: int, close_up: bool) -> Ints:
        per_period = self.unit / plan.step
        every = max(1, int(per_period / self.frames_per_period))
        marks = np.append(np.arange(every, steps, every), steps)
        dense = np.arange(0, min(steps, int(CLOSE_UP * per_period)), max(1, every // 4))[1:]
        return np.union1d(marks, dense) if close_up else marks

    def _run_noisy(self, plan: Plan, duration: float | None) -> str:
        """Noise acts for `duration`, or else until the time limit. The run is then read as in a batch."""
        steps, part = (plan.steps, 0.0) if duration is None else _in_steps(duration * self.unit / plan.step)
        last_period = self.vector[:, :_WATCHED_SITES][:, : self.n].copy()
        if steps:
            marks = self._marks(plan, steps, close_up=True)
            last_period = self._record(plan, plan.step, marks)[marks > steps - self.unit / plan.step]
        if part:
            self._record(plan, plan.step * part, np.array([1]))
        self._keep_frame()
        held = keeps_its_string(last_period[None])
        if not self.is_large:
            return quenched(plan, self.vector.copy(), held).outcomes()[0][0]
        rest = Tape(self.vector.copy(), plan, math.inf)  # a batch would sample every site
        rest.noise = None
        outcome = rest.run_free(plan, None)
        return (
            "unsettled"
            if patterns.is_bits(outcome) and not (held[0] and outcome == self.reading)
            else outcome
        )

    def _finish(self, plan: AutoPlan, origin: Floats, done: int, recorded: bool) -> str:
        """The outcome of the run that left `origin` `done` steps ago, once its regime holds."""
        ending = run_batch(plan, origin)
        self.winding = int(ending.winding[0]) or None
        left = int(ending.steps[0]) - done
        if recorded and left > 0:
            # A long transient is thinned to fit, but its last periods never are.
            every = plan.sample_every * math.ceil(left / plan.sample_every * self.vector.size / _VALUES)
            marks = np.union1d(np.arange(every, left, every), plan.window - plan.steps + left)
            self._record(plan, plan.step, marks[marks > 0])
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
