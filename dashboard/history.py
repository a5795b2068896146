"""Undo and redo, over whole experiments."""

import time
from collections import deque

from spodsim.experiments.experiment import KEYS, Experiment

_PLACE = {"tab", "view", "plot", "embed", "example"}  # the browser's Back returns to these
_MOST = 200
_SAME_DRAG = 0.7  # seconds between two moves of one slider


class History:
    def __init__(self, experiment: Experiment, sliders: set[str]) -> None:
        self._now, self._sliders = experiment, sliders
        self._past: deque[Experiment] = deque(maxlen=_MOST)
        self._future: list[Experiment] = []
        self._drag: tuple[set[str], float] = set(), 0.0

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def note(self, experiment: Experiment) -> None:
        """A drag counts as one change, however many values it passed through."""
        changed = {key for key in KEYS if getattr(experiment, key) != getattr(self._now, key)} - _PLACE
        if changed:
            moved, now = changed & self._sliders, time.monotonic()
            if len(moved) != 1 or moved != self._drag[0] or now - self._drag[1] > _SAME_DRAG:
                self._past.append(self._now)
            self._future, self._drag = [], (moved, now)
        self._now = experiment

    def amend(self, experiment: Experiment) -> None:
        """What follows from the last change is part of it."""
        self._now = experiment

    def undo(self) -> Experiment:
        if self._past:
            self._future.append(self._now)
            self._now, self._drag = self._past.pop(), (set(), 0.0)
        return self._now

    def redo(self) -> Experiment:
        if self._future:
            self._past.append(self._now)
            self._now = self._future.pop()
        return self._now
