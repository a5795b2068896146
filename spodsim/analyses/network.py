"""How do pulses link the states, and what marks out those that they lead to? The paper's Fig. 2."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from spodsim.analyses.base import (
    noise_seed,
)
from spodsim.analyses.basins import on_basins, on_shares_of, require_basins
from spodsim.analyses.charts import Chart, Drawing, Plots, state_name
from spodsim.analyses.correlations import CorrelationsChart, Predictors, with_predictors
from spodsim.analyses.job import Job
from spodsim.analyses.states import require_some
from spodsim.analyses.transitions import TABLE_KEYS, Bands, selected_edge
from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import checked_choice
from spodsim.core.patterns import Bits
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.predictors import PAIRS
from spodsim.dynamics.transitions import TransitionTable
from spodsim.experiments.experiment import Experiment
from spodsim.logic.probe import pulse_each


def _moves(experiment: Experiment, job: Job, table: TransitionTable) -> dict[str, str]:
    """Each state's outcome under the chosen sites, which a sample of the protocols may lack."""
    sites = experiment.sites
    if table.all_protocols:
        call, ends = f"table.outcome(state, {sites})", [table.outcome(name, sites) for name in table.states]
    else:
        named = {"relax_time": experiment.relax_time, **noise_seed(experiment), **job.settings}
        arguments = ", ".join(job.script.arguments([sites, experiment.pulse], named))
        call = f"spodsim.simulate(table.model, state, {arguments}).outcome"
        states = [table.catalogue[name] for name in table.states]
        ends = pulse_each(states, sites, experiment.pulse, job.runner, experiment.relax_time, experiment.seed)
    moves = dict(zip(table.states, ends, strict=True))
    return job.record("moves", f"{{state: {call} for state in table.states}}", moves)


class NetworkChart(Chart):
    of, kind = TransitionTable, "network"

    def make_plots(self) -> None:
        from spodsim.plots.network import NetworkPlot

        self.network = self.add(NetworkPlot)

    def show(
        self,
        table: TransitionTable,
        basins: Basins | None = None,
        state: Bits | None = None,
        focus: str = "all",
        group: Bits | None = None,
        target: Bits | None = None,
        moves: Mapping[str, str] | None = None,
    ) -> Plots:
        """One too large to read is drawn in groups: `focus="state"` opens `state`, and `group` a string's group."""
        from spodsim.plots.network import LEAST_WIDTH
        from spodsim.plots.network_focus import NetworkDiagrams
        from spodsim.plots.theme import P_PERT

        model = table.model
        checked_choice("focus", focus, ("all", "state"))
        if basins is not None:
            require_basins(model, basins)
        require_some(table.catalogue, self.network.title)
        if focus == "state" and state is None:
            raise InputError("state", "there is none to focus on; pass one of table.states")
        member = state_name(model, group, "group")
        if member is not None and member not in table.arrivals:
            raise InputError(
                "group", f"{patterns.short(member)} is not in this network; pass one of table.states"
            )
        if moves is not None:
            moves = _named_moves(table, moves)
        diagrams = NetworkDiagrams(
            table, basins, state_name(model, state), state_name(model, target, "target"), moves
        )
        self.diagram = diagrams.choose(focus == "state", member)
        self.network.show(diagrams, self.diagram)
        self.offers = self.diagram.ways
        if self.stands_alone:
            self.network.title += f"; area is {'basin share' if basins else P_PERT}"
            self.network.figure.min_width = LEAST_WIDTH
        return [self.network]


def _named_moves(table: TransitionTable, moves: object) -> dict[str, str]:
    if not isinstance(moves, Mapping) or not set(moves) <= set(table.states):
        raise InputError("moves", f"{quoted(moves)} is not a dict of outcomes; key one by table.states")
    return {state: patterns.name_of(table.model, end, "moves") for state, end in moves.items()}


class StabilityChart(CorrelationsChart):
    """The two scatter plots that stand beside the network."""

    kind, pairs = "stability", PAIRS[:2]

    def make_plots(self) -> None:
        super().make_plots()
        for plot in self.scatters:
            plot.figure.height = 250 if self.stands_alone else 185
            plot.x_axis.ticker.desired_num_ticks = 3


class Network(Bands):
    """The states, joined by the pulses that take one to another."""

    view, label = "network", "Network"
    keys = (*TABLE_KEYS, "sites", "focus")
    charts: ClassVar = {"network": NetworkChart, "stability": StabilityChart}

    def request(self, experiment: Experiment) -> Experiment:
        return experiment.only(self.keys if experiment.focus == "protocol" else TABLE_KEYS)

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Predictors]:
        for found in with_predictors(experiment, job):
            if experiment.focus != "protocol":
                yield found
            else:
                yield replace(found, moves=_moves(experiment, job, found.table) if experiment.sites else {})

    def drawings(self, experiment: Experiment, data: Any) -> list[Drawing]:
        state, target = selected_edge(experiment, data.table)
        opened = None if state else state_name(data.table.model, experiment.target)
        options: dict[str, Any] = {
            "basins": data.basins,
            "state": state,
            "target": target,
            "focus": "state" if state and experiment.focus == "state" else None,
            "group": opened if opened in data.table.arrivals else None,
            "moves": data.moves,
        }
        network = Drawing("network", data.table, **options)
        if not data.table.states:
            return [network]
        return [network, Drawing("stability", data.table, basins=data.basins, state=state)]

    def summary(self, experiment: Experiment, data: Any) -> str:
        return on_basins(data.basins)

    def notes(self, experiment: Experiment, data: Any) -> list[str]:
        return super().notes(experiment, data) + on_shares_of(data.table.catalogue)
