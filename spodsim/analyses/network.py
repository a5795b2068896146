"""How do pulses link the states, and what marks out those that they lead to? The paper's Fig. 2."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from spodsim.analyses.base import noise_seed
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.correlations import Correlations, Predictors, scattered
from spodsim.analyses.job import Job
from spodsim.analyses.transitions import TABLE_KEYS, Bands, selected_edge
from spodsim.dynamics.predictors import PAIRS
from spodsim.dynamics.transitions import TransitionTable
from spodsim.experiments.experiment import Experiment
from spodsim.logic.probe import pulse_each
from spodsim.plots.options import state_name

STABILITY = Chart(
    TransitionTable,
    "stability",
    "state_scatter:SmallScatter",
    each=PAIRS[:2],
    prepare=scattered,
    is_default=False,
)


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


class Network(Correlations):
    """The states, joined by the pulses that take one to another."""

    view, label = "network", "Network"
    keys = (*TABLE_KEYS, "sites", "focus")
    charts = {"network": Chart(TransitionTable, "network", "network:NetworkPlot"), "stability": STABILITY}

    def request(self, experiment: Experiment) -> Experiment:
        return experiment.only(self.keys if experiment.focus == "protocol" else TABLE_KEYS)

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Predictors]:
        for found in super().compute(experiment, job):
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

    exports = Bands.exports
