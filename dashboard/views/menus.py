"""The views with nothing to compute: presets for the paper's figures, and the list of lessons."""

from typing import Any

from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_query
from spodsim.experiments.presets import presets

from ..lessons.files import catalogue
from .base import Surface, View


class Menu(View[None]):
    def refresh(self) -> None:
        experiment = self.session.experiment
        self.surface = Surface(controls=self.rendered_controls(experiment), shown=to_query(experiment))


class FiguresMenu(Menu):
    def controls(self, experiment: Experiment) -> dict[str, Any]:
        figures = {name: preset for name, preset in presets().items() if name.startswith("fig")}
        lattices = {name: preset for name, preset in presets().items() if preset.experiment.shape}
        return {"presets": figures | lattices}


class LessonsMenu(Menu):
    def controls(self, experiment: Experiment) -> dict[str, Any]:
        lessons, faults = catalogue()
        return {"lessons": lessons, "faults": faults}
