"""A Lab as ordinary Panel objects, for a notebook or an app of one's own."""

import asyncio
import contextvars
import html
import json
import threading
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import panel as pn
import param
from bokeh.models import TapTool

from spodsim import notes
from spodsim.core import patterns
from spodsim.core.errors import Cancelled, InputError
from spodsim.core.parameters import checked_choice
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.trajectory import Trajectory
from spodsim.dynamics.transitions import TransitionTable
from spodsim.experiments.experiment import KEYS, Experiment
from spodsim.lab import queries
from spodsim.lab.controls import Control, controls_of
from spodsim.lab.job import Job
from spodsim.plots import results
from spodsim.plots.base import Plot
from spodsim.plots.network_diagram import Diagram, Settings
from spodsim.plots.network_focus import NetworkDiagrams

if TYPE_CHECKING:
    from spodsim.lab.lab import Lab

_Tables = tuple[TransitionTable, Basins]
_Ways = list[tuple[str, Settings]]


@dataclass(frozen=True)
class _Kind:
    depends: tuple[str, ...]  # the settings that decide its result
    shows: tuple[str, ...]  # those that only change the picture
    compute: Callable[[Experiment, Job], Iterator[Any]]
    draw: Callable[[Experiment, Any], results.Plots]
    remarks: Callable[[Experiment, Any], list[str]]
    ways: Callable[[Experiment, Any], _Ways] = (
        lambda e, data: []
    )  # buttons, and the settings that each changes


def _run(e: Experiment, job: Job) -> Iterator[Trajectory]:
    yield queries.trajectory(e, job, e.state, e.sites, e.stimuli(e.sequence))


def _with_spectra(e: Experiment, job: Job) -> Iterator[_Tables]:
    for table, basins in queries.table_and_basins(e, job):
        queries.with_spectra(table.catalogue, job)
        yield table, basins


def _on_tables(e: Experiment, data: _Tables) -> list[str]:
    return notes.on_table(data[0]) + notes.on_basins(data[1])


def _scene(e: Experiment, data: _Tables) -> tuple[NetworkDiagrams, Diagram]:
    state, target = (name and patterns.folded(e.model, name) for name in (e.state, e.target))
    scenes = NetworkDiagrams(*data, state, target)
    return scenes, scenes.choose(e.focus == "state", None if state else target)


def _network(e: Experiment, data: _Tables) -> results.Plots:
    return results.network_of(*_scene(e, data)) if data[0].states else results.transition_network(*data)


_KINDS = {
    "heatmap": _Kind(
        queries.RUN_KEYS,
        ("variable",),
        _run,
        lambda e, run: results.heatmap(run, e.variable),
        lambda e, run: notes.on_trajectory(run, e.relax_time),
    ),
    "network": _Kind(
        queries.TABLE_KEYS,
        ("state", "target", "focus"),
        queries.table_and_basins,
        _network,
        _on_tables,
        lambda e, data: _scene(e, data)[1].ways if data[0].states else [],
    ),
    "correlations": _Kind(
        queries.TABLE_KEYS,
        ("state",),
        _with_spectra,
        lambda e, data: results.correlations(data[0], data[1], e.state),
        _on_tables,
    ),
}


