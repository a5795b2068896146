"""A string's reading frames, and the forces that hold a pair."""

from collections.abc import Iterator
from typing import Any

import spodsim
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.paper.taxonomy import Description
from spodsim.plots.tiling import ForceBalance, TilingPlot

from . import exports
from .base import Export, View


class TilingView(View[Description]):
    name, label = "tiling", "Pairs and forces"
    one_dimensional = True
    feels_noise = False
    depends = (*queries.ENGINE_KEYS, "state")

    def make_plots(self) -> None:
        self.tiling, self.forces = self.add_plot(TilingPlot), self.add_plot(ForceBalance)

    def compute(self, e: Experiment, job: Job) -> Iterator[Description]:
        queries.afford_run(e, job, [spodsim.Stimulus(())])
        yield job.call("description", spodsim.describe_string, e.model, e.state or ("01" * e.n)[: e.n])

    def draw(self, e: Experiment, data: Description) -> dict[str, Any]:
        self.tiling.show(data)
        self.forces.show(data, e.site)
        return {}

    def drawing(self, e: Experiment, data: Description) -> str:
        return f"description.plot(site={e.site})" if e.site else "description.plot()"

    def exports(self, e: Experiment, data: Description) -> dict[str, Export]:
        return {"sites.csv": exports.table(data.records)}
