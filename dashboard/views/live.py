"""The living array: watch it oscillate, touch it, and freeze it."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from spodsim import InputError, Pulse, Stimulus
from spodsim.analyses.live import has_another_start, is_another_array, scrambled, start_of
from spodsim.core import patterns
from spodsim.core.values import parse_parameter
from spodsim.dynamics.living import Fresh
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_query

from ..wire import action
from .animated import AnimatedView
from .animation import PlannedChange
from .frames import MOST_WITH_HINTS

_UNCOUPLED = 1.6  # periods at the opening, so that the sites are seen to oscillate before they freeze
_DRAG_PACE = 60  # milliseconds


class LivingView(AnimatedView[None]):
    invites = True
    controls_show = ("lesson", "topology", "shape", "n", "mismatch", "offsets", "amplitude", "sites")
    _running: Experiment | None = None
    _flips = True  # whether a tap chooses its own pulse, which it does until the visitor sets one
    _frozen: str | None = None  # the string that the array was last seen to hold
    _pulsed_turn: int | None = None

    def controls(self, experiment: Experiment) -> dict[str, Any]:
        can_flip = experiment.n <= MOST_WITH_HINTS and not experiment.lesson
        return {"can_flip": can_flip, "flips": can_flip and self._flips}

    def refresh(self) -> None:
        if self._running and not self.session.experiment.lesson:
            self._drop_outdated_string(self._running, self.session.experiment)
        experiment = self.session.experiment
        if experiment.pulse != (self._running or Experiment()).pulse:
            self._flips = False
        request = self.analysis.request(experiment)
        if self._running is None or is_another_array(self._running, experiment):
            self._open(experiment)
        elif has_another_start(self._running, experiment):
            self.animation.restart(experiment, start_of(experiment), experiment.model)
        elif request != self._running:
            self.animation.change(experiment)
        self._running = request
        self.show_controls(experiment, self._flips)
        self.surface.pace = 0 if self.connection.shared.admission.is_full else _DRAG_PACE
        self.surface.shown = to_query(experiment)

    def _drop_outdated_string(self, before: Experiment, now: Experiment) -> None:
        """Another array, or another seed, starts at random, and not from what the last one froze into."""
        reseeded = replace(before, seed=now.seed, starts=now.starts)
        is_fitted = now.state and before.state == self._frozen and not has_another_start(reseeded, now)
        if is_fitted and (reseeded != before or is_another_array(before, now)):
            self.session.amend(state=None)

    @action
    def reached(self, outcome: object, turn: object) -> None:
        """The browser shows a frozen string, which becomes the experiment's, or with None an array that fires."""
        experiment = self.session.experiment
        if (
            turn != self.animation.turn
            or experiment.lesson
            or self._running != self.analysis.request(experiment)
        ):
            return
        bits = None if outcome is None else patterns.checked_bits(experiment.model, outcome)
        # A start string that never froze is the visitor's own, and stays.
        if bits != experiment.state and (bits or experiment.state == self._frozen):
            self._running = replace(self.analysis.request(experiment), state=bits)
            if turn == self._pulsed_turn:  # the visitor's own pulse is a step of Undo
                self.session.lab.change({"state": bits})
            else:
                self.session.amend(state=bits)
            self._pulsed_turn = None
        self._frozen = bits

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
        self._flips = self.session.experiment.pulse == Pulse()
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
    def choose_tap(self, sign: object) -> None:
        """With a sign, a tap gives the pulse that A and τ set. With none, it flips its site."""
        if sign:
            size = abs(self.session.experiment.amplitude)
            self.session.change({"amplitude": size if sign == 1 else -size})
        self._flips = not sign
        self.refresh()

    @action
    def poke(self, sites: Any, amplitude: object = None, tau: object = None) -> None:
        """Pulse these sites now. An `amplitude` and `tau` are for this once, and change no setting."""
        if amplitude is not None:
            self._pulse(sites, Pulse(parse_parameter("amplitude", amplitude), parse_parameter("tau", tau)))
        else:
            experiment = self.session.experiment
            self._pulse(sites, None if self.controls(experiment)["flips"] else experiment.pulse)

    def _pulse(self, sites: Any, pulse: Pulse | None) -> None:
        self.classroom.poked(sites)
        experiment = self.session.experiment
        step = self.classroom.step
        if step and step.goal and "sites" in step.asked and experiment.state and experiment.sites:
            # A goal judges this pulse on the step's state, and not on what is left of it.
            self._previewed, first = None, Stimulus(experiment.sites, experiment.pulse)
            self.preview(experiment, experiment.state, [first, *experiment.stimuli(experiment.sequence)])
            return
        # The browser waits for an answer, so a site that has just gone is left out, and not refused.
        present = tuple(sorted(set(range(1, experiment.n + 1)).intersection(sites)))
        self.animation.change(experiment, present, pulse)
        self._pulsed_turn = self.animation.turn

    @action
    def poke_typed(self) -> None:
        if not (sites := self.session.experiment.sites):
            raise InputError("sites", "none is chosen; tap a site, or type some as in 2, 4")
        self._pulse(sites, self.session.experiment.pulse)

    @action
    def resume(self, u: Any, v: Any, passive: Any) -> None:
        """Go on from the frame that was showing when the connection was lost."""
        self.animation.play(self.session.experiment, Fresh((u, v, passive)))

    @action
    def export(self, name: str) -> None:
        self.animation.export()
