"""What is the shortest sequence of pulses from one state to another?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report, required
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of
from spodsim.analyses.job import Job
from spodsim.analyses.states import require_stable, stable_states
from spodsim.analyses.trajectory import afford_run, trajectory, trajectory_files
from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import Model
from spodsim.core.values import counted
from spodsim.dynamics.trajectory import Stimulus, Trajectory
from spodsim.experiments.experiment import Experiment
from spodsim.logic.routes import Route, find_route
from spodsim.logic.steps import PulseStep, parse_steps
from spodsim.plots.caveats import NothingToDraw

_KEYS = ("state", "target", "pulses", "any_rotation", *ENGINE_KEYS, "amplitude", "tau", "pulse_time")
_MOST_STARTS, _MOST_SINGLES = 12, 6


@dataclass(frozen=True)
class PlayedRoute:
    route: Route | None  # None for the user's own sequence
    run: Trajectory | None  # None if there is no route
    sequence: str
    pulses: str = ""  # those that the search chose from


def _run_of(route: Route | Trajectory, variable: str = "u") -> tuple[Trajectory, str]:
    run = route.trajectory if isinstance(route, Route) else route
    if run is None:
        raise NothingToDraw("The shortest route", "There is none with these pulses.")
    return run, variable


class Routes(Analysis[PlayedRoute]):
    """Find the shortest sequence of pulses from one state to another."""

    view, label = "routes", "Routes"
    command = Command(
        "route", '--state 0011011011 --target 0101010101 --pulses "odd; even; -odd tau=0.02"', _KEYS
    )
    keys = (*_KEYS, "sequence")
    charts = {"route": Chart(Route, "heatmap", "spacetime:LargeHeatmap", prepare=_run_of)}
    feels_noise = False

    def compute(self, experiment: Experiment, job: Job) -> Iterator[PlayedRoute]:
        chosen, experiment = experiment, _with_both_ends(experiment, job)
        if experiment.sequence:
            yield PlayedRoute(None, trajectory(experiment, job), experiment.text("sequence"))
            return
        require_stable(experiment, job, "state")
        require_stable(experiment, job, "target")
        choices = [experiment.pulses] if experiment.pulses else _usual_pulses(experiment.n)
        for steps in choices:
            pulses = experiment.stimuli(steps)
            afford_run(experiment, job, pulses[:8])
            route = _route(experiment, job, pulses)
            if route.steps is not None or (chosen.state and chosen.target == experiment.target):
                break
            if (route := _reachable(chosen, job, pulses, route)).steps is not None:
                break
        taken = ";".join(str(steps[pulses.index(stimulus)]) for stimulus in route.steps or ())
        yield PlayedRoute(route, route.trajectory, taken, "; ".join(map(str, steps)))

    def drawings(self, experiment: Experiment, data: PlayedRoute) -> list[Drawing]:
        return [Drawing("route", data.route or data.run, variable=experiment.variable)]

    def summary(self, experiment: Experiment, data: PlayedRoute) -> str:
        return _on_route(experiment.model, data.route) if data.route else ""

    def table(self, data: PlayedRoute) -> Trajectory | None:
        return data.run

    def exports(self, data: PlayedRoute) -> Exports:
        if data.run is None:
            reached = data.route.reached if data.route else ()
            return {"reached.csv": csv_of(lambda: [{"state": bits} for bits in reached])}
        return {"steps.csv": csv_of(data.run.records), **trajectory_files(data.run)}

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        route = _route(experiment, job, experiment.stimuli(experiment.pulses))
        document = {"found": route.steps is not None, "steps": route.records(), "reached": route.reached}
        columns = ["time", "sites", "amplitude", "tau", "from", "to"]
        return Report(route, document, [_on_route(experiment.model, route)], columns)


def _usual_pulses(n: int) -> list[tuple[PulseStep, ...]]:
    """Those to try first, and then longer ones on single sites too, for an array that the first cannot move."""
    usual = "odd; even; -odd tau=0.02; -even tau=0.02"
    singles = [f"{sign}{site} tau=0.15" for site in range(1, min(n, _MOST_SINGLES) + 1) for sign in ("", "-")]
    return [parse_steps("pulses", text, n) for text in (usual, "; ".join([usual, *singles]))]


def _with_both_ends(experiment: Experiment, job: Job) -> Experiment:
    """Where none is chosen, the route runs from the state of highest energy to that of lowest."""
    start, target = experiment.state, experiment.target if patterns.is_bits(experiment.target or "") else None
    if start is None or (target is None and not experiment.sequence):
        found = stable_states(experiment, job)
        if not len(found):
            raise InputError("dv", notes.on_no_states(found.exhaustive))
        names = [state.bits for state in sorted(found, key=lambda state: (state.energy, state.bits))]
        start = start or names[-1]
        target = target or next(
            (name for name in (*names, *patterns.rotations(experiment.model, start)) if name != start), start
        )
    return replace(experiment, state=start, target=target)


def _reachable(chosen: Experiment, job: Job, pulses: Sequence[Stimulus], failed: Route) -> Route:
    """Replace whichever end was not chosen: the start by another, and the target by the lowest energy reached."""
    others = [] if chosen.state else sorted(stable_states(chosen, job), key=lambda state: -state.energy)

    def route(start: str, target: str) -> Route:
        return _route(replace(chosen, state=start, target=target), job, pulses)

    for start in dict.fromkeys([failed.start, *(state.bits for state in others[:_MOST_STARTS])]):
        same = patterns.rotations(chosen.model, start) if chosen.any_rotation else [start]
        if (tried := route(start, failed.target)).steps:
            return tried
        if chosen.target != failed.target and (ends := [bits for bits in tried.reached if bits not in same]):
            return route(start, min(ends, key=lambda bits: patterns.bond_energy(chosen.model, bits)))
    return route(failed.start, failed.target)  # so that the exported Python is about this one


def _route(experiment: Experiment, job: Job, pulses: Sequence[Stimulus]) -> Route:
    ends = required(experiment, "state"), required(experiment, "target")
    return job.call(
        "route", find_route, experiment.model, *ends, pulses, any_rotation=experiment.any_rotation
    )


def _on_route(model: Model, route: Route) -> str:
    if route.steps is not None:
        return f"The shortest route takes {counted(len(route.steps), 'pulse')}."
    if len(route.reached) == 1:
        return (
            "There is no route with these pulses: none of them moves the start. Try others, or another start."
        )
    others = counted(len(route.reached) - 1, "other string")
    hint = "A rotation of the target is among them."
    if set(patterns.rotations(model, route.target)).isdisjoint(route.reached):
        hint = "Try more pulses, longer ones, or both signs."
    return f"There is no route with these pulses: they reach only {others}. {hint}"
