"""What is computed at one point of a sweep."""

from dataclasses import dataclass, field, replace
from typing import Any

from spodsim.basins import commonest_first, sample_basins
from spodsim.engine.driver import Runner, RunOptions
from spodsim.errors import InputError
from spodsim.experiment import MODEL_KEYS, Experiment
from spodsim.logic.gates import FREDKIN_SITES, check_gate, checked_channels
from spodsim.logic.probe import pulse_each
from spodsim.patterns import checked_sites
from spodsim.pulsing import transition_table
from spodsim.states import MOST_SITES_TO_ENUMERATE, catalogue, state_of

_PULSE_KEYS = ("amplitude", "tau", "pulse_time", "relax_time")
_COMMON_KEYS = ("vary", "measure", *MODEL_KEYS, "seed", "method", "time_limit")
_OWN_KEYS = {
    "basins": ("samples", "starts"),
    "states": (),
    "transitions": _PULSE_KEYS,
    "outcome": (*_PULSE_KEYS, "state", "sites"),
    "gate": (*_PULSE_KEYS, "sites", "gate", "channels"),
}
FIGURES = {
    "basins": (),
    "states": ("states",),
    "transitions": ("states", "immovable"),
    "outcome": ("states",),
    "gate": ("worst_row", "exact"),
}


@dataclass(frozen=True)
class Point:
    """Counts by outcome, and whole-number figures such as the number of stable states."""

    parameters: dict[str, float]
    counts: dict[str, int]
    figures: dict[str, int] = field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        return {"parameters": self.parameters, "counts": self.counts, **self.figures}

    @classmethod
    def from_document(cls, document: dict[str, Any], measure: str) -> "Point":
        counts = {str(outcome): int(count) for outcome, count in document["counts"].items()}
        return cls(
            dict(document["parameters"]), counts, {name: int(document[name]) for name in FIGURES[measure]}
        )


def sweep_keys(measure: str | None) -> tuple[str, ...]:
    """The settings on which a sweep's numbers depend."""
    return (*_COMMON_KEYS, *_OWN_KEYS[measure or "basins"])


def essentials(experiment: Experiment) -> Experiment:
    """The experiment, checked as a sweep, and without the settings that cannot affect it."""
    names = [axis.name for axis in experiment.vary]
    if not names:
        raise InputError(
            "vary", "nothing is varied; name a parameter and its values, as in dv=0.001:0.004:16"
        )
    varies_pulse = not {"amplitude", "tau"}.isdisjoint(names)
    measure = experiment.measure or ("transitions" if varies_pulse else "basins")
    if varies_pulse and measure in ("basins", "states"):
        raise InputError("measure", f"no pulse is given for {measure}; choose transitions, outcome or gate")
    if "n" in names and measure in ("outcome", "gate"):
        raise InputError(
            "vary", f"n cannot vary while sites are chosen for {measure}; vary another parameter"
        )
    largest = max(experiment.vary[names.index("n")].values) if "n" in names else experiment.n
    if largest > MOST_SITES_TO_ENUMERATE and measure not in ("basins", "outcome"):
        raise InputError("n", f"{measure} needs every state; use at most {MOST_SITES_TO_ENUMERATE} sites")
    experiment = replace(experiment, measure=measure, samples=experiment.point_samples or experiment.samples)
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
    model, options = here.model, {**here.options, **options}
    if sweep.measure == "basins":
        return Point(
            parameters, sample_basins(model, here.samples, here.seed, starts=here.starts, **options).counts
        )
    if sweep.measure == "states":
        names = catalogue(model, Runner(**options)).names
        return Point(parameters, dict.fromkeys(names, 1), {"states": len(names)})
    if sweep.measure == "transitions":
        table = transition_table(model, here.pulse, relax_time=here.relax_time, seed=here.seed, **options)
        figures = {"states": len(table.states), "immovable": len(table.sinks)}
        return Point(parameters, commonest_first({end: k for end, k in table.arrivals.items() if k}), figures)
    if sweep.measure == "outcome":
        runner = Runner(**options)
        state = state_of(model, here.state or "", runner)
        ends = pulse_each([state] if state else [], here.sites, here.pulse, runner, here.relax_time)
        return Point(parameters, dict.fromkeys(ends, 1), {"states": len(ends)})
    check = check_gate(
        model, here.pulse, here.gate, here.sites, here.channels, relax_time=here.relax_time, **options
    )
    return Point(parameters, {}, {"worst_row": check.worst_row, "exact": int(check.exact)})
