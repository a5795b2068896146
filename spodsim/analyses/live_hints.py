"""What is worth trying next on a living array. Each hint is computed, so that it holds at any setting."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, Floats, Model, Pulse, knees
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.batch import hold, run_batch
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import fixed_points, points_of, state_vectors
from spodsim.engine.oscillator import time_unit
from spodsim.engine.plan import Plan
from spodsim.logic.thresholds import in_periods

_MOST_TRIED = 8  # sets of sites, for each pulse
_SITES_TOGETHER = 90  # pulses in one batch, times N: on a small array, a batch costs more than its runs
_LONGER = (1, 2, 4, 8, 16, 32, 64, 128)
Sites = tuple[int, ...]


def next_pulse(
    model: Model, vector: Floats, pulse: Pulse, runner: Runner, last: Sites, offered: Stimulus | None = None
) -> Stimulus | None:
    """A pulse that turns a frozen run into another frozen string, whether given now or at rest.

    One that was `offered` stays for as long as it works. A new one is on one site if that will do, and on
    another than the `last` pulse, which it would only take back.
    """
    rest = state_vectors(model, fixed_points(model, vector[None, : model.n]))[0].round(10)

    def works(stimulus: Stimulus) -> bool:
        return bool(_first_flip(model, [vector, rest], {stimulus.pulse: [stimulus.sites]}, runner))

    if offered and works(offered):
        return offered
    likely = _search_at_rest(model, rest.tobytes(), pulse, runner, last)
    return likely if not likely or works(likely) else _search(model, [vector, rest], pulse, runner, last)


@lru_cache(maxsize=512)  # a class meets the same few strings
def _search_at_rest(model: Model, rest: bytes, pulse: Pulse, runner: Runner, last: Sites) -> Stimulus | None:
    return _search(model, [np.frombuffer(rest)], pulse, runner, last)


def _search(model: Model, starts: list[Floats], pulse: Pulse, runner: Runner, last: Sites) -> Stimulus | None:
    high, rest = starts[0][: model.n] > U_THRESHOLD, starts[-1][: model.n]
    margins = np.abs(rest - np.take(knees(model), high.astype(int)))
    singles = [(int(site) + 1,) for site in np.argsort(margins.round(9), kind="stable")]
    others = [sites for sites in singles if sites != last]
    halves = [patterns.masked_sites(side) for side in (high, ~high)]
    found = (flipping_pulse(model, starts, each, pulse, runner) for each in (others, [last, *halves]))
    return next(filter(None, found), None)


def tap(model: Model, vector: Floats, sites: Sites, pulse: Pulse, runner: Runner) -> Stimulus:
    """The shortest pulse on `sites` that changes the string, or else the longest that was tried."""
    tried = [each for each in _pulses(model, pulse) if _pushes(each, vector, sites)]
    return flipping_pulse(model, [vector], [sites], pulse, runner) or Stimulus(sites, tried[-1])


def flipping_pulse(
    model: Model, starts: list[Floats], protocols: Sequence[Sites], pulse: Pulse, runner: Runner
) -> Stimulus | None:
    """The first pulse, from `pulse` upwards, and the first protocol, that take all `starts` to one new string."""
    bits = patterns.to_strings(starts[0][None, : model.n] > U_THRESHOLD)[0]
    exposed = {
        adds: [sites for sites in protocols if any(bits[site - 1] == "01"[adds] for site in sites)][
            :_MOST_TRIED
        ]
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
    """Try each pulse on its protocols, all in one batch, at the step that the strongest needs."""
    unit, pulsed = time_unit(model), []
    by_push = sorted(trials, key=lambda pulse: pulse.amplitude * pulse.length(unit))
    plan = min((_plan(model, by_push[end], runner) for end in (0, -1)), key=lambda plan: plan.step)
    plan = replace(plan, verdicts={})
    for pulse, protocols in trials.items():
        pulsed.append(np.tile(starts, (len(protocols), 1)))
        masks = np.zeros((len(protocols), model.n), bool)
        for mask, sites in zip(masks, protocols, strict=True):
            mask[[site - 1 for site in sites]] = True
        hold(
            replace(plan, amplitude=pulse.amplitude),
            pulsed[-1],
            pulse.length(unit),
            masks.repeat(len(starts), 0),
        )
    labels, index = run_batch(plan, np.concatenate(pulsed)).outcomes()
    bits = patterns.to_strings(starts[0][None, : model.n] > U_THRESHOLD)[0]
    tried = [(sites, pulse) for pulse, protocols in trials.items() for sites in protocols]
    for stimulus, (end, *others) in zip(tried, index.reshape(len(tried), -1).tolist(), strict=True):
        if set(others) <= {end} and patterns.is_bits(labels[end]) and labels[end] != bits:
            return Stimulus(*stimulus)
    return None


@lru_cache(maxsize=512)
def _plan(model: Model, pulse: Pulse, runner: Runner) -> Plan:
    return runner.plan(model, pulse, "exact")


def _pushes(pulse: Pulse, vector: Floats, sites: Sites) -> bool:
    """Added inhibitor pushes a high site toward its knee, and its loss a low one."""
    return any((vector[site - 1] > U_THRESHOLD) == (pulse.amplitude > 0) for site in sites)


def _pulses(model: Model, pulse: Pulse) -> Iterator[Pulse]:
    """`pulse`, and then ever longer ones of both signs, none weaker than the default."""
    yield pulse
    size, tau = max(abs(pulse.amplitude), Pulse.amplitude), max(in_periods(model, pulse).tau, Pulse.tau)
    for length in dict.fromkeys(min(1.0, float(f"{factor * tau:.2g}")) for factor in _LONGER):
        yield from (each for each in (Pulse(size, length), Pulse(-size, length)) if each != pulse)


@lru_cache(maxsize=256)
def could_freeze(model: Model) -> bool:
    """Whether the most nearly alternating strings, which are the first to freeze, are stable."""
    row, column = np.divmod(np.arange(model.n), model.shape[1] if model.shape else model.n)
    alternating = (row + column) % 2 == 1
    return bool(points_of(model, np.array([alternating, ~alternating]))[1].any())
