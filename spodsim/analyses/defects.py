"""How many states have each number of like neighbours?"""

from collections.abc import Iterator

from spodsim.analyses.base import ENGINE_KEYS, Analysis
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.job import Job
from spodsim.analyses.states import on_states, stable_states
from spodsim.core.values import counted
from spodsim.dynamics.states import StateCatalogue
from spodsim.experiments.experiment import Experiment
from spodsim.paper.taxonomy import defect_census


class Defects(Analysis[StateCatalogue]):
    """The stable states, by their pairs of like neighbours."""

    view, label = "wheel", "Defects"
    keys = ENGINE_KEYS
    charts = {"defects": Chart(StateCatalogue, "defects", "defect_wheel:DefectWheel", is_default=False)}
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
