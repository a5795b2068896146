"""Each input's outcomes, as shares of the protocols."""

from collections.abc import Iterator
from typing import Any

from spodsim import notes
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.plots.outcome_bands import OutcomeBands

from .base import selected
from .table import TableView, Transitions


class BandsView(TableView):
    name, label = "bands", "Outcome bands"
    draws = 'table.plot("bands")'

    def make_plots(self) -> None:
        self.bands = self.add_plot(OutcomeBands)

    def compute(self, e: Experiment, job: Job) -> Iterator[Transitions]:
        for table, basins in queries.table_and_basins(e, job):
            yield Transitions(table, basins, notes.on_time_unit(e.model) + notes.on_table(table), {})

    def draw(self, e: Experiment, data: Transitions) -> dict[str, Any]:
        table = data.table
        self.bands.show(table, selected(e))
        cut = (
            [f"Only the first {self.bands.MOST} states are drawn."]
            if len(table.states) > self.bands.MOST
            else []
        )
        return {**self.edge(e, table), "remarks": data.remarks + cut}
