"""What is the weakest pulse that switches a state?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report, required
from spodsim.analyses.charts import Drawing, TableChart
from spodsim.analyses.exports import Exports, csv_of
from spodsim.analyses.job import Job
from spodsim.analyses.states import require_stable
from spodsim.analyses.trajectory import SMALL_HEATMAP, afford_run, trajectory
from spodsim.dynamics.trajectory import Stimulus, Trajectory
from spodsim.experiments.experiment import PULSE_KEYS, Experiment
from spodsim.logic.thresholds import Thresholds, in_periods, weakest_pulse

THRESHOLDS = TableChart(Thresholds, "thresholds", "bar_charts:thresholds")
_SIDES = {"below": 0.98, "above": 1.02}


@dataclass(frozen=True)
class AroundThreshold:
    thresholds: Thresholds
    runs: dict[str, Trajectory]  # on each of _SIDES of the first threshold, if there is one


class WeakestPulse(Analysis[AroundThreshold]):
    """Find the weakest amplitude and the shortest pulse that switch a state."""

    view, label = "weakest", "Weakest pulse"
    command = Command("weakest", "--state 0011011011 --sites 4")
    keys = ("state", "sites", *ENGINE_KEYS, *PULSE_KEYS)
    charts = {"below": SMALL_HEATMAP, "above": SMALL_HEATMAP, "thresholds": THRESHOLDS}
    feels_noise = False

    def compute(self, experiment: Experiment, job: Job) -> Iterator[AroundThreshold]:
        afford_run(experiment, job, [Stimulus(experiment.sites, experiment.pulse)])
        require_stable(experiment, job, "state")
        found, runs = _thresholds(experiment, job), {}
        if first := next((each for each in found if each.value is not None), None):
            at_length = replace(
                experiment, tau=in_periods(experiment.model, experiment.pulse).tau, pulse_time=None
            )
            for side, factor in _SIDES.items():
                near: dict[str, Any] = {first.parameter: float(f"{factor * (first.value or 0):.4g}")}
                runs[side] = trajectory(replace(at_length, **near), job, side)
        yield AroundThreshold(found, runs)

    def drawings(self, experiment: Experiment, data: AroundThreshold) -> list[Drawing]:
        runs = [
            Drawing(side, run, variable=experiment.variable, beside_last=side == "above")
            for side, run in data.runs.items()
        ]
        return runs or [Drawing("thresholds", data.thresholds)]

    def table(self, data: AroundThreshold) -> Thresholds:
        return data.thresholds

    def exports(self, data: AroundThreshold) -> Exports:
        return {"thresholds.csv": csv_of(data.thresholds.records)}

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        found = _thresholds(experiment, job)
        notes = [
            f"No {each.parameter} up to {each.tried:g} switches it." for each in found if each.value is None
        ]
        return Report(found, {"thresholds": found.records()}, notes)


def _thresholds(experiment: Experiment, job: Job) -> Thresholds:
    given = (experiment.model, required(experiment, "state"), experiment.sites, experiment.pulse)
    return job.call("thresholds", weakest_pulse, *given, relax_time=experiment.relax_time)
