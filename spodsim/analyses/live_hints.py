"""What is worth trying next on a living array. Each hint is computed, so that it holds at any setting."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, Floats, Model, Pulse, knees, rates_of
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.batch import hold
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import fixed_points, points_near, points_of, state_vectors
from spodsim.engine.oscillator import time_unit
from spodsim.engine.settle import QUIET, TRAPPED, settle
from spodsim.logic.thresholds import in_periods

_MOST_TRIED = 8  # sets of sites, for each pulse
_SITES_TOGETHER = 110  # pulses in one batch, times N: on a small array, a batch costs more than its runs
_LONGER = (1, 2, 4, 8, 16, 32, 64, 128)
Sites = tuple[int, ...]


def next_pulse(
    model: Model, vector: Floats, pulse: Pulse, runner: Runner, last: Sites, offered: Stimulus | None = None
) -> Stimulus | None:
    """A pulse that turns a frozen run into another frozen string, whether given now or at rest.

    One that was `offered` stays for as long as it works. A new one is on one site if that will do, and on
    another than the `last` pulse, which it would only take back.

    It is sought at rates rounded to two figures, so that a slider's stops and a class share one search, and
    is then tried at the true ones. So a pulse that works only between two such values can be missed.
    """
    rates: dict[str, Any] = {name: float(f"{rate:.2g}") for name, rate in rates_of(model).items()}
    rounded = replace(model, **rates)
    bits = patterns.to_strings(vector[None, : model.n] > U_THRESHOLD)[0]
    is_stable, likely = _search_at_rest(rounded, bits, pulse, runner, ())
    if likely and likely.sites == last:
        _, likely = _search_at_rest(rounded, bits, pulse, runner, last)
    if is_stable and not (likely or offered):
        return None
    starts = [vector, state_vectors(model, fixed_points(model, vector[None, : model.n]))[0]]
    for stimulus in filter(None, (offered, likely)):
        if _first_flip(model, starts, {stimulus.pulse: [stimulus.sites]}, runner):
            return stimulus
    return _search(model, starts, pulse, runner, last)


@lru_cache(maxsize=1024)
def _search_at_rest(
    model: Model, bits: str, pulse: Pulse, runner: Runner, last: Sites
) -> tuple[bool, Stimulus | None]:
    """Whether the string is stable, and if so a pulse that changes it."""
    u, stable = points_of(model, patterns.to_array([bits], model.n))
    return (
        (True, _search(model, [*state_vectors(model, u)], pulse, runner, last))
        if stable[0]
        else (False, None)
    )


def _search(model: Model, starts: list[Floats], pulse: Pulse, runner: Runner, last: Sites) -> Stimulus | None:
    high, rest = starts[0][: model.n] > U_THRESHOLD, starts[-1][: model.n]
    margins = np.abs(rest - np.take(knees(model), high.astype(int))).round(9)
    # Sites with the same margin are images of each other, so one of them speaks for all.
    by_margin = {margins[site - 1]: (site,) for site in range(model.n, 0, -1) if (site,) != last}
    others = [sites for _, sites in sorted(by_margin.items())]
    halves = [patterns.masked_sites(side) for side in (high, ~high)]
    found = (flipping_pulse(model, starts, each, pulse, runner) for each in (others, [last, *halves]))
    return next(filter(None, found), None)


def tap(model: Model, vector: Floats, sites: Sites, pulse: Pulse, runner: Runner) -> Stimulus:
    """The shortest pulse on `sites` that changes the string, or else the longest that was tried."""
    tried = [each for each in _pulses(model, pulse) if _pushes(each.amplitude > 0, vector, sites)]
    return flipping_pulse(model, [vector], [sites], pulse, runner) or Stimulus(sites, tried[-1])


def flipping_pulse(
    model: Model, starts: list[Floats], protocols: Sequence[Sites], pulse: Pulse, runner: Runner
) -> Stimulus | None:
    """The first pulse, from `pulse` upwards, and the first protocol, that take all `starts` to one new string."""
    exposed = {
        adds: [sites for sites in protocols if _pushes(adds, starts[0], sites)][:_MOST_TRIED]
        for adds in (False, True)
    }
    pulses = [each for each in _pulses(model, pulse) if exposed[each.amplitude > 0]]
    together = max(1, _SITES_TOGETHER // model.n)
    for first in range(0, len(pulses), together):
        trials = {each: exposed[each.amplitude > 0] for each in pulses[first : first + together]}
        if found := _first_flip(model, starts, trials, runner):
            return found
    return None


def _first_flip(
    model: Model, starts: list[Floats], trials: dict[Pulse, list[Sites]], runner: Runner
) -> Stimulus | None:
    """Try each pulse on its protocols, all in one batch, at the step that the strongest needs.

    Pulses of one amplitude must have the same protocols, since a longer one goes on from a shorter.
    """
    unit = time_unit(model)
    by_push = sorted(trials, key=lambda pulse: pulse.amplitude * pulse.length(unit))
    plan = min((runner.plan(model, by_push[end], "exact") for end in (0, -1)), key=lambda plan: plan.step)
    pulsed = {}
    for amplitude, protocols in {pulse.amplitude: each for pulse, each in trials.items()}.items():
        states, done = np.tile(starts, (len(protocols), 1)), 0.0
        masks = np.repeat([patterns.site_mask(model.n, sites) for sites in protocols], len(starts), 0)
        driven = replace(plan, amplitude=amplitude)
        for pulse in sorted(trials, key=lambda pulse: pulse.length(unit)):
            if pulse.amplitude == amplitude:
                hold(driven, states, pulse.length(unit) - done, masks)
                pulsed[pulse], done = states.copy(), pulse.length(unit)
    ends = np.concatenate([pulsed[pulse] for pulse in trials])
    status, _ = settle(plan.equations, plan.rules, ends, plan.step, plan.steps)
    frozen, quiet = status == TRAPPED, status == QUIET
    if quiet.any():
        frozen[quiet] = points_near(model, ends[quiet, : model.n])[1]
    high = (ends[:, : model.n] > U_THRESHOLD).reshape(-1, len(starts), model.n)
    agree = frozen.reshape(-1, len(starts)).all(axis=1) & (high == high[:, :1]).all(axis=(1, 2))
    flips = agree & (high[:, 0] != (starts[0][: model.n] > U_THRESHOLD)).any(axis=1)
    tried = [(sites, pulse) for pulse, protocols in trials.items() for sites in protocols]
    return Stimulus(*tried[flips.argmax()]) if flips.any() else None


def _pushes(adds: bool, vector: Floats, sites: Sites) -> bool:
    """Added inhibitor pushes a high site toward its knee, and its loss a low one."""
    return any((vector[site - 1] > U_THRESHOLD) == adds for site in sites)


def _pulses(model: Model, pulse: Pulse) -> list[Pulse]:
    """`pulse`, and then ever longer ones of both signs, none weaker than the default."""
    size, tau = max(abs(pulse.amplitude), Pulse.amplitude), max(in_periods(model, pulse).tau, Pulse.tau)
    return list(dict.fromkeys([pulse, *_ever_longer(size, tau)]))


@lru_cache(maxsize=64)
def _ever_longer(size: float, tau: float) -> list[Pulse]:
    lengths = [min(1.0, float(f"{factor * tau:.2g}")) for factor in _LONGER]
    return [Pulse(amplitude, length) for length in lengths for amplitude in (size, -size)]


@lru_cache(maxsize=256)
def could_freeze(model: Model) -> bool:
    """Whether the most nearly alternating strings, which are the first to freeze, are stable."""
    row, column = np.divmod(np.arange(model.n), model.shape[1] if model.shape else model.n)
    alternating = (row + column) % 2 == 1
    return bool(points_of(model, np.array([alternating, ~alternating]))[1].any())
