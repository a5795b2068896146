"""What predicts how often a state is reached?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from spodsim import Basins, TransitionTable, notes
from spodsim.core.statistics import rank_correlation
from spodsim.dynamics.predictors import PAIRS, predictors
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.plots import caveats
from spodsim.plots.eigenvalues import Spectrum
from spodsim.plots.state_scatter import StateScatter

from . import exports
from .base import Export, View, selected

_STRONG = 0.7  # a rank correlation that a caption may call a trend


@dataclass(frozen=True)
class Correlation:
    value: float
    states: int

    @classmethod
    def of(cls, records: list[dict[str, Any]], x: str, y: str) -> "Correlation":
        """Over the states that the plot can draw: one with no site on the pulse's side has no margin."""
        rows = [row for row in records if math.isfinite(row[x])]
        return cls(rank_correlation([row[x] for row in rows], [row[y] for row in rows]), len(rows))

    @property
    def rises(self) -> bool:
        return self.value >= _STRONG


@dataclass(frozen=True)
class Measures:
    table: TransitionTable
    basins: Basins
    records: list[dict[str, Any]]
    correlations: list[Correlation]
    remarks: list[str]


class CorrelationsView(View[Measures]):
    name, label = "correlations", "Against pulses"
    draws = 'table.plot("correlations", basins=basins)'
    depends = queries.TABLE_KEYS

    def make_plots(self) -> None:
        self.scatters = [self.add_plot(StateScatter, x, y) for x, y in PAIRS]
        self.spectra = [
            self.add_plot(Spectrum, slow=False),
            self.add_plot(Spectrum, slow=True),
        ]

    def compute(self, e: Experiment, job: Job) -> Iterator[Measures]:
        for table, basins in queries.table_and_basins(e, job):
            queries.with_spectra(table.catalogue, job)
            records = predictors(table, basins)
            rhos = [Correlation.of(records, x, y) for x, y in PAIRS]
            yield Measures(table, basins, records, rhos, notes.on_time_unit(e.model) + notes.on_table(table))

    def draw(self, e: Experiment, data: Measures) -> dict[str, Any]:
        names, name, state = data.table.catalogue.names, selected(e), None
        if names:
            state = data.table.catalogue[name if name in names and name else names[0]]
            for plot in self.scatters:
                plot.show(data.records, state.bits, caveats.of_table(data.table))
            for spectrum in self.spectra:
                spectrum.show(state)
        return {"state": state, "names": names}

    def exports(self, e: Experiment, data: Measures) -> dict[str, Export]:
        return exports.marked(
            {"stability.csv": exports.table(lambda: data.records)}, not data.table.exhaustive
        )
