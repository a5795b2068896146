"""Sweep: shares along one parameter, maps over two, and continuation."""

import math
import time
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import spodsim
from dashboard import exports, queries
from dashboard.jobs.job import Job
from dashboard.pages.base import Export, View, uploaded
from dashboard.pages.transitions import selected
from dashboard.plots import branches, grid, maps, stacks, theme
from spodsim import Continuation, InputError, Sweep, notes
from spodsim.core.parameters import PARAMETERS, default
from spodsim.core.tables import to_json
from spodsim.experiments.axes import SWEEPABLE, Axis, coarse_to_fine, grid_point, grid_shape, parse_axes
from spodsim.experiments.experiment import Experiment, spelt
from spodsim.experiments.links import to_command
from spodsim.paper import counting
from spodsim.sweeps.continuation import CONTINUABLE
from spodsim.sweeps.measures import essentials, measure_point, sweep_keys
from spodsim.sweeps.result import read_sweep

_USUAL = {
    axis.name: axis
    for text in (
        "dv=1e-4:0.01:32:log", "b=0:0.35:32", "alpha=0:0.4:32", "k=0.2:1.5:32", "epsilon=3e-4:0.03:32:log",
        "amplitude=-0.003:0.003:25", "tau=0.001:0.1:25:log", "n=2:13:12",
    )
    for axis in parse_axes(text)
}  # fmt: skip
# What the Show list offers: its label, the plot's title, and how to read it.
_SHOWN = {
    "regime": ("Where random starts end", "Where random starts end", ""),
    "frozen": ("Frozen share", "The share of random starts that freeze", "Brighter cells freeze more often."),
    "states": ("Number of stable states", "The stable states", "Every string is tried at each point."),
    "transitions": (
        "Outcomes of all pulses",
        "Where all pulses lead",
        "Every state meets every protocol at each point.",
    ),
    "outcome": ("Outcome of one state and protocol", "The outcome of one pulse", "Each point is one run."),
    "gate": (
        "Where the gate holds",
        "Where the gate holds",
        "The gate and channels are those of the Logic tab.",
    ),
}
_FIRST_PICTURE, _PICTURE_EVERY = 0.015, 1.0  # a share of the points; seconds


def _choices(names: Sequence[str]) -> dict[str, str]:
    return {name: f"{PARAMETERS[name].symbol}  {PARAMETERS[name].label}" for name in names}


def _edited(vary: Sequence[Axis], control: str, value: object, refused: Mapping[str, str]) -> list[str]:
    """The axes, as text, after a change to the control "NUMBER.PART". `refused` is still in other boxes."""
    number, part = int(control.startswith("1")), control[2:]
    texts = [str(axis) for axis in vary]
    if part == "name" or number >= len(vary):
        texts[number : number + 1] = (
            [str(_USUAL[value])] if isinstance(value, str) and value in _USUAL else []
        )
        return texts
    axis = vary[number]
    count = axis.count or len(axis.values)
    parts: dict[str, object] = {
        "start": min(axis.values),
        "stop": max(axis.values),
        "count": count,
        "log": axis.log,
    }
    parts |= {key[2:]: typed for key, typed in refused.items() if key.startswith(f"{number}.")}
    parts[part] = value
    texts[number] = (
        f"{axis.name}={parts['start']}:{parts['stop']}:{parts['count']}{':log' * bool(parts['log'])}"
    )
    return texts


class _Ranged(View[Any]):
    def vary(self, e: Experiment) -> tuple[Axis, ...]:
        return e.vary or (_USUAL["dv"],)

    def on_axis(self, data: dict[str, Any]) -> None:
        e, control = self.session.experiment, str(data.get("name"))
        # One end may have been refused only because the other had yet to be moved.
        for refused in ({key: typed for key, (typed, _) in self.session.mistakes.items()}, {}):
            try:
                axes = parse_axes(_edited(self.vary(e), control, data.get("value"), refused))
                break
            except InputError as problem:
                if not refused:
                    self.session.refuse(problem, data.get("value"), control)
                    return
        changes: dict[str, object] = {"vary": axes}
        if control.endswith("name"):  # a new parameter may not suit what was being measured
            names = {axis.name for axis in axes}
            one_pulse = (
                len(axes) == 2 and names & {"amplitude", "tau"} and "n" not in names and e.state and e.sites
            )
            changes["measure"] = "outcome" if one_pulse else None
        self.session.change(changes)


