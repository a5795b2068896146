"""What does one array do, moment by moment?"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints, Model, Pulse, nominal_levels, require_model
from spodsim.core.parameters import checked, checked_choice, checked_whole, plain
from spodsim.core.patterns import Bits, short
from spodsim.core.results import Result
from spodsim.dynamics.states import state_of
from spodsim.engine.batch import FROZEN, judge
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.equilibria import between_knees, points_near, state_vectors
from spodsim.engine.oscillator import START_MODES, random_starts
from spodsim.engine.plan import Plan
from spodsim.engine.rk4 import advance
from spodsim.engine.settle import DIVERGED, QUIET, TRAPPED, settle

if TYPE_CHECKING:
    import pandas as pd

CLOSE_UP = 0.15  # periods after a pulse that are sampled densely, so that the switch shows
_LEAD_IN = 0.25  # periods of a resting state that are shown before its first pulse
_LEAST_SHOWN = 1.25  # periods
_VALUES = 4e6  # recorded in all, as long as that leaves enough frames per period
_FRAMES_PER_PERIOD = (48, 256)
_MOST_VALUES = 2.5e8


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
    initial: str | None  # None for a random start
    starts_at_rest: bool
    outcome: str  # as it lies on the array, not folded
    ambiguous_sites: tuple[int, ...]  # those that froze between the knees of the cubic
    events: tuple[Event, ...]
    time_unit: float
    times: Floats
    u: Floats
    v: Floats
    passive: Floats  # v of a chain's two end cells; no columns on a ring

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
        return f"{short(self.initial or 'random', 60)} -> {short(self.outcome, 60)}, {len(self.times)} frames"


def simulate(
    model: Model,
    state: Bits | None = None,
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
    The record ends soon after the outcome is certain, or `duration` periods after the last pulse.
    """
    require_model(model, pulse)
    runner = Runner(**options)
    seed, starts = checked_whole("seed", seed), checked_choice("starts", starts, START_MODES)
    relax_time = None if relax_time is None else checked("relax_time", relax_time)
    duration = None if duration is None else checked("duration", duration)
    stimuli = checked_stimuli(model, [Stimulus(patterns.checked_sites(model, sites), pulse)], "sites")
    stimuli += checked_stimuli(model, then, "then")
    periods = (len(stimuli) + 1) * max(runner.time_limit, duration or 0)
    if periods * model.dimension * _FRAMES_PER_PERIOD[0] > _MOST_VALUES:
        raise InputError("time_limit", "the record would pass 2 GB; shorten it or duration, or lower n")

    state, rest = None if state is None else patterns.checked_bits(model, state), None
    plan = runner.plan(model, None, "trajectory")
    if state is None:
        vector = random_starts(model, seed, 0, 1, starts)
    else:
        rest = state_of(model, state, runner) if relax_time is None else None
        levels = nominal_levels(model, patterns.to_array([state], model.n))
        vector = levels if rest is None else state_vectors(model, rest.u[None])

    tape = _Tape(vector, plan, periods)
    with runner.watching():
        if not stimuli:
            outcome = tape.run_free(plan, duration)
        elif rest is not None or relax_time is not None:
            tape.run_for(plan, _LEAD_IN * plan.unit if relax_time is None else relax_time)
            outcome = tape.reading
        else:
            outcome = tape.run_free(plan, None, to_rest=True)
        events = []
        for number, stimulus in enumerate(stimuli, 1):
            runner.report(number - 1, len(stimuli))
            plan = runner.plan(model, stimulus.pulse, "trajectory")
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
    at_rest, unclear = rest is not None, patterns.masked_sites(ambiguous)
    return Trajectory(model, state, at_rest, outcome, unclear, tuple(events), plan.unit, times, u, v, passive)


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
        wanted = per_period * (duration or (0 if to_rest else _LEAST_SHOWN))
        began, done, outcome = self.now, 0, None
        window = []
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
            elif outcome is None and plan.stops_early:
                outcome = self._early_outcome(plan, to_rest)
                if outcome is not None and duration is None and not to_rest:
                    wanted = max(wanted, done + block // 2)  # so that the new state is seen to hold
        if duration is not None:
            self._cut(began + duration)
        return outcome

    def _early_outcome(self, plan: Plan, to_rest: bool) -> str | None:
        rules = plan.rules._replace(trap=False) if to_rest else plan.rules
        status = settle(plan.equations, rules, self.vector.copy(), plan.step, 0)[0][0]
        if status == DIVERGED:
            return "diverged"
        resting = status == QUIET and points_near(plan.model, self.vector[:, : self.n])[1][0]
        return self.reading if status == TRAPPED or resting else None

    def _cut(self, end: float) -> None:
        times, frames = np.concatenate(self.times), np.concatenate(self.frames)
        kept = np.searchsorted(times, end) + 1
        self.times, self.frames = [times[:kept]], [frames[:kept]]
