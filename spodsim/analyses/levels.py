"""At what u and v do sites freeze?"""

from collections.abc import Iterator

from spodsim.analyses.base import ENGINE_KEYS, START_KEYS, Analysis, Command, Flags, Report
from spodsim.analyses.basins import from_starts
from spodsim.analyses.budget import run_cost
from spodsim.analyses.charts import Chart
from spodsim.analyses.job import Job
from spodsim.core.values import counted
from spodsim.experiments.experiment import Experiment
from spodsim.paper.taxonomy import Levels, sample_levels
from spodsim.plots.caveats import NothingToDraw

_MOST_VALUES = 200_000
_NONE_FROZE = "No random start froze: raise the coupling Dᵥ."


def _binned(levels: Levels) -> tuple[object, ...]:
    if not (bins := levels.records()):
        raise NothingToDraw("Where sites freeze", _NONE_FROZE)
    return (bins,)


class FrozenLevels(Analysis[Levels]):
    """Histogram the u and v at which sites freeze."""

    view, label = "levels", "Two levels"
    command = Command("levels", "--dv 0.015")
    keys = (*START_KEYS, *ENGINE_KEYS)
    charts = {"levels": Chart(Levels, "levels", "level_histogram:LevelHistogram", each="uv", prepare=_binned)}

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Levels]:
        affordable = max(16, job.budget.max_work // 10 // run_cost(experiment))
        samples = min(experiment.samples, _MOST_VALUES // experiment.n, affordable)
        yield from_starts(experiment, job, "levels", sample_levels, samples)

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
        levels = from_starts(experiment, job, "levels", sample_levels, experiment.samples)
        document = {
            "bins": levels.records(),
            "misread_by_v": levels.misread_by_v,
            "ambiguous": levels.ambiguous,
        }
        return Report(
            levels, document, self.notes(experiment, levels), ["variable", "bit", "low", "high", "sites"]
        )
