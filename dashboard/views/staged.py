"""A view with a living array in it."""

from collections.abc import Sequence
from typing import ClassVar

from spodsim import Stimulus
from spodsim.dynamics.living import Fresh
from spodsim.experiments.experiment import Experiment

from ..lessons.classroom import Classroom
from ..session import Session
from ..wire import Link, action
from .base import Data, View
from .narrator import Wiring
from .stage import Cue, Stage

_LEAD_IN = 0.3  # periods


class StagedView(View[Data]):
    invites: ClassVar[bool] = False  # whether the array takes pokes, and suggests some
    plays_pairs: ClassVar[bool] = True  # whether its pulse is to be the run that a table or a goal judges

    def __init__(self, session: Session, connection: Link, classroom: Classroom) -> None:
        super().__init__(session, connection, classroom)
        self.stage = Stage(self, connection)
        self.reel = self.stage.reel
        self._previewed: object = None

    def preview(
        self,
        e: Experiment,
        state: str | None,
        stimuli: Sequence[Stimulus] = (),
        wiring: Wiring | None = None,
        step: int = 0,
    ) -> None:
        """Play one run from its beginning, unless that is the one that is playing. Each pulse waits for rest."""
        fresh = Fresh(state, e.seed, e.starts)
        pair = Fresh(state, e.seed, relax_time=e.relax_time) if self.plays_pairs else None
        if (wanted := (e.model, e.options, fresh, pair, tuple(stimuli), wiring, step)) != self._previewed:
            self._previewed = wanted
            cues = [
                Cue(None, e.model, each, step + i + 1) if i else Cue(_LEAD_IN, e.model, each, step + 1, pair)
                for i, each in enumerate(stimuli)
            ]
            self.stage.play(e, fresh, cues, wiring, step)

    @action
    def seen(self, frame: object) -> None:
        self.stage.seen(frame)

    @action
    def more(self, frame: object) -> None:
        self.stage.more(frame)

    @action
    def replay(self) -> None:
        self._previewed = None
        self.refresh()
