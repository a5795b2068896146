"""Transitions: the network, its bands, and the weakest pulse that switches a state."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import spodsim
from dashboard import exports, queries
from dashboard.jobs.job import Job
from dashboard.pages.base import Export, View
from dashboard.plots import network, rows, spacetime, theme
from spodsim import Basins, Trajectory, TransitionTable, notes
from spodsim.core import patterns
from spodsim.dynamics.transitions import PAIR_COLUMNS
from spodsim.experiments.experiment import Experiment
from spodsim.logic.probe import pulse_each
from spodsim.logic.thresholds import Threshold, in_periods

if TYPE_CHECKING:
    import networkx as nx

_MOST_PROTOCOLS_LISTED = 120


def selected(e: Experiment, key: str = "state") -> str | None:
    """The name of the selected state, or of the target."""
    outcome: str | None = getattr(e, key)
    return outcome and patterns.folded(e.model, outcome)


@dataclass(frozen=True)
class Transitions:
    table: TransitionTable
    basins: Basins
    remarks: list[str]
    under_protocol: dict[str, str]  # each state's outcome under the chosen sites, if those were asked for


def table_and_basins(e: Experiment, job: Job) -> Iterator[tuple[TransitionTable, Basins]]:
    """Rough estimates of both first, then the full table, then sharper basins."""
    estimates = queries.basins(e, job)
    basins = next(estimates)
    for table in queries.tables(e, job):
        yield table, basins
    for basins in estimates:
        yield table, basins


class _TableView(View[Transitions]):
    keys = (*queries.ENGINE_KEYS, *queries.PULSE_KEYS, *queries.BASIN_KEYS)

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"view": self.session.view}

    def edge(self, e: Experiment, table: TransitionTable) -> dict[str, Any]:
        """The selected state's outcomes, and the protocols of the selected one of them."""
        state, target = selected(e), selected(e, "target")
        outcomes = table.counts.get(state or "", {})
        if state is None or target not in outcomes:
            target = next((end for end in outcomes if end != state), state)
        protocols = (
            table.protocols_between(state, target, _MOST_PROTOCOLS_LISTED)
            if state and target in outcomes
            else []
        )
        return {"state": state, "target": target, "outcomes": outcomes, "protocols": protocols}

    def exports(self, e: Experiment, data: Transitions) -> dict[str, Export]:
        table = data.table
        return {
            "transitions.csv": exports.table(table.records),
            "every-protocol.csv": lambda: exports.streamed(table.each_protocol(), PAIR_COLUMNS),
            "network.graphml": lambda: exports.graphml(table, data.basins.share),
        }


