"""Where do random starts end?"""

from collections.abc import Callable, Iterator
from typing import Any

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, START_KEYS, Analysis, Command, Flags, Report
from spodsim.analyses.budget import run_cost
from spodsim.analyses.charts import Chart
from spodsim.analyses.job import Job, Value
from spodsim.analyses.states import MOST_SITES_LISTED
from spodsim.core import patterns
from spodsim.core.parameters import AUTO
from spodsim.core.values import counted
from spodsim.dynamics.basins import Basins, sample_basins
from spodsim.dynamics.states import StateCatalogue
from spodsim.experiments.experiment import Experiment

_FIRST_SAMPLES = 1000
_MOST_BITS = 4_000_000  # in the outcomes of a large array, where nearly every start has its own

SHARES = Chart(Basins, "shares", "basin_shares:BasinShares")


def basin_estimates(experiment: Experiment, job: Job) -> Iterator[Basins]:
    """A first estimate, and then sharper ones."""
    affordable = max(16, job.budget.max_work // run_cost(experiment))
    wanted = min(experiment.samples, affordable)
    if experiment.n > MOST_SITES_LISTED:
        wanted = min(wanted, _MOST_BITS // experiment.n)
    samples = min(wanted, _FIRST_SAMPLES, max(16, affordable // 50))
    while True:
        yield from_starts(experiment, job, "basins", sample_basins, samples)
        if samples == wanted:
            return
        samples = min(wanted, 10 * samples)


def from_starts(
    experiment: Experiment, job: Job, name: str, run: Callable[..., Value], samples: int
) -> Value:
    """Call a function that runs random starts."""
    named: dict[str, Any] = {"samples": samples, "seed": experiment.seed, "starts": experiment.starts}
    return job.call(name, run, experiment.model, **named)


class RandomStarts(Analysis[Basins]):
    """Count where random starts end, with 95% intervals."""

    command = Command("basins", "--samples 100000 --format csv", (*START_KEYS, *ENGINE_KEYS, "scheduler"))

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        basins = from_starts(experiment, job, "basins", sample_basins, experiment.samples)
        rows = basins.records()
        intervals = {row["outcome"]: (row["low"], row["high"]) for row in rows}
        document: dict[str, Any] = {
            "counts": basins.counts,
            "samples": basins.samples,
            "intervals": intervals,
        }
        if experiment.time_limit == AUTO:
            document["waves"] = basins.waves
        return Report(basins, document, [on_basins(basins), *notes.on_noise(basins.model)], rows=rows)


def on_basins(basins: Basins) -> str:
    text = f"Basin shares are from {counted(basins.samples, 'random start')}, with 95% intervals."
    if moving := [f"{count:,} {end}" for end, count in basins.counts.items() if not patterns.is_bits(end)]:
        text += f" Not frozen: {', '.join(moving)}."
    if basins.waves:
        waves = ", ".join(f"{count:,} of winding number {each:+}" for each, count in basins.waves.items())
        text += f" Travelling waves among the oscillating: {waves}."
    return text


def on_shares_of(found: StateCatalogue) -> list[str]:
    """For states that are shown with their basin shares."""
    biased = "Their basin shares count the starts that found them, so the smallest are overstated."
    return [biased] if found.random_starts is not None and len(found) else []
