"""Where each state is born and lost, along one parameter."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import spodsim
from spodsim import Continuation
from spodsim.experiments.axes import Axis, parse_axes
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_command
from spodsim.lab import queries
from spodsim.plots.continuation import LeadingEigenvalue, StabilityRanges
from spodsim.plots.sweep_base import SweepAxis
from spodsim.sweeps.continuation import CONTINUABLE

from ..jobs.job import SharedJob
from . import exports
from .axes import RangedView, choices
from .base import Export, selected


class ContinuationView(RangedView):
    name, label = "continuation", "Continuation"
    feels_noise = False
    draws = "continuation.plot()"
    depends = (*queries.ENGINE_KEYS, "vary")

    def make_plots(self) -> None:
        self.lifespans, self.leading = self.add_plot(StabilityRanges), self.add_plot(LeadingEigenvalue)

    def vary(self, e: Experiment) -> tuple[Axis, ...]:
        suited = [axis for axis in e.vary if axis.name in CONTINUABLE and len(axis.values) > 1]
        return (suited[0],) if suited else parse_axes("dv=4e-4:0.004:32:log")

    def request(self, e: Experiment) -> Experiment:
        (axis,) = self.vary(e)
        return replace(e.only(key for key in queries.ENGINE_KEYS if key != axis.name), vary=(axis,))

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"vary": self.vary(e), "choices": choices(CONTINUABLE)}

    def compute(self, e: Experiment, job: SharedJob) -> Iterator[Continuation]:
        e = self.request(e)
        (axis,) = e.vary
        cure = f"ask for less, or run: {to_command('continue', e, ('vary', *queries.ENGINE_KEYS))}"
        starts = None if e.n <= 12 else 16
        ends: list[dict[str, Any]] = [{axis.name: end} for end in (min(axis.values), max(axis.values))]
        search = (starts or 2**e.n) * max(queries.run_cost(replace(e, **end)) for end in ends)
        # Every state that is found has its spectrum taken at every value.
        spectra = (starts * len(axis.values) if starts else 2**e.n) * 10 * e.model.dimension**3
        queries.refuse_beyond(
            job.shared.limits.max_sweep_work, len(axis.values) * (search + spectra), "vary", cure
        )
        sample = {"random_starts": starts, "seed": e.seed} if starts else {}
        yield job.call("continuation", spodsim.continue_states, e.model, str(axis), **sample)

    def draw(self, e: Experiment, data: Continuation) -> dict[str, Any]:
        scale = SweepAxis(self.vary(e)[0])
        for plot in (self.lifespans, self.leading):
            plot.show(data, scale, selected(e))
            plot.mark(scale, e)
        kinds = {end.kind for branch in data.branches for end in (branch.born, branch.lost)}
        return {"kinds": kinds}

    def exports(self, e: Experiment, data: Continuation) -> dict[str, Export]:
        files = {"branches.csv": exports.table(data.records), "lambda-max.csv": exports.table(data.curves)}
        return exports.marked(files, not data.exhaustive)
