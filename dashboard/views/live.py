"""The living array: watch it oscillate, touch it, and freeze it."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from spodsim import InputError, Stimulus
from spodsim.analyses.live import has_another_start, is_another_array, scrambled, start_of
from spodsim.dynamics.living import Fresh
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_query

from ..wire import action
from .animated import AnimatedView
from .animation import PlannedChange
from .base import Surface

_UNCOUPLED = 1.6  # periods at the opening, so that the sites are seen to oscillate before they freeze
_DRAG_PACE = 60  # milliseconds


class LivingView(AnimatedView[None]):
    invites = True
    _running: Experiment | None = None

    def refresh(self) -> None:
        experiment = self.session.experiment
        request = self.analysis.request(experiment)
        if self._running is None or is_another_array(self._running, experiment):
            self._open(experiment)
        elif has_another_start(self._running, experiment):
            self.animation.restart(experiment, start_of(experiment), experiment.model)
        elif request != self._running:
            self.animation.change(experiment)
        self._running = request
        self.surface = Surface(
            controls=self.rendered_controls(experiment), shown=to_query(experiment), pace=_DRAG_PACE
        )

    def _open(self, experiment: Experiment) -> None:
        if experiment.state is None and experiment.dv:
            self.animation.restart(
                experiment,
                start_of(experiment),
                replace(experiment.model, dv=0),
                [PlannedChange(_UNCOUPLED, experiment.model)],
            )
        else:
            self.animation.restart(experiment, start_of(experiment), experiment.model)

    def begin_step(self) -> None:
        self.replay()  # a running array would carry the last step's past into this one

    def try_step(self, asked: Collection[str]) -> None:
        if "sites" in asked:
            self.poke(self.session.experiment.sites)

    @action
    def replay(self) -> None:
        experiment = self.session.experiment
        self._running = self.analysis.request(experiment)
        self.animation.play(experiment, start_of(experiment))

    @action
    def scramble(self) -> None:
        self.session.change(scrambled(self.session.experiment))

    @action
    def poke(self, sites: Any, settings: Any = None) -> None:
        """Pulse these sites now, after changing the pulse to `settings`."""
        if isinstance(settings, dict):
            self.session.change({key: settings[key] for key in ("amplitude", "tau") if key in settings})
        self.classroom.poked(sites)
        experiment = self.session.experiment
        self._running = self._running and replace(
            self._running, amplitude=experiment.amplitude, tau=experiment.tau
        )
        step = self.classroom.step
        if step and step.goal and "sites" in step.asked and experiment.state and experiment.sites:
            # A goal judges this pulse on the step's state, and not on what is left of it.
            self._previewed, first = None, Stimulus(experiment.sites, experiment.pulse)
            self.preview(experiment, experiment.state, [first, *experiment.stimuli(experiment.sequence)])
            return
        # The browser waits for an answer, so a site that has just gone is left out, and not refused.
        self.animation.change(experiment, tuple(sorted(set(range(1, experiment.n + 1)).intersection(sites))))

    @action
    def poke_typed(self) -> None:
        if not (sites := self.session.experiment.sites):
            raise InputError("sites", "none is chosen; tap a droplet, or type some as in 2, 4")
        self.poke(sites)

    @action
    def resume(self, u: Any, v: Any, passive: Any) -> None:
        """Go on from the frame that was showing when the connection was lost."""
        self.animation.play(self.session.experiment, Fresh((u, v, passive)))

    @action
    def export(self, name: str) -> None:
        self.animation.export()
