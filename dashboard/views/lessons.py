"""The list of lessons."""

from typing import Any

from spodsim.experiments.experiment import Experiment

from ..lessons.files import catalogue
from .base import Menu


class LessonsView(Menu):
    name, label = "lessons", "Lessons"

    def controls(self, e: Experiment) -> dict[str, Any]:
        return dict(zip(("lessons", "faults"), catalogue(), strict=True))
