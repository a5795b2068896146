"""How does an answer change along one parameter, or over two?"""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from spodsim import notes
from spodsim.analyses.base import Analysis
from spodsim.analyses.budget import refuse_beyond, run_cost
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, partial_unless, streamed_csv
from spodsim.analyses.job import Job
from spodsim.core.errors import InputError
from spodsim.core.parameters import AUTO, AUTO_FIRST, checked_choice, default
from spodsim.core.tables import to_json
from spodsim.core.values import counted
from spodsim.experiments.axes import coarse_to_fine, grid_point, grid_shape, usual_axis
from spodsim.experiments.experiment import MEASURES, Experiment, spelt
from spodsim.experiments.links import to_command
from spodsim.paper import counting
from spodsim.plots.options import marked_values
from spodsim.sweeps.measures import Point, essentials, measure_point, sweep_keys
from spodsim.sweeps.result import Sweep

if TYPE_CHECKING:
    from spodsim.plots.sweep_base import SweepRows

SWEEP_KEYS = tuple(dict.fromkeys(key for measure in MEASURES for key in sweep_keys(measure)))
_FIRST_PICTURE, _PICTURE_EVERY = 0.015, 1.0  # a share of the points; seconds

_ROWS: "WeakKeyDictionary[Sweep, tuple[object, SweepRows]]" = WeakKeyDictionary()


def rows_of(sweep: Sweep, colour: str) -> "SweepRows":
    """What its plot draws. It is kept, so that a worker thread can make it for the event loop."""
    from spodsim.plots.sweep_map import map_rows
    from spodsim.plots.sweep_shares import share_rows

    key = colour, len(sweep.done)
    if sweep not in _ROWS or _ROWS[sweep][0] != key:
        _ROWS[sweep] = key, map_rows(sweep, colour) if len(sweep.experiment.vary) == 2 else share_rows(sweep)
    return _ROWS[sweep][1]


@dataclass(frozen=True)
class SweepSoFar:
    sweep: Sweep
    seen: Sweep  # with the points that have had only a first look: those are drawn, but never exported

    @property
    def command(self) -> str:
        return _command(self.sweep.experiment)


def _rows(
    sweep: Sweep, colour: str = "regime", mark: Mapping[str, float] | None = None
) -> tuple[object, ...]:
    return rows_of(sweep, checked_choice("colour", colour, ("regime", "frozen"))), marked_values(mark)


class Sweeping(Analysis[SweepSoFar]):
    """Shares along one parameter, and maps over two. Its command, which keeps files, is in `cli.sweeping`."""

    view, label = "sweep", "Shares and maps"
    keys = (*SWEEP_KEYS, "point_samples", "point_limit", "colour")
    charts = {
        "sweep": Chart(Sweep, "sweep", "sweep_shares:SweepShares", "sweep_map:SweepMap", prepare=_rows),
        "counts": Chart(Sweep, "counts", "sweep_counts:SweepCounts", is_default=False),
    }

    def request(self, experiment: Experiment) -> Experiment:
        try:
            return replace(essentials(completed(experiment)), colour=experiment.colour)
        except InputError:
            return completed(experiment)  # which `compute` refuses in the same words

    def compute(self, experiment: Experiment, job: Job) -> Iterator[SweepSoFar]:
        plan = essentials(experiment)
        sweep, rough = Sweep(plan, {}), Sweep(replace(plan, time_limit=AUTO_FIRST), {})
        _afford(sweep, job)
        due = math.inf
        for each in (rough, sweep) if plan.time_limit == AUTO else (sweep,):
            for count in _filled(each, job):
                first = due == math.inf and count >= _FIRST_PICTURE * each.size
                if first or time.monotonic() > due or count == each.size:
                    yield so_far(sweep, rough.done, experiment.colour, job)
                    due = time.monotonic() + _PICTURE_EVERY

    def drawings(self, experiment: Experiment, data: SweepSoFar) -> list[Drawing]:
        axes = data.sweep.experiment.vary
        mark = {axis.name: getattr(experiment, axis.name) for axis in axes}
        colour = None if experiment.colour == Experiment.colour else experiment.colour
        caveats = []
        if waiting := len(data.seen.done) - len(data.sweep.done):
            caveats.append(f"{counted(waiting, 'point')} seen for only {AUTO_FIRST} periods")
        drawings = [Drawing("sweep", data.seen, colour=colour, mark=mark, caveats=caveats)]
        return drawings if len(axes) == 2 else [*drawings, Drawing("counts", data.seen, mark=mark)]

    def summary(self, experiment: Experiment, data: SweepSoFar) -> str:
        sweep = data.seen
        starts = f", {sweep.experiment.samples:,} random starts each" if sweep.measure == "basins" else ""
        return f"{len(sweep.done):,} of {sweep.size:,} points{starts}."

    def notes(self, experiment: Experiment, data: SweepSoFar) -> list[str]:
        return on_sweep(data.sweep)

    def exports(self, data: SweepSoFar) -> Exports:
        sweep = data.sweep
        files: Exports = {
            "sweep.csv": lambda: streamed_csv(sweep.rows(), sweep.columns),
            "sweep.json": lambda: to_json(sweep.document()),
        }
        return partial_unless(len(sweep.done) == sweep.size, files)


