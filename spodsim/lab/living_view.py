"""The living array in a notebook or an app of one's own. The server keeps the time, and sends each frame."""

import asyncio
import html
import math
import time
from collections import deque
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import panel as pn

from spodsim import notes
from spodsim.analyses.base import Analysis
from spodsim.analyses.budget import Budget
from spodsim.analyses.live import afford_living, has_another_start, is_another_array, scrambled, start_of
from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.dynamics.living import FRAMES_PER_PERIOD, LivingRun, thinning
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.driver import Runner
from spodsim.experiments.experiment import Experiment
from spodsim.lab.views import LabView, from_no_document, on_tap, text_line
from spodsim.plots.living_array import PERIODS_SHOWN, ArrayPlot, RecentPast
from spodsim.plots.standalone import side_by_side

if TYPE_CHECKING:
    from spodsim.lab.lab import Lab

_TICK_MS = 100
_FRAMES_PER_SECOND = FRAMES_PER_PERIOD / 2  # as on the page
_WINDOW = PERIODS_SHOWN * FRAMES_PER_PERIOD  # frames
_DOING = {
    "pulsed": "the pulse is on",
    "firing": "sites jump between high and low",
    "settling": "the sites creep along their branches",
    **notes.REGIME_MEANINGS,
}


class LivingArrayView(LabView):
    """Tap a site to pulse it, or call `pulse`. Where nothing can be played, it moves five periods at a time."""

    def __init__(self, lab: "Lab", analysis: Analysis[Any]) -> None:
        self._run, self._frame = LivingRun(4 * _WINDOW), 0
        self._request: Experiment | None = None
        self._playing: Experiment | None = None  # the latest request that was not refused
        self._changes: deque[tuple[Experiment, Stimulus | None]] = deque()
        self._array, self._past = ArrayPlot(), RecentPast()
        on_tap(self._array, lambda tapped: self.pulse([tapped["site"]]))
        self._figures = pn.pane.Bokeh(side_by_side([self._array, self._past]), sizing_mode="stretch_width")
        self._words, self._paused = text_line("Starting…"), pn.widgets.Toggle(label="Pause")
        self._paused.param.watch(lambda event: self._wake(), "value")
        scramble = pn.widgets.Button(
            label="Scramble", on_click=lambda event: lab.change(scrambled(lab.experiment))
        )
        self._clock: Any = None
        super().__init__(lab, analysis, self._figures, pn.Row(self._paused, scramble), self._words)

    def pulse(self, sites: Iterable[int]) -> None:
        """Give the Lab's pulse to these sites, now."""
        experiment = self._lab.experiment
        self._order(Stimulus(patterns.checked_sites(experiment.model, sites), experiment.pulse))
        self._paused.value = False

    def _refresh(self) -> None:
        if self._analysis.request(self._lab.experiment) != self._request:
            self._order(None)

    def _order(self, stimulus: Stimulus | None) -> None:
        self._request = self._analysis.request(self._lab.experiment)
        self._changes.append((self._request, stimulus))
        if self._clock is not None or (pn.state.curdoc and pn.state.curdoc.session_context):
            self._wake()
        else:
            self._show(self._advance(_WINDOW))

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        if comm is not None:
            self._wake()
        return super()._get_model(doc, root, parent, comm)

    def _wake(self) -> None:
        if self._clock is None or not self._clock.running:
            self._ticked = time.monotonic()
            self._clock = pn.state.add_periodic_callback(self._tick, _TICK_MS)

    async def _tick(self) -> None:
        before, self._ticked = self._ticked, time.monotonic()
        frames = 0 if self._paused.value else round(_FRAMES_PER_SECOND * min(1, self._ticked - before))
        problem = await asyncio.to_thread(self._advance, frames)
        self._show(problem)
        at_rest = problem or (self._run.blocks[-1].final and self._frame == self._run.last)
        if (at_rest or self._paused.value or not self._models) and not self._changes:
            self._clock.stop()

    def _advance(self, frames: int) -> str:
        """Make the changes that wait, and move on. Returns why it could not, if it could not."""
        run, problem = self._run, ""
        if self._request and self._request != self._playing and not self._changes:
            self._changes.append((self._request, None))  # it was refused, and the reason must stay in view
        while self._changes:
            request, stimulus = self._changes.popleft()
            before, runner = self._playing, Runner(**request.options)
            is_new = before is None or is_another_array(before, request) or has_another_start(before, request)
            try:
                afford_living(request.model, stimulus, runner, Budget())
                run.change(
                    self._frame, request.model, runner, stimulus, start_of(request) if is_new else None
                )
                self._playing, self._frame, problem = request, run.last, ""
            except InputError as refusal:
                problem = str(refusal)
        if not problem and run.blocks:
            wanted = self._frame + math.ceil(frames / thinning(run.blocks[-1].stretch.model))
            run.extend(wanted)
            self._frame = min(wanted, run.last)
        return problem

    def _show(self, problem: str) -> None:
        words = problem or self._draw()
        from_no_document(lambda: self._words.param.update(object=html.escape(words)))

    def _draw(self) -> str:
        """Returns what the array is doing."""
        now = self._run.block_at(self._frame).upto(self._frame)
        model, stimulus = now.stretch.model, now.stretch.stimulus
        past = [
            each for each in self._run.blocks if each.last < now.first and each.stretch.model.n == model.n
        ]
        times = np.concatenate([each.times for each in (*past, now)])
        u = np.concatenate([each.vectors[:, : model.n] for each in (*past, now)])
        self._array.show(model, u[-1], stimulus if now.doing == "pulsed" else None)
        self._past.show(model, times, u)
        pn.io.push_notebook(self._figures)
        if not patterns.is_bits(now.doing):
            return f"{now.doing.capitalize()}: {_DOING[now.doing]}."
        frozen = "Frozen, for now" if model.noise else "Frozen"
        return f"{frozen}: {patterns.short(now.doing, 64)}. Tap a site to pulse it."