class NetworkView(_TableView):
    template = "network"

    def make_plots(self) -> None:
        self.network = self.add_plot(network.Network)

    def request(self, e: Experiment) -> tuple[Experiment, tuple[int, ...]]:
        return e.only(self.keys), e.sites if e.focus == "protocol" else ()

    def compute(self, e: Experiment, job: Job) -> Iterator[Transitions]:
        for table, basins in table_and_basins(e, job):
            moves = {}
            if e.focus == "protocol" and e.sites:
                states = [table.catalogue[name] for name in table.states]
                ends = pulse_each(states, e.sites, e.pulse, job.runner, e.relax_time)
                moves = {
                    name: patterns.folded(e.model, end) for name, end in zip(table.states, ends, strict=True)
                }
            yield Transitions(table, basins, notes.on_time_unit(e.model) + notes.on_table(table), moves)

    def draw(self, e: Experiment, data: Transitions) -> dict[str, Any]:
        edge = self.edge(e, data.table)
        graph, cut = self._graph(e, data, edge["state"])
        if len(graph):
            self.network.show(graph, data.table, data.basins, edge["state"], edge["target"])
        regimes = [("⬢", theme.GREY, "not frozen")] * (not all(map(patterns.is_bits, graph)))
        legend = theme.CLASS_LEGEND + regimes + theme.SELECTED_LEGEND
        return {**edge, "graph": graph, "remarks": data.remarks + cut, "legend": legend}

    def _graph(
        self, e: Experiment, data: Transitions, state: str | None
    ) -> tuple["nx.DiGraph[str]", list[str]]:
        table, graph, cut = data.table, data.table.to_networkx(), []
        if e.focus == "protocol":
            graph.clear_edges()
            weight = len(table.protocols) / 8  # one protocol each: drawn at an even, visible width
            moves = ((a, b) for a, b in data.under_protocol.items() if a != b)
            graph.add_edges_from(moves, weight=weight, protocols=1)
        elif e.focus == "state":
            graph.remove_edges_from([edge for edge in graph.edges if edge[0] != state])
        if len(graph) > network.MOST_NODES:
            cut.append(f"Only the {network.MOST_NODES} most reached of {len(graph):,} outcomes are drawn.")
            pulsed = set(table.states[: network.MOST_NODES // 2])
            ranked = sorted(graph, key=lambda x: (x != state, x not in pulsed, -table.arrivals.get(x, 0), x))
            graph.remove_nodes_from(ranked[network.MOST_NODES :])
        if len(graph.edges) > network.MOST_EDGES:
            cut.append(f"Only the {network.MOST_EDGES} widest of {len(graph.edges):,} edges are drawn.")
            edges = sorted(graph.edges, key=lambda edge: (edge[0] != state, -graph.edges[edge]["weight"]))
            graph.remove_edges_from(edges[network.MOST_EDGES :])
        return graph, cut


class BandsView(_TableView):
    template = "bands"

    def make_plots(self) -> None:
        self.bands = self.add_plot(rows.Bands)

    def compute(self, e: Experiment, job: Job) -> Iterator[Transitions]:
        for table, basins in table_and_basins(e, job):
            yield Transitions(table, basins, notes.on_time_unit(e.model) + notes.on_table(table), {})

    def draw(self, e: Experiment, data: Transitions) -> dict[str, Any]:
        table = data.table
        self.bands.show(table, selected(e))
        cut = [f"Only the first {self.bands.MOST} states are drawn."] * (len(table.states) > self.bands.MOST)
        ends = sorted((end for end in table.arrivals), key=lambda end: -table.arrivals[end])[:16]
        legend = [
            ("■", theme.shade_of(end), theme.short(end))
            for end in sorted(ends, key=lambda x: (x.count("0"), x))
        ]
        return {**self.edge(e, table), "remarks": data.remarks + cut, "legend": legend}


Thresholds = tuple[tuple[Threshold, Threshold], list[Trajectory]]


class Weakest(View[Thresholds]):
    template = "weakest"
    keys = (*queries.ENGINE_KEYS, *queries.PULSE_KEYS, "state", "sites")

    def make_plots(self) -> None:
        self.heatmaps = [self.add_plot(spacetime.Heatmap, 220), self.add_plot(spacetime.Heatmap, 220)]

    def compute(self, e: Experiment, job: Job) -> Iterator[Thresholds]:
        queries.afford_run(e, job, [spodsim.Stimulus(e.sites, e.pulse)])
        queries.require_stable(e, job, "state")
        found = job.call(
            "thresholds", spodsim.weakest_pulse, e.model, e.state, e.sites, e.pulse, relax_time=e.relax_time
        )
        runs = []
        if threshold := next((each for each in found if each.value is not None), None):
            pulse = in_periods(e.model, e.pulse)
            for name, factor in (("below", 0.98), ("above", 1.02)):
                value: dict[str, Any] = {threshold.parameter: float(f"{factor * (threshold.value or 0):.4g}")}
                near = replace(e, **{"tau": pulse.tau, "pulse_time": None, **value})
                runs.append(queries.trajectory(near, job, e.state, e.sites, name=name))
        yield found, runs

    def draw(self, e: Experiment, data: Thresholds) -> dict[str, Any]:
        for heatmap, run in zip(self.heatmaps, data[1], strict=False):
            heatmap.show(run, "u", spacetime.whole(run))
        return {"thresholds": data[0], "runs": data[1], "legend": spacetime.PULSE_LEGEND}

    def exports(self, e: Experiment, data: Thresholds) -> dict[str, Export]:
        return {"thresholds.csv": exports.table(lambda: [asdict(threshold) for threshold in data[0]])}
