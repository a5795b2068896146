"""What predicts how often a state is reached?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from spodsim.analyses.basins import on_basins, on_shares_of
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.job import Job
from spodsim.analyses.states import with_spectra
from spodsim.analyses.transitions import Bands, Transitions
from spodsim.core.patterns import Bits
from spodsim.core.statistics import rank_correlation
from spodsim.core.values import counted
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.predictors import PAIRS, predictors
from spodsim.dynamics.states import State
from spodsim.dynamics.transitions import TransitionTable
from spodsim.experiments.experiment import Experiment
from spodsim.plots import caveats
from spodsim.plots.options import require_basins, state_name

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

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "No rank correlation: it needs three states, and both quantities to vary."
        return f"Rank correlation {self.value:+.2f} over {counted(self.states, 'state')}.".replace("-", "−")


@dataclass(frozen=True)
class Predictors(Transitions):
    records: list[dict[str, Any]]
    correlations: list[Correlation]  # one for each of PAIRS
    moves: dict[str, str] | None = None  # each state's outcome under one protocol, if one was asked about

    def chosen(self, experiment: Experiment) -> State | None:
        """The selected state, or else the first."""
        found = self.table.catalogue
        if experiment.state and experiment.state in found:
            return found[experiment.state]
        return next(iter(found), None)


def scattered(
    table: TransitionTable, basins: Basins | None = None, state: Bits | None = None
) -> tuple[object, ...]:
    if basins is not None:
        require_basins(table.model, basins)
    caveats.require_some(table.catalogue, "What predicts how often a state is reached")
    return predictors(table, basins), state_name(table.model, state), caveats.of_table(table)


CORRELATIONS = Chart(
    TransitionTable,
    "correlations",
    "state_scatter:StateScatter",
    each=PAIRS,
    prepare=scattered,
    is_default=False,
)
EIGENVALUES = Chart(State, "eigenvalues", "eigenvalues:Spectrum", each=("all", "slow"))


class Correlations(Bands):
    """Each state's own properties, against how often pulses and random starts end in it."""

    view, label = "correlations", "Stability"
    charts = {"correlations": CORRELATIONS, "eigenvalues": EIGENVALUES}

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Predictors]:
        for found in super().compute(experiment, job):
            with_spectra(found.table.catalogue, job)
            records = predictors(found.table, found.basins)
            correlations = [Correlation.of(records, *pair) for pair in PAIRS]
            yield Predictors(found.table, found.basins, records, correlations)

    def drawings(self, experiment: Experiment, data: Any) -> list[Drawing]:
        if (state := data.chosen(experiment)) is None:
            return [Drawing("correlations", data.table, basins=data.basins)]
        return [
            Drawing("correlations", data.table, basins=data.basins, state=state.bits),
            Drawing("eigenvalues", state, source=f"table.catalogue[{state.bits!r}]"),
        ]

    def summary(self, experiment: Experiment, data: Transitions) -> str:
        return on_basins(data.basins)

    def notes(self, experiment: Experiment, data: Transitions) -> list[str]:
        return super().notes(experiment, data) + on_shares_of(data.table.catalogue)

    def exports(self, data: Any) -> Exports:
        return partial_unless(data.table.exhaustive, {"stability.csv": csv_of(lambda: data.records)})