@dataclass(frozen=True)
class Drawn:
    sweep: Sweep
    picture: grid.Picture
    command: str
    opened: bool


class SweepView(_Ranged):
    template = "sweep"
    runs_when_hidden = True

    def make_plots(self) -> None:
        self.stack = self.add_plot(stacks.Stack)
        self.figures = self.add_plot(stacks.Figures)
        self.map = self.add_plot(maps.Map)
        self._opened: Sweep | None = None
        self._picture: grid.Picture | None = None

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
        measures = {
            key: labels[0] for key, labels in _SHOWN.items() if key not in unsuited - {self._shown(e)}
        }
        return {
            "vary": vary, "choices": _choices(SWEEPABLE), "shown": self._shown(e), "measures": measures,
            "samples": self._completed(e).point_samples, "limits": self.session.limits,
        }  # fmt: skip

    def compute(self, e: Experiment, job: Job) -> Iterator[Drawn]:
        plan, opened = essentials(self._completed(e)), self._opened
        keys = [
            key
            for key in sweep_keys(plan.measure)
            if key == "vary" or getattr(plan, key) != getattr(Experiment, key)
        ]
        job.record("sweep", spodsim.sweep, {spelt(key): plan.text(key) for key in keys})
        command = f"{to_command('sweep', plan, keys)} --output sweep.csv"
        from_file = opened is not None and opened.experiment == plan

        def drawn(sweep: Sweep) -> Drawn:
            picture = maps.mapped(sweep, e.colour) if len(plan.vary) == 2 else stacks.stacked(sweep)
            return Drawn(Sweep(plan, dict(sweep.done)), picture, command, from_file)

        if opened is not None and from_file:
            yield drawn(opened)
            return
        sweep, rest = Sweep(plan, {}), replace(plan, vary=())
        _afford(sweep, job, command)
        due = math.inf
        for index in coarse_to_fine(grid_shape(plan.vary)):
            parameters = grid_point(plan.vary, index)
            # Cached by point, so that a cancelled sweep carries on, and a class shares the work.
            measure = partial(measure_point, plan, parameters, {**job.options, "progress": None})
            sweep.done[index] = job.cached((rest, *parameters.items()), measure)
            job.progress(len(sweep.done), sweep.size)
            first = len(sweep.done) == math.ceil(_FIRST_PICTURE * sweep.size)
            if first or time.monotonic() > due or len(sweep.done) == sweep.size:
                yield drawn(sweep)
                due = time.monotonic() + _PICTURE_EVERY

    def draw(self, e: Experiment, data: Drawn) -> dict[str, Any]:
        sweep, scales = data.sweep, [grid.Scale(axis) for axis in data.sweep.experiment.vary]
        fresh, self._picture = data.picture is not self._picture, data.picture
        _, title, reading = _SHOWN[self._shown(e)]
        counted = ""
        legends: tuple[list[theme.LegendEntry], list[theme.LegendEntry]]
        if len(scales) == 2:
            if fresh:
                self.map.show(data.picture, scales)
            self.map.mark(scales, e)
            legends = data.picture.legend + maps.MAP_MARK_LEGEND, []
            reading = reading or "Each cell has the colour of its commonest regime."
        else:
            if fresh:
                self.stack.show(data.picture, scales[0])
            legends = data.picture.legend + grid.MARK_LEGEND, self.figures.show(sweep, scales[0])
            counts = self.figures.points.data["first"]
            counted = f"There are from {min(counts, default=0):.0f} to {max(counts, default=0):.0f} {legends[1][0][2]}."
            self.stack.mark(scales[0], e)
            self.figures.mark(scales[0], e)
            reading = f"{reading} Each column is split by outcome, and a state keeps its shade all along."
        each = f", {sweep.experiment.samples:,} random starts each" * (sweep.measure == "basins")
        summary = (
            f"{len(sweep.done):,} of {sweep.size:,} points{each}{', from the opened file' * data.opened}."
        )
        return {
            "title": title,
            "reading": reading,
            "summary": summary,
            "counted": counted,
            "regimes": [label for _, _, label in legends[0] if label in notes.REGIME_MEANINGS],
            "legend": legends[0],
            "figures_legend": legends[1],
        }

    def exports(self, e: Experiment, data: Drawn) -> dict[str, Export]:
        sweep = data.sweep
        return {
            "sweep.csv": lambda: exports.streamed(sweep.rows(), sweep.columns),
            "sweep.json": lambda: to_json(sweep.document()),
        }

    def on_show(self, data: dict[str, Any]) -> None:
        value = data.get("value")
        self.session.change(
            {"measure": "basins", "colour": value} if value in ("regime", "frozen") else {"measure": value}
        )

    def on_open_sweep(self, data: dict[str, Any]) -> None:
        content = uploaded(data, self.session.limits.max_upload_mb)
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
        self.refresh()  # the experiment may be the one that was already shown


