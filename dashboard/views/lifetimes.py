"""The lifetimes, whose sliders are those of noise."""

from typing import Any

from spodsim.analyses.lifetimes import STAND_IN_NOISE, RankedLifetimes
from spodsim.dynamics.survival import DURATION
from spodsim.experiments.experiment import Experiment

from .base import View


class LifetimesView(View[RankedLifetimes]):
    @property
    def sliders(self) -> list[str]:
        return ["dv", "mismatch", "noise"]

    def controls(self, experiment: Experiment) -> dict[str, Any]:
        return {"stand_in": STAND_IN_NOISE, "usual": DURATION}
