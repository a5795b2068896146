"""Where u and v freeze."""

from collections.abc import Iterator
from typing import Any

import spodsim
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.paper.taxonomy import Levels

from . import exports
from .base import Export, View

_MOST_VALUES = 200_000


class LevelsView(View[Levels]):
    name, label = "levels", "Two levels"
    draws = "levels.plot()"
    depends = (*queries.ENGINE_KEYS, *queries.BASIN_KEYS)

    def make_plots(self) -> None:
        from spodsim.plots.level_histogram import LevelHistogram

        self.histograms = [self.add_plot(LevelHistogram, variable) for variable in "uv"]

    def compute(self, e: Experiment, job: Job) -> Iterator[Levels]:
        affordable = max(16, job.max_work // 10 // queries.run_cost(e))
        samples = min(e.samples, _MOST_VALUES // e.n, affordable)
        yield job.call(
            "levels", spodsim.sample_levels, e.model, samples=samples, seed=e.seed, starts=e.starts
        )

    def draw(self, e: Experiment, data: Levels) -> dict[str, Any]:
        if bins := data.records():
            for histogram in self.histograms:
                histogram.show(bins)
        return {}

    def exports(self, e: Experiment, data: Levels) -> dict[str, Export]:
        return {"levels.csv": exports.table(data.records)}
