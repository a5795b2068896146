"""A step of a lesson: a set-up, and then a prediction to try or a goal to meet."""

import math
from dataclasses import dataclass, replace
from typing import Any

from markupsafe import Markup

from spodsim.core.parameters import PARAMETERS
from spodsim.experiments.experiment import KEYS, Experiment, spelt

from .goals import LessonGoal

SETTINGS = KEYS[: KEYS.index("tab")]  # those that decide a result
PLACE = ("tab", "view", "plot")
_NEAR = 0.1  # a slider that is within this share of a step's value has tried it
_NAMES = {"state": "start", "sites": "pulsed sites", "inputs": "input state"}


@dataclass(frozen=True)
class LessonStep:
    title: str
    text: Markup
    question: Markup
    choices: tuple[Markup, ...]
    answer: int  # counted from 1; 0 in a step with a goal
    explain: Markup
    setup: Experiment
    change: dict[str, Any]  # what Try it sets
    goal: LessonGoal | None
    controls: tuple[str, ...]
    hints: tuple[Markup, ...]
    expect: dict[str, Any]  # what the explanation claims, for tests to check

    @property
    def tried(self) -> Experiment:
        return self.setup.updated(self.change)

    @property
    def asked(self) -> tuple[str, ...]:
        """The keys whose values would give the answer away."""
        return self.goal.keys if self.goal else differing(self.setup, self.tried, KEYS)

    @property
    def needs_run(self) -> bool:
        has_console = self.setup.shown_view in ("gate", "programs", "circuit")
        return has_console and self.setup.plot in (None, "console")

    @property
    def changes(self) -> list[str]:
        """What Try it changes, in words."""
        tried = self.tried
        return [
            f"{_setting_text(self.setup, key)} → {tried.text(key) or 'none'}"
            for key in differing(self.setup, tried)
            if key not in ("inputs", "sequence") or key in self.controls
        ]

    def is_tried_in(self, experiment: Experiment) -> bool:
        """Whether the student has done by hand what Try it does."""
        tried = self.tried
        keys = differing(self.setup, tried) or differing(self.setup, tried, KEYS)
        if not keys or self.other_changes(experiment):
            return False
        return all(self._is_near(experiment, tried, key) for key in keys)

    def _is_near(self, experiment: Experiment, tried: Experiment, key: str) -> bool:
        value, wanted, start = (getattr(each, key) for each in (experiment, tried, self.setup))
        if key == "inputs":  # only the last is on the array
            return bool(value[-1:] == wanted[-1:])
        if isinstance(value, float) and isinstance(wanted, float):
            return value != start and math.isclose(value, wanted, rel_tol=_NEAR)
        return bool(value == wanted)

    def other_changes(self, experiment: Experiment) -> list[str]:
        """The student's changes to settings that the step is not about."""
        own = {*self.asked, *self.controls, "inputs", "outputs"}
        return [_setting_text(experiment, key) for key in differing(self.setup, experiment) if key not in own]

    def overwritten(self, experiment: Experiment) -> list[str]:
        """The student's own values that Try it would replace."""
        keys = differing(self.tried, experiment, differing(self.setup, experiment))
        return [_setting_text(experiment, key) for key in keys if key in self.asked]

    def unanswered(self, experiment: Experiment) -> Experiment:
        """The experiment of a shared link, with what its sender did about the question taken back."""
        if experiment.n != self.setup.n:  # strings and sites would not fit
            start = replace(self.setup, lesson=experiment.lesson, step=experiment.step)
            return start if experiment.n == self.tried.n else experiment
        keys = {*self.asked, *(PLACE if set(PLACE) & set(self.asked) else ())}
        return replace(experiment, **{key: getattr(self.setup, key) for key in keys})


def differing(one: Experiment, other: Experiment, keys: tuple[str, ...] = SETTINGS) -> tuple[str, ...]:
    return tuple(key for key in keys if getattr(one, key) != getattr(other, key))


def _setting_text(experiment: Experiment, key: str) -> str:
    symbol = PARAMETERS[key].symbol if key in PARAMETERS else _NAMES.get(key)
    return f"{symbol or spelt(key)} {experiment.text(key) or 'none'}"
