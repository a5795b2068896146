"""A view with a living array in it."""

from collections.abc import Sequence
from typing import ClassVar

from spodsim import Stimulus
from spodsim.analyses.base import Data
from spodsim.dynamics.living import Fresh
from spodsim.experiments.experiment import Experiment

from ..lessons.classroom import Classroom
from ..session import Session
from ..wire import Connection, action
from .animation import Animation, PlannedChange
from .base import View
from .frames import Readout

_LEAD_IN = 0.3  # periods


class AnimatedView(View[Data]):
    invites: ClassVar[bool] = False  # whether the array takes pulses, and suggests some
    plays_pairs: ClassVar[bool] = True  # whether its pulse is to be the run that a table or a goal judges

    def __init__(self, name: str, session: Session, connection: Connection, classroom: Classroom) -> None:
        super().__init__(name, session, connection, classroom)
        self.animation = Animation(self, connection)
        self.frame_queue = self.animation.frame_queue
        self._previewed: object = None

    def preview(
        self,
        experiment: Experiment,
        state: str | None,
        stimuli: Sequence[Stimulus] = (),
        readout: Readout | None = None,
        step: int = 0,
    ) -> None:
        """Play one run from its beginning, unless that is the one that is playing. Each pulse waits for rest."""
        fresh = Fresh(state, experiment.seed, experiment.starts)
        pair = Fresh(state, experiment.seed, relax_time=experiment.relax_time) if self.plays_pairs else None
        if (
            wanted := (experiment.model, experiment.options, fresh, pair, tuple(stimuli), readout, step)
        ) != self._previewed:
            self._previewed = wanted
            planned = [
                PlannedChange(None, experiment.model, each, step + i + 1)
                if i
                else PlannedChange(_LEAD_IN, experiment.model, each, step + 1, pair)
                for i, each in enumerate(stimuli)
            ]
            self.animation.play(experiment, fresh, planned, readout, step)

    @action
    def seen(self, frame: object) -> None:
        self.animation.seen(frame)

    @action
    def more(self, frame: object) -> None:
        self.animation.more(frame)

    @action
    def replay(self) -> None:
        self._previewed = None
        self.refresh()
