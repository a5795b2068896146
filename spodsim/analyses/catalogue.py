"""Which states are there, and how large is the basin of each? As a table, and as a cloud of strings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from spodsim.analyses.base import ENGINE_KEYS, START_KEYS, Analysis
from spodsim.analyses.basins import SHARES, basin_estimates, on_basins, on_shares_of
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.job import Job
from spodsim.analyses.states import on_states, stable_states, with_spectra
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.predictors import with_basins
from spodsim.dynamics.states import StateCatalogue
from spodsim.experiments.experiment import Experiment


@dataclass(frozen=True)
class StatesAndBasins:
    states: StateCatalogue
    basins: Basins
    records: list[dict[str, Any]]


class Catalogue(Analysis[StatesAndBasins]):
    """The stable states, with their properties and basin shares."""

    view, label = "catalogue", "Catalogue"
    keys = (*ENGINE_KEYS, *START_KEYS, "amplitude")
    charts = {"shares": SHARES}

    def compute(self, experiment: Experiment, job: Job) -> Iterator[StatesAndBasins]:
        found = with_spectra(stable_states(experiment, job, "states"), job)
        records = [
            row | {"defects": row["defects_00"] + row["defects_11"]}
            for row in found.records(experiment.amplitude)
        ]
        for basins in basin_estimates(experiment, job):
            yield StatesAndBasins(found, basins, with_basins(records, basins))

    def drawings(self, experiment: Experiment, data: StatesAndBasins) -> list[Drawing]:
        return [Drawing("shares", data.basins, among=data.states, state=experiment.state)]

    def summary(self, experiment: Experiment, data: StatesAndBasins) -> str:
        return on_basins(data.basins)

    def notes(self, experiment: Experiment, data: StatesAndBasins) -> list[str]:
        return on_states(data.states) + on_shares_of(data.states)

    def table(self, data: StatesAndBasins) -> StateCatalogue | None:
        return data.states

    def exports(self, data: StatesAndBasins) -> Exports:
        states = partial_unless(data.states.exhaustive, {"states.csv": csv_of(lambda: data.records)})
        return {**states, "basins.csv": csv_of(data.basins.records)}


class Cloud(Catalogue):
    """The stable states, sized by their basins."""

    view, label = "cloud", "By basin"
    charts = {"cloud": Chart(StateCatalogue, "cloud", "word_cloud:WordCloud", is_default=False)}

    def drawings(self, experiment: Experiment, data: StatesAndBasins) -> list[Drawing]:
        return [Drawing("cloud", data.states, basins=data.basins, state=experiment.state)]

    def table(self, data: StatesAndBasins) -> None:
        return None
