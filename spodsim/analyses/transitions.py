"""Where does each protocol take each state? The table, and its bands of outcomes."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, START_KEYS, Analysis, Command, Flags, Report, noise_seed
from spodsim.analyses.basins import basin_estimates
from spodsim.analyses.budget import SAMPLED_SHARE, refuse_beyond, run_cost
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of, partial_unless, streamed_csv
from spodsim.analyses.job import Job
from spodsim.analyses.states import on_states, random_starts, stable_states
from spodsim.core.values import superscript
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.pulsing import transition_table
from spodsim.dynamics.transitions import PAIR_COLUMNS, TransitionTable
from spodsim.experiments.experiment import PULSE_KEYS, Experiment
from spodsim.plots.options import state_name

TABLE_KEYS = (*ENGINE_KEYS, *PULSE_KEYS, *START_KEYS)


@dataclass(frozen=True)
class Transitions:
    table: TransitionTable
    basins: Basins


def _tables(experiment: Experiment, job: Job) -> Iterator[TransitionTable]:
    """The fullest table that the budget allows, after a small sample if that will take a while."""
    starts, cost = random_starts(experiment, job), run_cost(experiment, experiment.pulse)
    n, budget = experiment.n, job.budget.max_work
    refuse_beyond(budget, 16 * cost, "tau", "shorten the pulse or weaken it, or lower N")
    # Counting the states first costs a few milliseconds, which a small array need not pay.
    is_small = n <= 10 and cost < 1e5 and experiment.model.is_one_dimensional
    count = starts or (2**n // 15 + 2 if is_small else len(stable_states(experiment, job)))
    work = count * (2**n - 1) * cost
    shares = [1.0] if work <= budget / 4 else [SAMPLED_SHARE / 8, 1.0 if work <= budget else SAMPLED_SHARE]
    for share in shares:
        sample = noise_seed(experiment)
        if work > budget * share or starts:
            runs = max(16, int(budget * share / cost))
            states = min(count, max(4, runs // 32))
            sample = {"max_states": states, "max_protocols": max(4, runs // states), "seed": experiment.seed}
        table = _table(experiment, job, random_starts=starts, **sample)
        _ = table.arrivals  # counted here, and not on the event loop
        yield table


def _table(experiment: Experiment, job: Job, **sample: Any) -> TransitionTable:
    return job.call(
        "table",
        transition_table,
        experiment.model,
        experiment.pulse,
        relax_time=experiment.relax_time,
        **sample,
    )


class Bands(Analysis[Transitions]):
    """Pulse every stable state with every protocol, and count the outcomes."""

    view, label = "bands", "Outcome bands"
    command = Command(
        "transitions",
        "--tau 0.01 --format json",
        (*ENGINE_KEYS, *PULSE_KEYS, "scheduler"),
        own_flags={
            "max_states": ("COUNT", "pulse only a seeded sample of this many states"),
            "max_protocols": ("COUNT", "use only a seeded sample of this many protocols"),
            "each_protocol": ("", "list every protocol's outcome, and not only the counts"),
        },
    )
    keys: ClassVar[tuple[str, ...]] = TABLE_KEYS
    charts = {"bands": Chart(TransitionTable, "bands", "outcome_bands:OutcomeBands", is_default=False)}

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Transitions]:
        """Rough estimates of table and basins first, then the full table, then sharper basins."""
        estimates = basin_estimates(experiment, job)
        basins = next(estimates)
        for table in _tables(experiment, job):
            yield Transitions(table, basins)
        for basins in estimates:
            yield Transitions(table, basins)

    def drawings(self, experiment: Experiment, data: Transitions) -> list[Drawing]:
        return [Drawing("bands", data.table, state=experiment.state)]

    def notes(self, experiment: Experiment, data: Transitions) -> list[str]:
        return notes.on_time_unit(data.table.model) + on_table(data.table)

    def exports(self, data: Transitions) -> Exports:
        files: Exports = {
            "transitions.csv": csv_of(data.table.records),
            "every-protocol.csv": lambda: streamed_csv(data.table.each_protocol(), PAIR_COLUMNS),
            "network.graphml": lambda: _graphml(data),
        }
        return partial_unless(data.table.exhaustive, files)

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        sample = {name: flags.get(name) for name in ("max_states", "max_protocols")}
        table = _table(experiment, job, seed=experiment.seed, **sample)
        document: dict[str, Any] = {
            "counts": table.counts,
            "p_pert": table.p_pert,
            "exhaustive": table.exhaustive,
        }
        document |= {"protocols": len(table.protocols), "sources": table.sources, "sinks": table.sinks}
        if "each_protocol" not in flags:
            return Report(table, document, on_table(table))
        if experiment.format == "json":
            document["outcomes"] = list(table.each_protocol())
        return Report(table, document, on_table(table), PAIR_COLUMNS, table.each_protocol())


def selected_edge(experiment: Experiment, table: TransitionTable) -> tuple[str | None, str | None]:
    """The names of its ends. If the target is no outcome of the state, its commonest change stands in."""
    state, target = state_name(table.model, experiment.state), state_name(table.model, experiment.target)
    outcomes = table.counts.get(state or "", {})
    if target not in outcomes:
        target = next((end for end in outcomes if end != state), state)
    return state, target


def on_table(table: TransitionTable) -> list[str]:
    remarks = on_states(table.catalogue)
    if table.model.noise:
        remarks.append(
            f"Each pair had one noisy run, so another seed gives other counts. {notes.READ_UNDER_NOISE}"
        )
    if len(table.states) < len(table.catalogue):
        remarks.append(f"Sampled: {len(table.states):,} of the {len(table.catalogue):,} states were pulsed.")
    if table.states and not table.all_protocols:
        remarks.append(
            f"Sampled: {len(table.protocols):,} of the 2{superscript(table.model.n)} − 1 protocols were tried."
        )
    return remarks


def _graphml(data: Transitions) -> bytes:
    import networkx as nx

    graph, file = data.table.to_networkx(), io.BytesIO()
    for name, attributes in graph.nodes(data=True):
        attributes["basin_share"] = data.basins.share(name)
    nx.write_graphml(graph, file)
    return file.getvalue()
