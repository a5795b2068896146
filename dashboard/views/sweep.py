"""Shares along one parameter, and maps over two."""

import math
import time
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import spodsim
from spodsim import InputError, Sweep, notes
from spodsim.core.parameters import AUTO, AUTO_FIRST, default
from spodsim.core.tables import to_json
from spodsim.core.values import counted
from spodsim.experiments.axes import SWEEPABLE, coarse_to_fine, grid_point, grid_shape
from spodsim.experiments.experiment import MEASURES, Experiment, spelt
from spodsim.experiments.links import to_command
from spodsim.lab import queries
from spodsim.paper import counting
from spodsim.plots.sweep_base import SweepAxis, SweepRows
from spodsim.plots.sweep_counts import SweepCounts
from spodsim.plots.sweep_map import SweepMap, map_rows
from spodsim.plots.sweep_shares import SweepShares, share_rows
from spodsim.sweeps.measures import Point, essentials, measure_point, sweep_keys
from spodsim.sweeps.result import read_sweep

from ..jobs.job import SharedJob
from ..wire import action
from . import exports
from .axes import RangedView, choices
from .base import Export

# What the Show list offers: its label, and how to read the plot.
_SHOWN = {
    "regime": ("Where random starts end", ""),
    "frozen": ("Frozen share", "Brighter cells freeze more often."),
    "states": ("Number of stable states", "Every string is tried at each point."),
    "transitions": ("Outcomes of all pulses", "Every state meets every protocol at each point."),
    "outcome": ("Outcome of one state and protocol", "Each point is one run."),
    "gate": ("Where the gate holds", "The gate and channels are those of the Logic tab."),
}
_FIRST_PICTURE, _PICTURE_EVERY = 0.015, 1.0  # a share of the points; seconds


@dataclass(frozen=True)
class Drawn:
    sweep: Sweep
    seen: Sweep  # with the points that have had only a first look
    picture: SweepRows
    command: str
    opened: bool


