"""A preset for each of the paper's figures."""

from typing import Any

from spodsim.experiments.experiment import Experiment
from spodsim.experiments.presets import presets

from .base import Menu


class FiguresView(Menu):
    name, label = "figures", "The paper’s figures"

    def controls(self, e: Experiment) -> dict[str, Any]:
        figures = {name: preset for name, preset in presets().items() if name.startswith("fig")}
        lattices = {name: preset for name, preset in presets().items() if preset.experiment.shape}
        return {"presets": figures | lattices}
