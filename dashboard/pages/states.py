"""States: the catalogue, and the paper's account of which strings exist."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import spodsim
from dashboard import exports, queries
from dashboard.jobs.job import Job
from dashboard.pages.base import Export, View
from dashboard.pages.stability import with_basins
from dashboard.pages.transitions import selected
from dashboard.plots import strings, theme
from dashboard.plots.rows import Shares
from spodsim import Basins, InputError, StateCatalogue
from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, V_THRESHOLD
from spodsim.experiments.experiment import Experiment
from spodsim.paper import counting
from spodsim.paper.taxonomy import Description, Levels, defect_census

_MOST_CELLS = 6000  # of the catalogue's strips
_MOST_LEVEL_VALUES = 200_000
_RATES = ("alpha", "k", "epsilon", "b", "dv", "method", "time_limit")


@dataclass(frozen=True)
class Listing:
    states: StateCatalogue
    basins: Basins
    records: list[dict[str, Any]]


class _ListingView(View[Listing]):
    keys = (*queries.ENGINE_KEYS, *queries.BASIN_KEYS, "amplitude")

    def compute(self, e: Experiment, job: Job) -> Iterator[Listing]:
        found = queries.with_spectra(queries.states(e, job), job)
        records = [
            row | {"defects": row["defects_00"] + row["defects_11"]} for row in found.records(e.amplitude)
        ]
        for basins in queries.basins(e, job):
            yield Listing(found, basins, with_basins(records, basins))

    def exports(self, e: Experiment, data: Listing) -> dict[str, Export]:
        return {
            "states.csv": exports.table(lambda: data.records),
            "basins.csv": exports.table(data.basins.records),
        }


class Catalogue(_ListingView):
    template = "catalogue"

    def make_plots(self) -> None:
        self.shares = self.add_plot(Shares)

    def draw(self, e: Experiment, data: Listing) -> dict[str, Any]:
        self.shares.show(data.basins, selected(e))
        column = e.sort.removeprefix("-")
        rows = sorted(data.records, key=lambda row: row[column], reverse=e.sort != column)
        legend = [*theme.CLASS_LEGEND, ("■", theme.GREY, "not frozen")]
        return {"rows": rows[: _MOST_CELLS // e.n], "state": selected(e), "legend": legend}


class CloudView(_ListingView):
    template = "cloud"

    def make_plots(self) -> None:
        self.cloud = self.add_plot(strings.Cloud)

    def draw(self, e: Experiment, data: Listing) -> dict[str, Any]:
        legend = self.cloud.show(data.states.names, data.basins, selected(e)) if len(data.states) else []
        return {"legend": legend, "shown": min(len(data.states), self.cloud.MOST)}


class WheelView(View[StateCatalogue]):
    template = "wheel"
    keys = queries.ENGINE_KEYS

    def make_plots(self) -> None:
        self.wheel = self.add_plot(strings.Wheel)

    def compute(self, e: Experiment, job: Job) -> Iterator[StateCatalogue]:
        yield queries.states(e, job)

    def draw(self, e: Experiment, data: StateCatalogue) -> dict[str, Any]:
        census = defect_census(data)
        self.wheel.show(census, patterns.defects(e.state, e.model.is_ring) if e.state else None)
        return {"census": census, "legend": strings.Wheel.LEGEND}

    def exports(self, e: Experiment, data: StateCatalogue) -> dict[str, Export]:
        rows = [
            {"defects_00": a, "defects_11": b, "states": count}
            for (a, b), count in defect_census(data).items()
        ]
        return {"defects.csv": exports.table(lambda: rows)}


class LevelsView(View[Levels]):
    template = "levels"
    keys = (*queries.ENGINE_KEYS, *queries.BASIN_KEYS)

    def make_plots(self) -> None:
        from dashboard.plots.declarative import Histogram

        self.histograms = (
            self.add_plot(Histogram, "u", "activator u", U_THRESHOLD),
            self.add_plot(Histogram, "v", "inhibitor v", V_THRESHOLD),
        )

    def compute(self, e: Experiment, job: Job) -> Iterator[Levels]:
        affordable = max(16, job.limits.max_work // 10 // queries.run_cost(e))
        samples = min(e.samples, _MOST_LEVEL_VALUES // e.n, affordable)
        yield job.call(
            "levels", spodsim.sample_levels, e.model, samples=samples, seed=e.seed, starts=e.starts
        )

    def draw(self, e: Experiment, data: Levels) -> dict[str, Any]:
        if rows := data.records():
            for histogram in self.histograms:
                histogram.show(rows)
        return {"legend": self.histograms[0].LEGEND, "thresholds": (U_THRESHOLD, V_THRESHOLD)}

    def exports(self, e: Experiment, data: Levels) -> dict[str, Export]:
        return {"levels.csv": exports.table(data.records)}


class TilingView(View[Description]):
    template = "tiling"
    keys = (*queries.ENGINE_KEYS, "state")

    def make_plots(self) -> None:
        self.tiling, self.forces = self.add_plot(strings.Tiling), self.add_plot(strings.Forces)

    def compute(self, e: Experiment, job: Job) -> Iterator[Description]:
        queries.afford_run(e, job, [spodsim.Stimulus(())])
        yield job.call("description", spodsim.describe_string, e.model, e.state or ("01" * e.n)[: e.n])

    def draw(self, e: Experiment, data: Description) -> dict[str, Any]:
        self.tiling.show(data)
        pairs = sorted(pair for frame in data.frames for pair in frame)
        site = e.site or (pairs[0][0] if pairs else 1)
        pair = next((pair for pair in pairs if site in pair), (site,))
        self.forces.show(data, pair)
        return {"pair": pair, "site": site, "legends": (strings.Tiling.LEGEND, strings.Forces.LEGEND)}

    def exports(self, e: Experiment, data: Description) -> dict[str, Export]:
        return {"sites.csv": exports.table(data.records)}


class TreeView(View[list[list[str]]]):
    template = "tree"
    keys = ("n",)

    def make_plots(self) -> None:
        self.tree = self.add_plot(strings.Tree)

    def compute(self, e: Experiment, job: Job) -> Iterator[list[list[str]]]:
        depth = min(e.n, self.tree.MOST_LEVELS)
        job.record("levels", spodsim.generating_tree, depth)
        yield spodsim.generating_tree(depth)

    def draw(self, e: Experiment, data: list[list[str]]) -> dict[str, Any]:
        self.tree.show(data, e.state)
        return {
            "legend": strings.Tree.LEGEND,
            "all": 2 * counting.fibonacci(e.n + 1),
            "chain": counting.chain_count(e.n),
        }

    def exports(self, e: Experiment, data: list[list[str]]) -> dict[str, Export]:
        return {
            "tree.csv": exports.table(
                lambda: [{"length": len(x), "string": x} for level in data for x in level]
            )
        }


class Counts(View[list[dict[str, int | None]]]):
    template = "counts"
    keys = (*_RATES, "n")

    def make_plots(self) -> None:
        from dashboard.plots.declarative import Growth

        self.chart = self.add_plot(Growth)

    def compute(self, e: Experiment, job: Job) -> Iterator[list[dict[str, int | None]]]:
        rates = e.only(_RATES)
        cost = queries.run_cost(rates)
        sizes = [n for n in range(2, 13) if 2**n * cost * n / rates.n <= job.limits.max_work / 10]
        if not sizes:
            raise InputError("time_limit", "runs are too long here for this server; shorten it, or raise ε")
        yield job.call(
            "counts", spodsim.count_strings, rates.model, up_to=max(24, e.n), simulate_up_to=sizes[-1]
        )

    def draw(self, e: Experiment, data: list[dict[str, int | None]]) -> dict[str, Any]:
        self.chart.show(data)
        simulated = [row for row in data if row["chain_found"] is not None]
        kinds = ("chain", "ring", "classes")
        differing = [
            row["n"] for row in simulated if any(row[kind] != row[f"{kind}_found"] for kind in kinds)
        ]
        return {"legend": self.chart.LEGEND, "simulated": simulated[-1]["n"], "differing": differing}

    def exports(self, e: Experiment, data: list[dict[str, int | None]]) -> dict[str, Export]:
        return {"counts.csv": exports.table(lambda: data)}
