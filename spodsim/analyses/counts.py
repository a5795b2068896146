"""How many states are there, against N?"""

from collections.abc import Iterator

from spodsim import notes
from spodsim.analyses.base import Analysis, Command, Flags, Report
from spodsim.analyses.budget import run_cost
from spodsim.analyses.charts import Chart
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.job import Job
from spodsim.core.errors import InputError
from spodsim.core.parameters import RATES
from spodsim.core.values import show_sites
from spodsim.experiments.experiment import Experiment
from spodsim.paper.taxonomy import StringCounts, count_strings

_RATES = (*RATES, "method", "time_limit")


class Counting(Analysis[StringCounts]):
    """Count the allowed strings against N, by formula and (to N = 12) from the dynamics."""

    view, label = "counts", "Counts"
    command = Command(
        "counts",
        "--dv 0.004 --up-to 12",
        (*_RATES, "seed"),
        own_flags={"up_to": ("COUNT", "the largest N to count (default: 40)")},
    )
    keys = (*_RATES, "n", "topology")
    charts = {"counts": Chart(StringCounts, "counts", "state_counts:StateCounts")}
    one_dimensional = True

    def compute(self, experiment: Experiment, job: Job) -> Iterator[StringCounts]:
        rates = experiment.only(_RATES)
        site_cost = run_cost(rates) / rates.n
        sizes = [n for n in range(2, 13) if 2**n * n * site_cost <= job.budget.max_work / 10]
        if not sizes:
            raise InputError("time_limit", "runs are too long here for this server; shorten it, or raise ε")
        yield job.call(
            "counts", count_strings, rates.model, up_to=max(24, experiment.n), simulate_up_to=sizes[-1]
        )

    def summary(self, experiment: Experiment, counts: StringCounts) -> str:
        rows, kinds = [row for row in counts if row["chain_found"] is not None], ("chain", "ring", "classes")
        if differing := [
            row["n"] for row in rows if any(row[kind] != row[f"{kind}_found"] for kind in kinds)
        ]:
            return f"The dynamics differs from the rule at N = {show_sites(differing, ', ')}."
        return f"The two agree for every N up to {rows[-1]['n']}."

    def notes(self, experiment: Experiment, counts: StringCounts) -> list[str]:
        sizes = show_sites(counts.undecided, ", ")
        return [f"Not exhaustive: at N = {sizes} {notes.WHY_UNDECIDED}."] if sizes else []

    def exports(self, counts: StringCounts) -> Exports:
        return partial_unless(not counts.undecided, {"counts.csv": csv_of(counts.records)})

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        counts = job.call("counts", count_strings, experiment.model, flags.get("up_to", 40))
        return Report(
            counts, {"counts": counts, "exhaustive": not counts.undecided}, self.notes(experiment, counts)
        )
