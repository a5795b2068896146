"""The living array: watch it oscillate, touch it, and freeze it."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from spodsim import InputError, Stimulus
from spodsim.dynamics.living import Fresh
from spodsim.experiments.experiment import MODEL_KEYS, Experiment
from spodsim.experiments.layout import LAYOUT_KEYS
from spodsim.experiments.links import to_query

from ..markup import render
from ..wire import action
from .base import Surface
from .stage import Cue
from .staged import StagedView

_UNCOUPLED = 1.6  # periods at the opening, so that the sites are seen to oscillate before they freeze
_DRAG_PACE = 60  # milliseconds


class LiveView(StagedView[None]):
    name, label = "live", "Living array"
    depends = (
        *MODEL_KEYS,
        "amplitude",
        "tau",
        "pulse_time",
        "method",
        "time_limit",
        "state",
        "seed",
        "starts",
    )
    invites = True
    _running: Experiment | None = None

    def refresh(self) -> None:
        e = self.session.experiment
        request = e.only(self.depends)
        if self._running is None or _is_another_array(self._running, e):
            self._open(e)
        elif _start_of(e) != _start_of(self._running.updated({key: getattr(e, key) for key in LAYOUT_KEYS})):
            self.stage.restart(e, _start_of(e), e.model)
        elif request != self._running:
            self.stage.change(e)
        self._running = request
        controls = render(self.name, "controls", {"view": self, "e": e, "mistakes": self.session.mistakes})
        self.surface = Surface(controls=controls, shown=to_query(e), pace=_DRAG_PACE)

    def _open(self, e: Experiment) -> None:
        if e.state is None and e.dv:
            self.stage.restart(e, _start_of(e), replace(e.model, dv=0), [Cue(_UNCOUPLED, e.model)])
        else:
            self.stage.restart(e, _start_of(e), e.model)

    def begin_step(self) -> None:
        self.replay()  # a running array would carry the last step's past into this one

    def try_step(self, asked: Collection[str]) -> None:
        if "sites" in asked:
            self.poke(self.session.experiment.sites)

    @action
    def replay(self) -> None:
        e = self.session.experiment
        self._running = e.only(self.depends)
        self.stage.play(e, _start_of(e))

    @action
    def scramble(self) -> None:
        e = self.session.experiment
        same_sites = {"mismatch_seed": e.model.mismatch_seed} if e.mismatch else {}
        self.session.change({"state": None, "seed": (e.seed + 1) % 2**32, **same_sites})

    @action
    def poke(self, sites: Any, settings: Any = None) -> None:
        """Pulse these sites now, after changing the pulse to `settings`."""
        if isinstance(settings, dict):
            self.session.change({key: settings[key] for key in ("amplitude", "tau") if key in settings})
        self.classroom.poked(sites)
        e = self.session.experiment
        self._running = self._running and replace(self._running, amplitude=e.amplitude, tau=e.tau)
        if (step := self.classroom.step) and step.goal and "sites" in step.asked and e.state and e.sites:
            self._previewed = (
                None  # a goal judges this pulse on the step's state, and not on what is left of it
            )
            self.preview(e, e.state, [Stimulus(e.sites, e.pulse), *e.stimuli(e.sequence)])
            return
        # The browser waits for an answer, so a site that has just gone is left out, and not refused.
        self.stage.change(e, tuple(sorted(set(range(1, e.n + 1)).intersection(sites))))

    @action
    def poke_typed(self) -> None:
        if not (sites := self.session.experiment.sites):
            raise InputError("sites", "none is chosen; tap a droplet, or type some as in 2, 4")
        self.poke(sites)

    @action
    def resume(self, u: Any, v: Any, passive: Any) -> None:
        """Go on from the frame that was showing when the connection was lost."""
        self.stage.play(self.session.experiment, Fresh((u, v, passive)))

    @action
    def export(self, name: str) -> None:
        self.stage.export()


def _start_of(e: Experiment) -> Fresh:
    return Fresh(e.state, e.seed) if e.state else Fresh(None, e.seed, e.starts)


def _is_another_array(before: Experiment, e: Experiment) -> bool:
    """A line that grows repeats its first sites and runs on. On a lattice that would draw stripes."""
    if before.model.names and e.model.names:
        return set(before.model.names) != set(e.model.names)
    return e.n != before.n and not (e.model.is_one_dimensional and before.model.is_one_dimensional)
