"""What does one array do, moment by moment?"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints, Model, Pulse, require_model
from spodsim.core.parameters import checked, checked_choice, checked_whole, plain
from spodsim.core.patterns import Bits, short
from spodsim.core.results import Result
from spodsim.dynamics.starts import from_string, from_values
from spodsim.engine.batch import FROZEN, judge, run_batch
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.equilibria import between_knees, points_near
from spodsim.engine.holding import AutoPlan
from spodsim.engine.oscillator import START_MODES, random_starts
from spodsim.engine.plan import Plan
from spodsim.engine.rk4 import advance
from spodsim.engine.settle import DIVERGED, QUIET, TRAPPED, Rules, settle

if TYPE_CHECKING:
    import pandas as pd

CLOSE_UP = 0.15  # periods after a pulse that are sampled densely, so that the switch shows
_LEAD_IN = 0.25  # periods of a resting state that are shown before its first pulse
_LEAST_SHOWN = 1.25  # periods
_VALUES = 4e6  # recorded in all, as long as that leaves enough frames per period
_FRAMES_PER_PERIOD = (48, 256)
_MOST_VALUES = 2.5e8
_NO_STEP = 1e-3  # of a step: a duration this near a whole number of steps is taken to be one


@dataclass(frozen=True)
class Stimulus:
    """A pulse and the sites, counted from 1, that receive it."""

    sites: tuple[int, ...]
    pulse: Pulse = Pulse()

    def __post_init__(self) -> None:
        sites = plain(self.sites)
        if isinstance(sites, Iterable) and not isinstance(sites, str):  # the rest is refused in use
            whole = (int(s) if isinstance(s, float) and s.is_integer() else s for s in map(plain, sites))
            object.__setattr__(self, "sites", tuple(whole))


@dataclass(frozen=True)
class Event:
    """A stimulus as it was given. Times are in periods."""

    stimulus: Stimulus
    start: float
    end: float
    before: str
    after: str


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Result):
    """One run. `u[frame, site - 1]` and `v` are sampled at `times`, which are in periods and uneven."""

    model: Model
    initial: str | None  # None unless it started from a string
    starts_at_rest: bool
    outcome: str  # as it lies on the array, not folded
    ambiguous_sites: tuple[int, ...]  # those that froze between the knees of the cubic
    events: tuple[Event, ...]
    time_unit: float
    times: Floats
    u: Floats
    v: Floats
    passive: Floats  # v of a chain's two end cells; no columns on a ring
    carried_on: bool = False  # from an earlier run, or from values of u and v
    winding: int | None = None  # of the travelling wave that it ends as; looked for under "auto" only

    def records(self) -> list[dict[str, Any]]:
        """One row per pulse."""
        return [
            {
                "time": event.start,
                "sites": event.stimulus.sites,
                "amplitude": event.stimulus.pulse.amplitude,
                "tau": event.stimulus.pulse.length(self.time_unit) / self.time_unit,
                "from": event.before,
                "to": event.after,
            }
            for event in self.events
        ]

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        frames, n = self.u.shape
        times, sites = np.repeat(self.times, n), np.tile(np.arange(1, n + 1), frames)
        return pd.DataFrame({"time": times, "site": sites, "u": self.u.ravel(), "v": self.v.ravel()})

    def _summary(self) -> str:
        start = self.initial or ("carried on" if self.carried_on else "random")
        wave = f" (a wave of winding number {self.winding:+})" if self.winding else ""
        return f"{short(start, 60)} -> {short(self.outcome, 60)}{wave}, {len(self.times)} frames"


def simulate(
    model: Model,
    state: Bits | Trajectory | Sequence[ArrayLike] | None = None,
    sites: Iterable[int] = (),
    pulse: Pulse = Pulse(),
    *,
    then: Sequence[Stimulus] = (),
    seed: int = 0,
    starts: str = "arc",
    relax_time: float | None = None,
    duration: float | None = None,
    **options: Unpack[RunOptions],
) -> Trajectory:
    """Run from the bit string `state`, or from a random start; pulse `sites`, and `then` any more.

    A stable state starts at its exact fixed point, any other string at the nominal levels. Each
    pulse waits until the array has come to rest, or for the time limit. With `relax_time`, the
    first one instead hits the nominal levels (or the random start) after that many time units.
    The record ends soon after the outcome is certain, or exactly `duration` periods after the last
    pulse; the outcome is then still where the run is heading.

    `state` may also be an earlier Trajectory, to carry on from its last frame under this model, or
    arrays (u, v). Time starts again at 0. `relax_time=0` lets a pulse hit such a start at once.
    """
    require_model(model, pulse)
    runner = Runner(**options)
    seed, starts = checked_whole("seed", seed), checked_choice("starts", starts, START_MODES)
    relax_time = None if relax_time is None else checked("relax_time", relax_time)
    duration = None if duration is None else checked("duration", duration)
    stimuli = checked_stimuli(model, [Stimulus(patterns.checked_sites(model, sites), pulse)], "sites")
    stimuli += checked_stimuli(model, then, "then")
    periods = (len(stimuli) + 1) * max(runner.periods, duration or 0)
    if periods * model.dimension * _FRAMES_PER_PERIOD[0] > _MOST_VALUES:
        raise InputError("time_limit", "the record would pass 2 GB; shorten it or duration, or lower n")

    if isinstance(state, Trajectory):
        state = state.u[-1], state.v[-1], state.passive[-1]
    initial, carried, at_rest = None, None, False
    if isinstance(state, tuple | list) or (isinstance(state, np.ndarray) and state.ndim):
        vector = from_values(model, state)
        carried = vector[0].copy()
    elif state is not None:
        initial = patterns.checked_bits(model, state)
        vector, at_rest = from_string(model, initial, runner, exact=relax_time is None)
    else:
        with runner.watching():
            vector = random_starts(model, seed, 0, 1, starts)

    plan = runner.plan(model, None, "trajectory", carried)
    tape = _Tape(vector, plan, periods)
    with runner.watching():
        if not stimuli:
            outcome = tape.run_free(plan, duration)
        elif at_rest or relax_time is not None:
            tape.run_for(plan, _LEAD_IN * plan.unit if relax_time is None else relax_time)
            outcome = tape.reading
        else:
            outcome = tape.run_free(plan, None, to_rest=True)
        events = []
        for number, stimulus in enumerate(stimuli, 1):
            runner.report(number - 1, len(stimuli))
            plan = runner.plan(model, stimulus.pulse, "trajectory", carried)
            before, start = outcome, tape.now
            tape.run_for(plan, plan.pulse_length, patterns.site_mask(model.n, stimulus.sites))
            end, last = tape.now, number == len(stimuli)
            outcome = tape.run_free(plan, duration if last else None, to_rest=not last)
            events.append(Event(stimulus, start, end, before, outcome))
    runner.report(len(stimuli) or 1, len(stimuli) or 1)
    frames = np.concatenate(tape.frames)
    u, v, passive = np.split(frames, [model.n, 2 * model.n], axis=1)
    times = np.concatenate(tape.times)
    ambiguous = between_knees(model, tape.vector[0, : model.n]) & patterns.is_bits(outcome)
    return Trajectory(
        model, initial, at_rest, outcome, patterns.masked_sites(ambiguous), tuple(events), plan.unit,
        times, u, v, passive, carried_on=carried is not None, winding=tape.winding,
    )  # fmt: skip


def checked_stimuli(model: Model, stimuli: Sequence[Stimulus], field: str) -> list[Stimulus]:
    """The stimuli that pulse any site, with their sites sorted."""
    if isinstance(stimuli, str) or not isinstance(stimuli, Iterable):
        raise InputError(field, f"{quoted(stimuli)} is not a list; pass a list of spodsim.Stimulus")
    stimuli = list(stimuli)
    for stimulus in stimuli:
        if not isinstance(stimulus, Stimulus):
            raise InputError(field, f"{quoted(stimulus)} is not a stimulus; pass a list of spodsim.Stimulus")
        require_model(model, stimulus.pulse)
    tidied = (Stimulus(patterns.checked_sites(model, each.sites), each.pulse) for each in stimuli)
    return [stimulus for stimulus in tidied if stimulus.sites]


class _Tape:
    """One state vector, and the record of where it has been."""

    def __init__(self, vector: Floats, plan: Plan, periods: float) -> None:
        self.vector, self.n, self.unit = vector, plan.model.n, plan.unit
        self.times, self.frames = [np.zeros(1)], [vector.copy()]
        self.winding: int | None = None
        affordable = _VALUES / (vector.size * periods)
        self.frames_per_period = float(np.clip(affordable, *_FRAMES_PER_PERIOD))

    @property
    def now(self) -> float:
        return float(self.times[-1][-1])

    @property
    def reading(self) -> str:
        return patterns.to_strings(self.vector[:, : self.n] > U_THRESHOLD)[0]

    def _record(self, plan: Plan, step: float, marks: Ints, pulsed: Bools | None = None) -> Floats:
        mask = None if pulsed is None else pulsed[None]
        frames = advance(
            plan.equations,
            self.vector,
            step,
            marks,
            pulsed=mask,
            amplitude=plan.amplitude,
            columns=self.vector.size,
        )[0]
        self.times.append(self.now + marks * step / self.unit)
        self.frames.append(frames)
        return frames

    def run_for(self, plan: Plan, length: float, pulsed: Bools | None = None) -> None:
        """Record exactly `length` time units."""
        step, steps = plan.exactly(length)
        frames = min(steps, round(np.clip(length / self.unit, 0.1, 10) * self.frames_per_period))
        if steps:
            self._record(
                plan, step, np.unique(np.linspace(0, steps, frames + 1).round().astype(int))[1:], pulsed
            )

    def run_free(self, plan: Plan, duration: float | None, to_rest: bool = False) -> str:
        """Record until the outcome is certain (with `to_rest`, until nothing moves), and return it."""
        per_period = self.unit / plan.step
        every = max(1, int(per_period / self.frames_per_period))
        block = every * math.ceil(per_period / 2 / every)
        shown = 0 if to_rest else _LEAST_SHOWN
        wanted = per_period * (shown if duration is None else duration)
        began, done, outcome = self.now, 0, None
        window = []
        origin, self.winding = self.vector.copy(), None
        while outcome is None or done < wanted:
            marks = np.arange(every, block + 1, every)
            if done == 0:
                marks = np.union1d(marks, np.arange(0, int(CLOSE_UP * per_period), max(1, every // 4))[1:])
            frames = self._record(plan, plan.step, marks)
            done += block
            if outcome is None and done > plan.steps // 2 + block // 2:
                window.append(frames[:, : self.n])
            if outcome is None and done >= plan.steps - block // 2:
                regime = judge(plan, self.vector.copy(), np.concatenate(window)[None])[0]
                outcome = self.reading if regime == FROZEN else patterns.REGIMES[regime]
                if regime != FROZEN and isinstance(plan, AutoPlan):
                    outcome = self._finish(plan, origin, done, recorded=duration is None)
            elif outcome is None and plan.stops_early:
                outcome = early_outcome(
                    plan, plan.rules._replace(trap=False) if to_rest else plan.rules, self.vector
                )
                if outcome is not None and duration is None and not to_rest:
                    wanted = max(wanted, done + block // 2)  # so that the new state is seen to hold
        if duration is not None:
            self._cut(plan, began + duration)
        return outcome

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
        times, frames = np.concatenate(self.times), np.concatenate(self.frames)
        step = plan.step / self.unit
        kept = int(np.searchsorted(times, end + _NO_STEP * step, "right"))
        self.times, self.frames = [times[:kept]], [frames[:kept]]
        whole, part = divmod((end - times[kept - 1]) / step + _NO_STEP, 1)
        if whole or part > 2 * _NO_STEP:
            last = frames[kept - 1 : kept].copy()
            advance(plan.equations, last, plan.step, [int(whole)])
            if part > 2 * _NO_STEP:
                advance(plan.equations, last, plan.step * (part - _NO_STEP), [1])
            self.times.append(np.array([end]))
            self.frames.append(last)


def early_outcome(plan: Plan, rules: Rules, vector: Floats) -> str | None:
    """The outcome of a row of one state vector, if these rules can tell it already."""
    n = plan.model.n
    status = settle(plan.equations, rules, vector.copy(), plan.step, 0)[0][0]
    if status == DIVERGED:
        return "diverged"
    resting = status == QUIET and points_near(plan.model, vector[:, :n])[1][0]
    return patterns.to_strings(vector[:, :n] > U_THRESHOLD)[0] if status == TRAPPED or resting else None