class SweepView(RangedView):
    name, label = "sweep", "Shares and maps"
    depends = (
        *{key for measure in MEASURES for key in sweep_keys(measure)},
        "point_samples",
        "point_limit",
        "colour",
    )
    runs_when_hidden = True

    def make_plots(self) -> None:
        self.stack = self.add_plot(SweepShares)
        self.figures = self.add_plot(SweepCounts)
        self.map = self.add_plot(SweepMap)
        self._opened: Sweep | None = None
        self._picture: SweepRows | None = None

    def _completed(self, e: Experiment) -> Experiment:
        """With the page's choices for what the experiment leaves open."""
        samples = e.point_samples or (
            int(default("point_samples")) if e.samples == Experiment.samples else e.samples
        )
        return replace(e, vary=self.vary(e), point_samples=samples)

    def request(self, e: Experiment) -> Hashable:
        try:
            return essentials(self._completed(e)), e.colour, self._opened
        except InputError as problem:
            return str(problem)

    def _shown(self, e: Experiment) -> str:
        varies_pulse = any(axis.name in ("amplitude", "tau") for axis in self.vary(e))
        measure = e.measure or ("transitions" if varies_pulse else "basins")
        return (e.colour if len(self.vary(e)) == 2 else "regime") if measure == "basins" else measure

    def controls(self, e: Experiment) -> dict[str, Any]:
        vary = self.vary(e)
        names = {axis.name for axis in vary}
        unsuited = {"regime", "frozen", "states"} if names & {"amplitude", "tau"} else set()
        unsuited |= ({"outcome", "gate"} if "n" in names else set()) | (
            {"frozen"} if len(vary) == 1 else set()
        )
        sweepable = [name for name in SWEEPABLE if name != "n" or e.model.is_one_dimensional]
        unsuited |= {"states"} if "noise" in names else set()
        measures = {
            key: labels[0] for key, labels in _SHOWN.items() if key not in unsuited - {self._shown(e)}
        }
        return {
            "vary": vary, "choices": choices(sweepable), "shown": self._shown(e), "measures": measures,
            "samples": self._completed(e).point_samples, "limits": self.session.limits,
        }  # fmt: skip

    def compute(self, e: Experiment, job: SharedJob) -> Iterator[Drawn]:
        plan, opened = essentials(self._completed(e)), self._opened
        keys = [
            key
            for key in sweep_keys(plan.measure)
            if key == "vary" or getattr(plan, key) != getattr(Experiment, key)
        ]
        job.record("sweep", spodsim.sweep, {spelt(key): plan.text(key) for key in keys})
        command = f"{to_command('sweep', plan, keys)} --output sweep.csv"
        from_file = opened is not None and opened.experiment == plan

        def drawn(sweep: Sweep, rough: dict[int, Point]) -> Drawn:
            """Points that have had only their first look are drawn, and named as such, but never exported."""
            seen = Sweep(plan, rough | sweep.done)
            picture = map_rows(seen, e.colour) if len(plan.vary) == 2 else share_rows(seen)
            if waiting := len(seen.done) - len(sweep.done):
                caveat = f"partial: {counted(waiting, 'point')} seen for only {AUTO_FIRST} periods"
                picture = replace(picture, caveats=[*picture.caveats, caveat])
            return Drawn(Sweep(plan, dict(sweep.done)), seen, picture, command, from_file)

        if opened is not None and from_file:
            yield drawn(opened, {})
            return
        sweep, rough = Sweep(plan, {}), Sweep(replace(plan, time_limit=AUTO_FIRST), {})
        _afford(sweep, job, command)
        due = math.inf
        for each in (rough, sweep) if plan.time_limit == AUTO else (sweep,):
            for count in _filled(each, job):
                first = due == math.inf and count >= _FIRST_PICTURE * each.size
                if first or time.monotonic() > due or count == each.size:
                    yield drawn(sweep, rough.done)
                    due = time.monotonic() + _PICTURE_EVERY

    def draw(self, e: Experiment, data: Drawn) -> dict[str, Any]:
        sweep, scales = data.seen, [SweepAxis(axis) for axis in data.sweep.experiment.vary]
        fresh, self._picture = data.picture is not self._picture, data.picture
        _, reading = _SHOWN[self._shown(e)]
        if e.state and e.sites and sweep.measure not in ("basins", "states"):
            self.preview(e, e.state, [spodsim.Stimulus(e.sites, e.pulse)])
        else:
            self.preview(e, None)
        tally = ""
        if len(scales) == 2:
            if fresh:
                self.map.show(data.picture, scales)
            self.map.mark(scales, e)
            reading = reading or "A cell has the colour of its commonest regime."
            if data.picture.missing:
                reading += (
                    " Only the solid cells are computed; the hatched ones borrow a tint, which may be wrong."
                )
        else:
            if fresh:
                self.stack.show(data.picture, scales[0])
            self.figures.show(sweep, scales[0])
            counts = self.figures.counts
            fewest, most = min(counts, default=0), max(counts, default=0)
            spread = f"{most} at each" if fewest == most else f"from {fewest} to {most}"
            tally = f"{self.figures.legend[0][2].capitalize()}: {spread}."
            self.stack.mark(scales[0], e)
            self.figures.mark(scales[0], e)
            if sweep.measure != "gate":
                reading += " A column is split by outcome, and a state keeps its shade all along."
            if sweep.measure != "gate" and not all(point.counts for point in sweep.done.values()):
                reading += " A blank column has no stable state to show."
        summary = f"{len(sweep.done):,} of {sweep.size:,} points"
        if sweep.measure == "basins":
            summary += f", {sweep.experiment.samples:,} random starts each"
        summary += ", from the opened file." if data.opened else "."
        return {
            "reading": reading,
            "summary": summary,
            "tally": tally,
            "regimes": [label for _, _, label in data.picture.legend if label in notes.MEANINGS],
        }

    def drawing(self, e: Experiment, data: Drawn) -> str:
        return "sweep.plot()" if e.colour == Experiment.colour else f"sweep.plot(colour={e.colour!r})"

    def exports(self, e: Experiment, data: Drawn) -> dict[str, Export]:
        sweep = data.sweep
        files = {
            "sweep.csv": lambda: exports.streamed(sweep.rows(), sweep.columns),
            "sweep.json": lambda: to_json(sweep.document()),
        }
        return exports.marked(files, len(sweep.done) < sweep.size)

    @action
    def measure(self, control: str, value: object) -> None:
        self.session.change(
            {"measure": "basins", "colour": value} if value in ("regime", "frozen") else {"measure": value}
        )

    @action
    def open_sweep(self, content: bytes) -> None:
        self.connection.shared.pool.submit(self.connection.visitor, lambda ticket: self._read(content))

    def _read(self, content: bytes) -> None:
        """On a worker thread, since a large table takes a while."""
        limits = self.session.limits
        try:
            sweep = read_sweep(content)
            if sweep.size > 4 * limits.max_sweep_points or sweep.experiment.n > limits.max_sites:
                most = f"{4 * limits.max_sweep_points:,} points and {limits.max_sites} sites"
                raise InputError(
                    "file", f"the page draws sweeps of up to {most}; plot this one from its table"
                )
        except InputError as problem:
            self.connection.post(partial(self.session.refuse, problem))
        else:
            self.connection.post(partial(self._open, sweep))

    def _open(self, sweep: Sweep) -> None:
        self._opened, plan = sweep, sweep.experiment
        self.session.load(replace(plan, tab="sweep", samples=Experiment.samples, point_samples=plan.samples))
        self.outdate()
        self.refresh()  # the experiment may be the one that was already shown


def _filled(sweep: Sweep, job: SharedJob) -> Iterator[int]:
    """Compute the points one by one, coarse to fine, and tell how many are done."""
    plan = sweep.experiment
    for index in coarse_to_fine(grid_shape(plan.vary)):
        parameters = grid_point(plan.vary, index)
        # Cached by point, so that a cancelled sweep carries on, and a class shares the work.
        measure = partial(measure_point, plan, parameters, {**job.options, "progress": None})
        sweep.done[index] = job.cached((replace(plan, vary=()), *parameters.items()), measure)
        job.progress(len(sweep.done), sweep.size)
        yield len(sweep.done)


def _afford(sweep: Sweep, job: SharedJob, command: str) -> None:
    """Refuse at once, judging the work by the grid's first, middle and last points."""
    plan, limits, cure = sweep.experiment, job.shared.limits, f"ask for less, or run: {command}"
    if sweep.size > limits.max_sweep_points:
        raise InputError(
            "vary",
            f"that is {sweep.size:,} points, and this server's limit is {limits.max_sweep_points:,}; {cure}",
        )
    work = 0.0
    for index in (0, sweep.size // 2, sweep.size - 1):
        parameters: dict[str, Any] = grid_point(plan.vary, index)
        e = replace(plan, **parameters)
        if e.n > limits.max_sites:
            raise InputError("vary", f"the page takes up to {limits.max_sites} sites; {cure}")
        n = min(e.n, 40)
        states = counting.ring_class_count(n) if e.model.is_ring else counting.chain_count(n)
        runs = {"basins": e.samples, "outcome": 16, "transitions": states * 2**n // 2}.get(
            sweep.measure, 2**n
        )
        work += (
            runs
            * queries.run_cost(e, None if sweep.measure in ("basins", "states") else e.pulse)
            * sweep.size
            / 3
        )
    queries.refuse_beyond(limits.max_sweep_work, work, "vary", cure)
