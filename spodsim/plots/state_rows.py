"""Plots with one row per state."""

import math
from collections.abc import Sequence

from spodsim.core.model import Model
from spodsim.plots.base import BokehPlot, fill
from spodsim.plots.state_labels import LabelShape, StateLabels
from spodsim.plots.theme import RING


class StateRows(BokehPlot):
    """A plot with one row per state, with the state drawn beside it."""

    MOST = 80
    most_height = math.inf  # in pixels: rows that would need more lose their labels, and hover names them

    def __init__(self, x_label: str) -> None:
        super().__init__(x_label, None, 400)
        self.highlight = self.draw("hstrip", "y0 y1", line_width=2, **RING)
        # An overlay is not clipped to the frame, so the labels can lie in the margin.
        self.state_labels = StateLabels(self, "overlay")

    def label(self, model: Model, names: Sequence[str], selected: str | None) -> None:
        shape = LabelShape.of(model)
        width = round(max((shape.size(name)[0] for name in names), default=0))
        row_height = round(shape.size()[1]) + (11 if len(names) <= 16 or shape.columns else 3)
        height = 80 + row_height * len(names)
        labelled = names if height <= self.most_height else ()
        self.figure.update(
            height=min(height, self.most_height), min_border_left=width + 14 if labelled else 14
        )
        self.state_labels.show(((name, 0, row, -width - 8) for row, name in enumerate(labelled)), shape)
        chosen = [row for row, name in enumerate(names) if name == selected]
        fill(self.highlight, ({"y0": row - 0.5, "y1": row + 0.5} for row in chosen))
