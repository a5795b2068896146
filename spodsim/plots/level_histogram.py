"""The values of u and v at which sites freeze."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv

from spodsim.core.model import U_THRESHOLD, V_THRESHOLD
from spodsim.plots.base import fill
from spodsim.plots.holoviews_base import HoloViewsPlot
from spodsim.plots.theme import AMBER, GREY

Rows = Sequence[dict[str, Any]]

LOW = "#3a5aa8"


class LevelHistogram(HoloViewsPlot):
    legend = (("■", LOW, "sites that read 0"), ("■", AMBER, "sites that read 1"), ("┆", GREY, "threshold"))

    def __init__(self, variable: str) -> None:
        label, threshold = ("activator u", U_THRESHOLD) if variable == "u" else ("inhibitor v", V_THRESHOLD)
        self.variable, self.threshold, self.title = variable, threshold, f"Where {variable} freezes"
        tips = [("from", "@left"), ("to", "@right"), ("sites", "@top")]
        blank = [(0, 0, 1, 1, LOW), (1, 1, 2, 2, AMBER)]  # two colours, or HoloViews makes it a constant
        boxes = hv.Rectangles(blank, ["left", "bottom", "right", "top"], ["color"])
        boxes.opts(color="color", line_color=None, hover_tooltips=tips, backend="bokeh")
        line = hv.VLine(threshold).opts(color=GREY, line_dash="dashed", line_width=2, backend="bokeh")
        super().__init__(boxes * line, height=340, xlabel=label, ylabel="sites")

    def show(self, records: Rows) -> None:
        rows = [row for row in records if row["variable"] == self.variable]
        fill(
            self.sources[0],
            (
                {"left": row["low"], "right": row["high"], "bottom": 0, "top": row["sites"]}
                | {"color": (LOW, AMBER)[row["bit"]]}
                for row in rows
            ),
        )
        ends = [self.threshold, *(row[end] for row in rows for end in ("low", "high"))]
        self.view((min(ends), max(ends)), (0, 1.05 * max(row["sites"] for row in rows)))
