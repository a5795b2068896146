"""At what u and v do sites freeze?"""

from collections.abc import Iterator
from typing import ClassVar

from spodsim.analyses.base import ENGINE_KEYS, START_KEYS, Analysis, Command, Flags, Report
from spodsim.analyses.budget import run_cost
from spodsim.analyses.charts import Chart, NothingToDraw, Plots
from spodsim.analyses.job import Job
from spodsim.core.values import counted
from spodsim.experiments.experiment import Experiment
from spodsim.paper.taxonomy import Levels, sample_levels

_MOST_VALUES = 200_000
_NONE_FROZE = "No random start froze: raise the coupling Dᵥ."


class LevelsChart(Chart):
    of, kind = Levels, "levels"

    def make_plots(self) -> None:
        from spodsim.plots.level_histogram import LevelHistogram

        self.histograms = [self.add(LevelHistogram, variable) for variable in "uv"]

    def show(self, levels: Levels) -> Plots:
        if not (bins := levels.records()):
            raise NothingToDraw("Where sites freeze", _NONE_FROZE)
        for histogram in self.histograms:
            histogram.show(bins)
        return self.histograms


class FrozenLevels(Analysis[Levels]):
    """Histogram the u and v at which sites freeze."""

    view, label = "levels", "Two levels"
    command = Command("levels", "--dv 0.015")
    keys = (*START_KEYS, *ENGINE_KEYS)
    charts: ClassVar = {"levels": LevelsChart}

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Levels]:
        affordable = max(16, job.budget.max_work // 10 // run_cost(experiment))
        yield _levels(experiment, job, min(experiment.samples, _MOST_VALUES // experiment.n, affordable))

    def summary(self, experiment: Experiment, levels: Levels) -> str:
        return f"From the {len(levels.u):,} of {counted(levels.samples, 'random start')} that froze."

    def notes(self, experiment: Experiment, levels: Levels) -> list[str]:
        notes = [] if len(levels.u) else [_NONE_FROZE]
        if share := levels.misread_by_v:
            notes.append(
                f"The threshold in v no longer separates 0 from 1: it misreads {share:.2%} of sites."
            )
        if share := levels.ambiguous:
            notes.append(
                f"{share:.2%} of sites lie between the knees of the cubic, so their bits are ambiguous."
            )
        return notes

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        levels = _levels(experiment, job, experiment.samples)
        document = {
            "bins": levels.records(),
            "misread_by_v": levels.misread_by_v,
            "ambiguous": levels.ambiguous,
        }
        return Report(
            levels, document, self.notes(experiment, levels), ["variable", "bit", "low", "high", "sites"]
        )


def _levels(experiment: Experiment, job: Job, samples: int) -> Levels:
    return job.call(
        "levels",
        sample_levels,
        experiment.model,
        samples=samples,
        seed=experiment.seed,
        starts=experiment.starts,
    )
