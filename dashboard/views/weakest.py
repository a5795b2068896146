"""The weakest pulse that switches a state."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import spodsim
from spodsim import Trajectory
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.logic.thresholds import Thresholds, in_periods
from spodsim.plots.spacetime import Heatmap

from . import exports
from .base import Export, View

Found = tuple[Thresholds, list[Trajectory]]  # and the runs either side of the first threshold


class WeakestView(View[Found]):
    name, label = "weakest", "Weakest pulse"
    feels_noise = False
    depends = (*queries.ENGINE_KEYS, *queries.PULSE_KEYS, "state", "sites")

    def make_plots(self) -> None:
        self.heatmaps = [self.add_plot(Heatmap, 220), self.add_plot(Heatmap, 220)]

    def compute(self, e: Experiment, job: Job) -> Iterator[Found]:
        queries.afford_run(e, job, [spodsim.Stimulus(e.sites, e.pulse)])
        queries.require_stable(e, job, "state")
        found = job.call(
            "thresholds", spodsim.weakest_pulse, e.model, e.state, e.sites, e.pulse, relax_time=e.relax_time
        )
        runs = []
        if threshold := next((each for each in found if each.value is not None), None):
            pulse = in_periods(e.model, e.pulse)
            for name, factor in (("below", 0.98), ("above", 1.02)):
                value: dict[str, Any] = {threshold.parameter: float(f"{factor * (threshold.value or 0):.4g}")}
                near = replace(e, **{"tau": pulse.tau, "pulse_time": None, **value})
                runs.append(queries.trajectory(near, job, e.state, e.sites, name=name))
        yield found, runs

    def draw(self, e: Experiment, data: Found) -> dict[str, Any]:
        for heatmap, run in zip(self.heatmaps, data[1], strict=False):
            heatmap.show(run, e.variable)
        return {"thresholds": data[0], "runs": data[1]}

    def drawing(self, e: Experiment, data: Found) -> str:
        return f"above.plot(variable={e.variable!r})" if data[1] else "thresholds.plot()"

    def exports(self, e: Experiment, data: Found) -> dict[str, Export]:
        return {"thresholds.csv": exports.table(data[0].records)}
