"""What does one array do, moment by moment?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import Floats, Model, Pulse, require_model
from spodsim.core.parameters import checked, checked_choice, checked_whole, plain
from spodsim.core.patterns import Bits, short
from spodsim.core.results import Result
from spodsim.dynamics.pulsing import pulse_batch
from spodsim.dynamics.recorder import Recorder, require_room
from spodsim.dynamics.starts import from_string, from_values
from spodsim.engine.batch import hold
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.equilibria import between_knees
from spodsim.engine.oscillator import START_MODES, random_starts
from spodsim.engine.plan import MOST_SITES_IN_ENSEMBLES, Plan, Task

if TYPE_CHECKING:
    import pandas as pd

_LEAD_IN = 0.25  # periods of a resting state that are shown before its first pulse


@dataclass(frozen=True)
class Stimulus:
    """A pulse and the sites that receive it.

    Args:
        sites: Counted from 1.
        pulse: What they receive.

    Limits: The sites are checked only when it is given to a call that has a model.

    >>> simulate(Model(), "0011011011", then=[Stimulus([4], Pulse())]).outcome
    '0010011011'
    """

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
    """One run, from `simulate`. Times are in periods.

    Attributes:
        model, time_unit: The model, and its period.
        times, u, v: `u[frame, site - 1]` and `v` are sampled at `times`.
        passive: v of a chain's two end cells; no columns otherwise.
        outcome: The string that it froze into, as that lies on the array, or else its regime.
        events: For each pulse, its `stimulus`, `start` and `end`, and the outcomes `before` and `after` it.
        initial: The string that it started from, or None.
        starts_at_rest, carried_on: Whether it started at a fixed point; or from an earlier run or arrays.
        ambiguous_sites: Those that froze between the knees of the cubic.
        winding: The winding number of the travelling wave that it ends as; looked for under "auto" only.

    Limits: `times` are uneven, so interpolate before a spectrum.

    >>> [(event.before, event.after) for event in simulate(Model(), "0011011011", [4]).events]
    [('0011011011', '0010011011')]
    """

    model: Model
    initial: str | None
    starts_at_rest: bool
    outcome: str
    ambiguous_sites: tuple[int, ...]
    events: tuple[Event, ...]
    time_unit: float
    times: Floats
    u: Floats
    v: Floats
    passive: Floats
    carried_on: bool = False
    winding: int | None = None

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
        names = {"name": self.model.names * frames} if self.model.names else {}
        return pd.DataFrame({"time": times, "site": sites, **names, "u": self.u.ravel(), "v": self.v.ravel()})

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
    """Run from a bit string or a random start; pulse `sites`, and `then` any more.

    Each pulse waits until the array has come to rest, or for the time limit. A string pulsed at `sites` is the
    very run that `transition_table` and `check_gate` judge with the same arguments; its noise begins with the pulse.

    Args:
        model: The array.
        state: A string, which starts at its exact fixed point if it is stable and else at the nominal levels.
            Or an earlier `Trajectory`, to carry on from its last frame, with a graph's nodes matched by name.
            Or arrays (u, v). Or None, for a random start.
        sites, pulse: Where the first pulse hits, and what it is.
        then: Further pulses.
        seed, starts: Pick the random start, as in `sample_basins`. Noise is drawn from `seed` and the start, so
            a run that carries on gets new kicks.
        relax_time: The first pulse hits the nominal levels, or the other start, after this many time units.
        duration: The record ends exactly this many periods after the last pulse, and the outcome is still where
            the run is heading. Otherwise it ends soon after the outcome is certain, or under noise at the time limit.
        options: See `RunOptions`.

    Limits: Past 10,000 sites only as many frames are kept as fit in 240 MB.

    >>> simulate(Model(), "0011011011", sites=[4]).outcome
    '0010011011'
    """
    require_model(model, pulse)
    runner = Runner(**options)
    seed, starts = checked_whole("seed", seed), checked_choice("starts", starts, START_MODES)
    relax_time = None if relax_time is None else checked("relax_time", relax_time)
    duration = None if duration is None else checked("duration", duration)
    stimuli = checked_stimuli(model, [Stimulus(patterns.checked_sites(model, sites), pulse)], "sites")
    then = checked_stimuli(model, then, "then")
    stimuli += then
    periods = (len(stimuli) + 1) * max(runner.periods, duration or 0)
    require_room(model, periods)

    if isinstance(state, Trajectory):
        order = patterns.matching_sites(state.model, model)
        state = state.u[-1, order], state.v[-1, order], state.passive[-1]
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

    # A string that is pulsed is one pair of a transition table, and has to be the run that the table judged.
    is_pair = bool(stimuli) and initial is not None and (at_rest or relax_time is not None)
    is_tabled = is_pair and not (then or model.noise) and model.n <= MOST_SITES_IN_ENSEMBLES
    is_tabled = is_tabled and (duration or 0) <= runner.periods

    def recorded(task: Task) -> Trajectory:
        @lru_cache(maxsize=1)
        def plan_for(pulse: Pulse | None) -> Plan:
            return runner.plan(model, pulse, task, carried, seed)

        plan = plan_for(stimuli[0].pulse if is_pair else None)
        recorder = Recorder(vector.copy(), plan, periods)
        if not is_pair:
            recorder.noise = plan.noise_of(range(1)) if carried is None else plan.noise_from(vector)
        if not stimuli:
            outcome = recorder.run_free(plan, duration)
        elif at_rest or relax_time is not None:
            recorder.run_for(plan, _LEAD_IN * plan.unit if relax_time is None else relax_time)
            outcome = recorder.reading
        else:
            outcome = recorder.run_free(plan, None, to_rest=True)
        if at_rest and stimuli:
            recorder.vector[:] = vector  # the lead-in has rounded it
        events = []
        for number, stimulus in enumerate(stimuli, 1):
            runner.report(number - 1, len(stimuli))
            plan, pulsed = plan_for(stimulus.pulse), patterns.site_mask(model.n, stimulus.sites)
            if is_pair and number == 1:
                recorder.noise = plan.noise_of_pairs(recorder.vector, pulsed[None])
            before, start = outcome, recorder.now
            recorder.run_for(plan, plan.pulse_length, pulsed)
            end, last = recorder.now, number == len(stimuli)
            outcome = recorder.run_free(plan, duration if last else None, to_rest=not last)
            events.append(Event(stimulus, start, end, before, outcome))
        u, v, passive = np.split(np.concatenate(recorder.frames), [model.n, 2 * model.n], axis=1)
        ambiguous = between_knees(model, recorder.vector[0, : model.n]) & patterns.is_bits(outcome)
        return Trajectory(
            model, initial, at_rest, outcome, patterns.masked_sites(ambiguous), tuple(events), plan.unit,
            np.concatenate(recorder.times), u, v, passive, carried_on=carried is not None, winding=recorder.winding,
        )  # fmt: skip

    with runner.watching():
        run = recorded("exact" if is_pair and model.noise else "trajectory")
        # Within the step's error of a threshold, the finer step may tip the other way.
        if is_tabled and run.outcome != _tabled_outcome(model, vector, stimuli[0], relax_time, runner):
            run = recorded("exact")
    runner.report(len(stimuli) or 1, len(stimuli) or 1)
    return run


def _tabled_outcome(
    model: Model, start: Floats, stimulus: Stimulus, relax_time: float | None, runner: Runner
) -> str:
    plan, vector = runner.plan(model, stimulus.pulse, "exact"), start.copy()
    if relax_time:
        hold(plan, vector, relax_time)
    return pulse_batch(plan, vector, patterns.site_mask(model.n, stimulus.sites)[None])[0][0]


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
