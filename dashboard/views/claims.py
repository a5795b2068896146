"""The paper's claims, recomputed."""

from collections.abc import Iterator

import spodsim
from spodsim.experiments.experiment import Experiment
from spodsim.lab.job import Job
from spodsim.paper.claims import Claims

from . import exports
from .base import Export, View


class ClaimsView(View[Claims]):
    name, label = "claims", "Check the paper"
    draws = "claims.plot()"
    depends = ("seed",)

    def compute(self, e: Experiment, job: Job) -> Iterator[Claims]:
        line = job.record("claims", spodsim.reproduce, seed=e.seed)
        yield job.cached(line, lambda: spodsim.reproduce(seed=e.seed, **job.options))

    def exports(self, e: Experiment, data: Claims) -> dict[str, Export]:
        return {"claims.csv": exports.table(data.records)}
