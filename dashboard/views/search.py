"""The search for protocols and channels that realise a gate."""

import math
from collections.abc import Iterator
from typing import Any

import spodsim
from spodsim import GateSearch
from spodsim.core.symmetry import symmetry_count
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_command
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.paper import counting
from spodsim.plots.gate_ranges import GateRanges, settings_of

from . import exports
from .base import Export, View
from .gate import GATE_NAMES

_SEARCH_KEYS = (*queries.ENGINE_KEYS, *queries.PULSE_KEYS, "gate", "width", "exact")
_PRODUCTS_PER_STEP = 40  # multiply-adds of the search's matrix products that cost about one site-step


class SearchView(View[GateSearch]):
    name, label = "search", "Gate search"
    feels_noise = False
    draws = "search.plot()"
    depends = _SEARCH_KEYS

    def make_plots(self) -> None:
        self.ranges = [self.add_plot(GateRanges, name) for name in ("tau", "amplitude")]

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"named": GATE_NAMES}

    def compute(self, e: Experiment, job: Job) -> Iterator[GateSearch]:
        n = min(e.n, 40)  # any more is refused all the same
        pairs = (counting.ring_count(n) if e.model.is_ring else counting.chain_count(n)) * 2**n
        runs = pairs * queries.run_cost(e, e.pulse) / symmetry_count(e.model)
        work = runs + 4 * pairs * math.comb(n, e.width) ** 2 / _PRODUCTS_PER_STEP
        command = to_command(
            "search", e, _SEARCH_KEYS, always=("topology", "tau" if e.pulse_time is None else "")
        )
        cure = f"lower N to 12 or less, or run: {command}" if e.n <= 14 else "lower N to 12 or less"
        queries.refuse_beyond(2 * job.max_work, work, "n", cure)
        named = {"width": e.width, "exact_only": e.exact, "relax_time": e.relax_time}
        yield job.call("search", spodsim.search_gates, e.model, e.pulse, e.gate, **named)

    def draw(self, e: Experiment, data: GateSearch) -> dict[str, Any]:
        if data.best:
            for plot in self.ranges:
                plot.show(data)
        return {"shows": [settings_of(found.check) for found in data.best]}

    def exports(self, e: Experiment, data: GateSearch) -> dict[str, Export]:
        return exports.marked({"gates.csv": exports.table(data.records)}, not data.exhaustive)
