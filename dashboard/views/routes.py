"""The shortest route between two states, or a sequence of one's own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import spodsim
from spodsim import InputError, Route, Trajectory, notes
from spodsim.core import patterns
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.logic.steps import parse_steps
from spodsim.plots.spacetime import Heatmap

from . import exports
from .base import Export, View

_USUAL_PULSES = "odd; even; -odd tau=0.02; -even tau=0.02"


@dataclass(frozen=True)
class Journey:
    route: Route | None  # None for the visitor's own sequence
    run: Trajectory | None
    sequence: str


class RoutesView(View[Journey]):
    name, label = "routes", "Routes"
    feels_noise = False
    depends = (
        *queries.ENGINE_KEYS,
        *queries.PULSE_KEYS,
        "state",
        "target",
        "pulses",
        "sequence",
        "any_rotation",
    )

    def make_plots(self) -> None:
        self.heatmap = self.add_plot(Heatmap, 230, zoom=True)

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"usual": _USUAL_PULSES}

    def compute(self, e: Experiment, job: Job) -> Iterator[Journey]:
        e = replace(e, relax_time=None)  # each pulse of a sequence waits for rest
        start, target = e.state, e.target if e.target and patterns.is_bits(e.target) else None
        if start is None or (target is None and not e.sequence):
            catalogue = queries.states(e, job)
            found = sorted(catalogue, key=lambda state: (state.energy, state.bits))
            job.lines.clear()
            if not found:
                raise InputError("dv", notes.on_no_states(catalogue.exhaustive))
            start = start or found[-1].bits
            target = target or next((state.bits for state in found if state.bits != start), start)
        if e.sequence or target is None:
            yield Journey(
                None, queries.trajectory(e, job, start, (), e.stimuli(e.sequence)), e.text("sequence")
            )
            return
        steps = e.pulses or parse_steps("pulses", _USUAL_PULSES, e.n)
        pulses = e.stimuli(steps)
        queries.afford_run(e, job, pulses[:8])
        for key in ("state", "target"):
            queries.require_stable(replace(e, state=start, target=target), job, key)
        route = job.call(
            "route", spodsim.find_route, e.model, start, target, pulses, any_rotation=e.any_rotation
        )
        taken = ";".join(str(steps[pulses.index(stimulus)]) for stimulus in route.steps or ())
        yield Journey(route, route.trajectory, taken)

    def draw(self, e: Experiment, data: Journey) -> dict[str, Any]:
        if data.run:
            self.heatmap.show(data.run, e.variable)
        return {}

    def drawing(self, e: Experiment, data: Journey) -> str:
        return f"{'route' if data.route else 'run'}.plot(variable={e.variable!r})"

    def exports(self, e: Experiment, data: Journey) -> dict[str, Export]:
        if data.run is None:
            reached = data.route.reached if data.route else ()
            return {"reached.csv": exports.table(lambda: [{"state": bits} for bits in reached])}
        return {"steps.csv": exports.table(data.run.records), **exports.trajectory_files(data.run)}
