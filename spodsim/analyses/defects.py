"""How many states have each number of like neighbours?"""

from collections.abc import Iterator
from typing import ClassVar

from spodsim.analyses.base import ENGINE_KEYS, Analysis
from spodsim.analyses.charts import Chart, Drawing, Plots
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.job import Job
from spodsim.analyses.states import on_states, require_some, stable_states
from spodsim.core import patterns
from spodsim.core.patterns import Bits
from spodsim.core.values import counted
from spodsim.dynamics.states import StateCatalogue
from spodsim.experiments.experiment import Experiment
from spodsim.paper.taxonomy import defect_census
from spodsim.plots import caveats


class DefectsChart(Chart):
    of, kind, is_default = StateCatalogue, "defects", False

    def make_plots(self) -> None:
        from spodsim.plots.defect_wheel import DefectWheel

        self.wheel = self.add(DefectWheel)

    def show(self, found: StateCatalogue, state: Bits | None = None) -> Plots:
        require_some(found)
        marked = None
        if state is not None:
            marked = patterns.like_bonds(found.model, patterns.checked_bits(found.model, state))
        self.wheel.show(defect_census(found), marked)
        self.wheel.caveats = caveats.of_states(found)
        return [self.wheel]


class Defects(Analysis[StateCatalogue]):
    """The stable states, by their pairs of like neighbours."""

    view, label = "wheel", "Defects"
    keys = ENGINE_KEYS
    charts: ClassVar = {"defects": DefectsChart}
    feels_noise = False

    def compute(self, experiment: Experiment, job: Job) -> Iterator[StateCatalogue]:
        yield stable_states(experiment, job, "states")

    def drawings(self, experiment: Experiment, found: StateCatalogue) -> list[Drawing]:
        return [Drawing("defects", found, state=experiment.state)]

    def summary(self, experiment: Experiment, found: StateCatalogue) -> str:
        return (
            f"Strictly alternating: {defect_census(found).get((0, 0), 0)} of {counted(len(found), 'state')}."
        )

    def notes(self, experiment: Experiment, found: StateCatalogue) -> list[str]:
        return on_states(found)

    def exports(self, found: StateCatalogue) -> Exports:
        census = defect_census(found)
        rows = [{"defects_00": a, "defects_11": b, "states": count} for (a, b), count in census.items()]
        return partial_unless(found.exhaustive, {"defects.csv": csv_of(lambda: rows)})
