"""Run a sequence of pulses on every state."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from spodsim.core import patterns
from spodsim.core.model import Floats, Model
from spodsim.dynamics.pulsing import pulse_batch, start_vectors
from spodsim.dynamics.states import State, state_of
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.driver import Runner
from spodsim.engine.plan import Plan
from spodsim.engine.settle import settle
from spodsim.logic.probe import pulse_each
from spodsim.logic.programs.moves import Scale, scaled

# For each start: itself, then its outcome after each step. A run that fails to freeze keeps that regime.
Paths = dict[str, tuple[str, ...]]


def _scaled(stimuli: Sequence[Stimulus], scale: Scale) -> Iterator[Stimulus]:
    return (Stimulus(each.sites, scaled(each.pulse, scale)) for each in stimuli)


def _extend(paths: Paths, outcomes: Sequence[str]) -> None:
    for (start, path), outcome in zip(paths.items(), outcomes, strict=True):
        paths[start] = (*path, outcome if patterns.is_bits(path[-1]) else path[-1])


def play(
    model: Model, states: Sequence[State], stimuli: Sequence[Stimulus], scale: Scale, runner: Runner
) -> Paths:
    """One continuous run from each state: each pulse hits what the last one left."""
    paths: Paths = {state.bits: (state.bits,) for state in states}
    resting = runner.plan(model, None, "exact")
    vectors = start_vectors(resting, states, None, runner)
    for stimulus in _scaled(stimuli, scale) if states else ():
        plan = runner.plan(model, stimulus.pulse, "trajectory")
        results = list(
            runner.map_rows(plan, partial(_pulse_and_rest, plan, resting, stimulus.sites), vectors)
        )
        vectors = np.concatenate([rested for rested, _ in results])
        _extend(paths, [outcome for _, outcomes in results for outcome in outcomes])
    return paths


def _pulse_and_rest(
    plan: Plan, resting: Plan, sites: Sequence[int], starts: Floats
) -> tuple[Floats, list[str]]:
    vectors, mask = starts.copy(), patterns.site_mask(plan.model.n, sites)
    labels, index = pulse_batch(plan, vectors, np.tile(mask, (len(vectors), 1)))
    if plan.stops_early:  # it stopped once no site could switch; what is left is a slow drift to rest
        settle(resting.equations, resting.rules._replace(trap=False), vectors, resting.step, resting.steps)
    return vectors, [labels[code] for code in index]


def hop(states: Sequence[State], stimuli: Sequence[Stimulus], scale: Scale, runner: Runner) -> Paths:
    """Like `play`, but each pulse hits an exact fixed point. Merged runs are then one, so it is far quicker."""
    paths: Paths = {state.bits: (state.bits,) for state in states}
    known: dict[str, State | None] = {state.bits: state for state in states}
    for stimulus in _scaled(stimuli, scale):
        here = sorted({path[-1] for path in paths.values() if patterns.is_bits(path[-1])})
        known |= {bits: state_of(states[0].model, bits, runner) for bits in here if bits not in known}
        resting = [state for bits in here if (state := known[bits])]
        outcomes = pulse_each(resting, stimulus.sites, stimulus.pulse, runner)
        ends = {state.bits: outcome for state, outcome in zip(resting, outcomes, strict=True)}
        _extend(paths, [ends.get(path[-1], "unsettled") for path in paths.values()])
    return paths
