"""What the catalogue and the cloud share: the states with their basins."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from spodsim import Basins, StateCatalogue
from spodsim.dynamics.predictors import with_basins
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job

from . import exports
from .base import Export, View


@dataclass(frozen=True)
class Listing:
    states: StateCatalogue
    basins: Basins
    records: list[dict[str, Any]]


class ListingView(View[Listing]):
    depends = (*queries.ENGINE_KEYS, *queries.BASIN_KEYS, "amplitude")

    def compute(self, e: Experiment, job: Job) -> Iterator[Listing]:
        found = queries.with_spectra(queries.states(e, job), job)
        records = [
            row | {"defects": row["defects_00"] + row["defects_11"]} for row in found.records(e.amplitude)
        ]
        for basins in queries.basins(e, job):
            yield Listing(found, basins, with_basins(records, basins))

    def exports(self, e: Experiment, data: Listing) -> dict[str, Export]:
        states = exports.marked(
            {"states.csv": exports.table(lambda: data.records)}, not data.states.exhaustive
        )
        return {**states, "basins.csv": exports.table(data.basins.records)}
