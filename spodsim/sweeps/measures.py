"""What is computed at one point of a sweep."""

from dataclasses import dataclass, field, replace
from typing import Any

from spodsim.core.errors import InputError
from spodsim.core.patterns import checked_sites, folded
from spodsim.core.values import counted
from spodsim.dynamics.basins import commonest_first, sample_basins
from spodsim.dynamics.pulsing import MOST_PAIRS, transition_table
from spodsim.dynamics.states import MOST_SITES_TO_ENUMERATE, StateCatalogue, catalogue, state_of
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.oscillator import cycle_extent
from spodsim.experiments.experiment import MODEL_KEYS, PULSE_KEYS, Experiment
from spodsim.logic.gates import FREDKIN_SITES, GateCheck, check_gate, checked_channels
from spodsim.logic.probe import pulse_each

_COMMON_KEYS = ("vary", "measure", *MODEL_KEYS, "seed", "method", "time_limit")
_OWN_KEYS = {
    "basins": ("samples", "starts"),
    "states": (),
    "transitions": PULSE_KEYS,
    "outcome": (*PULSE_KEYS, "state", "sites"),
    "gate": (*PULSE_KEYS, "sites", "gate", "channels"),
}
FIGURES = {
    "basins": ("has_period",),
    "states": ("states", "has_period"),
    "transitions": ("states", "immovable", "has_period"),
    "outcome": ("states", "switched", "has_period"),
    "gate": ("worst_row", "exact", "has_period"),
}


@dataclass(frozen=True)
class Point:
    """Counts by outcome, and whole-number figures such as the number of stable states."""

    parameters: dict[str, float]
    counts: dict[str, int]
    figures: dict[str, int] = field(default_factory=dict)
    waves: dict[int, int] = field(default_factory=dict)  # as in Basins

    def __repr__(self) -> str:
        return f"Point({self.parameters}, {counted(len(self.counts), 'outcome')}, {self.figures})"

    def document(self) -> dict[str, Any]:
        document = {"parameters": self.parameters, "counts": self.counts, **self.figures}
        if self.waves:
            document["waves"] = {str(winding): count for winding, count in self.waves.items()}
        return document


def sweep_keys(measure: str | None) -> tuple[str, ...]:
    """The settings on which a sweep's numbers depend."""
    return (*_COMMON_KEYS, *_OWN_KEYS[measure or "basins"])


def _varies_pulse(experiment: Experiment) -> bool:
    return any(axis.name in PULSE_KEYS for axis in experiment.vary)


def measure_of(experiment: Experiment) -> str:
    return experiment.measure or ("transitions" if _varies_pulse(experiment) else "basins")


def essentials(experiment: Experiment) -> Experiment:
    """The experiment, checked as a sweep, and without the settings that cannot affect it."""
    names = [axis.name for axis in experiment.vary]
    if not names:
        raise InputError(
            "vary", "nothing is varied; name a parameter and its values, as in dv=0.001:0.004:16"
        )
    measure = measure_of(experiment)
    if _varies_pulse(experiment) and measure in ("basins", "states"):
        raise InputError("measure", f"no pulse is given for {measure}; choose transitions, outcome or gate")
    if "n" in names and measure in ("outcome", "gate"):
        raise InputError(
            "vary", f"n cannot vary while sites are chosen for {measure}; vary another parameter"
        )
    if "n" in names and (experiment.offsets or not experiment.model.is_one_dimensional):
        raise InputError(
            "vary", "n can vary only on a ring or a chain with no offsets; vary another parameter"
        )
    if "noise" in names and measure == "states":
        raise InputError("measure", "noise does not change which states are stable; choose basins or outcome")
    largest = max(experiment.vary[names.index("n")].values) if "n" in names else experiment.n
    if largest > MOST_SITES_TO_ENUMERATE and measure not in ("basins", "outcome"):
        cure = f"use at most {MOST_SITES_TO_ENUMERATE} sites, or measure basins"
        raise InputError("n", f"measuring {measure} means trying every string; {cure}")
    experiment = replace(experiment, measure=measure, samples=experiment.point_samples or experiment.samples)
    experiment = replace(experiment, time_limit=experiment.point_limit or experiment.time_limit)
    if "tau" in names:
        experiment = replace(experiment, pulse_time=None)
    if measure == "outcome" and not (experiment.state and experiment.sites):
        raise InputError(
            "sites" if experiment.state else "state", "an outcome needs a state and sites; choose both"
        )
    if measure == "gate":
        sites = checked_sites(experiment.model, experiment.sites or FREDKIN_SITES)
        channels = checked_channels(experiment.model, experiment.gate_channels, experiment.gate)
        experiment = replace(experiment, sites=sites, channels=channels)
    return experiment.only(key for key in sweep_keys(measure) if key not in names)


def measure_point(sweep: Experiment, parameters: dict[str, Any], options: RunOptions) -> Point:
    """The same seed serves every point, so neighbours differ by their parameters and not by luck."""
    here = replace(sweep, **parameters)
    options = {**here.options, **options}
    figures: dict[str, int] = {}
    if here.measure == "basins":
        basins = sample_basins(here.model, here.samples, here.seed, starts=here.starts, **options)
        counts, waves = basins.counts, basins.waves
    else:
        (counts, figures), waves = _measured(here, options), {}
    has_period = int(cycle_extent(here.model) is not None)
    return Point(parameters, counts, {**figures, "has_period": has_period}, waves)


def _doubts(found: StateCatalogue | GateCheck) -> dict[str, int]:
    """A figure that only a point whose list of states may be incomplete has."""
    return {"undecided": found.undecided} if found.undecided else {}


def _measured(here: Experiment, options: RunOptions) -> tuple[dict[str, int], dict[str, int]]:
    model, pulse, relax_time, seed = here.model, here.pulse, here.relax_time, here.seed
    if here.measure == "states":
        found = catalogue(model, Runner(**options))
        return dict.fromkeys(found.names, 1), {"states": len(found), **_doubts(found)}
    if here.measure == "transitions":
        table = transition_table(model, pulse, relax_time=relax_time, seed=seed, **options)
        if not table.all_protocols:
            raise InputError("n", f"a table at n = {here.n} has over {MOST_PAIRS:,} pairs; use fewer sites")
        counts = commonest_first({end: count for end, count in table.arrivals.items() if count})
        figures = {"states": len(table.states), "immovable": len(table.sinks)}
        return counts, figures | _doubts(table.catalogue)
    if here.measure == "outcome":
        runner = Runner(**options)
        state = state_of(model, here.state or "", runner)
        ends = pulse_each([state] if state else [], here.sites, pulse, runner, relax_time, seed)
        switched = sum(end != here.state for end in ends)  # a rotation has the same name, but is a switch
        return {folded(model, end): 1 for end in ends}, {"states": len(ends), "switched": switched}
    check = check_gate(
        model, pulse, here.gate, here.sites, here.channels, relax_time=relax_time, seed=seed, **options
    )
    return {}, {"worst_row": check.worst_row, "exact": int(check.exact), **_doubts(check)}
