"""How long does each state last under noise, and what predicts that?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import spodsim
from spodsim.dynamics.survival import DURATION, PREDICTORS, Lifetimes
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.plots import caveats
from spodsim.plots.lifetimes import LifetimeScatter, SurvivalCurve

from . import exports
from .base import Export, View, selected
from .correlations import Correlation

STAND_IN_NOISE = 1e-3  # while the slider is at 0, where every state lasts for ever
_SAMPLES = (48, 1000)  # a first estimate, and the last
_LEAST_SAMPLES = 16


@dataclass(frozen=True)
class Lives:
    lifetimes: Lifetimes
    records: list[dict[str, Any]]
    correlations: dict[str, Correlation]


class LifetimesView(View[Lives]):
    name, label = "lifetimes", "Against noise"
    draws = "lifetimes.plot()"
    depends = (*queries.ENGINE_KEYS, "duration")

    def make_plots(self) -> None:
        self.scatters = [self.add_plot(LifetimeScatter, predictor) for predictor in PREDICTORS]
        self.curve = self.add_plot(SurvivalCurve)

    @property
    def levers(self) -> list[str]:
        return ["dv", "mismatch", "noise"]

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"stand_in": STAND_IN_NOISE, "usual": DURATION}

    def compute(self, e: Experiment, job: Job) -> Iterator[Lives]:
        e, duration = replace(e, noise=e.noise or STAND_IN_NOISE), e.survival_time
        count, starts = len(queries.states(e, job)), queries.random_starts(e, job)
        job.lines.clear()
        work = max(1, count) * duration * queries.period_cost(e)
        queries.refuse_beyond(job.max_work, _LEAST_SAMPLES * work, "duration", "shorten it, or lower N")
        affordable = max(_LEAST_SAMPLES, int(job.max_work / 4 / max(work, 1)))
        for samples in sorted({min(each, affordable) for each in _SAMPLES}):
            lives = job.call(
                "lifetimes", spodsim.lifetimes, e.model, duration, samples, e.seed, random_starts=starts
            )
            queries.with_spectra(lives.catalogue, job)
            records = lives.records()
            # States that outlast the run tie for the top rank.
            capped = [row | {"lifetime": min(row["lifetime"], 2 * duration)} for row in records]
            yield Lives(lives, records, {x: Correlation.of(capped, x, "lifetime") for x in PREDICTORS})

    def draw(self, e: Experiment, data: Lives) -> dict[str, Any]:
        if not data.lifetimes:
            return {"chosen": None, "ranked": []}
        ranked = sorted(data.records, key=lambda row: (-row["lifetime"], -row["survived"]))
        by_name = {each.state.bits: each for each in data.lifetimes}
        chosen = by_name.get(selected(e) or "", by_name[ranked[0]["state"]])
        for plot in self.scatters:
            plot.show(
                data.records, chosen.duration, chosen.state.bits, caveats.of_states(data.lifetimes.catalogue)
            )
        self.curve.show(chosen)
        return {"chosen": chosen, "ranked": ranked}

    def exports(self, e: Experiment, data: Lives) -> dict[str, Export]:
        return exports.marked(
            {"lifetimes.csv": exports.table(lambda: data.records)}, not data.lifetimes.catalogue.exhaustive
        )
