"""The views with nothing to compute: the gallery of examples, and the list of lessons."""

import base64
from functools import cache
from typing import Any

from spodsim.experiments.experiment import Experiment
from spodsim.experiments.files import DATA
from spodsim.experiments.links import to_query
from spodsim.experiments.presets import presets

from ..lessons.files import catalogue
from .base import Surface, View


class Menu(View[None]):
    def refresh(self) -> None:
        experiment = self.session.experiment
        self.surface = Surface(controls=self.rendered_controls(experiment), shown=to_query(experiment))

    def controls(self, experiment: Experiment) -> dict[str, Any]:
        return {"presets": presets, "pictures": _pictures, "catalogue": catalogue}


@cache
def _pictures() -> dict[str, str]:
    """As addresses that hold their data, since plain `panel serve` has no route for files."""
    return {
        path.stem: f"data:image/webp;base64,{base64.b64encode(path.read_bytes()).decode()}"
        for path in (DATA / "presets").glob("*.webp")
    }
