"""The stable states, by their defects."""

from collections.abc import Iterator
from typing import Any

from spodsim import StateCatalogue
from spodsim.core import patterns
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.paper.taxonomy import defect_census
from spodsim.plots import caveats
from spodsim.plots.defect_wheel import DefectWheel

from . import exports
from .base import Export, View


class WheelView(View[StateCatalogue]):
    name, label = "wheel", "Defects"
    feels_noise = False
    draws = 'states.plot("defects")'
    depends = queries.ENGINE_KEYS

    def make_plots(self) -> None:
        self.wheel = self.add_plot(DefectWheel)

    def compute(self, e: Experiment, job: Job) -> Iterator[StateCatalogue]:
        yield queries.states(e, job)

    def draw(self, e: Experiment, data: StateCatalogue) -> dict[str, Any]:
        census = defect_census(data)
        self.wheel.show(census, patterns.like_bonds(e.model, e.state) if e.state else None)
        self.wheel.caveats = caveats.of_states(data)
        return {"census": census}

    def exports(self, e: Experiment, data: StateCatalogue) -> dict[str, Export]:
        rows = [
            {"defects_00": a, "defects_11": b, "states": count}
            for (a, b), count in defect_census(data).items()
        ]
        return exports.marked({"defects.csv": exports.table(lambda: rows)}, not data.exhaustive)
