"""Where every protocol takes every state."""

from collections.abc import Iterator
from typing import Any

from spodsim import notes
from spodsim.core import patterns
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.logic.probe import pulse_each
from spodsim.plots.network import NetworkPlot
from spodsim.plots.network_focus import NetworkDiagrams

from .base import selected
from .table import TableView, Transitions


class NetworkView(TableView):
    name, label = "network", "Network"
    draws = "table.plot(basins=basins)"
    depends = (*queries.TABLE_KEYS, "sites", "focus")

    def make_plots(self) -> None:
        self.network = self.add_plot(NetworkPlot)

    def request(self, e: Experiment) -> tuple[Experiment, tuple[int, ...]]:
        return e.only(queries.TABLE_KEYS), e.sites if e.focus == "protocol" else ()

    def compute(self, e: Experiment, job: Job) -> Iterator[Transitions]:
        for table, basins in queries.table_and_basins(e, job):
            moves = {}
            if e.focus == "protocol" and e.sites:
                states = [table.catalogue[name] for name in table.states]
                ends = pulse_each(states, e.sites, e.pulse, job.runner, e.relax_time, e.seed)
                moves = {
                    name: patterns.folded(e.model, end) for name, end in zip(table.states, ends, strict=True)
                }
            yield Transitions(table, basins, notes.on_time_unit(e.model) + notes.on_table(table), moves)

    def draw(self, e: Experiment, data: Transitions) -> dict[str, Any]:
        edge = self.edge(e, data.table)
        moves = data.under_protocol if e.focus == "protocol" else None
        scenes = NetworkDiagrams(data.table, data.basins, edge["state"], edge["target"], moves)
        scene = None
        if data.table.states:
            scene = scenes.choose(e.focus == "state", _opened(e))
            self.network.show(scenes, scene)
        return {**edge, "scene": scene, "remarks": data.remarks}

    def drawing(self, e: Experiment, data: Transitions) -> str:
        if e.focus == "state" and e.state:
            return f'table.plot(basins=basins, state="{e.state}", focus="state")'
        if _opened(e) in data.table.arrivals:
            return f'table.plot(basins=basins, group="{_opened(e)}")'
        return self.draws


def _opened(e: Experiment) -> str | None:
    return None if e.state else selected(e, "target")
