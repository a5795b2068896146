"""A frozen string that is left alone draws flat stripes, so it takes a pulse from the living array to the heatmap."""

from contextlib import suppress
from functools import partial

from spodsim import Cancelled, InputError, notes
from spodsim.analyses.live import afford_living
from spodsim.analyses.live_hints import next_pulse, tap
from spodsim.dynamics.states import state_of
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import state_vectors
from spodsim.experiments.experiment import Experiment
from spodsim.logic.steps import PulseStep

from ..jobs.pool import Ticket
from ..session import Session
from ..views.frames import MOST_WITH_HINTS
from ..wire import Connection, action

_TO_HEATMAP = {"tab": "simulate", "view": "heatmap"}


class ExamplePulse:
    """It is a step of the `sequence`, which has its own A and τ. So it is in the link, and moves no slider."""

    def __init__(self, session: Session, connection: Connection) -> None:
        self.session, self.connection = session, connection
        self._given: tuple[PulseStep, ...] = ()

    def comes_with(self, settings: object) -> bool:
        """Whether a button with these settings should bring one."""
        experiment = self.session.experiment
        if settings != _TO_HEATMAP or experiment.shown_view != "live" or experiment.n > MOST_WITH_HINTS:
            return False
        return bool(experiment.state) and not (experiment.sites or experiment.sequence or experiment.lesson)

    @action
    def open_heatmap(self) -> None:
        if not self.comes_with(_TO_HEATMAP):  # the button was out of date
            return self.session.change(_TO_HEATMAP)
        search = partial(self._search, self.session.experiment)
        self.connection.shared.pool.submit(self.connection.visitor, search)

    def withdraw(self) -> None:
        """It goes when the visitor chooses sites of their own, or another view, which would play it too."""
        experiment = self.session.experiment
        if self._given and (experiment.sites or experiment.shown_view != "heatmap"):
            if experiment.sequence == self._given:
                self.session.amend(sequence=())
            self._given = ()

    def _search(self, experiment: Experiment, ticket: Ticket) -> None:
        """On a worker thread. If no pulse changes the string, the longest shows it coming back."""
        model, runner = experiment.model.noiseless, Runner(**experiment.options)
        steps: tuple[PulseStep, ...] = ()
        with suppress(Cancelled, InputError), Runner(cancel=ticket).watching():
            afford_living(model, None, runner, self.session.limits)
            if state := state_of(model, experiment.state or "", runner):
                rest = state_vectors(model, state.u[None])[0]
                found = next_pulse(model, rest, experiment.pulse, runner, ())
                found = found or tap(model, rest, (1,), experiment.pulse, runner)
                own = PulseStep(found.sites, amplitude=found.pulse.amplitude, tau=found.pulse.tau)
                steps = (PulseStep(found.sites) if found.pulse == experiment.pulse else own,)
        self.connection.post(partial(self._open, experiment, steps))

    def _open(self, searched: Experiment, steps: tuple[PulseStep, ...]) -> None:
        experiment = self.session.experiment
        if experiment.shown_view != "live":
            return
        self.session.change(_TO_HEATMAP)
        if steps and experiment == searched:
            self.session.amend(sequence=steps)
            self._given = self.session.experiment.sequence
            sites = notes.sites_in_words(steps[0].sites)
            self.session.notices = [f"This is an example pulse, on {sites}. Choose sites to give your own."]
