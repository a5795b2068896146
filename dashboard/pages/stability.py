"""Stability: what predicts how often a state is reached?"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from dashboard import exports, queries
from dashboard.jobs.job import Job
from dashboard.pages.base import Export, View
from dashboard.pages.transitions import selected, table_and_basins
from dashboard.plots import scatter, theme
from spodsim import Basins, TransitionTable, notes
from spodsim.core.statistics import rank_correlation, wilson_interval
from spodsim.experiments.experiment import Experiment

# Each plot's x and y, as columns of the records.
_PAIRS = (("lambda_max", "p_pert"), ("energy", "basin"), ("fold_margin", "p_pert"))
_MOST_DOTS = 2000


@dataclass(frozen=True)
class Measures:
    table: TransitionTable
    basins: Basins
    records: list[dict[str, Any]]
    correlations: list[float]
    remarks: list[str]


def with_basins(records: list[dict[str, Any]], basins: Basins) -> list[dict[str, Any]]:
    return [
        row
        | {
            "basin": basins.share(row["state"]),
            "basin_low": low,
            "basin_high": high,
            "samples": basins.samples,
        }
        for row in records
        for low, high in [basins.interval(row["state"])]
    ]


class Stability(View[Measures]):
    template = "stability"
    keys = (*queries.ENGINE_KEYS, *queries.PULSE_KEYS, *queries.BASIN_KEYS)

    def make_plots(self) -> None:
        self.scatters = [
            self.add_plot(scatter.Scatter, "λ_max (per time unit)", "P_pert"),
            self.add_plot(scatter.Scatter, "energy E", "basin share"),
            self.add_plot(scatter.Scatter, "fold margin (in u)", "P_pert"),
        ]
        self.spectra = [
            self.add_plot(scatter.Spectrum, slow=False),
            self.add_plot(scatter.Spectrum, slow=True),
        ]

    def compute(self, e: Experiment, job: Job) -> Iterator[Measures]:
        for table, basins in table_and_basins(e, job):
            records = with_basins(queries.with_spectra(table.catalogue, job).records(e.amplitude), basins)
            for row in records:
                count, pairs = table.arrivals.get(row["state"], 0), table.outcomes.size
                low, high = (count / pairs,) * 2 if table.exhaustive else wilson_interval(count, pairs)
                row |= {"p_pert": count / pairs, "p_pert_low": low, "p_pert_high": high}
            rhos = [rank_correlation(*([row[key] for row in records] for key in pair)) for pair in _PAIRS]
            yield Measures(table, basins, records, rhos, notes.on_time_unit(e.model) + notes.on_table(table))

    def draw(self, e: Experiment, data: Measures) -> dict[str, Any]:
        names, name, state = data.table.catalogue.names, selected(e), None
        if names:
            state = data.table.catalogue[name if name in names and name else names[0]]
            rows = data.records[:: 1 + len(names) // _MOST_DOTS]
            for plot, (x, y) in zip(self.scatters, _PAIRS, strict=True):
                plot.show([(r["state"], r[x], r[y], r[f"{y}_low"], r[f"{y}_high"]) for r in rows], state.bits)
            for spectrum in self.spectra:
                spectrum.show(state)
        return {
            "state": state,
            "names": names,
            "legend": theme.CLASS_LEGEND,
            "spectrum_legend": scatter.Spectrum.LEGEND,
        }

    def exports(self, e: Experiment, data: Measures) -> dict[str, Export]:
        return {"stability.csv": exports.table(lambda: data.records)}
