"""Plots with one row per state."""

from collections.abc import Sequence

from spodsim.core.model import Model
from spodsim.plots.base import BokehPlot, fill
from spodsim.plots.state_labels import LabelShape, StateLabels
from spodsim.plots.theme import RING


class StateRows(BokehPlot):
    """A plot with one row per state, labelled by its strip."""

    MOST = 80

    def __init__(self, x_label: str) -> None:
        super().__init__(x_label, None, 400)
        self.highlight = self.draw("hstrip", "y0 y1", line_width=2, **RING)
        self.strips = StateLabels(self, "overlay")  # not clipped to the frame, so they can lie in the margin

    def label(self, model: Model, names: Sequence[str], selected: str | None) -> None:
        look = LabelShape.of(model)
        width = round(max((look.size(name)[0] for name in names), default=0))
        row_height = round(look.size()[1]) + (11 if len(names) <= 16 or look.columns else 3)
        self.figure.update(height=80 + row_height * len(names), min_border_left=width + 14)
        self.strips.show(((name, 0, row, -width - 8) for row, name in enumerate(names)), look)
        chosen = [row for row, name in enumerate(names) if name == selected]
        fill(self.highlight, ({"y0": row - 0.5, "y1": row + 0.5} for row in chosen))
