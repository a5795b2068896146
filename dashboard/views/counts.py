"""How many states there are, against N."""

from collections.abc import Iterator
from typing import Any

import spodsim
from spodsim import InputError
from spodsim.core.parameters import RATES
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.paper.taxonomy import Counts

from . import exports
from .base import Export, View

_RATES = (*RATES, "method", "time_limit")


class CountsView(View[Counts]):
    name, label = "counts", "Counts"
    one_dimensional = True
    draws = "counts.plot()"
    depends = (*_RATES, "n", "topology")

    def make_plots(self) -> None:
        from spodsim.plots.state_counts import StateCounts

        self.chart = self.add_plot(StateCounts)

    def compute(self, e: Experiment, job: Job) -> Iterator[Counts]:
        rates = e.only(_RATES)
        cost = queries.run_cost(rates)
        sizes = [n for n in range(2, 13) if 2**n * cost * n / rates.n <= job.max_work / 10]
        if not sizes:
            raise InputError("time_limit", "runs are too long here for this server; shorten it, or raise ε")
        yield job.call(
            "counts", spodsim.count_strings, rates.model, up_to=max(24, e.n), simulate_up_to=sizes[-1]
        )

    def draw(self, e: Experiment, data: Counts) -> dict[str, Any]:
        self.chart.show(data)
        simulated = [row for row in data if row["chain_found"] is not None]
        kinds = ("chain", "ring", "classes")
        differing = [
            row["n"] for row in simulated if any(row[kind] != row[f"{kind}_found"] for kind in kinds)
        ]
        return {"simulated": simulated[-1]["n"], "differing": differing}

    def exports(self, e: Experiment, data: Counts) -> dict[str, Export]:
        return exports.marked({"counts.csv": exports.table(data.records)}, bool(data.undecided))
