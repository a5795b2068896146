"""Changes that a student could make next, each with the words that ask for it. The smallest come first."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from spodsim import Lab
from spodsim.core import patterns
from spodsim.experiments.experiment import Experiment
from spodsim.lab.controls import Control, controls_of
from spodsim.logic.steps import PulseStep

Change = tuple[str, dict[str, Any]]
_MOST_SITES = 24  # of a larger array, only the first are tried
_PARTS_ALONE, _PARTS_TOGETHER = 24, 8  # into which a slider is cut


def changes_of(experiment: Experiment, keys: tuple[str, ...]) -> Iterator[Change]:
    """One control at a time, and then two together."""
    own = [control for control in controls_of(Lab()) if control.key in keys]
    sites = range(1, min(experiment.n, _MOST_SITES) + 1)
    if "state" in keys and experiment.state:
        for site in sites:
            yield f"flip site {site} of the start", {"state": patterns.flipped(experiment.state, site)}
    if {"sites", "sequence"} & set(keys):
        yield from _other_pulses(experiment, keys, sites)
    alone = [move for control in own for move in _moves(experiment, control, _PARTS_ALONE)]
    yield from (change for _, change in sorted(alone, key=lambda move: move[0]))
    if len(own) == 2:
        pairs = product(*(_moves(experiment, control, _PARTS_TOGETHER) for control in own))
        for (_, first), (_, second) in sorted(pairs, key=lambda pair: pair[0][0] + pair[1][0]):
            yield f"{first[0]} and {second[0]}", first[1] | second[1]


def _moves(experiment: Experiment, control: Control, parts: int) -> Iterator[tuple[float, Change]]:
    """Each with its size, as a share of the slider."""
    key, name, stops = control.key, control.symbol or control.name, control.stops
    now = getattr(experiment, key)
    if control.is_switch:
        yield 0, (f"switch {name} {'off' if now else 'on'}", {key: not now})
    for value, label in control.choices.items():
        if value != now:
            yield 0, (f"choose {label}", {key: value})
    if stops and isinstance(now, int | float):
        here, last = control.position(now), len(stops) - 1
        places = {last * part // parts for part in range(parts + 1)}
        if parts == _PARTS_ALONE:
            places |= {here + offset for offset in (-4, -2, -1, 0, 1, 2, 4) if 0 <= here + offset <= last}
        for place in sorted(place for place in places if stops[place] != now):
            words = f"{'raise' if stops[place] > now else 'lower'} {name}"
            words = f"make {name} negative" if stops[place] < 0 <= now else words
            yield abs(place - here) / last, (words, {key: stops[place]})


def _other_pulses(experiment: Experiment, keys: tuple[str, ...], sites: range) -> Iterator[Change]:
    first = [PulseStep(experiment.sites)] if "sites" in keys else []
    pulses = [*first, *((experiment.sequence or [PulseStep(())]) if "sequence" in keys else [])]

    def with_pulses(place: int, *others: PulseStep) -> dict[str, Any]:
        steps = [*pulses[:place], *others, *pulses[place + len(others) :]]
        later = tuple(step for step in steps[len(first) :] if step.sites)
        settings = {"sequence": later, "sites": steps[0].sites}
        return {key: value for key, value in settings.items() if key in keys}

    for place, pulse in enumerate(pulses):
        name = f"pulse {place + 1}" if pulses[1:] else "the pulse"
        for site in sites:
            words = f"take a site out of {name}" if site in pulse.sites else f"add a site to {name}"
            yield words, with_pulses(place, replace(pulse, sites=tuple(sorted({*pulse.sites} ^ {site}))))
        if place:
            yield f"give {name} before pulse {place}", with_pulses(place - 1, pulse, pulses[place - 1])
        for tau in experiment.lengths if pulse.tau else ():
            yield f"change the length of {name}", with_pulses(place, replace(pulse, tau=tau))