def _afford(sweep: Sweep, job: Job, command: str) -> None:
    """Refuse at once, judging the work by the grid's first, middle and last points."""
    plan, limits, cure = sweep.experiment, job.limits, f"ask for less, or run: {command}"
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


class ContinuationView(_Ranged):
    template = "continuation"

    def make_plots(self) -> None:
        self.lifespans, self.leading = self.add_plot(branches.Lifespans), self.add_plot(branches.Leading)

    def vary(self, e: Experiment) -> tuple[Axis, ...]:
        suited = [axis for axis in e.vary if axis.name in CONTINUABLE and len(axis.values) > 1]
        return (suited[0],) if suited else parse_axes("dv=4e-4:0.004:32:log")

    def request(self, e: Experiment) -> Experiment:
        (axis,) = self.vary(e)
        return replace(e.only(key for key in queries.ENGINE_KEYS if key != axis.name), vary=(axis,))

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"vary": self.vary(e), "choices": _choices(CONTINUABLE)}

    def compute(self, e: Experiment, job: Job) -> Iterator[Continuation]:
        e = self.request(e)
        (axis,) = e.vary
        cure = f"ask for less, or run: {to_command('continue', e, ('vary', *queries.ENGINE_KEYS))}"
        starts = None if e.n <= 12 else 16
        ends: list[dict[str, Any]] = [{axis.name: end} for end in (min(axis.values), max(axis.values))]
        search = (starts or 2**e.n) * max(queries.run_cost(replace(e, **end)) for end in ends)
        # Every state that is found has its spectrum taken at every value.
        spectra = (starts * len(axis.values) if starts else 2**e.n) * 10 * e.model.dimension**3
        queries.refuse_beyond(job.limits.max_sweep_work, len(axis.values) * (search + spectra), "vary", cure)
        sample = {"random_starts": starts, "seed": e.seed} if starts else {}
        yield job.call("continuation", spodsim.continue_states, e.model, str(axis), **sample)

    def draw(self, e: Experiment, data: Continuation) -> dict[str, Any]:
        scale = grid.Scale(self.vary(e)[0])
        for plot in (self.lifespans, self.leading):
            plot.show(data, scale, selected(e))
            plot.mark(scale, e)
        classes = [("■", colour, label) for _, colour, label in theme.CLASS_LEGEND]
        legends = (
            classes + branches.end_legend(data) + grid.MARK_LEGEND,
            [*classes, ("━", theme.SELECTED, "selected")],
        )
        many = len({branch.state for branch in data.branches}) > self.lifespans.MOST
        return {
            "legends": legends,
            "cut": [f"The first {self.lifespans.MOST} states are drawn; the export has all."] * many,
        }

    def exports(self, e: Experiment, data: Continuation) -> dict[str, Export]:
        return {"branches.csv": exports.table(data.records), "lambda-max.csv": exports.table(data.curves)}
