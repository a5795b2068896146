"""The paper's claims and figures, and the list of lessons."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import spodsim
from dashboard import exports, lessons
from dashboard.jobs.job import Job
from dashboard.markup import render
from dashboard.pages.base import Export, Surface, View
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_query
from spodsim.experiments.presets import presets
from spodsim.paper.claims import Claim


class Claims(View[list[Claim]]):
    template = "claims"
    keys = ("seed",)

    def compute(self, e: Experiment, job: Job) -> Iterator[list[Claim]]:
        line = job.record("claims", spodsim.reproduce, seed=e.seed)
        yield job.cached(line, lambda: spodsim.reproduce(seed=e.seed, **job.options))

    def exports(self, e: Experiment, data: list[Claim]) -> dict[str, Export]:
        return {"claims.csv": exports.table(lambda: [asdict(claim) for claim in data])}


class _Menu(View[None]):
    """A view with nothing to compute."""

    def refresh(self) -> None:
        e = self.session.experiment
        self.surface = Surface(
            controls=render(self.template, "controls", self.controls(e)), shown=to_query(e)
        )


class Figures(_Menu):
    template = "figures"

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"presets": presets()}


class Lessons(_Menu):
    template = "lessons"

    def controls(self, e: Experiment) -> dict[str, Any]:
        return dict(zip(("lessons", "faults"), lessons.catalogue(), strict=True))