def completed(experiment: Experiment) -> Experiment:
    """With a view's choices for what the experiment leaves open."""
    samples = (
        experiment.samples if experiment.samples != Experiment.samples else int(default("point_samples"))
    )
    vary = experiment.vary or (usual_axis("dv"),)
    return replace(experiment, vary=vary, point_samples=experiment.point_samples or samples)


def so_far(sweep: Sweep, rough: Mapping[int, Point], colour: str, job: Job) -> SweepSoFar:
    """A copy of the points, since the sweep goes on while they are drawn."""
    plan = sweep.experiment
    settings = {spelt(key): plan.text(key) for key in _changed_keys(plan)}
    seen = job.record("sweep", f"spodsim.sweep(\n    {settings!r},\n)", Sweep(plan, {**rough, **sweep.done}))
    rows_of(seen, colour)
    return SweepSoFar(Sweep(plan, dict(sweep.done)), seen)


def _changed_keys(plan: Experiment) -> list[str]:
    return [key for key in sweep_keys(plan.measure) if getattr(plan, key) != getattr(Experiment, key)]


def _command(plan: Experiment) -> str:
    return f"{to_command('sweep', plan, _changed_keys(plan))} --output sweep.csv"


def _filled(sweep: Sweep, job: Job) -> Iterator[int]:
    """Compute the points one by one, coarse to fine, and tell how many are done."""
    plan = sweep.experiment
    for index in coarse_to_fine(grid_shape(plan.vary)):
        parameters = grid_point(plan.vary, index)
        # Cached by point, so that a cancelled sweep carries on, and a class shares the work.
        measure = partial(measure_point, plan, parameters, {**job.options, "progress": None})
        sweep.done[index] = job.cached((replace(plan, vary=()), *parameters.items()), measure)
        job.advance(len(sweep.done), sweep.size)
        yield len(sweep.done)


def _afford(sweep: Sweep, job: Job) -> None:
    """Refuse at once, judging the work by the grid's first, middle and last points."""
    plan, budget = sweep.experiment, job.budget
    cure = f"ask for less, or run: {_command(plan)}"
    if sweep.size > budget.max_sweep_points:
        problem = f"that is {sweep.size:,} points, and a view's limit is {budget.max_sweep_points:,}"
        raise InputError("vary", f"{problem}; {cure}")
    work = 0.0
    for index in (0, sweep.size // 2, sweep.size - 1):
        parameters: dict[str, Any] = grid_point(plan.vary, index)
        point = replace(plan, **parameters)
        if point.n > budget.max_sites:
            raise InputError("vary", f"a view takes up to {budget.max_sites} sites; {cure}")
        n = min(point.n, 40)
        states = counting.ring_class_count(n) if point.model.is_ring else counting.chain_count(n)
        runs = {"basins": point.samples, "outcome": 16, "transitions": states * 2**n // 2}.get(
            sweep.measure, 2**n
        )
        pulse = None if sweep.measure in ("basins", "states") else point.pulse
        work += runs * run_cost(point, pulse) * sweep.size / 3
    refuse_beyond(budget.max_sweep_work, work, "vary", cure)


def on_sweep(sweep: Sweep) -> list[str]:
    remarks, points = [], sweep.done.values()
    if resting := sum(not point.figures["has_period"] for point in points):
        remarks.append(
            f"At {counted(resting, 'point')} a lone unit does not oscillate: there time and τ are in units of 1/ε, "
            "and random starts fill the box between the cubic's branches."
        )
    if doubtful := sum("undecided" in point.figures for point in points):
        remarks.append(f"Not exhaustive: at {counted(doubtful, 'point')} {notes.WHY_UNDECIDED}.")
    if sweep.experiment.noise or any(axis.name == "noise" for axis in sweep.experiment.vary):
        remarks.append(notes.NO_NOISE if sweep.measure == "states" else notes.READ_UNDER_NOISE)
    if sweep.measure == "outcome" and (unstable := sum(not point.counts for point in points)):
        remarks.append(f"At {counted(unstable, 'point')} the start is not stable, so there is no outcome.")
    return remarks