class LiveView(pn.Column):
    """A plot, and a line about it. It computes on a thread, and a newer request cancels an older one."""

    def __init__(self, lab: "Lab", kind: _Kind) -> None:
        self._lab, self._kind = lab, kind
        self._data: Any = None  # None unless it answers the latest request
        self._superseded = threading.Event()
        super().__init__(_line("Computing…"), sizing_mode="stretch_width")
        if pn.state.curdoc and pn.state.curdoc.session_context and not pn.state.loaded:
            pn.state.onload(
                self._follow_lab
            )  # Panel drops a change that is made while the browser is loading
        else:
            self._follow_lab()

    def _follow_lab(self) -> None:
        _watch_while_alive(self._lab, self._on_change, (*self._kind.depends, *self._kind.shows))
        self._start()

    def _on_change(self, *events: Any) -> None:
        e = self._lab.experiment
        if e.only(self._kind.depends) != self._request:
            self._start()
        elif self._data is not None:
            self._draw()

    def _start(self) -> None:
        e = self._lab.experiment
        self._superseded.set()
        self._request, self._data = e.only(self._kind.depends), None
        self._superseded = superseded = threading.Event()
        self._mark_stale("Computing…")

        async def follow() -> None:
            estimates = self._kind.compute(e, Job(e, superseded))
            try:
                while (data := await asyncio.to_thread(next, estimates, None)) and not superseded.is_set():
                    self._data = data
                    self._draw()
            except Cancelled:
                pass
            except InputError as problem:
                if not superseded.is_set():
                    self._mark_stale(str(problem))

        # On the event loop of a notebook or server. A plain script has none, and waits for the result.
        param.parameterized.async_executor(follow)

    def _draw(self) -> None:
        e = self._lab.experiment
        plots = self._kind.draw(e, self._data)
        for plot in plots:
            self._listen_for_taps(plot)
        figure = pn.pane.Bokeh(results.side_by_side(plots), sizing_mode="stretch_width")
        remarks = notes.on_time_unit(e.model) + self._kind.remarks(e, self._data)
        buttons = [self._button(*way) for way in self._kind.ways(e, self._data)]
        objects = [figure, pn.Row(*buttons)] if buttons else [figure]
        objects.append(_line(" ".join(remarks)))
        # In one change, since Jupyter can reorder those that are sent before the output is drawn.
        _from_no_document(lambda: self.param.update(objects=objects, styles={"opacity": "1"}))

    def _button(self, label: str, settings: Settings) -> Any:
        return pn.widgets.Button(label=label, on_click=lambda event: self._lab.change(settings))

    def _mark_stale(self, reason: str) -> None:
        self.styles = {"opacity": "0.6"}
        _from_no_document(lambda: self[-1].param.update(object=html.escape(reason)))

    def _listen_for_taps(self, plot: Plot) -> None:
        if not plot.tappable:
            return
        glyphs = plot.tappable[0]  # the states, and not the edges between them
        glyphs.nonselection_glyph = None
        changes = glyphs.data_source.data["change"]

        def tapped(attr: str, old: list[int], new: list[int]) -> None:
            if new and changes[new[-1]]:
                self._lab.change(json.loads(changes[new[-1]]))

        plot.figure.add_tools(TapTool(renderers=[glyphs], mode="replace", visible=False))
        glyphs.data_source.selected.on_change("indices", tapped)


def _from_no_document(change: Callable[[], object]) -> None:
    """If a widget in one cell changes a pane in another, Panel gives it the first one's styles, which Bokeh refuses."""
    contextvars.Context().run(change)


def _line(text: str) -> Any:
    return pn.pane.HTML(html.escape(text), min_height=20, margin=(0, 10), sizing_mode="stretch_width")


def _watch_while_alive(lab: "Lab", method: Callable[..., None], keys: tuple[str, ...]) -> None:
    """A view that is no longer shown anywhere must not compute for as long as its Lab lives."""
    alive = weakref.WeakMethod(method)

    def relay(*events: Any) -> None:
        if callback := alive():
            callback(*events)

    lab.watch(relay, keys)


def live_view(lab: "Lab", name: str) -> LiveView:
    return LiveView(lab, _KINDS[checked_choice("view", name, _KINDS)])


def whole(lab: "Lab") -> pn.Column:
    """A widget for each declaration, above every view."""
    mistake = pn.pane.HTML(styles={"color": "#b3261e"}, margin=(0, 10))
    widgets = {each: _widget(lab, each, mistake) for each in controls_of(lab) if each.place != "more"}

    def fit_topology(*events: Any) -> None:
        for control, widget in widgets.items():
            widget.visible = lab.topology in control.topologies

    fit_topology()
    lab.watch(fit_topology, ["topology"])
    views = [live_view(lab, name) for name in _KINDS]
    return pn.Column(pn.FlexBox(*widgets.values()), mistake, *views, sizing_mode="stretch_width")


def _widget(lab: "Lab", control: Control, mistake: Any) -> Any:
    """Round stops and typed text pass through `Lab.change`, so that a refusal is shown and not raised."""
    key, look = control.key, {"label": control.label, "width": 200}

    def text() -> str:
        return lab.experiment.text(key) if key in KEYS else str(getattr(lab, key))

    def stops() -> dict[str, float]:
        return {f"{stop:g}": stop for stop in sorted({*control.stops, getattr(lab, key)})}

    if control.is_switch:
        return pn.widgets.Checkbox.from_param(lab.param[key], **look)
    if control.choices:
        return pn.widgets.Select.from_param(lab.param[key], **look)
    if control.stops:
        widget = pn.widgets.DiscreteSlider(options=stops(), value=getattr(lab, key), **look)
    else:
        widget = pn.widgets.TextInput(value=text(), placeholder=control.unset, **look)

    def show(*events: Any) -> None:
        if not control.stops:
            widget.value = text()
        elif widget.value != getattr(lab, key):
            widget.param.update(options=stops(), value=getattr(lab, key))

    def apply(event: Any) -> None:
        if event.new != (getattr(lab, key) if control.stops else text()):
            try:
                lab.change({key: event.new})
                mistake.object = ""
            except InputError as problem:
                mistake.object = html.escape(f"{control.label}: {problem.problem}")

    widget.param.watch(apply, "value")
    lab.watch(show, [key])
    return widget
