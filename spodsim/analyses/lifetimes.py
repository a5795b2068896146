"""How long does each state last under noise, and what predicts that?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report
from spodsim.analyses.budget import period_cost, refuse_beyond
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.correlations import Correlation
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.job import Job
from spodsim.analyses.states import on_states, stable_states, with_spectra
from spodsim.core.patterns import Bits
from spodsim.dynamics.survival import PREDICTORS, Lifetimes, Survival, lifetimes, survive
from spodsim.experiments.experiment import Experiment
from spodsim.plots import caveats
from spodsim.plots.options import state_name

STAND_IN_NOISE = 1e-3  # while the slider is at 0, where every state lasts for ever
_SAMPLES = (48, 1000)  # a first estimate, and the last
_LEAST_SAMPLES = 16


def survival(experiment: Experiment, job: Job, samples: int) -> Survival:
    """Of the selected state alone."""
    given = (experiment.model, experiment.state, experiment.survival_time, samples, experiment.seed)
    return job.call("survival", survive, *given)


def _lifetimes(experiment: Experiment, job: Job, samples: int, starts: int | None = None) -> Lifetimes:
    given = (experiment.model, experiment.survival_time, samples, experiment.seed)
    return job.call("lifetimes", lifetimes, *given, random_starts=starts)


@dataclass(frozen=True)
class RankedLifetimes:
    lifetimes: Lifetimes
    records: list[dict[str, Any]]
    correlations: dict[str, Correlation]

    @property
    def ranked(self) -> list[dict[str, Any]]:
        return sorted(self.records, key=lambda row: (-row["lifetime"], -row["survived"]))

    def chosen(self, experiment: Experiment) -> Survival | None:
        """That of the selected state, or else of the longest lived."""
        if not self.lifetimes:
            return None
        by_name = {each.state.bits: each for each in self.lifetimes}
        selected = state_name(experiment.model, experiment.state)
        return by_name.get(selected or "") or by_name[self.ranked[0]["state"]]


def _dots(found: Lifetimes, state: Bits | None = None) -> tuple[object, ...]:
    states = found.catalogue
    caveats.require_some(states, "How long each state lasts")
    return found.records(), found[0].duration, state_name(states.model, state), caveats.of_states(states)


LIFETIMES = Chart(Lifetimes, "lifetimes", "lifetimes:LifetimeScatter", each=PREDICTORS, prepare=_dots)


class UnderNoise(Analysis[RankedLifetimes]):
    """Count the noisy runs in which a state, or each state, lasts --duration (default: 20 periods)."""

    view, label = "lifetimes", "Against noise"
    command = Command(
        "survive",
        "--state 0101010101 --noise 0.001 --duration 5",
        ("state", "duration", "samples", *ENGINE_KEYS, "scheduler"),
        Experiment(samples=1000),
    )
    keys = (*ENGINE_KEYS, "duration")
    charts = {"lifetimes": LIFETIMES, "survival": Chart(Survival, "survival", "lifetimes:SurvivalCurve")}

    def request(self, experiment: Experiment) -> Experiment:
        return replace(experiment.only(self.keys), noise=experiment.noise or STAND_IN_NOISE)

    def compute(self, experiment: Experiment, job: Job) -> Iterator[RankedLifetimes]:
        states = stable_states(experiment, job)
        duration, budget = experiment.survival_time, job.budget.max_work
        work = max(1, len(states)) * duration * period_cost(experiment)
        refuse_beyond(budget, _LEAST_SAMPLES * work, "duration", "shorten it, or lower N")
        affordable = max(_LEAST_SAMPLES, int(budget / 4 / max(work, 1)))
        for samples in sorted({min(each, affordable) for each in _SAMPLES}):
            found = _lifetimes(experiment, job, samples, states.random_starts)
            with_spectra(found.catalogue, job)
            records = found.records()
            # States that outlast the run tie for the top rank.
            capped = [row | {"lifetime": min(row["lifetime"], 2 * duration)} for row in records]
            yield RankedLifetimes(
                found, records, {x: Correlation.of(capped, x, "lifetime") for x in PREDICTORS}
            )

    def drawings(self, experiment: Experiment, data: RankedLifetimes) -> list[Drawing]:
        if (chosen := data.chosen(experiment)) is None:
            return [Drawing("lifetimes", data.lifetimes)]
        return [
            Drawing("lifetimes", data.lifetimes, state=chosen.state.bits),
            Drawing("survival", chosen, source=f"lifetimes[{data.lifetimes.index(chosen)}]"),
        ]

    def summary(self, experiment: Experiment, data: RankedLifetimes) -> str:
        if not data.lifetimes:
            return ""
        return f"The noise σ is {data.lifetimes[0].state.model.noise:g}. {_on_survival(data.lifetimes[0])}"

    def notes(self, experiment: Experiment, data: RankedLifetimes) -> list[str]:
        return notes.on_time_unit(experiment.model) + on_states(data.lifetimes.catalogue)

    def exports(self, data: RankedLifetimes) -> Exports:
        return partial_unless(
            data.lifetimes.catalogue.exhaustive, {"lifetimes.csv": csv_of(lambda: data.records)}
        )

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        duration = experiment.survival_time
        if experiment.state:
            one = survival(experiment, job, experiment.samples)
            return Report(one, {**one.records()[0], "duration": duration}, [_on_survival(one)])
        every = _lifetimes(experiment, job, experiment.samples)
        document = {"states": every.records(), "duration": duration, "exhaustive": every.catalogue.exhaustive}
        return Report(every, document, [*on_states(every.catalogue), *map(_on_survival, every[:1])])


def _on_survival(found: Survival) -> str:
    if not found.state.model.noise:
        return "With no noise a stable state lasts for ever: raise the noise σ."
    return f"A run survives if no site crosses u = 0.4 in {found.duration:g} periods. Intervals are 95%."
