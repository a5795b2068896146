"""An analysis as an ordinary Panel object, for a notebook or an app of one's own."""

import asyncio
import contextvars
import html
import json
import threading
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import panel as pn
import param
from bokeh.models import TapTool

from spodsim import notes
from spodsim.analyses.base import Analysis
from spodsim.analyses.budget import Budget, Refusal
from spodsim.analyses.job import Job, Script
from spodsim.core.errors import Cancelled, InputError
from spodsim.experiments.experiment import KEYS, Experiment
from spodsim.plots.base import Plot
from spodsim.plots.standalone import side_by_side

if TYPE_CHECKING:
    from spodsim.lab.lab import Lab

Settings = Mapping[str, object]


class LabView(pn.Column):
    """It follows its Lab for as long as something else holds on to it."""

    def __init__(self, lab: "Lab", analysis: Analysis[Any], *objects: Any) -> None:
        super().__init__(*objects, sizing_mode="stretch_width")
        self._lab, self._analysis = lab, analysis
        if pn.state.curdoc and pn.state.curdoc.session_context and not pn.state.loaded:
            pn.state.onload(self._follow_lab)  # Panel drops a change that is made while the browser loads
        else:
            self._follow_lab()

    def _follow_lab(self) -> None:
        alive = weakref.WeakMethod(self._refresh)

        def relay(*events: Any) -> None:
            if refresh := alive():
                refresh()

        self._lab.watch(relay, KEYS)
        self._refresh()

    def _refresh(self) -> None:
        raise NotImplementedError


class ResultView(LabView):
    """Figures, and a line about them. It computes on a thread, and a newer request cancels an older one."""

    def __init__(self, lab: "Lab", analysis: Analysis[Any]) -> None:
        self._request: Experiment | None = None
        self._answer: tuple[Any, Script] | None = None  # None unless it answers the latest request
        self._superseded, self._is_computing = threading.Event(), False
        self._python = self._words = ""  # of what is shown
        super().__init__(lab, analysis, text_line("Computing…"))

    def _refresh(self) -> None:
        if self._analysis.request(self._lab.experiment) != self._request:
            # On the event loop of a notebook or server. A plain script has none, and waits for the result.
            param.parameterized.async_executor(partial(self._compute_aside, self._new_job()))
        elif self._answer:
            self._draw(*self._answer)

    def _new_job(self) -> Job:
        self._superseded.set()
        self._request, self._answer, self._python = self._analysis.request(self._lab.experiment), None, ""
        self._superseded, self._is_computing = threading.Event(), True
        self._mark_stale("Computing…")
        return Job(self._request, Budget(), cancel=self._superseded)

    async def _compute_aside(self, job: Job) -> None:
        estimates = self._analysis.results(job)
        with suppress(Cancelled):
            try:
                job.check()
                while (data := await asyncio.to_thread(next, estimates, None)) is not None:
                    job.check()
                    self._draw(data, job.script)
            except InputError as problem:
                job.check()
                self._refuse(problem)
            job.check()
            self._is_computing = False

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        """A saved notebook or file keeps only its first rendering, so that waits for the result."""
        if self._is_computing and not doc.session_context:
            job = self._new_job()
            try:
                *_, data = self._analysis.results(job)
                self._draw(data, job.script)
            except InputError as problem:
                self._refuse(problem)
            self._is_computing = False
        return super()._get_model(doc, root, parent, comm)

    def _draw(self, data: Any, script: Script) -> None:
        analysis, experiment = self._analysis, self._lab.experiment
        drawings = analysis.drawings(experiment, data)
        remarks = [analysis.summary(experiment, data), *analysis.notes(experiment, data)]
        if experiment.noise and not analysis.feels_noise:
            remarks.append(notes.NO_NOISE)
        words, python = " ".join(filter(None, remarks)), script.python(analysis.charts, drawings)
        if self._answer and self._answer[0] is data and (python, words) == (self._python, self._words):
            return  # a setting has changed that this view does not show
        self._answer, self._python, self._words = (data, script), python, words
        objects: list[Any] = []
        for drawing in drawings:
            plots = analysis.charts[drawing.chart].new_plots(drawing.result, drawing.options)
            drawing.add_caveats(plots)
            for plot in plots:
                on_tap(plot, self._apply)
            pane = pn.pane.Bokeh(side_by_side(plots), sizing_mode="stretch_width")
            objects.append(
                pn.Row(objects.pop(), pane, sizing_mode="stretch_width") if drawing.beside_last else pane
            )
            if plots[0].offers:
                objects.append(self._buttons(plots[0].offers))
        if (table := analysis.table(data)) is not None:
            objects.append(_html(table._repr_html_(), styles={"overflow-x": "auto"}))
        self._show([*objects, text_line(words)], "1")

    def _refuse(self, problem: InputError) -> None:
        """The offers that would open another view of the page have no meaning here."""
        offers = (
            [each for each in problem.offers if "view" not in each[1]] if isinstance(problem, Refusal) else []
        )
        self._mark_stale(str(problem), *([self._buttons(offers, "offers")] if offers else []))

    def _mark_stale(self, reason: str, *more: Any) -> None:
        kept = [each for each in self[:-1] if each.name != "offers"]
        self._show([*kept, *more, text_line(reason)], "0.6")

    def _show(self, objects: list[Any], opacity: str) -> None:
        # In one change, since Jupyter can reorder those that are sent before the output is drawn.
        from_no_document(lambda: self.param.update(objects=objects, styles={"opacity": opacity}))

    def _buttons(self, offers: Any, name: str = "ways") -> Any:
        def button(label: str, settings: Settings) -> Any:
            return pn.widgets.Button(label=label, on_click=lambda event: self._apply(settings))

        return pn.FlexBox(*(button(*offer) for offer in offers), name=name)

    def _apply(self, settings: Settings) -> None:
        self._lab.change({key: value for key, value in settings.items() if key not in ("tab", "view")})


def on_tap(plot: Plot, apply: Callable[[Any], None]) -> None:
    """Pass on the settings that a tapped glyph stands for."""
    if not plot.tappable:
        return
    glyphs = plot.tappable[0]  # the states, and not the edges between them
    glyphs.nonselection_glyph, source = None, glyphs.data_source

    def tapped(attr: str, old: list[int], new: list[int]) -> None:
        if new and (change := source.data["change"][new[-1]]):
            source.selected.indices = []  # or a second tap on it would be no news
            apply(json.loads(change))

    plot.figure.add_tools(TapTool(renderers=[glyphs], mode="replace", visible=False))
    source.selected.on_change("indices", tapped)


def from_no_document(change: Callable[[], object]) -> None:
    """If a widget in one cell changes a pane in another, Panel gives it the first one's styles, which Bokeh refuses."""
    contextvars.Context().run(change)


def text_line(text: str) -> Any:
    return _html(html.escape(text), min_height=20, margin=(0, 10))


def _html(markup: str, **layout: Any) -> Any:
    """In an app that has loaded MathJax, Panel would typeset a site's name such as $$x$$."""
    return pn.pane.HTML(markup, disable_math=True, sizing_mode="stretch_width", **layout)
