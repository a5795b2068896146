"""Which protocols and channels realise a gate?"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report
from spodsim.analyses.budget import refuse_beyond, run_cost
from spodsim.analyses.charts import Chart
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.gate import FREDKIN_SETUP, on_setup
from spodsim.analyses.job import Job
from spodsim.core.symmetry import symmetry_count
from spodsim.experiments.experiment import PULSE_KEYS, Experiment
from spodsim.experiments.links import to_command
from spodsim.logic.search import GateSearch, search_gates
from spodsim.paper import counting
from spodsim.plots.caveats import NothingToDraw

_KEYS = ("gate", "width", "exact", *ENGINE_KEYS, *PULSE_KEYS)
_PRODUCTS_PER_STEP = 40  # multiply-adds of the search's matrix products that cost about one site-step


def _with_results(found: GateSearch) -> tuple[GateSearch]:
    if not found.best:
        raise NothingToDraw("Protocols that realise the gate", on_search(found))
    return (found,)


RANGES = Chart(
    GateSearch, "ranges", "gate_ranges:GateRanges", each=("tau", "amplitude"), prepare=_with_results
)


class Search(Analysis[GateSearch]):
    """Search every protocol and choice of channels for a gate."""

    view, label = "search", "Gate search"
    command = Command(
        "search",
        "--gate or --exact",
        defaults=FREDKIN_SETUP,
        own_flags={"top": ("COUNT", "how many results to list (default: 10)")},
    )
    keys = _KEYS
    charts = {"ranges": RANGES}
    feels_noise = False

    def compute(self, experiment: Experiment, job: Job) -> Iterator[GateSearch]:
        model, n = experiment.model, min(experiment.n, 40)  # any more is refused all the same
        pairs = (counting.ring_count(n) if model.is_ring else counting.chain_count(n)) * 2**n
        runs = pairs * run_cost(experiment, experiment.pulse) / symmetry_count(model)
        work = runs + 4 * pairs * math.comb(n, experiment.width) ** 2 / _PRODUCTS_PER_STEP
        cure = "lower N to 12 or less"
        if n <= 14:
            unlike_the_shells = ["topology"] if experiment.pulse_time is not None else ["topology", "tau"]
            cure += f", or run: {to_command('search', experiment, _KEYS, always=unlike_the_shells)}"
        refuse_beyond(2 * job.budget.max_work, work, "n", cure)
        yield _searched(experiment, job)

    def summary(self, experiment: Experiment, found: GateSearch) -> str:
        return on_search(found)

    def table(self, found: GateSearch) -> GateSearch:
        return found

    def exports(self, found: GateSearch) -> Exports:
        return partial_unless(found.exhaustive, {"gates.csv": csv_of(found.records)})

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        found = _searched(experiment, job, top=flags.get("top", 10))
        document = {key: getattr(found, key) for key in ("tried", "realising", "exact", "exhaustive")}
        setup = on_setup(replace(experiment, sites=(), channels=()))
        return Report(found, {"best": found.records(), **document}, [setup, on_search(found)])


def _searched(experiment: Experiment, job: Job, **more: Any) -> GateSearch:
    named: dict[str, Any] = {
        "width": experiment.width,
        "exact_only": experiment.exact,
        "relax_time": experiment.relax_time,
    }
    return job.call(
        "search", search_gates, experiment.model, experiment.pulse, experiment.gate, **named, **more
    )


def on_search(found: GateSearch) -> str:
    tried = f"{found.tried:,} combinations of a protocol and channels"
    doubt = "" if found.exhaustive else f" Not exhaustive: for some strings {notes.WHY_UNDECIDED}."
    if not found.states:
        return doubt.strip() or notes.NOTHING_FREEZES
    if not found.realising:
        verdict = "None exists" if found.exhaustive else "None was found"
        return f"{verdict}: of all {tried}, none realises this gate.{doubt}"
    exact = f"{found.exact:,} exactly" if found.exact else "none exactly"
    listed = (
        " Each choice of channels is listed once, with its best protocol and without its symmetric copies."
    )
    return f"Of all {tried}, {found.realising:,} realise this gate, {exact}.{listed if found.best else ''}{doubt}"
